"""The site as it stands now: at the measured levels, with its flows forecast. Runs in a worker."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nivogram.model import reader
from nivogram.model.calendar import HOUR, say_duration
from nivogram.model.document import Document
from nivogram.model.errors import InputError, Place, listed
from nivogram.model.result import Result
from nivogram.model.signals import Unknown
from nivogram.model.site import Site
from nivogram.model.tanks import Mark
from nivogram.service.dating import dated
from nivogram.service.jobs import Waiting
from nivogram.service.looking_back import Excerpt
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc.record import read_record
from nivogram.studies.forecast import forecast
from nivogram.studies.forecast.stand_in import Foreseen

#: A level older than this says too little about the present.
OLDEST = 12 * HOUR
#: The flows are forecast so far, so that a what-if may last a week.
_AHEAD = timedelta(days=8)


@dataclass(frozen=True, eq=False)
class Spread:
    """The forecast of a flow, and the two ends of its 80 % interval."""

    section: str
    expected: Foreseen
    low: Foreseen
    high: Foreseen


@dataclass(frozen=True, eq=False)
class Present:
    site: Site
    spreads: Mapping[str, Spread]
    warnings: tuple[str, ...]


def reset(
    site: Site, now: datetime, excerpt: Excerpt, measured: Mapping[str, pd.Series], backcalc: Result | None
) -> Present:
    if not excerpt.tags:
        raise Waiting("There are no recent readings of a level or a flow.")
    levels = _levels(site, now, excerpt)
    read = max((time for time, _ in levels.values()), default=now)
    spreads = _spreads(site, read, measured, backcalc)
    changes: dict[str, Any] = {"demands": {}, "inflows": {}}
    for name, spread in spreads.items():
        changes[spread.section][name] = {"flow": spread.expected}
        if getattr(site, spread.section)[name].per_capita:
            changes[spread.section][name]["per_capita"] = None
    site = reader.changed(_with_logged_pumps(dated(site), backcalc), _given(changes))
    volumes = {name: volume for name, (_, volume) in levels.items()}
    running = _running(site, read, measured, backcalc)
    if (since := now.timestamp() - read.timestamp()) >= 60:
        # The newest level may be an hour old, and the water has not stood still.
        meanwhile = simulate(_begun(site, read, since, volumes, running))
        if meanwhile.complete:
            volumes = {name: float(meanwhile.tracks[f"{name}.volume"].at(since)) for name in volumes}
            running = {name: round(float(meanwhile.tracks[f"{name}.running"].at(since))) for name in running}
    return Present(
        _begun(site, now, site.live.horizon, volumes, running), spreads, _doubts(site, now, levels)
    )


def _levels(site: Site, now: datetime, excerpt: Excerpt) -> dict[str, tuple[datetime, float]]:
    """When each tank was last read believably, and what it held."""
    found = {}
    with suppress(InputError):
        record = read_record(excerpt.reader(site), [excerpt.log])
        for name in filter(record.gauge, site.tanks):
            with suppress(InputError):
                stored = record.stored(name)
                time = record.site.calendar.moment(stored.times[-1])
                if now.timestamp() - time.timestamp() <= OLDEST:
                    found[name] = time, float(stored.values[-1])
    if site.tanks and not found:
        raise Waiting(f"No tank has a believable level from the last {say_duration(OLDEST)}.")
    return found


def _running(
    site: Site, moment: datetime, measured: Mapping[str, pd.Series], backcalc: Result | None
) -> dict[str, int]:
    """The units at work, where the readings show it. Between a start and a stop, the level cannot tell."""
    running = {}
    for name in (name for name, pump in site.pumps.items() if pump.control or site.network):
        series = f"{name}.running"
        if series in measured and len(earlier := measured[series][measured[series].index <= moment]):
            units = earlier.iloc[-1]
        elif backcalc and backcalc.site and series in backcalc.tracks:
            units = float(backcalc.tracks[series].at(backcalc.site.duration - 1))
        else:
            continue
        running[name] = min(max(round(units), 0), site.pumps[name].count)
    return running


def _spreads(
    site: Site, start: datetime, measured: Mapping[str, pd.Series], backcalc: Result | None
) -> dict[str, Spread]:
    """A forecast of each flow that is metered or back-calculated, unless it is a passing event."""
    spreads = {}
    for section in ("demands", "inflows"):
        for name, flow in getattr(site, section).items():
            series, is_unknown = f"{name}.flow", isinstance(flow.flow, Unknown)
            is_found = backcalc is not None and name in backcalc.summary[section]
            past = backcalc.series[series] if backcalc and is_found else measured.get(series)
            if past is not None and not flow.given("start", "duration"):
                with suppress(InputError):
                    spreads[name] = _spread(site, section, past.dropna().rename("flow"), start)
            if is_unknown and name not in spreads:
                raise Waiting(f"Too little is known of {series} to forecast it.")
    return spreads


def _spread(site: Site, section: str, past: pd.Series, start: datetime) -> Spread:
    made = forecast(past, start=start, horizon=_AHEAD, timezone=site.timezone)
    begins = made.series.index.to_numpy("datetime64[s]").astype(float)
    edges, place = np.append(begins, begins[-1] + made.summary["step_s"]), Place("the live forecast")
    columns = (made.series[f"flow{end}"].to_numpy() / 1000 for end in ("", ".low", ".high"))
    return Spread(section, *(Foreseen(edges, values, place) for values in columns))


def _with_logged_pumps(site: Site, backcalc: Result | None) -> Site:
    """With the flows, setpoints and hours that the site file leaves to the log."""
    if not backcalc or not isinstance(text := backcalc.files.get("fitted.yaml"), str):
        return site
    fitted = Document.parse(text, Path("fitted.yaml")).data
    return reader.changed(site, {key: fitted[key] for key in ("pumps", "patterns") if key in fitted})


def _given(changes: dict[str, Any]) -> dict[str, Any]:
    return {section: elements for section, elements in changes.items() if elements}


def _begun(
    site: Site, start: datetime, duration: float, volumes: Mapping[str, float], running: Mapping[str, int]
) -> Site:
    tanks = {}
    for name, volume in volumes.items():
        tank = site.tanks[name]
        tanks[name] = {"level": Mark(min(max(volume, tank.dead_volume), tank.capacity), "volume")}
    times = {"start": start.isoformat(), "duration": f"{duration:.6f} s"}
    pumps = {name: {"running": units} for name, units in running.items()}
    return reader.changed(site, _given({**times, "tanks": tanks, "pumps": pumps}))


def _doubts(site: Site, now: datetime, levels: Mapping[str, tuple[datetime, float]]) -> tuple[str, ...]:
    doubts = [
        f"The last believable level of {name} is {say_duration(age)} old."
        for name, (time, _) in levels.items()
        if (age := now.timestamp() - time.timestamp()) > 1.5 * HOUR
    ]
    if unread := [name for name in site.tanks if name not in levels]:
        doubts.append(f"The level of {listed(unread)} is the site file's, for want of a recent reading.")
    return tuple(doubts)
