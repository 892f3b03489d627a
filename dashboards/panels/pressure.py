"""Pipe networks: the pressure at junctions, and the flow in pipes."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Figure, Table
from nivogram.dashboards.catalogue import Finding, Panel, Subject, Threshold, series_of
from nivogram.dashboards.ranges import range_table
from nivogram.dashboards.wording import amount

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site


def panels(site: Site) -> list[Panel]:
    least = site.hydraulics.min_pressure
    # Whether it is broken is the key figure's to say: a low pressure at a pump's inlet harms nobody.
    marks = [Threshold("least allowed", least)] if least else []
    links = [*site.pipes, *site.valves]
    if site.network:
        links += [name for name, link in site.network.links.items() if link.kind in ("pipe", "valve")]
    return [
        Panel("Pressure", _pressures(site), thresholds=marks, worst="lowest"),
        Panel("Flow in pipes and valves", series_of(links, "flow")),
    ]


def tables(result: Result) -> list[Table]:
    if (site := result.site) is None:
        return []
    if served := _served(site, result):
        return [range_table(result, "Lowest pressures where there is demand", served, _least(site))]
    return [range_table(result, "Lowest pressures", _pressures(site))]


def findings(result: Result) -> list[Finding]:
    return [
        Finding(f"The pressure falls to {amount(figure.value, 'm')} {figure.note}.", figure.tone)
        for figure in figures(result)
        if figure.tone != "normal"
    ]


def figures(result: Result) -> list[Figure]:
    if result.site is None or (lowest := result.summary.get("pressure_min_m")) is None:
        return []
    where, is_low = f"at junction {result.summary['pressure_min_at']}", lowest < _least(result.site)
    return [Figure("Lowest pressure", round(lowest, 2), "m", where, "alarm" if is_low else "normal")]


def _least(site: Site) -> float:
    return site.hydraulics.min_pressure - 0.005  # less than this would not show in two decimals


def _pressures(site: Site) -> dict[str, str]:
    return series_of(site.network.junctions if site.network else site.junctions, "pressure")


def _served(site: Site, result: Result) -> dict[str, str]:
    demands = {name: at for at in _pressures(site).values() if (name := f"{at}.demand") in result.series}
    drawn = (result.series[list(demands)] > 0).any()
    return series_of(list(compress(demands.values(), drawn)), "pressure")


SUBJECT = Subject("Pressure and flow", 40, panels, tables, findings, figures)
