"""Replay: the site simulated as the log says that it was run, with its levels beside the logged ones."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from nivogram.ingest.cleaning import Trace
from nivogram.ingest.options import LogOptions
from nivogram.model.calendar import say_duration
from nivogram.model.errors import InputError, Place, listed
from nivogram.model.fields import Fault, Reading
from nivogram.model.peaking import WHOLE_DAY
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.model.times import parse_datetime
from nivogram.model.track import Floats, Track
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc import marks
from nivogram.studies.backcalc.analysis import analyse
from nivogram.studies.backcalc.record import LogLike, Record, read_record
from nivogram.studies.backcalc.reenactment import analyse_for_replay, site_as_logged
from nivogram.studies.backcalc.timers import paired_pumps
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
    analysis = analyse_for_replay(record)
    learnt = analyse(record.until(start)) if start else analysis
    site, plan = site_as_logged(analysis, learnt, start)
    unplanned = [name for name in paired_pumps(site) if plan.pop(name, None)] if site.network else []
    measured = _measured(record, start)
    steps = site.calendar.rows(site.step)
    result, rows = _run(site, plan, steps, measured)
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
    seen = min((found.seconds.sum() for found in learnt.estimates), default=np.inf)
    if start and seen < WHOLE_DAY:
        warnings.append(
            f"The typical day rests on only {say_duration(seen)} of the log, so its other hours get "
            "their mean. Give a later --fit-until."
        )
    summary = result.summary | {"warnings": warnings, "fit": fit}
    if start:
        summary["fit_until"] = summary["start"]
    series = result.series[np.isin(rows[: len(result.series)], steps)]
    return replace(result, kind="replay", summary=summary, series=series, details=details)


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


def _measured(record: Record, start: float) -> dict[str, Trace]:
    measured = {}
    for name in record.raw:
        if split_name(name)[1] in _COMPARED and split_name(name)[0] not in record.site.sources:
            trace = record.trace(name)
            within = (trace.times >= start) & (trace.times <= record.site.duration)
            measured[name] = Trace(trace.times[within] - start, trace.values[within])
    return measured


def _run(
    site: Site, plan: dict[str, Track], steps: Floats, measured: dict[str, Trace]
) -> tuple[Result, Floats]:
    """A run and the times of its rows, which include the readings that its exact courses cannot give."""
    others = [trace.times for series, trace in measured.items() if not _is_stored(site, series)]
    result = simulate(site, plan=plan, rows=(rows := np.unique(np.concatenate([steps, *others]))))
    if _has_ramps(result):
        rows = np.unique(np.concatenate([steps, *(trace.times for trace in measured.values())]))
        result = simulate(site, plan=plan, rows=rows)
    return result, rows


def _is_stored(site: Site, series: str) -> bool:
    element, quantity = split_name(series)
    return element in site.tanks and quantity != "chlorine"


def _has_ramps(result: Result) -> bool:
    """A volume's course is straight between events, which is exact only under flows that hold."""
    return any(track.slopes.any() for name, track in result.tracks.items() if name.endswith(".flow"))


def _side_by_side(result: Result, rows: Floats, series: str, trace: Trace) -> pd.DataFrame | None:
    site, (element, quantity) = result.site, split_name(series)
    assert site is not None
    times = trace.times[trace.times <= site.calendar.seconds(datetime.fromisoformat(result.summary["end"]))]
    si, is_stored = QUANTITIES[quantity].si, _is_stored(site, series)
    column = f"{element}.volume" if is_stored else series
    if not len(times) or column not in result.series:
        return None
    if is_stored and not _has_ramps(result):
        simulated = result.tracks[column].at(times)
    else:
        simulated = np.interp(times, rows[: len(result.series)], result.series[column])
    if is_stored:
        tank = site.tanks[element]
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
