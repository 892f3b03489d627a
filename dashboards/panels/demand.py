"""Water drawn off, and water that comes in by itself."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Column, Figure, Table
from nivogram.dashboards.catalogue import Finding, Panel, Subject, series_of
from nivogram.dashboards.totals import losers, summed, table
from nivogram.dashboards.wording import amount
from nivogram.model.errors import listed

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site

_COLUMNS = {
    "volume_m3": Column("Volume", "m3"),
    "mean_ls": Column("Mean", "l/s"),
    "unmet_m3": Column("Unmet", "m3"),
    "kh_max": Column("Peak hour", "kh", 2),
    "kh_min": Column("Lowest hour", "kh", 2),
    "kd_max": Column("Peak day", "kd", 2),
    "per_capita_l_day": Column("Per head", "l/day", 0),
}


def panels(site: Site) -> list[Panel]:
    demands = [*site.demands, *["network"] * bool(site.network)]  # a network file's own demands, together
    return [
        Panel("Demand", series_of(demands, "flow"), "step"),
        Panel("Inflow", series_of(site.inflows, "flow"), "step"),
        Panel("Supply from the sources", series_of(site.sources, "supply"), "step"),
    ]


def tables(result: Result) -> list[Table]:
    return [table(result, "demands", "Demand", _COLUMNS), table(result, "inflows", "Inflow", _COLUMNS)]


def findings(result: Result) -> list[Finding]:
    if not (short := losers(result, "demands", "unmet_m3")):
        return []
    unmet = amount(summed(result, "demands", "unmet_m3"), "m3")
    return [Finding(f"The supply to {listed(short, most=3)} falls short by {unmet}.", "alarm")]


def figures(result: Result) -> list[Figure]:
    if not (short := losers(result, "demands", "unmet_m3")):
        return []
    return [
        Figure("Unmet demand", summed(result, "demands", "unmet_m3"), "m3", listed(short, most=3), "alarm")
    ]


SUBJECT = Subject("Demand and inflow", 30, panels, tables, findings, figures)
