"""A table as a file holds it: named columns of cells that nothing has yet interpreted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from nivogram.model.errors import InputError, Place

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]

TEXT = pa.large_string()
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000


@dataclass(frozen=True)
class Grid:
    """Columns of trimmed text, of numbers or of timestamps. An empty cell is null."""

    file: str
    names: tuple[str, ...]
    #: From the header or a row of units. Empty where there is none.
    units: tuple[str, ...]
    columns: tuple[pa.Array, ...]
    #: The line of the file that each row came from.
    lines: Integers
    #: What kind of file it was, for `inspect`.
    form: str
    separator: str = ""
    #: The text above the header.
    title: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_width(len(self.names), self.place())

    def place(self, row: int | np.integer[Any] | None = None) -> Place:
        """The file, and the line of a row."""
        return Place(self.file, None if row is None else int(self.lines[row]))

    def at(self, row: int | np.integer[Any]) -> str:
        """Where a row is, for a note."""
        return f"line {self.lines[row]} of {Path(self.file).name}"

    def row(self, row: int | np.integer[Any]) -> list[str]:
        """The cells of a row as text."""
        return ["" if (cell := column[row].as_py()) is None else str(cell) for column in self.columns]

    def only(self, rows: Flags) -> Grid:
        """The same table with fewer rows."""
        if rows.all():
            return self
        return replace(self, columns=tuple(c.filter(rows) for c in self.columns), lines=self.lines[rows])


def check_width(columns: int, place: Place) -> None:
    """Refuse a table with more columns than any log has."""
    if columns > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS:,} columns or tags. Export fewer.", place)


def is_text(column: pa.Array) -> bool:
    return bool(column.type == TEXT)


def as_text(column: pa.Array) -> pa.Array:
    """A column as text, whatever it holds."""
    return column.cast(TEXT)


def trimmed(column: pa.Array) -> pa.Array:
    """Text without the spaces round it, and null where nothing is left."""
    # As signed bytes, all that is not ASCII counts as a space too.
    if bytes_of(column).view(np.int8).min(initial=127) <= ord(" "):
        column = pc.utf8_trim_whitespace(column)
    bounds = _bounds(column)
    has_text = bounds[1:] > bounds[:-1]
    if has_text.all():
        return column
    valid = np.packbits(np.pad(has_text & filled(column), (column.offset, 0)), bitorder="little")
    buffers = [pa.py_buffer(valid), *column.buffers()[1:]]
    return pa.Array.from_buffers(TEXT, len(column), buffers, offset=column.offset)


def bytes_of(column: pa.Array) -> NDArray[np.uint8]:
    """The cells of a column of text, end to end."""
    bounds = _bounds(column)
    return np.frombuffer(column.buffers()[2] or b"", np.uint8)[bounds[0] : bounds[-1]]


def respelled(column: pa.Array, table: bytes) -> pa.Array:
    """A column of text with its bytes exchanged by a table from `bytes.maketrans`."""
    valid, bounds, held = column.buffers()
    exchanged = pa.py_buffer(held.to_pybytes().translate(table) if held else b"")
    return pa.Array.from_buffers(TEXT, len(column), [valid, bounds, exchanged], offset=column.offset)


def _bounds(column: pa.Array) -> Integers:
    """Where in its buffer each cell of text begins, and where the last one ends."""
    held = np.frombuffer(column.buffers()[1] or bytes(8), np.int64)
    return held[column.offset : column.offset + len(column) + 1]


def filled(column: pa.Array) -> Flags:
    """Which cells hold anything."""
    if not column.null_count:
        return np.ones(len(column), bool)
    bits = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return bits[column.offset : column.offset + len(column)].view(bool)


def sample(column: pa.Array, most: int = 400) -> list[str]:
    """Filled cells from the whole length of a column, as text."""
    if (count := len(column) - column.null_count) > most:
        rows = _drawn(count, most)
        if column.null_count:
            empty = np.flatnonzero(~filled(column))
            rows = rows + np.searchsorted(empty - np.arange(len(empty)), rows, "right")
        column = column.take(rows)
    return list(as_text(column.drop_null()).to_pylist())


@lru_cache(maxsize=64)
def _drawn(count: int, most: int) -> Integers:
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def groups_of(column: pa.Array) -> Iterator[tuple[str, Integers]]:
    """Each distinct text of a column, with its rows in order. Empty cells come under an empty text."""
    encoded = pc.fill_null(column, "").dictionary_encode()
    codes, texts = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    if len(texts) == 1:
        yield texts[0], np.arange(len(codes))
    elif texts:
        # NumPy sorts 16-bit keys by radix, in one pass.
        order = np.argsort(codes.astype(np.uint16) if len(texts) < 2**16 else codes, kind="stable")
        yield from zip(texts, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True)


def counted(count: int, thing: str) -> str:
    """`1 row`, or `1,200 rows`."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def quoted(text: str, most: int = 60) -> str:
    """A user's text for a message: in quotes, on one line, and not too long."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * most]).split())
    return f'"{text[: most - 1]}…"' if len(text) > most else f'"{text}"'
