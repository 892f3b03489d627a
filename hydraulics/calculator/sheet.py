"""A calculator's answer: results, working, warnings, tables and a plot, all as plain data in SI."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from nivogram.hydraulics.water import DENSITY, GRAVITY

# A symbol is a run of letters, digits and underscores. A superscript after it is a power.
_SYMBOL = re.compile(r"(?<![^\W²³⁴⁵])[^\W\d²³⁴⁵][^\W²³⁴⁵]*'?")


@dataclass(frozen=True)
class Step:
    """One line of the working."""

    name: str
    formula: str
    value: float
    #: The unit to show the value in.
    unit: str
    #: Symbols that only this line uses.
    symbols: Mapping[str, float] = field(default_factory=dict)
    #: The right side of the formula with the numbers put in.
    numbers: str | None = None


@dataclass(frozen=True)
class Table:
    """Rows of numbers and words."""

    #: The unit to show each column in, by the column's name.
    columns: Mapping[str, str]
    rows: Sequence[Sequence[float | str | None]]

    def __getitem__(self, column: str) -> list[Any]:
        place = list(self.columns).index(column)
        return [row[place] for row in self.rows]


@dataclass(frozen=True)
class Axis:
    """What an axis measures, and the unit to show it in."""

    label: str
    unit: str


@dataclass(frozen=True)
class Curve:
    """A line or a set of points. `x` and `y` may be arrays."""

    label: str
    x: Iterable[float]
    y: Iterable[float]
    style: Literal["line", "dashed", "points"] = "line"

    def __post_init__(self) -> None:
        for axis in "xy":
            object.__setattr__(self, axis, tuple(map(float, getattr(self, axis))))


@dataclass(frozen=True)
class Plot:
    """Curves on one pair of axes."""

    title: str
    x: Axis
    y: Axis
    curves: Sequence[Curve]


@dataclass
class Sheet:
    """A calculation as an engineer files it. `sheet["name"]` is a result in SI."""

    results: dict[str, Step] = field(default_factory=dict)
    #: Results in words, such as which node is critical.
    findings: dict[str, str] = field(default_factory=dict)
    working: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    plot: Plot | None = None

    def __getitem__(self, name: str) -> float:
        return self.results[name].value

    def step(self, name: str, formula: str, value: float, unit: str = "", /, **symbols: float) -> float:
        """Write a line of working, and hand its value back."""
        if isinstance(value, complex):
            raise ArithmeticError(f"{name} is the root of a negative number")
        self.working.append(Step(name, formula, float(value), unit, symbols))
        return float(value)

    def result(self, name: str, formula: str, value: float, unit: str = "", /, **symbols: float) -> float:
        """Write a line of working that is also a result. Its name is in snake_case."""
        value = self.step(name.replace("_", " "), formula, value, unit, **symbols)
        self.results[name] = self.working[-1]
        return value

    def keep(self, *names: str) -> None:
        """Make results of the lines with these names, where the working has them."""
        self.results |= {step.name.replace(" ", "_"): step for step in self.working if step.name in names}

    def table(
        self, name: str, columns: Mapping[str, str], rows: Iterable[Iterable[float | str | None]]
    ) -> None:
        """Add a table. `columns` gives each column's name and unit."""
        self.tables[name] = Table(columns, [tuple(row) for row in rows])

    def warn(self, warning: str) -> None:
        """Say what the engineer should know before trusting the results."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def include(self, other: Sheet) -> Sheet:
        """Take over the working and the warnings of another calculator's sheet, and hand that back."""
        self.working += other.working
        for warning in other.warnings:
            self.warn(warning)
        return other

    def put_in(self, inputs: Mapping[str, float]) -> None:
        """Put the numbers into each formula."""
        known = {"g": GRAVITY, "ρ": DENSITY, **inputs}
        for place, step in enumerate(self.working):
            symbol, _, expression = (part.strip() for part in step.formula.partition("="))
            if step.numbers is None:
                self.working[place] = replace(
                    step, numbers=_substitute(expression, {**known, **step.symbols})
                )
            known[symbol] = step.value

    def is_finite(self) -> bool:
        """Whether every number on the sheet is a real, finite one."""
        return all(not isinstance(each, complex) and math.isfinite(each) for each in self._numbers())

    def _numbers(self) -> Iterator[float]:
        yield from (step.value for step in self.working)
        for table in self.tables.values():
            yield from (cell for row in table.rows for cell in row if not isinstance(cell, str | None))
        for curve in self.plot.curves if self.plot else ():
            yield from (*curve.x, *curve.y)


def _substitute(expression: str, known: Mapping[str, float]) -> str:
    def number(symbol: re.Match[str]) -> str:
        if symbol[0] not in known:
            return symbol[0]
        text = f"{known[symbol[0]]:.6g}"
        return f"({text})" if "-" in text or "e" in text else text

    return _SYMBOL.sub(number, expression)
