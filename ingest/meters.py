"""A meter's running total turned into a rate, across roll-overs, resets and misreadings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nivogram.ingest.reading.grid import Flags, Floats

#: A step this many times the largest usual one is not consumption.
_IMPLAUSIBLE = 10


@dataclass(frozen=True)
class Metered:
    #: Per second, as the mean of the interval that ends at each time. NaN where it is not known.
    rate: pd.Series[float]
    rollovers: int
    resets: int
    misreadings: int


def is_running_total(readings: pd.Series[float]) -> bool:
    """Whether readings rise as a meter's do. The volumes of single intervals fall as often as they rise."""
    steps = np.diff(readings.to_numpy())
    return bool(3 * (steps < 0).sum() <= (steps > 0).sum())


def metered(readings: pd.Series[float], rollover: float | None = None) -> Metered:
    """The rate between each reading and the one before. The first has the rate of the second."""
    wrong = _misread(np.asarray(readings, np.float64))
    readings = readings[~wrong]
    values = readings.to_numpy()
    seconds = np.diff(readings.index.to_numpy("datetime64[ns]")) / np.timedelta64(1, "s")
    steps = np.diff(values)
    rising = (steps / seconds)[steps > 0]
    most = _IMPLAUSIBLE * seconds * (np.quantile(rising, 0.9) if rising.size else 0)
    # A small step back is the water's, or rounding, and stays.
    fell = (steps < 0) & ((-steps > most) | (values[1:] < values[:-1] / 2))
    rolled = np.zeros(len(steps), bool)
    for i in np.flatnonzero(fell):
        wrapped = steps[i] + (rollover or _next_round_number(values[i]))
        rolled[i] = 0 <= wrapped <= most[i] / (1 if rollover else 5)
        steps[i] = wrapped if rolled[i] else np.nan
    rate = steps / seconds
    return Metered(
        pd.Series(np.concatenate([rate[:1] if rate.size else values * np.nan, rate]), readings.index),
        rollovers=int(rolled.sum()),
        resets=int((fell & ~rolled).sum()),
        misreadings=int(wrong.sum()),
    )


def _next_round_number(reading: float) -> float:
    """Where a register of decimal wheels or of bits that shows this much would return to zero."""
    wheels = 10.0 ** np.floor(np.log10(max(reading, 1)) + 1)
    return float(min([wheels, *(2.0**bits for bits in (15, 16, 24, 31, 32) if 2.0**bits > reading)]))


def _misread(values: Floats) -> Flags:
    """Readings that leave the total and come back to it, as when a failed poll is logged as zero."""
    wrong = np.zeros(len(values), bool)
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    held = values[changes]
    before, here, after = held[:-2], held[1:-1], held[2:]
    astray = (after >= before) & (np.maximum(before - here, here - after) > _IMPLAUSIBLE * (after - before))
    for i in np.flatnonzero(astray) + 1:
        wrong[changes[i] : changes[i + 1]] = True
    return wrong
