"""Wall-clock times into instants, across the hour that daylight saving repeats and the one it skips."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from nivogram.ingest.reading import words
from nivogram.ingest.reading.faults import RepeatedHourNote, SkippedHourNote
from nivogram.ingest.reading.grid import Flags, Integers
from nivogram.ingest.reading.stamps import DAY, MINUTE, SECOND
from nivogram.model.errors import InputError

_FIXED = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
#: Clocks change on the quarter of an hour.
_SLOT = 15 * MINUTE


def zone_named(name: str) -> tzinfo:
    """The zone called `Europe/Oslo`, `UTC` or `+01:00`."""
    if (match := _FIXED.fullmatch(name.strip())) and int(match[2]) <= 14:
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo("UTC" if name.upper() in ("UTC", "GMT") else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'"{name}" is not a time zone. Give one such as Europe/Oslo, UTC or +01:00.'
        ) from None


def zone_stated(heading: str, title: str) -> tzinfo | None:
    """The zone that a time column's heading or the lines above it state, as in `Time (UTC+1)`."""
    if match := re.search(r"(?i)(?:UTC|GMT) ?[-+](?:0?\d|1[0-4])(?::?[0-5]\d)?(?!\d)", heading):
        return zone_named(match[0])
    # In a title, "(UTC+01:00) Oslo" is how Windows names a zone that has summer time.
    in_title = re.search(r"(?i)(time ?zone|times? (are |is )?in)\W*(UTC|GMT)\b(?! ?[-+/])", title)
    return ZoneInfo("UTC") if in_title or {"utc", "gmt"} & set(words.words_of(heading)) else None


def named_offsets(zone: tzinfo) -> dict[str, int]:
    """Minutes east of Greenwich by abbreviation. The zone's own settle such names as CST."""
    seasons = [datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)]
    own = {
        str(day.tzname()).lower(): (day.utcoffset() or timedelta()) // timedelta(minutes=1) for day in seasons
    }
    return words.OFFSETS | own


@dataclass(frozen=True)
class Localised:
    #: Nanoseconds since 1970 UTC.
    instants: Integers
    notes: tuple[str, ...] = ()


def localise(wall: Integers, zone: tzinfo, series: Integers) -> Localised:
    """The instants of wall-clock times, in the file's order. `series` tells the tags of a long log apart."""
    if (fixed := zone.utcoffset(None)) is not None:
        return Localised(wall - int(fixed.total_seconds()) * SECOND)
    codes, slots = pd.factorize(wall // _SLOT)
    early, late, skipped = _offsets(slots * _SLOT, zone)
    instants = wall - early[codes]
    if skipped.any() and _ignores_the_change(wall, instants, skipped[codes]):
        return _in_winter_time(wall, zone, wall[skipped[codes]].min())
    rows = np.flatnonzero((early != late)[codes])
    if not rows.size:
        return Localised(instants)
    second, notes = _second_pass(wall, rows, series)
    instants[second] = wall[second] - late[codes[second]]
    return Localised(instants, notes)


def _offsets(wall: Integers, zone: tzinfo) -> tuple[Integers, Integers, Flags]:
    """The offsets of wall-clock times on their first and on their last pass, and which never came."""
    moments = pd.DatetimeIndex(wall.view("datetime64[ns]"))
    passes = [moments.tz_localize(zone, np.full(len(wall), summer), "NaT") for summer in (True, False)]
    skipped = np.asarray(passes[0].isna())
    offsets = np.array([wall - one.to_numpy("datetime64[ns]").view(np.int64) for one in passes])
    offsets[:, skipped] = [pd.Timedelta(_offset(zone, moment)).value for moment in moments[skipped]]
    return offsets.max(axis=0), offsets.min(axis=0), skipped


def _offset(zone: tzinfo, moment: pd.Timestamp) -> timedelta:
    """The offset at a wall-clock time. In a skipped hour it is the one before the change."""
    return zone.utcoffset(moment.floor("s").to_pydatetime()) or timedelta()


def _ignores_the_change(wall: Integers, instants: Integers, skipped: Flags) -> bool:
    """Whether a clock ran on through the skipped hour. One stamp at its very start may just end a step."""
    past_the_start = (wall[skipped] % (60 * MINUTE) != 0).any()
    return bool(past_the_start or np.isin(instants[skipped], instants[~skipped]).any())


def _in_winter_time(wall: Integers, zone: tzinfo, example: int) -> Localised:
    moment = pd.Timestamp(int(example))
    winter = timezone(_offset(zone, moment))
    note = SkippedHourNote(
        f"The log has {moment:%Y-%m-%d %H:%M}, a time that {zone} skips, so its clock is taken to stay on "
        f"{winter} all year. If it keeps another zone, give --log-timezone."
    )
    return Localised(localise(wall, winter, wall).instants, (note,))


def _second_pass(wall: Integers, rows: Integers, series: Integers) -> tuple[Integers, tuple[str, ...]]:
    """Of the rows in a repeated hour, those that belong to its second pass."""
    found, notes = [rows[:0]], []
    nights = (wall[rows] + DAY // 2) // DAY
    for night in np.unique(nights):
        tonight, seen = rows[nights == night], 0
        for tag in np.unique(series[tonight]):
            mine = tonight[series[tonight] == tag]
            mine = mine[::-1] if _newest_first(wall, mine) else mine
            back = np.flatnonzero(np.diff(wall[mine]) < 0)
            # A log that was sorted by its clock never steps back, but has each time twice.
            found.append(mine[back[0] + 1 :] if back.size else mine[pd.Index(wall[mine]).duplicated()])
            seen += len(found[-1])
        if not seen:
            day = pd.Timestamp(int(wall[tonight].min()))
            note = (
                f"The clocks went back on {day:%Y-%m-%d}, but the log has the repeated hour once. It is "
                "taken as the first of the two. If the log's clock ignores summer time, give its offset, as "
                "in --log-timezone +01:00."
            )
            notes.append(RepeatedHourNote(note))
    return np.concatenate(found), tuple(notes)


def _newest_first(wall: Integers, rows: Integers) -> bool:
    around = wall[max(rows[0] - 2000, 0) : rows[-1] + 2000]
    return bool(np.sign(np.diff(around)).sum() < 0)
