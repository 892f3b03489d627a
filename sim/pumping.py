"""Pumps: their stations and controls, and the water of those with a fixed flow."""

from __future__ import annotations

from nivogram.model.calendar import Calendar
from nivogram.model.controls import timetable
from nivogram.model.pumps import Pump
from nivogram.model.track import Track
from nivogram.sim import controls
from nivogram.sim.books import Books
from nivogram.sim.energy import report_pumps
from nivogram.sim.plant import Part, Plant
from nivogram.sim.stations import Station
from nivogram.sim.streams import Dial, Stream


class Pumping(Part):
    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def connect(self) -> None:
        plant, site = self.plant, self.plant.site
        for name, pump in site.pumps.items():
            if name in plant.plan:
                pump = pump.model_copy(update={"min_run": 0.0, "min_rest": 0.0})
            station = plant.stations[name] = Station(plant.clock, name, pump)
            speed = speed_track(pump, plant.calendar)
            if pump.flow is not None:
                flow = plant.track(pump.flow, "pumps", name, "flow") * speed
                _FixedFlow(plant, station, plant.connect(name, pump.source, pump.sink), flow)
            elif pump.curve is None and site.network is None:
                raise site.error("needs a flow or a curve for a run.", "pumps", name)
            elif not speed.values.all():
                _run_only_while(plant, station, speed)

    def start(self) -> None:
        plant = self.plant
        for name, station in plant.stations.items():
            if name in plant.plan:
                _follow(plant, station, "plan", plant.plan[name])
            else:
                _start_controls(plant, station)
        for outage in plant.site.outages:
            for name in plant.stations if outage.pumps is None else outage.pumps:
                plant.clock.process(controls.outage(plant, plant.stations[name], outage))

    def report(self, books: Books) -> None:
        speeds = {name: speed_track(pump, books.calendar) for name, pump in books.site.pumps.items()}
        report_pumps(self.plant, books, speeds)


def speed_track(pump: Pump, calendar: Calendar) -> Track:
    """The speed of whichever units run. That of a timetable's run replaces the pump's own."""
    speed = pump.speed.track(calendar) if pump.speed else Track.constant(1.0)
    if not any(run.speed for run in pump.runs or ()):
        return speed
    by_run = timetable(pump.runs or (), pump.count, calendar)[1]
    return by_run + speed * Track.of(by_run.times, by_run.values == 0)


def _start_controls(plant: Plant, station: Station) -> None:
    pump = station.pump
    if pump.runs is not None:
        _follow(plant, station, "timetable", timetable(pump.runs, pump.count, plant.calendar)[0])
    if pump.control and pump.control.start:
        controls.start_control(plant, station, pump.control)
    for rank, override in enumerate(pump.overrides):
        controls.start_override(plant, station, rank, override)


def _follow(plant: Plant, station: Station, asker: str, units: Track) -> None:
    plant.follow(units, lambda value, _: station.wish(asker, round(value)))


def _run_only_while(plant: Plant, station: Station, signal: Track) -> None:
    """A pump whose flow or speed is set to zero is not running."""
    is_on = (signal.values > 0) | (signal.slopes > 0)
    _follow(plant, station, "signal", Track.of(signal.times, is_on * station.pump.count))


class _FixedFlow:
    """Asks a stream for the running units' flow."""

    def __init__(self, plant: Plant, station: Station, stream: Stream, each: Track) -> None:
        self.station, self.stream, self.each = station, stream, Dial(plant.clock)
        station.listeners.append(self._ask)
        plant.follow(each, self._set)
        if not each.values.all():
            _run_only_while(plant, station, each)

    def _set(self, flow: float, slope: float) -> None:
        self.each.set(flow, slope)
        self._ask(self.station.running)

    def _ask(self, units: int) -> None:
        self.stream.ask(units * self.each.at(self.stream.clock.now), units * self.each.slope)
