"""What is reported of a pipe network."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from nivogram.model.calendar import DAY
from nivogram.model.track import Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.draws import report_flow
from nivogram.sim.epanet.columns import choose_series
from nivogram.sim.epanet.drives import CurveDrive
from nivogram.sim.epanet.feeds import Port, Rationing
from nivogram.sim.epanet.layout import shape_of
from nivogram.sim.epanet.pump_report import PumpReporter
from nivogram.sim.epanet.quality import MG_PER_LITRE
from nivogram.sim.epanet.solver import Solver
from nivogram.sim.epanet.state import PressureGauge, TankGauge
from nivogram.sim.epanet.toolkit import Node, Option
from nivogram.sim.plant import Duty, Plant
from nivogram.sim.storage import report_tank
from nivogram.sim.streams import Stream

#: The name under which a network file's own demands are reported together.
NETWORK = "network"
_PRESSURE_SLACK = 0.005  # m


class Reporter:
    """Tells the recorder what to keep before the run, and enters it in the books afterwards."""

    def __init__(
        self,
        plant: Plant,
        solver: Solver,
        drives: Mapping[str, CurveDrive],
        rations: Mapping[tuple[str, int], Rationing],
        taps: Sequence[Stream],
        gauges: Mapping[str, TankGauge | PressureGauge],
    ) -> None:
        self.plant, self.solver, self.taps, self.gauges = plant, solver, taps, gauges
        self.recorder = recorder = solver.recorder
        self.layout = layout = recorder.layout
        site, project = plant.site, layout.project
        ours = [name for name in site.junctions if name in layout.nodes and name not in plant.boundaries]
        junctions = site.network.junctions if site.network else ours
        self._tanks = {
            name: (recorder.keep("head", layout.node(name)), recorder.keep("demand", layout.node(name)))
            for name in site.tanks
            if name in layout.nodes
        }
        self._rationed = {
            name: recorder.probe(partial(getattr, ration, "is_acting"))
            for (name, side), ration in rations.items()
            if side < 0
        }
        self._surfaces = {
            name: recorder.keep("demand", layout.node(name))
            for name in (*site.sources, *plant.boundaries)
            if name in layout.nodes
        }
        self._pumps = [
            PumpReporter(plant, solver, name, drives.get(name)) for name in site.pumps if self._holds(name)
        ]
        self._doses: dict[str, Callable[[], Floats]] = {}
        self._served: list[Callable[[], Floats]] = []
        if recorder.followed and recorder.followed.quantity == "chlorine":
            for name, booster in site.boosters.items():
                self._doses[name] = recorder.probe(
                    partial(project.node, layout.node(booster.at), Node.SOURCEMASS)
                )
            served = {demand.at for demand in site.demands.values()}
            self._served = [
                recorder.keep("quality", layout.node(name)) for name in self._tanks if name in served
            ]
        exempt = {*plant.boundaries, *(pump.source for pump in site.pumps.values())}
        for name, junction in site.junctions.items():
            if name in layout.nodes and junction.elevation is not None and name not in exempt:
                recorder.always_checked[layout.node(name) - 1] = site.hydraulics.min_pressure <= 0
        choose_series(recorder, list(self._tanks), junctions, gauges)

    def _holds(self, pump: str) -> bool:
        stream = self.plant.streams.get(pump)
        return pump in self.layout.links or bool(stream and isinstance(stream.governor, Port))

    def report(self, books: Books) -> None:
        recorder, site = self.recorder, self.plant.site
        if not recorder.times:
            self._report_nothing(books)
            return
        recorder.close()
        self._times = np.array(recorder.times, dtype=float)
        books.table(recorder.names, recorder.table[: len(books.rows)])
        for name in self._tanks:
            self._report_tank(books, name)
        for name, demand in self._surfaces.items():
            supply = self._track(-demand())
            books.entered += (supplied := supply.positive().total(books.end))
            books.left += supplied - supply.total(books.end)
            if name in site.sources:
                books.tracks[f"{name}.supply"] = supply
        for pump in self._pumps:
            self.plant.duties[pump.name] = pump.report(books, self._times)
        if site.network:
            self._report_file(books)
        self._report_pressure(books)
        self._report_chlorine(books)

    def _track(self, values: Floats | np.typing.NDArray[np.bool_]) -> Track:
        return Track.of(self._times, values)

    def _report_nothing(self, books: Books) -> None:
        """The very first solve failed."""
        none = Track.constant(0.0)
        for name in self._tanks:
            volume = Track.constant(books.site.tanks[name].initial_volume)
            report_tank(books, name, volume, overflow=none, dry=none, slack=0.0)
        self.plant.duties.update({pump.name: Duty(flow=none, running=none) for pump in self._pumps})

    def _report_tank(self, books: Books, name: str) -> None:
        tank, project, times = books.site.tanks[name], self.layout.project, self._times
        heads, net = (kept() for kept in self._tanks[name])
        if times[-1] < books.end:  # halted: the tanks have moved on since the last good solve
            times = np.append(times, books.end)
            heads = np.append(heads, project.node(self.layout.node(name), Node.HEAD) * project.length)
        volumes = shape_of(tank).volume(heads - (tank.elevation or 0.0))
        tiny, steps = 1e-9 * tank.capacity, len(net)
        spills = (volumes[:steps] >= tank.capacity - tiny) & (net > 1e-6) & (not tank.inlet_valve)
        dry = volumes[:steps] <= tank.dead_volume + tiny
        dry[0] &= net[0] <= 0
        if name in self._rationed:
            dry = (self._rationed[name]() > 0) | (dry & (volumes[:steps] < tank.dead_volume - tiny))
        overflow, slack = self._track(net * spills), float(np.abs(net).max()) + tiny
        report_tank(
            books, name, Track.through(times, volumes), overflow=overflow, dry=self._track(dry), slack=slack
        )

    def _report_file(self, books: Books) -> None:
        """A network file's own demands, and what EPANET could not do with it."""
        steps, project = self.recorder.steps, self.layout.project
        drawn = self._track(steps("drawn")) - Track.sum([stream.track() for stream in self.taps])
        unmet = steps("unmet")
        books.left += drawn.total(books.end)
        books.entered += self._track(steps("injected")).total(books.end)
        if NETWORK not in books.site.element_names():
            lacking = self._track(np.where(unmet > 1e-6 * (steps("drawn") + unmet), unmet, 0.0))
            ours = Track.sum([stream.shortfall() for stream in self.taps])
            report_flow(books, "demands", NETWORK, drawn, (lacking - ours).positive())
        books.summary["peak_charge"] = project.option(Option.DEMANDCHARGE)
        unbalanced = self._track(np.isin(np.arange(len(self._times)), self.solver.unbalanced))
        more = "The file tells EPANET to go on, but flows and pressures at those times are not a solution."
        events = "unbalanced", "balanced again"
        books.trouble(
            unbalanced.spells(books.end), books.site.name, events, "The network is unbalanced", more
        )

    def _report_pressure(self, books: Books) -> None:
        lowest, least = self.recorder.steps("lowest"), books.site.hydraulics.min_pressure
        for name, gauge in self.gauges.items():
            if isinstance(gauge, PressureGauge) and gauge.first_hunt is not None:
                when = books.calendar.say(gauge.first_hunt)
                what = f"A switch on the pressure at {name} hunts from {when} on."
                books.warnings.append(f"{what} Part its two pressures further, or give the pump a min_run.")
        if not np.isfinite(worst := float(lowest.min())):
            return
        (node_id,) = self.layout.project.node_names([int(self.recorder.steps("lowest_at")[lowest.argmin()])])
        where = next(name for name, known in self.layout.nodes.items() if known == node_id)
        books.summary.update(pressure_min_m=worst, pressure_min_at=where)
        more = f"It is lowest at {where}, with {worst:.2f} m."
        for limit in sorted({0.0, least}):
            what = f"below {limit:g} m" if limit else "negative"
            spells = self._track(lowest < limit - _PRESSURE_SLACK).spells(max(books.end, 1.0))
            events = f"pressure {what}", f"pressure no longer {what}"
            books.trouble(spells, where, events, f"Pressure is {what}", more)

    def _report_chlorine(self, books: Books) -> None:
        followed, times = self.recorder.followed, self._times
        if not followed or followed.quantity != "chlorine":
            return
        for name, probe in self._doses.items():
            mass = probe() / 60 * 1e-6 * followed.scale  # EPANET sums mg, and multiplies that by 60
            rates = np.diff(mass) / np.diff(times)
            books.series(f"{name}.dose", self._track(np.append(rates, rates[-1] if len(rates) else 0.0)))
            per_day = float(mass[-1]) / books.end * DAY if books.end else None
            books.summary.setdefault("boosters", {})[name] = {
                "chlorine_kg": float(mass[-1]),
                "mean_kg_day": per_day,
            }
        # The first half of a run shows the water that was in the pipes at the start, more than the dosing.
        weakest = np.min([self.recorder.steps("weakest"), *(kept() for kept in self._served)], axis=0)
        weakest[times < times[-1] / 2] = np.inf
        if np.isfinite(least := float(weakest.min())):
            books.summary["chlorine_min_mgl"] = least
        if (chlorine := books.site.chlorine) and chlorine.minimum:
            limit = chlorine.minimum / MG_PER_LITRE
            what, more = f"Chlorine at a tap is below {limit:g} mg/l", f"It falls to {least:.2f} mg/l."
            spells = self._track(weakest < limit).spells(books.end)
            books.trouble(spells, books.site.name, ("chlorine low", "chlorine recovers"), what, more)
