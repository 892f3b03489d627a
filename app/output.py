"""A result as a folder of files."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from nivogram.dashboards import report
from nivogram.dashboards.blocks import Page
from nivogram.dashboards.pages import page_of
from nivogram.folder import Move, replace_files
from nivogram.model.result import Result
from nivogram.sheets import write_csv

REPORT = "report.html"


def save(result: Result, folder: str | os.PathLike[str]) -> Path:
    """Write `summary.json`, `series.csv`, `report.html` and a result's other files. Return the report's path.

    An earlier result in the folder is replaced whole, or is left whole if writing fails. Any other file that
    is in the way moves to `earlier/`.
    """
    save_with(page_of(result), result, Path(folder))
    return Path(folder, REPORT)


def save_with(page: Page, result: Result, folder: Path, inputs: Sequence[Path] = ()) -> list[Move]:
    """`save`, for a page already laid out. Returns the user's files that had to move; `inputs` are theirs."""
    if result.site:
        document = result.site.origin.document
        files = {document.file, *(place.file for place in document.places.values())}
        inputs = [*inputs, *map(Path, files)]
    series = result.series
    if not len(series.index):
        series = series.set_axis(pd.DatetimeIndex([], tz="UTC"))
    contents: dict[str, str | pd.DataFrame] = {
        **result.files,
        **({} if result.events is None else {"events.csv": result.events}),
        "series.csv": series,
        REPORT: report.html(page, result),
        "summary.json": summary_json(result) + "\n",
    }
    return replace_files(folder, {name: partial(_write, each) for name, each in contents.items()}, inputs)


def summary_json(result: Result, *, ascii_only: bool = False) -> str:
    """The result's kind and its summary as strict JSON, in which a number that is not finite is null."""
    summary = {"kind": result.kind, **result.summary}
    return json.dumps(_plain(summary), indent=2, ensure_ascii=ascii_only, allow_nan=False)


def _write(content: str | pd.DataFrame, file: TextIO) -> None:
    if isinstance(content, str):
        file.write(content)
    else:
        write_csv(content, file)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value
