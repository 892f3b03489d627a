"""A site's places, pipes, valves and pumps as an EPANET project.

What we add gets an id of our own, so that no name of the user's ever has to suit EPANET.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import count

import epanet as en
import numpy as np

from nivogram.model.calendar import DAY
from nivogram.model.pipework import Pipe, Valve
from nivogram.model.site import Site
from nivogram.model.tanks import Shape, Tank
from nivogram.sim.epanet.toolkit import FOOT, Count, Link, Node, Option, Project, Time
from nivogram.sim.systems import pressure_links, reachable

DEFAULT_STEP = 300
_NOMINAL_HEIGHT = 5.0  # m, of a tank that is known only by its volume
_NOMINAL_BORE = 0.3  # m
_STUB = 0.01  # m, the length of a pipe that only joins
_FRICTIONLESS = 1e9  # a Hazen-Williams C
_EPANET_VISCOSITY = 1.1e-5 * FOOT**2


class Layout:
    """The project, and the id in it of each of the site's elements."""

    def __init__(self, site: Site, places: set[str], boundaries: Mapping[str, float]) -> None:
        """`boundaries` gives the first head of each well or manhole that a pipe or a pump curve reaches."""
        self.site = site
        formulas = {pipe.roughness is not None and self.formula(pipe) for pipe in site.pipes.values()}
        #: EPANET knows one formula at a time. Any mixture is run as local losses on frictionless pipes.
        self.native_friction = formulas == {"darcy_weisbach"}
        self.nodes: dict[str, str] = {}
        self.links: dict[str, list[str]] = {}
        self._ids = (f"~{number}" for number in count(1))
        if site.network is None:
            _check_heads(site, places, boundaries)
        self.project = Project(site.network, darcy_weisbach=self.native_friction)
        self._places, self._boundaries = places, boundaries

    def build(self) -> None:
        site, call = self.site, self.project.call
        if site.network:
            self.nodes = {name: name for name in self._places}
            self.links = {name: [name] for name in site.network.links}
            self._adapt_network_file()
        else:
            self._set_options()
            self._add_places()
            for name, pipe in site.pipes.items():
                self.links[name] = [self._add_pipe(pipe)]
            for name, valve in site.valves.items():
                self.links[name] = [self._add_valve(valve)]
            for name, pump in site.pumps.items():
                if pump.curve:
                    ends = self.nodes[pump.source or ""], self.nodes[pump.sink or ""]
                    self.links[name] = [self.add_pump(*ends, pump.curve.points) for _ in range(pump.count)]
        call(en.EN_settimeparam, Time.DURATION, math.ceil(site.duration))
        call(en.EN_settimeparam, Time.REPORTSTART, 0)
        if demand := site.hydraulics.pressure_demand:
            call(en.EN_setdemandmodel, 1, demand.minimum, demand.required, demand.exponent)

    def node(self, name: str) -> int:
        """The index of a place. Indices shift while junctions are still being added."""
        return self.project.node_index(self.nodes[name])

    def link(self, name: str) -> int:
        """The index of a pipe, a valve, or the first unit of a pump."""
        return self.project.link_index(self.links[name][0])

    def units(self, pump: str) -> list[int]:
        """The index of each unit of a pump. One without a curve has none."""
        return [self.project.link_index(link_id) for link_id in self.links.get(pump, ())]

    def formula(self, pipe: Pipe) -> str:
        return pipe.formula or self.site.hydraulics.formula

    def add_node(self, kind: int, elevation: float) -> str:
        index = self.project.call(en.EN_addnode, node_id := next(self._ids), kind)
        what = Node.TANKLEVEL if kind == Node.RESERVOIR else Node.ELEVATION
        self.project.set_node(index, what, elevation / self.project.length)
        return node_id

    def add_pump(self, source: str, sink: str, points: Sequence[tuple[float, float]]) -> str:
        project = self.project
        index = project.call(en.EN_addlink, link_id := next(self._ids), Link.PUMP, source, sink)
        curve = self._add_curve(
            [q / project.flow for q, _ in points], [h / project.length for _, h in points]
        )
        project.set_link(index, Link.PUMP_HCURVE, project.call(en.EN_getcurveindex, curve))
        project.set_link(index, Link.INITSTATUS, 0)
        return link_id

    def add_flat_pattern(self) -> str:
        self.project.call(en.EN_addpattern, pattern := next(self._ids))
        return pattern

    def _add_curve(self, xs: list[float], ys: list[float]) -> str:
        self.project.call(en.EN_addcurve, curve := next(self._ids))
        self.project.call(en.EN_setcurve, self.project.count(Count.CURVES), xs, ys, len(xs))
        return curve

    def _set_options(self) -> None:
        hydraulics, call = self.site.hydraulics, self.project.call
        for what in (Time.PATTERNSTEP, Time.REPORTSTEP, Time.HYDSTEP):  # keeps the solves on one grid
            call(en.EN_settimeparam, what, round(hydraulics.step or DEFAULT_STEP))
        call(en.EN_setoption, Option.ACCURACY, 1e-6)
        call(en.EN_setoption, Option.UNBALANCED, 10)
        call(en.EN_setoption, Option.SP_VISCOS, hydraulics.viscosity / _EPANET_VISCOSITY)

    def _adapt_network_file(self) -> None:
        site, project = self.site, self.project
        for name, tank in site.tanks.items():
            level = float(shape_of(tank).level(tank.initial_volume)) / project.length
            if not math.isclose(level, project.node(index := self.node(name), Node.TANKLEVEL), abs_tol=1e-6):
                low, high = project.node(index, Node.MINLEVEL), project.node(index, Node.MAXLEVEL)
                if level < low - 1e-6:
                    raise site.error(
                        f"is below the tank's least level, {tank.min_level}.", "tanks", name, "level"
                    )
                project.set_node(index, Node.TANKLEVEL, min(max(level, low + 1e-9), high - 1e-9))
        for name, pump in site.pumps.items():
            if pump.running is not None:
                project.set_link(link := self.link(name), Link.INITSTATUS, pump.running)
                if pump.running and not project.link(link, Link.INITSETTING):
                    project.set_link(link, Link.INITSETTING, 1.0)
        if site.demand_factor != 1:
            factor = max(project.option(Option.DEMANDMULT) * site.demand_factor, 1e-9)
            project.call(en.EN_setoption, Option.DEMANDMULT, factor)
        if site.hydraulics.step:
            project.call(en.EN_settimeparam, Time.HYDSTEP, round(site.hydraulics.step))
        # A start at another time of day than the file's leaves its patterns and clock controls on the clock.
        clock = int(site.calendar.clock().time_of_day[0])
        if later := (clock - project.time(Time.STARTTIME)) % DAY:
            project.call(en.EN_settimeparam, Time.PATTERNSTART, project.time(Time.PATTERNSTART) + later)
            project.call(en.EN_settimeparam, Time.STARTTIME, clock)

    def _add_places(self) -> None:
        site, places = self.site, self._places
        for name, junction in site.junctions.items():
            if name in places:
                self.nodes[name] = self.add_node(Node.JUNCTION, junction.elevation or 0.0)
        for name, tank in site.tanks.items():
            if name in places:
                self.nodes[name] = self._add_tank(tank)
        for name in site.sources:
            if name in places:
                self.nodes[name] = self.add_node(Node.RESERVOIR, 0.0)
        for name, head in self._boundaries.items():
            self.nodes[name] = self.add_node(Node.RESERVOIR, head)
        if not places & set(site.junctions):  # EPANET needs a junction, and one without flow changes nothing
            self._join(self.add_node(Node.JUNCTION, -1e4), next(iter(self.nodes.values())))

    def _add_tank(self, tank: Tank) -> str:
        shape, curve = shape_of(tank), ""
        start, low, high = shape.level([tank.initial_volume, tank.dead_volume, tank.capacity]) / FOOT
        if tank.volume_curve:
            volumes = np.unique([*shape.volumes, tank.capacity, tank.initial_volume])
            curve = self._add_curve((shape.level(volumes) / FOOT).tolist(), (volumes / FOOT**3).tolist())
        bore = math.sqrt(4 * tank.capacity / (high * FOOT) / math.pi) / FOOT
        index = self.project.node_index(node_id := self.add_node(Node.TANK, 0.0))
        floor = (tank.elevation or 0.0) / FOOT
        self.project.call(en.EN_settankdata, index, floor, start, min(low, start), high, bore, 0.0, curve)
        self.project.set_node(index, Node.CANOVERFLOW, not tank.inlet_valve)
        self.project.set_node(index, Node.MIXMODEL, 2 if tank.mixing == "plug" else 0)
        return node_id

    def _add_pipe(self, pipe: Pipe) -> str:
        kind = Link.CVPIPE if pipe.check_valve and not pipe.closed else Link.PIPE
        roughness = (
            max(pipe.roughness or 0.0, 1e-12) / FOOT * 1000 if self.native_friction else pipe.hazen_williams
        )
        ends = self.nodes[pipe.source], self.nodes[pipe.sink]
        link_id = self._join(*ends, kind, pipe.length, pipe.diameter, roughness)
        self.set_resistance(index := self.project.link_index(link_id), pipe.fixed_resistance)
        if pipe.closed:
            self.project.set_link(index, Link.INITSTATUS, 0)
        return link_id

    def _add_valve(self, valve: Valve) -> str:
        source, sink = self.nodes[valve.source], self.nodes[valve.sink]
        if valve.type == "check" or valve.closed:
            link_id = self._join(
                source, sink, Link.PIPE if valve.closed else Link.CVPIPE, bore=valve.diameter
            )
        else:
            # Stubs on both sides, since EPANET lets no such valve touch a tank or another valve.
            height = self.project.node(self.project.node_index(sink), Node.ELEVATION) * FOOT
            before, after = self.add_node(Node.JUNCTION, height), self.add_node(Node.JUNCTION, height)
            self._join(source, before)
            self._join(after, sink)
            kind = Link.PRV if valve.type == "pressure_reducing" else Link.FCV
            index = self.project.call(en.EN_addlink, link_id := next(self._ids), kind, before, after)
            self.project.set_link(
                index, Link.DIAMETER, (valve.diameter or _NOMINAL_BORE) / self.project.diameter
            )
        if valve.minor_loss:
            self.project.set_link(self.project.link_index(link_id), Link.MINORLOSS, valve.minor_loss)
        if valve.closed:
            self.project.set_link(self.project.link_index(link_id), Link.INITSTATUS, 0)
        return link_id

    def _join(
        self,
        source: str,
        sink: str,
        kind: int = Link.PIPE,
        length: float | None = None,
        bore: float | None = None,
        roughness: float | None = None,
    ) -> str:
        index = self.project.call(en.EN_addlink, link_id := next(self._ids), kind, source, sink)
        roughness = roughness or (1e-3 if self.native_friction else _FRICTIONLESS if length else 100.0)
        size = (length or _STUB) / FOOT, (bore or _NOMINAL_BORE) / self.project.diameter
        self.project.call(en.EN_setpipedata, index, *size, roughness, 0.0)
        return link_id

    def set_resistance(self, link: int, resistance: float) -> None:
        """Give a pipe the loss r Q², in terms of EPANET's rounded constant, so that it comes out exact."""
        bore = self.project.link(link, Link.DIAMETER) / 12
        self.project.set_link(link, Link.MINORLOSS, resistance * FOOT**5 * bore**4 / 0.02517)


def shape_of(tank: Tank) -> Shape:
    return tank.shape or Shape(np.array([0.0, _NOMINAL_HEIGHT]), np.array([0.0, tank.capacity]))


def _check_heads(site: Site, places: set[str], boundaries: Mapping[str, float]) -> None:
    links = list(pressure_links(site))
    for name in dict.fromkeys(place for ends in links for place in ends if place not in boundaries):
        if name in site.tanks and (site.tanks[name].shape is None or site.tanks[name].elevation is None):
            lacks = "an elevation" if site.tanks[name].shape else "a max_level and an elevation"
            raise site.error(
                f"needs {lacks}, because a pipe or a pump curve works against it.", "tanks", name
            )
        if name in site.sources and site.sources[name].head is None:
            raise site.error(
                "needs a head, because a pipe or a pump curve works against it.", "sources", name
            )
    known = reachable([*site.tanks, *site.sources, *boundaries], links)
    for name in site.junctions:
        if name in places and name not in known:
            what = "has no pipe or pump curve that leads to a tank or a source, so its head cannot be found."
            raise site.error(f"{what} Join it to one, or use a tank in its place.", "junctions", name)
