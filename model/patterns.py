"""Factors that repeat by the local clock and calendar."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nivogram.model import units
from nivogram.model.calendar import DAY, Calendar
from nivogram.model.fields import Amount, Fault, Reading, describe, inside, only_keys
from nivogram.model.times import MONTHS, WEEKDAYS, is_clock, parse_clock, parse_names
from nivogram.model.track import Floats, Track

_FACTOR = Amount(units.NUMBER, least=0)


@dataclass(frozen=True)
class Day:
    """Values that each hold from a clock time. The last holds past midnight, until the first."""

    marks: tuple[float, ...] = (0.0,)
    values: tuple[float, ...] = (1.0,)

    @classmethod
    def parse(cls, given: object, read: Callable[[object], float] = _FACTOR) -> Day:
        """From a clock table, or from a list of values for equal parts of the day."""
        table: dict[float, float] = {}
        if isinstance(given, list):
            for index, value in enumerate(given):
                with inside(index):
                    table[round(index * DAY / len(given) * 1024) / 1024] = read(value)  # exact as a float
        elif isinstance(given, dict):
            for clock, value in given.items():
                with inside(clock):
                    if (mark := parse_clock(clock) % DAY) in table:
                        raise Fault("is a time of day that the table already has. Keep one of the two.")
                    table[mark] = read(value)
        if not table:
            raise Fault(f"is {describe(given)} without values. Give a list, or clock times with values.")
        return cls(tuple(sorted(table)), tuple(table[mark] for mark in sorted(table)))

    def at(self, time_of_day: Floats) -> Floats:
        return np.array(self.values)[np.searchsorted(self.marks, time_of_day, side="right") - 1]


@dataclass(frozen=True)
class Pattern:
    """The product of a factor for the time of day, one for the weekday and one for the month."""

    hourly: Day = Day()
    weekend: Day | None = None
    weekday: tuple[float, ...] = (1.0,) * 7
    monthly: tuple[float, ...] = (1.0,) * 12

    @classmethod
    def parse(cls, given: object, reading: Reading | None = None) -> Pattern:
        if not isinstance(given, dict) or any(map(is_clock, given)):
            return cls(Day.parse(given))
        only_keys(given, ("hourly", "weekend", "weekday", "monthly"))
        with inside("hourly"):
            hourly = Day.parse(given.get("hourly", [1]))
        with inside("weekend"):
            weekend = Day.parse(given["weekend"]) if "weekend" in given else None
        with inside("weekday"):
            weekday = _by_name(given.get("weekday", {}), WEEKDAYS)
        with inside("monthly"):
            monthly = _by_name(given.get("monthly", {}), MONTHS)
        return cls(hourly, weekend, weekday, monthly)

    def track(self, calendar: Calendar) -> Track:
        weekend = self.weekend or self.hourly
        wall = calendar.clock(self.hourly.marks + weekend.marks)
        by_clock = np.where(wall.weekday < 5, self.hourly.at(wall.time_of_day), weekend.at(wall.time_of_day))
        by_date = np.array(self.weekday)[wall.weekday] * np.array(self.monthly)[wall.month]
        return Track.of(wall.times, by_clock * by_date)


def _by_name(given: object, names: Sequence[str]) -> tuple[float, ...]:
    """A factor for each of `names`, from a full list or from a mapping of those that are not 1."""
    if isinstance(given, list) and len(given) == len(names):
        given = dict(zip(names, given, strict=True))
    if not isinstance(given, dict):
        raise Fault(f"needs {len(names)} factors from {names[0].title()} on, or a mapping by name.")
    factors = [1.0] * len(names)
    for key, value in given.items():
        with inside(key):
            for index in parse_names(key, names):
                factors[index] = _FACTOR(value)
    return tuple(factors)
