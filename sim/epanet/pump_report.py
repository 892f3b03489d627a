"""What is reported of one pump in a pipe network."""

from __future__ import annotations

from functools import partial

import numpy as np

from nivogram.hydraulics.water import ATMOSPHERIC_HEAD, VAPOUR_HEAD
from nivogram.model.track import Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.epanet.drives import CurveDrive, HoldingDrive
from nivogram.sim.epanet.inventory import price_track
from nivogram.sim.epanet.solver import BEYOND_CURVE, TOO_LITTLE_HEAD, Solver
from nivogram.sim.epanet.toolkit import Link
from nivogram.sim.plant import Duty, Plant

_OFF_CURVE = {
    TOO_LITTLE_HEAD: "It cannot make the head, and delivers nothing.",
    BEYOND_CURVE: "It runs beyond the curve's last flow, where its flow and power are extrapolated.",
}


class PumpReporter:
    def __init__(self, plant: Plant, solver: Solver, name: str, drive: CurveDrive | None) -> None:
        self.plant, self.solver, self.name, self.drive = plant, solver, name, drive
        site, recorder = plant.site, solver.recorder
        layout, self.pump = recorder.layout, site.pumps[name]
        self._links = layout.units(name)
        self._flows = [recorder.keep("flow", link) for link in self._links]
        ends = [end for end in (self.pump.source, self.pump.sink) if end is not None and self._has_head(end)]
        self._heads = [recorder.keep("head", layout.node(end)) for end in ends] if not site.network else []
        self._power = self._speed = None
        if site.network:
            self._power = recorder.probe(partial(layout.project.link, self._links[0], Link.ENERGY))
        if drive and (isinstance(drive, HoldingDrive) or (self.pump.curve and self.pump.curve.npsh)):
            self._speed = recorder.probe(partial(getattr, drive, "speed"))

    def _has_head(self, place: str) -> bool:
        site = self.plant.site
        if place in site.tanks and (site.tanks[place].elevation is None or site.tanks[place].shape is None):
            return False
        return place in self.solver.recorder.layout.nodes and not (
            place in site.sources and not site.sources[place].head
        )

    def report(self, books: Books, times: Floats) -> Duty:
        head = np.nan_to_num(self._heads[1]() - self._heads[0]()) if len(self._heads) == 2 else None
        lift = None if head is None else Track.of(times, head)
        if not self._links:
            return Duty(head=lift)
        flow = np.sum([kept() for kept in self._flows], axis=0)
        for state, more in _OFF_CURVE.items():
            if solves := self.solver.off_curve.get((self.name, state)):
                spells = Track.of(times, np.isin(np.arange(len(times)), solves)).spells(max(books.end, 1.0))
                events = "off its curve", "back on its curve"
                books.trouble(spells, self.name, events, f"Pump {self.name} is off its curve", more)
        if self._power:
            price = price_track(self.solver.project, self._links[0], books.site.duration)
            running, power = Track.of(times, flow != 0), Track.of(times, self._power() * 1000)
            return Duty(Track.of(times, flow), power=power, running=running, price=price)
        self._check_suction(books, times)
        speed = (
            Track.of(times, self._speed()) if self._speed and isinstance(self.drive, HoldingDrive) else None
        )
        return Duty(Track.of(times, flow), lift, speed)

    def _check_suction(self, books: Books, times: Floats) -> None:
        curve, recorder = self.pump.curve, self.solver.recorder
        if not curve or not curve.npsh or not self._speed:
            return
        flow, speed, suction = self._flows[0](), np.maximum(self._speed(), 1e-9), self._heads[0]()
        axis = self.pump.elevation
        if axis is None:
            is_surface = self.pump.source in books.site.sources or self.pump.source in self.plant.boundaries
            axis = (
                suction[0]
                if is_surface
                else recorder.elevations[recorder.layout.node(self.pump.source or "") - 1]
            )
        available = ATMOSPHERIC_HEAD - VAPOUR_HEAD + suction - axis
        lack = np.where(flow > 0, np.interp(flow / speed, curve.flow, curve.npsh) * speed**2 - available, 0.0)
        more = f"It lacks up to {lack.max():.2f} m of suction head."
        events = "cavitates", "stops cavitating"
        books.trouble(
            Track.of(times, lack > 0).spells(books.end),
            self.name,
            events,
            f"Pump {self.name} cavitates",
            more,
        )
