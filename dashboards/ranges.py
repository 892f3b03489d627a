"""The places where a quantity goes lowest, from the rows of a result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from nivogram.dashboards.blocks import Column, Figure, Flagged, Table
from nivogram.dashboards.wording import short_moment
from nivogram.model.series import unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_PLACES = 10


@dataclass(frozen=True)
class _Range:
    place: str
    unit: str
    low: float
    when: str
    high: float
    end: float


def range_table(result: Result, title: str, series: Mapping[str, str], least: float = -np.inf) -> Table:
    """The series that go lowest, by their labels. A value below `least` is flagged."""
    ranges = _ranges(result, series)
    unit = ranges[0].unit if ranges else ""
    low, high, end = (Column(label, unit, 2) for label in ("Lowest", "Highest", "At the end"))
    rows = [
        [r.place, Flagged(r.low, "alarm" if r.low < least else "normal"), r.when, r.high, r.end]
        for r in ranges
    ]
    return Table(title, ["Place", low, "When", high, end], rows)


def lowest(result: Result, label: str, series: Mapping[str, str], least: float) -> list[Figure]:
    """The key figure of the lowest of these series, if the result has any."""
    return [
        Figure(
            label, round(r.low, 2), r.unit, f"at {r.place}, {r.when}", "alarm" if r.low < least else "normal"
        )
        for r in _ranges(result, series)[:1]
    ]


def _ranges(result: Result, series: Mapping[str, str]) -> list[_Range]:
    names = [name for name in series if name in result.series]
    values = result.series[names].to_numpy(dtype=float)
    lows = np.fmin.reduce(values, axis=0, initial=np.inf)
    ranges = []
    for place in np.argsort(lows, kind="stable")[:_MOST_PLACES]:
        if np.isfinite(low := float(lows[place])):
            name, column = names[place], values[:, place]
            when = short_moment(result.series.index[np.nanargmin(column)])
            ranges.append(_Range(series[name], unit_of(name), low, when, np.nanmax(column), column[-1]))
    return ranges
