"""Numbers, times and tables as people read them, the same in the report and in the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from nivogram.dashboards.blocks import Column, Flagged, Table, Tone, Value

DASH = "–"
_SIGNS = {"m3": "m³", "m2": "m²"}


def number(value: Value, decimals: int | None = None) -> str:
    """A value for reading: `12,345`, `36.2`, `0.514`. Text stays as it is."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or not math.isfinite(value):
        return DASH
    if decimals is None and 0 < abs(value) < 1e-4:
        return f"{value:.1e}"
    text = f"{value:z,.{_decimals([value]) if decimals is None else decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals is None and "." in text else text


def amount(value: Value, unit: str) -> str:
    """A value with its unit, for a sentence."""
    return f"{number(value)} {sign(unit)}".strip()


def money(value: float) -> str:
    """A sum of money: with its cents, unless it runs to thousands."""
    return number(value, 2 if abs(value) < 1000 else 0)


def count(how_many: float, noun: str) -> str:
    """`1 start`, `48 starts`."""
    return f"{how_many:,.0f} {noun}{'s' * (how_many != 1)}"


def sign(unit: str) -> str:
    """A unit as it is printed: `m³` for `m3`."""
    for typed, printed in _SIGNS.items():
        unit = unit.replace(typed, printed)
    return unit


def moment(when: datetime) -> str:
    """`Mon 1 Jun 2026, 16:45`."""
    return f"{when:%a} {when.day} {when:%b %Y, %H:%M}"


def short_moment(when: datetime) -> str:
    """`1 Jun 16:45`, kept on one line."""
    return f"{when.day} {when:%b %H:%M}".replace(" ", "\N{NO-BREAK SPACE}")


@dataclass(frozen=True)
class Printed:
    """A table with every cell as text."""

    columns: list[Column]
    #: For each column, whether it holds numbers.
    numeric: list[bool]
    rows: list[list[tuple[str, Tone]]]
    left_out: int


def printed(table: Table, most: int) -> Printed:
    """The first `most` rows of a table, without its empty columns. A column's numbers line up."""
    rows = [[c if isinstance(c, Flagged) else Flagged(c, "normal") for c in row] for row in table.rows[:most]]
    columns, numeric, texts = [], [], []
    for place, head in enumerate(table.columns):
        cells = [row[place] for row in rows]
        if all(cell.value is None for cell in cells):
            continue
        column = Column(head) if isinstance(head, str) else head
        numbers = [float(cell.value) for cell in cells if not isinstance(cell.value, str | None)]
        decimals = _decimals(numbers) if column.decimals is None else column.decimals
        columns.append(Column(column.label, sign(column.unit)))
        numeric.append(bool(numbers))
        texts.append([(number(cell.value, decimals), cell.tone) for cell in cells])
    lines = [list(row) for row in zip(*texts, strict=True)]
    return Printed(columns, numeric, lines, len(table.rows) - len(rows))


def _decimals(values: Iterable[float]) -> int:
    """Enough for three digits of the largest value and two of the smallest. Whole numbers need none."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    if all(size == round(size) for size in sizes):
        return 0
    for_largest, for_smallest = 2 - math.floor(math.log10(max(sizes))), 1 - math.floor(math.log10(min(sizes)))
    return min(max(for_largest, min(for_smallest, for_largest + 2), 0), 6)
