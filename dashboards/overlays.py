"""The courses of the scenarios of a comparison, drawn over each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from nivogram.dashboards.blocks import (
    Block,
    Line,
    Spells,
    TimeChart,
)
from nivogram.dashboards.courses import run_bars, tariff_shades
from nivogram.dashboards.outcomes import tank_limits
from nivogram.model.series import unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

_BASE = "base"
#: More scenarios than this cannot be told apart, so most are drawn faintly.
_MOST_LINES = 7
_MOST_CHARTS = 6
_MOST_RUN_ROWS = 12


def _singled_out(result: Result) -> list[str]:
    names = list(result.summary["scenarios"])
    if len(names) <= _MOST_LINES:
        return names
    return list(dict.fromkeys(filter(None, [_BASE, result.summary["cheapest_safe"], names[1], names[-1]])))


def _overlaid(result: Result, lines: Sequence[Line]) -> list[Line]:
    bold = _singled_out(result)
    return [line if line.label in bold else replace(line, stroke="faint") for line in lines]


def levels(result: Result) -> list[Block]:
    """The tanks that the scenarios change most, and the wells that fall furthest."""
    totals = [each["tanks"] for each in result.summary["scenarios"].values()]

    def difference(tank: str) -> float:
        ends = [
            [each[tank][f"fill_{x}_pct"] for x in ("min", "max", "end")] for each in totals if tank in each
        ]
        return float(np.ptp(ends, axis=0).sum())

    every = list(dict.fromkeys(tank for each in totals for tank in each))
    tanks = sorted(sorted(every, key=difference, reverse=True)[:_MOST_CHARTS], key=every.index)
    charts = [_tank(result, tank) for tank in tanks]
    if len(every) > len(tanks):
        charts[-1] = replace(charts[-1], note=f"These {len(tanks)} of {len(every):,} tanks differ most.")
    wells = result.summary["scenarios"][_BASE].get("wells", {})
    deepest = sorted(wells, key=lambda name: -wells[name]["drawdown_max_m"])[: _MOST_CHARTS // 2]
    return [*charts, *(_series(result, f"Water in {name}", f"{name}.head") for name in deepest)]


def _tank(result: Result, tank: str) -> TimeChart:
    assert result.site is not None
    courses = {
        name: result.details[key]
        for name in result.summary["scenarios"]
        if (key := f"{name}/{tank}") in result.details
    }
    has_level = [course["level"].notna().all() for course in courses.values()]
    quantity = "level" if all(has_level) else "fill"
    lines = [Line.of(name, course[quantity]) for name, course in courses.items()]
    has_limits = _BASE in courses and len(set(has_level)) == 1
    return TimeChart(
        f"{quantity.capitalize()} of {'tank ' * tank.isdigit()}{tank}",
        unit_of(f"{tank}.{quantity}"),
        _overlaid(result, lines),
        limits=tank_limits(result.site, tank, (line.y for line in lines)) if has_limits else (),
        shades=tariff_shades(result),
        runs=_runs(result, tank),
    )


def _runs(result: Result, tank: str) -> list[Spells]:
    """When the tank's pumps run, in the scenarios that cover the same time as the base."""
    assert result.site is not None
    summary = result.summary
    pumps = [name for name, pump in result.site.pumps.items() if tank in (pump.source, pump.sink)]
    rows = [
        (series, f"{pump}, {name}")
        for pump in pumps
        for name in _singled_out(result)
        if (series := f"{name}/{pump}.running") in result.tracks
        and all(summary["scenarios"][name][end] == summary[end] for end in ("start", "end"))
    ]
    return [bar for row in rows for bar in run_bars(result, *row)] if len(rows) <= _MOST_RUN_ROWS else []


def flows(result: Result) -> list[Block]:
    """What leaves by the first few outfalls."""
    outfalls = list(result.summary["scenarios"][_BASE].get("outfalls", ()))[: _MOST_CHARTS // 2]
    return [_series(result, f"Flow at {name}", f"{name}.flow") for name in outfalls]


def _series(result: Result, title: str, series: str) -> TimeChart:
    lines = [
        Line.of(name, result.series[column].dropna())
        for name in result.summary["scenarios"]
        if (column := f"{name}/{series}") in result.series
    ]
    return TimeChart(title, unit_of(series), _overlaid(result, lines))
