"""An analysis as a `Result`: its rows, its totals and its findings."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from nivogram.model.calendar import DAY, HOUR, say_duration
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.times import MONTHS, WEEKDAYS
from nivogram.model.track import Floats, Track
from nivogram.sim.books import say_volume
from nivogram.studies.backcalc import fitted, marks
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.coefficients import by_day_and_hour, coefficients
from nivogram.studies.backcalc.estimate import BAND, Estimate
from nivogram.studies.backcalc.ledger import Basis
from nivogram.studies.backcalc.night import nights_of
from nivogram.studies.backcalc.pumps import Observed, observe

#: A row is marked as estimated if more than this share of it is.
_ESTIMATED = 0.1


@dataclass
class _Sheet:
    """What has been found so far."""

    analysis: Analysis
    summary: dict[str, dict[str, dict[str, Any]]]
    columns: dict[str, Floats] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    events: list[tuple[float, float, str, str, str]] = field(default_factory=list)
    tracks: dict[str, Track] = field(default_factory=dict)
    details: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def first_day(self) -> date:
        return self.analysis.record.site.calendar.start.date()


def result_of(analysis: Analysis) -> Result:
    record, site = analysis.record, analysis.record.site
    sheet = _Sheet(analysis, {section: {} for section in ("demands", "inflows", "pumps", "tanks")})
    for found in analysis.estimates:
        _unknown_flow(sheet, found)
    for name in filter(record.gauge, site.tanks):
        _tank(sheet, name)
    pumps = {name: observe(analysis, name) for name in site.pumps if name in analysis.courses}
    for name, course in analysis.courses.items():
        if name not in site.tanks:
            sheet.columns[f"{name}.flow"] = 1000 * course.flow.means(analysis.rows.clip(0))
    for name, observed in pumps.items():
        _pump(sheet, name, observed)
    calendar = site.calendar
    summary = {
        "name": site.name,
        "start": calendar.start.isoformat(),
        "end": calendar.moment(site.duration).isoformat(),
        "complete": True,
        "warnings": [*sheet.warnings, *marks.warnings_of(analysis)],
        **sheet.summary,
    }
    series = pd.DataFrame(sheet.columns, index=calendar.index(analysis.rows[:-1]))
    controls = {
        name: seen.levels.control(site.tanks[seen.levels.tank]) for name, seen in pumps.items() if seen.levels
    }
    if site.network:
        from nivogram.studies.backcalc.network import network_file

        files = {"fitted.inp": network_file(analysis)}
    else:
        files = {"fitted.yaml": fitted.site_file(analysis, controls)}
    events = marks.events_of(analysis, sheet.events)
    return Result("backcalc", summary, series, events, site, sheet.tracks, sheet.details, files)


def _unknown_flow(sheet: _Sheet, found: Estimate) -> None:
    site, name, section = sheet.analysis.record.site, found.name, found.balance.unknown.section
    rows, spans = sheet.analysis.rows, found.cells.spans
    row, count = np.searchsorted(rows, found.cells.edges[:-1] + spans / 2) - 1, len(rows) - 1
    flows = found.means(row, count, least=np.bincount(row, spans, count) / 2)
    half = BAND * found.errors(row, count)
    is_estimated = np.bincount(
        row, spans * ((found.basis > Basis.MEASURED) | np.isnan(found.flows)), count
    ) > _ESTIMATED * np.diff(rows.clip(0))
    sheet.columns[f"{name}.flow"] = 1000 * flows
    sheet.columns[f"{name}.flow_low"] = 1000 * (flows - half)
    sheet.columns[f"{name}.flow_high"] = 1000 * (flows + half)
    sheet.columns[f"{name}.estimated"] = np.where(np.isnan(flows), np.nan, is_estimated)
    sheet.tracks[f"{name}.flow"] = found.track
    element = getattr(site, section).get(name)
    people = getattr(element, "population", None)
    totals = sheet.summary[section][name] = {
        "volume_m3": float(found.volumes.sum()),
        "mean_ls": 1000 * found.mean,
        "unmet_m3": 0.0,
        **_coefficients(found),
        "per_capita_l_day": 1000 * found.mean * DAY / element.day_factor / people if people else None,
        "measured_h": float(found.seconds @ (found.basis == Basis.MEASURED)) / HOUR,
        "estimated_h": float(found.seconds @ (found.basis > Basis.MEASURED)) / HOUR,
        "missing_h": float(spans @ np.isnan(found.flows)) / HOUR,
        "tanks": list(found.balance.tanks),
    }
    if section == "demands":
        totals.update(_night(sheet, found, people))
    _warn_if_negative(sheet, found, flows)


def _coefficients(found: Estimate) -> dict[str, Any]:
    of = coefficients(found)
    kh = of.peaking.hourly
    half = 0.0 if of.errors is None else BAND * of.errors
    return {
        **of.peaking.summary(),
        "km_max": None if of.monthly is None else float(np.nanmax(of.monthly)),
        "kh": _listed(kh),
        "kh_low": None if kh is None else _listed(kh - half),
        "kh_high": None if kh is None else _listed(kh + half),
        "kh_weekday": _listed(of.weekday),
        "kh_weekend": _listed(of.weekend),
        "kd": _named(WEEKDAYS, of.by_weekday),
        "km": _named(MONTHS, of.monthly),
    }


def _listed(values: Floats | None) -> list[float | None] | None:
    return None if values is None else [None if np.isnan(value) else float(value) for value in values]


def _named(names: Any, values: Floats | None) -> dict[str, float] | None:
    if values is None:
        return None
    return {name[:3]: float(value) for name, value in zip(names, values, strict=True) if not np.isnan(value)}


def _night(sheet: _Sheet, found: Estimate, people: float | None) -> dict[str, Any]:
    site = sheet.analysis.record.site
    nights = (
        nights_of(by_day_and_hour(found), found.mean) if np.median(found.blocks.spans) <= 2 * HOUR else None
    )
    if nights is None:
        return {"night_flow_ls": None, "leakage_ls": None, "night_rises": []}
    starts = pd.date_range(sheet.first_day, periods=len(nights.flows)) + pd.Timedelta(hours=nights.first_hour)
    starts = starts.tz_localize(
        site.timezone, ambiguous=np.ones(len(starts), bool), nonexistent="shift_forward"
    )
    sheet.details[f"{found.name}.nights"] = pd.DataFrame({"flow": 1000 * nights.flows}, index=starts)
    rises = []
    for rise in nights.rises:
        day, size = sheet.first_day + timedelta(rise.day), rise.after - rise.before
        rises.append({"date": day.isoformat(), "rise_ls": 1000 * size})
        what = f"from {1000 * rise.before:.3g} to {1000 * rise.after:.3g} l/s"
        moment = site.calendar.seconds(starts[rise.day])
        sheet.events.append((moment, moment, found.name, "night flow rises", what))
        sheet.warnings.append(
            f"The night flow of {found.name} rose {what} on {day.day} {day:%b %Y} and stayed up. "
            f"If that is a leak, it loses {say_volume(size * DAY)} a day."
        )
    leakage = max(nights.usual - (people or 0) * site.backcalc.night_use, 0.0)
    return {"night_flow_ls": 1000 * nights.usual, "leakage_ls": 1000 * leakage, "night_rises": rises}


def _warn_if_negative(sheet: _Sheet, found: Estimate, flows: Floats) -> None:
    below = np.flatnonzero(flows < -1e-6 * np.nanmax(np.abs(flows), initial=0) - 1e-12)
    if not len(below):
        return
    rows, section = sheet.analysis.rows.clip(0), found.balance.unknown.section
    first = sheet.analysis.record.site.calendar.say(rows[below[0]])
    cause = {"inflows": "an unmetered draw", "demands": "an unmetered inflow", "pumps": "a flow back"}[
        section
    ]
    sheet.warnings.append(
        f"{found.name} is negative for {say_duration(float(np.diff(rows)[below].sum()))}, first at "
        f"{first}, down to {1000 * flows[below].min():.3g} l/s. "
        f"That means {cause}, a wrong pump flow or a noisy level. It is not clipped."
    )


def _tank(sheet: _Sheet, name: str) -> None:
    record, rows = sheet.analysis.record, sheet.analysis.rows[:-1].clip(0)
    tank, stored, series = record.site.tanks[name], record.stored(name), record.gauge(name) or ""
    trace, si = record.trace(series), QUANTITIES[split_name(series)[1]].si
    after = np.searchsorted(trace.times, rows).clip(1, len(trace.times) - 1)
    in_gap = np.isin(after - 1, trace.gaps) & (rows > trace.times[after - 1]) & (rows < trace.times[after])
    in_gap |= (rows < trace.times[0] - trace.spacing) | (rows > trace.times[-1] + trace.spacing)
    near = np.sort(np.append(after - 1, after))  # NumPy would copy the whole of a series that is read-only
    read = np.interp(rows, trace.times[near], trace.values[near])
    sheet.columns[series] = np.where(in_gap, np.nan, read / si)
    gaps = trace.gaps + 1
    drawn = {"seconds": trace.times, "kept": trace.values if si == 1 else trace.values / si}
    if len(gaps):
        drawn = {
            "seconds": np.insert(trace.times, gaps, trace.times[gaps]),
            "kept": np.insert(drawn["kept"], gaps, np.nan),
        }
    sheet.details[series] = pd.DataFrame(drawn, copy=False)
    if len((faults := record.left_out(series)).times):
        sheet.details[f"{series}.left_out"] = pd.DataFrame(
            {"seconds": faults.times, "logged": faults.values / si}
        )
    low, high = stored.extremes
    levels = [None] * 3 if tank.shape is None else tank.shape.level([low, high, stored.values[-1]]).tolist()
    sheet.summary["tanks"][name] = dict(
        zip(("level_min_m", "level_max_m", "level_end_m"), levels, strict=True)
    )
    sheet.summary["tanks"][name]["swing_m3"] = float(high - low)
    if high > 1.05 * tank.capacity:
        sheet.warnings.append(
            f"{name} reads up to {tank.say(high)}, above its overflow at {tank.say(tank.capacity)}. "
            "Check its size and its gauge."
        )


def _pump(sheet: _Sheet, name: str, seen: Observed) -> None:
    analysis, site = sheet.analysis, sheet.analysis.record.site
    course, running, rating = analysis.courses[name], seen.running, seen.rating
    sheet.tracks[f"{name}.flow"], sheet.tracks[f"{name}.running"] = course.flow, running
    totals = sheet.summary["pumps"][name] = {
        "volume_m3": course.flow.total(site.duration),
        "runtime_h": running.total(site.duration) / HOUR,
        "starts": int(
            np.diff(np.ceil(running.values[running.times < site.duration]), prepend=0).clip(0).sum()
        ),
        "known_from": course.source,
        "sampling": analysis.record.samplings.get(f"{name}.flow") or analysis.samplings.get(name),
        "stated_flow_ls": rating and 1000 * rating.stated,
        "real_flow_ls": rating and 1000 * rating.flow,
        "real_flow_error_ls": rating and 1000 * BAND * rating.error,
        "drift_pct_a_year": rating and rating.drift and 100 * rating.drift,
    }
    if seen.levels:
        tank = site.tanks[seen.levels.tank]
        unit, read = ("m", tank.shape.level) if tank.shape else ("pct", lambda v: 100 * v / tank.capacity)
        totals["switched_by"] = seen.levels.tank
        for key, volumes in (("start", seen.levels.starts), ("stop", seen.levels.stops)):
            totals[f"{key}_levels_{unit}"] = [None if v is None else float(read(v)) for v in volumes]
    if rating is None:
        return
    sheet.details[f"{name}.rating"] = pd.DataFrame(
        {"flow": 1000 * rating.flows}, index=site.calendar.index(rating.times)
    )
    if abs(rating.flow - rating.stated) > max(4 * rating.error, 0.04 * rating.stated):
        sheet.warnings.append(
            f"The bends of the level say that {name} delivers {1000 * rating.flow:.3g} l/s, not the "
            f"{1000 * rating.stated:.3g} l/s used here. Check the pump's flow and the tank's size."
        )
    if rating.drift and rating.drift < 0:
        lost = -100 * rating.drift * np.ptp(rating.times) / (365.25 * DAY)
        sheet.warnings.append(f"{name} lost {lost:.1f} % of its flow over the log, which points to wear.")
