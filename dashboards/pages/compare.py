"""The page of a comparison: which scenarios are safe, what they cost, and their levels overlaid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nivogram.dashboards.blocks import (
    BarChart,
    Bars,
    Block,
    Column,
    Figure,
    Flagged,
    Line,
    Page,
    Section,
    Spells,
    Table,
    TimeChart,
    Tone,
    Value,
    XYChart,
)
from nivogram.dashboards.courses import run_bars, tariff_shades
from nivogram.dashboards.outcomes import columns, tank_limits, tidy
from nivogram.dashboards.wording import amount, money, number
from nivogram.model.errors import listed
from nivogram.model.series import unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

Outcomes = Mapping[str, Mapping[str, Any]]

_BASE = "base"
#: More scenarios than this cannot be told apart, so most are drawn faintly.
_MOST_LINES = 7
_MOST_CHARTS = 6
_MOST_RUN_ROWS = 12
_MONEY = ("cost", "adjusted_cost", "energy_kwh", "adjusted_energy_kwh", "stored_m3", "starts")
_LOSSES = ("overflow_m3", "unmet_m3")
#: The troubles that mark a figure.
_MARKS = {
    "level_min_m": ("dry", "fire_reserve"),
    "fill_min_pct": ("dry", "fire_reserve"),
    "overflow_m3": ("spill",),
    "unmet_m3": ("shortfall",),
    "pressure_min_m": ("pressure",),
    "chlorine_min_mgl": ("chlorine",),
    "drawdown_max_m": ("trip",),
}
_EQUAL_STORAGE = (
    "At equal storage, a run is charged for the water by which it ends short of the base, or by which it "
    "leaves a sump fuller, at what the base spends on pumping it."
)
_RESERVE = "Reserve and time to flood are how long storage lasts if every pump stops at the worst moment."
#: What the terminal shows, and in which order a sweep is drawn, after the cost.
_CHIEF = (
    *_LOSSES,
    "level_min_m",
    "fill_min_pct",
    "reserve_h",
    "flood_h",
    "pressure_min_m",
    "chlorine_min_mgl",
    "drawdown_max_m",
)


def page(result: Result) -> Page:
    outcomes = {name: each["outcome"] for name, each in result.summary["scenarios"].items()}
    unsafe = [name for name, outcome in outcomes.items() if not outcome["safe"]]
    safety = [key for key in columns("") if key not in _MONEY]
    sections = [
        Section("Sweep", list(_sweep(result, outcomes))),
        Section("Levels", _levels(result, outcomes)),
        Section("Flows", _flows(result, outcomes)),
        Section("Safety", [_table(result, outcomes, safety, _RESERVE), _troubles(outcomes)]),
        Section("Cost", _costs(result, outcomes)),
    ]
    brief = [*_MONEY[:4], "starts", *_CHIEF]
    return Page(
        " ".join(filter(None, [_saving(result, outcomes), _verdict(outcomes, unsafe)])),
        _figures(result, outcomes, unsafe),
        sections,
        [_table(result, outcomes, brief)],
        "Comparison",
        "alarm" if not result.complete or _BASE in unsafe else "caution" if unsafe else "normal",
    )


def _verdict(outcomes: Outcomes, unsafe: Sequence[str]) -> str:
    if not unsafe:
        return "Both runs are safe." if len(outcomes) == 2 else f"All {len(outcomes)} runs are safe."
    what = listed((each["what"] for each in outcomes[unsafe[0]]["troubles"] if each["unsafe"]), most=3)
    if len(unsafe) == 1:
        return f"{_called(unsafe[0])} is unsafe: {what}."
    which = "No run is safe" if len(unsafe) == len(outcomes) else f"Unsafe are {listed(unsafe, most=5)}"
    return f"{which}. In {unsafe[0]}, {what}."


def _saving(result: Result, outcomes: Outcomes) -> str:
    if (name := result.summary["cheapest_safe"]) is None:
        return ""
    best, base = outcomes[name], outcomes[_BASE]["cost"]
    costs = f"{_called(name)} is the cheapest safe one, at {_money(result, best['cost'])}"
    if money(best["adjusted_cost"]) != money(best["cost"]):
        costs += f", or {_money(result, best['adjusted_cost'])} at equal storage"
    return (
        f"{costs}." if name == _BASE or base is None else f"{costs}; the base costs {_money(result, base)}."
    )


def _called(name: str) -> str:
    return "The base" if name == _BASE else f"The run “{name}”"


def _money(result: Result, value: float) -> str:
    return amount(money(value), result.summary["currency"])


def _figures(result: Result, outcomes: Outcomes, unsafe: Sequence[str]) -> list[Figure]:
    tone: Tone = "alarm" if unsafe else "normal"
    found = [Figure("Unsafe", f"{len(unsafe)} of {len(outcomes)}", "", listed(unsafe, most=3), tone)]
    name, base = result.summary["cheapest_safe"], outcomes[_BASE]["cost"]
    if name not in (None, _BASE) and base is not None:
        saved = base - outcomes[name]["adjusted_cost"]
        share = f", {number(100 * abs(saved) / base, 0)} %" if base > 0 else ""
        label, note = "Saving" if saved >= 0 else "Cost of safety", f"{name} at equal storage{share}"
        found.append(Figure(label, money(abs(saved)), result.summary["currency"], note))
    return found


def _shown(outcomes: Outcomes, keys: Sequence[str]) -> list[str]:
    """The figures that say something here."""

    def values(key: str) -> list[float | None]:
        return [tidy(outcome[key]) for outcome in outcomes.values()]

    has_cost, has_level = any(values("cost")), None not in values("level_min_m")
    idle = {
        "adjusted_cost": values("adjusted_cost") == values("cost"),
        "adjusted_energy_kwh": has_cost or values("adjusted_energy_kwh") == values("energy_kwh"),
        "level_min_m": not has_level,
        "fill_min_pct": has_level and "fill_max_pct" not in keys,
        **{key: not any(values(key)) for key in _LOSSES},
    }
    return [key for key in keys if not idle.get(key) and any(value is not None for value in values(key))]


def _table(result: Result, outcomes: Outcomes, keys: Sequence[str], note: str = "") -> Table:
    heads, keys = columns(result.summary["currency"]), _shown(outcomes, keys)
    names_tank = "swing_m3" in keys and result.site is not None and len(result.site.tanks) > 1
    rows = [
        [
            name,
            "safe" if outcome["safe"] else Flagged("unsafe"),
            outcome["lowest_tank"] if names_tank else None,
            *(_cell(outcome, key) for key in keys),
        ]
        for name, outcome in outcomes.items()
    ]
    first = result.summary.get("sweep", {}).get("path", "Scenario")
    note = note if {"reserve_h", "flood_h", "adjusted_cost", "adjusted_energy_kwh"} & set(keys) else ""
    return Table("", [first, "Verdict", "Emptiest tank", *(heads[key] for key in keys)], rows, note)


def _cell(outcome: Mapping[str, Any], key: str) -> Value | Flagged:
    is_marked = any(each["kind"] in _MARKS.get(key, ()) for each in outcome["troubles"])
    return Flagged(tidy(outcome[key])) if is_marked else tidy(outcome[key])


def _troubles(outcomes: Outcomes) -> Table:
    rows: list[list[Value | Flagged]] = [
        [name, Flagged(each["what"], "alarm" if each["unsafe"] else "caution"), each["first_h"]]
        for name, outcome in outcomes.items()
        for each in outcome["troubles"]
    ]
    return Table("What goes wrong", ["Scenario", "Trouble", Column("First", "h in", 1)], rows)


def _costs(result: Result, outcomes: Outcomes) -> list[Block]:
    if not _shown(outcomes, ["energy_kwh", "starts"]):
        return []
    table = _table(result, outcomes, _MONEY, _EQUAL_STORAGE)
    keys = _shown(outcomes, _MONEY[:2]) or _shown(outcomes, _MONEY[2:4])
    return [table] if "sweep" in result.summary or not keys else [_bars(result, outcomes, keys), table]


def _bars(result: Result, outcomes: Outcomes, keys: Sequence[str], x_label: str = "") -> BarChart:
    heads = columns(result.summary["currency"])
    tones: list[Tone] = ["normal" if outcome["safe"] else "alarm" for outcome in outcomes.values()]
    bars = [Bars(heads[key].label, _numbers(outcomes, key), tones=tones) for key in keys]
    note = "Red is unsafe." * ("alarm" in tones)
    return BarChart(
        heads[keys[0]].label, heads[keys[0]].unit, list(outcomes), bars, x_label=x_label, note=note
    )


def _numbers(outcomes: Outcomes, key: str) -> list[float]:
    return [np.nan if outcome[key] is None else outcome[key] for outcome in outcomes.values()]


def _sweep(result: Result, outcomes: Outcomes) -> Iterator[Block]:
    """A chart for each figure that the swept value changes."""
    if (sweep := result.summary.get("sweep")) is None:
        return
    swept = {name: outcome for name, outcome in outcomes.items() if name != _BASE}
    groups = [
        _MONEY[:2],
        _MONEY[2:4],
        *((key,) for key in (*_CHIEF, "swing_m3", "filling_max_pct", "outfall_peak_ls")),
    ]
    changing = [
        keys
        for group in groups
        if (keys := _shown(swept, group)) and any(len({tidy(o[k]) for o in swept.values()}) > 1 for k in keys)
    ]
    for keys in changing[:_MOST_CHARTS]:
        yield _curve(result, swept, keys) if sweep["values"] else _bars(result, swept, keys, sweep["path"])


def _curve(result: Result, swept: Outcomes, keys: Sequence[str]) -> XYChart:
    sweep, heads = result.summary["sweep"], columns(result.summary["currency"])
    order = np.argsort(sweep["values"])
    x, ys = np.take(sweep["values"], order), [np.take(_numbers(swept, key), order) for key in keys]
    unsafe = np.take([not outcome["safe"] for outcome in swept.values()], order)
    lines = [Line(heads[key].label, x, y) for key, y in zip(keys, ys, strict=True)]
    lines.append(Line("unsafe", x[unsafe], ys[0][unsafe], "dots", "alarm"))
    x_label = ", ".join(filter(None, [sweep["path"], sweep["unit"]]))
    return XYChart(heads[keys[0]].label, x_label, heads[keys[0]].unit, lines)


def _singled_out(result: Result, outcomes: Outcomes) -> list[str]:
    names = list(outcomes)
    if len(names) <= _MOST_LINES:
        return names
    return list(dict.fromkeys(filter(None, [_BASE, result.summary["cheapest_safe"], names[1], names[-1]])))


def _overlaid(result: Result, outcomes: Outcomes, lines: Sequence[Line]) -> list[Line]:
    bold = _singled_out(result, outcomes)
    return [line if line.label in bold else replace(line, stroke="faint") for line in lines]


def _levels(result: Result, outcomes: Outcomes) -> list[Block]:
    """The tanks that the scenarios change most, and the wells that fall furthest."""
    totals = [each["tanks"] for each in result.summary["scenarios"].values()]

    def difference(tank: str) -> float:
        ends = [
            [each[tank][f"fill_{x}_pct"] for x in ("min", "max", "end")] for each in totals if tank in each
        ]
        return float(np.ptp(ends, axis=0).sum())

    every = list(dict.fromkeys(tank for each in totals for tank in each))
    tanks = sorted(sorted(every, key=difference, reverse=True)[:_MOST_CHARTS], key=every.index)
    charts = [_tank(result, outcomes, tank) for tank in tanks]
    if len(every) > len(tanks):
        charts[-1] = replace(charts[-1], note=f"These {len(tanks)} of {len(every):,} tanks differ most.")
    wells = result.summary["scenarios"][_BASE].get("wells", {})
    deepest = sorted(wells, key=lambda name: -wells[name]["drawdown_max_m"])[: _MOST_CHARTS // 2]
    return [*charts, *(_series(result, outcomes, f"Water in {name}", f"{name}.head") for name in deepest)]


def _tank(result: Result, outcomes: Outcomes, tank: str) -> TimeChart:
    assert result.site is not None
    courses = {name: result.details[key] for name in outcomes if (key := f"{name}/{tank}") in result.details}
    has_level = [course["level"].notna().all() for course in courses.values()]
    quantity = "level" if all(has_level) else "fill"
    lines = [Line.of(name, course[quantity]) for name, course in courses.items()]
    has_limits = _BASE in courses and len(set(has_level)) == 1
    return TimeChart(
        f"{quantity.capitalize()} of {'tank ' * tank.isdigit()}{tank}",
        unit_of(f"{tank}.{quantity}"),
        _overlaid(result, outcomes, lines),
        limits=tank_limits(result.site, tank, (line.y for line in lines)) if has_limits else (),
        shades=tariff_shades(result),
        runs=_runs(result, outcomes, tank),
    )


def _runs(result: Result, outcomes: Outcomes, tank: str) -> list[Spells]:
    """When the tank's pumps run, in the scenarios that cover the same time as the base."""
    assert result.site is not None
    summary = result.summary
    pumps = [name for name, pump in result.site.pumps.items() if tank in (pump.source, pump.sink)]
    rows = [
        (series, f"{pump}, {name}")
        for pump in pumps
        for name in _singled_out(result, outcomes)
        if (series := f"{name}/{pump}.running") in result.tracks
        and all(summary["scenarios"][name][end] == summary[end] for end in ("start", "end"))
    ]
    return [bar for row in rows for bar in run_bars(result, *row)] if len(rows) <= _MOST_RUN_ROWS else []


def _flows(result: Result, outcomes: Outcomes) -> list[Block]:
    outfalls = list(result.summary["scenarios"][_BASE].get("outfalls", ()))[: _MOST_CHARTS // 2]
    return [_series(result, outcomes, f"Flow at {name}", f"{name}.flow") for name in outfalls]


def _series(result: Result, outcomes: Outcomes, title: str, series: str) -> TimeChart:
    lines = [
        Line.of(name, result.series[column].dropna())
        for name in outcomes
        if (column := f"{name}/{series}") in result.series
    ]
    return TimeChart(title, unit_of(series), _overlaid(result, outcomes, lines))
