"""Which of a table's first rows are its title, its header and its units, and where the data begin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from nivogram.ingest.reading import words
from nivogram.ingest.reading.headings import looks_like_unit, split_heading, unbracketed
from nivogram.ingest.reading.numbers import is_number
from nivogram.ingest.reading.spelling import spelled

Row = Sequence[str]
#: How many rows are studied. The data must begin within them.
HEAD_ROWS = 400


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    units: tuple[str, ...]
    #: The index of the first row of data.
    first: int
    title: str


def is_time(cell: str) -> bool:
    """Whether a cell is a date or a clock time, and not a bare number."""
    return not cell.isdigit() and spelled(cell) is not None


def lay_out(rows: Sequence[Row]) -> Layout | None:
    """The layout of a table from its first rows, or None if they hold no data."""
    key = _key_column(rows)
    if key is None:
        return None
    column, is_data = key
    data = [len(row) > column and is_data(row[column]) for row in rows]
    width = Counter(len(row) for row, flag in zip(rows, data, strict=True) if flag).most_common(1)[0][0]
    first = _first_data_row(rows, data)
    above = [row for row in rows[:first] if any(re.search(r"[^-=_*#+|\s]", cell) for cell in row)]
    at = _header_row(above, column, rows[first])
    if at is None:
        return Layout(distinct([""] * width), ("",) * width, first, _joined(above))
    header = [" ".join(cell.split()) for cell in above[at]]
    header[0] = header[0].lstrip("#\ufeff ")
    names = distinct(header, above[at - 1] if at else ())
    beside = [*above[at + 1 :], *above[max(at - 1, 0) : at]]
    given = [*next((row for row in beside if _is_units_row(row, column)), ()), *[""] * len(names)]
    units = tuple(
        unbracketed(unit).strip("-") or split_heading(name)[1]
        for name, unit in zip(header, given, strict=False)
    )
    return Layout(names, units, first, _joined(above[:at]))


def distinct(header: Row, over: Row = ()) -> tuple[str, ...]:
    """A name for every column. Those that share one are told apart by the row above, or else by number."""
    # A merged cell leaves its neighbours empty.
    groups = accumulate([*over, *[""] * len(header)], lambda left, cell: cell or left)
    counts = Counter(header)
    names = [
        f"{group} {name}".strip() if name and counts[name] > 1 else name
        for name, group in zip(header, groups, strict=False)
    ]
    counts = Counter(names)
    return tuple(
        f"column {i}" if not name else f"{header[i - 1]} #{i}" if counts[name] > 1 else name
        for i, name in enumerate(names, 1)
    )


def _key_column(rows: Sequence[Row]) -> tuple[int, Callable[[str], bool]] | None:
    """The column that tells data from the rest: the fullest one of times, or else of numbers."""
    width = min(max(map(len, rows), default=0), 30)

    def fullest(fits: Callable[[str], bool]) -> tuple[int, int]:
        counts = [sum(len(row) > i and fits(row[i]) for row in rows) for i in range(width)]
        most = max(counts, default=0)
        return most, next((i for i, count in enumerate(counts) if count >= 0.8 * most), 0)

    (times, time_column), (numbers, number_column) = fullest(is_time), fullest(is_number)
    if times and 2 * times >= numbers:
        return time_column, is_time
    return (number_column, is_number) if numbers else None


def _first_data_row(rows: Sequence[Row], data: list[bool]) -> int:
    """A title may hold a date too, but then a header comes between it and the first run of data."""
    filled = [i for i, row in enumerate(rows) if any(row)]
    run = next((i for n, i in enumerate(filled) if all(data[j] for j in filled[n : n + 3])), None)
    first = run if run is not None else max(i for i in filled if data[i])
    for i in reversed([i for i in filled if i < first]):
        if data[i] and _count(rows[i]) >= min(2, _count(rows[first])):
            first = i
        elif 2 * _count(rows[i]) > _count(rows[first]) and not any(map(is_number, rows[i])):
            if rows[i] not in rows[:i]:  # a header may come again on each page
                break
    return first


def _header_row(above: Sequence[Row], column: int, data: Row) -> int | None:
    """Of the last rows above the data, the one that names the time, or else the lowest of the full ones."""
    near = range(len(above) - 1, max(len(above) - 9, -1), -1)
    fullest = max((_count(above[i]) for i in near), default=0)
    if not fullest or (fullest == 1 and _count(data) > 2):
        return None
    full = [i for i in near if 2 * _count(above[i]) >= fullest and len(above[i]) >= min(len(data), 2)]
    wordy = [i for i in full if not _is_units_row(above[i], column) or i == full[-1]]
    named = [i for i in wordy if _count(above[i]) > 1 and _names_the_time(above[i], column)]
    # An index written without a name leaves the header one cell short.
    complete = [i for i in wordy if _count(above[i]) >= fullest - 1]
    return next(iter(named or complete or wordy or near))


def _names_the_time(row: Row, column: int) -> bool:
    said = words.words_of(row[column]) if column < len(row) else []
    return not words.TIME.isdisjoint(said) and "zone" not in said and not any(map(is_time, row))


def _is_units_row(row: Row, column: int) -> bool:
    """A row that names the time is a header, even where its other names are H and m."""
    cells = [cell for i, cell in enumerate(row) if cell and i != column and "yy" not in cell.lower()]
    cells = [cell for cell in cells if not re.match(r"\W?(hh|tt)\W", cell.lower())]
    if _names_the_time(row, column) and row[column] not in ("TS", "UTC"):
        return False
    known = sum(cell != unbracketed(cell) or looks_like_unit(cell) for cell in cells)
    return bool(cells) and 3 * known >= len(cells)


def _count(row: Row) -> int:
    return sum(map(bool, row))


def _joined(rows: Sequence[Row]) -> str:
    return "\n".join(" ".join(filter(None, row)) for row in rows)
