"""Cells into numbers: with either decimal mark, thousands marks, units, or the words for a state."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nivogram.ingest.reading import words
from nivogram.ingest.reading.grid import (
    Flags,
    Floats,
    Grid,
    Integers,
    bytes_of,
    is_text,
    quoted,
    respelled,
    sample,
)
from nivogram.ingest.reading.headings import conversion, is_unit
from nivogram.model.errors import InputError

MARKS = {"point": ".", "comma": ","}

_SIGNS = str.maketrans(
    "−–\u00a0\u202f\u2009’０１２３４５６７８９．，－", "--   '0123456789.,-", "\u200b\u200e\u200f"
)
_CELL = re.compile(
    r"""(?:'|="?)?(?P<open>\()?(?P<sign>[-+]?)[ ]?[€$£]?[ ]?
    (?P<digits>[0-9]{1,3}(?:[ '_][0-9]{3})+(?:[.,][0-9]+)?|[0-9][0-9.,]*|[.,][0-9]+)
    (?P<power>[eE][-+]?[0-9]+)?(?(open)\))(?P<minus>-$)?[ ]*(?P<unit>(?:[^\W\d]|[%‰°€$£])[^"]{0,19})?"?""",
    re.VERBOSE,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"(?:\d*|\d{1,3}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|\d{1,3}(?:\.\d{3})+)(?:,\d*)?"),
}
_COMMA_TO_POINT = bytes.maketrans(b",", b".")
_PLAIN = {mark: rf"^-?\d+(\{mark}\d+)?([eE][-+]?\d+)?$" for mark in ".,"}


@dataclass(frozen=True)
class Figure:
    """One cell's number, as each decimal mark that fits it would have it."""

    by_mark: dict[str, float]
    unit: str

    @property
    def proves(self) -> str | None:
        """The decimal mark, if only one fits."""
        return next(iter(self.by_mark)) if len(self.by_mark) == 1 else None

    @property
    def doubtful(self) -> bool:
        return len(set(self.by_mark.values())) > 1


@dataclass(frozen=True)
class Numbers:
    """A column that has been read."""

    values: Floats
    #: The unit that its cells carry.
    unit: str = ""
    #: The rows that hold a word and not a number, by word. Those of known states have a value as well.
    words: dict[str, Integers] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@lru_cache(maxsize=2**14)
def figure(cell: str) -> Figure | None:
    """The number in a cell, or None if it holds something else."""
    match = _CELL.fullmatch(cell.translate(_SIGNS)) if len(cell) <= 60 else None
    if not match:
        return None
    digits, power = re.sub("[ '_]", "", match["digits"]), match["power"] or ""
    sign = -1 if match["sign"] == "-" or match["open"] or match["minus"] else 1
    by_mark = {
        mark: sign * float(digits.replace(other, "").replace(mark, ".") + power)
        for mark, other in (".,", ",.")
        if _WRITTEN_WITH[mark].fullmatch(digits)
        # 0,125 and 1,250e3 have no thousands mark.
        and not (other in digits and (digits.startswith("0") or power))
    }
    if "." in by_mark and "," in by_mark and not _EITHER.fullmatch(match["digits"]) and not digits.isdigit():
        del by_mark["," if "." in digits else "."]
    return Figure(by_mark, (match["unit"] or "").strip()) if by_mark else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number, bare or with a known unit."""
    found = figure(cell)
    return found is not None and (not found.unit or is_unit(found.unit))


@dataclass(frozen=True)
class NumberReader:
    """Reads the columns of one table, whose cells together tell what `1,234` means."""

    grid: Grid
    #: The decimal mark that the user gave, and the one that the table's cells prove.
    given: str | None
    usual: str | None

    @classmethod
    def of(cls, grid: Grid, decimal: str | None) -> NumberReader:
        texts = (column for column in grid.columns[:200] if is_text(column))
        cells = [cell for column in texts for cell in sample(column, 100)]
        proven = _proven(cells) if grid.separator == ";" or "," in "".join(cells) else {"."}
        return cls(grid, MARKS[decimal] if decimal else None, proven.pop() if len(proven) == 1 else None)

    def read(self, name: str, column: pa.Array, rows: Integers | None = None) -> Numbers:
        """The numbers of a column of the table, or of some of its rows."""
        column = column if rows is None else column.take(rows)
        if not is_text(column):
            return Numbers(_finite(_floats(column)))
        if (digits := _single_digits(column)) is not None:
            return Numbers(digits)
        mark, notes = self._mark(name, column, rows)
        try:
            # A point in a column of commas would pass the cast as a decimal point.
            if mark == "." or not (bytes_of(column) == ord(".")).any():
                values = _floats(_pointed(column, mark))
                if not (endless := np.flatnonzero(np.isinf(values))).size:
                    return Numbers(values, notes=notes)
                return Numbers(_finite(values), words={"inf": endless}, notes=notes)
        except pa.ArrowInvalid:
            pass
        plain = np.asarray(pc.fill_null(pc.match_substring_regex(column, _PLAIN[mark]), False), bool)
        values = np.full(len(column), np.nan)
        values[plain] = _finite(_floats(_pointed(column.filter(plain), mark)))
        unit, found = _read_the_rest(column, ~plain, mark, values)
        return Numbers(values, unit, found, notes)

    def _mark(self, name: str, column: pa.Array, rows: Integers | None) -> tuple[str, tuple[str, ...]]:
        """A column's decimal mark, and a note if that is an assumption."""
        if self.given:
            return self.given, ()
        cells = sample(column)
        if self.usual == "." and "," not in "".join(cells):
            return ".", ()
        proven = _proven(cells)
        doubtful = [cell for cell in cells if (found := figure(cell)) and found.doubtful]
        if len(proven) == 1 or not doubtful:
            return (proven.pop() if len(proven) == 1 else self.usual or "."), ()
        written = "," if "," in doubtful[0] else "."
        regional = self.grid.separator == ";"
        if not proven and (self.usual == written or (written == "." and not self.usual and not regional)):
            return written, ()
        # Thousands marks would be missing from the cells under a thousand.
        throughout = all(
            written in cell for cell in cells if (found := figure(cell)) and found.by_mark.get(".")
        )
        mark = None if proven else self.usual or (written if regional and throughout else None)
        meanings = {mark: f"{value:.10g}" for mark, value in (figure(doubtful[0]) or _NONE).by_mark.items()}
        if mark:
            other = "point" if mark == "," else "comma"
            said = f"In {quoted(name)}, {quoted(doubtful[0])} is read as {meanings[mark]}."
            return mark, (f"{said} If that is wrong, give --decimal {other}.",)
        row = pc.index(column, doubtful[0]).as_py()
        raise InputError(
            f"{quoted(doubtful[0])} in {quoted(name)} is {meanings['.']} with --decimal point and "
            f"{meanings[',']} with --decimal comma. Give one of those.",
            self.grid.place(row if rows is None else rows[row]),
        )


_NONE = Figure({}, "")


def _proven(cells: Iterable[str]) -> set[str]:
    found = (figure(cell) for cell in cells if "," in cell or "." in cell)
    return {one.proves for one in found if one and one.proves}


def _single_digits(column: pa.Array) -> Floats | None:
    """The numbers of a column that has one digit in every cell, as states have. They need no parsing."""
    held = bytes_of(column)
    if column.null_count or len(held) != len(column):
        return None
    digits = held - np.uint8(ord("0"))
    return digits.astype(float) if digits.max(initial=0) <= 9 else None


def _pointed(column: pa.Array, mark: str) -> pa.Array:
    return column if mark == "." else respelled(column, _COMMA_TO_POINT)


def _floats(column: pa.Array) -> Floats:
    numbers = column.cast(pa.float64(), safe=False)
    if is_text(column) and len(column) and not numbers.null_count:
        # Nothing else holds this memory, so it need not be copied to be writable.
        return np.frombuffer(numbers.buffers()[1], np.float64, len(numbers), 8 * numbers.offset)
    return np.asarray(numbers.to_numpy(zero_copy_only=False))


def _finite(values: Floats) -> Floats:
    endless = np.isinf(values)
    return np.where(endless, np.nan, values) if endless.any() else values


def _read_the_rest(
    column: pa.Array, rest: Flags, mark: str, values: Floats
) -> tuple[str, dict[str, Integers]]:
    """Fill in the cells that are more than a plain number, and give their unit and their words."""
    rows = np.flatnonzero(rest)
    encoded = pc.fill_null(column.take(rows), "").dictionary_encode()
    cells, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    counts = np.bincount(codes, minlength=len(cells))
    figures = [figure(cell) for cell in cells]
    carried = Counter({"": len(column) - len(rows)})
    for one, count in zip(figures, counts.tolist(), strict=True):
        if one:
            carried[one.unit] += count
    # An unknown unit must be on most cells. On a few it is a remark, as in "2.5 approx".
    units = [unit for unit, count in carried.most_common() if unit]
    unit = next((unit for unit in units if is_unit(unit) or 2 * carried[unit] > carried.total()), "")
    read = np.array([_value(one, mark, unit) for one in figures], float)
    values[rows] = read[codes]
    order = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(counts)[:-1])
    found: dict[str, Integers] = {
        cell: order[code]
        for code, cell in enumerate(cells)
        if math.isnan(read[code]) and words.fold(cell) not in words.EMPTY
    }
    # Among measurements, OFF says that the sensor is off, and not that it reads zero.
    if np.isin(values[~np.isnan(values)], (0, 1)).all():
        for cell, where in found.items():
            values[where] = words.STATES.get(words.fold(cell), np.nan)
    return unit, found


def _value(found: Figure | None, mark: str, unit: str) -> float:
    if found is None:
        return math.nan
    value = found.by_mark[found.proves or mark] * (conversion(found.unit or unit, unit) or math.nan)
    return value if math.isfinite(value) else math.nan
