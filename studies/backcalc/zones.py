"""Which tanks and which known flows determine each unknown one.

Places joined by unmetered pipes form a zone. Unknown flows join zones to each other and to the outside, and
they are determined just when they form no loop. Each is then the balance of the zones that it cuts off.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from nivogram.model.errors import InputError, listed
from nivogram.model.signals import Unknown
from nivogram.model.site import Site
from nivogram.studies.backcalc.record import Record

#: A place, or None for the world beyond the site.
End = str | None


@dataclass(frozen=True)
class Leg:
    """A flow from one place to another, or a share of it."""

    section: str
    name: str
    source: End
    sink: End
    share: float = 1.0

    def into(self, places: Collection[End]) -> float:
        """How much of the flow enters those places; negative if it leaves them."""
        return self.share * ((self.sink in places) - (self.source in places))


@dataclass(frozen=True)
class Balance:
    """What the known flows bring into some places, less what their tanks gain, leaves by the unknown one."""

    unknown: Leg
    places: frozenset[str]
    tanks: tuple[str, ...]
    known: tuple[Leg, ...]

    @property
    def sign(self) -> float:
        """1 if the unknown flow leaves the places, and -1 if it enters them."""
        return -self.unknown.into(self.places)

    def weight(self, name: str) -> float:
        """What a unit of that known flow adds to the unknown one."""
        return self.sign * sum(leg.into(self.places) for leg in self.known if leg.name == name)


def balances(record: Record, rated: Collection[str] = (), *, by_zone: bool = False) -> list[Balance]:
    """A balance for each unknown flow. The pumps in `rated` count as known.

    `by_zone` makes the demand of each zone of a network file unknown.
    """
    site = record.site
    unknown = [leg for leg in _legs(record) if is_unknown(record, leg) and leg.name not in rated]
    zone_of = _zones(record)
    known = [leg for leg in _legs(record) if leg not in unknown]
    if by_zone:
        unknown += _network_demands(record, zone_of)
    # Both ends of a pipe that a demand is spread along are in one zone, so one leg stands for the whole.
    unknown = list({leg.name: Leg(leg.section, leg.name, leg.source, leg.sink) for leg in unknown}.values())
    found = []
    for leg in unknown:
        others = [other for other in unknown if other != leg]
        sides = [_reached(zone_of.get(end), others, zone_of) for end in (leg.source, leg.sink)]
        closed = [side for side in sides if None not in side]
        if sides[0] == sides[1] or not closed:
            raise _undetermined(record, leg, unknown, zone_of)
        inside = min(closed, key=len)
        places = frozenset(place for place, zone in zone_of.items() if place and zone in inside)
        tanks = tuple(tank for tank in site.tanks if tank in places)
        found.append(Balance(leg, places, tanks, tuple(other for other in known if other.into(places))))
    return found


def checks(record: Record, taken: Iterable[Balance]) -> Iterator[Balance]:
    """A balance for each zone that has logged pumps and no unknown flow, which should leave nothing over."""
    site, zone_of = record.site, _zones(record)
    legs, solved = list(_legs(record)), {place for balance in taken for place in balance.places}
    for zone in dict.fromkeys(zone_of[tank] for tank in site.tanks if tank in zone_of.keys() - solved):
        places = frozenset(place for place, own in zone_of.items() if place and own == zone)
        known = tuple(leg for leg in legs if leg.into(places))
        pumps = [leg.name for leg in known if leg.section == "pumps"]
        is_logged = any(f"{name}.{kind}" in record.raw for name in pumps for kind in ("flow", "running"))
        is_known = all(_needs_no_run(record, name) for name in pumps)
        if is_logged and is_known and not any(is_unknown(record, leg) for leg in known):
            tanks = tuple(tank for tank in site.tanks if tank in places)
            yield Balance(Leg("inflows", f"the balance of {zone}", None, zone), places, tanks, known)


def _needs_no_run(record: Record, name: str) -> bool:
    pump = record.site.pumps[name]
    is_followed = f"{name}.running" in record.raw or not (pump.control or pump.overrides)
    return f"{name}.flow" in record.raw or (is_followed and pump.curve is None)


def is_unknown(record: Record, leg: Leg) -> bool:
    if f"{leg.name}.flow" in record.raw or leg.section not in ("pumps", "demands", "inflows"):
        return False
    element = getattr(record.site, leg.section)[leg.name]
    if element.flow is None:
        return element.curve is None and not record.site.network
    return isinstance(element.flow, Unknown)


def _legs(record: Record) -> Iterator[Leg]:
    site = record.site
    for name, demand in site.demands.items():
        for place in (places := demand.places(site)):
            yield Leg("demands", name, place, None, 1 / len(places))
    yield from (Leg("inflows", name, None, inflow.at) for name, inflow in site.inflows.items())
    pumps = (Leg("pumps", name, pump.source, pump.sink) for name, pump in site.pumps.items())
    yield from (leg for leg in pumps if not site.network or _is_meter(record, leg))
    yield from (leg for leg in _conduits(site) if leg.section != "pumps" and _is_meter(record, leg))
    yield from (Leg("tanks", name, name, None) for name in site.tanks if f"{name}.overflow" in record.raw)


def _conduits(site: Site) -> Iterator[Leg]:
    """Whatever joins two places and carries a flow that only a meter or the hydraulics can tell."""
    if site.network:
        for name, link in site.network.links.items():
            yield Leg("pumps" if name in site.pumps else "pipes", name, link.start, link.end)
        return
    for section, elements in site.sections():
        for name, element in elements.items() if section != "pumps" else ():
            if hasattr(element, "sink") and not getattr(element, "closed", False):
                yield Leg(section, name, getattr(element, "source", None), element.sink)


def _is_meter(record: Record, leg: Leg) -> bool:
    """A log may hold the flow of every pipe. Only those that are tagged or leave a source bound a zone."""
    site, series = record.site, f"{leg.name}.flow"
    is_feed = leg.section == "pumps" or leg.source in site.sources or leg.sink in site.sources
    is_sewer = leg.section not in ("pumps", "pipes", "valves")
    return series in record.raw and (is_feed or is_sewer or series in site.tags)


def _joined(record: Record) -> list[set[str]]:
    """The places, in groups between which water flows unmetered."""
    site = record.site
    junctions = site.network.junctions if site.network else site.junctions
    group = {place: {place} for place in [*site.tanks, *junctions]}
    for leg in _conduits(site):
        if leg.source and leg.sink and not _is_meter(record, leg):
            few, many = sorted((group.setdefault(end, {end}) for end in (leg.source, leg.sink)), key=len)
            if few is not many:
                many |= few
                group.update(dict.fromkeys(few, many))
    return list({id(places): places for places in group.values()}.values())


def _unwatched(record: Record, places: Iterable[str]) -> list[str]:
    """Those of the places that may gain or lose water unseen."""
    site = record.site
    junctions = set(site.network.junctions if site.network else site.junctions)
    return sorted(p for p in places if p not in junctions and not (p in site.tanks and record.gauge(p)))


def _zones(record: Record) -> dict[End, End]:
    """For each place whose water can be accounted for, the one place that names its zone."""
    closed = (places for places in _joined(record) if not _unwatched(record, places))
    return {place: name for places in closed for name in [min(places)] for place in places}


def _network_demands(record: Record, zone_of: dict[End, End]) -> list[Leg]:
    """In a network file the demand of each zone is the unknown. A zone is named after its first tank."""
    site, zones = record.site, dict[End, str]()
    for place in [*site.tanks, *(site.network.junctions if site.network else ())]:
        if place in zone_of:
            zones.setdefault(zone_of[place], place)
    if not zones:
        needs = listed(_unwatched(record, [*site.tanks, *site.sources]), most=12)
        raise InputError(
            "no zone of the network is closed. Tag the levels of a zone's tanks and the flow of each pump or "
            f"pipe that feeds it; look at {needs}.",
            record.place,
        )
    name = "zone_{}".format if len(zones) > 1 else "zone".format
    return [Leg("demands", name(place), place, None) for place in zones.values()]


def _reached(zone: End, legs: list[Leg], zone_of: dict[End, End]) -> set[End]:
    """The zones that can be reached from one along those legs."""
    found, pairs = {zone}, [{zone_of.get(leg.source), zone_of.get(leg.sink)} for leg in legs]
    while more := [pair for pair in pairs if len(pair & found) == 1 and len(pair) == 2]:
        found = found.union(*more)
    return found


def _undetermined(record: Record, leg: Leg, unknown: list[Leg], zone_of: dict[End, End]) -> InputError:
    site, ends = record.site, {leg.source, leg.sink}
    path = leg.section, leg.name, "flow"
    if zone_of.get(leg.source) == zone_of.get(leg.sink):
        around = (place for places in _joined(record) if places & ends for place in places)
        blind = _unwatched(record, around)
        if tanks := [place for place in blind if place in site.tanks]:
            quantity = "level" if site.tanks[tanks[0]].shape else "fill"
            fix = f"the log has no level of {listed(tanks)}. Name it under tags, as {tanks[0]}.{quantity}."
        elif blind:
            fix = f"the flow from {listed(blind)} is not logged. Tag the flow of the pipes that join it."
        else:
            fix = "it changes no logged level. Give its flow, or tag it."
        return site.error(f"cannot be found: {fix}", *path)

    def is_in_a_loop(one: Leg) -> bool:
        others = [other for other in unknown if other != one]
        return zone_of.get(one.sink) in _reached(zone_of.get(one.source), others, zone_of)

    loop = [other for other in unknown if is_in_a_loop(other)]
    return site.error(
        f"cannot be found: the logged levels cannot tell {listed(other.name for other in loop)} apart. "
        "Give the flow of one of them, or tag it in the log.",
        *path,
    )
