"""What ten times the work costs, for each command: `python benchmarks/scaling.py`.

Each study is run and saved. Time is the best of three; memory is the peak that Python and numpy allocate.
Start-up is left out, since it would flatter the ratio. It needs `influxd`, which it starts and stops.
"""

import json
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from engine import ROOT, best, wet_wells

import nivogram
from nivogram.grafana import dashboards_of
from nivogram.grafana.provisioning import provision
from nivogram.studies.check import check

sys.path.append(str(ROOT / "tests" / "support"))
from servers import Influx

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


def many_tanks(folder, count):
    tanks = {f"T{n}": {"area": "100 m2", "max_level": "4 m"} for n in range(count)}
    demands = {f"D{n}": {"at": f"T{n}", "flow": "1 l/s"} for n in range(count)}
    (path := folder / f"{count}.yaml").write_text(
        json.dumps({"format": 1, "tanks": tanks, "demands": demands})
    )
    return path


def others(folder, url):
    """The same as `studies`, for the commands that give no result."""

    def checked(path):
        check(nivogram.load(path))

    def provisioned(site):
        provision(site, dashboards_of(site), folder / "grafana")

    def pushed(days):
        nivogram.save(nivogram.run(town(days)), saved := folder / f"{days} days")
        return partial(nivogram.push, saved, url=url, bucket="water")

    return {
        "`check`, 300 and 3,000 tanks": lambda n: partial(checked, many_tanks(folder, 300 * n)),
        "`dashboards`, 100 and 1,000 tanks": lambda n: partial(provisioned, wet_wells(100 * n, 1)),
        "`push`, 30 and 300 days": lambda n: pushed(30 * n),
    }


def studies(folder):
    """For each line of the table, a function from a size to the work of that size."""

    def log(days):
        return logged(folder, days, {"reservoir.level": "LT101", "station.running": "P101_RUNNING"})

    scenarios = {"scenarios": {"growth": {"demand_factor": "1.2"}, "cut": {"outages": {"start": "5 h"}}}}
    guess = {"pumps": {"station": {"flow": {"guess": "24 l/s"}}}}
    return {
        "`run`, 100 and 1,000 days": lambda n: partial(nivogram.run, town(100 * n)),
        "`run`, 30 and 300 tanks": lambda n: partial(nivogram.run, wet_wells(30 * n, 1)),
        "`inspect`, 30 and 300 days": lambda n: partial(nivogram.inspect, log(30 * n)),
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


def cost(command, folder):
    def whole():
        if isinstance(result := command(), nivogram.Result) and result.kind != "inspect":
            nivogram.save(result, folder)

    (seconds,) = best(whole, rounds=3)
    tracemalloc.start()
    whole()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    print("| Work | Small | Large | Time ratio | Memory ratio | Target |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch, Influx(Path(scratch)) as influx:
        for work, make in (studies(Path(scratch)) | others(Path(scratch), influx.url)).items():
            (short, little), (long, much) = (cost(make(size), Path(scratch, "out")) for size in (1, 10))
            print(
                f"| {work} | {short:.2f} s | {long:.2f} s | {long / short:.1f} | {much / little:.1f} | 12 |",
                flush=True,
            )
