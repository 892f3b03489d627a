"""What was understood of a log: its columns, units, period, gaps and suspect values."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from nivogram.ingest import cleaning, proposals
from nivogram.ingest.log import Log, LogOptions, Source, read_log
from nivogram.ingest.reading.grid import MAX_CELLS
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES

#: How many gaps and suspect stretches of one column are listed. All are counted.
_LISTED = 20
_KINDS: dict[str | None, cleaning.Kind] = {"level": "level", "fill": "level", "head": "level", "flow": "flow"}


def inspect(log: Source, *, timezone: str = "UTC", options: LogOptions | None = None) -> Result:
    """Read a log and describe it. `series` is the log as a table, unless that would be too large."""
    read = read_log(log, timezone, options=options)
    columns = {name: _column(read, name) for name in read.names}
    summary = {
        "name": str(read.place),
        "start": read.times[0].isoformat(),
        "end": read.times[-1].isoformat(),
        "complete": True,
        "warnings": list(read.notes),
        "forms": list(read.forms),
        "rows": len(read.times),
        "columns": columns,
        "text_columns": [name for name in read.samples if name not in columns],
        "tags": _tags(columns),
    }
    fits = len(read.times) * len(columns) <= MAX_CELLS // 10
    return Result("inspect", summary, read.table if fits else pd.DataFrame(index=read.times))


def tags_block(tags: dict[str, dict[str, str]]) -> str:
    """Proposed tags as YAML, to paste into a site file."""
    lines = ["tags:"]
    for series, tag in tags.items():
        fields = ", ".join(f"{key}: {_scalar(value)}" for key, value in tag.items())
        lines.append(f"  {_scalar(series)}: " + (f"{{{fields}}}" if len(tag) > 1 else _scalar(tag["tag"])))
    return "\n".join(lines)


def _scalar(text: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w./() -]*", text) and text.lower() not in ("null", "true", "false")
    return text if plain else json.dumps(text, ensure_ascii=False)


def _column(log: Log, name: str) -> dict[str, Any]:
    values, unit = log.column(name), log.units[name]
    about: dict[str, Any] = {"unit": unit, "samples": len(values)}
    if values.empty:
        return about
    quantity = proposals.quantity_of(name, unit, values)
    seconds = values.index.to_numpy("datetime64[ns]").view(np.int64) / 1e9
    trace = cleaning.Trace(seconds, np.asarray(values, np.float64))
    kind = "state" if proposals.is_meter(unit, values) else _KINDS.get(quantity, "state")
    found = cleaning.clean(trace, kind).suspects
    gaps = sorted((one for one in found if one.why == "gap"), key=lambda gap: gap.start - gap.stop)
    suspects = [one for one in found if one.why != "gap"]
    zone = values.index[0].tz
    return about | {
        "quantity": quantity,
        "start": values.index[0].isoformat(),
        "end": values.index[-1].isoformat(),
        "step_s": trace.spacing,
        "min": float(values.min()),
        "median": float(values.median()),
        "max": float(values.max()),
        "gap_count": len(gaps),
        "gaps": [_stretch(gap, zone) for gap in gaps[:_LISTED]],
        "suspect_count": len(suspects),
        "suspects": [
            _stretch(one, zone) | {"why": one.why, "readings": one.readings} for one in suspects[:_LISTED]
        ],
    }


def _stretch(suspect: cleaning.Suspect, zone: Any) -> dict[str, Any]:
    start, end = (pd.Timestamp(round(time), unit="s", tz=zone) for time in (suspect.start, suspect.stop))
    return {
        "start": start.isoformat(),
        "end": end.isoformat(),
        "duration_s": float(suspect.stop - suspect.start),
    }


def _tags(columns: dict[str, dict[str, Any]]) -> dict[str, dict[str, str]]:
    """A tag for each column of a known quantity. One without a unit gets the usual one, to be checked."""
    tags: dict[str, dict[str, str]] = {}
    for name, about in columns.items():
        if not (quantity := about.get("quantity")):
            continue
        element = proposals.element_of(name, quantity)
        free = (f"{element}{n if n > 1 else ''}.{quantity}" for n in range(1, len(columns) + 1))
        unit = "" if about["unit"] else QUANTITIES[quantity].unit
        tags[next(series for series in free if series not in tags)] = {"tag": name} | (
            {"unit": unit} if unit else {}
        )
    return tags
