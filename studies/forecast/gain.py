"""How large a series runs. A flow that halves or stops takes its weekend's dip with it; a leak does not."""

from __future__ import annotations

import math
import statistics
from collections import deque

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.days_off import HOLIDAY
from nivogram.studies.forecast.grid import Ints
from nivogram.studies.forecast.recent import day_mean, first_known, recent_median

#: The factor by which the size must change to count. Less is the weather or a leak.
_STEP = 1.5
#: A day's size is its swing about its mean, and this share of the mean, for a series without a swing.
_LEVEL = 0.1
#: The highest and the lowest part of a day that its size ignores.
_TRIMMED = 0.1
_DAYS, _WEEKS = 3, 10


def gains(values: Floats, kinds: Ints) -> Floats:
    """At the start of each row, how large the last three days run against the log's beginning. One column."""
    # What only one of three days shows at some time of day, a burst or a wild reading, leaves no trace.
    lately = recent_median(values, _DAYS)
    lately = first_known(lately, day_mean(lately))
    lately = np.clip(lately, *np.quantile(lately, [_TRIMMED, 1 - _TRIMMED], axis=1, keepdims=True))
    mean = day_mean(lately)
    sizes = day_mean(np.abs(lately - mean)) + _LEVEL * np.abs(mean)
    is_odd = (np.isnan(values).mean(axis=1) > 0.25) | (kinds == HOLIDAY).any(axis=1)
    sizes[np.convolve(np.append([True], is_odd), np.ones(_DAYS))[: len(sizes)] > 0] = np.nan
    return _in_steps(per(sizes, _weekday_shares(sizes)))


def _in_steps(sizes: Floats) -> Floats:
    """A gain that is held until the size steps away from that of the last two weeks."""
    found, gain, settled = np.ones_like(sizes), 1.0, -1
    usual: deque[float] = deque(maxlen=14)  # at a gain of one
    for day, size in enumerate(sizes[:, 0].tolist()):
        if usual and not math.isnan(size):
            ratio = size / statistics.median(usual)
            if not gain / _STEP <= ratio <= gain * _STEP:
                settled = day + _DAYS  # until then, some of the last days are from before the step
            if day <= settled:
                gain = ratio
        if size > 0 and day > settled:
            usual.append(size / gain)
        found[day] = gain
    return found


def per(table: Floats, size: Floats) -> Floats:
    """The table in units of a size, and unknown where there is none."""
    return table / np.where(size > 0, size, np.nan)


def _weekday_shares(sizes: Floats) -> Floats:
    """How large each size is expected to be against those of the week before it, from earlier weeks."""
    shares = per(sizes, recent_median(sizes, 7))
    shares[: _DAYS + 7] = np.nan
    by_week = np.pad(shares[:, 0], (0, -len(shares) % 7), constant_values=np.nan).reshape(-1, 7)
    return recent_median(by_week, _WEEKS).reshape(-1, 1)[: len(sizes)]
