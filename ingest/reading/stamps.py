"""A column of dates and times taken apart, with the order of day and month still left open."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nivogram.ingest.reading.grid import Flags, Integers, bytes_of, groups_of, respelled
from nivogram.ingest.reading.spelling import Span, Spelling, spelling_of

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
#: The offset of a time that does not state one.
LOCAL = 9999

_EPOCH = date(1970, 1, 1).toordinal()
_ZEROED = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass(frozen=True)
class WrittenDate:
    """A date's three numbers as they stand, and the orders in which its spelling lets them be meant."""

    numbers: tuple[int, ...]
    orders: tuple[str, ...]
    #: Whether the user's word on the order counts. It does not for `1 June 2026`.
    open_to_option: bool

    def day(self, order: str, insisted: bool = False) -> int | None:
        """Days since 1970 when read in `order`, or in its own if it allows no other. None if impossible."""
        if order not in self.orders and not (insisted and self.open_to_option):
            order = self.orders[0]
        year, month, day = (self.numbers[order.index(part)] for part in "ymd")
        year += 0 if year > 99 else 2000 if year < 69 else 1900
        try:
            return date(year, month, day).toordinal() - _EPOCH if 1800 < year < 2200 else None
        except ValueError:
            return None


@dataclass(frozen=True)
class Stamps:
    """The times of a table's rows."""

    #: Whether each row has a time that could be read.
    read: Flags
    #: Nanoseconds into the row's date. In a row without one, since midnight, 1970 or the start.
    clock: Integers
    #: Minutes east of Greenwich, or LOCAL.
    offset: Integers
    #: Each row's place in `dates`, or -1.
    date: Integers
    dates: tuple[WrittenDate, ...] = ()

    @classmethod
    def counted(cls, nanoseconds: Integers, read: Flags, offset: int = LOCAL) -> Stamps:
        """Times that are a plain count."""
        rows = len(read)
        return cls(read, nanoseconds, np.full(rows, offset, np.int16), np.full(rows, -1, np.int32))


def read_stamps(texts: pa.Array, offsets: Mapping[str, int]) -> Stamps:
    """Take apart a column of text. `offsets` gives the minutes that each zone's name stands for."""
    stamps = Stamps.counted(np.zeros(len(texts), np.int64), np.zeros(len(texts), bool))
    dates: list[WrittenDate] = []
    for spelling, rows, digits in _by_spelling(texts):
        if spelling.zone and spelling.zone not in offsets:
            continue
        stamps.clock[rows], stamps.read[rows] = _clock(spelling, digits)
        if spelling.offset:
            sign, hours, minutes = spelling.offset
            stamps.offset[rows] = sign * (_number(digits, hours) * 60 + _number(digits, minutes))
        elif spelling.zone:
            stamps.offset[rows] = offsets[spelling.zone]
        if spelling.date:
            codes, distinct = _dates(spelling, digits)
            stamps.date[rows] = codes + len(dates)
            dates += distinct
    return Stamps(stamps.read, stamps.clock, stamps.offset, stamps.date, tuple(dates))


def _by_spelling(texts: pa.Array) -> Iterator[tuple[Spelling, Integers | slice, Integers]]:
    """Each spelling in a column, its rows, and their bytes as a matrix."""
    texts = pc.fill_null(texts, "")
    for shape, rows in groups_of(respelled(texts, _ZEROED)):
        if spelling := spelling_of(shape):
            alike = texts if len(rows) == len(texts) else texts.take(rows)
            yield spelling, slice(None) if alike is texts else rows, bytes_of(alike).reshape(len(rows), -1)


def _number(digits: Integers, span: Span) -> Integers:
    """The number that each row has in a span of at most nine digits."""
    number = np.zeros(len(digits), np.int32)
    for position in range(*span):
        number *= 10
        number += digits[:, position] & 15
    return number


def _clock(spelling: Spelling, digits: Integers) -> tuple[Integers, Flags]:
    """Nanoseconds since midnight, and whether a clock can show them."""
    spans = [*spelling.clock, *[(0, 0)] * 4]
    hour, minute, second = (_number(digits, span) for span in spans[:3])
    possible = (minute < 60) & (second <= 60)
    if spelling.half is not None:
        possible &= (hour <= 12) | (spelling.half == 12)
        hour = hour % 12 + spelling.half
    elif spelling.date:
        possible &= hour <= 24
    clock = ((hour * 60 + minute) * 60 + second).astype(np.int64) * SECOND
    start, end = spans[3]
    if places := min(end - start, 9):
        clock += _number(digits, (start, start + places)) * 10 ** (9 - places)
    return clock, possible


def _dates(spelling: Spelling, digits: Integers) -> tuple[Integers, list[WrittenDate]]:
    """Each row's place among the distinct dates, and those."""
    key = np.zeros(len(digits), np.int64)
    for span in spelling.date:
        key *= 10**4
        key += _number(digits, span) if span[1] else spelling.month
    codes, keys = pd.factorize(key)
    open_to_option = not spelling.month and spelling.orders != ("ymd",)
    return codes, [
        WrittenDate((key // 10**8, key // 10**4 % 10**4, key % 10**4), spelling.orders, open_to_option)
        for key in keys.tolist()
    ]
