"""What the log shows of each pump: its work, its real flow, and the levels at which it really switches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from nivogram.ingest.cleaning import some, spread_over
from nivogram.model.pumps import Pump
from nivogram.model.signals import Constant
from nivogram.model.tanks import Tank
from nivogram.model.track import Floats, Track
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.estimate import Estimate
from nivogram.studies.backcalc.ledger import Basis
from nivogram.studies.backcalc.rating import Rating, rating_of

_FEWEST = 3
#: Switches count as set by the level if most of them lie within this share of its range.
_TIGHT = 0.04


@dataclass(frozen=True)
class Setpoints:
    """The volumes of one tank at which each stage starts and stops, or None where they scatter."""

    tank: str
    starts: tuple[float | None, ...]
    stops: tuple[float | None, ...]

    def control(self, tank: Tank) -> dict[str, Any] | None:
        """As a site file gives it, if that accounts for every stage."""
        starts, stops = ([v for v in side if v is not None] for side in (self.starts, self.stops))
        if len(starts + stops) < 2 * len(self.starts) or len(set(np.sign(np.subtract(starts, stops)))) > 1:
            return None
        start, stop = (
            [tank.say(min(max(v, 0), 0.999 * tank.capacity)) for v in side] for side in (starts, stops)
        )
        return None if set(start) & set(stop) else {"tank": self.tank, "start": start, "stop": stop}


@dataclass(frozen=True, eq=False)
class Observed:
    running: Track
    rating: Rating | None
    levels: Setpoints | None


def observe(analysis: Analysis, name: str) -> Observed:
    course, pump = analysis.courses[name], analysis.record.site.pumps[name]
    seen_by = [
        e for e in analysis.estimates if e.balance.tanks and any(leg.name == name for leg in e.balance.known)
    ]
    ratings = [rating_of(e.balance, e.ledger, analysis.stated, name) for e in seen_by]
    running = units_running(course, pump)
    levels = [
        _levels(analysis, e, running) for e in seen_by if len(e.balance.tanks) == 1 and pump.runs is None
    ]
    return Observed(
        running,
        min(filter(None, ratings), key=lambda rating: rating.error, default=None),
        max(
            filter(None, levels),
            key=lambda found: sum(v is not None for v in found.starts + found.stops),
            default=None,
        ),
    )


def units_running(course: Course, pump: Pump) -> Track:
    """How many units ran. Of a meter's reading, a trickle counts as none."""
    flow = course.flow
    if course.is_metered:
        most = max(float(np.quantile(some(flow.values), 0.99)), 1e-9)
        each = pump.flow.value if isinstance(pump.flow, Constant) and pump.flow.value else most / pump.count
        return Track.of(
            flow.times, np.round(flow.values / each).clip(1, pump.count) * (flow.values > 0.02 * most)
        )
    if course.readings is not None:
        return Track.of(course.units.times, np.ceil(course.units.values))
    return Track.of(flow.times, course.units.at(flow.times) * ((flow.values > 0) | (flow.slopes > 0)))


def _levels(analysis: Analysis, found: Estimate, running: Track) -> Setpoints | None:
    ledger, balance = found.ledger, found.balance
    chosen = spread_over(len(running.times) - 1, 1000) + 1
    times, before, after = running.times[chosen], running.values[chosen - 1], running.values[chosen]
    at = np.searchsorted(ledger.times, times).clip(1, len(ledger.times) - 1) - 1
    seen = ledger.basis[at] <= Basis.SWITCH
    if seen.sum() < 2 * _FEWEST:
        return None
    # Between two readings the level is straight, but for the bend that the known flows give it.
    marks = np.array([ledger.times[at], times, ledger.times[at + 1]])
    known = np.zeros_like(marks) + sum(
        analysis.courses[leg.name].flow.integral(marks) * leg.into(balance.places) for leg in balance.known
    )
    share = (times - marks[0]) / (marks[2] - marks[0])
    volumes = (
        known[1] + (1 - share) * (ledger.stored[at] - known[0]) + share * (ledger.stored[at + 1] - known[2])
    )
    tight = _TIGHT * ledger.swing
    stages = range(1, int(running.values.max()) + 1)
    starts = tuple(_usual(volumes[seen & (before < stage) & (after >= stage)], tight) for stage in stages)
    stops = tuple(_usual(volumes[seen & (before >= stage) & (after < stage)], tight) for stage in stages)
    return Setpoints(balance.tanks[0], starts, stops) if any(v is not None for v in starts + stops) else None


def _usual(volumes: Floats, tight: float) -> float | None:
    if len(volumes) < _FEWEST:
        return None
    middle = float(np.median(volumes))
    return middle if np.quantile(np.abs(volumes - middle), 0.7) <= tight else None
