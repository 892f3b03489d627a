"""Tanks: their levels, against their limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Column, Figure, Table
from nivogram.dashboards.catalogue import Finding, Panel, Subject, Threshold, series_of
from nivogram.dashboards.courses import tank_reading
from nivogram.dashboards.totals import dry_tanks, losers, summed, table, totals
from nivogram.dashboards.wording import amount, number
from nivogram.model.calendar import HOUR, say_duration
from nivogram.model.errors import listed

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site

#: With more tanks than this, they share one chart.
_MOST_CHARTS = 6
_LEVELS = {
    "level_min_m": Column("Lowest", "m", 2),
    "level_max_m": Column("Highest", "m", 2),
    "level_end_m": Column("At the end", "m", 2),
}
_FILLS = {
    "fill_min_pct": Column("Lowest", "%", 0),
    "fill_max_pct": Column("Highest", "%", 0),
    "fill_end_pct": Column("At the end", "%", 0),
}
_VOLUMES = {
    "swing_m3": Column("Storage used", "m3"),
    "overflow_m3": Column("Overflow", "m3"),
    "first_overflow_h": Column("First overflow", "h in", 1),
}


def panels(site: Site) -> list[Panel]:
    if len(site.tanks) > _MOST_CHARTS:
        ends = [Threshold("full", 100), Threshold("dry", 0, "at or below", "alarm")]
        return [Panel("Fill of the tanks", series_of(site.tanks, "fill"), thresholds=ends, worst="lowest")]
    return [tank_panel(site, name) for name in site.tanks]


def tank_panel(site: Site, name: str) -> Panel:
    """A tank's level, or its fill if it has no shape, over the runs of the pumps that serve it."""
    tank = site.tanks[name]
    quantity = "level" if tank.shape else "fill"

    def at(volume: float) -> float:
        return float(tank_reading(tank, quantity, volume))

    top = at(tank.capacity)
    marks = [
        Threshold("full", top) if tank.inlet_valve else Threshold("overflow", top, "at or above", "alarm"),
        Threshold("dry", at(tank.dead_volume), "at or below", "alarm"),
    ]
    if tank.fire_reserve:
        marks.append(Threshold("fire reserve", at(tank.volume_at(tank.fire_reserve)), "below"))
    if tank.keep:
        marks.append(Threshold("keep above", at(tank.volume_at(tank.keep[0])), "below"))
        marks.append(Threshold("keep below", at(tank.volume_at(tank.keep[1])), "above"))
    title = f"{quantity.capitalize()} of {'tank ' * name.isdigit()}{name}"
    pumps = [key for key, p in site.pumps.items() if name in (p.source, p.sink, p.control and p.control.tank)]
    runs = series_of(pumps[:_MOST_CHARTS], "running")
    return Panel(title, series_of([name], quantity), thresholds=marks, runs=runs, over_tariff=True)


def tables(result: Result) -> list[Table]:
    all_shaped = all(each.get("level_min_m") is not None for each in totals(result, "tanks").values())
    return [table(result, "tanks", "Tank", _LEVELS | ({} if all_shaped else _FILLS) | _VOLUMES)]


def findings(result: Result) -> list[Finding]:
    tanks, found = totals(result, "tanks"), []
    if spilling := losers(result, "tanks", "overflow_m3"):
        first = min(tanks[name].get("first_overflow_h") or 0.0 for name in spilling) * HOUR
        when = f"after {say_duration(first)}" if first else "from the start"
        spilt = amount(summed(result, "tanks", "overflow_m3"), "m3")
        found.append(Finding(f"{_they(spilling, 'overflow')} {when}, spilling {spilt}.", "alarm"))
    if dry := dry_tanks(result):
        found.append(Finding(f"{_they(dry, 'run')} dry.", "alarm"))
    if found or not tanks:
        return found
    if len(tanks) > 1:
        return [Finding("No tank overflows." if result.events is None else "No tank overflows or runs dry.")]
    return [Finding(f"Tank {name} stays {_range(result, name)}.") for name in tanks]


def figures(result: Result) -> list[Figure]:
    tanks, found = totals(result, "tanks"), []
    if spilling := losers(result, "tanks", "overflow_m3"):
        spilt = summed(result, "tanks", "overflow_m3")
        found.append(Figure("Overflow", spilt, "m3", listed(spilling, most=3), "alarm"))
    if len(tanks) == 1:
        found.append(Figure("Storage used", summed(result, "tanks", "swing_m3"), "m3", "highest less lowest"))
    return found


def _they(names: list[str], verb: str) -> str:
    return f"Tank {names[0]} {verb}s" if len(names) == 1 else f"Tanks {listed(names, most=3)} {verb}"


def _range(result: Result, name: str) -> str:
    tank = totals(result, "tanks")[name]
    if tank.get("level_min_m") is None:
        low, high, unit = number(tank["fill_min_pct"], 0), number(tank["fill_max_pct"], 0), "% full"
    else:
        low, high, unit = number(tank["level_min_m"], 2), number(tank["level_max_m"], 2), "m"
    return f"at {low} {unit}" if low == high else f"between {low} and {high} {unit}"


SUBJECT = Subject("Storage", 10, panels, tables, findings, figures, brief=tables)
