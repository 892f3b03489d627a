"""The engine beside its peers: `python benchmarks/engine.py [networks|start|events]`.

Needs the `bench` extra, and the public networks in NIVOGRAM_DATA. Each figure is the best of several runs,
taken in turn with those of its peer, by the wall clock.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import epanet as en
import simpy

import nivogram

ROOT = Path(__file__).resolve().parents[1]
NETWORKS = Path(os.environ.get("NIVOGRAM_DATA", ROOT.parent / "shared" / "data")) / "networks"
WET_WELL = ROOT / "tests" / "cases" / "wet_well.yaml"


def best(*jobs, rounds=7):
    """The least time of each job."""
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for job, taken in zip(jobs, times, strict=True):
            started = time.perf_counter()
            job()
            taken.append(time.perf_counter() - started)
    return [min(taken) for taken in times]


def row(work, ours, peer, theirs, target=""):
    print(f"| {work} | {ours:.3g} s | {peer} | {theirs:.3g} s | {ours / theirs:.3g} | {target} |", flush=True)


def bare_toolkit(path):
    """Hydraulics alone, with nothing recorded."""
    project = en.EN_createproject()[1]
    en.EN_open(project, str(path), os.devnull, "")
    en.EN_setstatusreport(project, 0)
    en.EN_openH(project)
    en.EN_initH(project, 0)
    while en.EN_runH(project)[0] < 100 and en.EN_nextH(project)[1]:
        pass
    en.EN_closeH(project)
    en.EN_deleteproject(project)


def with_wntr(path, simulator, folder):
    """Hydraulics alone too: without this, WNTR would also follow the water quality that the file names."""
    import wntr

    model = wntr.network.WaterNetworkModel(str(path))
    model.options.quality.parameter = "NONE"
    if simulator == "EpanetSimulator":
        wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(Path(folder, "run")))
    else:
        wntr.sim.WNTRSimulator(model).run_sim()


def networks(folder):
    for name in ("Net3", "L-TOWN", "Net6"):
        path, is_large = NETWORKS / f"{name}.inp", name != "Net3"
        ours, bare, wntr = best(
            partial(nivogram.run, path, record="all"),
            partial(bare_toolkit, path),
            partial(with_wntr, path, "EpanetSimulator", folder),
        )
        work = f"Load, run and hold all series of {name}"
        row(work, ours, "bare toolkit", bare, "1.3" * is_large)
        row(work, ours, "WNTR, EpanetSimulator", wntr, "0.5" * is_large)
        if name == "L-TOWN" and "quick" not in sys.argv:
            (slow,) = best(partial(with_wntr, path, "WNTRSimulator", folder), rounds=1)
            row(work, ours, "WNTR, WNTRSimulator", slow, "0.02")


def start(folder):
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

    def python(*arguments):
        return partial(
            subprocess.run, [sys.executable, *arguments], cwd=folder, check=True, capture_output=True
        )

    path = str(NETWORKS / "Net3.inp")
    script = f"import wntr; wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel({path!r})).run_sim()"
    ours, theirs = best(python("-m", "nivogram", "run", path), python("-c", script))
    row("`nivogram run Net3.inp`, whole process", ours, "a WNTR script", theirs, "0.5")
    ours, theirs = best(python("-m", "nivogram", "--help"), python("-c", "import pandas"))
    row("`nivogram --help`", ours, "`import pandas`", theirs, "1")


def timeouts(count):
    def ticking(env):
        for _ in range(count):
            yield env.timeout(1)

    env = simpy.Environment()
    env.process(ticking(env))
    env.run()


def wet_wells(count, days):
    """Wells of different sizes, so that no two switch together."""
    numbers = range(count)
    control = {"start": "1.5 m", "stop": "0.5 m"}
    changes = {
        "duration": f"{days} d",
        "tanks": {
            f"W{n}": {"area": f"{4 + n / count} m2", "max_level": "2 m", "level": "1 m"} for n in numbers
        },
        "inflows": {f"I{n}": {"at": f"W{n}", "flow": "20 l/s"} for n in numbers},
        "pumps": {
            f"P{n}": {
                "from": f"W{n}",
                "flow": "23 l/s",
                "power": "2 kW",
                "control": {"tank": f"W{n}", **control},
            }
            for n in numbers
        },
    }
    return nivogram.load(WET_WELL, changes)


def events(_):
    year = nivogram.load(WET_WELL, {"duration": "365 d"})
    switches = len(nivogram.run(year).events)
    ours, bare = best(partial(nivogram.run, year), partial(timeouts, switches))
    row("A year of `wet_well.yaml`", ours, f"{switches:,} bare SimPy timeouts", bare, "20")
    sites = [wet_wells(count, 2) for count in (10, 100, 1000)]
    counts = [len(nivogram.run(site).events) for site in sites]
    times = best(*(partial(nivogram.run, site) for site in sites), rounds=2)
    each = [1e5 * taken / count for taken, count in zip(times, counts, strict=True)]
    for count, cost in zip((100, 1000), each[1:], strict=True):
        row(f"100,000 events of two days with {count:,} tanks", cost, "the same with 10 tanks", each[0], "2")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Work | Nivogram | Peer | Peer's time | Ratio | Target |\n|---|--:|---|--:|--:|--:|")
    subjects = [subject for subject in (networks, start, events) if subject.__name__ in sys.argv]
    with tempfile.TemporaryDirectory() as scratch:
        for subject in subjects or (networks, start, events):
            subject(scratch)
