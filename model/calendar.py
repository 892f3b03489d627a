"""The span of a run, and how its elapsed seconds relate to the clock on the wall."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nivogram.model.track import INSTANT, Floats

if TYPE_CHECKING:
    import pandas as pd

HOUR = 3600
DAY = 86400


@dataclass(frozen=True, eq=False)
class WallClock:
    """Instants of a run, with what a local clock and calendar show at each."""

    times: Floats
    #: Seconds since the local clock showed 1970-01-01 00:00.
    shown: Floats

    @property
    def time_of_day(self) -> Floats:
        return self.shown % DAY

    @property
    def day(self) -> NDArray[np.int64]:
        return (self.shown // DAY).astype(np.int64)

    @property
    def weekday(self) -> NDArray[np.int64]:
        """Monday is 0."""
        return (self.day + 3) % 7

    @property
    def month(self) -> NDArray[np.int64]:
        """January is 0."""
        return self.day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12


@dataclass(frozen=True)
class Calendar:
    """`duration` seconds of elapsed time from `start`, which carries the site's time zone."""

    start: datetime
    duration: float

    def clock(self, marks: Iterable[float] = ()) -> WallClock:
        """Each instant at which the local clock passes midnight or one of `marks`, or is put on or back.

        Whatever is a function of the local time is constant between them. So an hour that daylight saving
        skips never happens, and one that it repeats happens twice.
        """
        daily = np.unique([0.0, *(mark % DAY for mark in marks)])
        times, shown = [], []
        ends = [*(since for since, _ in self._offsets[1:]), self.duration + INSTANT]
        for (since, offset), until in zip(self._offsets, ends, strict=True):
            first, last = since + offset, until + offset
            passed = (np.arange(first // DAY, last // DAY + 1)[:, None] * DAY + daily).ravel()
            shown.append(np.append(first, passed[(passed > first) & (passed < last)]))
            times.append(shown[-1] - offset)
        return WallClock(np.concatenate(times), np.concatenate(shown))

    def rows(self, step: float) -> Floats:
        """The times of a result's rows: every step from the start, and the end."""
        return np.append(np.arange(math.ceil(self.duration / step - 1e-9)) * step, self.duration)

    def seconds(self, moment: datetime) -> float:
        """The elapsed time at a moment. One without a time zone is local."""
        return moment.replace(tzinfo=moment.tzinfo or self.start.tzinfo).timestamp() - self.start.timestamp()

    def moment(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(self.start.timestamp() + seconds, self.start.tzinfo)

    def index(self, seconds: ArrayLike) -> pd.DatetimeIndex:
        """Elapsed times as the index of a table."""
        import pandas as pd

        micros = np.rint(np.multiply(seconds, 1e6)).astype(np.int64) + round(self.start.timestamp() * 1e6)
        index = pd.DatetimeIndex(micros.astype("datetime64[us]"), name="time")
        return index.tz_localize("UTC").tz_convert(self.start.tzinfo)

    def say(self, seconds: float) -> str:
        """An elapsed time for a sentence: `16:45 on 1 Jun`."""
        moment = self.moment(round(seconds))
        return f"{moment:%H:%M} on {moment.day} {moment:%b}"

    @cached_property
    def _offsets(self) -> list[tuple[float, float]]:
        """From which elapsed time on, what is to be added to it to read the local clock."""

        def offset(seconds: float) -> float:
            shift = self.moment(seconds).utcoffset()
            return self.start.timestamp() + (shift.total_seconds() if shift else 0.0)

        found = [(0.0, offset(0))]
        for day in range(0, math.ceil(self.duration), DAY):
            seconds = range(day, min(day + DAY, math.floor(self.duration)) + 1)
            if (new := offset(seconds[-1])) != found[-1][1]:
                first = bisect_left(seconds, True, key=lambda second: offset(second) != found[-1][1])
                found.append((float(seconds[first]), new))
        return found


def say_duration(seconds: float) -> str:
    """A duration for a sentence: `40 s`, `25 min`, `5.3 h` or `12 days`."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < HOUR:
        return f"{seconds / 60:.0f} min"
    return f"{round(seconds / HOUR, 1):g} h" if seconds <= 3 * DAY else f"{round(seconds / DAY, 1):g} days"
