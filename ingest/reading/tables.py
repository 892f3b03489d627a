"""The steps from a log's files to its series, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from nivogram.ingest.options import LogOptions
from nivogram.ingest.reading import instants, shapes, words
from nivogram.ingest.reading.formats import read_grids
from nivogram.ingest.reading.grid import Grid, as_text, counted, quoted
from nivogram.ingest.reading.layout import is_time
from nivogram.ingest.reading.merging import Trace, in_order
from nivogram.ingest.reading.numbers import NumberReader
from nivogram.ingest.reading.time_columns import TimeFinder, Timeline
from nivogram.ingest.reading.typed import read_frame
from nivogram.ingest.reading.unpack import Content, Unpacker
from nivogram.ingest.reading.zones import named_offsets
from nivogram.model.errors import InputError, Place, listed

Source = str | Path | Content | Sequence[str | Path | Content] | pd.DataFrame


@dataclass(frozen=True)
class Table:
    """Columns that share a time."""

    grid: Grid
    line: Timeline
    others: tuple[int, ...]
    numbers: NumberReader


def grids_of(source: Source, options: LogOptions, notes: list[str]) -> list[Grid]:
    """Every table in the files of a source."""
    if isinstance(source, pd.DataFrame):
        return [read_frame(source)]
    unpacker = Unpacker()
    grids, empty = [], []
    for content in unpacker.contents([source] if isinstance(source, str | Path | Content) else source):
        found = read_grids(content, options)
        grids += found
        empty += [] if found else [content.name]
    if not grids:
        what = "has no rows of data. A log has a header, and below it rows with a time and values."
        raise InputError(what, Place(empty[0])) if empty else InputError("no log was given.")
    notes += unpacker.notes
    if empty:
        notes.append(f"Passed over for having no rows of data: {listed(empty, most=3)}.")
    return grids


def tables_of(grid: Grid, options: LogOptions, clock: instants.Clock) -> list[Table]:
    """The columns of a grid under their time, or nothing if it has none."""
    numbers = NumberReader.of(grid, options.decimal)
    finder = TimeFinder(grid, numbers, named_offsets(clock.zone))
    lines = finder.timelines(options.time_column) if grid.names and len(grid.lines) else []
    starts = [0, *(min(line.columns) for line in lines[1:]), len(grid.names)]
    return [
        Table(grid, line, tuple(i for i in range(start, end) if i not in line.columns), numbers)
        for line, start, end in zip(lines, starts, starts[1:], strict=False)
    ]


def timed_tables(
    grids: Sequence[Grid], options: LogOptions, clock: instants.Clock, notes: list[str]
) -> list[Table]:
    """The tables of a log. A cover sheet or a read-me is passed over; one whose time is unreadable is not."""
    largest = max(grids, key=lambda grid: len(grid.lines) * len(grid.names))
    timed, passed = [], []
    for grid in grids:
        found = tables_of(grid, options, clock)
        stray_date = (
            found and found[0].line.stamps.read.sum() < 3 and not set(grid.names) & set(largest.names)
        )
        if found and not (stray_date and not names_a_time(grid)):
            timed += found
        elif names_a_time(grid):
            raise no_time(grid)
        else:
            passed.append(grid.file)
    if not timed:
        raise no_time(largest)
    if passed:
        notes.append(f"Passed over for having no time column: {listed(passed, most=3)}.")
    return timed


def names_a_time(grid: Grid) -> bool:
    """Whether a table's first heading promises a time."""
    return any(not words.TIME.isdisjoint(words.words_of(name)) for name in grid.names[:1])


def no_time(grid: Grid) -> InputError:
    """The error for a table in which no column could be taken for the time."""
    if not grid.names or not len(grid.lines):
        return InputError("has no rows of data.", grid.place())
    column = next((i for i, n in enumerate(grid.names) if not words.TIME.isdisjoint(words.words_of(n))), 0)
    cells = as_text(grid.columns[column][:1000]).to_pylist()
    row = next((row for row, cell in enumerate(cells) if cell and not is_time(cell)), 0)
    example = quoted(cells[row] or "")
    return InputError(
        f"no column holds a time that can be read: {quoted(grid.names[column])} has {example}. "
        'Write times as in 2026-06-01 13:30, head elapsed time with its unit as in "time (min)", '
        "or name the column with --time-column.",
        grid.place(row),
    )


def traces_of(
    tables: Sequence[Table], options: LogOptions, clock: instants.Clock, notes: list[str]
) -> Iterator[list[Trace]]:
    """The series of each table, sorted by time."""
    pairs = [(table.grid, table.line) for table in tables]
    orders = [options.dates] * len(tables) if options.dates else instants.date_orders(pairs, notes)
    for table, order in zip(tables, orders, strict=True):
        notes += (*table.grid.notes, *table.line.notes)
        traces = _traces(table, order, options.dates is not None, clock, notes)
        yield in_order(traces, clock.zone, notes)


def _traces(table: Table, order: str, insisted: bool, clock: instants.Clock, notes: list[str]) -> list[Trace]:
    line = table.line
    wall, read = instants.wall_times(line, order, insisted)
    notes += instants.account_for_untimed(table.grid, line, read, table.others)
    if not read.any():
        raise no_time(table.grid)
    grid, offset = table.grid.only(read), line.stamps.offset
    if grid is not table.grid:
        wall, offset = wall[read], offset[read]
    shape = shapes.shape_of(grid, table.others, wall)
    tags = shapes.tag_rows(grid, shape)
    series = np.zeros(len(wall), np.int16)
    for number, rows in enumerate(tags.values()):
        series[rows] = number
    times, assumed = instants.instants_of(grid, line, wall, offset, series, clock)
    notes += assumed
    found = list(shapes.extracts(grid, shape, tags, replace(table.numbers, grid=grid), notes))
    notes += _left_out(grid, found)
    traces = []
    for extract in found:
        own = times if extract.rows is None else times[extract.rows]
        said = {word: own[rows] for word, rows in extract.numbers.words.items()}
        traces.append(Trace(extract.name, own, extract.numbers.values, extract.unit, grid.file, said))
    return traces


def _left_out(grid: Grid, found: Sequence[shapes.Extract]) -> list[str]:
    """Notes on the cells of measured series that gave no number."""
    notes = [note for extract in found for note in extract.numbers.notes]
    rejected, unread = {}, []
    for extract in found:
        values = extract.numbers.values
        for word, rows in extract.numbers.words.items():
            if word == shapes.REJECTED:
                rejected[quoted(extract.name)] = len(rows)
            elif np.isnan(values[rows[0]]):
                unread.append((extract, word, rows))
    measured = {
        extract.name
        for extract in found
        if extract.numbers.words and not np.isnan(extract.numbers.values).all()
    }
    unread = [one for one in unread if one[0].name in measured]
    if rejected:
        count = counted(sum(rejected.values()), "value")
        notes.append(f"Left out {count} of bad quality, in {listed(rejected, most=4)}.")
    if unread:
        extract, word, rows = unread[0]
        row = rows[0] if extract.rows is None else extract.rows[rows[0]]
        count = counted(sum(len(rows) for *_, rows in unread), "cell")
        names = listed(dict.fromkeys(quoted(one.name) for one, *_ in unread), most=4)
        notes.append(
            f"Left out {count} of {names} with text for a number, such as {quoted(word)} on {grid.at(row)}."
        )
    return notes
