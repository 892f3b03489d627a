"""The pipe-network kernel as a part of a run: it builds the project and wires the plant to it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import epanet as en

from nivogram.sim.books import Books
from nivogram.sim.epanet import quality
from nivogram.sim.epanet.drives import CurveDrive, FileControls, HoldingDrive, SharedDrive
from nivogram.sim.epanet.feeds import Feed, Port, Rationing, Taps
from nivogram.sim.epanet.layout import DEFAULT_STEP, Layout
from nivogram.sim.epanet.recorder import Recorder
from nivogram.sim.epanet.report import Reporter
from nivogram.sim.epanet.settings import Friction, Setting, WaterSurface
from nivogram.sim.epanet.solver import Solver
from nivogram.sim.epanet.state import Actor, Levelling, PressureGauge, TankGauge
from nivogram.sim.epanet.toolkit import Count, Link, Time
from nivogram.sim.plant import Part, Plant
from nivogram.sim.pumping import speed_track
from nivogram.sim.streams import Boundary, Stream
from nivogram.sim.systems import piped_places, pressure_links, reachable


class PipeNetwork(Part):
    """Runs, as one EPANET project, every connected system that needs heads or water quality."""

    def __init__(self, plant: Plant) -> None:
        self.plant, site = plant, plant.site
        self._streams: list[Stream] = []
        self._layout: Layout | None = None
        self._reached: list[str] = []
        if site.network:
            is_ours = site.network.solver == "epanet"
            self._places = {*site.network.junctions, *site.tanks, *site.sources} if is_ours else set()
            self._places -= plant.vessels.keys()
        else:
            self._places = piped_places(site, {*plant.vessels, *plant.boundaries})
            ends = dict.fromkeys(place for link in pressure_links(site) for place in link)
            self._reached = [place for place in ends if place in plant.boundaries]
        for place in self._places:
            if place not in site.sources:
                plant.vessels[place] = Port(place, self._streams)

    def start(self) -> None:
        plant, site = self.plant, self.plant.site
        if not self._places and not self._reached:
            return
        heads = {place: plant.boundaries[place].head.value for place in self._reached}
        layout = self._layout = Layout(site, self._places, heads)
        layout.build()
        self._join_sources()
        drawn = [stream for stream in self._streams if self._tap_at(stream)]
        feeds = [Feed(layout, stream) for stream in self._streams if not self._tap_at(stream)]
        for feed in feeds:
            feed.locate()
        self._gauges: dict[str, TankGauge | PressureGauge] = {}
        drives = dict(self._drives(layout))
        rations = dict(self._rations(feeds, drives))
        for name in () if site.network else site.tanks.keys() & self._places:
            self._gauge(name)
        for pump in site.pumps.values():
            for sensor in (*pump.overrides, *([pump.control] if pump.control else [])):
                if sensor.watches in self._places:
                    self._gauge(sensor.watches)
        actors: list[Actor] = [*rations.values(), *feeds, *drives.values(), *self._settings(layout)]
        if (followed := quality.choose(plant, layout)) and followed.quantity == "chlorine":
            actors += quality.dose(plant, layout, feeds, followed.scale)
        if drawn:
            actors.append(Taps(layout, [(self._tap_at(stream) or "", stream) for stream in drawn]))
        actors += [*self._gauges.values(), *self._levellings()]

        recorder = Recorder(layout, plant.rows, followed)
        pumps = {name: layout.link(name) for name in site.pumps if name in layout.links}
        self._open(layout, drives, has_quality=followed is not None)
        solver = Solver(plant.clock, recorder, actors, pumps)
        self._reporter = Reporter(plant, solver, drives, rations, drawn, self._gauges)
        recorder.open()
        plant.clock.process(solver.run(math.ceil(site.duration)))

    def report(self, books: Books) -> None:
        if self._layout:
            self._reporter.report(books)

    def close(self) -> None:
        if self._layout:
            self._layout.project.close()

    def _tap_at(self, stream: Stream) -> str | None:
        """The junction at which a stream is a demand."""
        site, source = self.plant.site, stream.source
        if isinstance(source, Port) and stream.sink is None and stream.name not in site.pumps:
            return None if source.name in site.tanks else source.name
        return None

    def _join_sources(self) -> None:
        """A fixed-flow pump that joins a source works against its head and carries its chlorine."""
        site = self.plant.site
        for stream in self._streams:
            if pump := site.pumps.get(stream.name):
                if pump.source in site.sources:
                    stream.source = Port(pump.source or "", [])
                if pump.sink in site.sources:
                    stream.sink = Port(pump.sink or "", [])

    def _gauge(self, place: str) -> TankGauge | PressureGauge:
        if place not in self._gauges:
            assert self._layout is not None
            kind = TankGauge if place in self.plant.site.tanks else PressureGauge
            self.plant.gauges[place] = self._gauges[place] = kind(self.plant, self._layout, place)
        return self._gauges[place]

    def _drives(self, layout: Layout) -> Iterator[tuple[str, CurveDrive]]:
        """A drive for each pump with a curve, unless a network file alone is in charge of it."""
        plant, site = self.plant, self.plant.site
        for name, pump in site.pumps.items():
            if name not in layout.links:
                continue
            is_ours = not site.network or name in plant.plan or pump.given("runs", "control", "speed")
            is_out = any(outage.pumps is None or name in outage.pumps for outage in site.outages)
            if not (is_ours or is_out or pump.overrides):
                continue
            arguments = layout, plant.stations[name], plant.dial(speed_track(pump, plant.calendar))
            if not is_ours:
                yield name, (shared := SharedDrive(*arguments))
                shared.share(FileControls(layout.project, shared.links[0]))
            elif pump.control and pump.control.hold:
                gauge = self._gauge(pump.control.watches)
                assert isinstance(gauge, PressureGauge)
                yield name, (holding := HoldingDrive(*arguments))
                holding.hold(
                    gauge, plant.dial(plant.track(pump.control.hold, "pumps", name, "control", "hold"))
                )
            else:
                yield name, CurveDrive(*arguments)

    def _rations(
        self, feeds: list[Feed], drives: dict[str, CurveDrive]
    ) -> Iterator[tuple[tuple[str, int], Rationing]]:
        site = self.plant.site
        for name, tank in site.tanks.items():
            for side, end in ((-1, "source"), (1, "sink")) if tank.inlet_valve else ((-1, "source"),):
                port = self.plant.vessels[name]
                its_feeds = [feed for feed in feeds if getattr(feed.stream, end) is port]
                pumps = [drive for pump, drive in drives.items() if getattr(site.pumps[pump], end) == name]
                if name in self._places and (its_feeds or (pumps and not site.network)):
                    gauge = self._gauge(name)
                    assert isinstance(gauge, TankGauge)
                    yield (name, side), Rationing(gauge, side, its_feeds, [] if site.network else pumps)

    def _levellings(self) -> Iterator[Levelling]:
        site = self.plant.site
        conduits = [(each.source, each.sink) for each in (site.pipes | site.valves).values()]
        left = [name for name in site.tanks if name in self._places and conduits]
        while left:
            joined = reachable(left[:1], conduits)
            gauges = [
                gauge
                for name in left
                if name in joined and isinstance(gauge := self._gauges[name], TankGauge)
            ]
            if len(gauges) > 1:
                yield Levelling(gauges)
            left = [name for name in left if name not in joined]

    def _settings(self, layout: Layout) -> Iterator[Actor]:
        plant, site, project = self.plant, self.plant.site, layout.project
        for name in self._reached:
            yield WaterSurface(layout, name, plant.boundaries[name])
        for name, source in site.sources.items():
            if source.head and name in self._places and not site.network:
                surface = Boundary(plant.clock, 0.0)
                surface.head = plant.dial(plant.track(source.head, "sources", name, "head"))
                yield WaterSurface(layout, name, surface)
        for name, valve in site.valves.items():
            for key in () if valve.closed else valve.given("pressure", "flow"):
                track = plant.track(getattr(valve, key), "valves", name, key)
                put = partial(project.set_link, layout.link(name), Link.SETTING)
                yield Setting(plant.dial(track.scaled(1 / project.flow if key == "flow" else 1.0)), put)
        if not layout.native_friction and any(pipe.roughness is not None for pipe in site.pipes.values()):
            yield Friction(layout)

    def _open(self, layout: Layout, drives: dict[str, CurveDrive], has_quality: bool) -> None:
        site, project = self.plant.site, layout.project
        if site.network and self.plant.plan:
            # A schedule must not profit from the error of long steps.
            project.call(en.EN_settimeparam, Time.HYDSTEP, min(project.time(Time.HYDSTEP), DEFAULT_STEP))
            if self.plant.plan.keys() >= site.pumps.keys() and not site.hydraulics.keep_valve_controls:
                for delete, what in ((en.EN_deletecontrol, Count.CONTROLS), (en.EN_deleterule, Count.RULES)):
                    for number in range(project.count(what), 0, -1):
                        project.call(delete, number)
        project.open_hydraulics()
        project.call(en.EN_initH, 0)
        if has_quality:
            project.call(en.EN_openQ)
            project.call(en.EN_initQ, 0)
        for drive in drives.values() if site.network else ():
            if not isinstance(drive, SharedDrive):
                FileControls(project, drive.links[0]).suspend(0)
