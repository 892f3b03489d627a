"""Weekends and holidays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from importlib import resources

import holidays
import numpy as np

from nivogram.model.calendar import DAY
from nivogram.model.errors import InputError, suggest
from nivogram.studies.forecast.grid import Ints

#: The kinds of day are 0 to 4 for the working days, these two for the weekend, and one more for a holiday.
#: Where the weekend falls on Friday and Saturday, those count as Saturday and Sunday.
SATURDAY, SUNDAY, HOLIDAY = 5, 6, 7


@dataclass(frozen=True)
class DaysOff:
    #: An ISO 3166 code such as IT, or DE-BY with a region.
    country: str | None = None
    dates: dict[date, str] = field(default_factory=dict)
    #: The weekend's last day. Monday is 0.
    rest_day: int = SUNDAY

    @classmethod
    def of(cls, country: str | None, extra: Iterable[date | str], years: Iterable[int]) -> DaysOff:
        """A country's public holidays in those years, and further dates."""
        given = {_date(day): "Given as a holiday" for day in extra}
        if country is None:
            return cls(None, given)
        public = _public(country.strip(), years)
        code = "-".join(filter(None, [getattr(public, "country", country), public.subdiv]))
        return cls(code, given | dict(public), SUNDAY if SUNDAY in public.weekend else max(public.weekend))

    def kinds(self, clock: Ints) -> Ints:
        """The kind of day at each reading of the local clock, in seconds since 1970."""
        day = clock // DAY
        weekday = (day + 3 + SUNDAY - self.rest_day) % 7
        is_holiday = np.isin(day, np.array(list(self.dates), dtype="datetime64[D]").astype(np.int64))
        return np.where(is_holiday & (weekday != SUNDAY), HOLIDAY, weekday)


@cache
def country_of(timezone: str) -> str | None:
    """The country that a time zone lies in, if its holidays are known."""
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    country = next((row[0] for row in rows if row[2] == timezone), "")
    return country if hasattr(holidays, country) else None


def _public(code: str, years: Iterable[int]) -> holidays.HolidayBase:
    country, _, region = code.partition("-")
    try:
        regions = holidays.country_holidays(country.upper()).subdivisions
    except (NotImplementedError, TypeError):
        fix = 'Give a code such as IT, one with a region such as DE-BY, or "none".'
        raise InputError(f'--country is "{code}", whose holidays are not known. {fix}') from None
    known = {name.casefold(): name for name in regions}
    if region and region.casefold() not in known:
        raise InputError(f'--country has the unknown region "{region}". {suggest(region, regions)}')
    return holidays.country_holidays(country.upper(), subdiv=known.get(region.casefold()), years=years)


def _date(given: date | str) -> date:
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(given.strip())
    except ValueError:
        raise InputError(f'--holiday is "{given}". Give a date such as 2026-11-03.') from None
