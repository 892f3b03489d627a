"""What a pump really delivers, from how the level bends when it switches."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nivogram.ingest.cleaning import spread_over
from nivogram.model.calendar import DAY
from nivogram.model.track import Floats
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.ledger import Basis, Ledger
from nivogram.studies.backcalc.zones import Balance

_FEWEST = 4
_MOST = 300
#: The level's slope is taken over one of these times on either side, or one interval if that is longer.
_WINDOWS = (300.0, 900.0, 2400.0)
#: A flow that is less sure than this share of itself is not worth stating.
_VAGUE = 0.06
_OTHER_DAYS = DAY * np.array([-4, -3, -2, -1, 1, 2, 3, 4])


@dataclass(frozen=True, eq=False)
class Rating:
    """The flow of one unit, with its standard error. Each switch that told it has a time and a flow."""

    flow: float
    error: float
    #: What the site file or the meter says at those switches.
    stated: float
    times: Floats
    flows: Floats
    #: The change a year as a share of the flow, if it is beyond doubt.
    drift: float | None


def rating_of(
    balance: Balance, ledger: Ledger, courses: Mapping[str, Course], name: str, counted: float = 1.0
) -> Rating | None:
    """`counted` is the share of the pump's stated flow that the ledger holds.

    With the right flow, the unknown one changes across a switch only as it does then on other days.
    """
    course = courses[name]
    switches = {leg.name: _switches(courses[leg.name]) for leg in balance.known}
    starts, stops, steps = switches[name]
    others = [switches[leg.name][:2] for leg in balance.known]
    unsound = np.flatnonzero(ledger.basis > Basis.SWITCH)
    is_long = ledger.times[unsound + 1] - ledger.times[unsound] > _WINDOWS[1]
    unsound = unsound[(ledger.variance[unsound] > 0) | is_long]
    others.append((ledger.times[unsound], ledger.times[unsound + 1]))
    begins, ends = (np.sort(np.concatenate(side)) for side in zip(*others, strict=True))
    chosen = spread_over(len(starts), _MOST)
    starts, stops, steps = starts[chosen], stops[chosen], steps[chosen]
    weight = balance.weight(name)
    stated = np.abs(steps) if course.is_metered else course.each.at(stops.clip(0))

    def bend(marks: Floats, switches: int) -> Floats:
        """NaN unless just that many switches lie between the marks."""
        within = np.searchsorted(begins, marks[..., 3]) - np.searchsorted(ends, marks[..., 0], "right")
        spans = np.diff(marks)[..., ::2]
        usable = (
            (within == switches)
            & (spans > 0).all(axis=-1)
            & (marks[..., 0] >= 0)
            & (marks[..., 3] <= ledger.times[-1])
        )
        flows = np.diff(np.interp(marks, ledger.times, ledger.passed))[..., ::2] / np.maximum(spans, 1e-9)
        return np.where(usable, flows[..., 1] - flows[..., 0], np.nan)

    ratings = []
    for window in _WINDOWS:
        marks = _windows(ledger.times, starts, stops, begins, ends, window)
        usual = bend(marks + _OTHER_DAYS[:, None, None], 0)
        excess = bend(marks, 1) - np.nansum(usual, axis=0) / np.maximum((~np.isnan(usual)).sum(axis=0), 1)
        flows = counted * stated - excess / weight / (np.sign(steps) if course.is_metered else steps)
        if (usable := ~np.isnan(flows)).sum() >= _FEWEST:
            ratings.append(_summed_up(stops[usable], flows[usable], stated[usable], steps[usable] > 0))
    best = min(ratings, key=lambda rating: rating.error, default=None)
    if best is None or best.error > _VAGUE * best.flow:
        return None
    # A long window may misjudge the flow, but by the same each time, so it can still show a drift.
    return replace(best, drift=next((rating.drift for rating in [best, *ratings] if rating.drift), None))


def _switches(course: Course) -> tuple[Floats, Floats, Floats]:
    """The earliest and the latest time of each switch, and the change that it makes."""
    if (changes := course.changes) is None:
        units = course.units if len(course.units.times) > 1 else course.flow
        return units.times[1:], units.times[1:], np.diff(units.values)
    steps = changes.after - changes.before
    sizes = np.abs(steps)
    at = np.flatnonzero(~changes.gaps & (sizes > 0.05 * sizes.max(initial=0)))
    if course.is_metered:
        at = at[sizes[at] > 0.2 * np.maximum(changes.after[at], changes.before[at])]
        return changes.starts[at], changes.stops[at], steps[at]
    starts, stops = (
        np.where(changes.guessed, side, changes.moments) for side in (changes.starts, changes.stops)
    )
    return starts[at], stops[at], steps[at]


def _windows(
    times: Floats, starts: Floats, stops: Floats, begins: Floats, ends: Floats, window: float
) -> Floats:
    """For each switch, the readings that bound a stretch free of other switches before it and after it."""
    last = len(times) - 1
    before, after = np.searchsorted(times, starts, "right") - 1, np.searchsorted(times, stops)
    before, after = before.clip(0, last), after.clip(0, last)
    previous = np.append(-np.inf, ends)[np.searchsorted(ends, stops)]
    following = np.append(begins, np.inf)[np.searchsorted(begins, starts, "right")]
    first = np.minimum(np.searchsorted(times, np.maximum(times[before] - window, previous)), before - 1)
    final = np.maximum(
        np.searchsorted(times, np.minimum(times[after] + window, following), "right") - 1, after + 1
    )
    return np.asarray(times[np.column_stack([first, before, after, final]).clip(0, last)])


def _summed_up(times: Floats, flows: Floats, stated: Floats, is_start: np.ndarray) -> Rating:
    """Starts and stops count alike: a flow that rises through both pushes them opposite ways."""
    sides = [flows[side] for side in (is_start, ~is_start) if side.any()]
    flow = float(np.mean([np.median(side) for side in sides]))
    departures = flows - stated * flow / np.mean(stated)
    for side in (is_start, ~is_start):
        departures[side] -= np.median(departures[side]) if side.any() else 0.0
    spread = 1.4826 * float(np.median(np.abs(departures)))
    # Switches that come at the same hours each day share their errors, so the two sides' quarrel counts too.
    error = np.hypot(1.25 * spread / np.sqrt(len(flows)), np.ptp([np.median(side) for side in sides]) / 3)
    drift = None
    if len(flows) >= 20 and np.ptp(times) >= 14 * DAY and flow > 0:
        years = (times - times.mean()) / (365.25 * DAY)
        tamed = np.clip(departures, -3 * spread, 3 * spread)
        slope = float(years @ tamed / (years @ years))
        is_sure = abs(slope) > 4 * np.std(tamed - slope * years) / np.sqrt(years @ years)
        drift = slope / flow if is_sure and abs(slope) * np.ptp(years) > 0.01 * flow else None
    return Rating(flow, float(error), float(np.mean(stated)), times, flows, drift)
