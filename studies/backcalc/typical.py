"""What a flow would be expected to be at each time, going by the other days of the log."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nivogram.ingest.cleaning import Indices
from nivogram.model.calendar import DAY, HOUR, Calendar, WallClock
from nivogram.model.track import Floats

#: Ways to pool the days, by weekday from Monday: all alike, weekends apart, each by itself.
_POOLS = (np.zeros(7, dtype=int), np.array([0, 0, 0, 0, 0, 1, 1]), np.arange(7))
_TREND = 1.5 * DAY


@dataclass(frozen=True, eq=False)
class Cells:
    """Stretches of a log that each lie within one hour of the local clock, one step and one block."""

    edges: Floats
    #: The local time at the start of each.
    wall: WallClock

    @classmethod
    def between(cls, edges: Floats, calendar: Calendar) -> Cells:
        days = calendar.clock()
        latest = np.searchsorted(days.times, edges[:-1], "right") - 1
        return cls(edges, WallClock(edges[:-1], days.shown[latest] + (edges[:-1] - days.times[latest])))

    @property
    def spans(self) -> Floats:
        return np.diff(self.edges)

    def slots(self, length: float) -> Indices:
        """Which part of the day each lies in."""
        return np.asarray((self.wall.time_of_day + self.spans / 2) % DAY // length, dtype=np.intp)

    @property
    def days(self) -> NDArray[np.int64]:
        """The local day of each, counted from the first."""
        day = self.wall.day
        return np.asarray(day - day.min())


def expected(cells: Cells, flows: Floats, sound: NDArray[np.bool_], step: float) -> tuple[Floats, Floats]:
    """The expected flow in each cell, and its extra variance where no other day shows that time of day.

    A day never takes part in its own expectation, so the misses are those of a true forecast, and the
    pooling with the smallest ones can be chosen. With one day that is the plain mean.
    """
    if not sound.any():
        return np.full(len(flows), np.average(flows, weights=cells.spans)), np.zeros(len(flows))
    length = step if step >= 900 and HOUR % step == 0 else 900 if step < 900 else HOUR
    seconds, shape = cells.spans * sound, (cells.days.max() + 1, round(DAY / length))
    where = cells.days * shape[1] + cells.slots(length)
    weights, volumes = (
        np.bincount(where, v, shape[0] * shape[1]).reshape(shape) for v in (seconds, seconds * flows)
    )
    choices = [(np.full(len(flows), volumes.sum() / weights.sum()), np.zeros(len(flows)))]
    weekdays = (cells.wall.weekday[0] + np.arange(shape[0])) % 7
    for pool in _POOLS if cells.edges[-1] > 1.5 * DAY else ():
        table = _from_other_days(volumes, weights, pool[weekdays])
        if (is_hole := np.isnan(table)).mean() < 0.4:
            table = _filled(table, choices[0][0][0])
            bend = np.mean(np.diff(table, 2, axis=1) ** 2) / 4
            choices.append((table.ravel()[where], bend * is_hole.ravel()[where]))

    def miss(choice: tuple[Floats, Floats]) -> float:
        misses = (flows - choice[0])[sound]
        return float(np.abs(np.diff(misses)).sum() + np.abs(misses).sum() / 4)

    mean, doubt = min(choices, key=miss)
    return (_with_trend(cells, mean, flows, seconds) if cells.edges[-1] > 4 * DAY else mean), doubt


def _from_other_days(volumes: Floats, weights: Floats, pools: Indices) -> Floats:
    members = (pools == np.arange(pools.max() + 1)[:, None]).astype(float)
    seconds = (members @ weights)[pools] - weights
    others = (members @ volumes)[pools] - volumes
    return np.asarray(
        np.divide(others, seconds, out=np.full_like(others, np.nan), where=seconds > 0.2 * weights.max())
    )


def _filled(table: Floats, mean: float) -> Floats:
    slots = np.arange(table.shape[1])
    for row in np.flatnonzero(np.isnan(table).any(axis=1)):
        known = ~np.isnan(table[row])
        table[row] = (
            np.interp(slots, slots[known], table[row, known], period=len(slots)) if known.any() else mean
        )
    return table


def _with_trend(cells: Cells, mean: Floats, flows: Floats, seconds: Floats) -> Floats:
    """Follow what the days around have in common: a shift, as from a leak, and a scale, as from a season."""
    middles = cells.edges[:-1] + cells.spans / 2

    def nearby(values: Floats) -> Floats:
        totals = np.append(0, np.cumsum(values * seconds))
        return np.asarray(
            np.interp(middles + _TREND, cells.edges, totals)
            - np.interp(middles - _TREND, cells.edges, totals)
        )

    misses, weight = flows - mean, nearby(np.ones(len(mean))) + HOUR
    shift, swing = nearby(misses) / weight, mean - nearby(mean) / weight
    ridge = 0.2 * _TREND * np.var(mean) + 1e-30
    return np.asarray(mean + shift + swing * nearby((misses - shift) * swing) / (nearby(swing**2) + ridge))
