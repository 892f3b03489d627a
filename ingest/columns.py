"""One column of a file that a site names, for a signal or for one side of a curve."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import numpy as np

from nivogram.ingest.log import assemble, clock_for
from nivogram.ingest.options import LogOptions
from nivogram.ingest.reading import names, tables
from nivogram.ingest.reading.grid import Grid, quoted
from nivogram.ingest.reading.numbers import NumberReader
from nivogram.model.errors import InputError, Place
from nivogram.model.files import Column


def read_column(path: Path, column: str, timezone: str = "UTC", start: datetime | None = None) -> Column:
    """A column with its times, or row by row if its table has no time."""
    options, notes = LogOptions(), list[str]()
    grids = tables.grids_of(path, options, notes)
    clock = clock_for(timezone, options, start)
    untimed = [grid for grid in grids if not tables.tables_of(grid, options, clock)]
    plain = {name: grid for grid in reversed(untimed) for name in grid.names}
    if len(untimed) == len(grids) or column in plain:
        found = names.find(column, plain, Place(path))
        if tables.names_a_time(plain[found]):
            raise tables.no_time(plain[found])
        return _row_by_row(plain[found], found)
    log = assemble(grids, timezone, options, start, notes)
    found = log.find(column)
    series = log.samples[found]
    seconds = series.index.to_numpy("datetime64[ns]").view(np.int64) / 1e9
    return Column(np.asarray(series, np.float64), seconds, log.units[found] or None)


def _row_by_row(grid: Grid, name: str) -> Column:
    i = grid.names.index(name)
    numbers = NumberReader.of(grid, None).read(name, grid.columns[i])
    last = np.flatnonzero(~np.isnan(numbers.values)).max(initial=0)
    # A hole in one side of a curve would pair every later value with the wrong one on the other side.
    for word, rows in numbers.words.items():
        if rows[0] < last and np.isnan(numbers.values[rows[0]]):
            raise InputError(
                f"{quoted(word)} in {quoted(name)} is not a number. Mend it.", grid.place(rows[0])
            )
    return Column(numbers.values, None, numbers.unit or grid.units[i] or None)
