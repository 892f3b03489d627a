"""The course of a known flow between its readings, and what the readings leave in doubt."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from nivogram.ingest.cleaning import Trace, some
from nivogram.model.track import Floats, Track

Sampling = Literal["snapshot", "mean_before", "mean_after"]
Flags = NDArray[np.bool_]

#: How far through an interval the next reading takes over. For snapshots this gives the trapezoid rule.
TAKEOVER: dict[Sampling, float] = {"mean_before": 0.0, "snapshot": 0.5, "mean_after": 1.0}


@dataclass(frozen=True, eq=False)
class Changes:
    """Within each stretch from `starts` to `stops`, a value goes from `before` to `after`."""

    starts: Floats
    stops: Floats
    before: Floats
    after: Floats
    #: How far through the stretch it changes, from 0 to 1.
    shares: Floats
    #: Whether that share is a guess, for the levels to correct.
    guessed: Flags
    #: Whether the stretch is a gap in the log, in which the two values are only the highest and the lowest.
    gaps: Flags
    #: The value from its stop on.
    then: Floats

    @property
    def moments(self) -> Floats:
        return self.starts + self.shares * (self.stops - self.starts)


@dataclass(frozen=True, eq=False)
class Course:
    """A flow in m3/s: a number of running units, or a meter's reading, times what one of them stands for."""

    each: Track
    #: That number, where it is known exactly.
    stated: Track | None = None
    #: Or else its readings.
    readings: Trace | None = None
    changes: Changes | None = None
    is_metered: bool = False
    #: Whether the levels may show that the readings are not snapshots.
    may_be_means: bool = False
    source: str = field(default="site file")

    @cached_property
    def units(self) -> Track:
        if self.readings is None or self.changes is None:
            return self.stated or Track.constant(1.0)
        changes, gaps = self.changes, self.changes.gaps
        times, values = changes.moments, changes.after
        if gaps.any():
            at = np.flatnonzero(gaps)
            times = np.insert(times, [*at + 1, *at], np.append(changes.stops[gaps], changes.starts[gaps]))
            values = np.insert(values, [*at + 1, *at], np.append(changes.then[gaps], changes.before[gaps]))
        return Track.of(np.append(0.0, times.clip(0)), np.append(self.readings.values[0], values))

    @cached_property
    def flow(self) -> Track:
        if len(self.each.times) == 1 and not self.each.slopes.any():
            return self.units.scaled(self.each.values[0])
        return self.units * self.each

    def passed(self, times: Floats) -> Floats:
        """The volume from the start to each of many rising times."""
        flow = self.flow
        if flow.slopes.any():
            return flow.integral(times)
        knots = np.append(flow.times, max(times[-1], flow.times[-1]) + 1)
        return np.asarray(np.interp(times, knots, np.append(0, np.cumsum(flow.values * np.diff(knots)))))

    def with_shares(self, shares: Floats) -> Course:
        assert self.changes is not None
        return replace(self, changes=replace(self.changes, shares=shares))


def changes_of(trace: Trace, sampling: Sampling, end: float, *, is_count: bool, is_complete: bool) -> Changes:
    """The changes that readings show up to `end`. `is_complete` says that each change was logged."""
    times, values = trace.times, trace.values
    is_gap = np.zeros(len(trace.spans), dtype=bool)
    is_gap[trace.gaps] = not is_complete
    at = np.flatnonzero((values[1:] != values[:-1]) | is_gap)
    starts, stops, before, then, gaps = times[at], times[at + 1], values[at], values[at + 1], is_gap[at]
    silence = np.inf if is_complete else max(1.75 * trace.spacing, 1200)
    if times[0] > silence:
        starts, stops, gaps = np.append(0, starts), np.append(times[0], stops), np.append(True, gaps)
        before, then = np.append(values[0], before), np.append(values[0], then)
    if end - times[-1] > silence:
        starts, stops, gaps = np.append(starts, times[-1]), np.append(stops, end), np.append(gaps, True)
        before, then = np.append(before, values[-1]), np.append(then, values[-1])
    guessed = gaps | ((sampling == "snapshot") & (is_count or _is_switch(trace, before, then)))
    after = then
    if gaps.any():
        low, high = _reach(trace, (before + then) / 2, stops - starts, is_count)
        is_up = before > (low + high) / 2
        before, after = (
            np.where(gaps, np.where(is_up, high, low), before),
            np.where(gaps, np.where(is_up, low, high), then),
        )
    return Changes(starts, stops, before, after, np.where(gaps, 0.5, TAKEOVER[sampling]), guessed, gaps, then)


def _is_switch(trace: Trace, before: Floats, after: Floats) -> Flags:
    """Whether a metered flow steps, as when a unit starts, rather than drifts."""
    drift = np.quantile(np.abs(trace.some_moves), 0.4) if len(trace.spans) else 0.0
    is_step = np.abs(after - before) > 0.05 * np.quantile(np.abs(some(trace.values)), 0.99)
    before, after = before[is_step], after[is_step]
    sizes, larger = np.abs(after - before), np.maximum(np.abs(before), np.abs(after))
    is_step[is_step] = (sizes > 0.2 * larger) & ((sizes > 8 * drift) | (sizes > 0.98 * larger))
    return np.asarray(is_step)


def _reach(trace: Trace, middle: Floats, spans: Floats, is_count: bool) -> tuple[Floats, Floats]:
    """The least and the most that a value may have averaged in a gap."""
    low, high = (np.full_like(middle, extreme) for extreme in trace.extremes)
    if is_count or len(trace.spans) < 2:
        return low, high
    half = 2 * np.sqrt(np.mean(trace.some_moves**2) * spans / trace.spacing)
    is_steady = half < (high - low) / 2
    return np.where(is_steady, np.maximum(middle - half, low), low), np.where(
        is_steady, np.minimum(middle + half, high), high
    )
