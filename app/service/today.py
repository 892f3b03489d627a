"""What the pumps have drawn since midnight, and what that has cost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from nivogram.model.calendar import DAY, HOUR, Calendar
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.signals import Sampled
from nivogram.model.site import Site
from nivogram.model.tariff import KWH
from nivogram.model.track import Track
from nivogram.service.answers import PumpDay, Today
from nivogram.service.dating import dated
from nivogram.service.jobs import Waiting
from nivogram.studies.backcalc.dating import since


def today(
    site: Site,
    now: datetime,
    measured: Mapping[str, pd.Series],
    backcalc: Result | None,
    outlook: Result | None,
) -> Today:
    """Up to the newest reading of any series: nothing is counted for a time that nobody saw."""
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    newest = max((series.index[-1].timestamp() for series in measured.values()), default=0.0)
    if (end := newest - midnight.timestamp()) < 0:
        raise Waiting("There are no readings of today.")
    calendar, tariff = Calendar(midnight, end), dated(site).tariff
    price, pumps = tariff.price_track(calendar) if tariff else None, {}
    for name in site.pumps:
        logged = {
            quantity: track
            for quantity in ("power", "running", "flow", "speed")
            if (track := _course(f"{name}.{quantity}", calendar, measured, backcalc))
        }
        running, power = (
            logged.get("running"),
            logged.get("power") or _power(site, name, calendar, logged, outlook),
        )
        pumps[name] = PumpDay(
            running.total(end) / HOUR if running else None,
            power.total(end) / KWH if power else None,
            (power * price).total(end) / KWH if power and price else None,
        )
    energy, cost = (
        _sum(pump.energy_kwh for pump in pumps.values()),
        _sum(pump.cost for pump in pumps.values()),
    )
    return Today(calendar.moment(end), energy, cost, tariff.currency if tariff else "", pumps)


def _course(
    name: str, calendar: Calendar, measured: Mapping[str, pd.Series], backcalc: Result | None
) -> Track | None:
    """In SI. The back-calculation's comes first, for it has timed the switches between readings."""
    if backcalc and backcalc.site and name in backcalc.tracks:
        past = backcalc.site.calendar
        if (lead := past.seconds(calendar.start)) >= 0 and past.duration - lead > calendar.duration - HOUR:
            return since(backcalc.tracks[name], lead)
    if (series := measured.get(name)) is None or series.index[-1].timestamp() < calendar.start.timestamp():
        return None
    times = series.index.to_numpy("datetime64[ms]").astype(float) / 1000
    values = series.to_numpy() * QUANTITIES[split_name(name)[1]].si
    if series.attrs.get("sampling") == "mean_before":
        values = np.append(values[1:], values[-1])
    # Before its first reading, nothing is counted.
    return Sampled(np.append(times[0] - DAY, times), np.append(0.0, values), dated=True).track(calendar)


def _power(
    site: Site, name: str, calendar: Calendar, logged: Mapping[str, Track], outlook: Result | None
) -> Track | None:
    """From the pump's data, or where that needs a head, from what a running unit draws in the outlook."""
    if not (running := logged.get("running")):
        return None
    pump = site.pumps[name]
    speed = logged.get("speed") or (pump.speed.track(calendar) if pump.speed else Track.constant(1.0))
    flow = logged.get("flow")
    if flow or pump.power is not None:
        flow = flow or Track.constant(0.0)
        times = np.unique(np.concatenate([running.times, speed.times, flow.times]))
        units = running.at(times)
        if (
            each := pump.unit_power(flow.at(times) / np.maximum(units, 1), None, speed.at(times))
        ) is not None:
            return Track.of(times, each * units)
    ahead = outlook.summary["pumps"][name] if outlook else {}
    if ahead.get("energy_kwh") and ahead["runtime_h"]:
        return running.scaled(1000 * ahead["energy_kwh"] / ahead["runtime_h"])
    return None


def _sum(parts: Iterable[float | None]) -> float | None:
    known = [part for part in parts if part is not None]
    return sum(known) if known else None
