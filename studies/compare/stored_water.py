"""A run that empties a reservoir, or fills a sump, has only put off its pumping. This counts that in."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.studies.compare.outcome import site_of, stored


@dataclass(frozen=True)
class _Lift:
    """What a pump did, between two zones. None is outside the site."""

    source: str | None
    sink: str | None
    volume: float
    spent: float


def at_equal_storage(run: Result, base: Result, key: str) -> float | None:
    """The run's `cost` or `energy_kwh`, had it stored as much as the base does.

    Water is valued as the base pumps it. Only where the base does not is the run's own value taken.
    """
    if (spent := run.summary.get(key)) is None or not site_of(run).pumps:
        return None
    usual, own, in_base = worth(base, key), worth(run, key), stored(base)
    extra = {name: volume - in_base.get(name, 0.0) for name, volume in stored(run).items()}
    return float(spent - sum(volume * (usual.get(name) or own[name]) for name, volume in extra.items()))


def worth(run: Result, key: str) -> dict[str, float]:
    """What was spent to bring a m3 to each tank; for a sump, minus what it takes to be rid of one."""
    site, summary = site_of(run), run.summary
    zones = _zones(site)
    lifts = [
        _Lift(zones.get(pump.source, pump.source), zones.get(pump.sink, pump.sink), done["volume_m3"], spent)
        for name, pump in site.pumps.items()
        for done in [summary["pumps"][name]]
        for spent in [done[key] or 0.0]
    ]
    is_sewage = site.network is not None and site.network.solver == "swmm"
    sumps = {zones.get(name, name) for name in (site.tanks if is_sewage else summary.get("sumps", ()))}
    supplied: defaultdict[str | None, float] = defaultdict(float)
    for name, source in summary.get("sources", {}).items():
        supplied[zones.get(name, name)] += max(source["volume_m3"], 0.0)

    def value(zone: str | None, passed: frozenset[str | None]) -> float:
        if zone in passed:
            return 0.0
        passed |= {zone}
        if zone in sumps:
            out = [lift for lift in lifts if lift.source == zone]
            onward = sum(lift.volume * value(lift.sink, passed) for lift in out if lift.sink in sumps)
            return _per_m3(onward - sum(lift.spent for lift in out), sum(lift.volume for lift in out))
        into = [lift for lift in lifts if lift.sink == zone]
        entered = supplied[zone] + sum(lift.volume for lift in into if lift.source != zone)
        return _per_m3(sum(lift.spent + lift.volume * value(lift.source, passed) for lift in into), entered)

    return {name: value(zones.get(name, name), frozenset([None])) for name in site.tanks}


def _per_m3(spent: float, volume: float) -> float:
    return spent / volume if volume > 0 else 0.0


def _zones(site: Site) -> dict[str | None, str]:
    """Places that pipes join are one zone, under the name of one of them."""
    pairs = [(conduit.source, conduit.sink) for conduit in (site.pipes | site.valves).values()]
    if site.network:
        pairs += [(link.start, link.end) for link in site.network.links.values() if link.kind != "pump"]
    neighbours = defaultdict(list)
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    zones: dict[str | None, str] = {}
    for first in neighbours:
        reached = [first]
        while reached:
            if (place := reached.pop()) not in zones:
                zones[place] = first
                reached += neighbours[place]
    return zones
