"""Wide tables, with a column for each series, and long ones, with a row for each tag and time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nivogram.ingest.reading import quality, words
from nivogram.ingest.reading.grid import (
    TEXT,
    Flags,
    Grid,
    Integers,
    as_text,
    check_width,
    groups_of,
    quoted,
    sample,
)
from nivogram.ingest.reading.headings import conversion, split_heading, unbracketed
from nivogram.ingest.reading.numbers import NumberReader, Numbers
from nivogram.ingest.reading.time_columns import Holds, holds
from nivogram.model.errors import InputError

#: Stands among a series' words where a quality column rejected the value.
REJECTED = "bad quality"


@dataclass(frozen=True)
class Shape:
    """What each column other than the time is for."""

    values: tuple[int, ...]
    #: The columns that together name the series of a row. A wide table has none.
    tags: tuple[int, ...] = ()
    qualities: tuple[int, ...] = ()
    unit: int | None = None


@dataclass(frozen=True)
class Extract:
    """One series of a table."""

    name: str
    #: Its rows, or None for all.
    rows: Integers | None
    numbers: Numbers
    unit: str


def shape_of(grid: Grid, columns: Sequence[int], wall: Integers) -> Shape:
    """The shape of a table, from the names of its columns and from whether its times repeat."""
    kinds = {i: holds(grid.columns[i]) for i in columns}
    names = {i: words.squeezed(split_heading(grid.names[i])[0]) for i in columns}
    unit = next((i for i in columns if names[i] in words.UNIT and kinds[i] == "text"), None)
    rest = [i for i in columns if i != unit and kinds[i] not in ("dates", "clocks")]
    rest = [i for i in rest if names[i] not in words.ZONE or kinds[i] == "numbers"]
    rest = [i for i in rest if kinds[i] != "nothing" or not grid.names[i].startswith("column ")]
    valued = _value_column({i: (names[i], kinds[i]) for i in rest})
    free = [i for i in rest if i not in valued and not quality.is_quality(grid, i, bool(valued))]
    tags = _tag_columns(grid, [i for i in free if kinds[i] == "text" or names[i] in words.TAG], wall)
    texts = [i for i in free if kinds[i] == "text"]
    if valued and not tags:
        tags = [i for i in texts if names[i] in words.TAG - {"id"}][:1]
    if not tags and len(numeric := [i for i in [*valued, *free] if kinds[i] == "numbers"]) == 1:
        tags = [i for i in texts if i < numeric[0] and _take_turns(grid.columns[i], wall)][:1]
    qualities = [i for i in rest if i not in valued and quality.is_quality(grid, i, bool(tags))]
    values = [i for i in rest if i not in tags and i not in qualities]
    if not values:  # a lone Status is the value
        values, qualities = qualities, []
    if tags:
        values = valued or [i for i in values if kinds[i] == "numbers"] or values
    return Shape(tuple(values), tuple(tags), tuple(qualities), unit)


def _value_column(columns: dict[int, tuple[str, Holds]]) -> list[int]:
    """The one column named like a long table's value. Beside other numbers, a State or a V is not that."""
    numeric = {i for i, (_, kind) in columns.items() if kind == "numbers"}
    named = [
        i
        for i, (name, _) in columns.items()
        if name in words.VALUE and (name not in ("state", "v") or numeric <= {i})
    ]
    return sorted(named, key=lambda i: i not in numeric)[:1]


def _tag_columns(grid: Grid, candidates: list[int], wall: Integers) -> list[int]:
    """The columns that tell apart rows with the same time. Those named like a tag are tried first."""
    candidates = sorted(candidates, key=lambda i: words.squeezed(grid.names[i]) not in words.TAG)[:8]
    candidates = [i for i in candidates if _could_be_tags(grid.columns[i])]
    if not candidates:
        return []
    # Whole instants are sampled, so that a table sorted by tag shows its repeats too.
    rows = np.flatnonzero(np.isin(wall, wall[:: 1 + len(wall) // 50]))[:50_000]
    seen = pd.DataFrame(
        {"time": wall[rows]} | {str(i): grid.columns[i].take(rows).to_pandas() for i in candidates}
    )
    tags: list[int] = []
    repeats = seen.duplicated(["time"]).sum()
    for i in candidates:
        left = seen.duplicated(["time", *map(str, tags), str(i)]).sum()
        if repeats - left > 0.1 * len(rows):
            tags, repeats = [*tags, i], left
    return sorted(tags)


def _take_turns(column: pa.Array, wall: Integers) -> bool:
    """Whether a few labels alternate, or each has a run of time of its own, as tags do and modes do not."""
    if not _could_be_tags(column):
        return False
    codes = column.dictionary_encode().indices.fill_null(-1).to_numpy()
    changes, labels = np.diff(codes) != 0, codes.max() + 1
    starts_again = np.sign(np.diff(wall)[changes]) == -np.sign(np.sign(np.diff(wall)).sum())
    return bool(1 < labels <= len(codes) / 3 and (changes.mean() > 0.3 or starts_again.mean() > 0.5))


def _could_be_tags(column: pa.Array) -> bool:
    cells = sample(column, 200)
    folded = set(map(words.fold, cells))
    states = folded <= words.STATES.keys() or (len(folded) > 4 and folded <= words.FILLERS)  # or weekdays
    running_number = len(set(cells)) == len(cells) and all(cell.isdigit() for cell in cells)
    return column.null_count < 0.1 * len(column) and not states and not running_number


def tag_rows(grid: Grid, shape: Shape) -> dict[str, Integers]:
    """The rows of each tag of a long table. Case and stray spaces do not make another tag."""
    if not shape.tags:
        return {}
    parts = [as_text(grid.columns[i]) for i in shape.tags]
    joined = pc.binary_join_element_wise(*parts, pa.scalar(" ", TEXT)) if parts[1:] else parts[0]
    check_width(pc.count_distinct(joined).as_py(), grid.place())
    spellings: dict[str, str] = {}
    rows: dict[str, Integers] = {}
    for tag, where in groups_of(joined):
        name = spellings.setdefault(
            " ".join(normalize("NFKC", tag).casefold().split()), " ".join(tag.split()) or "no tag"
        )
        rows[name] = np.sort(np.concatenate([rows[name], where])) if name in rows else where
    return rows


def extracts(
    grid: Grid, shape: Shape, tags: dict[str, Integers], reader: NumberReader, notes: list[str]
) -> Iterator[Extract]:
    """Every series of a table, without the values that its quality columns reject."""
    rejected: dict[int, Flags] = {}
    for i in shape.qualities:
        bad, assumed = quality.bad_rows(grid, i)
        notes += assumed
        for j in quality.graded_by(grid, i, shape.qualities, shape.values) if bad.any() else ():
            rejected[j] = bad | rejected[j] if j in rejected else bad
    for i in shape.values:
        column = grid.columns[i]
        if i in rejected:
            column = pc.if_else(rejected[i], pa.scalar(None, column.type), column)
        for tag, rows in tags.items() or [("", None)]:
            name = tag if tag and len(shape.values) == 1 else f"{tag} {grid.names[i]}".strip()
            numbers = reader.read(name, column, rows)
            if i in rejected and (bad := rejected[i] if rows is None else rejected[i][rows]).any():
                numbers.words[REJECTED] = np.flatnonzero(bad)
            unit = numbers.unit or split_heading(tag)[1] or grid.units[i]
            extract = Extract(name, rows, numbers, unit)
            by_column = shape.unit is not None and (len(shape.values) == 1 or i == shape.unit - 1)
            yield _in_one_unit(grid, shape.unit or 0, extract) if by_column else extract


def _in_one_unit(grid: Grid, column: int, extract: Extract) -> Extract:
    """A series in the commonest of the units that a column gives for its rows."""
    cells = grid.columns[column] if extract.rows is None else grid.columns[column].take(extract.rows)
    units = {unbracketed(unit): rows for unit, rows in groups_of(cells) if unit}
    unit = max(units, key=lambda unit: len(units[unit]), default=extract.unit)
    values = extract.numbers.values.copy()
    for other, rows in units.items():
        if (factor := conversion(other, unit)) is None:
            row = rows[0] if extract.rows is None else extract.rows[rows[0]]
            raise InputError(
                f"{quoted(extract.name)} is in {quoted(other)} here, and in {quoted(unit)} elsewhere. "
                "Give each quantity a tag of its own.",
                grid.place(row),
            )
        values[rows] *= factor
    return Extract(
        extract.name, extract.rows, Numbers(values, unit, extract.numbers.words, extract.numbers.notes), unit
    )
