"""The flow of a pump that follows its curve, from the logged levels that it works between.

The pipe network is solved at a few levels, demands and speeds for each number of running units. The effects
of these are small and are added up, so the cost does not grow with the length of the log.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from nivogram.model import progress
from nivogram.model.signals import Constant, Unknown
from nivogram.model.site import Site
from nivogram.model.tanks import Mark
from nivogram.model.track import Floats, Track
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.record import Record, with_values

_POINTS = 5
#: What the flow depends on: its values over time, and the site as it is with one of them.
_Driver = tuple[Floats, Callable[[Site, float], Site]]


def curve_flow(record: Record, name: str, course: Course, speed: Track, found: Mapping[str, Track]) -> Track:
    """What each running unit delivers. `found` holds the unknown flows, as far as they are known."""
    site, units = record.site, course.units
    gauged = [record.stored(tank).times for tank in site.tanks if record.gauge(tank)]
    edges = np.union1d(np.concatenate([[0.0, site.duration], *gauged]), units.times)
    middles = (edges[:-1] + edges[1:]) / 2
    drivers = [
        *_drivers(record, middles, found),
        (speed.at(middles), _setter("pumps", name, "speed", Constant)),
    ]
    usual = _at_rest(site)
    for values, set_to in drivers:
        usual = set_to(usual, float(np.median(values)))
    counts = np.ceil(units.at(middles)).astype(int)
    flows = np.zeros(len(middles))
    for count in np.unique(counts[counts > 0]):
        base, now = _delivered(usual, name, count), counts == count
        flows[now] = base
        for values, set_to in (driver for driver in drivers if np.ptp(driver[0]) > 0):
            points = np.linspace(values.min(), values.max(), _POINTS)
            table = [_delivered(set_to(usual, point), name, count) for point in points]
            flows[now] += np.interp(values[now], points, table) - base
    # While it stands, keep the flow of the nearest run: the levels may yet move a switch into that time.
    running = np.flatnonzero(counts > 0)
    if not len(running):
        return Track.constant(0.0)
    return Track.of(edges[:-1], np.interp(middles, middles[running], flows[running]).clip(0))


def _drivers(record: Record, times: Floats, found: Mapping[str, Track]) -> Iterator[_Driver]:
    site = record.site
    for name, tank in site.tanks.items():
        if record.gauge(name) and tank.elevation is not None:
            stored, room = record.stored(name), 0.002 * tank.capacity
            volumes = np.interp(times, stored.times, stored.values).clip(
                tank.dead_volume + room, tank.capacity - room
            )
            yield volumes, _setter("tanks", name, "level", lambda volume: Mark(volume, "volume"))
    for name, source in site.sources.items():
        if f"{name}.head" in record.raw:
            trace = record.trace(f"{name}.head")
            yield np.interp(times, trace.times, trace.values), _setter("sources", name, "head", Constant)
        elif source.head:
            yield source.head.track(site.calendar).at(times), _setter("sources", name, "head", Constant)
    for section in ("demands", "inflows"):
        for name, element in getattr(site, section).items():
            if element.at not in site.tanks:
                is_open = isinstance(element.flow, Unknown)
                flow = found.get(name, Track.constant(0.0)) if is_open else element.track(site.calendar)
                yield flow.at(times), _setter(section, name, "flow", Constant)


def _setter(section: str, name: str, key: str, wrap: Callable[[float], Any]) -> Callable[[Site, float], Site]:
    return lambda site, value: with_values(site, section, name, **{key: wrap(value)})


def _at_rest(site: Site) -> Site:
    """The site for one second, with no flow unknown and nothing but its hydraulics to solve."""
    for section in ("demands", "inflows", "pumps"):
        for name, element in getattr(site, section).items():
            if isinstance(element.flow, Unknown) or not (element.flow or element.curve):
                site = with_values(site, section, name, flow=Constant(0.0))
    return site.model_copy(update={"duration": 1.0, "outages": (), "water_age": False, "demand_factor": 1.0})


def _delivered(site: Site, name: str, count: int) -> float:
    plan = {other: Track.constant(count * (other == name)) for other in site.pumps}
    with progress.sent_to(None):
        result = simulate(site, plan=plan, rows=np.zeros(1))
    if not result.complete:
        raise site.error(f"cannot be solved at the logged levels. Tag {name}.flow.", "pumps", name, "curve")
    return float(result.series[f"{name}.flow"].iloc[0]) / 1000 / count
