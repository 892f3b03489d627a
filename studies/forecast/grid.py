"""Steps of the local clock. Demand follows the clock on the wall, so the forecast counts in these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.track import Floats

Ints = NDArray[np.int64]

#: The steps that a forecast can have. Each divides the day.
STEPS = (*(60 * minutes for minutes in (5, 10, 15, 20, 30)), *(HOUR * h for h in (1, 2, 3, 4, 6, 8, 12, 24)))
#: A logger's clock may stamp a sample early by this share of its interval.
_JITTER = 0.02
_SAMPLES_THAT_SET_THE_STEP = 500


@dataclass(frozen=True)
class Grid:
    """Slots of `step` seconds, numbered from `phase` seconds after 1970 began on the local clock."""

    step: int
    phase: int = 0
    #: A sample that is stamped this many seconds before a slot belongs to it.
    slack: int = 0

    @classmethod
    def of(cls, times: pd.DatetimeIndex) -> Grid:
        """The grid that a log's latest samples lie on, or else the finest that they fill."""
        shown = _shown(times[-_SAMPLES_THAT_SET_THE_STEP:])
        usual = np.median(np.abs(np.diff(shown))) if len(shown) > 1 else HOUR
        step = next((step for step in STEPS if step >= 0.9 * usual), DAY)
        phases, counts = np.unique(shown % step, return_counts=True)
        is_regular = usual >= 0.9 * step and counts.max() > len(shown) / 2
        return cls(step, int(phases[counts.argmax()]) if is_regular else 0, round(_JITTER * min(usual, step)))

    @property
    def per_day(self) -> int:
        return DAY // self.step

    def slots(self, times: pd.DatetimeIndex) -> Ints:
        """The slot of each time. The hour that autumn repeats falls into the same slots twice."""
        return (_shown(times) - self.phase + self.slack) // self.step

    def clock(self, slots: Ints) -> Ints:
        """What the local clock shows when each slot begins, in seconds since 1970."""
        return slots * self.step + self.phase

    def means(self, series: pd.Series, slots: Ints) -> Floats:
        """The mean of a series in each of the slots, or NaN."""
        means = series.groupby(self.slots(pd.DatetimeIndex(series.index))).mean()
        return means.reindex(slots.ravel()).to_numpy(dtype=float).reshape(slots.shape)

    def edges(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """When each step from `start` to `end` begins, and when the last one ends."""
        tick, margin = min(self.step, HOUR), pd.Timedelta(seconds=2 * self.step + HOUR)
        past_a_tick = (int(_shown(pd.DatetimeIndex([start]))[0]) - self.phase) % tick
        first = start.tz_convert("UTC").floor("s") - pd.Timedelta(seconds=past_a_tick) - margin
        ticks = pd.date_range(first, end.tz_convert("UTC") + margin, freq=f"{tick}s", name="time")
        ticks = ticks.tz_convert(start.tz).as_unit("ns")
        if self.step > HOUR:
            ticks = ticks[1:][np.diff((_shown(ticks) - self.phase) // self.step) > 0]
        return ticks[np.sum(ticks <= start) - 1 : np.sum(ticks < end) + 1]

    def after(self, sample: pd.Timestamp) -> pd.Timestamp:
        """When the step that holds a sample ends."""
        within = sample + pd.Timedelta(seconds=self.slack)
        return self.edges(within, within + pd.Timedelta(seconds=1))[1]


def _shown(times: pd.DatetimeIndex) -> Ints:
    return times.tz_localize(None).to_numpy(dtype="datetime64[s]").astype(np.int64)
