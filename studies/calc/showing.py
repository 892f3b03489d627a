"""Calculators and their sheets as plain data, in the units that they are shown in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from nivogram.hydraulics.calculator import Axis, Calculator, Field, Plot, Sheet, Step, Table
from nivogram.hydraulics.calculator.catalogue import outside
from nivogram.model import units
from nivogram.studies.calc.reading import in_unit, option, unit_of

Data = dict[str, Any]


def example(calculator: Calculator) -> dict[str, str]:
    """The inputs of its example, as they are typed."""
    return {field.name: field.input.example for field in calculator.fields if not field.input.omit}


def description(calculator: Calculator) -> Data:
    """All that a form needs to know."""
    return {
        **_heading(calculator),
        "preliminary": calculator.preliminary,
        "inputs": [_input(field) for field in calculator.fields],
        "example": example(calculator),
    }


def answer(calculator: Calculator, typed: Mapping[str, str], sheet: Sheet) -> Data:
    """A finished sheet, with the inputs that it came from."""
    texts = {option(name): str(text).strip() for name, text in typed.items()}
    inputs = [(field, texts.get(option(field.name)) or _default(field)) for field in calculator.fields]
    ranges = {
        outside(each): f" It holds {_usual(each)}."
        for field in calculator.fields
        for each in (field, *field.columns)
        if each.input.usual
    }
    return {
        **_heading(calculator),
        "complete": True,
        "inputs": [
            {"name": field.name, "symbol": field.input.symbol, "about": field.input.about, "text": text}
            for field, text in inputs
            if text
        ],
        "results": {name: _quantity(step) for name, step in sheet.results.items()},
        "findings": sheet.findings,
        "working": [_step(step) for step in sheet.working],
        "warnings": [warning + ranges.get(warning, "") for warning in sheet.warnings],
        "tables": {name: _table(table) for name, table in sheet.tables.items()},
        "plot": sheet.plot and _plot(sheet.plot),
    }


def _heading(calculator: Calculator) -> Data:
    return {
        key: getattr(calculator, key) for key in ("name", "subject", "title", "method", "valid", "source")
    }


def _input(field: Field) -> Data:
    return {
        "name": field.name,
        "symbol": field.input.symbol,
        "about": field.input.about,
        "shape": field.shape,
        "unit": unit_of(field),
        "example": field.input.example,
        "required": field.required,
        "default": _default(field),
        "usual": _usual(field),
        "choices": list(field.choices),
        "columns": [_input(column) for column in field.columns],
    }


def _default(field: Field) -> str | None:
    default = field.default
    if default is None or default in ((), ""):
        return None
    if field.shape == "switch":
        return "yes" if default else "no"
    if field.shape == "table":
        return "; ".join(
            ", ".join(_text(column, cell) for column, cell in field.cells([row])) for row in default
        )
    return ", ".join(_text(field, cell) for _, cell in field.cells(default))


def _text(field: Field, value: Any) -> str:
    return value if isinstance(value, str) else in_unit(value, unit_of(field))


def _usual(field: Field) -> str | None:
    if not field.input.usual:
        return None
    low, high = field.input.usual
    if high == float("inf"):
        return f"from {_text(field, low)} up"
    return (
        f"up to {_text(field, high)}"
        if low == -float("inf")
        else f"from {_text(field, low)} to {_text(field, high)}"
    )


def _quantity(step: Step) -> Data:
    return {
        "value": _scaled(step.value, step.unit),
        "unit": step.unit,
        "text": in_unit(step.value, step.unit),
    }


def _step(step: Step) -> Data:
    """Numbers that would only repeat the formula, or the value, are left out."""
    repeats = (step.formula.partition("=")[2].strip(), f"{step.value:.6g}", f"({step.value:.6g})", "")
    numbers = None if step.numbers in repeats else step.numbers
    return {"name": step.name, "formula": step.formula, "numbers": numbers, **_quantity(step)}


def _table(table: Table) -> Data:
    shown = list(table.columns.values())
    return {
        "columns": [{"name": name, "unit": unit} for name, unit in table.columns.items()],
        "rows": [
            [
                cell if isinstance(cell, str | None) else _scaled(cell, unit)
                for cell, unit in zip(row, shown, strict=True)
            ]
            for row in table.rows
        ],
    }


def _plot(plot: Plot) -> Data:
    def along(axis: Axis, values: Iterable[float]) -> list[float]:
        return [_scaled(value, axis.unit) for value in values]

    return {
        "title": plot.title,
        "x": {"label": plot.x.label, "unit": plot.x.unit},
        "y": {"label": plot.y.label, "unit": plot.y.unit},
        "curves": [
            {"label": each.label, "style": each.style, "x": along(plot.x, each.x), "y": along(plot.y, each.y)}
            for each in plot.curves
        ],
    }


def _scaled(value: float, unit: str) -> float:
    """Twelve figures hide the noise of the conversion, so that 200 mm is 200."""
    return float(f"{value / units.factor(unit):.12g}") + 0.0
