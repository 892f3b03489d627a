"""How sewers and weirs must be joined: as trees, in which all water has one way down."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TYPE_CHECKING

from nivogram.model.errors import listed
from nivogram.model.fields import Fault, inside

if TYPE_CHECKING:
    from nivogram.model.site import Site


def check_tree(site: Site) -> None:
    """Raise a `Fault` at the first thing that is joined wrongly."""
    if site.network and (site.sewers or site.weirs):
        section = "sewers" if site.sewers else "weirs"
        raise Fault("cannot be laid over a network file. Give them a site file of their own.", section)
    _check_loops(site)
    fix = "Sewers form a tree, without forks or loops; lead a branch off over a weir."
    ways_out = _one_from_each(site, "sewers", fix)
    _one_from_each(site, "weirs", "Keep one of the two.")
    for section in ("sewers", "weirs"):
        for name, link in getattr(site, section).items():
            with inside(section, name):
                _check_ends(site, link.source, link.sink, ways_out)
    draws = [("pumps", name, "from", pump.source) for name, pump in site.pumps.items()]
    draws += [("demands", name, "at", demand.at) for name, demand in site.demands.items()]
    for section, name, key, place in draws:
        if place in site.manholes or place in site.outfalls:
            what = (
                f'is "{place}", which holds no water to draw. Lead the sewer into a tank, and draw from that.'
            )
            raise Fault(what, section, name, key)


def _one_from_each(site: Site, section: str, fix: str) -> dict[str, str]:
    """The name of the sewer or weir that leaves each place."""
    leaving: dict[str, str] = {}
    for name, link in getattr(site, section).items():
        if (other := leaving.setdefault(link.source, name)) != name:
            raise Fault(f'is "{link.source}", which {other} leaves too. {fix}', section, name, "from")
    return leaving


def _check_ends(site: Site, source: str, sink: str | None, ways_out: dict[str, str]) -> None:
    if source in site.junctions and source not in ways_out:
        raise Fault(f'is "{source}", which no sewer leaves. Give a manhole or a tank.', "from")
    if sink in site.junctions and sink not in ways_out:
        fix = "Add a sewer from it, or list it under outfalls or tanks."
        raise Fault(f'is "{sink}", from which the water has no way on. {fix}', "to")
    if sink in site.tanks and site.tanks[sink].inlet_valve:
        raise Fault(f'is "{sink}", whose inlet_valve would shut the water out. Leave the valve out.', "to")


def _check_loops(site: Site) -> None:
    """A basin that a weir fills may drain back to that weir's manhole, so such a weir closes no loop."""
    links = {(sewer.source, sewer.sink): ("sewers", name) for name, sewer in site.sewers.items()}
    for name, weir in site.weirs.items():
        if weir.sink is not None and (weir.source in site.tanks or weir.sink not in site.tanks):
            links.setdefault((weir.source, weir.sink), ("weirs", name))
    places: TopologicalSorter[str] = TopologicalSorter()
    for source, sink in links:
        places.add(sink, source)
    try:
        places.prepare()
    except CycleError as error:
        ring = error.args[1]
        steps = set(pairwise(ring))
        last = next(link for ends, link in reversed(links.items()) if ends in steps)
        fix = "Sewers form a tree: lead it on towards an outfall."
        raise Fault(f"closes a loop through {listed(ring[:-1])}. {fix}", *last, "to") from None
