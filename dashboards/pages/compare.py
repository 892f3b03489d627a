"""The page of a comparison: which scenarios are safe, what they cost, and their levels overlaid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nivogram.dashboards import overlays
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
    Table,
    Tone,
    Value,
    XYChart,
)
from nivogram.dashboards.outcomes import columns, tidy
from nivogram.dashboards.wording import amount, money, number
from nivogram.model.errors import listed

if TYPE_CHECKING:
    from nivogram.model.result import Result

Outcomes = Mapping[str, Mapping[str, Any]]

_BASE = "base"
_MOST_CHARTS = 6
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
        Section("Levels", overlays.levels(result)),
        Section("Flows", overlays.flows(result)),
        Section("Safety", [_table(result, outcomes, safety, _RESERVE), _troubles(outcomes)]),
        Section("Cost", _costs(result, outcomes)),
    ]
    said = [_saving(result, outcomes), _verdict(outcomes, unsafe)]
    brief = [*_MONEY[:4], "starts", *_CHIEF]
    return Page(
        " ".join(filter(None, reversed(said) if unsafe else said)),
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
    some = f"{len(unsafe)} of the {len(outcomes)} runs are unsafe"
    return f"{'No run is safe' if len(unsafe) == len(outcomes) else some}. In “{unsafe[0]}”, {what}."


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
    found = [Figure("Unsafe", f"{len(unsafe)} of {len(outcomes)}", "", listed(unsafe, most=8), tone)]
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
