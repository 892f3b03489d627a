"""Pumps: when they run, what they move, and what that costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Block, Column, Figure, Table
from nivogram.dashboards.catalogue import Finding, Panel, Subject, series_of
from nivogram.dashboards.courses import price_chart
from nivogram.dashboards.totals import summed, table, totals
from nivogram.dashboards.wording import amount, count, money

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site


def panels(site: Site) -> list[Panel]:
    return [
        Panel("Pump runs", {}, runs=series_of(site.pumps, "running"), over_tariff=True),
        Panel("Pump flow", series_of(site.pumps, "flow"), "step"),
        Panel("Power drawn", series_of(site.pumps, "power"), "step", over_tariff=True),
    ]


def tables(result: Result) -> list[Table]:
    columns = {
        "volume_m3": Column("Pumped", "m3"),
        "runtime_h": Column("Running", "h", 1),
        "starts": Column("Starts"),
        "energy_kwh": Column("Energy", "kWh"),
        "cost": Column("Cost", _currency(result), 2),
    }
    return [table(result, "pumps", "Pump", columns)]


def blocks(result: Result) -> list[Block]:
    return [price_chart(result), *tables(result)]


def findings(result: Result) -> list[Finding]:
    if not totals(result, "pumps"):
        return []
    if not (volume := summed(result, "pumps", "volume_m3")):
        return [Finding("No water is pumped.")]
    energy, cost = result.summary.get("energy_kwh"), result.summary.get("cost")
    words = f"Pumping {amount(volume, 'm3')} takes "
    words += amount(energy, "kWh") if energy else count(summed(result, "pumps", "starts") or 0, "start")
    return [Finding(words + (f" and costs {amount(money(cost), _currency(result))}." if cost else "."))]


def figures(result: Result) -> list[Figure]:
    if not totals(result, "pumps"):
        return []
    energy, cost = result.summary.get("energy_kwh"), result.summary.get("cost")
    volume, hours = summed(result, "pumps", "volume_m3"), summed(result, "pumps", "runtime_h")
    price = f"{amount(cost / energy, _currency(result))} per kWh" if cost and energy else ""
    return [
        Figure("Cost", money(cost) if cost else None, _currency(result), price),
        Figure(
            "Energy",
            energy,
            "kWh",
            f"{amount(energy / volume, 'kWh/m3')} pumped" if energy and volume else "",
        ),
        Figure("Pumped", volume, "m3"),
        Figure("Pump starts", summed(result, "pumps", "starts"), note=f"{amount(hours, 'h')} of running"),
    ]


def _currency(result: Result) -> str:
    return result.summary.get("currency") or ""


SUBJECT = Subject("Pumps and energy", 20, panels, blocks, findings, figures, brief=tables)
