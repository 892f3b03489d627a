"""Where the year, the hour and the rest stand in one spelling of a time.

A spelling is a time with every digit written as 0, such as `00.00.0000 0:00`. Millions of rows share a
handful of them, so each is studied once, here, and its rows are then read all at once.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from nivogram.ingest.reading import words

#: The first byte of a number and the byte after its last. Empty where the spelling has no such number.
Span = tuple[int, int]
NOWHERE: Span = (0, 0)
LONGEST = 80

_OFFSET = re.compile(r"(?:(?<=0)|(?<=[AP]M)|\s|UTC|GMT)([+-])(00?)(?::?(00))?(?: ?[(\[][^0]*[)\]]| UTC)?$")
_CLOCK = re.compile(r"(?<!0)(0{1,4}):(00?)(?::(00?)(?:[.,:](0+))?)?(?![0:]|[.,]0)")
_TOKEN = re.compile(r"0+|[^\W\d_]+")
_MARKS = frozenset(" \t\u00a0\u202f\u200e\u200f\ufeff-–./,:_'()[]@")
_DATE_MARK = re.compile(r"\s?[-–./_年月년월]\s?")


@dataclass(frozen=True)
class Spelling:
    """The spans of a time's numbers."""

    #: The three numbers of the date as they stand, or none for a clock alone.
    date: tuple[Span, ...] = ()
    #: The orders in which they may be meant, such as `dmy`.
    orders: tuple[str, ...] = ()
    #: The month, where it is a word. Its span is then empty.
    month: int = 0
    #: Hours, minutes, seconds and their fraction, as far as they are given.
    clock: tuple[Span, ...] = ()
    #: The hours that AM or PM adds, or None on a 24-hour clock.
    half: int | None = None
    #: The sign, hours and minutes of an offset from UTC.
    offset: tuple[int, Span, Span] | None = None
    #: The name of a zone, such as CEST.
    zone: str = ""


def spelled(text: str) -> Spelling | None:
    """The spelling of one cell, or None if it is no date or clock time."""
    return spelling_of(re.sub("[0-9]", "0", text)) if len(text) <= LONGEST else None


@lru_cache(maxsize=4096)
def spelling_of(shape: str) -> Spelling | None:
    """The spelling of a cell whose digits are all 0."""
    if len(shape) > LONGEST or "0" not in shape:
        return None
    rest, found = _take_offset(shape)
    if clock := next((match for match in _CLOCK.finditer(rest) if len(match[1]) < 4), None):
        found = replace(found, clock=tuple(clock.span(i) for i in range(1, 5) if clock[i]))
        rest = rest[: clock.start()] + " " * len(clock[0]) + rest[clock.end() :]
    if not set(_TOKEN.sub("", rest)) <= _MARKS:
        return None
    numbers: list[Span] = []
    for token in _TOKEN.finditer(rest):
        word = words.fold(token[0])
        if word.startswith("0"):
            numbers.append(token.span())
        elif word in words.MONTHS and not found.month:
            found = replace(found, month=words.MONTHS[word])
            numbers.append(NOWHERE)
        elif word in words.HALVES and _is_half(token, shape):
            found = replace(found, half=words.HALVES[word])
        elif word in words.OFFSETS or re.fullmatch("[A-Z]{1,3}[SD]T", token[0]):
            found = replace(found, zone=word)
        elif word not in words.FILLERS:
            return None
    whole = _place(numbers, found, rest)
    return _in_bytes(whole, shape) if whole else None


def _is_half(token: re.Match[str], shape: str) -> bool:
    """Whether a word is the AM or PM of a clock, and not the start of a name such as P1."""
    if not token[0].isascii():
        return len(token[0]) > 1
    return "0" in shape[: token.start()] and (len(token[0]) > 1 or ":" in shape or "m" in shape.lower())


def _take_offset(shape: str) -> tuple[str, Spelling]:
    """What is left of a shape without its offset. Only a clock has one: `0000-00-00` ends in a day."""
    match = _OFFSET.search(shape)
    if not match or not re.search("0:0|T00", shape[: match.start()]):
        return shape, Spelling()
    minutes = match.span(3) if match[3] else NOWHERE
    return shape[: match.start()], Spelling(offset=(int(match[1] + "1"), match.span(2), minutes))


def _place(numbers: list[Span], found: Spelling, shape: str) -> Spelling | None:
    """Share out the numbers between the date and, unless it has colons, the clock."""
    orders: tuple[str, ...]
    if not found.month and numbers and _width(numbers[0]) in (8, 10, 12, 14):
        start, end = numbers[0]
        date = [(start, start + 4), *_pairs((start + 4, start + 8))]
        later, orders = [*_pairs((start + 8, end)), *numbers[1:]], ("ymd",)
    elif len(numbers) >= 3:
        date, later = numbers[:3], numbers[3:]
        orders = _orders(date, shape)
        if not orders:
            return None
    elif found.month or not (found.clock or found.half is not None or re.fullmatch("00?h00", shape)):
        return None
    else:
        date, later, orders = [], numbers, ()
    if later and _width(later[0]) in (4, 6):
        later = [*_pairs(later[0]), *later[1:]]
    widths = "".join(str(min(_width(span), 9)) for span in later)
    if later and (found.clock or not re.fullmatch("[12](2(2[1-9]?)?)?", widths)):
        return None
    return replace(found, date=tuple(date), orders=orders, clock=found.clock or tuple(later))


def _orders(date: list[Span], shape: str) -> tuple[str, ...]:
    """The orders that a date's widths and marks allow. Nobody writes the month first with dots."""
    widths = "".join(str(min(_width(span), 9)) for span in date)
    if NOWHERE in date:
        fits = {"[12]0[24]": "dmy", "0[12][24]": "mdy", "40[12]": "ymd"}
        return tuple(order for fit, order in fits.items() if re.fullmatch(fit, widths))
    marks = [shape[date[0][1] : date[1][0]], shape[date[1][1] : date[2][0]]]
    if re.fullmatch("4[12][12]", widths) and "," not in "".join(marks):
        return ("ymd",)
    if not re.fullmatch("[12][12][24]", widths) or not all(map(_DATE_MARK.fullmatch, marks)):
        return ()
    if widths[2] == "2" and len(marks[0]) < len(marks[1]):
        return ()  # 01.06. 12.30 has an hour, and no year
    if "." in marks[0]:
        return ("dmy",)
    return ("dmy", "mdy", "ymd") if widths == "222" else ("dmy", "mdy")


def _in_bytes(found: Spelling, shape: str) -> Spelling:
    def moved(span: Span) -> Span:
        return len(shape[: span[0]].encode()), len(shape[: span[1]].encode())

    offset = found.offset and (found.offset[0], moved(found.offset[1]), moved(found.offset[2]))
    date, clock = tuple(map(moved, found.date)), tuple(map(moved, found.clock))
    return replace(found, date=date, clock=clock, offset=offset)


def _pairs(span: Span) -> list[Span]:
    return [(start, start + 2) for start in range(*span, 2)]


def _width(span: Span) -> int:
    return span[1] - span[0]
