"""Demands and inflows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from nivogram.model.calendar import DAY, HOUR, Calendar
from nivogram.model.flows import Demand, Flow
from nivogram.model.peaking import Peaking, peaking
from nivogram.model.track import Track
from nivogram.sim.books import Books, say_volume
from nivogram.sim.plant import Part, Plant
from nivogram.sim.streams import Stream


@dataclass(frozen=True)
class _Draw:
    section: str
    name: str
    element: Flow
    #: With the sign that each has in the element's own series.
    streams: list[tuple[Stream, float]]


class Draws(Part):
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._draws: list[_Draw] = []

    def connect(self) -> None:
        site = self.plant.site
        for name, demand in site.demands.items():
            self._add("demands", name, demand, demand.places(site), site.demand_factor)
        for name, inflow in site.inflows.items():
            self._add("inflows", name, inflow, (inflow.at,), 1.0)

    def _add(self, section: str, name: str, element: Flow, places: tuple[str, ...], factor: float) -> None:
        """One stream for each place; and one the other way, if the flow is ever negative."""
        plant = self.plant
        wanted = element.within_its_time(plant.track(element.flow, section, name, "flow"), plant.calendar)
        draw = _Draw(section, name, element, [])
        for sign in (1.0, -1.0):
            share = wanted.scaled(factor * sign / len(places)).positive()
            if sign > 0 or share.values.any() or share.slopes.any():
                for place in places:
                    ends = (place, None) if (section == "demands") == (sign > 0) else (None, place)
                    stream = plant.connect(name + "\0" * len(draw.streams), *ends)
                    plant.follow(share, stream.ask)
                    draw.streams.append((stream, sign))
                    if sign > 0 and isinstance(element, Demand) and element.returns:
                        sewage = plant.connect(f"{stream.name}\0returned", None, element.returns.to)
                        stream.listeners.append(partial(_return, sewage, element.returns.share))
        self._draws.append(draw)

    def report(self, books: Books) -> None:
        for draw in self._draws:
            flow = Track.sum([stream.track().scaled(sign) for stream, sign in draw.streams])
            missing = Track.sum([stream.shortfall() for stream, _ in draw.streams])
            report_flow(books, draw.section, draw.name, flow, missing, draw.element)


def _return(sewage: Stream, share: float, used: Stream) -> None:
    sewage.ask(share * used.actual.value, share * used.actual.slope)


def report_flow(
    books: Books, section: str, name: str, flow: Track, missing: Track, element: Flow | None = None
) -> None:
    """The series, totals and coefficients of a demand or an inflow, and a warning for what was not met."""
    end = books.end
    volume = flow.total(end)
    mean = volume / end if end else float(flow.at(0.0))
    spells, unmet = missing.spells(end), missing.total(end)
    per_head = None
    if element and element.population:
        per_head = 1000 * mean * DAY / element.day_factor / element.population
    books.series(f"{name}.flow", flow)
    books.summary[section][name] = {
        "volume_m3": volume,
        "mean_ls": 1000 * mean,
        "unmet_m3": unmet,
        **_peaking(flow, Calendar(books.calendar.start, end)).summary(),
        "per_capita_l_day": per_head,
    }
    what = f"Demand {name} is not met in full" if section == "demands" else f"Inflow {name} is held back"
    books.trouble(
        spells, name, ("shortfall starts", "shortfall ends"), what, f"{say_volume(unmet)} is unmet."
    )


def _peaking(flow: Track, calendar: Calendar) -> Peaking:
    wall = calendar.clock(range(0, DAY, HOUR))
    edges, hours = np.append(wall.times, calendar.duration), (wall.time_of_day // HOUR).astype(np.int64)
    return peaking(hours, wall.day - wall.day.min(), np.diff(flow.integral(edges)), np.diff(edges))
