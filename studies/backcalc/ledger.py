"""The plain water balance between each two readings, and how far it can be trusted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from nivogram.ingest.cleaning import SHORTEST_GAP, Indices, Suspect, Trace, runs, some
from nivogram.model.calendar import HOUR
from nivogram.model.errors import InputError
from nivogram.model.track import Floats
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.record import Record
from nivogram.studies.backcalc.zones import Balance

#: No unmetered flow is believed that would fill or empty a tank in less time, for one interval only.
_FASTEST_TURNOVER = 2 * HOUR


class Basis(IntEnum):
    """What a value rests on. Of two, the later one is the weaker."""

    MEASURED = 0
    SPARSE = 1
    SWITCH = 2
    GAP = 3
    FAULT = 4
    STALLED = 5
    UNLOGGED = 6
    FULL = 7
    DRY = 8


@dataclass(frozen=True, eq=False)
class Guesses:
    """The changes of one known flow whose times are guessed."""

    name: str
    #: Their places among the course's changes, and the intervals that they fall in.
    changes: Indices
    intervals: Indices
    #: What the unknown flow's volume gains if a change comes at the start of its stretch and not half way.
    gains: Floats


@dataclass(frozen=True, eq=False)
class Ledger:
    """`times`, `stored` and `passed` hold for each reading, and the other arrays for each interval."""

    times: Floats
    stored: Floats
    #: The unknown flow's volume since the first reading.
    passed: Floats
    #: The variance of an interval's volume, apart from the noise of the levels. Infinite if it says nothing.
    variance: Floats
    #: By how much the true volume may be less, and more.
    less: Floats
    more: Floats
    basis: NDArray[np.int8]
    guesses: tuple[Guesses, ...]

    @cached_property
    def swing(self) -> float:
        """The range of the stored volume."""
        return float(np.ptp(self.stored))


def ledger_of(record: Record, balance: Balance, courses: Mapping[str, Course]) -> Ledger:
    end = record.site.duration
    stores = [record.stored(tank) for tank in balance.tanks]
    times = _readings(record, balance, courses, stores)
    suspects = list(_suspects(record, balance, courses))
    blind = [(suspect.start, suspect.stop, Basis.FAULT) for suspect in suspects if suspect.why == "jump"]
    blind += _blind_spells(record, balance, courses, stores)
    guessed = {leg.name: _guessed(courses[leg.name]) for leg in balance.known}
    hidden = [(starts, stops) for _, starts, stops in guessed.values()]
    hidden += [(np.array([start]), np.array([stop])) for start, stop, _ in blind]
    hidden += [(s.times[s.gaps], s.times[s.gaps + 1]) for s in stores if len(stores) > 1]
    times = _outside(times, hidden)
    blind += [(0.0, times[0], Basis.UNLOGGED)] * bool(times[0] > 0)
    blind += [(times[-1], end, Basis.UNLOGGED)] * bool(times[-1] < end)
    if times[0] > 0 or times[-1] < end:
        times = np.union1d(times, [0.0, end])
    volumes = [s.values if s.times is times else np.interp(times, s.times, s.values) for s in stores]
    stored = reduce(np.add, volumes) if volumes else np.zeros(len(times))
    passed = stored * -balance.sign
    for leg in balance.known:
        volumes_in = courses[leg.name].passed(times)
        passed += np.multiply(volumes_in, balance.sign * leg.into(balance.places), out=volumes_in)
    size = len(times) - 1
    variance, slack, basis = np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.int8)
    logged = [trace for leg in balance.known if (trace := courses[leg.name].readings)]
    for suspect in suspects:
        at = _interval(times, (suspect.start + suspect.stop) / 2)
        basis[at] = np.maximum(basis[at], _basis_of(suspect, logged))
    guesses = []
    for name, (chosen, starts, stops) in guessed.items():
        if (changes := courses[name].changes) is None:
            continue
        middles = (starts + stops) / 2
        weight = balance.weight(name)
        steps = (changes.after - changes.before)[chosen] * courses[name].each.at(middles.clip(0))
        guesses.append(
            Guesses(name, chosen, at := _interval(times, middles), weight * steps * (stops - starts) / 2)
        )
        np.add.at(variance, at, guesses[-1].gains ** 2 / 3)
        np.add.at(slack, at, np.abs(guesses[-1].gains))
        np.maximum.at(basis, at, np.where(changes.gaps[chosen], Basis.UNLOGGED, Basis.SWITCH).astype(np.int8))
    less, more = (slack.copy(), slack.copy()) if blind else (slack, slack)
    for start, stop, why in blind:
        at = _interval(times, (start + stop) / 2)
        variance[at], basis[at] = np.inf, np.maximum(basis[at], why)
        # Water that spills is counted as drawn, and water that a dry pump fails to take as having come in.
        if why != (Basis.DRY if balance.sign > 0 else Basis.FULL):
            less[at] = np.inf
        if why != (Basis.FULL if balance.sign > 0 else Basis.DRY):
            more[at] = np.inf
    passed -= passed[0]
    return Ledger(times, stored, passed, variance, less, more, basis, tuple(guesses))


def _suspects(record: Record, balance: Balance, courses: Mapping[str, Course]) -> Iterator[Suspect]:
    """What is wrong with the levels, but for the jumps that water may have made."""
    for tank in balance.tanks:
        for suspect in record.cleaned[record.gauge(tank) or ""].suspects:
            if suspect.why != "jump" or not _may_be_water(record, balance, courses, tank, suspect):
                yield suspect


def _may_be_water(
    record: Record, balance: Balance, courses: Mapping[str, Course], tank: str, jump: Suspect
) -> bool:
    """A known flow may explain a jump. And between readings far apart, so may a fire or an inrush."""
    ends, stored, span = np.array([jump.start, jump.stop]), record.stored(tank), jump.stop - jump.start
    gain = float(np.diff(np.interp(ends, stored.times, stored.values))[0])
    known = sum(
        np.diff(courses[leg.name].passed(ends))[0] * leg.into(balance.places) for leg in balance.known
    )
    volume = balance.sign * (known - gain)
    is_possible = (
        span > SHORTEST_GAP and 0 < volume / span < record.site.tanks[tank].capacity / _FASTEST_TURNOVER
    )
    return bool(is_possible or abs(volume) < abs(gain) / 4)


def _basis_of(suspect: Suspect, logged: list[Trace]) -> Basis:
    """If the pumps' readings stood still with the level, the whole logger may have stalled."""
    if suspect.why == "frozen" and logged:
        during = [
            t.values[slice(*np.searchsorted(t.times, [suspect.start, suspect.stop + 1]))] for t in logged
        ]
        if all(len(values) and np.ptp(values) == 0 for values in during):
            return Basis.STALLED
    return Basis.GAP if suspect.why == "gap" else Basis.FAULT


def _interval(times: Floats, moments: Floats | float) -> Indices:
    return np.asarray(np.clip(np.searchsorted(times, moments, "right") - 1, 0, len(times) - 2))


def _readings(record: Record, balance: Balance, courses: Mapping[str, Course], stores: list[Trace]) -> Floats:
    """The times at which to strike the balance: those of the slowest level, or else of the fastest meter."""
    if stores:
        times = max(stores, key=lambda trace: (round(np.log2(trace.spacing)), len(trace.times))).times
        first, last = max(s.times[0] for s in stores), min(s.times[-1] for s in stores)
    else:
        meters = [trace for leg in balance.known if (trace := courses[leg.name].readings)]
        if not meters:
            what = "cannot be found: neither a level nor a flow is logged around it. Tag one."
            raise record.site.error(what, balance.unknown.section, balance.unknown.name, "flow")
        times = max(meters, key=lambda trace: len(trace.times)).times
        first, last = 0.0, record.site.duration
    if times[0] < first or times[-1] > last:
        times = times[(times >= first) & (times <= last)]
    if len(times) < 2:
        raise InputError(
            f"the readings that give {balance.unknown.name} have no time in common.", record.place
        )
    return times


def _guessed(course: Course) -> tuple[Indices, Floats, Floats]:
    if (changes := course.changes) is None:
        return np.empty(0, dtype=np.intp), np.empty(0), np.empty(0)
    chosen = np.flatnonzero(changes.guessed & (changes.after != changes.before) & (changes.stops > 0))
    return chosen, changes.starts[chosen], changes.stops[chosen]


def _outside(times: Floats, stretches: list[tuple[Floats, Floats]]) -> Floats:
    """The times that are not well within any stretch, so that each stretch falls into one interval."""
    if not stretches:
        return times
    starts, stops = (np.concatenate(ends) for ends in zip(*stretches, strict=True))
    margin = np.minimum(0.05 * (stops - starts), 30)
    first = np.maximum(np.searchsorted(times, starts + margin, "right"), 1)
    last = np.minimum(np.searchsorted(times, stops - margin, "left"), len(times) - 1)
    if not (within := last > first).any():
        return times
    kept = np.ones(len(times), dtype=bool)
    for start, stop in zip(first[within].tolist(), last[within].tolist(), strict=True):
        kept[start:stop] = False
    return times[kept]


def _blind_spells(
    record: Record, balance: Balance, courses: Mapping[str, Course], stores: list[Trace]
) -> Iterator[tuple[float, float, Basis]]:
    """The times in which a tank's level does not tell what went in and out."""
    for name, stored in zip(balance.tanks, stores, strict=True):
        tank = record.site.tanks[name]
        unmetered = [leg.into(balance.places) for leg in balance.known if not courses[leg.name].is_metered]
        is_throttled = tank.inlet_valve or record.site.network is not None
        if f"{name}.overflow" not in record.raw and not (is_throttled and max(unmetered, default=0) <= 0):
            for start, stop in _held_at(stored, 1, tank.capacity, tank.capacity):
                yield start, stop, Basis.FULL
        if min(unmetered, default=0) < 0:
            for start, stop in _held_at(stored, -1, tank.dead_volume, tank.capacity):
                yield start, stop, Basis.DRY


def _held_at(stored: Trace, way: int, limit: float, capacity: float) -> Iterator[tuple[float, float]]:
    """The spells in which a tank rests against its top or its bottom, with the intervals that lead to them.

    A gauge's zero is seldom exact, so the limit is the furthest that it reads, if near the stated one.
    """
    furthest = way * stored.extremes[way > 0]
    if abs(furthest - way * limit) > 0.05 * capacity:
        return
    values = way * stored.values
    near = np.flatnonzero(values[:-2] > furthest - 0.03 * capacity)
    bends = np.abs(values[near + 2] - 2 * values[near + 1] + values[near])
    noise = min(0.6 * float(np.median(some(bends))), 0.005 * capacity) if len(near) > 5 else 0.0
    band = 7 * noise + 1e-9 * capacity
    # A level that only turns there passes through the band in a few readings.
    least = max(2, 4 * band / stored.brisk)
    for first, last in runs(np.flatnonzero(values >= furthest - band)):
        if last - first + 1 >= least:
            yield stored.times[max(first - 1, 0)], stored.times[min(last + 1, len(values) - 1)]
