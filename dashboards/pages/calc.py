"""A calculation sheet: the results, the plot, the inputs, the working and the tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from nivogram.dashboards.blocks import Column, Figure, Line, Page, Section, Stroke, Table, Text, XYChart

if TYPE_CHECKING:
    from nivogram.model.result import Result

_STROKES: dict[str, Stroke] = {"line": "line", "dashed": "dashed", "points": "dots"}


def page(result: Result) -> Page:
    sheet = result.summary
    figures = [Figure(_label(name), each["value"], each["unit"]) for name, each in sheet["results"].items()]
    figures += [Figure(_label(name), text) for name, text in sheet["findings"].items()]
    inputs = [(each["about"], each["symbol"] or None, each["text"]) for each in sheet["inputs"]]
    steps = [(each["name"], each["formula"], each["numbers"], each["text"]) for each in sheet["working"]]
    working = [
        Table("Inputs", ["Input", "Symbol", "Value"], inputs),
        Table("Steps", ["Step", "Formula", "Numbers", "Value"], steps, note="The numbers are in SI units."),
    ]
    method = [*sheet["method"], f"Valid for: {sheet['valid']}", f"Source: {sheet['source']}"]
    sections = [
        Section("Plot", [_chart(sheet["plot"])] if sheet["plot"] else []),
        Section("Working", working),
        Section("Tables", [_table(name, table) for name, table in sheet["tables"].items()]),
        Section("Method", [Text(paragraph) for paragraph in method]),
    ]
    return Page(answer=sheet["title"], figures=figures, sections=sections, subject="Calculation")


def _label(name: str) -> str:
    return (name[:1].upper() + name[1:]).replace("_", " ")


def _chart(plot: dict[str, Any]) -> XYChart:
    across, up = (", ".join(filter(None, (plot[axis]["label"], plot[axis]["unit"]))) for axis in "xy")
    lines = [Line(each["label"], each["x"], each["y"], _STROKES[each["style"]]) for each in plot["curves"]]
    return XYChart(plot["title"], across, up, lines)


def _table(name: str, table: dict[str, Any]) -> Table:
    columns = [Column(_label(column["name"]), column["unit"]) for column in table["columns"]]
    return Table(_label(name), columns, table["rows"])
