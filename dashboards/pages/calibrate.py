"""The page of a calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from nivogram.dashboards.blocks import (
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
    XYChart,
    epoch,
)
from nivogram.dashboards.wording import amount, number, sign
from nivogram.model.errors import listed
from nivogram.model.series import split_name, unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_SAID = 4
_MOST_CHARTS = 8


def page(result: Result) -> Page:
    fitted = result.summary["fitted"]
    values, misses = _values(fitted), _misses(result)
    figures = [
        Figure(name, _rounded(each), each["unit"], f"± {_error(each)}")
        for name, each in list(fitted.items())[:_MOST_SAID]
        if each["standard_error"] is not None
    ]
    sections = [
        Section("The fit", [*_charts(result), misses]),
        Section("Fitted values", [values, *([_FILE] if result.files else [])]),
    ]
    tone: Tone = "alarm" if not result.complete else "caution" if result.warnings else "normal"
    return Page(_answer(result), figures, sections, [values, misses], "Calibration", tone)


_FILE = Text("fitted.yaml is the site file with these values. One that is not determined stays a guess.")


def _answer(result: Result) -> str:
    if not result.complete:
        return "No fit was found."
    fitted, fit = result.summary["fitted"], result.summary["fit"]
    known = [
        f"{name} {amount(_rounded(e), e['unit'])}"
        for name, e in fitted.items()
        if e["standard_error"] is not None
    ]
    unknown = [name for name, each in fitted.items() if each["standard_error"] is None]
    first = next(iter(fit))
    worst = max((name for name in fit if unit_of(name) == unit_of(first)), key=lambda name: fit[name]["rmse"])
    words = [f"The best fit has {listed(known, most=_MOST_SAID)}."] if known else []
    words += [f"The readings do not determine {listed(unknown, most=_MOST_SAID)}."] if unknown else []
    return " ".join([*words, f"It typically misses {worst} by {amount(fit[worst]['rmse'], unit_of(worst))}."])


def _rounded(fitted: Mapping[str, Any]) -> str:
    """To four digits, or to as many more as its error bears."""
    value, error = fitted["value"], fitted["standard_error"]
    digits = 4
    if value and error:
        digits = min(max(math.floor(math.log10(abs(value) / error)) + 2, 4), 6)
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def _error(fitted: Mapping[str, Any]) -> str:
    error = fitted["standard_error"]
    return number(error) if error >= 100 else f"{error:.2g}"


def _values(fitted: Mapping[str, Mapping[str, Any]]) -> Table:
    rows: list[list[str | Flagged | None]] = [
        [
            name,
            f"{each['guess']:g}",
            _rounded(each),
            Flagged("not determined", "caution") if each["standard_error"] is None else _error(each),
            sign(each["unit"]) or None,
        ]
        for name, each in fitted.items()
    ]
    return Table("", ["Value", "Guess", "Fitted", "Standard error", "Unit"], rows)


def _misses(result: Result) -> Table:
    rows = [
        [name, each["samples"], number(each["rmse"]), number(each["bias"]), sign(unit_of(name))]
        for name, each in result.summary["fit"].items()
    ]
    return Table("", ["Series", Column("Readings"), "Typical miss (RMS)", "Mean miss", "Unit"], rows)


def _charts(result: Result) -> list[TimeChart | XYChart]:
    names = list(result.summary["fit"])[:_MOST_CHARTS]
    return [*_pumping_test(result, names), *(_in_time(result, name) for name in names)]


def _in_time(result: Result, series: str) -> TimeChart:
    (element, quantity), table = split_name(series), result.details[series]
    lines = [Line.of("fitted", table["simulated"]), Line.of("measured", table["measured"], "dots")]
    note = "Each fitted point starts from the reading before it." * (series in result.summary["stepwise"])
    return TimeChart(f"{quantity.capitalize()} of {element}", unit_of(series), lines, note=note)


def _pumping_test(result: Result, names: list[str]) -> list[XYChart]:
    """Drawdown against the logarithm of time, on which Theis's curve becomes a straight line."""
    site, lines = result.site, []
    if site is None or any(pump["starts"] > 1 for pump in result.summary["pumps"].values()):
        return []
    for name in names:
        element, quantity = split_name(name)
        if quantity == "head" and (well := site.wells.get(element)):
            table = site.aquifers[well.aquifer].static_head - result.details[name]
            minutes = (epoch(table.index) - site.calendar.start.timestamp()) / 60
            table, minutes = table[minutes > 0], minutes[minutes > 0]
            lines.append(Line(f"{element}, fitted", minutes, table["simulated"].to_numpy()))
            lines.append(Line(f"{element}, measured", minutes, table["measured"].to_numpy(), "dots"))
    return [XYChart("Drawdown", "Minutes from the start", "m", lines, log_x=True)] if lines else []
