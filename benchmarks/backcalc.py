"""Back-calculation: its speed beside reading the same file with pandas, and its accuracy on made-up logs.

python benchmarks/backcalc.py [speed] [accuracy] [leaks]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from engine import best

import nivogram

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from made_up import Zone

TANKS, DAYS, SEEDS = 20, 365, 10
#: The seconds between readings, and the noise of the level in metres.
LOGS = [
    (3600, 0.0),
    (3600, 0.003),
    (3600, 0.01),
    (3600, 0.03),
    (900, 0.005),
    (300, 0.003),
    (300, 0.02),
    (60, 0.01),
]


def year_of_minutes(folder, days):
    logs = [Zone(days=days, seed=n, area=150 + 10 * n, glides=True).log(60, 0.003, 3) for n in range(TANKS)]
    table = pd.concat(
        [log.set_axis([f"T{n}.level", f"P{n}.running"], axis=1) for n, log in enumerate(logs)], axis=1
    )
    table.astype({f"P{n}.running": int for n in range(TANKS)}).tz_localize(None).to_csv(folder / "log.csv")
    entries = {
        "tanks": lambda n: f"T{n}: {{area: {150 + 10 * n} m2, max_level: 6 m}}",
        "pumps": lambda n: f"P{n}: {{to: T{n}, flow: 50 l/s}}",
        "demands": lambda n: f"zone{n}: {{at: T{n}, flow: unknown}}",
    }
    sections = (
        f"{key}:\n" + "".join(f"  {entry(n)}\n" for n in range(TANKS)) for key, entry in entries.items()
    )
    (folder / "site.yaml").write_text("format: 1\n" + "".join(sections), encoding="utf-8")
    return folder / "site.yaml", folder / "log.csv"


def speed(folder):
    print("| One-minute data, 20 tanks | pandas.read_csv | backcalc, reading included | Ratio | Target |")
    print("|---|---|---|---|---|")
    for days in (DAYS / 10, DAYS):
        site, log = year_of_minutes(folder, days)
        reading = partial(pd.read_csv, log, index_col=0, parse_dates=True)
        peer, ours = best(reading, partial(nivogram.backcalc, site, log))
        print(f"| {days:g} days | {peer:.2f} s | {ours:.2f} s | {ours / peer:.1f} | {'3' * (days == DAYS)} |")


def accuracy(folder):
    print("| Readings every | Noise | Plain difference | Nivogram | Truth within the 80 % band |")
    print("|---|---|---|---|---|")
    for every, noise in LOGS:
        scores = []
        for seed in range(SEEDS):
            zone = Zone(seed=seed, glides=seed % 2, memory=0.6 * (seed % 3 == 0), area=150 + 15 * seed)
            log, truth = zone.log(every, noise, 3 if noise else None), zone.truth()
            found = nivogram.backcalc(zone.site(folder), log).series
            pumped = zone.pump * (log["P.running"] + log["P.running"].shift(-1)) / 2
            plain = (
                (pumped + 1000 * zone.area * log["T.level"].diff(-1) / every).iloc[:-1].resample("1h").mean()
            )
            holds = (found["zone.flow_low"] <= truth) & (truth <= found["zone.flow_high"])
            scores.append(
                [np.abs(plain - truth).mean(), np.abs(found["zone.flow"] - truth).mean(), holds.mean()]
            )
        plain, ours, held = np.mean(scores, axis=0)
        band = f"{100 * held:.0f} %" if noise else ""
        print(f"| {every // 60} min | {1000 * noise:g} mm | {plain:.2f} l/s | {ours:.2f} l/s | {band} |")


def leaks(folder):
    print("| Leak, as a share of the mean demand | Reported by the third night | False reports |")
    print("|---|---|---|")
    for share in (0.0, 0.05, 0.1, 0.2):
        in_time = false = trials = 0
        for seed in range(SEEDS):
            for every, noise in ((3600, 0.003), (900, 0.005), (300, 0.02)):
                days = 24 if share else 90
                zone = Zone(
                    days=days,
                    seed=seed,
                    glides=seed % 2,
                    memory=0.6 * (seed % 3 == 0),
                    leak=20 * share,
                    leak_day=21,
                )
                found = nivogram.backcalc(zone.site(folder), zone.log(every, noise, 3)).summary["demands"][
                    "zone"
                ]
                dates = [rise["date"] for rise in found["night_rises"]]
                is_true = bool(share) and "2026-05-25" in dates
                in_time, false, trials = in_time + is_true, false + len(dates) - is_true, trials + 1
        found = f"{in_time} of {trials}" if share else ""
        print(f"| {100 * share:g} % | {found} | {false} in {trials * days:,} days |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (speed, accuracy, leaks):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
                print()
