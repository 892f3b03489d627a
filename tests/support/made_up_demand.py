"""A town whose demand is known at any time, and its log."""

import numpy as np
import pandas as pd

ZONE = "Europe/Rome"


def town(times, holidays=()):
    """Litres a second: two peaks, and on days off a later morning and a fifth less."""
    hour = times.hour + times.minute / 60
    is_off = (times.day_of_week >= 5) | np.isin(times.strftime("%Y-%m-%d"), list(holidays))
    peaks = 25 * np.exp(-(((hour - np.where(is_off, 9.5, 7)) / 1.5) ** 2)) + 15 * np.exp(
        -(((hour - 19) / 2) ** 2)
    )
    return pd.Series(np.asarray((20 + peaks) * np.where(is_off, 0.8, 1)), times, name="town.flow")


def town_log(days, *, end="2025-02-10", step="1h", noise=1.0, holidays=(), zone=ZONE, seed=0):
    """The `days` before `end`, with normal noise."""
    last = pd.Timestamp(end, tz=zone)
    times = pd.date_range(last - pd.Timedelta(days=days), last, freq=step, inclusive="left")
    return town(times, holidays) + np.random.default_rng(seed).normal(0, noise, len(times))


def miss(result, truth=town):
    """The mean distance of a forecast from the truth."""
    return (result.series["town.flow"] - truth(result.series.index)).abs().mean(skipna=False)
