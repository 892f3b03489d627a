"""Pump schedules against a bound, against simulated annealing, and against a real plant's own pumping.

    python benchmarks/optimize.py [mine] [van_zyl] [richmond] [net3] [tunnel]

The networks are judged by the referee, a script on the bare EPANET toolkit that shares no code with
Nivogram. NIVOGRAM_DATA names the folder of public data, and NIVOGRAM_REFEREE the script.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import nivogram

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("NIVOGRAM_DATA", ROOT.parent / "shared" / "data"))
REFEREE = Path(os.environ.get("NIVOGRAM_REFEREE", DATA.parent / "tools" / "referee.py"))

#: A day of Net3, at 0.06 a kWh from 22:00 to 07:00, 0.22 from 16:00 to 21:00, and 0.12 otherwise.
NET3_PRICES = [0.06] * 7 + [0.12] * 9 + [0.22] * 5 + [0.12] + [0.06] * 2
NET3_TARIFF = f"""[PATTERNS]
tariff {" ".join(map(str, NET3_PRICES))}
[ENERGY]
Global Price 1
Global Pattern tariff
[TIMES]
Duration 24:00
[END]"""

TUNNEL_ASSUMPTIONS = """
Tunnel: the inflow is back-calculated from the logged level and pumped flow, and it and the logged "normal"
prices, read as cents a kWh, are known in advance. The station is four like units at fixed speed, which
together give the highest logged flow, at the log's mean energy for a cubic metre whatever the level. A unit
runs and rests for 2 h at least. The level stays within the range that the log shows, and ends no higher
than it began. The log's pumping is priced at that same energy for a cubic metre, so only timing counts.
The treatment works' need for an even flow, and the emptying of the tunnel, are not limits here."""


def mine(folder):
    began = time.perf_counter()
    site = ROOT / "tests" / "cases" / "mine_schedule.yaml"
    command = [sys.executable, "-m", "nivogram", "optimize", site, "--json", "--out", folder]
    summary = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds = time.perf_counter() - began
    return summary["cost"], summary["search"]["bound"], "the proven bound", seconds, "the target is 10 s"


def network(file, limit, annealed, folder):
    path = DATA / "networks" / file
    if annealed is None:
        text = path.read_text(encoding="utf-8").replace("[END]", NET3_TARIFF)
        # The referee drops the controls of the bypass, so the present controls must do without it too.
        text = "\n".join(line for line in text.splitlines() if not line.startswith("Link 330"))
        (path := folder / file).write_text(text, encoding="utf-8")
    began = time.perf_counter()
    result = nivogram.optimize(path, max_starts=3, time_limit=limit)
    seconds = time.perf_counter() - began
    nivogram.save(result, folder / "out")
    command = [sys.executable, REFEREE, path, folder / "out" / "schedule.csv", "--max-starts", "3"]
    verdict = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    note = "; ".join(verdict["faults"]) or "the referee accepts it"
    if annealed is None:
        present = result.summary["baseline"]["cost"] + (result.summary["saving"] or {}).get("stored_water", 0)
        return verdict["cost"], present, "the present controls, for equal stored water", seconds, note
    return verdict["cost"], annealed[0], f"annealing for {annealed[1]} s", seconds, note


def tunnel(folder):
    book, table = DATA / "tunnel" / "Hackathon_HSY_data.xlsx", DATA / "tunnel" / "volume_vs_level.xlsx"
    text = (ROOT / "tests" / "cases" / "tunnel.yaml").read_text(encoding="utf-8")
    (path := folder / "tunnel.yaml").write_text(
        text.replace(f"../data/tunnel/{table.name}", table.as_posix()), "utf-8"
    )
    inflow = nivogram.backcalc(path, book).series["sewage.flow"].interpolate(limit_direction="both")
    log = pd.read_excel(book, engine="calamine", skiprows=[1], index_col=0).iloc[: 4 * len(inflow)]
    level, pumped = log["Water level in tunnel L2"], log["Sum of pumped flow to WWTP F2"]
    price = log["Electricity price 2: normal"] / 100
    per_m3 = log.filter(like="Pump efficiency").to_numpy().sum() / pumped.sum()  # the columns hold kW
    station = {"count": 4, "flow": f"{pumped.max() / 4} m3/h", "power": f"{per_m3 * pumped.max() / 4} kW"}
    changes = {
        "start": inflow.index[0].isoformat(),
        "duration": f"{15 * len(log)} min",
        "tariff": {"currency": "EUR", "price": {"every": "15 min", "values": price.tolist()}},
        "tanks": {
            "tunnel": {
                "level": f"{level.iloc[0]} m",
                "keep": [f"{max(level.min(), 0)} m", f"{level.max()} m"],
            }
        },
        "inflows": {"sewage": {"flow": {"every": "1 h", "values": [f"{each} l/s" for each in inflow]}}},
        "pumps": {"station": station | {"min_run": "2 h", "min_rest": "2 h"}},
    }
    began = time.perf_counter()
    result = nivogram.optimize(nivogram.load(path, changes), time_limit=120, levels=False)
    seconds, summary = time.perf_counter() - began, result.summary
    logged = (
        float(np.dot(price, pumped))
        * per_m3
        / 4
        * summary["pumps"]["station"]["volume_m3"]
        / (pumped.sum() / 4)
    )
    note = f"gap {summary['search']['gap_pct']:.1f} %" if result.complete else result.warnings[0]
    return summary["cost"], logged, "the log, for equal volume", seconds, note


CASES = {
    "mine": mine,
    "van_zyl": partial(network, "van_zyl.inp", 30, (319.93, 600)),
    "richmond": partial(network, "Richmond_skeleton.inp", 120, (11217, 900)),
    "net3": partial(network, "Net3.inp", 30, None),
    "tunnel": tunnel,
}


def main(names):
    if unknown := set(names) - set(CASES):
        sys.exit(f"There is no case {', '.join(unknown)}. Choose from {', '.join(CASES)}.")
    print("| Case | Cost | Against | Which is | Ratio | Seconds | Note |\n|---|--:|--:|---|--:|--:|---|")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            cost, peer, what, seconds, note = CASES[name](Path(folder))
        print(
            f"| {name} | {cost:,.2f} | {peer:,.2f} | {what} | {cost / peer:.4f} | {seconds:.1f} | {note} |",
            flush=True,
        )
    if "tunnel" in names:
        print(TUNNEL_ASSUMPTIONS)


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
