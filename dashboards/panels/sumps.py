"""Sumps: how long they last without power, and whether they and their pumps are large enough."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nivogram.dashboards.blocks import Block, Column, Figure, Flagged, Line, Table, TimeChart, Value
from nivogram.dashboards.catalogue import Finding, Panel, Subject
from nivogram.dashboards.totals import totals
from nivogram.dashboards.wording import number
from nivogram.model.calendar import HOUR, say_duration
from nivogram.model.errors import listed
from nivogram.model.mines import Mine

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site

_MOST_LINES = 8


def panels(site: Site) -> list[Panel]:
    """None of their own: the levels are under storage."""
    return []


def blocks(result: Result) -> list[Block]:
    if not _is_checked(result):
        return [_wet_wells(result)]
    if (hours := result.details.get("hours to flood")) is None:
        return [*tables(result)]
    soonest = hours.replace(np.inf, np.nan).min().dropna().nsmallest(_MOST_LINES).index
    lines = [Line.of(name, hours[name].replace(np.inf, np.nan)) for name in soonest]
    return [
        TimeChart("Hours until a sump floods, if the power fails at that moment", "h", lines),
        *tables(result),
    ]


def tables(result: Result) -> list[Table]:
    sumps, rules = totals(result, "sumps"), _rules(result)
    holding: list[Column | str] = [
        Column("Floods after", "h, from the start", 1),
        Column("At the worst", "h", 1),
        Column("Holds", "h of inflow", 1),
        f"Holds {say_duration(rules.holding_time)}?",
    ]
    clearing: list[Column | str] = [
        Column("Day's inflow", "m3", 0),
        Column("Cleared in", "h", 1),
        Column("One unit out", "h", 1),
        f"Within {say_duration(rules.pumping_time)}?",
        Column("Energy", "kWh/m3", 3),
        Column("To the surface", "kWh/m3", 3),
    ]
    keys = "flood_start_h", "flood_least_h", "storage_h", "holds_inflow"
    more = "day_inflow_m3", "clearing_h", "clearing_one_out_h", "clears_inflow", "kwh_per_m3"

    def rows(*keys: str) -> list[list[Value | Flagged]]:
        return [[name, *(_cell(result, sump[key]) for key in keys)] for name, sump in sumps.items()]

    note = "Without power a sump gets only its own inflow. The checks count that of the sumps below it too."
    return [
        Table("Without power", ["Sump", *holding], rows(*keys), note),
        Table("With power", ["Sump", *clearing], rows(*more, "kwh_per_m3_to_surface")),
    ]


def _wet_wells(result: Result) -> Table:
    """Outside a mine, the one question is how long there is to bring a generator."""
    rows: list[list[Value | Flagged]] = [
        [name, None if (hours := sump["flood_least_h"]) is None else 60 * hours]
        for name, sump in totals(result, "sumps").items()
    ]
    return Table("Without power", ["Tank", Column("Overflows after", "min, at the worst", 0)], rows)


def brief(result: Result) -> list[Table]:
    return tables(result) if _first_to_flood(result) else []


def findings(result: Result) -> list[Finding]:
    sumps, rules, found = totals(result, "sumps"), _rules(result), []
    if _is_mine(result):
        if small := [name for name, sump in sumps.items() if not sump["holds_inflow"]]:
            hours = say_duration(rules.holding_time)
            found.append(Finding(f"{listed(small, most=3)} cannot hold {hours} of peak inflow.", "caution"))
        if slow := [name for name, sump in sumps.items() if sump["clears_inflow"] is False]:
            what = f"The pumps of {listed(slow, most=3)} cannot clear a day's inflow"
            found.append(Finding(f"{what} in {say_duration(rules.pumping_time)}.", "caution"))
    if first := _first_to_flood(result):
        after = say_duration(first[1] * HOUR)
        found.append(Finding(f"If the power failed at the start, {first[0]} would flood after {after}."))
    return found


def figures(result: Result) -> list[Figure]:
    if not (first := _first_to_flood(result)):
        return []
    return [Figure("Floods without power", number(first[1], 1), "h", f"{first[0]}, from the start")]


def _first_to_flood(result: Result) -> tuple[str, float] | None:
    """For the head of a mine's page."""
    if not _is_checked(result):
        return None
    hours = [(name, sump["flood_start_h"]) for name, sump in totals(result, "sumps").items()]
    return min((each for each in hours if each[1] is not None), key=lambda each: each[1], default=None)


def _cell(result: Result, value: Value) -> Value | Flagged:
    if not isinstance(value, bool):
        return value
    return Flagged("no", "caution") if not value and _is_mine(result) else number(value)


def _is_checked(result: Result) -> bool:
    """Whether the run took the site for a mine, and so has the answers of one."""
    return any("holds_inflow" in sump for sump in totals(result, "sumps").values())


def _is_mine(result: Result) -> bool:
    """Only in a site that says that it is a mine is a failed check a fault."""
    return bool(result.site and result.site.mine)


def _rules(result: Result) -> Mine:
    return (result.site and result.site.mine) or Mine()


SUBJECT = Subject("Sumps", 16, panels, blocks, findings, figures, brief)
