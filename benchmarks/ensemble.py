"""An ensemble on two workers against one, start-up and summing included. It needs two idle cores."""

import statistics
import time
from pathlib import Path

import nivogram
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.studies.risk import risk

MINE = Path(__file__).resolve().parents[1] / "app" / "examples" / "mine.yaml"
UNCERTAIN = "risk={inflow: {error: 15 %, memory: 1 d}, rain: 40 %, failures: {every: 30 d, repair: 12 h}}"
#: The ensemble is sized to take one worker about this many seconds, on any machine.
SECONDS, ROUNDS, TARGET = 11.0, 3, 1.7


def timed(site: Site, members: int, workers: int) -> tuple[float, Result]:
    began = time.perf_counter()
    result = risk(site, members=members, workers=workers)
    return time.perf_counter() - began, result


def main() -> None:
    site = nivogram.load(MINE, [UNCERTAIN])
    timed(site, 2, 1)
    members = max(round(SECONDS * 20 / timed(site, 20, 1)[0]), 2)
    print(f"{members} runs of a week in a three-level mine\n")
    print("| Round | One worker | Two workers | Ratio | Identical |\n|---|--:|--:|--:|---|")
    ratios = []
    for number in range(1, ROUNDS + 1):
        (one, alone), (two, shared) = timed(site, members, 1), timed(site, members, 2)
        is_same = alone.summary == shared.summary and alone.series.equals(shared.series)
        ratios.append(one / two)
        print(f"| {number} | {one:.1f} s | {two:.1f} s | {one / two:.2f} | {'yes' if is_same else 'NO'} |")
    print(f"| Median, against a target of {TARGET} | | | {statistics.median(ratios):.2f} | |")


if __name__ == "__main__":
    main()
