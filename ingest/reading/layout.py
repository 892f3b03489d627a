"""Which of a table's first rows are its title, its header and its units, and where the data begin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from nivogram.ingest.reading import words
from nivogram.ingest.reading.headings import looks_like_unit, split_heading, unbracketed
from nivogram.ingest.reading.numbers import is_number
from nivogram.ingest.reading.spelling import spelled

Row = Sequence[str]
#: How many rows are studied. The data must begin within them.
HEAD_ROWS = 400
_HEADER_ROWS = 8
#: The "unit" of a time, such as dd.mm.yyyy.
_FORMAT = re.compile(r"^[(\[]|^(?:dd?|mm?|yy|yyyy|hh?|tt)[-./:](?:dd?|mm?)\b", re.IGNORECASE)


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
    beside = [*above[at + 1 :], *(row for row in above[:at][-_HEADER_ROWS:] if len(row) >= len(header))]
    given = [*next((row for row in beside if _is_units_row(row, column)), ()), *[""] * len(names)]
    units = tuple(
        unbracketed(unit).strip("-") or split_heading(name)[1]
        for name, unit in zip(header, given, strict=False)
    )
    return Layout(names, units, first, _joined(above[:at]))


def distinct(header: Row, over: Row = ()) -> tuple[str, ...]:
    """A name for every column. Those that share one are told apart by the row above, or else by number."""
    # A merged cell leaves its neighbours empty.
    cells: list[str] = [*over, *[""] * len(header)]
    groups: Iterable[str] = accumulate(cells, lambda left, cell: cell or left)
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
    rows = [row for row in rows if any(row)]
    rows = rows[:: -1 - len(rows) // 50]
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
        elif rows[i] in rows[:i]:
            continue  # a header may come again on each page
        elif 2 * _count(rows[i]) > _count(rows[first]) and not any(map(is_number, rows[i])):
            break
    return first


def _header_row(above: Sequence[Row], column: int, data: Row) -> int | None:
    """Of the last rows above the data: that of the tags, the one naming the time, or the lowest full one."""
    near = range(len(above) - 1, max(len(above) - _HEADER_ROWS, 0) - 1, -1)
    fullest = max((_count(above[i]) for i in near), default=0)
    if not fullest or (fullest == 1 and _count(data) > 2):
        return None
    full = [i for i in near if 2 * _count(above[i]) >= fullest and len(above[i]) >= min(len(data), 2)]
    wordy = [i for i in full if not _is_units_row(above[i], column) or i == full[-1]]
    # An index written without a name leaves the header one cell short.
    complete = [i for i in wordy if _count(above[i]) >= fullest - 1]
    tags = [i for i in complete if fullest > 2 and _label(above[i], column) in ("tag", "tagname")]
    times = [i for i, cell in enumerate(data[:30]) if i == column or is_time(cell)]
    named = [i for i in wordy if _count(above[i]) > 1 and any(_names_the_time(above[i], j) for j in times)]
    return next(iter(tags or named or complete or wordy or near))


def _label(row: Row, column: int) -> str:
    return words.squeezed(row[column]) if column < len(row) else ""


def _names_the_time(row: Row, column: int) -> bool:
    said = words.words_of(row[column]) if column < len(row) else []
    return not words.TIME.isdisjoint(said) and "zone" not in said and not any(map(is_time, row))


def _is_units_row(row: Row, column: int) -> bool:
    """Above the time it has no name, so that a header whose other names are H and m is not one."""
    label = _label(row, column)
    if label in words.UNIT:
        return True
    if label not in ("", "ts", "utc") and not (_FORMAT.search(row[column]) or looks_like_unit(row[column])):
        return False
    cells = [
        cell for i, cell in enumerate(row) if cell and i != column and not _FORMAT.match(unbracketed(cell))
    ]
    known = sum(cell != unbracketed(cell) or looks_like_unit(cell) for cell in cells)
    return bool(cells) and 3 * known >= len(cells) and label != "t"


def _count(row: Row) -> int:
    return sum(map(bool, row))


def _joined(rows: Sequence[Row]) -> str:
    return "\n".join(" ".join(filter(None, row)) for row in rows)
