"""Wells: the heads in them, and what they give."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Column, Figure, Table
from nivogram.dashboards.catalogue import Finding, Panel, Subject, Threshold, series_of
from nivogram.dashboards.totals import table, totals
from nivogram.dashboards.wording import count, number
from nivogram.model.errors import listed

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site

_MOST_RUNS = 6
_MOST_TRIPS = 3
_COLUMNS = {
    "head_min_m": Column("Lowest head", "m", 2),
    "head_end_m": Column("At the end", "m", 2),
    "drawdown_max_m": Column("Drawdown", "m", 2),
    "volume_m3": Column("Drawn", "m3"),
    "trips": Column("Trips"),
    "entrance_max_mm_s": Column("Entrance", "mm/s", 2),
    "entrance_limit_mm_s": Column("Its limit", "mm/s", 2),
}


def panels(site: Site) -> list[Panel]:
    return [panel for name in site.aquifers if (panel := _aquifer_panel(site, name)).series]


def _aquifer_panel(site: Site, name: str) -> Panel:
    wells = {key: well for key, well in site.wells.items() if well.aquifer == name}
    trips: dict[float, list[str]] = {}
    for key, well in wells.items():
        if well.trip:
            trips.setdefault(well.trip.below, []).append(key)
    marks = [Threshold("static head", site.aquifers[name].static_head)]
    if len(trips) <= _MOST_TRIPS:
        marks += [Threshold(f"trip of {listed(keys, most=3)}", head) for head, keys in trips.items()]
    pumps = [key for key, pump in site.pumps.items() if pump.source in wells]
    runs = series_of(pumps[:_MOST_RUNS], "running")
    return Panel(f"Heads in {name}", series_of(wells, "head"), thresholds=marks, runs=runs, worst="lowest")


def tables(result: Result) -> list[Table]:
    return [table(result, "wells", "Well", _COLUMNS)]


def findings(result: Result) -> list[Finding]:
    if not (wells := totals(result, "wells")):
        return []
    found = []
    if tripped := [name for name, well in wells.items() if well.get("trips")]:
        times = count(sum(wells[name]["trips"] for name in tripped), "time")
        found.append(Finding(f"Low water trips {listed(tripped, most=3)} {times}.", "caution"))
    sanding = [n for n, w in wells.items() if w.get("entrance_max_mm_s", 0) > w.get("entrance_limit_mm_s", 0)]
    if sanding:
        found.append(Finding(f"Sand may wash out at {listed(sanding, most=3)}.", "caution"))
    name, drawdown = _deepest(result)
    return [*found, Finding(f"The water falls furthest in {name}, by {number(drawdown, 2)} m.")]


def figures(result: Result) -> list[Figure]:
    if not totals(result, "wells"):
        return []
    name, drawdown = _deepest(result)
    return [Figure("Greatest drawdown", number(drawdown, 2), "m", name)]


def _deepest(result: Result) -> tuple[str, float]:
    drawdowns = {name: well["drawdown_max_m"] for name, well in totals(result, "wells").items()}
    return max(drawdowns.items(), key=lambda each: each[1])


SUBJECT = Subject("Wells", 15, panels, tables, findings, figures, brief=tables)
