"""Text with any separator into a grid."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from nivogram.ingest.reading.faults import SpoiltRowError
from nivogram.ingest.reading.grid import (
    MAX_CELLS,
    TEXT,
    Grid,
    Integers,
    check_width,
    counted,
    filled,
    quoted,
    trimmed,
)
from nivogram.ingest.reading.layout import HEAD_ROWS, Layout, is_time, lay_out
from nivogram.ingest.reading.numbers import is_number
from nivogram.model.errors import InputError, Place

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_HEAD_BYTES = 2**22
#: A block that fits the processor's cache is parsed a third faster. But each row must fit a block.
_BLOCK, _LONGEST_ROW, _WORTH_THREADS = 2**19, 2**23, 2**24  # bytes
#: Rows with another number of cells than the rest are read one by one.
MAX_RAGGED_ROWS = 1_000_000
_LINE = re.compile(rb"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+")
#: What parts the cells of an aligned table: wide gaps, gaps other than those inside a time or before a
#: unit, or any gap.
_GAPS = (
    re.compile(r" {2,}| *\t[ \t]*"),
    re.compile(r"[ \t]++(?![(\[]|[AP]M\b|\d\d?:\d\d)"),
    re.compile(r"[ \t]++(?![(\[]|[AP]M\b)"),
)


def read_delimited(data: bytes, file: str, encoding: str) -> Grid | None:
    """The table in UTF-8 text, or None if there is none. `encoding` is what the file was saved in."""
    if b"\r\r\n" in data[:_HEAD_BYTES]:
        data = data.replace(b"\r\r\n", b"\r\n")
    head = _head(data)
    if _wrapped(head):
        data = "\n".join("".join(row) for row in _rows(_lines(data), "\x1f", file)).encode()
        head = _head(data)
    separator = _separator(head, file)
    if separator:
        return _grid(data, separator, file, f"{encoding} text separated by {_SEPARATORS[separator]}")
    gap = max(_GAPS, key=lambda gap: _fit([gap.split(line.strip()) for line in head]))
    tabbed = "\n".join(gap.sub("\t", line.strip()) for line in _lines(data)).encode()
    return _grid(tabbed, "\t", file, f"{encoding} text in aligned columns", aligned=True)


def _head(data: bytes) -> list[str]:
    lines = islice(_LINE.finditer(data, 0, _HEAD_BYTES), HEAD_ROWS)
    return [line[0].decode(errors="replace") for line in lines]


def _lines(data: bytes) -> Iterable[str]:
    return io.StringIO(data.decode(), newline="")


def _rows(lines: Iterable[str], separator: str, file: str) -> list[list[str]]:
    return [row for row, _ in _numbered_rows(lines, separator, file)]


def _numbered_rows(lines: Iterable[str], separator: str, file: str) -> list[tuple[list[str], int]]:
    """Each row's cells, and the number of its last line."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return [([cell.strip() for cell in row], reader.line_num) for row in reader]
    except csv.Error:
        raise InputError(
            "has a cell that does not end. Close or remove its quote, or save the table as CSV.",
            Place(file, reader.line_num),
        ) from None


def _wrapped(head: list[str]) -> bool:
    """Whether whole lines are quoted, as when a spreadsheet took each for one cell and saved it again."""
    lines = [line.strip() for line in head if line.strip()]
    return bool(lines) and all(re.fullmatch(r'"(?:[^"]|"")*+"', line) for line in lines)


def _separator(head: list[str], file: str) -> str:
    """The separator that leaves the most text in cells that are a time or a number. Empty for gaps."""
    lines = head[:: 1 + len(head) // 40]

    def score(rows: Iterable[list[str]]) -> int:
        return sum(len(cell) + 1 for row in rows if row[1:] for cell in row[:30] if _is_datum(cell))

    scores = {
        mark: score(row for line in lines for row in _rows([line], mark, file))
        for mark in _SEPARATORS
        if any(mark in line for line in lines)
    }
    best = max(scores, key=scores.__getitem__, default="")
    by_gaps = score(_GAPS[2].split(line.strip()) for line in lines)
    on_every_line = best and all(best in line for line in lines if line.strip())
    if by_gaps > 1.3 * scores.get(best, 0) and not on_every_line:
        return ""
    # A lone column of numbers with decimal commas has a header without any.
    if best == "," and all(is_number(line.strip()) for line in lines[1:]) and "," not in head[0]:
        return ";"
    return best or ";"


def _is_datum(cell: str) -> bool:
    return is_time(cell) or is_number(cell)


def _fit(rows: list[list[str]]) -> tuple[bool, int]:
    """How well a way of splitting works: whether header and data are equally wide, and the data it gives."""
    layout = lay_out(rows)
    if not layout:
        return False, 0
    row = rows[layout.first]
    return len(layout.names) == len(row), sum(len(cell) + 1 for cell in row if _is_datum(cell))


def _grid(data: bytes, separator: str, file: str, form: str, aligned: bool = False) -> Grid | None:
    head = _numbered_rows(_head(data), separator, file)
    layout = lay_out([row for row, _ in head])
    if not layout:
        return None
    width = Counter(len(row) for row, _ in head[layout.first :] if any(row)).most_common(1)[0][0]
    check_width(max(width, len(layout.names)), Place(file))
    if len(data) * width > MAX_CELLS and _line_count(data) * width > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells. Export less.", Place(file))
    above = head[layout.first - 1][1] if layout.first else 0
    start = sum(len(line[0]) for line in islice(_LINE.finditer(data), above))
    body = pa.py_buffer(data)[start:]
    # Arrow would keep the quotes of a cell that has a space before them.
    if re.search(rb'[,;|\t] +"', data[start : start + 2**16]):
        body = pa.py_buffer(re.sub(rb'(?<=[,;|\t]) +"', b'"', data[start:]))
    has_quotes = data.find(b'"', start) >= 0
    columns, numbers, ragged = _parse(body, separator, width, has_quotes, Place(file))
    names = tuple(f"column {i + 1}" for i in range(width))
    grid = Grid(file, names, ("",) * width, tuple(columns), numbers + above, form, separator, layout.title)
    rows = {number + above: _rows([text], separator, file)[0] for number, text in ragged.items()}
    if has_quotes:
        _check_quotes(grid, rows)
    return _named(_with_ragged(grid, rows, layout, aligned, data.endswith((b"\n", b"\r"))), layout)


def _line_count(data: bytes) -> int:
    held = np.frombuffer(data, np.uint8)
    blocks = np.split(held, range(_BLOCK, len(held), _BLOCK))
    ends = [end for end in b"\n\r" if end in data]
    return max((sum(int(np.count_nonzero(block == end)) for block in blocks) for end in ends), default=0)


def _parse(
    body: pa.Buffer, separator: str, width: int, has_quotes: bool, place: Place
) -> tuple[list[pa.Array], Integers, dict[int, str]]:
    """The columns of the rows that have `width` cells, their numbers, and the text of the other rows."""
    ragged: dict[int, str] = {}

    def keep_apart(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) <= MAX_RAGGED_ROWS else "error"

    names = [str(i) for i in range(width)]
    block = _LONGEST_ROW if has_quotes or width > 1000 else _BLOCK

    def read(*, in_threads: bool) -> pa.Table:
        return pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=in_threads, block_size=block),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=None if in_threads else keep_apart,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )

    table = None
    if len(body) > _WORTH_THREADS and not has_quotes:
        with suppress(pa.ArrowInvalid):  # a ragged row, which Arrow numbers only when it works on one thread
            table = read(in_threads=True)
    try:
        table = read(in_threads=False) if table is None else table
    except pa.ArrowInvalid:
        what = "a quote that is never closed, or a line without end"
        if len(ragged) > MAX_RAGGED_ROWS:
            what = f"over {MAX_RAGGED_ROWS:,} rows with another number of cells than the first"
        raise InputError(f"has {what}. Mend it, or export it again.", place) from None
    numbers = np.delete(np.arange(1, len(table) + len(ragged) + 1), np.array(list(ragged), int) - 1)
    return [trimmed(column.combine_chunks()) for column in table.columns], numbers, ragged


def _check_quotes(grid: Grid, ragged: dict[int, list[str]]) -> None:
    """A stray quote swallows the rows after it into one cell, and they would be lost without a word."""
    cells = [(line, cell) for line, row in ragged.items() for cell in row]
    for column in grid.columns:
        rows = np.flatnonzero(np.asarray(pc.fill_null(pc.match_substring_regex(column, "[\r\n]"), False)))
        cells += zip(grid.lines[rows].tolist(), column.take(rows).to_pylist(), strict=True)
    for line, cell in sorted(cells):
        swallowed = (text.split(grid.separator) for text in cell.splitlines()[1:])
        if any(len(row) >= len(grid.names) and _is_datum(row[0].strip('" ')) for row in swallowed):
            raise InputError("has a quote that is never closed. Close or remove it.", Place(grid.file, line))


def _with_ragged(
    grid: Grid, ragged: dict[int, list[str]], layout: Layout, aligned: bool, ended: bool
) -> Grid:
    """Put back the rows that have more or fewer cells than the rest, as far as that is safe."""
    ragged = {line: row for line, row in ragged.items() if any(row)}
    if not ragged:
        return grid
    notes = []
    width, last = max(len(grid.names), len(layout.names)), max(ragged)
    cut = not ended and last > grid.lines.max(initial=0) and len(ragged[last]) < len(grid.names)
    if cut and ragged[last][0][:1].isdigit():
        del ragged[last]
        notes.append(f"The last line of {grid.file} is unfinished, and was left out.")
    data = {line: row for line, row in ragged.items() if _is_datum(row[0]) or any(map(is_time, row))}
    for line, row in data.items():
        if any(row[width:]) or (aligned and len(row) > 1):
            raise _misfit(len(row), width, Place(grid.file, line), grid.separator)
    if short := [line for line, row in data.items() if 1 < len(row) < len(grid.names)]:
        notes.append(
            f"Cells are missing from {counted(len(short), 'row')} of {grid.file}, first on line {short[0]}. "
            "They are taken to be the last ones of the row."
        )
    lines = np.concatenate([grid.lines, np.array(list(ragged), int)])
    order = np.argsort(lines, kind="stable")
    columns = [*grid.columns, *[pa.nulls(len(grid.lines), TEXT)] * (width - len(grid.names))]
    added = [pa.array([(row[i:] or [""])[0] or None for row in ragged.values()], TEXT) for i in range(width)]
    joined = tuple(pa.concat_arrays(pair).take(order) for pair in zip(columns, added, strict=True))
    return replace(grid, columns=joined, lines=lines[order], notes=tuple(notes))


def _named(grid: Grid, layout: Layout) -> Grid:
    """Give the columns their names. Data beyond the last name mean that the cells do not line up."""
    width = len(layout.names)
    for column in grid.columns[width:]:
        if column.null_count < len(column):
            place = grid.place(np.flatnonzero(filled(column))[0])
            raise _misfit(
                len(grid.columns), width, place, grid.separator, f" ({quoted(layout.names[-1])} last)"
            )
    columns = (*grid.columns, *[pa.nulls(len(grid.lines), TEXT)] * width)[:width]
    return replace(grid, names=layout.names, units=layout.units, columns=columns)


def _misfit(cells: int, width: int, place: Place, separator: str, detail: str = "") -> InputError:
    cure = (
        "If the numbers have commas in them, quote them or save the file with semicolons."
        if separator == "," and cells > width
        else "Give every column a name, and every row a cell for each."
    )
    return SpoiltRowError(
        f"this row has {counted(cells, 'cell')}, but the header has {width}{detail}. {cure}", place
    )
