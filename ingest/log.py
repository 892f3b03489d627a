"""The one reader of logs."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from collections.abc import Sequence
import re

import pandas as pd

from nivogram.ingest.options import LogOptions
from nivogram.model.errors import InputError, Place, suggest

Source = str | Path | Sequence[str | Path] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Log:
    table: pd.DataFrame
    units: dict[str, str]
    notes: tuple[str, ...]
    place: Place

    @property
    def names(self) -> list[str]:
        return list(self.table.columns)

    def find(self, name: str) -> str:
        for column in self.names:
            if name.strip().casefold() in (column.casefold(), column.casefold().split(" (")[0]):
                return column
        raise InputError(f'there is no column "{name}". {suggest(name, self.names)}', self.place)

    def column(self, name: str) -> pd.Series:
        return self.table[self.find(name)].dropna()


def read_log(
    source: Source, timezone: str = "UTC", *, options: LogOptions | None = None, start: datetime | None = None
) -> Log:
    if isinstance(source, pd.DataFrame):
        table, place = source, Place("the table")
    else:
        paths = [source] if isinstance(source, str | Path) else list(source)
        table, place = pd.concat(pd.read_csv(path, index_col=0) for path in paths), Place(paths[0])
    index = pd.DatetimeIndex(pd.to_datetime(table.index), name="time").as_unit("ns")
    index = index.tz_convert(timezone) if index.tz else index.tz_localize(timezone, ambiguous="infer")
    table = table.set_axis(index).astype(float).groupby(level=0).last()
    units = {name: found[1] if (found := re.search(r"\((.*)\)$", name)) else "" for name in table.columns}
    return Log(table, units, (), place)
