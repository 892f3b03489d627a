"""The typical day, as it would have been judged at the start of each day of the history."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.days_off import SATURDAY, SUNDAY
from nivogram.studies.forecast.gain import gains, per
from nivogram.studies.forecast.grid import Ints
from nivogram.studies.forecast.recent import day_mean, first_known, recent_mean, recent_median

#: The days in which a logged day loses half its weight.
HALF_LIFE = 6.0
#: A value further than this many times the noise from the usual one counts as if it were only so far.
OUTLIER = 3.0
_WEEKENDS = 10


@dataclass(frozen=True, eq=False)
class Days:
    """A log as a row for each day and a column for each step of the clock.

    The rows are cut at the time of day at which the log ends, so that a forecast from the start of any row
    is a rehearsal of the real one. The last row of `values` is the empty one that follows the log.
    """

    values: Floats
    #: The kind of day in each cell. These and the weather go on past the log, to the end of the forecast.
    kinds: Ints
    weather: dict[str, Floats]
    #: By day, step and linear reservoir: the rain that runs off.
    outflows: Floats

    @property
    def weekdays(self) -> Ints:
        """The kinds of the rows of `values`, with a holiday as a Sunday."""
        return np.minimum(self.kinds[: len(self.values)], SUNDAY)

    def for_day(self, by_weekday: Floats, origins: Ints, targets: Ints) -> Floats:
        """From one table a weekday, what was known at each origin about each of its target days."""
        weekdays = np.minimum(self.kinds[targets], SUNDAY)
        return by_weekday[weekdays, origins[:, None, None], np.arange(self.values.shape[1])]


@dataclass(frozen=True, eq=False)
class Typical:
    """Tables with the rows of `Days.values`."""

    #: The log as if every day had been a working day, and the same without its outliers.
    levelled: Floats
    tamed: Floats
    #: Known at the start of each row: how large the series runs. One column.
    gain: Floats
    #: Each value less that of the working days before it, at a gain of one.
    excess: Floats
    #: Known at the start of each row: the working day, and by weekday what is added to it and their sum.
    working_day: Floats
    offsets: Floats
    by_weekday: Floats
    #: Known at the start of each row: how far a value usually is from the last week's. One column.
    noise: Floats

    @classmethod
    def of(cls, days: Days) -> Typical:
        values, weekdays = days.values, days.weekdays
        gain = gains(values, days.kinds[: len(values)])
        excess = per(values - recent_median(np.where(weekdays < SATURDAY, values, np.nan), 5), gain)
        offsets = np.zeros((7, *values.shape))
        for day in (SATURDAY, SUNDAY):
            offsets[day] = gain * recent_median(np.where(weekdays == day, excess, np.nan), _WEEKENDS)
        # A day is levelled by the offset known at its end, so that the first weekend is levelled too.
        levelled = values - np.take_along_axis(np.roll(offsets, -1, axis=1), weekdays[None], axis=0)[0]
        usual = recent_median(levelled, 7)
        noise = _noise(levelled - usual)
        reach = np.where(noise > 0, OUTLIER * noise, np.inf)
        tamed = first_known(np.clip(levelled, usual - reach, usual + reach), levelled)

        any_day = recent_mean(values, HALF_LIFE)
        working_day = first_known(recent_mean(tamed, HALF_LIFE), any_day, day_mean(any_day))
        by_weekday = working_day + offsets
        for day in (SATURDAY, SUNDAY):
            # A log that begins on a weekend has no working day to measure that weekend against.
            own = recent_median(np.where(weekdays == day, values, np.nan), 1)
            by_weekday[day] = first_known(by_weekday[day], own, working_day)
        return cls(levelled, tamed, gain, excess, working_day, by_weekday - working_day, by_weekday, noise)


def _noise(departures: Floats) -> Floats:
    """Zero until there is something to judge by. The mean is for a series that is steady on most days."""
    daily = day_mean(np.abs(departures))
    return first_known(np.maximum(recent_median(daily, 28), 0.2 * recent_mean(daily, 28)), 0.0)
