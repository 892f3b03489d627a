"""The cost of 20 cycling wells, from one month to a year, against superposing every switch on every row.

Times are CPU seconds, the best of two runs. The error is the largest at the first well's rows.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import nivogram
from nivogram.hydraulics.aquifer import theis
from nivogram.model.result import Result
from nivogram.model.site import Site

WELLS = 20
MONTHS = (1, 3, 10, 12)
TRANSMISSIVITY, STORATIVITY, RADIUS, SPACING = 0.02, 2e-4, 0.2, 100.0
CHECKED_ROWS = 50


def well_field(months: int, trip: str) -> Site:
    """Each well fills a tank of its own, so that no two switch together."""
    aquifer = f"transmissivity: {TRANSMISSIVITY} m2/s, storativity: {STORATIVITY}, static_head: 0 m"
    elements = {
        "wells": f"W#: {{aquifer: A, x: @ m, radius: {RADIUS} m{trip}}}",
        "tanks": "T#: {area: 1# m2, max_level: 20 m, level: 5 m}",
        "demands": "D#: {at: T#, flow: 10 l/s}",
        "pumps": "P#: {from: W#, to: T#, flow: 20 l/s, control: {tank: T#, start: 4 m, stop: 6 m}}",
    }
    lines = ["format: 1", f"duration: {months} month", f"aquifers: {{A: {{type: confined, {aquifer}}}}}"]
    for section, line in elements.items():
        each = (line.replace("#", f"{n:02}").replace("@", f"{n * SPACING:g}") for n in range(WELLS))
        lines.append(f"{section}: {{{', '.join(each)}}}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "field.yaml")).write_text("\n".join(lines), encoding="utf-8")
        return nivogram.load(path)


def timed(site: Site) -> tuple[float, Result]:
    best = np.inf
    for _ in range(2):
        start = time.process_time()
        result = nivogram.run(site)
        best = min(best, time.process_time() - start)
    return best, result


def superposed(result: Result) -> tuple[float, float]:
    """The error at some rows of one well, and the time that plain superposition would take for all."""
    heads = result.series["W00.head"]
    rows = np.linspace(0, len(heads) - 1, CHECKED_ROWS).astype(int)
    drawdowns, start = np.zeros(len(rows)), time.process_time()
    for n in range(WELLS):
        flow = result.tracks[f"P{n:02}.flow"]
        steps, since = np.diff(flow.values, prepend=0), np.subtract.outer(3600.0 * rows, flow.times)
        drawdowns += theis(steps, TRANSMISSIVITY, STORATIVITY, max(n * SPACING, RADIUS), since).sum(axis=1)
    seconds = (time.process_time() - start) * WELLS * len(heads) / len(rows)
    return float(np.abs(heads.to_numpy()[rows] + drawdowns).max()), seconds


def main() -> None:
    print("| Trips | Months | Switches | CPU s | Cost a month, to the first | Plain sums, to ours "
          "| Error m | Bound m |")  # fmt: skip
    print("|---" * 8 + "|")
    nivogram.run(well_field(1, ""))  # imports
    for watched, trip in (("none", ""), ("watched", ", trip: {below: -40 m, until: -20 m}")):
        first = None
        for months in MONTHS:
            seconds, result = timed(well_field(months, trip))
            first = first or seconds
            switches = sum(len(result.tracks[f"P{n:02}.flow"].times) for n in range(WELLS))
            error, plain = superposed(result)
            bound = result.summary["aquifers"]["A"]["history_error_m"]
            print(
                f"| {watched} | {months} | {switches:,} | {seconds:.2f} | {seconds / months / first:.2f} "
                f"| {plain / seconds:.0f} | {error:.1e} | {bound:.1e} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
