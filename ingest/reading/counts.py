"""Times that are written as one number. NaN is a row without one."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa

from nivogram.ingest.reading.grid import Floats, Integers, as_text
from nivogram.ingest.reading.stamps import DAY, HOUR, MINUTE, SECOND, Stamps, read_stamps

#: The seconds since 1970 of 1990 and of 2100, and the Excel serials of 1982 and of 2100.
_EPOCHS = (631e6, 4103e6)
_SERIALS = (30_000, 73_050)
_SERIAL_OF_1970 = 25_569


def date_digits(values: Floats) -> Stamps | None:
    """Numbers such as 20260601 and 202606011330, if every one is a date."""
    if not re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}", f"{np.nanmin(values):.0f}"):
        return None
    given = ~np.isnan(values)
    digits = pa.array(np.where(given, values, 0).clip(0, 1e15).astype(np.int64), mask=~given)
    stamps = read_stamps(as_text(digits), {})
    return stamps if stamps.read[given].all() and None not in (d.day("ymd") for d in stamps.dates) else None


def since_1970(values: Floats) -> Stamps | None:
    """Seconds, or thousandths of them down to nanoseconds, told apart by their size. They are UTC."""
    middle = float(np.nanmedian(values))
    for size in (SECOND, 10**6, 10**3, 1):
        if _EPOCHS[0] < middle * size / SECOND < _EPOCHS[1]:
            read = np.abs(values) < _EPOCHS[1] * SECOND / size
            micro = np.round(np.where(read, values, 0) * (size / 1000)).astype(np.int64)
            return Stamps.counted(micro * 1000, read, offset=0)
    return None


def serials(values: Floats) -> Stamps | None:
    """A spreadsheet's days since 1900. They are local."""
    if not _SERIALS[0] < np.nanmedian(values) < _SERIALS[1]:
        return None
    read = (values > 1) & (values < _SERIALS[1])
    return Stamps.counted(_rounded(np.where(read, values, 0)) - _SERIAL_OF_1970 * DAY, read)


def elapsed(seconds: Floats) -> Stamps:
    read = np.abs(seconds) < 3e9
    return Stamps.counted(np.round(np.where(read, seconds, 0) * 1e6).astype(np.int64) * 1000, read)


def time_of_day(values: Floats) -> Stamps:
    """A share of the day, 133000, 1330, 13.30 or 13.5, as the whole column shows."""
    read = (values >= 0) & (values <= 240000)
    values = np.where(read, values, 0)
    whole, hundredths = np.divmod(np.round(values * 100).astype(np.int64), 100)
    if values.max() <= 1 and hundredths.any():
        return Stamps.counted(_rounded(values), read)
    if values.max() > 2400:
        clock = whole // 10000 * HOUR + whole // 100 % 100 * MINUTE + whole % 100 * SECOND
        read &= (whole // 100 % 100 < 60) & (whole % 100 < 60)
    elif values.max() > 25:
        clock = whole // 100 * HOUR + whole % 100 * MINUTE
        read &= whole % 100 < 60
    elif hundredths.max() < 60 and set(np.unique(hundredths)) != {0, 50}:
        clock = whole * HOUR + hundredths * MINUTE
    else:
        clock = np.round(values * 60).astype(np.int64) * MINUTE
    return Stamps.counted(clock, read)


def is_steady(values: Floats) -> bool:
    """Whether numbers move as time does, by a usual step, and not as a meter's total does."""
    steps = np.abs(np.diff(values))
    steps = steps[steps > 0]
    return bool(steps.size > 1 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) > 0.8)


def _rounded(days: Floats) -> Integers:
    """Days as nanoseconds, on whole minutes if they differ from those only by the digits that were kept."""
    places = next((n for n in range(4, 9) if np.allclose(days, days.round(n), rtol=0, atol=1e-10)), 9)
    minutes = days * 1440
    if np.abs(minutes - minutes.round()).max() <= 1440 * 10.0**-places:
        return minutes.round().astype(np.int64) * MINUTE
    return (days * 86400).round().astype(np.int64) * SECOND
