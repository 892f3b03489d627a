"""The page of a replay: measured against simulated, and then the run."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nivogram.dashboards.blocks import Column, Figure, Line, Page, Section, Table, TimeChart
from nivogram.dashboards.courses import run_bars
from nivogram.dashboards.pages import run
from nivogram.dashboards.wording import amount, number
from nivogram.model.series import split_name, unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_CHARTS = 8
#: A model whose error is a larger share of the measured range does not follow the plant.
_POOR = 0.2


def page(result: Result) -> Page:
    fit = result.summary["fit"]
    if not result.complete:
        return Page(run.answer(result).text, (), run.sections(result), (), "Replay", "alarm")
    shares = {
        name: each["rmse"] / (np.ptp(result.details[name]["measured"]) or np.inf)
        for name, each in fit.items()
    }
    worst = sorted(fit, key=lambda name: -shares[name])
    is_poor = shares[worst[0]] > _POOR
    columns: list[Column | str] = ["Series", "Unit", "RMS error", "Bias", "Largest error", "Readings"]
    rows = [[name, unit_of(name), *(round(value, 6) for value in fit[name].values())] for name in worst]
    table = Table("", columns, rows, "Errors are simulated less measured, at the log's own readings.")
    figures = [
        Figure(
            _title(name),
            round(fit[name]["rmse"], 6),
            unit_of(name),
            "RMS error",
            "caution" if shares[name] > _POOR else "normal",
        )
        for name in worst[:3]
    ]
    compared = Section(
        "Measured and simulated", [*(_chart(result, name) for name in worst[:_MOST_CHARTS]), table]
    )
    figures = [*figures, *run.figures(result)][:6]
    answer = _answer(result, worst[0], shares[worst[0]])
    return Page(
        answer,
        figures,
        [compared, *run.sections(result)],
        [table],
        "Replay",
        "caution" if is_poor else "normal",
    )


def _called(series: str) -> str:
    element, quantity = split_name(series)
    return f"{quantity} of {element}"


def _title(series: str) -> str:
    return _called(series)[0].upper() + _called(series)[1:]


def _answer(result: Result, name: str, share: float) -> str:
    fit = result.summary["fit"]
    rmse = amount(round(fit[name]["rmse"], 4), unit_of(name))
    error = f"{rmse} (RMS), or {number(100 * share, 0)} % of its range"
    unseen = " on days that it has not seen" * ("fit_until" in result.summary)
    if share > _POOR:
        return (
            f"The model does not follow the {_called(name)}{unseen}: it is off by {error}. "
            "With the pumps held to the log, any departure from the typical day adds up."
        )
    others = " The other series fit better." * (len(fit) > 1)
    return f"The model follows the {_called(name)}{unseen} to {error}.{others}"


def _chart(result: Result, series: str) -> TimeChart:
    site, table = result.site, result.details[series]
    assert site is not None
    pumps = [name for name, pump in site.pumps.items() if split_name(series)[0] in (pump.source, pump.sink)]
    lines = [
        Line.of("measured", table["measured"], "dots" if len(table) < 200 else "line"),
        Line.of("simulated", table["simulated"], "line" if len(table) < 200 else "dashed"),
    ]
    runs = [bar for name in pumps for bar in run_bars(result, f"{name}.running", name)]
    return TimeChart(_title(series), unit_of(series), lines, runs=runs)
