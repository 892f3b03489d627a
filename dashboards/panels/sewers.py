"""Sewers: what leaves at the outfalls, how full they run, and what spills."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Column, Figure, Flagged, Table
from nivogram.dashboards.catalogue import Finding, Panel, Subject, Threshold, series_of
from nivogram.dashboards.totals import losers, summed, table, totals
from nivogram.dashboards.wording import amount, count, number
from nivogram.model.errors import listed

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site

#: Of more sewers or manholes than this, a table has the most loaded.
_MOST_ROWS = 30
_MOST_IN_TERMINAL = 8
_FLOWS = {"volume_m3": Column("Volume", "m3"), "peak_ls": Column("Peak", "l/s")}
_SPILLS = {"spills": Column("Spills", "", 0), "spilling_h": Column("Spilling", "h", 1)}
_LOADS = {
    "peak_ls": Column("Peak", "l/s"),
    "capacity_ls": Column("Capacity", "l/s"),
    "filling_max_pct": Column("Greatest filling", "%", 0),
    "velocity_max_ms": Column("Greatest velocity", "m/s", 2),
    "full_h": Column("Full", "h", 1),
    "overflow_m3": Column("Spilt", "m3"),
}
_FLOODS = {
    "overflow_m3": Column("Flooding", "m3"),
    "flooded_h": Column("Flooded", "h", 1),
    "level_max_m": Column("Highest level", "m", 2),
}


def panels(site: Site) -> list[Panel]:
    links = site.network.links if site.network else {}
    sewers = [*site.sewers, *(name for name, link in links.items() if link.kind == "conduit")]
    allowed = {site.limits_for(sewer).max_filling for sewer in site.sewers.values()}
    marks = [Threshold("full", 100, "at or above", "alarm")]
    marks += [
        Threshold("design limit", 100 * share, "above")
        for share in allowed
        if share < 1 and len(allowed) == 1
    ]
    return [
        Panel("Flow at the outfalls", series_of(site.outfalls, "flow")),
        Panel("Runoff from the catchments", series_of(site.catchments, "flow")),
        Panel("Flow in the sewers", series_of(sewers, "flow")),
        Panel("Filling of the sewers", series_of(sewers, "filling"), thresholds=marks),
        Panel("Flow over the weirs", series_of(site.weirs, "flow")),
    ]


def tables(result: Result) -> list[Table]:
    floods = table(result, "manholes", "Manhole", _FLOODS)
    return [
        *brief(result, _MOST_ROWS),
        _breaches(result),
        replace(floods, rows=floods.rows[: min(len(losers(result, "manholes", "overflow_m3")), _MOST_ROWS)]),
        table(result, "catchments", "Catchment", _FLOWS),
    ]


def brief(result: Result, most: int = _MOST_IN_TERMINAL) -> list[Table]:
    sewers, loads = totals(result, "sewers"), table(result, "sewers", "Sewer", _LOADS)
    if len(sewers) > most:
        rows = sorted(loads.rows, key=lambda row: _load(result, str(row[0])), reverse=True)
        loads = replace(loads, rows=rows[:most], note=f"The {most} most loaded of {len(sewers):,}.")
    return [
        table(result, "outfalls", "Outfall", _FLOWS),
        loads,
        table(result, "weirs", "Weir", _FLOWS | _SPILLS),
    ]


def findings(result: Result) -> list[Finding]:
    found, sewers = [], totals(result, "sewers")
    if flooding := _flooding(result):
        found.append(
            Finding(f"{amount(_flooded(result), 'm3')} of sewage floods out at {flooding}.", "alarm")
        )
    if full := [name for name, each in sewers.items() if each.get("full_h")]:
        which = f"Sewer {full[0]} runs" if len(full) == 1 else f"{count(len(full), 'sewer')} run"
        found.append(Finding(f"{which} full.", "caution"))
    if weirs := losers(result, "weirs", "volume_m3"):
        spilt = amount(totals(result, "weirs")[weirs[0]]["volume_m3"], "m3")
        found.append(Finding(f"Weir {weirs[0]} spills {spilt}.", "caution"))
    if outfalls := losers(result, "outfalls", "volume_m3"):
        peak = amount(totals(result, "outfalls")[outfalls[0]]["peak_ls"], "l/s")
        found.append(Finding(f"The flow at outfall {outfalls[0]} peaks at {peak}."))
    if not full and (fullest := _fullest(result)):
        filling = number(sewers[fullest]["filling_max_pct"], 0)
        found.append(Finding(f"No sewer fills beyond {filling} %."))
    return found


def figures(result: Result) -> list[Figure]:
    found = [Figure("Discharged", summed(result, "outfalls", "volume_m3"), "m3", "at the outfalls")]
    if flooding := _flooding(result):
        found.append(Figure("Flooding", _flooded(result), "m3", flooding, "alarm"))
    if fullest := _fullest(result):
        sewer = totals(result, "sewers")[fullest]
        figure = Figure("Greatest filling", round(sewer["filling_max_pct"]), "%", f"in sewer {fullest}")
        found.append(replace(figure, tone="caution") if sewer["full_h"] else figure)
    return found


def _breaches(result: Result) -> Table:
    sewers = totals(result, "sewers")
    rows = [(name, Flagged(said, "caution")) for name in sewers for said in sewers[name].get("breaches", ())]
    return Table("Design limits that are broken", ["Sewer", "Limit"], rows)


def _load(result: Result, name: str) -> tuple[float, ...]:
    sewer = totals(result, "sewers")[name]
    return tuple(sewer.get(key, 0.0) for key in ("overflow_m3", "full_h", "filling_max_pct", "peak_ls"))


def _fullest(result: Result) -> str | None:
    sized = [name for name, each in totals(result, "sewers").items() if "filling_max_pct" in each]
    return max(sized, key=lambda name: _load(result, name), default=None)


def _flooding(result: Result) -> str:
    """The manholes that flood. Ours are known by the sewer that cannot take their water."""
    sewers = result.site.sewers if result.site else {}
    places = [
        sewers[name].source if name in sewers else name for name in losers(result, "sewers", "overflow_m3")
    ]
    return listed(places + losers(result, "manholes", "overflow_m3"), most=3)


def _flooded(result: Result) -> float:
    return sum(summed(result, section, "overflow_m3") or 0.0 for section in ("sewers", "manholes"))


SUBJECT = Subject("Sewers", 35, panels, tables, findings, figures, brief)
