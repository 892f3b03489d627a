"""Finds the readings of one series that cannot be believed, with a chain of small filters.

Each filter judges a series by its own habits and errs towards keeping a reading, so a clean log passes
untouched. Nothing is mended here: what is taken out is listed, for the caller to bridge and to report.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from nivogram.model.track import Floats

Indices = NDArray[np.intp]
Kind = Literal["level", "flow", "state"]

#: What loggers write for "no reading".
SENTINELS = (99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999, 999999)
#: A shorter silence hides too little to matter, in seconds.
SHORTEST_GAP = 1200.0
_LONGEST_SPIKE = 6
_NONE: Indices = np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Trace:
    """Readings at rising times, in seconds."""

    times: Floats
    values: Floats

    @cached_property
    def spans(self) -> Floats:
        return np.diff(self.times)

    @cached_property
    def moves(self) -> Floats:
        return np.diff(self.values)

    @cached_property
    def some_moves(self) -> Floats:
        """Enough of the moves for a quantile."""
        at = spread_over(len(self.spans))
        return self.values[at + 1] - self.values[at]

    @cached_property
    def changes(self) -> Indices:
        """The intervals in which it moves at all."""
        return np.flatnonzero(self.values[1:] != self.values[:-1])

    @cached_property
    def spacing(self) -> float:
        """The usual time between readings."""
        return float(np.median(some(self.spans))) if len(self.spans) else 0.0

    @cached_property
    def brisk(self) -> float:
        """A move from one reading to the next that four in five stay under."""
        sizes = np.abs(self.some_moves)
        sizes = sizes[sizes > 1e-9 * np.abs(some(self.values)).max(initial=0)]
        return float(np.quantile(sizes, 0.8)) if len(sizes) else np.inf

    @cached_property
    def bend(self) -> float:
        """The usual difference between one move and the next."""
        at = spread_over(len(self.moves) - 1)
        return float(np.median(np.abs(self.moves[at + 1] - self.moves[at]))) if len(at) else 0.0

    @cached_property
    def largest(self) -> float:
        """The largest move."""
        return float(max(self.moves.max(initial=0), -self.moves.min(initial=0)))

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    @cached_property
    def resolution(self) -> float:
        """The smallest difference between readings, which for a rounded series is its last digit."""
        steps = np.diff(np.unique(some(self.values)))
        steps = steps[steps > 1e-9 * self.brisk]
        return float(steps.min()) if len(steps) > 4 else 0.0

    @cached_property
    def gaps(self) -> Indices:
        """The intervals that are much longer than those around them."""
        long = np.flatnonzero(self.spans > SHORTEST_GAP)
        around = np.clip(long[:, None] + np.arange(-6, 7), 0, len(self.spans) - 1)
        inside = around == long[:, None] + np.arange(-6, 7)
        usual = np.median(np.where(inside, self.spans[around], self.spacing), axis=1)
        return np.asarray(long[self.spans[long] > 1.75 * usual])

    def with_values(self, values: Floats) -> Trace:
        """Other readings at the same times, which share what is known of those."""
        other = Trace(self.times, values)
        vars(other).update(spans=self.spans, spacing=self.spacing, gaps=self.gaps)
        return other

    def without(self, indices: Indices) -> Trace:
        if not len(indices):
            return self
        kept = np.ones(len(self.times), dtype=bool)
        kept[indices] = False
        return Trace(self.times[kept], self.values[kept])

    def size_at(self, intervals: Indices) -> Floats:
        """How far it moves in those intervals, with nothing for one beyond its ends."""
        within = intervals.clip(0, len(self.moves) - 1)
        return np.asarray(np.abs(self.moves[within]) * (within == intervals))

    def leaps(self, size: float) -> Indices:
        """The intervals in which it moves by more than `size` for each usual interval that they last."""
        if self.largest <= size:
            return _NONE
        found = np.flatnonzero((self.moves > size) | (self.moves < -size))
        return found[np.abs(self.moves[found]) * self.spacing > size * self.spans[found]]


@dataclass(frozen=True)
class Suspect:
    """A stretch that cannot be believed, and why. A gap or a jump lies between two readings that stay."""

    why: Literal["sentinel", "out of range", "frozen", "spike", "jump", "gap"]
    start: float
    stop: float
    #: How many readings were taken out.
    readings: int


@dataclass(frozen=True, eq=False)
class Cleaned:
    kept: Trace
    suspects: tuple[Suspect, ...]


def clean(
    trace: Trace, kind: Kind, limits: tuple[float, float] = (-np.inf, np.inf), unit: float = 1.0
) -> Cleaned:
    """The believable readings of a series without NaN.

    `limits` bound what its sensor can read. `unit` is what a 1 in the log has become in the series.
    """
    found = [Suspect("gap", trace.times[i], trace.times[i + 1], 0) for i in trace.gaps]
    chain: list[tuple[Literal["sentinel", "out of range", "frozen", "spike"], Callable[[Trace], Indices]]]
    chain = [
        ("sentinel", lambda trace: sentinels(trace, unit)),
        ("out of range", lambda trace: out_of_range(trace, *limits)),
    ]
    if kind == "level":
        chain += [("spike", spikes), ("frozen", frozen), ("spike", spikes)]
    elif kind == "flow":
        chain += [("spike", surges)]
    for why, find in chain:
        bad = find(trace) if len(trace.times) > 2 else _NONE
        for first, last in runs(bad):
            found.append(Suspect(why, trace.times[first], trace.times[last], int(last - first + 1)))
        trace = trace.without(bad)
    if kind == "level":
        found += [Suspect("jump", trace.times[i], trace.times[i + 1], 0) for i in jumps(trace)]
    return Cleaned(trace, tuple(sorted(found, key=lambda suspect: suspect.start)))


def sentinels(trace: Trace, unit: float = 1.0) -> Indices:
    """Codes such as -999 or 65535, where they lie apart from all the true readings."""
    values = trace.values
    if not _is_code(np.array(trace.extremes) / unit).any():
        return _NONE
    least = abs(0.99 * min(SENTINELS) * unit)
    large = np.flatnonzero((values > least) | (values < -least))
    coded = large[_is_code(values[large] / unit)]
    true = np.delete(values, coded)
    low, high = true.min(initial=0), true.max(initial=0)
    return np.asarray(coded[(values[coded] < 2 * low) | ((values[coded] > 3 * high) & (high > 0))])


def _is_code(values: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isin(np.abs(values).round(6), SENTINELS) | (np.abs(values) > 1e12))


def out_of_range(trace: Trace, low: float, high: float) -> Indices:
    if low <= trace.extremes[0] and trace.extremes[1] <= high and np.isfinite(trace.extremes).all():
        return _NONE
    return np.flatnonzero((trace.values < low) | (trace.values > high) | np.isinf(trace.values))


def spikes(trace: Trace) -> Indices:
    """Readings of a level that leap away and back. A pump, however strong, moves it one way only."""
    leaps, moves = trace.leaps(2.5 * trace.brisk), trace.moves
    bad: list[int] = []
    done = -1
    for position in np.flatnonzero(np.diff(leaps) <= _LONGEST_SPIKE):
        away = leaps[position]
        for back in leaps[position + 1 : position + 1 + _LONGEST_SPIKE] if away > done else ():
            left = abs(trace.values[back + 1] - trace.values[away])
            sharp = min(abs(moves[away]), abs(moves[back]))
            if back - away <= _LONGEST_SPIKE and left < sharp / 2 + trace.brisk and _apart(trace, away, back):
                bad.extend(range(away + 1, back + 1))
                done = back
                break
    return np.array(sorted({*bad, *_stray_ends(trace)}), dtype=np.intp)


def _apart(trace: Trace, away: int, back: int) -> bool:
    """Whether the two leaps are far larger than the moves before and after them."""
    before, out, home, after = trace.size_at(np.array([away - 1, away, back, back + 1]))
    return bool(min(out, home) > 2.5 * min(before, after))


def _stray_ends(trace: Trace) -> list[int]:
    """The first and last readings have no way back to prove a spike, so they need a far larger leap."""
    if len(trace.moves) < 12:
        return []
    ends = [(0, 0), (len(trace.moves), -1)]
    far = [(end, move) for end, move in ends if abs(trace.moves[move]) > 4 * trace.brisk]
    if not far:
        return []
    rates = np.abs(trace.moves) / np.maximum(trace.spans, trace.spacing)
    return [end for end, move in far if rates[move] > 4 * np.quantile(rates[1:-1], 0.99)]


def frozen(trace: Trace) -> Indices:
    """A level that stands still and then leaps to catch up, or stands still as it does nowhere else."""
    is_still = trace.moves == 0
    flats = runs(np.flatnonzero(is_still[:-2] & is_still[1:-1] & is_still[2:]))
    if not len(flats) or is_still.all():
        return _NONE
    first, last = flats[:, 0], flats[:, 1] + 3
    lengths, size = last - first, trace.size_at
    leap = 2.5 * trace.brisk
    leaps_in = size(first - 1) > np.maximum(leap, 2.5 * size(first - 2))
    leaps_out = size(last) > np.maximum(leap, 2.5 * size(last + 1))
    leaps_out &= trace.spans[np.minimum(last, len(trace.spans) - 1)] < 1.75 * trace.spacing
    leaps_out &= trace.spacing * (last - first) > 120  # a slow scan, not a fault
    by_chance = len(is_still) * (np.count_nonzero(is_still) / len(is_still)) ** lengths > 1e-3
    habitual = np.sort(lengths)[-min(5, len(lengths))] * (len(lengths) > 4) > (last - first) / 2
    at_rest = _at_an_end(trace, trace.values[first]) | _is_made_of_lines(trace)
    stuck = leaps_out | ~(by_chance | habitual | at_rest)
    stretches = zip(first[stuck] + ~leaps_in[stuck], last[stuck] + 1, strict=True)
    return np.concatenate([_NONE, *(np.arange(start, stop) for start, stop in stretches)])


def _at_an_end(trace: Trace, values: Floats) -> NDArray[np.bool_]:
    """A tank does rest when it is full or dry."""
    return np.asarray(np.isin(values, trace.extremes))


def _is_made_of_lines(trace: Trace) -> bool:
    """Whether the series is so free of noise that balanced flows would hold it perfectly still."""
    return bool(trace.bend <= 1.01 * trace.resolution + 1e-9 * trace.brisk)


def jumps(trace: Trace) -> Indices:
    """Intervals in which a level moves at an impossible rate and stays there, as when a sensor is reset."""
    if len(trace.moves) < 48:
        return _NONE
    found = trace.leaps(8 * trace.brisk)
    if not len(found):
        return _NONE
    sizes = np.abs(trace.moves)
    fastest = np.quantile(np.delete(sizes, found) if len(found) < 4 else sizes, 0.995)
    around = np.maximum(trace.size_at(found - 1), trace.size_at(found + 1)).clip(fastest)
    return np.asarray(found[sizes[found] > 6 * around])


def surges(trace: Trace) -> Indices:
    """Lone readings of a flow far above any that it keeps up."""
    sizes = np.abs(trace.values)
    kept_up = np.minimum(np.minimum(sizes[:-2], sizes[2:]), sizes[1:-1]).max()
    found = np.flatnonzero(sizes > 4 * kept_up)
    if not len(found):
        return _NONE
    # A pump that only ever runs for a reading or two is not surging.
    is_rare = len(found) <= max(1, len(sizes) // 100) and kept_up > 5 * np.median(np.abs(trace.some_moves))
    return found if is_rare else _NONE


def runs(indices: Indices) -> Indices:
    """The first and the last of each stretch of consecutive indices, a row each."""
    if not len(indices):
        return np.empty((0, 2), dtype=np.intp)
    ends = np.flatnonzero(np.diff(indices) > 1)
    return np.column_stack([indices[np.append(0, ends + 1)], indices[np.append(ends, -1)]])


def some(values: Floats, most: int = 5000) -> Floats:
    """Enough of the values for a quantile, evenly spread but in step with no cycle of the series."""
    if len(values) <= most:
        return values
    return np.asarray(values[spread_over(len(values), most)])


@lru_cache(64)
def spread_over(size: int, most: int = 5000) -> Indices:
    """Rising indices below `size`, at multiples of the golden ratio."""
    if size <= most:
        return np.arange(size)
    indices = (_golden_shares(most) * size).astype(np.intp)
    return indices[np.diff(indices, prepend=-1) > 0]


@lru_cache(16)
def _golden_shares(count: int) -> Floats:
    return np.sort(np.arange(count) * 0.6180339887498949 % 1)
