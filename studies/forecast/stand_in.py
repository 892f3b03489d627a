"""A forecast in the place of a site's unknown flows."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nivogram.ingest.log import Log, read_log, read_site_log
from nivogram.model import reader, units
from nivogram.model.calendar import Calendar, say_duration
from nivogram.model.errors import InputError, Place, listed
from nivogram.model.result import Result
from nivogram.model.signals import Sampled, Signal, Unknown
from nivogram.model.site import Site
from nivogram.model.tags import Tag
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.studies.forecast.study import LONGEST, forecast
from nivogram.studies.loading import SiteLike, load

Origin = Result | str | Path | list[Path] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Foreseen(Signal):
    """Means between `edges`, in seconds since 1970 UTC. Its last value does not hold: it runs out."""

    edges: Floats
    values: Floats
    place: Place

    def track(self, calendar: Calendar) -> Track:
        first, last = self.edges[[0, -1]] - calendar.start.timestamp()
        if first > INSTANT or last < calendar.duration - INSTANT:
            have, need = (
                " to ".join(f"{calendar.moment(seconds):%Y-%m-%d %H:%M}" for seconds in span)
                for span in ((first, last), (0, calendar.duration))
            )
            fix = "Forecast with another --from or --horizon, or change the site's start or duration."
            raise InputError(f"the forecast covers {have}, but the run needs {need}. {fix}", self.place)
        return Sampled(self.edges[:-1], self.values, dated=True).track(calendar)


def with_forecast(site: SiteLike, source: Origin) -> Site:
    """The site with each `unknown` demand and inflow taken from a forecast.

    `source` is a forecast's result, its folder or its `series.csv`. It may also be a log, or the result of
    `backcalc`, which is then forecast for the site's run. A site without a start begins with the forecast.
    Raises `InputError` if the forecast lacks a flow or does not cover the run.
    """
    site = load(site)
    unknown = {
        name: section
        for section, flows in (("demands", site.demands), ("inflows", site.inflows))
        for name, flow in flows.items()
        if isinstance(flow.flow, Unknown)
    }
    if not unknown:
        raise site.error(
            "no flow is unknown, so a forecast has nothing to replace. Set one to `flow: unknown`."
        )
    log, summary = _opened(source, site)
    if not any(f"{name}.low" in log.names and f"{name}.high" in log.names for name in log.names):
        log, summary = _opened(_forecast_for(site, list(unknown), source, log), site)
    edges = _edges(log, summary, site)
    changes: dict[str, Any] = {} if site.start else {"start": log.times[0].isoformat()}
    signals = {name: Foreseen(edges, _flow(log, site, name), log.place) for name in unknown}
    for name, section in unknown.items():
        changes.setdefault(section, {})[name] = {"flow": signals[name]}
    site = reader.changed(site, changes)
    for signal in signals.values():
        signal.track(site.calendar)
    return site


def _opened(source: Origin, site: Site) -> tuple[Log, dict[str, Any]]:
    """The series of a source, and its summary if it is a forecast that has one."""
    if isinstance(source, Result):
        summary = source.summary if source.kind == "forecast" else {}
        log = _as_log(source, Place(f"the {source.kind}"))
    else:
        path = _saved_series(source)
        summary = _summary_beside(path) if path else {}
        log = read_log(path, site.timezone) if path else read_site_log(site, source)
    stated = {name: column["unit"] for name, column in summary.get("columns", {}).items()}
    return replace(log, units={**log.units, **stated}), summary


def _as_log(result: Result, place: Place) -> Log:
    return Log({name: result.series[name] for name in result.series.columns}, {}, (), place)


def _saved_series(source: Origin) -> Path | None:
    """The `series.csv` of a saved result, given that file or its folder."""
    only = source[0] if isinstance(source, list) and len(source) == 1 else source
    if not isinstance(only, str | Path):
        return None
    paths = (Path(only), Path(only, "series.csv"))
    return next((path for path in paths if path.name == "series.csv" and path.is_file()), None)


def _summary_beside(series: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        summary: dict[str, Any] = json.loads(series.with_name("summary.json").read_text(encoding="utf-8"))
        if "naive" in summary:
            return summary
    return {}


def _forecast_for(site: Site, unknown: list[str], source: Origin, log: Log) -> Result:
    """The forecast of the unknown flows over the run, which are back-calculated unless logged."""
    if site.duration > LONGEST:
        raise site.error(
            f"is longer than a forecast, which reaches {say_duration(LONGEST)}. Shorten it.", "duration"
        )
    if not isinstance(source, Result) and not all(_is_logged(log, site, name) for name in unknown):
        from nivogram.studies.backcalc import backcalc

        found = backcalc(site, *source) if isinstance(source, list) else backcalc(site, source)
        log = _as_log(found, log.place)
    litres = {f"{name}.flow": 1e3 * _flow(log, site, name, gaps=True) for name in unknown}
    try:
        return forecast(
            pd.DataFrame(litres, log.times),
            start=site.calendar.start if site.start else None,
            horizon=timedelta(seconds=site.duration),
            timezone=site.timezone,
        )
    except InputError as error:
        raise InputError(error.what, log.place) from None


def _edges(log: Log, summary: dict[str, Any], site: Site) -> Floats:
    times = log.times
    if summary.get("timezone") == "UTC" and times[0].tz_convert(site.timezone).utcoffset():
        what = f"the forecast was made in UTC, but the site's clock is {site.timezone}."
        raise InputError(f"{what} Forecast again with --timezone {site.timezone}.", log.place)
    begins = times.to_numpy(dtype="datetime64[s]").astype(float)
    step = summary.get("step_s") or (begins[-1] - begins[-2] if len(begins) > 1 else 0)
    return np.append(begins, begins[-1] + step)


def _tag(log: Log, site: Site, name: str) -> Tag:
    series = f"{name}.flow"
    return site.tags[series] if series in site.tags and series not in log.names else Tag(tag=series)


def _is_logged(log: Log, site: Site, name: str) -> bool:
    tag = _tag(log, site, name)
    with suppress(InputError):
        return all(log.find(column) for column in tag.sum or [str(tag.tag)])
    return False


def _flow(log: Log, site: Site, name: str, *, gaps: bool = False) -> Floats:
    """One flow in SI, from the column that is named like its series or else from those of its tag."""
    tag = _tag(log, site, name)
    if not _is_logged(log, site, name):
        offered = [column for column in log.names if not column.endswith((".low", ".high"))]
        what = f'there is no column "{tag.tag or listed(tag.sum or ())}", only {listed(offered)}.'
        raise InputError(f"{what} Name the one for {name}.flow under the site's tags.", log.place)
    total = np.zeros(len(log.times))
    for column in map(log.find, tag.sum or [str(tag.tag)]):
        unit = tag.unit or log.units.get(column) or "l/s"
        if not units.measures(unit, units.FLOW):
            fix = f"Give the unit of {name}.flow under the site's tags."
            raise InputError(f'"{column}" is in {unit}, which is not a flow. {fix}', log.place)
        values = log.samples[column].reindex(log.times).to_numpy(dtype=float)
        if not gaps and np.isnan(values).any():
            raise InputError(f'"{column}" has empty values. Forecast it from a log that has it.', log.place)
        total += values * units.scale(unit, units.FLOW)
    return total
