"""Made-up plants as noisy as `known_truth`, and the alarms that a book raises on their readings."""

from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from made_up import Zone

from nivogram.service.alarm_book import AlarmBook
from nivogram.service.database import Database
from nivogram.studies.alarms import conditions

HISTORY = pd.Timedelta("28D")


def noisy_zone(seed, days):
    """Of a random size, with a tank from 0.7 to 2 times as wide for its demand as that of `known_truth`."""
    random = np.random.default_rng([seed, 1])
    demand = float(np.exp(random.uniform(np.log(5), np.log(80))))
    return Zone(
        days=days,
        demand=demand,
        area=round(161 / 14 * demand * random.uniform(0.7, 2)),
        pump=round(demand * random.uniform(2.3, 3.2), 1),
        scatter=0.042,
        memory=0.2,
        glides=True,
        weekend=random.choice([0.9, 1.0, 1.1]),
        timezone="Europe/Belgrade",
        first=f"2026-{random.integers(1, 13):02}-{random.integers(1, 29):02}",
        seed=2 * seed,
    )


def readings(zone, minutes=5, faults=True):
    """With 3 mm of noise, and about as many spikes, error codes, freezes and gaps as `faulty_sensor.csv`."""
    log = zone.log(60 * minutes, noise=0.003, decimals=3)
    if faults:
        random, level = np.random.default_rng([zone.seed, 2]), log["T.level"].to_numpy(copy=True)
        chance, hour = random.random(len(log)), 60 // minutes
        level += (chance < 1 / 600) * random.choice([-1, 1], len(log)) * random.uniform(0.05, 1.5, len(log))
        level[chance > 1 - 1 / 1200] = -999
        for start in np.flatnonzero(random.random(len(log)) < 1 / (28 * 24 * hour)):
            level[start : start + 5 * hour] = level[start]
        log["T.level"] = level
        for start in np.flatnonzero(random.random(len(log)) < 1 / (28 * 24 * hour)):
            log.iloc[start : start + 6 * hour] = np.nan
    return {name: log[name].dropna() for name in log}


def found(site, measured, now, kind=None):
    recent = {name: series[now - HISTORY : now] for name, series in measured.items()}
    every = conditions(site, now, measured=recent, backcalc=None, outlook=None)
    return [condition for condition in every if kind in (None, condition.kind)]


@contextmanager
def empty_book(site):
    with TemporaryDirectory() as folder, closing(Database(Path(folder, "alarms.sqlite"))) as database:
        yield AlarmBook(site, database)


def raised(book, site, measured, start, end, kind=None, every="5min"):
    """Yield each alarm as the checks from `start` to `end` raise it."""
    for now in pd.date_range(start, end, freq=every):
        yield from book.update(found(site, measured, now, kind), now)
