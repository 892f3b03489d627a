"""A site set up to be run as its log says that it was, for a replay and for each trial of a calibration."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from nivogram.model.errors import InputError
from nivogram.model.signals import Sampled, Signal
from nivogram.model.site import Site
from nivogram.model.tanks import Mark
from nivogram.model.track import Track
from nivogram.studies.backcalc import fitted
from nivogram.studies.backcalc.analysis import Analysis, analyse, with_all_switches_timed
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.dating import since
from nivogram.studies.backcalc.known import ONE, course_of, running
from nivogram.studies.backcalc.pumps import units_running
from nivogram.studies.backcalc.record import Record, with_values
from nivogram.studies.backcalc.zones import Leg


def analyse_for_replay(record: Record) -> Analysis:
    """A network keeps its own demands, but the balances of its zones, if it has any, time its switches."""
    if record.site.network:
        with suppress(InputError):
            return replace(analyse(record, by_zone=True), estimates=[])
    return with_all_switches_timed(analyse(record))


def site_as_logged(analysis: Analysis, learnt: Analysis, start: float) -> tuple[Site, dict[str, Track]]:
    """The site from `start` on, as the log shows it, and the pumps' runs. `learnt` gives the typical days."""
    site, plan = analysis.record.site, {}
    site = site.model_copy(
        update={"hydraulics": site.hydraulics.model_copy(update={"keep_valve_controls": True})}
    )
    for name, volume in fitted.first_volumes(analysis, start).items():
        site = with_values(site, "tanks", name, level=Mark(volume, "volume"))
    for section in ("demands", "inflows"):
        for name in getattr(site, section):
            if f"{name}.flow" in analysis.record.raw:
                flow = _signal(_course(analysis, section, name).flow, start)
                site = with_values(site, section, name, flow=flow, start=None, duration=None)
    for name in site.pumps:
        if logged := _logged_pump(analysis, name, start):
            plan[name], site = logged[0], with_values(site, "pumps", name, **logged[1])
    for found in learnt.estimates:
        section, day = found.balance.unknown.section, fitted.typical_day(found, site.step)
        if pump := site.pumps.get(found.name):
            plan[found.name] = Track.constant(pump.count)
            site = with_values(
                site, section, found.name, flow=day.for_one_unit(pump.count).signal(), speed=None
            )
        else:
            site = with_values(site, section, found.name, flow=day.signal(), start=None, duration=None)
    return site.model_copy(
        update={"start": site.calendar.moment(start), "duration": site.duration - start}
    ), plan


def _logged_pump(analysis: Analysis, name: str, start: float) -> tuple[Track, dict[str, Any]] | None:
    """The runs of a pump that the log shows, and those of its values that the log replaces."""
    record, pump = analysis.record, analysis.record.site.pumps[name]
    is_metered, has_state = (f"{name}.{quantity}" in record.raw for quantity in ("flow", "running"))
    if not is_metered and not has_state:
        return None
    is_hydraulic = pump.curve is not None or record.site.network is not None
    course = (
        _course(analysis, "pumps", name)
        if is_metered or name in analysis.courses
        else running(record, name, ONE)
    )
    units = units_running(course, pump)
    if is_metered and has_state:
        stated = np.ceil(running(record, name, ONE).units.at(course.flow.times)).clip(1)
        units = Track.of(course.flow.times, stated * (units.at(course.flow.times) > 0))
    values: dict[str, Any] = {}
    if not is_hydraulic and (is_metered or name in analysis.rated):
        each = course.flow * Track.of(units.times, 1 / units.values.clip(1))
        values = {"flow": _signal(each.positive(), start), "speed": None, "runs": None}
    elif f"{name}.speed" in record.raw:
        speed = record.trace(f"{name}.speed")
        values = {"speed": Sampled(speed.times - start, speed.values)}
    return since(units, start), values


def _course(analysis: Analysis, section: str, name: str) -> Course:
    return analysis.courses.get(name) or course_of(analysis.record, Leg(section, name, None, None), {})


def _signal(track: Track, start: float) -> Signal:
    track = since(track, start)
    return Sampled(track.times, track.values)
