"""What a flow would be expected to be at each time, going by the other days of the log."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial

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

    @cached_property
    def spans(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def _middles(self) -> Floats:
        return (self.wall.shown + self.spans / 2) % DAY

    def slots(self, length: float) -> Indices:
        """Which part of the day each lies in."""
        return np.asarray(self._middles / length, dtype=np.intp)

    @cached_property
    def around(self) -> list[Indices]:
        """For each, the first of the cells that show its trend, and the one after the last."""
        middles = self.edges[:-1] + self.spans / 2
        return [np.searchsorted(middles, middles + side) for side in (-_TREND, _TREND)]

    @cached_property
    def weekdays(self) -> NDArray[np.int64]:
        return self.wall.weekday

    @cached_property
    def days(self) -> NDArray[np.int64]:
        """The local day of each, counted from the first."""
        day = self.wall.day
        return np.asarray(day - day.min())


@dataclass(frozen=True, eq=False)
class Expectation:
    flows: Floats
    #: One over the number of days that each rests on.
    thinness: Floats
    #: The extra variance where no other day shows that time of day.
    doubt: Floats

    def over(self, groups: Indices, spans: Floats) -> Expectation:
        """The means over groups of cells."""
        seconds = np.bincount(groups, spans)
        return Expectation(
            *(np.bincount(groups, v * spans) / seconds for v in (self.flows, self.thinness, self.doubt))
        )


def expected(cells: Cells, flows: Floats, trust: Floats, step: float) -> Expectation:
    """The expected flow in each cell, from flows that each count with their `trust`, from 0 to 1.

    A day never takes part in its own expectation, so the misses are those of a true forecast, and the
    pooling with the smallest ones can be chosen. With one day that is the plain mean.
    """
    seconds, nothing = cells.spans * (trust if trust.any() else 1), np.zeros(len(flows))
    choices = [Expectation(nothing + np.average(flows, weights=seconds), nothing, nothing)]
    if cells.edges[-1] < 1.5 * DAY or not trust.any():
        return choices[0]
    days = _Days(cells, step if step >= 900 and HOUR % step == 0 else 900 if step < 900 else HOUR, seconds)
    ways = [partial(days.scaled, pool) for pool in _POOLS] + [
        partial(days.apart, pool) for pool in _POOLS[1:]
    ]
    choices += [way(flows) for way in ways]
    misses = [(flows - choice.flows)[trust == trust.max()] for choice in choices]
    best = int(np.argmin([np.abs(np.diff(miss)).sum() + np.abs(miss).sum() / 4 for miss in misses]))
    if cells.edges[-1] < 4 * DAY:
        return choices[best]
    # An hour that is seen on a few days only would take those days' trend for its own, so that goes first.
    found = ways[best - 1](flows - _trend(cells, choices[best].flows, flows, seconds)) if best else choices[0]
    return replace(found, flows=found.flows + _trend(cells, found.flows, flows, seconds))


@dataclass(frozen=True, eq=False)
class _Days:
    """The cells as a table of days by parts of the day, each of that `length`."""

    cells: Cells
    length: float
    #: The weight of each cell.
    seconds: Floats

    @cached_property
    def where(self) -> Indices:
        return np.asarray(self.cells.days * round(DAY / self.length) + self.cells.slots(self.length))

    def scaled(self, pool: Indices, flows: Floats) -> Expectation:
        """One shape for all days, with a size for each pool."""
        found = _from_other_days(self, _POOLS[0], flows)
        if not pool.any():
            return found
        pools = pool[self.cells.weekdays]
        seen, usual = (np.bincount(pools, values * self.seconds) for values in (flows, found.flows))
        factors = np.divide(seen, usual, out=np.ones(len(seen)), where=usual != 0).clip(0.1, 10)[pools]
        found = _from_other_days(self, _POOLS[0], flows / factors)
        return replace(found, flows=found.flows * factors)

    def apart(self, pool: Indices, flows: Floats) -> Expectation:
        """A shape for each pool, as far as its days show one."""
        own = _from_other_days(self, pool, flows)
        if own.thinness.all():
            return own
        pairs = zip(astuple(own), astuple(self.scaled(pool, flows)), strict=True)
        return Expectation(*(np.where(own.thinness > 0, *pair) for pair in pairs))


def _from_other_days(days: _Days, pool: Indices, flows: Floats) -> Expectation:
    where, length, seconds = days.where, days.length, days.seconds
    shape = days.cells.days.max() + 1, round(DAY / length)
    pools = pool[(days.cells.weekdays[0] + np.arange(shape[0])) % 7]
    members = [pools == n for n in range(pool.max() + 1)]
    own = [np.bincount(where, v, shape[0] * shape[1]).reshape(shape) for v in (seconds, seconds * flows)]
    weights, volumes = (np.array([t[its].sum(axis=0) for its in members])[pools] - t for t in own)
    is_hole = weights < 0.2 * length
    table = volumes / np.where(is_hole, 1, weights)
    slots = np.arange(shape[1])
    for day in np.flatnonzero(is_hole.any(axis=1)):
        known = ~is_hole[day]
        if known.mean() < 0.4:
            table[day] = np.where(known, table[day], own[1].sum() / own[0].sum())
        else:
            table[day] = np.interp(slots, slots[known], table[day, known], period=len(slots))
    bend = np.mean(np.diff(table, 2, axis=1) ** 2) / 2 if is_hole.any() else 0.0
    thinness = np.where(is_hole, 0.0, length / weights.clip(0.2 * length))
    return Expectation(table.ravel()[where], thinness.ravel()[where], bend * is_hole.ravel()[where])


def _trend(cells: Cells, mean: Floats, flows: Floats, seconds: Floats) -> Floats:
    """What the days around have in common: a shift, as from a leak, and a scale, as from a season."""
    first, last = cells.around

    def nearby(values: Floats) -> Floats:
        totals = np.append(0, np.cumsum(values * seconds))
        return np.asarray(totals[last] - totals[first])

    misses, weight = flows - mean, nearby(np.ones(len(mean))) + HOUR
    shift, swing = nearby(misses) / weight, mean - nearby(mean) / weight
    ridge = 0.2 * _TREND * np.var(mean) + 1e-30
    return np.asarray(shift + swing * nearby((misses - shift) * swing) / (nearby(swing**2) + ridge))
