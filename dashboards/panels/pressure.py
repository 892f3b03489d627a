"""Pipe networks: the pressure at junctions, and the flow in pipes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Figure, Table
from nivogram.dashboards.catalogue import Panel, Subject, Threshold, series_of
from nivogram.dashboards.ranges import lowest, range_table

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site


def panels(site: Site) -> list[Panel]:
    least = Threshold(
        "least allowed" if site.hydraulics.min_pressure else "zero", _least(site), "below", "alarm"
    )
    links = site.network.links if site.network else [*site.pipes, *site.valves]
    return [
        Panel("Pressure", _pressures(site), thresholds=[least], worst="lowest"),
        Panel("Flow in pipes and valves", series_of([x for x in links if x not in site.pumps], "flow")),
    ]


def tables(result: Result) -> list[Table]:
    site = result.site
    return [range_table(result, "Lowest pressures", _pressures(site), _least(site))] if site else []


def figures(result: Result) -> list[Figure]:
    site = result.site
    return lowest(result, "Lowest pressure", _served(site, result), _least(site)) if site else []


def _least(site: Site) -> float:
    return site.hydraulics.min_pressure


def _pressures(site: Site) -> dict[str, str]:
    return series_of(site.network.junctions if site.network else site.junctions, "pressure")


def _served(site: Site, result: Result) -> dict[str, str]:
    """The pressures where there is demand. Elsewhere, as at a pump's inlet, a low one harms nobody."""
    pressures = _pressures(site)
    demands = {name: at for at in pressures.values() if (name := f"{at}.demand") in result.series}
    drawn = (result.series[list(demands)] > 0).any()
    places = {at for name, at in demands.items() if drawn[name]}
    places.update(at for demand in site.demands.values() for at in demand.places(site))
    return {name: at for name, at in pressures.items() if at in places}


SUBJECT = Subject("Pressure and flow", 40, panels, tables, figures=figures)
