"""What ten times the work costs, for each command: `python benchmarks/scaling.py`.

Each study is run and saved. Time is processor time, the best of two; memory is the peak that Python and
numpy allocate. Start-up is left out, since it would flatter the ratio.
"""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from engine import ROOT, wet_wells

import nivogram

TOWN = ROOT / "app" / "examples" / "town.yaml"
UNKNOWN = {"step": "1 h", "demands": {"town": {"flow": "unknown"}}}


def town(days, **changes):
    return nivogram.load(TOWN, {"duration": f"{days} d", **changes})


def logged(folder, days, columns):
    """The town's noisy readings at five minutes, as a file."""
    table = nivogram.run(town(days, step="5 min")).series[list(columns)].rename(columns=columns)
    table.iloc[:, 0] += np.random.default_rng(0).normal(0, 0.003, len(table))
    table.round(3).to_csv(path := folder / f"{days}-{len(columns)}.csv")
    return path


def studies(folder):
    """For each line of the table, a function from a size to the work of that size."""

    def log(days):
        return logged(folder, days, {"reservoir.level": "LT101", "station.running": "P101_RUNNING"})

    scenarios = {"scenarios": {"growth": {"demand_factor": "1.2"}, "cut": {"outages": {"start": "5 h"}}}}
    guess = {"pumps": {"station": {"flow": {"guess": "24 l/s"}}}}
    return {
        "`run`, 100 and 1,000 days": lambda n: partial(nivogram.run, town(100 * n)),
        "`run`, 30 and 300 tanks": lambda n: partial(nivogram.run, wet_wells(30 * n, 1)),
        "`backcalc`, 30 and 300 days": lambda n: partial(nivogram.backcalc, town(1, **UNKNOWN), log(30 * n)),
        "`replay`, 30 and 300 days": lambda n: partial(nivogram.replay, town(1, **UNKNOWN), log(30 * n)),
        "`calibrate`, 7 and 70 days": lambda n: partial(nivogram.calibrate, town(1, **guess), log(7 * n)),
        "`compare`, 30 and 300 days": lambda n: partial(
            nivogram.compare, town(30 * n, **scenarios), workers=1
        ),
        "`risk`, 20 and 200 members": lambda n: partial(
            nivogram.risk, town(2, risk={"demand": "10 %"}), members=20 * n, workers=1
        ),
        "`forecast`, 40 and 400 days": lambda n: partial(
            nivogram.forecast, logged(folder, 40 * n, {"town.flow": "town"})
        ),
        "`optimize`, 1 and 10 days": lambda n: partial(nivogram.optimize, town(n), levels=False),
    }


def cost(study, folder):
    times = []
    for _ in range(2):
        started = time.process_time()
        nivogram.save(study(), folder)
        times.append(time.process_time() - started)
    tracemalloc.start()
    nivogram.save(study(), folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


if __name__ == "__main__":
    print("| Work | Small | Large | Time ratio | Memory ratio | Target |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for work, make in studies(Path(scratch)).items():
            (short, little), (long, much) = (cost(make(size), Path(scratch, "out")) for size in (1, 10))
            print(
                f"| {work} | {short:.2f} s | {long:.2f} s | {long / short:.1f} | {much / little:.1f} | 12 |",
                flush=True,
            )
