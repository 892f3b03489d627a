"""What was usual lately, in a table with a row for each day and a column for each time of day.

Row `i` of every answer comes from the rows before `i` alone. That is what makes a backtest honest.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nivogram.model.track import Floats


def recent_median(table: Floats, days: int) -> Floats:
    """The median of each column's last `days` values, however many gaps lie between them."""
    known = ~np.isnan(table)
    seen = np.cumsum(known, axis=0) - known
    packed = np.take_along_axis(table, np.argsort(~known, axis=0, kind="stable"), axis=0)[: seen.max()]
    padded = np.vstack([np.full((days, table.shape[1]), np.nan), packed])
    return np.take_along_axis(median(sliding_window_view(padded, days, axis=0)), seen, axis=0)


def recent_mean(table: Floats, half_life: float) -> Floats:
    """The mean of each column, in which a value's weight halves every `half_life` days."""
    known = ~np.isnan(table)
    sums = faded_sum(np.stack([np.where(known, table, 0.0), known], axis=1), half_life)
    return _ratio(sums[:, 0], sums[:, 1])


def faded_sum(rows: Floats, half_life: float) -> Floats:
    """The sum of the earlier rows, in which a row's weight halves every `half_life` days."""
    sums, kept = np.zeros_like(rows), 0.5 ** (1 / half_life)
    for day in range(1, len(rows)):
        sums[day] = kept * sums[day - 1] + rows[day - 1]
    return sums


def median(values: Floats) -> Floats:
    """The median along the last axis, without the gaps. Several times as fast as `np.nanmedian`."""
    ordered = np.sort(values, axis=-1)
    count = np.sum(~np.isnan(ordered), axis=-1, keepdims=True)
    lower = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=-1)
    return np.asarray((lower + np.take_along_axis(ordered, count // 2, axis=-1))[..., 0] / 2)


def day_mean(table: Floats) -> Floats:
    """The mean of each day without its gaps, as one column."""
    return _ratio(np.nansum(table, axis=-1, keepdims=True), np.sum(~np.isnan(table), axis=-1, keepdims=True))


def smoothed(table: Floats, hours: float) -> Floats:
    """Each day blurred round the clock, by a Gaussian of that many hours."""
    clock = np.linspace(0, 24, table.shape[-1], endpoint=False)
    apart = (clock[:, None] - clock + 12) % 24 - 12
    weights = np.exp(-0.5 * (apart / hours) ** 2)
    return np.asarray(table @ (weights / weights.sum(axis=0)))


def first_known(best: Floats, *fallbacks: Floats | float) -> Floats:
    """`best`, with its gaps filled from each fallback in turn."""
    for fallback in fallbacks:
        best = np.where(np.isnan(best), fallback, best)
    return best


def _ratio(total: Floats, weight: Floats) -> Floats:
    return np.asarray(np.divide(total, weight, out=np.full(total.shape, np.nan), where=weight > 0))
