"""How many bursts the alarms catch within two hours, and how often they cry wolf.

python benchmarks/bursts.py [noise] [caught] [quiet] [unscreened] [districts]

Every figure comes from `conditions` and an `AlarmBook`, checked every five minutes on the last 28 days. The
detector was tuned on seeds below 100 and on the districts' year 2021; none of that is used here. The
districts are those of the Battle of Water Demand Forecasting (Alvisi et al. 2025, CC BY 4.0).
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from forecast import ZONE, read

import nivogram
from nivogram.ingest.cleaning import runs
from nivogram.model.site import Site
from nivogram.studies.alarms.evidence import evidence_of
from nivogram.studies.alarms.excess import SLOT
from nivogram.studies.alarms.situation import Situation

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from made_up import Zone
from samples import CASES
from watched import HISTORY, empty_book, noisy_zone, raised, readings

DAY, CHECK, TWO_HOURS, MONTH = 86400, pd.Timedelta("5min"), pd.Timedelta("2h"), pd.Timedelta("30D")
#: By the minutes between readings: the plants that get a burst, and those that stay quiet for 30 days.
BURSTS = {5: 200, 1: 100, 10: 100, 15: 100, 60: 50}
QUIET = {5: 12, 15: 6, 60: 6, 10: 6, 1: 3}
UNSCREENED = 2
#: How far below the threshold a score is still looked into, in standard deviations.
SCREEN = 0.5
SIZES = (0.1, 0.2, 0.3, 0.5, 1.0)
DISTRICT = f"""
format: 1
timezone: {ZONE}
junctions: [J]
demands:
  zone: {{at: J, flow: unknown}}
"""

Measured = dict[str, pd.Series]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def bursts(site: Site, measured: Measured, start: pd.Timestamp, end: pd.Timestamp) -> Iterator[pd.Timestamp]:
    with empty_book(site) as book:
        for alarm in raised(book, site, measured, start, end):
            if alarm.kind in ("burst", "pump_effect"):
                yield pd.Timestamp(alarm.raised)


def noise() -> None:
    """The made-up plants must be no quieter than the case."""
    case = pd.read_csv(CASES / "known_truth/truth.csv", index_col=0, parse_dates=True)["zone.flow"]
    case = case - 2.5 * (case.index >= "2026-05-24")
    zones = [noisy_zone(1000 + seed, 28) for seed in range(20)]
    made_up = [pd.Series(zone.truth(), zone.clock(3600 * np.arange(28 * 24))) for zone in zones]
    print("| Demand | Scatter of an hour | Of two hours |\n|---|---|---|")
    for name, demands in (("known_truth", [case]), ("made up", made_up)):
        usual = (
            each.groupby([each.index.day_of_week > 4, each.index.hour]).transform("mean") for each in demands
        )
        misses = pd.concat([each / mean - 1 for each, mean in zip(demands, usual, strict=True)])
        print(f"| {name} | {misses.std():.2%} | {misses.rolling(2).mean().std():.2%} |")


def caught() -> None:
    print("| Readings every | Bursts of 20 % | Raised within 2 h |\n|---|---|---|")
    for minutes, count in BURSTS.items():
        share = np.mean([_is_raised(1000 * minutes + number, minutes) for number in range(count)])
        print(f"| {minutes} min | {count} | {share:.1%} |", flush=True)


def _is_raised(seed: int, minutes: int) -> bool:
    piece = np.random.default_rng([seed, 3]).integers(28 * 288, 35 * 288)
    zone = noisy_zone(seed, 36)
    zone, onset = zone.but(leak=0.2 * zone.demand, leak_day=piece / 288), zone.clock(300 * piece)
    site, measured, end = _site_of(zone), readings(zone, minutes), onset + TWO_HOURS
    # What the last two checks raise alone, all of them raise as well, so most plants need only those.
    return any(any(bursts(site, measured, start, end)) for start in (end - CHECK, onset))


def quiet() -> None:
    print("| Readings every | Plants | False alarms in 30 days, mean | Worst plant |\n|---|---|---|---|")
    for minutes, count in QUIET.items():
        alarms = [len(_screened(_quiet_zone(minutes, number), minutes)) for number in range(count)]
        print(f"| {minutes} min | {count} | {np.mean(alarms):.2f} | {max(alarms)} |", flush=True)


def unscreened() -> None:
    """All 8,640 checks of a month, to show that the screen of `quiet` hides no alarm."""
    print("| Plant | False alarms, every check | Screened |\n|---|---|---|")
    for number in range(UNSCREENED):
        zone = _quiet_zone(5, number)
        start = zone.clock(28 * DAY)
        both = list(bursts(_site_of(zone), readings(zone), start, start + MONTH)), _screened(zone, 5)
        print(f"| {number} |", *(f"{[f'{t:%d %b %H:%M}' for t in times]} |" for times in both), flush=True)


def _quiet_zone(minutes: int, number: int) -> Zone:
    return noisy_zone(500_000 + 1000 * minutes + number, 58)


def _site_of(zone: Zone) -> Site:
    with scratch() as folder:
        return nivogram.load(zone.site(folder))


def _screened(zone: Zone, minutes: int) -> list[pd.Timestamp]:
    """The false alarms of 30 days, from the checks at which the scores are high or a fault begins or ends.

    The scores of a whole day come from one look at its end. Each stretch gets a new book, which can only
    count too many.
    """
    site, measured, start = _site_of(zone), readings(zone, minutes), zone.clock(28 * DAY)
    checks = pd.date_range(start, start + MONTH, freq=CHECK)
    is_suspect = np.zeros(len(checks), dtype=bool)
    for last in range(288, len(checks), 288):
        now = checks[last]
        recent = {name: series[now - HISTORY : now] for name, series in measured.items()}
        situation = Situation(site, now, recent, None, None)
        evidence = evidence_of(situation.excesses[0], site.alarms)
        assert evidence is not None
        slots = np.flatnonzero(evidence.scores.max(axis=0) > evidence.threshold - SCREEN)
        at = last + slots + 1 - round(situation.end / SLOT)
        is_suspect[at[at >= last - 288]] = True
    is_faulty = readings(zone, minutes, faults=False)["T.level"].ne(measured["T.level"])
    turns = is_faulty.index[is_faulty != is_faulty.shift(fill_value=False)]
    for turn in checks.searchsorted(turns[turns >= start]):
        is_suspect[turn : turn + 4] = True
    stretches = checks[runs(np.flatnonzero(is_suspect)).ravel()]
    pairs = zip(stretches[::2], stretches[1::2], strict=True)
    return [time for first, last in pairs for time in bursts(site, measured, first, last)]


def districts() -> None:
    """Hourly means of real inflows. Bursts are added at 20 whole hours of 2022, away from gaps."""
    with scratch() as folder:
        (folder / "district.yaml").write_text(DISTRICT, encoding="utf-8")
        # A check an hour sees all that an hourly meter says, so the delay has nothing to wait for.
        site = nivogram.load(folder / "district.yaml", {"alarms": {"delay": "0 s"}})
    sizes = " | ".join(f"{size:.0%}" for size in SIZES)
    print(f"| District | Mean | {sizes} | Alarms in 30 days |\n|{'---|' * (len(SIZES) + 3)}")
    for number, (name, inflow) in enumerate(read("inflows.csv.gz").items()):
        flows = inflow.shift(1, "h").dropna()  # a mean is known once its hour has ended
        flows.attrs["sampling"] = "mean_before"
        year = flows["2022-01-01":]
        whole = year.index[year.rolling("6h").count() == 6] - TWO_HOURS
        onsets = whole[np.random.default_rng(number).choice(len(whole), 20, replace=False)]
        shares = [np.mean([_is_caught(site, flows, t, size * year.mean()) for t in onsets]) for size in SIZES]
        with empty_book(site) as book:
            start = pd.Timestamp("2022-04-01", tz=ZONE)
            alarms = list(raised(book, site, {"zone.flow": flows}, start, start + MONTH, "burst", "1h"))
        cells = " | ".join(f"{share:.0%}" for share in shares)
        print(f"| {str(name)[:-6]} | {year.mean():.0f} l/s | {cells} | {len(alarms)} |", flush=True)


def _is_caught(site: Site, flows: pd.Series, onset: pd.Timestamp, burst: float) -> bool:
    measured = {"zone.flow": flows + burst * (flows.index > onset)}
    with empty_book(site) as book:
        start = onset + TWO_HOURS / 2
        return any(raised(book, site, measured, start, onset + TWO_HOURS, "burst", "1h"))


if __name__ == "__main__":
    for part in (noise, caught, quiet, unscreened, districts):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
            print()
