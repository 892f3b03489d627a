"""The page of an ensemble: the chance of trouble, and the band in which each level stays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from nivogram.dashboards.blocks import (
    Band,
    Block,
    Column,
    Figure,
    Flagged,
    Line,
    Page,
    Section,
    Table,
    Text,
    TimeChart,
    Tone,
    Value,
    epoch,
)
from nivogram.dashboards.outcomes import columns, tank_limits, tidy
from nivogram.dashboards.wording import number, sign
from nivogram.model.series import split_name, unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_CHARTS = 8
#: From this chance on, trouble is an alarm and no longer a caution.
_LIKELY = 0.05
_TITLES = {"level": "Level of", "fill": "Fill of", "head": "Water in", "flow": "Flow at"}
#: Each chance, and a figure without which the site cannot have it.
_CHANCES = {
    "unsafe": ("Chance of any trouble", None),
    "dry": ("Running dry", "fill_min_pct"),
    "spill": ("Spilling", "overflow_m3"),
    "shortfall": ("Going short", "unmet_m3"),
}


def page(result: Result) -> Page:
    summary = result.summary
    troubles, ranges = _troubles(result), _ranges(result)
    runs = f"The {summary['members']:,} runs are from seed {summary['seed']}, and each is in members.csv."
    sections = [
        Section("Levels", _bands(result)),
        Section("Trouble", [_chance_by(result), troubles] if summary["troubles"] else []),
        Section("Outcomes", [ranges]),
        Section(
            "What was varied",
            [Text(" ".join(summary["assumptions"])), Text(f"An error is a standard deviation. {runs}")],
        ),
    ]
    tone = _tone(summary["chances"]["unsafe"])
    return Page(_answer(summary), _figures(summary), sections, [troubles, ranges], "Risk", tone)


def _answer(summary: Mapping[str, Any]) -> str:
    unsafe, runs = summary["chances"]["unsafe"], summary["members"]
    if not unsafe["runs"]:
        return (
            f"All {runs:,} runs are safe, so the chance of trouble is likely below {_pc(unsafe['high'])} %."
        )
    likeliest = next(each for each in summary["troubles"] if each["unsafe"])
    return (
        f"The chance of trouble is {_pc(unsafe['chance'])} %: {unsafe['runs']:,} of {runs:,} runs "
        f"are unsafe. Most often, {likeliest['what']}."
    )


def _pc(share: float) -> str:
    """Neither a small chance nor a great one is rounded to a certainty."""
    percent, nearest = 100 * share, 100 * min(share, 1 - share)
    return number(percent, 0 if nearest >= 10 or not nearest else 1 if nearest >= 0.1 else 3)


def _between(chance: Mapping[str, float]) -> str:
    return f"{_pc(chance['low'])} to {_pc(chance['high'])} %"


def _tone(chance: Mapping[str, float]) -> Tone:
    return "alarm" if chance["chance"] >= _LIKELY else "caution" if chance["runs"] else "normal"


def _figures(summary: Mapping[str, Any]) -> list[Figure]:
    return [
        Figure(label, _pc(chance["chance"]), "%", f"likely {_between(chance)}", _tone(chance))
        for kind, (label, needs) in _CHANCES.items()
        for chance in [summary["chances"][kind]]
        if needs is None or chance["runs"] or summary["planned"][needs] is not None
    ]


def _bands(result: Result) -> list[Block]:
    series, names = result.series, list(result.details["planned"].columns)

    def doubt(name: str) -> float:
        low, high = series[f"{name}.low"], series[f"{name}.high"]
        return float((high - low).mean() / (high.max() - low.min() or 1))

    widest = sorted(sorted(names, key=doubt, reverse=True)[:_MOST_CHARTS], key=names.index)
    more = f"These {len(widest)} of {len(names):,} are the least certain. All are in series.csv."
    return [*(_band(result, name) for name in widest), Text(more * (len(names) > len(widest)))]


def _band(result: Result, name: str) -> TimeChart:
    assert result.site is not None
    element, quantity = split_name(name)
    low, high = result.series[f"{name}.low"], result.series[f"{name}.high"]
    return TimeChart(
        f"{_TITLES[quantity]} {'tank ' * (element.isdigit() and quantity == 'level')}{element}",
        unit_of(name),
        [
            Line.of("median", result.series[name]),
            Line.of("as planned", result.details["planned"][name], "dashed"),
        ],
        [Band("9 runs in 10", epoch(low.index), low, high)],
        tank_limits(result.site, element, [low, high]) if quantity in ("level", "fill") else (),
    )


def _chance_by(result: Result) -> TimeChart:
    lines = [Line.of("unsafe so far", 100 * result.details["unsafe"]["by"], "step")]
    return TimeChart(
        "Chance of trouble by then", "%", lines * bool(result.summary["chances"]["unsafe"]["runs"])
    )


def _troubles(result: Result) -> Table:
    rows: list[list[Value | Flagged]] = [
        [
            each["what"],
            Flagged(100 * each["chance"], _tone(each) if each["unsafe"] else "normal"),
            _between(each),
            each["earliest_h"],
            each["median_h"],
        ]
        for each in result.summary["troubles"]
    ]
    heads = [
        Column("Chance", "%", 1),
        Column("Likely"),
        Column("Earliest", "h in", 1),
        Column("Typically", "h in", 1),
    ]
    note = "The likely range is the 95 % confidence interval that this number of runs allows."
    return Table("", ["Trouble", *heads], rows, note)


def _ranges(result: Result) -> Table:
    summary, rows = result.summary, []
    for key, head in columns(summary["currency"]).items():
        if found := summary["outcomes"].get(key):
            values = [summary["planned"][key], *(found[name] for name in ("low", "median", "high", "mean"))]
            rows.append(
                [f"{head.label}, {sign(head.unit)}" if head.unit else head.label, *_row(values, head)]
            )
    heads = ["Outcome", "As planned", "Low", "Median", "High", "Mean"]
    return Table("", heads, rows, "One run in twenty lies below the low figure, and one above the high.")


def _row(values: Sequence[float | None], head: Column) -> list[Value]:
    """Here it is a row, and not a column, that shares its decimals."""
    sizes = [abs(tidy(value) or 0.0) for value in values]
    is_whole = max(sizes) >= 100 or all(size.is_integer() for size in sizes)
    decimals = (0 if is_whole else 1) if head.decimals is None else head.decimals
    return [number(value, decimals) if decimals or value is None else round(value) for value in values]
