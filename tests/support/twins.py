"""Twins for tests: a plant whose past and future are known in closed form."""

import atexit
import time
from functools import cache

import numpy as np
import pandas as pd

import nivogram
from nivogram.service.twin import Twin
from nivogram.studies.workers import Workers

START = pd.Timestamp("2026-06-01", tz="UTC")

#: 10 l/s are drawn all day, and 30 l/s pumped for 8 hours: the level falls 0.18 m/h, and rises 0.36 m/h.
TOWN = """
format: 1
name: Town
tariff:
  currency: EUR
  bands: {night: {hours: 22:00-06:00, price: 0.1}, day: {price: 0.2}}
tanks:
  R: {area: 200 m2, max_level: 6 m}
pumps:
  P: {to: R, flow: 30 l/s, power: 20 kW, runs: 00:00-08:00}
demands:
  zone: {at: R, flow: unknown}
tags:
  R.level: {tag: LT1, unit: cm}
  P.running: Pump
live: {schedule_every: 0 h, members: 4, history: 7 d}
"""


def at(hours):
    return START + pd.Timedelta(hours=hours)


def town_level(times):
    hour = np.asarray((times - START) / pd.Timedelta(hours=1)) % 24
    return np.where(hour <= 8, 2 + 0.36 * hour, 4.88 - 0.18 * (hour - 8))


def town_readings(first, last, step="15min"):
    """By raw tag, between those hours."""
    times = pd.date_range(at(first), at(last), freq=step)
    return {
        "LT1": pd.Series(100 * town_level(times), times),
        "Pump": pd.Series(1.0 * (times.hour < 8), times),
    }


def site_of(folder, text=TOWN, **changes):
    (folder / "site.yaml").write_text(text, encoding="utf-8")
    return nivogram.load(folder / "site.yaml", changes)


@cache
def shared_workers():
    """One pool for all tests, since a worker takes seconds to start."""
    workers = Workers(1)
    atexit.register(workers.close)
    return workers


def twin_of(folder, text=TOWN, *, now=None, data="data", **changes):
    site = site_of(folder, text, **changes)
    return Twin(site, folder / data, clock=lambda: now or at(72), workers=shared_workers())


def values(twin, name, first=-1e4, last=1e4, **options):
    """All of a series between those hours."""
    return twin.series(name, at(first), at(last), points=10**6, **options)["value"]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Nothing came of it in {seconds} s."
        time.sleep(0.02)
    return found


def numbered_batch(number):
    """Ten readings of each of three tags. Each value tells its own time."""
    seconds = np.arange(10 * number, 10 * number + 10)
    times = START + pd.to_timedelta(seconds, "s")
    return {tag: pd.Series(seconds + 0.5, times) for tag in ("LT1", "other", "third")}
