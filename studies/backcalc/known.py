"""Where a known flow comes from: a meter, a logged state, a timetable, a level control or the site file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nivogram.ingest.cleaning import Indices, Trace, some
from nivogram.model.controls import timetable
from nivogram.model.flows import Flow
from nivogram.model.signals import Unknown
from nivogram.model.track import Track
from nivogram.sim.pumping import speed_track
from nivogram.studies.backcalc.courses import Course, Flags, Sampling, changes_of
from nivogram.studies.backcalc.duty import curve_flow
from nivogram.studies.backcalc.floats import units_from_level
from nivogram.studies.backcalc.record import Record
from nivogram.studies.backcalc.zones import Leg, is_unknown

ONE = Track.constant(1.0)


def course_of(record: Record, leg: Leg, found: dict[str, Track]) -> Course:
    """The course of a known flow. `found` holds what is known so far of the unknown ones, for pump curves."""
    series = f"{leg.name}.{'overflow' if leg.section == 'tanks' else 'flow'}"
    if series in record.raw:
        course, planned = _logged(record, series, ONE), _timetable(record, leg)
        return _on_time(course, planned) if planned else course
    if leg.section == "pumps":
        return _pumping(record, leg.name, found)
    element: Flow = getattr(record.site, leg.section)[leg.name]
    return Course(element.track(record.site.calendar))


def _timetable(record: Record, leg: Leg) -> Track | None:
    site = record.site
    if leg.section == "pumps" and site.pumps[leg.name].runs is not None:
        return _allowed(record, leg.name)
    if site.network and leg.name in site.network.links:
        from nivogram.studies.backcalc.timers import daily_timer

        return daily_timer(site, leg.name)
    return None


def _pumping(record: Record, name: str, found: dict[str, Track]) -> Course:
    pump, calendar = record.site.pumps[name], record.site.calendar
    if f"{name}.speed" in record.raw:
        speed = _logged(record, f"{name}.speed", ONE, "mean_after").units
    else:
        speed = speed_track(pump, calendar)
    if pump.curve is None:
        flow = pump.flow
        each = speed if flow is None or isinstance(flow, Unknown) else flow.track(calendar) * speed
        return running(record, name, each)
    rough = running(record, name, Track.constant(float(np.median(pump.curve.flow))))
    return replace(rough, each=curve_flow(record, name, rough, speed, found))


def running(record: Record, name: str, each: Track) -> Course:
    """A pump whose running units each deliver `each`."""
    pump, site = record.site.pumps[name], record.site
    allowed = _allowed(record, name)
    if f"{name}.running" in record.raw:
        course = _logged(record, f"{name}.running", each)
        return _on_time(course, allowed) if pump.runs is not None else course
    if pump.control is None and not pump.overrides:
        return Course(each, allowed, source="timetable" if pump.runs is not None else "site file")
    if pump.overrides or not pump.control or pump.control.bands or not record.gauge(pump.control.tank or ""):
        what = f"has controls that the logged levels cannot retrace. Tag {name}.running or {name}.flow."
        raise site.error(what, "pumps", name)
    trace = units_from_level(record, name, float(each.values.max()), allowed, _other_pumping(record, name))
    changes = changes_of(trace, "snapshot", site.duration, is_count=True, is_complete=False)
    return _on_time(Course(each, None, trace, changes, source="level control"), allowed, least=0.0)


def _other_pumping(record: Record, name: str) -> Track:
    """What the other pumps bring into the tank that controls this one, as far as that is known without it."""
    site, flows = record.site, []
    control = site.pumps[name].control
    assert control is not None
    # Leaving this pump out of the site keeps two pumps from each waiting for the other's runs.
    rest = {other: pump for other, pump in site.pumps.items() if other != name}
    without = replace(record, site=site.model_copy(update={"pumps": rest}))
    for other, pump in rest.items():
        leg = Leg("pumps", other, pump.source, pump.sink)
        is_logged = f"{other}.flow" in record.raw or f"{other}.running" in record.raw
        is_peer = not is_logged and pump.control is not None and pump.control.tank == control.tank
        if (weight := leg.into([control.tank])) and not (is_peer or pump.curve or is_unknown(record, leg)):
            flows.append(course_of(without, leg, {}).flow.scaled(weight))
    return Track.sum(flows)


def _allowed(record: Record, name: str) -> Track:
    """How many units the timetable asks for, as far as outages let them run."""
    pump, calendar = record.site.pumps[name], record.site.calendar
    asked = Track.constant(pump.count) if pump.runs is None else timetable(pump.runs, pump.count, calendar)[0]
    for outage in record.site.outages:
        if outage.pumps is None or name in outage.pumps:
            out = Track.during([outage.spell(calendar)]).scaled(outage.units or pump.count)
            times = np.union1d(asked.times, out.times)
            asked = Track.of(times, np.minimum(asked.at(times), pump.count - out.at(times)).clip(0))
    return asked


def _on_time(course: Course, planned: Track, least: float = 0.98) -> Course:
    """Switches at the minutes of the timetable, if at least that share of the readings agree with it."""
    trace, changes = course.readings, course.changes
    assert trace is not None and changes is not None
    units, seen = planned.at(trace.times), np.abs(trace.values)
    agrees = (units > 0) == (seen > 0.05 * seen.max()) if course.is_metered else units == seen
    if len(planned.times) == 1 or agrees.mean() < least:
        return course
    due = planned.times[np.searchsorted(planned.times, changes.stops, "right") - 1]
    rises = planned.at(changes.stops) - planned.at(changes.starts)
    timed = (
        changes.guessed
        & ~changes.gaps
        & (due > changes.starts)
        & (rises * (changes.after - changes.before) > 0)
    )
    shares = np.where(timed, (due - changes.starts) / (changes.stops - changes.starts), changes.shares)
    return replace(
        course,
        changes=replace(changes, shares=shares, guessed=changes.guessed & ~timed),
        may_be_means=course.is_metered and course.may_be_means,
    )


def _logged(record: Record, series: str, each: Track, sampling: Sampling | None = None) -> Course:
    trace, tag = record.trace(series), record.site.tags.get(series)
    is_count, on_change = series.endswith(".running"), _is_logged_on_change(record, series)
    is_stamped = on_change or (tag and tag.on_change) or _has_rows_for_changes(trace)
    sampling = record.samplings[series] or sampling or ("mean_after" if is_stamped else None)
    changes = changes_of(
        trace, sampling or "snapshot", record.site.duration, is_count=is_count, is_complete=on_change
    )
    return Course(
        each, None, trace, changes, not is_count, sampling is None, "state" if is_count else "meter"
    )


def _is_logged_on_change(record: Record, series: str) -> bool:
    """A series with far fewer readings than the levels, at odd times or each with a new value."""
    trace = record.raw[series]
    if len(trace.times) > 0.75 * record.fewest_levels:
        return False
    if len(trace.times) < 3:
        return True
    is_stepped = len(np.unique(some(trace.values))) <= 12
    return bool(np.mean(_is_off_beat(trace)) > 0.1 or (is_stepped and np.mean(trace.moves != 0) > 0.8))


def _has_rows_for_changes(trace: Trace) -> bool:
    """A regular series with an extra reading wherever it changes, which therefore times the change."""
    changes = trace.changes
    if not 0 < len(changes) < len(trace.spans) / 2 or _is_off_beat(trace, changes).mean() <= 0.6:
        return False
    steady = np.ones(len(trace.times), dtype=bool)
    steady[changes] = steady[changes + 1] = False
    return bool(_is_off_beat(trace, steady[:-1]).sum() < 0.1 * steady.sum())


def _is_off_beat(trace: Trace, intervals: Indices | Flags | slice = slice(None)) -> Flags:
    beats = trace.spans[intervals] / trace.spacing
    return np.asarray(np.abs(beats - beats.round().clip(1)) > 0.05)
