"""Which sump is pumped into which, and what that adds up to in water and in energy."""

from __future__ import annotations

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from nivogram.model.site import Site
from nivogram.model.track import Track
from nivogram.sim.books import Books
from nivogram.sim.systems import reachable


class Cascade:
    """The pumped tanks that have an inflow, and the pumped tanks that they are pumped into."""

    def __init__(self, books: Books, inflows: dict[str, Track]) -> None:
        site, self._totals = books.site, books.summary["pumps"]
        #: The pumps out of each place, and where each delivers.
        self.pumps: dict[str, dict[str, str]] = defaultdict(dict)
        for pump, ends in site.pumps.items():
            self.pumps[_tank_at(site, ends.source)][pump] = _tank_at(site, ends.sink)
        order = self._upwards(site.tanks.keys() & self.pumps.keys(), inflows)
        parts = {name: [inflows[name]] if name in inflows else [] for name in order}
        for place in [place for place in self.pumps if place not in parts]:
            for pump, sink in self.pumps[place].items():
                parts.get(sink, []).append(books.tracks[f"{pump}.flow"])
        #: Each sump's own inflow, with its share of that of the sumps below.
        self.loads: dict[str, Track] = {}
        for name in order:
            load = self.loads[name] = Track.sum(parts[name])
            for pump, share in self._shares(name).items():
                parts.get(self.pumps[name][pump], []).append(load.scaled(share))
        #: The kWh that a m3 takes from each sump to the end of the cascade.
        self.to_surface: dict[str, float | None] = {}
        for name in reversed(order):
            self.to_surface[name] = self.energy(name, self.to_surface)

    def energy(self, sump: str, beyond: dict[str, float | None]) -> float | None:
        """The kWh for each m3 that leaves a sump, with what it takes `beyond` the place where it arrives."""
        energy = volume = 0.0
        for pump, sink in self.pumps[sump].items():
            if (totals := self._totals[pump])["volume_m3"]:
                if totals["energy_kwh"] is None or (further := beyond.get(sink, 0.0)) is None:
                    return None
                energy += totals["energy_kwh"] + further * totals["volume_m3"]
                volume += totals["volume_m3"]
        return energy / volume if volume else None

    def _shares(self, sump: str) -> dict[str, float]:
        volumes = {pump: self._totals[pump]["volume_m3"] for pump in self.pumps[sump]}
        total = sum(volumes.values())
        return {pump: volume / total if total else 1 / len(volumes) for pump, volume in volumes.items()}

    def _upwards(self, pumped: set[str], inflows: dict[str, Track]) -> list[str]:
        """The sumps, each before those that it is pumped into. A ring is cut where the least water passes."""
        below: dict[str, dict[str, float]] = {name: {} for name in inflows if name in pumped}
        frontier = list(below)
        while frontier:
            for pump, sink in self.pumps[name := frontier.pop()].items():
                if sink in pumped:
                    frontier += [sink] * (sink not in below)
                    below.setdefault(sink, {})[name] = self._totals[pump]["volume_m3"]
        while True:
            try:
                return list(TopologicalSorter(below).static_order())
            except CycleError as ring:
                lower, upper = min(pairwise(ring.args[1]), key=lambda step: below[step[1]][step[0]])
                del below[upper][lower]


def _tank_at(site: Site, place: str | None) -> str:
    """The place at a pump's end, or the one tank that its suction pipe or rising main leads to."""
    if place not in site.junctions:
        return place or ""
    links = [(link.source, link.sink) for link in (*site.pipes.values(), *site.valves.values())]
    near = reachable([place], (ends for ends in links if set(ends) <= site.junctions.keys()))
    tanks = {end for ends in links if not near.isdisjoint(ends) for end in ends if end in site.tanks}
    return tanks.pop() if len(tanks) == 1 else place
