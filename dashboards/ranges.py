"""The places where a quantity goes lowest, from the rows of a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from nivogram.dashboards.blocks import Column, Flagged, Table, Value
from nivogram.dashboards.wording import short_moment
from nivogram.model.series import unit_of

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_PLACES = 10


def range_table(
    result: Result, title: str, series: Mapping[str, str], least: float = -np.inf, since: float = 0.0
) -> Table:
    """The series that go lowest after the share `since` of the rows. A value below `least` is flagged."""
    names = [name for name in series if name in result.series]
    table = result.series[names].iloc[int(since * len(result.series)) :]
    values = table.to_numpy(dtype=float)
    lows = np.fmin.reduce(values, axis=0, initial=np.inf)
    rows: list[list[Value | Flagged]] = [
        [
            series[names[place]],
            Flagged(lows[place], "alarm" if lows[place] < least else "normal"),
            np.nanmax(values[:, place]),
            short_moment(table.index[int(np.nanargmin(values[:, place]))]),
        ]
        for place in np.argsort(lows, kind="stable")[:_MOST_PLACES]
        if np.isfinite(lows[place])
    ]
    unit = unit_of(names[0]) if names else ""
    note = f"From {short_moment(table.index[0])} on." if since and rows else ""
    return Table(
        title, ["Place", Column("Lowest", unit, 2), Column("Highest", unit, 2), "Lowest at"], rows, note
    )
