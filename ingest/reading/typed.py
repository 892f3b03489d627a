"""Workbooks, Parquet files and DataFrames into grids. Their cells already have types."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
import pyarrow as pa

from nivogram.ingest.reading import unpack
from nivogram.ingest.reading.delimited import read_delimited
from nivogram.ingest.reading.grid import TEXT, Grid, trimmed
from nivogram.ingest.reading.headings import split_heading
from nivogram.ingest.reading.layout import HEAD_ROWS, distinct, lay_out
from nivogram.ingest.reading.per_cent import column_number, per_cent_cells
from nivogram.ingest.reading.words import fold
from nivogram.model.errors import InputError, Place, suggest

MAX_SHEET_CELLS = 30_000_000


def read_workbook(data: bytes, file: str, sheet: str | None) -> Iterator[Grid]:
    """The table on each visible sheet, or on the one asked for."""
    import python_calamine as calamine

    try:
        _check_extent(data, file)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [one.name for one in book.sheets_metadata if one.visible == calamine.SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [name for name in book.sheet_names if fold(name) == fold(sheet)]
            if not names:
                raise InputError(f'has no sheet "{sheet}". {suggest(sheet, book.sheet_names)}', Place(file))
        sheets = {
            name: _as_shown(
                book.get_sheet_by_name(name).to_python(skip_empty_area=False), per_cent_cells(data, name)
            )
            for name in names
        }
    except InputError:
        raise
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ParseError,
        KeyError,
        ValueError,
        OSError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"cannot be opened as a workbook ({error}). Save it again as .xlsx, without a password.",
            Place(file),
        ) from None
    for name, rows in sheets.items():
        if grid := _sheet(rows, f"{file}[{name}]" if len(sheets) > 1 else file):
            yield grid


def read_parquet(data: bytes, file: str) -> Grid:
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = parquet.metadata
        packed = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        if max(packed, 8 * about.num_rows * about.num_columns) > unpack.MAX_UNPACKED_BYTES:
            limit = unpack.MAX_UNPACKED_BYTES // 2**20
            raise InputError(f"unpacks to more than the limit of {limit} MB. Export less.", Place(file))
        table = parquet.read()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"is a damaged Parquet file ({error}). Export it again.", Place(file)) from None
    return _of_arrays(
        table.column_names, [column.combine_chunks() for column in table.columns], file, "Parquet"
    )


def read_frame(frame: pd.DataFrame) -> Grid:
    """A DataFrame, whose time is its index or one of its columns."""
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
        columns[:0] = [pd.Series(level, name=level.name or "time") for level in levels]
    names = [" ".join(map(str, c.name)) if isinstance(c.name, tuple) else str(c.name) for c in columns]
    return _of_arrays(names, [_array(column) for column in columns], "the DataFrame", "DataFrame")


def _array(column: pd.Series) -> pa.Array:
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        return _cells([None if cell is pd.NaT or cell is pd.NA else cell for cell in column])
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _of_arrays(names: Sequence[str], arrays: Sequence[pa.Array], file: str, form: str) -> Grid:
    names = [name.strip() for name in names]
    units = tuple(split_heading(name)[1] for name in names)
    lines = np.arange(1, len(arrays[0]) + 1 if arrays else 1)
    return Grid(file, distinct(names), units, tuple(map(_plain, arrays)), lines, form)


def _plain(array: pa.Array) -> pa.Array:
    """An array in one of the types that a grid holds."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _plain(array.dictionary_decode())
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind) or pa.types.is_integer(kind):
        return array
    if pa.types.is_floating(kind) or pa.types.is_boolean(kind) or pa.types.is_decimal(kind):
        return array.cast(pa.float64())
    try:
        return trimmed(array.cast(TEXT))
    except pa.ArrowException:
        return pa.nulls(len(array), TEXT)  # lists and the like, which no series is made of


def _check_extent(data: bytes, file: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell could ask for more memory than there is."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            xml = archive.read(name) if name.endswith(".xml") and "worksheets/" in name else b""
            rows = columns = 0
            for cell in re.finditer(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', xml):
                rows, columns = max(rows, int(cell[2])), max(columns, column_number(cell[1]))
            if rows * columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"has a sheet of {rows:,} rows by {columns:,} columns, over the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table, or save it as CSV.",
                    Place(file),
                )


def _as_shown(rows: list[list[Any]], per_cent: Iterable[tuple[int, int]]) -> list[list[Any]]:
    """The rows with 0.45 as 45%, where that is what the sheet shows."""
    for row, column in per_cent:
        if row < len(rows) and column < len(rows[row]) and type(share := rows[row][column]) in (int, float):
            rows[row][column] = f"{_text(round(100.0 * share, 12))}%"
    return rows


def _sheet(rows: Sequence[Sequence[object]], file: str) -> Grid | None:
    if all(len(row) == 1 and isinstance(row[0], str) for row in rows):  # CSV that was opened into one column
        return read_delimited("\n".join(str(row[0]) for row in rows).encode(), file, "Workbook with")
    layout = lay_out([[_text(cell) for cell in row] for row in rows[:HEAD_ROWS]])
    if not layout:
        return None
    columns = tuple(_cells(column) for column in zip_longest(*rows[layout.first :]))
    lines = np.arange(layout.first, len(rows)) + 1
    return Grid(file, layout.names, layout.units, columns, lines, "Workbook", title=layout.title)


def _cells(cells: Sequence[object]) -> pa.Array:
    """A column of numbers if it holds nothing else, and otherwise of text."""
    if all(isinstance(cell, int | float) or cell in ("", None) for cell in cells):
        return pa.array(
            [float(cell) if isinstance(cell, int | float) else None for cell in cells], pa.float64()
        )
    return pa.array([_text(cell) or None for cell in cells], TEXT)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(float(cell)).removesuffix(".0")
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # 1.2340 cannot be a thousand
    if isinstance(cell, datetime) and cell.year > 1900:
        # A time that was dragged down a sheet drifts off the second by a few thousandths.
        whole = (cell + timedelta(seconds=0.5)).replace(microsecond=0) if cell.year < 9999 else cell
        return (whole if abs(whole - cell) < timedelta(seconds=0.02) else cell).isoformat(" ")
    if isinstance(cell, datetime):  # 24:00 and later, which a sheet keeps as a day in 1900
        return _text(cell - datetime(1899, 12, 31, tzinfo=cell.tzinfo))
    if isinstance(cell, time):
        return _text(datetime.combine(datetime.min, cell, None) - datetime.min)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else str(cell).strip()
