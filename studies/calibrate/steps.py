"""Comparing a tank's level from each reading to the next, where a whole run would drift away from it.

That happens under a flow of which only the typical day is known, and under a float switch whose cycles slip.
The tank is run without floor or rim, and what it gains after a reading is added to that reading.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from nivogram.model.document import KeyPath
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.model.tanks import Mark, Tank
from nivogram.model.track import Floats, Track
from nivogram.sim.systems import piped_places
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.known import course_of
from nivogram.studies.backcalc.pumps import units_running
from nivogram.studies.backcalc.record import Record
from nivogram.studies.backcalc.zones import Leg

_BOUNDLESS = 1e8  # m3


def steppable(record: Record, guessed: Collection[KeyPath]) -> list[str]:
    """The logged tanks whose flows do not depend on their level, once the pumps' runs are known."""
    site = record.site
    bound = set(site.tanks) if site.network else piped_places(site, site.wells)
    bound.update(link.source for link in (site.sewers | site.weirs).values())
    for name in _unlogged(record):
        pump = site.pumps[name]
        if pump.overrides or (pump.control and pump.control.bands) or ("pumps", name, "control") in guessed:
            bound.update(sensor.watches for sensor in (*pump.overrides, pump.control) if sensor)
    is_level_guessed = {name for name in site.tanks if ("tanks", name, "level") in guessed}
    return [name for name in site.tanks if record.gauge(name) and name not in bound | is_level_guessed]


def floats(record: Record, tanks: Collection[str]) -> list[str]:
    """The pumps whose runs only the level of one of these tanks tells."""
    controls = {name: record.site.pumps[name].control for name in _unlogged(record)}
    return [name for name, control in controls.items() if control and control.tank in tanks]


def unbound(site: Site, analysis: Analysis, tanks: Collection[str]) -> tuple[Site, dict[str, Track]]:
    """The site with these tanks boundless, and the runs of the pumps that they switch."""
    plan, record = {}, analysis.record
    for name in floats(record, tanks):
        if not any(found.name == name for found in analysis.estimates):
            course = analysis.courses.get(name) or course_of(record, Leg("pumps", name, None, None), {})
            plan[name] = units_running(course, site.pumps[name])
    boundless = Tank.model_construct(volume=_BOUNDLESS, level=Mark(0.5, "fill"))
    return site.model_copy(update={"tanks": site.tanks | dict.fromkeys(tanks, boundless)}), plan


def stepped(record: Record, series: str, readings: Floats, gains: Floats) -> Floats:
    """What a gauge should read, in its series' unit, given the reading before and the volume gained since."""
    name, quantity = split_name(series)
    tank, si = record.site.tanks[name], QUANTITIES[quantity].si
    volumes = record.volume(series, readings * si)
    top, bottom = np.maximum(volumes[1:], tank.capacity), np.minimum(volumes[1:], tank.dead_volume)
    volumes = np.append(volumes[0], np.clip(volumes[:-1] + gains, bottom, top))
    if tank.shape and quantity in ("level", "head"):
        return tank.shape.level(volumes) + (tank.elevation or 0.0) * (quantity == "head")
    return volumes / (tank.capacity if quantity == "fill" else 1.0) / si


def _unlogged(record: Record) -> list[str]:
    return [name for name in record.site.pumps if not record.raw.keys() & {f"{name}.flow", f"{name}.running"}]
