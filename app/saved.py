"""A result read back from its folder."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

import pandas as pd

from nivogram.model.cells import from_text
from nivogram.model.errors import InputError, Place
from nivogram.model.result import Result

_FIX = "Give a folder that a command wrote with --out, as it wrote it."


def read_result(folder: Path) -> Result:
    """The summary and the series in a result's folder. Times are in UTC."""
    try:
        summary = _summary(folder / "summary.json")
        return Result(summary.pop("kind", "run"), summary, _series(folder / "series.csv"))
    except OSError as error:
        raise InputError(
            f"cannot be read: {error.strerror}. {_FIX}", Place(error.filename or folder)
        ) from None


def _summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"is not JSON. {_FIX}", Place(path, getattr(error, "lineno", None))) from None
    if not isinstance(summary, dict) or not all(
        isinstance(summary.get(k, ""), str) for k in ("kind", "name")
    ):
        raise InputError(f"is not the summary of a result. {_FIX}", Place(path))
    return summary


def _series(path: Path) -> pd.DataFrame:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            names = [from_text(name) for name in next(csv.reader(file), [])]
            if names[:1] != ["time"]:
                raise ValueError("its first column is not `time`")
            file.seek(0)
            table = pd.read_csv(file, index_col=False, dtype={"time": str}, low_memory=False)
    except (ValueError, csv.Error) as error:
        raise InputError(f"cannot be read: {str(error).strip()}. {_FIX}", Place(path)) from None
    stamps = table.pop("time")
    table.columns = pd.Index(names[1:])
    times = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    _refuse(
        times.isna() | ~stamps.str.contains(r"(?:Z|[+-]\d\d:\d\d)$", na=False), "a time with its offset", path
    )
    for name, column in table.select_dtypes(exclude=["number", "bool"]).items():
        if (numbers := pd.to_numeric(column, errors="coerce").notna()).any():  # else it is a column of words
            _refuse(column.notna() & ~numbers, f"a number for {name}", path)
    return table.set_axis(pd.DatetimeIndex(times, name="time"))


def _refuse(wrong: pd.Series, needed: str, path: Path) -> None:
    if wrong.any():
        raise InputError(f"needs {needed}. {_FIX}", Place(path, int(wrong.argmax()) + 2))
