"""What a site does under a timetable, by the engine or, for a plain network file, by the toolkit alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from nivogram.model import progress
from nivogram.model.calendar import HOUR
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.model.tariff import KWH
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.engine import simulate
from nivogram.sim.epanet.rehearsal import Rehearsal, can_rehearse
from nivogram.studies.optimize.problem.brief import MINUTE, Brief, Timetable

#: A minute that lacks so many m of pressure is a whole fault.
DIRE = 10.0
#: The events with which a fault begins and ends, by their first words.
_FAULTS = {
    "pressure below": "pressure no longer below",
    "pressure negative": "pressure no longer negative",
    "shortfall starts": "shortfall ends",
    "unbalanced": "balanced again",
    "halted": "",
}


@dataclass(frozen=True, eq=False)
class Course:
    """A site minute by minute."""

    #: In m3, a row for each tank and a column for each edge. What has spilt counts as still there.
    volumes: Floats
    #: In kWh, a row for each pump.
    energy: Floats
    #: From 0 to 1: how badly each minute lacks pressure, supply or a solution.
    faults: Floats
    #: The m of pressure that the worst customer lacks in each minute, where that is known. Negative is spare.
    lack: Floats | None = None


Simulator = Callable[[Timetable], Course]


@contextmanager
def simulator_for(brief: Brief) -> Iterator[Simulator]:
    """The fastest way to simulate the site."""
    if can_rehearse(brief.site) and len(brief.groups) == len(brief.pumps):
        with closing(Rehearsal(brief.site, brief.brimming)) as rehearsal:
            yield partial(_rehearse, brief, rehearsal)
    else:
        site = without_quality(brief.site)
        yield lambda timetable: course_of(brief, quick_run(site, brief.plan(timetable)))


def quick_run(site: Site, plan: dict[str, Track] | None = None) -> Result:
    """A run for its exact tracks, without rows or progress."""
    with progress.sent_to(None):
        return simulate(site, plan=plan, rows=np.array([0.0, site.duration]))


def without_quality(site: Site) -> Site:
    """The same water, without the chlorine and the age that would only slow a search."""
    plain = {
        section: {name: each.model_copy(update={"chlorine": None}) for name, each in elements.items()}
        for section, elements in site.sections()
        if section in ("sources", "inflows", "tanks")
    }
    return site.model_copy(update={**plain, "chlorine": None, "boosters": {}, "water_age": False})


def course_of(brief: Brief, result: Result) -> Course:
    edges, tracks, none = brief.edges, result.tracks, Track.constant(0.0)
    volumes = [
        tracks[f"{name}.volume"].at(edges) + tracks[f"{name}.overflow"].integral(edges)
        for name in brief.site.tanks
    ]
    energy = [np.diff(tracks.get(f"{name}.power", none).integral(edges)) / KWH for name in brief.pumps]
    faults = Track.during([(start, stop) for start, stop, *_ in faults_of(result)]).means(edges)
    return Course(np.reshape(volumes, (-1, len(edges))), np.array(energy), np.minimum(faults, 1.0))


def faults_of(result: Result) -> list[tuple[float, float, str, str]]:
    """Each spell of low pressure, short supply or no solution: its start and stop, element and event."""
    site, events = result.site, result.events
    assert site is not None and events is not None
    if not result.warnings:
        return []
    seconds = (events["time"] - site.calendar.start).dt.total_seconds()
    found, under_way = [], {}
    for time, element, event in zip(seconds, events["element"], events["event"], strict=True):
        for begins, ends in _FAULTS.items():
            if event.startswith(begins) and element not in site.inflows:
                under_way[element, begins] = time, event
            elif ends and event.startswith(ends) and (element, begins) in under_way:
                start, what = under_way.pop((element, begins))
                found.append((start, time, element, what))
    found += [(start, site.duration, element, what) for (element, _), (start, what) in under_way.items()]
    if site.hydraulics.min_pressure < 0:
        found = [fault for fault in found if fault[3] != "pressure negative"]
    return sorted(found)


def _rehearse(brief: Brief, rehearsal: Rehearsal, timetable: Timetable) -> Course:
    solves, edges = rehearsal.run(brief.plan(timetable)), brief.edges
    rates = np.column_stack([solves.power / HOUR, np.clip(solves.lack / DIRE, 0.0, 1.0) / MINUTE])
    sums = np.zeros_like(rates)
    np.cumsum(rates[:-1] * np.diff(solves.times)[:, None], axis=0, out=sums[1:])
    *energy, faults = (np.diff(np.interp(edges, solves.times, column)) for column in sums.T)
    faults[edges[1:] > solves.times[-1] + INSTANT] = 1.0
    faults[-1] = max(faults[-1], min(solves.lack[-1] / DIRE, 1.0))
    lack = np.minimum(solves.lack, DIRE)[
        np.searchsorted(solves.times, edges[1:] - INSTANT).clip(1, len(rates)) - 1
    ]
    volumes = [np.interp(edges, solves.times, column) for column in solves.volumes.T]
    return Course(np.reshape(volumes, (-1, len(edges))), np.array(energy), faults, lack)
