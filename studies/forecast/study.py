"""From a log to the forecast of its columns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nivogram.ingest.log import Log, Source, read_log
from nivogram.ingest.options import LogOptions
from nivogram.model import progress, units
from nivogram.model.calendar import DAY, say_duration
from nivogram.model.errors import InputError
from nivogram.model.fields import Fault
from nivogram.model.result import Result
from nivogram.model.series import unit_of
from nivogram.model.times import parse_datetime, parse_timezone
from nivogram.studies.forecast.backtest import NAIVE
from nivogram.studies.forecast.days_off import DaysOff, country_of
from nivogram.studies.forecast.grid import Grid
from nivogram.studies.forecast.model import LEAST_DAYS, WEEK
from nivogram.studies.forecast.outlook import MOST_DAYS, Outlook, Question, outlook
from nivogram.studies.forecast.weather import Weather

LONGEST = 31 * DAY
#: What follows a column's name, for the forecast and the two ends of its interval.
SUFFIXES = {"expected": "", "low": ".low", "high": ".high"}


def forecast(
    log: Source | Log | pd.Series,
    *,
    start: datetime | str | None = None,
    horizon: timedelta | str = "7 d",
    weather: Source | None = None,
    timezone: str | None = None,
    country: str | None = None,
    holidays: Iterable[date | str] = (),
    columns: Iterable[str] | None = None,
    interval: float = 0.8,
    options: LogOptions | None = None,
) -> Result:
    """Continue each column of a log under its own name, with its interval in `NAME.low` and `NAME.high`.

    Only data before `start` is used, by default all of it. Weather after `start` counts as a weather
    forecast. `timezone` is by default that of a table's index, or else UTC. `country` is by default that of
    the time zone, and `holidays` are further dates. Raises `InputError` for bad input.
    """
    if not 0.5 <= interval <= 0.99:
        raise InputError(f"the interval is to hold {100 * interval:g} % of the values. Give 50 to 99 %.")
    length, zone = _horizon(horizon), _zone(timezone, log)
    if isinstance(log, pd.Series):
        log = log.to_frame("value" if log.name is None else str(log.name))
    read = read_log(log, zone, options=options)
    samples = _samples(read, columns)
    begin = _end_of(samples, read) if start is None else _moment(start, zone)
    days_off = DaysOff.of(_country(country, zone), _many(holidays), range(begin.year - 3, begin.year + 2))
    sky, warnings = _weather(weather, zone, options, begin, begin + length)
    question = Question(begin, begin + length, interval, days_off, sky)

    found: dict[str, Outlook | None] = {}
    for name, logged in samples.items():
        progress.report("Forecasting", len(found) / len(samples))
        is_usable = (logged.index < begin) & (logged.index >= begin - pd.Timedelta(days=2 * MOST_DAYS))
        found[name] = outlook(logged[is_usable], question)
    if not any(found.values()):
        what = f"there is no value in the {2 * MOST_DAYS} days before {begin:%Y-%m-%d %H:%M}."
        raise InputError(f"{what} Start the forecast within the log, or soon after it.", read.place)
    return _result(read, zone, question, found, [*read.notes, *warnings])


def _result(
    log: Log, zone: str, question: Question, found: dict[str, Outlook | None], warnings: list[str]
) -> Result:
    made = {name: each for name, each in found.items() if each}
    finest = min(made.values(), key=lambda each: each.step)
    times = finest.table.index
    tables = {name: each.table.reindex(times, method="ffill").bfill() for name, each in made.items()}
    series = pd.DataFrame(
        {
            name + suffix: tables[name][part] if name in made else np.nan
            for part, suffix in SUFFIXES.items()
            for name in found
        }
    )
    if question.end - question.start > pd.Timedelta(days=WEEK, hours=1):
        warnings.append("Beyond the first week the forecast is not backtested, and its interval is a guess.")
    warnings += [doubt for name, each in found.items() for doubt in _doubts(name, each, question)]
    days = set(pd.DatetimeIndex(times).date)
    summary = {
        "name": Path(log.place.file).name,
        "start": times[0].isoformat(),
        "end": finest.end.isoformat(),
        "complete": True,
        "warnings": warnings,
        "timezone": zone,
        "step_s": finest.step,
        "interval": question.share,
        "country": question.days_off.country,
        "holidays": {str(day): name for day, name in sorted(question.days_off.dates.items()) if day in days},
        "weather": question.weather.columns if question.weather else {},
        "naive": NAIVE,
        "columns": {
            name: _figures(each, log.units.get(name) or unit_of(name)) for name, each in made.items()
        },
    }
    lately = {name: each.lately.to_frame("logged") for name, each in made.items()}
    return Result("forecast", summary, series, details=lately)


def _figures(made: Outlook, unit: str) -> dict[str, Any]:
    expected = made.table["expected"]
    return {
        "unit": unit,
        "method": "typical day" if made.days_known < LEAST_DAYS else "learned",
        "history_days": made.days_known,
        "last_sample": made.last_sample.isoformat(),
        "mean": float(expected.mean()),
        "min": float(expected.min()),
        "max": float(expected.max()),
        "backtest": asdict(made.score) if made.score else None,
    }


def _doubts(name: str, made: Outlook | None, question: Question) -> Iterable[str]:
    if made is None:
        yield f"{name} has no values to go by, so its forecast is empty."
        return
    history = say_duration(made.days_known * DAY)
    if made.days_known < 1:
        yield f"{name} has only {history} of history. Other hours get its mean, and the interval is a guess."
    elif made.days_known < LEAST_DAYS:
        yield f"{name} has only {history} of history, so its forecast is the typical day."
    if (silence := (question.start - made.last_sample).total_seconds()) > DAY + made.step:
        yield f"{name} has no value in the {say_duration(silence)} before the start. Its interval is wider."


def _samples(log: Log, columns: Iterable[str] | None) -> dict[str, pd.Series]:
    names = [log.find(name) for name in _many(columns or ())] or log.names
    if taken := [name + end for name in names for end in (".low", ".high") if name + end in names]:
        fix = "Rename it, or choose the columns with --column."
        raise InputError(f'the column "{taken[0]}" has the name that an interval needs. {fix}', log.place)
    return {name: log.column(name) for name in names}


def _end_of(samples: dict[str, pd.Series], log: Log) -> pd.Timestamp:
    stamps = [pd.DatetimeIndex(logged.index) for logged in samples.values() if len(logged)]
    if not stamps:
        raise InputError("there are no numbers to forecast. Give a log with a column of values.", log.place)
    return max(Grid.of(times).after(times[-1]) for times in stamps)


def _weather(
    source: Source | None, zone: str, options: LogOptions | None, start: pd.Timestamp, end: pd.Timestamp
) -> tuple[Weather | None, list[str]]:
    if source is None:
        return None, []
    # The sheet and the time column are those of the one log; the way of writing is the user's.
    style = options and LogOptions(dates=options.dates, decimal=options.decimal, encoding=options.encoding)
    weather = Weather.of(read_log(source, zone, options=style))
    share = weather.share_known(pd.date_range(start, end, freq="h", inclusive="left"))
    if share == 0:
        return None, [
            "The weather log has nothing for the days ahead, so it is not used. Add a weather forecast."
        ]
    if share < 0.9:
        return weather, [
            f"The weather log covers {100 * share:.0f} % of the forecast. The rest is as of late."
        ]
    return weather, []


def _horizon(given: timedelta | str) -> pd.Timedelta:
    try:
        seconds = (
            given.total_seconds() if isinstance(given, timedelta) else units.to_si(given, units.DURATION)
        )
    except units.UnitError as error:
        raise InputError(f"--horizon {error}") from None
    if not 1 <= seconds <= LONGEST:
        raise InputError(
            f'--horizon is "{given}". Give a duration above zero, of {say_duration(LONGEST)} at most.'
        )
    return pd.Timedelta(seconds=round(seconds))


def _zone(given: str | None, log: Source | Log | pd.Series) -> str:
    if given is None:
        times = log.times if isinstance(log, Log) else getattr(log, "index", None)
        own = getattr(times, "tz", None)
        return str(getattr(own, "key", None) or getattr(own, "zone", "UTC"))
    try:
        return parse_timezone(given)
    except Fault as fault:
        raise InputError(f"--timezone {fault}") from None


def _moment(given: datetime | str, zone: str) -> pd.Timestamp:
    try:
        moment = pd.Timestamp(parse_datetime(given))
    except Fault as fault:
        raise InputError(f"--from {fault}") from None
    if moment.tz is None:
        return moment.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return moment.tz_convert(zone)


def _country(given: str | None, zone: str) -> str | None:
    if given is None:
        return country_of(zone)
    return None if given.strip().casefold() == "none" else given


def _many(given: Iterable[Any]) -> list[Any]:
    """One text is one item, not a row of letters."""
    return [given] if isinstance(given, str) else list(given)
