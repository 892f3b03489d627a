"""From times as written to instants: the order of the dates, the rows that have none, and the zone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
import pandas as pd

from nivogram.ingest.reading import date_order, words
from nivogram.ingest.reading.faults import SpoiltRowError, UndatedNote
from nivogram.ingest.reading.grid import Flags, Grid, Integers, counted, filled, quoted
from nivogram.ingest.reading.layout import is_time
from nivogram.ingest.reading.numbers import is_number
from nivogram.ingest.reading.stamps import DAY, HOUR, LOCAL, MINUTE, Stamps, WrittenDate
from nivogram.ingest.reading.time_columns import Timeline
from nivogram.ingest.reading.zones import localise, zone_stated
from nivogram.model.errors import InputError, listed

#: The share of rows whose time may be garbled before the whole column is in doubt.
MOST_GARBLED = 0.01
_LONGEST_FOOTER = 30
_MOST_REMARKS = 100_000
_YEAR = 365 * DAY
_PERIOD = re.compile(r"(?<![T:\d])\d\d?:\d\d ?-\d\d?:\d\d$")


@dataclass(frozen=True)
class Clock:
    """What a log's times are read against."""

    #: The zone of times that state none.
    zone: tzinfo
    #: Whether the user named that zone, so that a heading cannot overrule it.
    insisted: bool
    #: Where elapsed time counts from, and the day of a log with clock times only.
    start: pd.Timestamp


def date_orders(tables: Sequence[tuple[Grid, Timeline]], notes: list[str]) -> list[str]:
    """The order of each table's dates. A file of one day cannot show it, but a folder of them can."""
    possible = [_stated(grid, line) for grid, line in tables]
    if all(len(orders) == 1 for orders in possible):
        return [orders[0] for orders in possible]
    shared = [order for order in date_order.CALLED if all(order in o for o in possible if len(o) > 1)]
    proven = {
        o[0] for o, (_, line) in zip(possible, tables, strict=True) if len(o) == 1 and _open(line.stamps)
    }
    doubtful = [table for table, orders in zip(tables, possible, strict=True) if len(orders) > 1]
    dates = [date for _, line in doubtful for date in line.stamps.dates]
    several = any(len(pd.unique(line.stamps.clock[line.stamps.read])) > 1 for _, line in doubtful)
    verdict = date_order.decide(dates, several)
    if len(proven) == 1 and proven <= set(shared):
        verdict = date_order.Verdict(tuple(proven))
    grid, line = doubtful[0]
    row, date = _telling_row(line.stamps, verdict.orders if verdict.orders[1:] else shared)
    written = quoted(grid.row(row)[line.columns[0]])
    if verdict.orders[1:]:
        readings = [f"{_shown(date, order)} with --dates {order}" for order in verdict.orders]
        raise InputError(
            f"the date in {written} is ambiguous, and no other row settles it. It is {listed(readings)}. "
            "Give one of those.",
            grid.place(row),
        )
    order = verdict.orders[0]
    if verdict.by_continuity:
        others = listed([f"--dates {other}" for other in shared if other != order], "or")
        notes.append(
            f"Dates are read {date_order.CALLED[order]}, so that the days follow on: {written} is "
            f"{_shown(date, order)}. If that is wrong, give {others}."
        )
    return [orders[0] if len(orders) == 1 else order for orders in possible]


def _stated(grid: Grid, line: Timeline) -> tuple[str, ...]:
    """The orders that a table's dates allow, narrowed by a heading such as `Date (DD/MM/YYYY)`."""
    orders = date_order.possible_orders(line.stamps.dates)
    column = line.columns[0]
    said = words.words_of(f"{grid.names[column]} {grid.units[column]}".lower())
    parts = {"dd": "d", "tt": "d", "mm": "m", "yy": "y", "yyyy": "y", "jjjj": "y", "d": "d", "m": "m"}
    hint = "".join(parts[word] for word in said if word in parts)[:3]
    return (hint,) if hint in orders else orders


def _open(stamps: Stamps) -> bool:
    return any(len(date.orders) > 1 for date in stamps.dates)


def _telling_row(stamps: Stamps, orders: Sequence[str]) -> tuple[int, WrittenDate]:
    """A row whose date depends on the order."""
    differs = (i for i, date in enumerate(stamps.dates) if len({date.day(order) for order in orders}) > 1)
    code = next(differs, 0)
    return int(np.argmax(stamps.date == code)), stamps.dates[code]


def _shown(date: WrittenDate, order: str) -> str:
    if (days := date.day(order)) is None:
        return "impossible"
    day = pd.Timestamp(days * DAY)
    return f"{day.day} {day.month_name()} {day.year}"


def wall_times(line: Timeline, order: str, insisted: bool) -> tuple[Integers, Flags]:
    """Each row's time on its own clock, in nanoseconds, and whether it has one."""
    stamps = line.stamps
    wall, read = stamps.clock, stamps.read
    if stamps.dates:
        days = [date.day(order, insisted) for date in stamps.dates]
        read = read & np.array([day is not None for day in days])[stamps.date]
        wall = wall + np.array([(day or 0) * DAY for day in days])[stamps.date]
    if (
        line.kind == "dated"
        and read.any()
        and wall[read].min() < _YEAR
        and np.median(wall[read]) > 20 * _YEAR
    ):
        read = read & (wall >= _YEAR)  # a logger that has lost its clock starts again in 1970
    return wall, read


def account_for_untimed(grid: Grid, line: Timeline, read: Flags, others: Sequence[int]) -> list[str]:
    """Refuse a table that has too many rows without a time, or else say which are left out."""
    if read.all():
        return []
    rows = np.flatnonzero(~read)
    rows = rows[np.any([filled(grid.columns[i].take(rows)) for i in (*line.columns, *others)], axis=0)]
    last = np.flatnonzero(read).max(initial=-1)
    allowed = MOST_GARBLED * len(read)
    remarks: list[tuple[int, str]] = []
    garbled = []
    for row in rows.tolist():
        cells = grid.row(row)
        time = " ".join(filter(None, (cells[i] for i in line.columns)))
        if _is_header(grid, row, cells, line.columns[0]) or not any(cell.strip("-=_*") for cell in cells):
            continue
        has_values = any(is_number(cells[i]) for i in others)
        # Below the data come totals and remarks, but also a second export whose dates we cannot read.
        footer = last >= 0 and row > last and len(remarks) < _LONGEST_FOOTER and not time[:1].isdigit()
        subtotal = len(line.columns) > 1 and cells[line.columns[-1]].isalpha()
        meant_as_data = time[:1].isdigit() or is_time(time) or (has_values and not time) or last < 0
        if footer or subtotal or not meant_as_data:
            remarks.append((row, " ".join(filter(None, cells))))
            if len(remarks) > min(_LONGEST_FOOTER + len(read) / 5, _MOST_REMARKS):
                raise _unreadable(grid, line, *remarks[0])
            continue
        garbled.append((row, time))
        if len(garbled) > allowed:
            raise _unreadable(grid, line, *garbled[0])
    return [
        f"Left out {counted(len(found), 'row')} {why}, first {quoted(found[0][1])} on {grid.at(found[0][0])}."
        for found, why in ((remarks, "of totals or remarks"), (garbled, "without a readable time"))
        if found
    ]


def _is_header(grid: Grid, row: int, cells: list[str], column: int) -> bool:
    """Whether a row repeats the header. One that names other columns would put values under wrong names."""
    names = [words.fold(name) for name in grid.names]
    said = [words.fold(cell) for cell in cells]
    if said[column] != names[column]:
        return False
    if not all(
        name.endswith(cell) or name.startswith(f"{cell} #") for name, cell in zip(names, said, strict=True)
    ):
        raise InputError(
            "a second table with other columns starts here. Save each table as a file of its own.",
            grid.place(row),
        )
    return True


def _unreadable(grid: Grid, line: Timeline, row: int, time: str) -> InputError:
    name = quoted(grid.names[line.columns[0]])
    if not time:
        return SpoiltRowError(f"this row has values, but nothing in {name}. Give it a time.", grid.place(row))
    what = f"{quoted(time)} in {name} cannot be read as a time."
    if (
        line.stamps.read[row]
        and line.stamps.dates
        and line.stamps.dates[line.stamps.date[row]].open_to_option
    ):
        cure = "Check --dates, and that day and month have the same order in every row."
        return InputError(f"{what} {cure}", grid.place(row))
    return SpoiltRowError(f"{what} Write times as in 2026-06-01 13:30.", grid.place(row))


def instants_of(
    grid: Grid, line: Timeline, wall: Integers, offset: Integers, series: Integers, clock: Clock
) -> tuple[Integers, list[str]]:
    """Nanoseconds since 1970 UTC for rows that have a time, and notes on what was assumed."""
    start = clock.start
    if line.kind == "elapsed":
        return wall + start.as_unit("ns").value, []
    _check_halves(grid, wall, series)
    notes: list[str] = []
    if line.kind == "clock":
        midnight = start.tz_localize(None).normalize()
        wall = wall + _days_passed(wall, series) * DAY + midnight.as_unit("ns").value
        notes.append(
            UndatedNote(
                f"The log has clock times without dates, so it is taken to begin on {midnight:%Y-%m-%d}. "
                "The site's start sets that day."
            )
        )
    local = offset == LOCAL
    stated = pd.unique(offset[~local])
    if stated.size:
        _check_periods(grid, line, wall, offset)
    if len(stated) > (4 if line.kind == "dated" else 1) or (np.abs(stated) > 14 * 60).any():
        raise InputError(
            f"{quoted(grid.names[line.columns[-1]])} holds periods, or offsets that no zone has. "
            "Give each row one time.",
            grid.place(),
        )
    instants = wall - offset.astype(np.int64) * MINUTE if stated.size else wall.copy()
    if local.any():
        heading = " ".join(f"{grid.names[i]} {grid.units[i]}" for i in line.columns)
        zone = clock.zone if clock.insisted else zone_stated(heading, grid.title) or clock.zone
        rows = local if stated.size else slice(None)
        localised = localise(wall[rows], zone, series[rows])
        instants[rows] = localised.instants
        notes += localised.notes
        if stated.size:
            notes.append(f"Only some times in {grid.file} state their zone. The others are taken as {zone}.")
    return instants, notes


def _check_periods(grid: Grid, line: Timeline, wall: Integers, offset: Integers) -> None:
    """04:00-05:00 is also a time in New York. But periods are equally long, or follow on."""
    cell = grid.row(0)[line.columns[-1]]
    starts, ends = wall[:5000] % DAY // MINUTE, -offset[:5000].astype(np.int64)
    if not _PERIOD.search(cell) or len(starts) < 2:
        return
    is_even = len(np.unique((ends - starts) % (24 * 60))) == 1
    if is_even or max(np.mean(ends[:-1] == starts[1:]), np.mean(ends[1:] == starts[:-1])) > 0.5:
        raise InputError(
            f"{quoted(grid.names[line.columns[-1]])} holds periods, such as {quoted(cell)}, which do not say "
            "when a level was read. Give each row one time. If those are offsets, write 04:00:00-05:00.",
            grid.place(0),
        )


def _check_halves(grid: Grid, wall: Integers, series: Integers) -> None:
    """Sorting a twelve-hour clock that has lost its AM and PM would put the afternoon before the morning."""
    some = wall[:5000]
    hours = some % DAY // HOUR
    noons = np.flatnonzero((hours[:-1] == 12) & (hours[1:] == 1) & (np.diff(some) < 0))
    noons = noons[series[noons] == series[noons + 1]]
    if noons.size and hours.min() == 1 and hours.max() == 12:
        raise InputError(
            "the clock goes from 12 to 1 within one day. Export the times with AM and PM, or in 24 hours.",
            grid.place(noons[0] + 1),
        )


def _days_passed(clock: Integers, series: Integers) -> Integers:
    """How many midnights each row is past the earliest, in a log that runs forwards or backwards."""
    steps = pd.Series(clock).groupby(series).diff().fillna(0)
    direction = -1 if np.sign(steps).sum() < 0 else 1
    days = (direction * steps <= -DAY / 2).groupby(series).cumsum() * direction
    return (days - days.groupby(series).transform("min")).to_numpy(np.int64)


def anchor(start: datetime, zone: tzinfo) -> pd.Timestamp:
    """A start as an instant in `zone`. Without an offset it is local."""
    return pd.Timestamp(start if start.tzinfo else start.replace(tzinfo=zone)).tz_convert(zone)
