"""Tables as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import csv
from typing import TextIO

import numpy as np
import pandas as pd

from nivogram.model import progress
from nivogram.model.cells import as_text

_CELLS_AT_ONCE = 200_000


def iso_times(times: pd.DatetimeIndex) -> list[str]:
    """Times in ISO 8601 with their offsets, all with as many decimals as the finest needs."""
    times = times.as_unit("us") if times.tz else times.as_unit("us").tz_localize("UTC")
    local, utc = times.tz_localize(None).to_numpy(), times.tz_convert(None).to_numpy()
    known = ~np.isnat(utc)
    fractions = utc[known].astype(np.int64) % 1_000_000
    clocks = np.datetime_as_string(local, unit="us" if fractions.any() else "s")
    minutes = np.where(known, (local - utc).astype(np.int64) // 60_000_000, 0).tolist()
    offsets = {m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(minutes)}
    return ["" if c == "NaT" else c + offsets[m] for c, m in zip(clocks.tolist(), minutes, strict=True)]


def write_csv(table: pd.DataFrame, file: TextIO) -> None:
    """Write a table. An index of times comes first, as `time`, and so does an index with a name."""
    if isinstance(table.index, pd.DatetimeIndex):
        table = table.rename_axis("time")
    names = [table.index.name] * (table.index.name is not None) + list(table.columns)
    writer = csv.writer(file, lineterminator="\r\n")
    writer.writerow(as_text(str(name)) for name in names)
    all_numbers = isinstance(table.index, pd.DatetimeIndex) and all(d.kind in "fiu" for d in table.dtypes)
    rows = max(_CELLS_AT_ONCE // max(len(names), 1), 1)
    for first in range(0, len(table), rows):
        progress.report("Writing", first / len(table))
        part = table.iloc[first : first + rows]
        if all_numbers:
            file.write(_numeric_lines(part))
        else:
            index = [part.index.to_series()] * (part.index.name is not None)
            writer.writerows(zip(*map(_cells, [*index, *(c for _, c in part.items())]), strict=True))


def _numeric_lines(part: pd.DataFrame) -> str:
    """Twelve digits keep all that is known and drop the noise of rounding."""
    layout = "%s" + ",%.12g" * part.shape[1] + "\r\n"
    values = (part.to_numpy(dtype=float, na_value=np.nan) + 0.0).tolist()  # adding zero turns -0 into 0
    times = iso_times(pd.DatetimeIndex(part.index))
    return "".join([layout % (time, *row) for time, row in zip(times, values, strict=True)]).replace(
        "nan", ""
    )


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "M":
        return iso_times(pd.DatetimeIndex(column))
    return ["" if gap else _cell(value) for value, gap in zip(column.tolist(), column.isna(), strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    return f"{value:z.12g}" if isinstance(value, float) else str(value)
