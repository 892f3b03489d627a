"""A SWMM file as a part of a run: our stations drive its pumps, and our controls watch its depths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import timedelta

from nivogram.model import progress
from nivogram.model.site import Site
from nivogram.model.tanks import Shape
from nivogram.sim.books import Books
from nivogram.sim.clock import Clock, Halt, Process
from nivogram.sim.gauges import Gauge
from nivogram.sim.plant import Part, Plant
from nivogram.sim.pumping import speed_track
from nivogram.sim.sewers.places import Inlet
from nivogram.sim.swmm import scratch
from nivogram.sim.swmm.messages import Orders, Stretch
from nivogram.sim.swmm.recorder import Recorder
from nivogram.sim.swmm.report import Reporter
from nivogram.sim.swmm.session import Session, SwmmError

_STRETCHES = 50  # in a run, at the least, so that its progress shows
_SLACK = 1e-9  # m


class DepthGauge(Gauge):
    """It reads a tank's volume, or else the depth at a junction."""

    def __init__(self, clock: Clock, shape: Shape | None) -> None:
        super().__init__(clock)
        self.shape, self.depth = shape, 0.0

    def watches_changed(self) -> None:
        self.trigger(float(self.shape.volume(self.depth)) if self.shape else self.depth)

    def band(self) -> tuple[float, float]:
        """The depths between which no watch is met."""
        marks = self.next_mark(False, -1e30), self.next_mark(True, 1e30)
        low, high = self.shape.level(marks).tolist() if self.shape else marks
        return low + _SLACK, high - _SLACK


class Swmm(Part):
    def __init__(self, plant: Plant) -> None:
        self.plant, site = plant, plant.site
        self._session: Session | None = None
        if site.network is None or site.network.solver != "swmm":
            return
        plant.vessels.update({name: Inlet(name) for name in (*site.tanks, *site.outfalls)})
        #: The pumps that we drive throughout, and those that we take only for an outage or an override.
        self._ours = [
            n for n, p in site.pumps.items() if n in plant.plan or p.given("runs", "control", "speed")
        ]
        out = {name for outage in site.outages for name in outage.pumps or site.pumps}
        self._shared = [n for n, p in site.pumps.items() if n not in self._ours and (p.overrides or n in out)]
        self._gauges = {
            place: DepthGauge(plant.clock, site.tanks[place].shape if place in site.tanks else None)
            for place in _watched(site)
        }
        plant.gauges.update(self._gauges)
        start = plant.calendar.start.replace(tzinfo=None)
        text = scratch.with_times(
            site.network.text, start, start + timedelta(seconds=math.ceil(site.duration))
        )
        self._session = Session(
            site.network.path, scratch.with_pumps_handed_over(text, self._ours, self._shared)
        )

    def start(self) -> None:
        if (session := self._session) is None:
            return
        plant, site, model = self.plant, self.plant.site, session.model
        self._speeds = {
            name: plant.dial(speed_track(site.pumps[name], plant.calendar)) for name in self._ours
        }
        self._recorder = Recorder(site, model, self._gauges)
        assert site.network
        depths = {
            model.nodes[name].number: float(tank.shape.level(tank.initial_volume)) / model.length
            for name, tank in site.tanks.items()
            if tank.shape and tank.level and tank.level.value != site.network.sections["tanks"][name]["level"]
        }
        self._enter(
            session.checked("start", depths, *self._recorder.probes(), plant.rows.tolist(), site.duration)
        )
        plant.clock.process(self._run(session))

    def _run(self, session: Session) -> Process:
        """SWMM runs to the end of the step in which the next event falls, and takes it up from there."""
        clock, duration = self.plant.clock, self.plant.site.duration
        while clock.now < duration:
            yield clock.settled()
            until = min(clock.peek(), clock.now + duration / _STRETCHES, duration)
            try:
                stretch = session.call("advance", self._orders(session, until))
            except SwmmError as error:
                raise Halt(str(error)) from None
            self._enter(stretch)
            progress.report("Simulating", stretch.time / duration)
            yield clock.at(stretch.time)
            for gauge in self._gauges.values():
                gauge.watches_changed()

    def _orders(self, session: Session, until: float) -> Orders:
        stations, model, now = self.plant.stations, session.model, self.plant.clock.now
        settings: dict[str, float | None] = {
            n: stations[n].running * self._speeds[n].at(now) for n in self._ours
        }
        for name in self._shared:
            held = scratch.HELD_ON if stations[name].running else scratch.HELD_OFF
            settings[name] = held if stations[name].is_overruled else None
        if any(speed.slope for speed in self._speeds.values()):
            until = now
        bands = []
        for place, gauge in self._gauges.items():
            low, high = gauge.band()
            bands.append((model.nodes[place].number, low / model.length, high / model.length))
        return Orders(until, {model.links[name].number: each for name, each in settings.items()}, bands)

    def _enter(self, stretch: Stretch) -> None:
        self._recorder.enter(stretch)
        for place, gauge in self._gauges.items():
            gauge.depth = self._recorder.depth_now(place)

    def report(self, books: Books) -> None:
        if self._session:
            Reporter(books, self._recorder).report(
                self._session, self.plant.duties, [*self._ours, *self._shared]
            )

    def close(self) -> None:
        if self._session:
            self._session.close()


def _watched(site: Site) -> Iterator[str]:
    for name, pump in site.pumps.items():
        if pump.control and pump.control.hold:
            what = "needs a pipe network. Over a SWMM file, give start and stop."
            raise site.error(what, "pumps", name, "control", "hold")
        yield from (sensor.watches for sensor in (*pump.overrides, pump.control) if sensor)
