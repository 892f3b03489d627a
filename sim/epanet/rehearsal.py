"""A network file under one pump schedule after another, with nothing but the toolkit in the loop."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import epanet as en
import numpy as np

from nivogram.model.site import Site
from nivogram.model.track import Floats, Track
from nivogram.sim.epanet.layout import DEFAULT_STEP, Layout, shape_of
from nivogram.sim.epanet.toolkit import Count, Link, Node, Project, Time

_TIMER, _UNBALANCED, _FRESH_FLOWS = 2, 1, 10
#: A full tank can make links chatter. A run that takes this many times the usual solves is given up.
_MOST_SOLVES = 4
_AMPLE = 100.0  # m of pressure to spare


@dataclass(frozen=True, eq=False)
class Solves:
    """A row for each solve. They end early if the solver gave up."""

    times: Floats
    #: In m3, a column for each tank.
    volumes: Floats
    #: In kW, a column for each pump.
    power: Floats
    #: How far the worst customer's pressure is below what it needs, in m.
    #: It is negative if there is some to spare, and infinite without a solution.
    lack: Floats


def lay_out(site: Site) -> Layout:
    """A site's network file, opened with the site's levels, clock and demand factor."""
    assert site.network is not None
    layout = Layout(site, {*site.network.junctions, *site.tanks, *site.sources}, {})
    layout.build()
    return layout


def can_rehearse(site: Site) -> bool:
    """Whether the network file and a schedule of all its pumps say everything about the site's water."""
    if site.network is None or site.network.solver != "epanet" or site.hydraulics.keep_valve_controls:
        return False
    speeds = (pump.speed or any(run.speed for run in pump.runs or ()) for pump in site.pumps.values())
    return not (site.demands or site.inflows or any(speeds))


def switched_valves(site: Site) -> list[str]:
    """The pipes and valves that a network file's controls and rules act on."""
    if site.network is None or site.network.solver != "epanet":
        return []
    with Project(site.network) as project:
        links = {project.call(en.EN_getcontrol, n)[1] for n in range(1, project.count(Count.CONTROLS) + 1)}
        for rule in range(1, project.count(Count.RULES) + 1):
            _, thens, elses, _ = project.call(en.EN_getrule, rule)
            for get, count in ((en.EN_getthenaction, thens), (en.EN_getelseaction, elses)):
                links.update(project.call(get, rule, number)[0] for number in range(1, count + 1))
        names = project.link_names(sorted(links))
    return [name for name in names if name not in site.pumps]


class Rehearsal:
    """Solves as the engine does under a schedule, with one difference: an upright tank has no floor, nor a
    top unless it is among the `brimming`.

    So a schedule that would drain or overfill it shows by how much, and a search can tell bad from worse.
    """

    def __init__(self, site: Site, brimming: Collection[str]) -> None:
        self.site, layout = site, lay_out(site)
        self.project = project = layout.project
        for number in range(project.count(Count.RULES), 0, -1):
            project.call(en.EN_deleterule, number)
        project.call(en.EN_settimeparam, Time.HYDSTEP, min(project.time(Time.HYDSTEP), DEFAULT_STEP))
        self._pumps = {name: layout.link(name) for name in site.pumps}
        self._tanks = [layout.node(name) for name in site.tanks]
        for link in self._pumps.values():
            project.set_link(link, Link.LINKPATTERN, 0)
            project.set_link(link, Link.INITSTATUS, 0)
        for index, (name, tank) in zip(self._tanks, site.tanks.items(), strict=True):
            if not tank.volume_curve:
                self._extend(index, upwards=name not in brimming)
        nodes = project.count(Count.NODES)
        junctions = nodes - project.count(Count.TANKS)
        depends_on_pressure, _, required, _ = project.call(en.EN_getdemandmodel)
        least = max(site.hydraulics.min_pressure, required) if depends_on_pressure else None
        ground = project.values(False, Node.ELEVATION)[:junctions] * project.length
        self._needed = ground + (site.hydraulics.min_pressure if least is None else least)
        self._customers = np.flatnonzero([self._has_demand(index) for index in range(1, junctions + 1)])
        self._heads = np.empty(
            (_MOST_SOLVES * (int(site.duration) // project.time(Time.HYDSTEP) + 20), nodes)
        )
        self._read_heads = project.reader(False, Node.HEAD, self._heads)
        self._power = np.empty((len(self._heads), project.count(Count.LINKS)))
        self._read_power = project.reader(True, Link.ENERGY, self._power)
        project.open_hydraulics()

    def close(self) -> None:
        self.project.close()

    def run(self, plan: Mapping[str, Track]) -> Solves:
        """`plan` says when each pump runs. Power has its order."""
        project, handle = self.project, self.project.handle
        self._install(plan)
        project.call(en.EN_initH, _FRESH_FLOWS)
        times, unbalanced = [], []
        for solve in range(len(self._heads)):
            code, now = en.EN_runH(handle)
            if code == _UNBALANCED or code > 100:
                unbalanced.append(solve)
            self._read_heads(solve)
            self._read_power(solve)
            times.append(now)
            if code > 100 or not en.EN_nextH(handle)[1]:
                break
        power = self._power[: len(times), [self._pumps[name] - 1 for name in plan]]
        heads = self._heads[: len(times)]
        lacks = self._needed[self._customers] - heads[:, self._customers] * project.length
        lack = lacks.max(axis=1, initial=-_AMPLE)
        lack[unbalanced], power[unbalanced] = np.inf, 0.0
        return Solves(np.array(times, dtype=float), self._volumes(heads), power, lack)

    def _install(self, plan: Mapping[str, Track]) -> None:
        handle = self.project.handle
        for number in range(self.project.count(Count.CONTROLS), 0, -1):
            en.EN_deletecontrol(handle, number)
        for name, track in plan.items():
            for time, running in zip(track.times.tolist(), track.values.tolist(), strict=True):
                en.EN_addcontrol(handle, _TIMER, self._pumps[name], running, 0, time)

    def _volumes(self, heads: Floats) -> Floats:
        columns: Sequence[Floats] = [
            shape_of(tank).volume(heads[:, index - 1] * self.project.length - (tank.elevation or 0.0))
            for index, tank in zip(self._tanks, self.site.tanks.values(), strict=True)
        ]
        return np.reshape(columns, (len(columns), len(heads))).T

    def _has_demand(self, junction: int) -> bool:
        kinds = range(1, self.project.call(en.EN_getnumdemands, junction) + 1)
        return any(self.project.call(en.EN_getbasedemand, junction, kind) > 0 for kind in kinds)

    def _extend(self, tank: int, upwards: bool) -> None:
        wanted = Node.ELEVATION, Node.TANKLEVEL, Node.MAXLEVEL, Node.TANKDIAM
        floor, level, top, diameter = (self.project.node(tank, what) for what in wanted)
        depth = 3 * top
        sizes = floor - depth, min(level, top) + depth, 0.0, top + depth * (1 + upwards), diameter
        self.project.call(en.EN_settankdata, tank, *sizes, 0.0, "")
