"""Replay: the site simulated as the log says that it was run, with its levels beside the logged ones."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from nivogram.ingest.cleaning import Trace
from nivogram.ingest.options import LogOptions
from nivogram.model.errors import InputError, Place, listed
from nivogram.model.fields import Fault, Reading
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.signals import Sampled, Signal
from nivogram.model.site import Site
from nivogram.model.tanks import Mark
from nivogram.model.times import parse_datetime
from nivogram.model.track import Floats, Track
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc import fitted, marks
from nivogram.studies.backcalc.analysis import Analysis, analyse
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.known import ONE, course_of, running
from nivogram.studies.backcalc.pumps import units_running
from nivogram.studies.backcalc.record import LogLike, Record, read_record, since, with_values
from nivogram.studies.backcalc.timers import paired_pumps
from nivogram.studies.backcalc.zones import Leg
from nivogram.studies.loading import SiteLike, load

_COMPARED = ("level", "fill", "volume", "head", "pressure", "chlorine")


def replay(
    site: SiteLike, *logs: LogLike, fit_until: datetime | str | None = None, options: LogOptions | None = None
) -> Result:
    """Simulate a site over its log: tagged pumps follow the log, and unknown flows their typical day.

    With `fit_until`, the typical day comes from the log before that time, and only the rest is replayed.
    """
    record = read_record(load(site), logs, options)
    start = 0.0 if fit_until is None else _split(record, fit_until)
    analysis = _analysed(record)
    learnt = analyse(record.until(start)) if start else analysis
    site, plan = _as_logged(analysis, learnt, start)
    unplanned = [name for name in paired_pumps(site) if plan.pop(name, None)] if site.network else []
    measured = _measured(record, start)
    steps = site.calendar.rows(site.step)
    rows = np.unique(
        np.concatenate([steps, *(t.times for name, t in measured.items() if _needs_rows(site, name))])
    )
    result = simulate(site, plan=plan, rows=rows)
    fit, details = {}, dict(result.details)
    for name, trace in measured.items():
        if (table := _side_by_side(result, rows, name, trace)) is not None:
            fit[name], details[name] = _fit(table), table
    if not fit and result.complete:
        raise InputError("holds no level, pressure or chlorine to compare with. Tag one.", record.place)
    warnings = [*result.warnings, *marks.warnings_of(analysis)]
    if unplanned:
        warnings.append(
            f"The network's own controls run {listed(unplanned)}, since they switch a pipe or valve too."
        )
    summary = result.summary | {"warnings": warnings, "fit": fit}
    if start:
        summary["fit_until"] = summary["start"]
    series = result.series[np.isin(rows[: len(result.series)], steps)]
    return replace(result, kind="replay", summary=summary, series=series, details=details)


def _analysed(record: Record) -> Analysis:
    """A network keeps its own demands, but the balances of its zones, if it has any, time its switches."""
    if record.site.network:
        with suppress(InputError):
            return replace(analyse(record, by_zone=True), estimates=[])
    return analyse(record)


def _split(record: Record, given: datetime | str) -> float:
    site, place = record.site, Place("--fit-until")
    try:
        moment = (
            given if isinstance(given, datetime) else parse_datetime(given, Reading(site.origin.files, {}))
        )
    except Fault as fault:
        raise InputError(f"the time {fault}", place) from None
    if not 0 < (seconds := site.calendar.seconds(moment)) < site.duration:
        first, last = site.calendar.start, site.calendar.moment(site.duration)
        raise InputError(
            f"give a time within the log, {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}.", place
        )
    return seconds


def _as_logged(analysis: Analysis, learnt: Analysis, start: float) -> tuple[Site, dict[str, Track]]:
    """The site from `start` on, as the log shows it, and the pumps' runs."""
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


def _measured(record: Record, start: float) -> dict[str, Trace]:
    measured = {}
    for name in record.raw:
        if split_name(name)[1] in _COMPARED and split_name(name)[0] not in record.site.sources:
            trace = record.trace(name)
            within = (trace.times >= start) & (trace.times <= record.site.duration)
            measured[name] = Trace(trace.times[within] - start, trace.values[within])
    return measured


def _needs_rows(site: Site, series: str) -> bool:
    """Whether the run must report at each reading. A tank's volume comes as an exact course anyway."""
    element, quantity = split_name(series)
    return element not in site.tanks or quantity == "chlorine"


def _side_by_side(result: Result, rows: Floats, series: str, trace: Trace) -> pd.DataFrame | None:
    site, (element, quantity) = result.site, split_name(series)
    assert site is not None
    times = trace.times[trace.times <= site.calendar.seconds(datetime.fromisoformat(result.summary["end"]))]
    si = QUANTITIES[quantity].si
    if not len(times) or (_needs_rows(site, series) and series not in result.series):
        return None
    if _needs_rows(site, series):
        simulated = np.interp(times, rows[: len(result.series)], result.series[series])
    else:
        tank, simulated = site.tanks[element], result.tracks[f"{element}.volume"].at(times)
        if tank.shape and quantity in ("level", "head"):
            simulated = tank.shape.level(simulated) + (tank.elevation or 0.0) * (quantity == "head")
        simulated = simulated / (tank.capacity if quantity == "fill" else 1.0) / si
    columns = {"measured": trace.values[: len(times)] / si, "simulated": simulated}
    return pd.DataFrame(columns, index=site.calendar.index(times))


def _fit(table: pd.DataFrame) -> dict[str, float]:
    errors = (table["simulated"] - table["measured"]).to_numpy()
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "bias": float(errors.mean()),
        "max_error": float(np.abs(errors).max()),
        "samples": len(errors),
    }
