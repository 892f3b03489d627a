"""Wells as a part of a run."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nivogram.model.wells import Trip
from nivogram.sim.books import Books
from nivogram.sim.clock import Process
from nivogram.sim.epanet.layout import DEFAULT_STEP
from nivogram.sim.ground.coupling import Coupling
from nivogram.sim.ground.field import WellField
from nivogram.sim.ground.levels import Levels
from nivogram.sim.ground.report import report_field
from nivogram.sim.plant import Part, Plant
from nivogram.sim.streams import Dial
from nivogram.sim.systems import pressure_links


class Ground(Part):
    """The aquifers lie outside the water balance: what a well gives enters the site."""

    def __init__(self, plant: Plant) -> None:
        self.plant, site = plant, plant.site
        step = site.hydraulics.step or DEFAULT_STEP
        piped = [end for ends in pressure_links(site) for end in ends if end in site.wells]
        coupled = {site.wells[name].aquifer for name in piped}
        self._aquifers = {
            name: Levels(
                plant.clock,
                WellField(site, name, site.duration + step),
                step + 1 if name in coupled else site.duration + 1,
                is_piped=name in coupled,
            )
            for name in dict.fromkeys(well.aquifer for well in site.wells.values())
        }
        self._levels = {name: self._aquifers[well.aquifer] for name, well in site.wells.items()}
        self._trips: dict[str, list[float]] = {name: [] for name, well in site.wells.items() if well.trip}
        if piped:
            Coupling(plant, {name: self._levels[name] for name in piped}, step)

    def start(self) -> None:
        plant, site = self.plant, self.plant.site
        for name, pump in site.pumps.items():
            for end, sign in ((pump.source, 1.0), (pump.sink, -1.0)):
                if end in site.wells and (stream := plant.streams.get(name)):
                    stream.listeners.append(self._levels[end].attach(end, stream.actual, sign))
        for flows, sign in ((site.demands, site.demand_factor), (site.inflows, -1.0)):
            for flow in flows.values():
                if flow.at in site.wells:
                    dial = Dial(plant.clock)
                    changed = self._levels[flow.at].attach(flow.at, dial, sign)
                    plant.follow(flow.track(plant.calendar), partial(_set, dial, changed))
        for name, well in site.wells.items():
            if well.trip:
                plant.clock.process(self._protect(name, well.trip))

    def _protect(self, well: str, trip: Trip) -> Process:
        plant, gauge = self.plant, self._levels[well].gauge(well)
        stations = [station for station in plant.stations.values() if station.pump.source == well]
        while True:
            yield gauge.reaches(trip.below, rising=False)
            self._trips[well].append(plant.clock.now)
            for station in stations:
                station.take_out("low water", station.pump.count)
            yield plant.clock.timeout(trip.delay)
            yield gauge.reaches(trip.until, rising=True)
            self._trips[well].append(plant.clock.now)
            for station in stations:
                station.take_out("low water", 0)

    def report(self, books: Books) -> None:
        for levels in self._aquifers.values():
            report_field(books, levels.field, levels.flows(), self._trips)
        for name, pump in books.site.pumps.items():
            stream = self.plant.streams.get(name)
            if stream and pump.source in self._levels and stream.sink is None:  # it meets no vessel
                books.entered += (volume := stream.track().total(books.end))
                books.left += volume


def _set(dial: Dial, changed: Callable[[], None], value: float, slope: float) -> None:
    dial.set(value, slope)
    changed()
