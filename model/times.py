"""Clock times, hours of the day, days, months and moments, as a site file gives them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
from numpy.typing import NDArray

from nivogram.model import units
from nivogram.model.calendar import DAY, Calendar, WallClock
from nivogram.model.errors import suggest
from nivogram.model.fields import Amount, Fault, Many, Parsed, Reading, Section, Si, describe, one_or_many

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun"}
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_DATES = (
    r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)",
    r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})\.?",
    r"(?P<day>\d\d?) (?P<month>[A-Za-z]{3,9}) (?P<year>\d{4})",
)
_DASH = re.compile("[-–—]")


def is_clock(given: object) -> bool:
    return bool(_CLOCK.fullmatch(str(given).strip()))


def parse_clock(given: object) -> int:
    """Seconds since midnight, from `00:00` to `24:00`."""
    if match := _CLOCK.fullmatch(str(given).strip()):
        seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
        if seconds <= DAY:
            return seconds
    raise Fault(f'has "{given}", not a clock time. Write it like "06:30", from 00:00 to 24:00.')


def parse_hours(given: object, reading: Reading | None = None) -> tuple[int, int]:
    """The two ends of `22:00-06:00`, in seconds since midnight."""
    ends = _DASH.split(given.strip()) if isinstance(given, str) else []
    if len(ends) != 2:
        raise Fault(f'is {describe(given)}. Give a start and an end, such as "22:00-06:00".')
    start, stop = map(parse_clock, ends)
    if start == stop or start - stop == DAY:
        raise Fault(f'is "{given}", which ends when it starts. For the whole day write "00:00-24:00".')
    return start % DAY, stop


def parse_names(given: object, names: Sequence[str]) -> frozenset[int]:
    """The places in `names` of days or months such as `[mon-fri, sun]`. A range may wrap around."""

    def place(word: str) -> int:
        for index, name in enumerate(names):
            if len(word) >= 3 and name.startswith(word):
                return index
        raise Fault(f'has "{word}". {suggest(word, [name[:3] for name in names])}')

    chosen: set[int] = set()
    for item in one_or_many(given):
        word = str(item).strip().lower()
        ends = _DASH.split(_GROUPS.get(word, word), maxsplit=1)
        first, last = place(ends[0].strip()), place(ends[-1].strip())
        chosen.update((first + step) % len(names) for step in range((last - first) % len(names) + 1))
    return frozenset(chosen)


def parse_timezone(given: object, reading: Reading | None = None) -> str:
    try:
        return ZoneInfo(str(given)).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggest(str(given), sorted(available_timezones()))
        hint = hint if hint.startswith("Did") else 'Give a name such as "Europe/Belgrade".'
        raise Fault(f"is {describe(given)}, not a time zone. {hint}") from None


def parse_datetime(given: object, reading: Reading | None = None) -> datetime:
    """A date and time whose order is beyond doubt. Without an offset it is local, and has no zone yet."""
    if isinstance(given, str | date):
        with suppress(ValueError):
            moment = datetime.fromisoformat(_in_iso_order(str(given).strip()))
            if 1900 <= moment.year <= 2200:
                return moment
    raise Fault(f'is {describe(given)}. Give a date and time from 1900 to 2200, such as "2026-06-01 06:00".')


def _in_iso_order(text: str) -> str:
    for spelling in _DATES:
        if found := re.match(spelling + r"(?:[ T]++(?P<clock>.+))?$", text):
            month = found["month"].lower()
            number = int(month) if month.isdecimal() else 1 + min(parse_names(month, MONTHS))
            clock = re.sub(r"^(\d:)", r"0\1", found["clock"] or "00:00")
            return f"{found['year']}-{number:02}-{int(found['day']):02} {clock}"
    return text


@dataclass(frozen=True)
class Moment:
    """One instant: a date and time, the first time that the clock shows a time, or an elapsed time."""

    date: datetime | None = None
    clock: int | None = None
    elapsed: float = 0.0

    @classmethod
    def parse(cls, given: object, reading: Reading | None = None) -> Moment:
        if is_clock(given):
            return cls(clock=parse_clock(given))
        if isinstance(given, Si) or (isinstance(given, str) and re.search(r"[a-z]$", given)):
            return cls(elapsed=Amount(units.DURATION, least=0)(given))
        return cls(date=parse_datetime(given))

    def seconds(self, calendar: Calendar) -> float:
        """The elapsed time of a run at this moment."""
        if self.date is not None:
            return calendar.seconds(self.date)
        if self.clock is None:
            return self.elapsed
        wall = Calendar(calendar.start, 2 * DAY).clock([self.clock])
        due = wall.shown[0] + (self.clock - wall.time_of_day[0]) % DAY
        return float(wall.times[np.argmax(wall.shown >= due)])


def _days(given: Any, reading: Reading) -> frozenset[int]:
    return parse_names(given, WEEKDAYS)


def _months(given: Any, reading: Reading) -> frozenset[int]:
    return parse_names(given, MONTHS)


Hours = Annotated[tuple[int, int], Parsed(parse_hours, "hours, such as `22:00-06:00`", ("string",))]
Days = Annotated[frozenset[int], Parsed(_days, "days, such as `[mon-fri, sun]`", ("string", "array"))]
Months = Annotated[frozenset[int], Parsed(_months, "months, such as `nov-mar`", ("string", "array"))]
When = Annotated[
    Moment, Parsed(Moment.parse, "a moment: `2026-06-01 05:00`, `05:00` or `5 h` into the run", ("string",))
]


class Period(Section):
    """Recurring local times. What is not given does not restrict."""

    hours: Annotated[tuple[Hours, ...], Many] | None = None
    """The hours of the day, which may pass midnight."""
    days: Days | None = None
    """The days of the week; also `weekdays` and `weekend`."""
    months: Months | None = None
    """The season."""

    @property
    def marks(self) -> list[int]:
        """The clock times at which it begins or ends."""
        return [mark for hours in self.hours or () for mark in hours]

    def holds(self, wall: WallClock, *, by_first_day: bool = False) -> NDArray[np.bool_]:
        """Whether each instant is in the period.

        With `by_first_day`, hours that pass midnight belong wholly to the day on which they begin.
        """
        now = wall.time_of_day
        today = self._on_days(wall)
        yesterday = self._on_days(WallClock(wall.times, wall.shown - DAY)) if by_first_day else today
        held = np.zeros_like(today)
        for start, stop in ((0, DAY),) if self.hours is None else self.hours:
            if start < stop:
                held |= today & (now >= start) & (now < stop)
            else:
                held |= (today & (now >= start)) | (yesterday & (now < stop))
        return held

    def _on_days(self, wall: WallClock) -> NDArray[np.bool_]:
        held = np.ones(len(wall.times), dtype=bool)
        if self.days is not None:
            held &= np.isin(wall.weekday, list(self.days))
        if self.months is not None:
            held &= np.isin(wall.month, list(self.months))
        return held
