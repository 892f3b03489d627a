"""The report of a forecast: what is coming, and how far to trust it."""

from __future__ import annotations

from datetime import datetime
from statistics import fmean
from typing import Any

from nivogram.dashboards.blocks import (
    Band,
    Column,
    Figure,
    Flagged,
    Line,
    Page,
    Section,
    Table,
    Text,
    TimeChart,
    Value,
    epoch,
)
from nivogram.dashboards.wording import amount, count, moment
from nivogram.model.calendar import HOUR, say_duration
from nivogram.model.errors import listed
from nivogram.model.result import Result

Columns = dict[str, dict[str, Any]]


def page(result: Result) -> Page:
    summary = result.summary
    columns: Columns = summary["columns"]
    charts = [_chart(result, name) for name in columns]
    expected, trials = _expected(columns), _trials(summary)
    return Page(
        answer=f"{_outlook(summary)} {_verdict(columns)}",
        figures=_figures(summary),
        sections=[
            Section("Forecast", [*charts, expected]),
            Section("Backtest", [trials]),
            Section("What it rests on", [Text(_calendar(summary)), Text(_weather(summary))]),
        ],
        brief=[expected, trials],
        subject="Forecast",
    )


def _outlook(summary: dict[str, Any]) -> str:
    start, end = (datetime.fromisoformat(summary[key]) for key in ("start", "end"))
    period = f"the {say_duration((end - start).total_seconds())} from {moment(start)}"
    if len(summary["columns"]) > 1:
        return f"{count(len(summary['columns']), 'column')} are forecast for {period}."
    ((name, column),) = summary["columns"].items()
    mean, peak = amount(column["mean"], column["unit"]), amount(column["max"], column["unit"])
    return f"In {period}, {name} is expected to average {mean} and to peak at {peak}."


def _verdict(columns: Columns) -> str:
    tried = [column["backtest"] for column in columns.values() if column["backtest"]]
    if not tried:
        return "The log is too short for a backtest."
    gains = [gain for score in tried if (gain := _gain(score)) is not None]
    if not gains:
        return "On the log's own past, the naive forecast is exact."
    side = "below" if fmean(gains) >= 0 else "above"
    return f"On the log's own past, the error is {abs(fmean(gains)):.0f} % {side} the naive forecast's."


def _gain(score: dict[str, float]) -> float | None:
    return 100 * (1 - score["mae"] / score["naive_mae"]) if score["naive_mae"] > 1e-12 else None


def _figures(summary: dict[str, Any]) -> list[Figure]:
    held = [column["backtest"]["coverage"] for column in summary["columns"].values() if column["backtest"]]
    aim = f"in the backtest; the aim is {100 * summary['interval']:g} %"
    return [
        Figure("Within the interval", round(100 * fmean(held)) if held else None, "%", aim),
        Figure("Public holidays", summary["country"] or "none", note=f"clock: {summary['timezone']}"),
    ]


def _chart(result: Result, name: str) -> TimeChart:
    series = result.series
    label = f"{100 * result.summary['interval']:g} % interval"
    return TimeChart(
        name,
        result.summary["columns"][name]["unit"],
        lines=[
            Line.of("Forecast", series[name], "dashed"),
            Line.of("Logged", result.details[name]["logged"]),
        ],
        bands=[Band(label, epoch(series.index), series[f"{name}.low"], series[f"{name}.high"])],
    )


def _expected(columns: Columns) -> Table:
    return Table(
        "Expected values",
        ["Column", "Unit", "Mean", "Lowest", "Highest", Column("History", "days", 0), "Method"],
        [
            [name, c["unit"] or None, c["mean"], c["min"], c["max"], c["history_days"], c["method"]]
            for name, c in columns.items()
        ],
    )


def _trials(summary: dict[str, Any]) -> Table:
    return Table(
        "Forecasts of the latest part of the log, each made from the data before it",
        [
            *("Column", "Trials", "Each", "Error", "Naive error"),
            *(Column("Better by", "%", 0), Column("Within interval", "%", 0)),
        ],
        [
            _trial(name, column["backtest"])
            for name, column in summary["columns"].items()
            if column["backtest"]
        ],
        note=f"Errors are mean absolute, in the column's unit. The naive forecast is {summary['naive']}.",
    )


def _trial(name: str, score: dict[str, float]) -> list[Value | Flagged]:
    gain = _gain(score)
    return [
        *(
            name,
            score["forecasts"],
            say_duration(score["horizon_h"] * HOUR),
            score["mae"],
            score["naive_mae"],
        ),
        Flagged(gain, "caution") if gain is not None and gain < 0 else gain,
        100 * score["coverage"],
    ]


def _calendar(summary: dict[str, Any]) -> str:
    country = summary["country"]
    source = f"Public holidays are those of {country}." if country else "No country's holidays are used."
    ahead = listed(f"{day} ({name})" for day, name in summary["holidays"].items())
    return f"Days follow the clock of {summary['timezone']}. {source} Holidays ahead: {ahead or 'none'}."


def _weather(summary: dict[str, Any]) -> str:
    if not summary["weather"]:
        return "No weather is used."
    used = listed(f'{what} from "{name}"' for what, name in summary["weather"].items())
    return f"The weather is {used}. The backtest knows the weather that came, which a real forecast does not."
