"""Which places need the pipe-network kernel. The rest get a simpler one that is exact for them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import TypeVar

from nivogram.model.site import Site

Name = TypeVar("Name", bound=Hashable)


def piped_places(site: Site, taken: Collection[str]) -> set[str]:
    """The tanks, junctions and sources of each connected system with pipes, pump curves or water quality.

    Places that another kernel has `taken` stay out, and systems do not join through them or through sources.
    """
    free = {name for name in (*site.tanks, *site.junctions) if name not in taken}
    pressured = list(pressure_links(site))
    pumped = [(pump.source, pump.sink) for pump in site.pumps.values()]
    seeds = {place for ends in pressured for place in ends} | set(site.junctions)
    seeds.update(name for name, tank in site.tanks.items() if tank.inlet_valve)
    if site.has_chlorine or site.water_age:
        seeds.update(site.tanks)
    piped = reachable(seeds & free, ((a, b) for a, b in [*pressured, *pumped] if a and b and {a, b} <= free))
    sources = {place for ends in pressured for place in ends}
    sources.update(place for ends in pumped if not piped.isdisjoint(ends) for place in ends if place)
    return piped | (sources & set(site.sources))


def pressure_links(site: Site) -> Iterator[tuple[str, str]]:
    """The ends of everything whose flow depends on the heads there."""
    for conduit in (*site.pipes.values(), *site.valves.values()):
        yield conduit.source, conduit.sink
    for pump in site.pumps.values():
        if pump.curve and pump.source is not None and pump.sink is not None:
            yield pump.source, pump.sink


def reachable(seeds: Iterable[Name], links: Iterable[tuple[Name, Name]]) -> set[Name]:
    """The seeds, and whatever the links join to them in either direction."""
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    found = set(seeds)
    frontier = list(found)
    while frontier:
        fresh = set(neighbours[frontier.pop()]) - found
        found |= fresh
        frontier += fresh
    return found
