"""Which columns of a table hold its time, and what they say."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nivogram.ingest.reading import counts, words
from nivogram.ingest.reading.grid import TEXT, Floats, Grid, as_text, filled, quoted, sample
from nivogram.ingest.reading.headings import split_heading
from nivogram.ingest.reading.numbers import NumberReader, is_number
from nivogram.ingest.reading.spelling import spelled
from nivogram.ingest.reading.stamps import DAY, HOUR, LOCAL, MINUTE, SECOND, Stamps, read_stamps
from nivogram.model import units
from nivogram.model.errors import InputError, suggest

Holds = Literal["dates", "clocks", "numbers", "text", "nothing"]

_PARTS = ("year", "month", "day", "hour", "minute", "second")


@dataclass(frozen=True)
class Timeline:
    """The time of a table's rows, as written."""

    columns: tuple[int, ...]
    stamps: Stamps
    #: Dated times stand by themselves; the others need a start.
    kind: Literal["dated", "clock", "elapsed"] = "dated"
    notes: tuple[str, ...] = ()


def holds(column: pa.Array) -> Holds:
    """What most of a column's cells are."""
    if column.null_count == len(column):
        return "nothing"
    if pa.types.is_timestamp(column.type):
        return "dates"
    if column.type != TEXT:
        return "clocks" if pa.types.is_duration(column.type) else "numbers"
    kinds: list[Holds] = [_kind(cell) for cell in sample(column, 40)]
    best: Holds = max(("dates", "clocks", "numbers"), key=kinds.count)
    return best if 2 * kinds.count(best) >= kinds.count("text") and best in kinds else "text"


def _kind(cell: str) -> Holds:
    if is_number(cell):
        return "numbers"
    spelling = spelled(cell)
    return "text" if not spelling else "dates" if spelling.date else "clocks"


@dataclass(frozen=True)
class TimeFinder:
    """Finds the time in one table."""

    grid: Grid
    numbers: NumberReader
    offsets: Mapping[str, int]

    def timelines(self, asked: str | None = None) -> list[Timeline]:
        """The table's time: none, one, or one for each group of columns that has its own."""
        kinds = [holds(column) for column in self.grid.columns]
        if asked is not None:
            return [self._asked_for(asked, kinds)]
        dated = [i for i, kind in enumerate(kinds) if kind == "dates"]
        step = dated[1] - dated[0] if dated[1:] else 0
        if step > 1 and dated == list(range(0, len(kinds), step)) and len(kinds) > dated[-1] + 1:
            return [self._dated(i, kinds) for i in dated]
        if dated:
            found = [self._dated(i, kinds) for i in dated[:6]]
            return [max(found, key=_variety) if found[1:] else found[0]]
        named = [i for i in range(len(kinds)) if self._says(i, words.TIME)]
        clocks = [i for i, kind in enumerate(kinds) if kind == "clocks"]
        numeric = (self._counted(i, kinds) for i in dict.fromkeys([*named, 0]) if kinds[i] == "numbers")
        line = self._in_parts() or next((one for one in numeric if one and one.kind == "dated"), None)
        if not line and clocks:
            line = self._clock_only(next((i for i in clocks if i in named), clocks[0]))
        line = line or next(
            filter(None, (self._counted(i, kinds) for i in named if kinds[i] == "numbers")), None
        )
        return [line] if line else []

    def _asked_for(self, asked: str, kinds: list[Holds]) -> Timeline:
        names = self.grid.names
        for i, name in enumerate(names):
            if words.fold(asked) in (words.fold(name), words.fold(split_heading(name)[0])):
                if kinds[i] == "numbers" and (line := self._counted(i, kinds, asked=True)):
                    return line
                return self._clock_only(i) if kinds[i] == "clocks" else self._dated(i, kinds)
        raise InputError(
            f'there is no column "{asked}" for the time. {suggest(asked, names)}', self.grid.place()
        )

    def _says(self, i: int, vocabulary: frozenset[str]) -> bool:
        """Whether a column's name is, or has, one of these words. `Pump run time` is a measurement."""
        said = words.words_of(split_heading(self.grid.names[i])[0])
        if {"run", "running", "pump", "total"} & set(said):
            return False
        return not vocabulary.isdisjoint(said[:1] if len(said) == 1 else (w for w in said if len(w) > 2))

    def _values(self, i: int) -> Floats:
        return self.numbers.read(self.grid.names[i], self.grid.columns[i]).values

    def _stamps(self, i: int) -> Stamps:
        column = self.grid.columns[i]
        if pa.types.is_timestamp(column.type) or pa.types.is_duration(column.type):
            seconds = pc.fill_null(column.cast(pa.int64()), 0).to_numpy()
            size = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}[column.type.unit]
            read = filled(column) & (np.abs(seconds) < 7 * 10**18 // size)
            return Stamps.counted(seconds * size, read, 0 if getattr(column.type, "tz", None) else LOCAL)
        column = as_text(column)
        if i + 1 < len(self.grid.names) and self._ends_a_time(i + 1):
            column = _joined([column, pc.fill_null(as_text(self.grid.columns[i + 1]), "")])
        return read_stamps(column, self.offsets)

    def _ends_a_time(self, i: int) -> bool:
        """Whether a column holds the AM and PM, or the zone, of the time before it."""
        cells = sample(self.grid.columns[i], 20)
        if words.squeezed(self.grid.names[i]) in words.ZONE:
            return all(spelled(f"0:00 {cell}") for cell in cells)
        return bool(cells) and all(cell.upper() in ("AM", "PM") for cell in cells)

    def _dated(self, i: int, kinds: list[Holds]) -> Timeline:
        stamps = self._stamps(i)
        if stamps.dates:
            stamps = replace(stamps, read=stamps.read & (stamps.date >= 0))
        return self._with_clock(Timeline((i,), stamps), kinds)

    def _with_clock(self, line: Timeline, kinds: list[Holds]) -> Timeline:
        """Dates without a time of day, joined to the column that has it."""
        i, days = line.columns[0], line.stamps
        if (days.clock[days.read] % DAY).any():
            return line
        one_a_day = _variety(line) == min(len(days.read), 2000)
        for j in (j for j in (i + 1, i - 1, i + 2, i + 3) if 0 <= j < len(kinds)):
            named = self._says(j, words.HOUR)
            if kinds[j] == "clocks" and (named or not one_a_day):
                return _combined(line, j, self._stamps(j), self.grid)
            if kinds[j] == "numbers" and named and not one_a_day:
                line = _combined(line, j, counts.time_of_day(self._values(j)), self.grid)
                return self._with_minutes(line, j + 1)
            if kinds[j] == "dates" and _on_day_zero(clocks := self._stamps(j)):
                return _combined(line, j, replace(clocks, clock=clocks.clock % DAY), self.grid)
        return line

    def _with_minutes(self, line: Timeline, i: int) -> Timeline:
        if i == len(self.grid.names) or words.squeezed(self.grid.names[i]) not in (
            "minute",
            "minuten",
            "minut",
        ):
            return line
        minutes = self._values(i)
        read = line.stamps.read & (minutes >= 0) & (minutes < 60)
        clock = line.stamps.clock + (np.where(read, minutes, 0) * MINUTE).astype(np.int64)
        return replace(line, columns=(*line.columns, i), stamps=replace(line.stamps, read=read, clock=clock))

    def _clock_only(self, i: int) -> Timeline:
        stamps = self._stamps(i)
        elapsed = self._says(i, words.ELAPSED) or pa.types.is_duration(self.grid.columns[i].type)
        return Timeline(
            (i,), replace(stamps, read=stamps.read & (stamps.date < 0)), "elapsed" if elapsed else "clock"
        )

    def _in_parts(self) -> Timeline | None:
        """Year, month, day and perhaps more, each in a column of its own."""
        names = [words.squeezed(name) for name in self.grid.names]
        parts = [names.index(part) for part in _PARTS if part in names]
        if not set(_PARTS[:3]) <= set(names):
            return None
        if "hour" not in names and "time" in names:
            parts.append(names.index("time"))
        texts = [as_text(self.grid.columns[i]) for i in parts]
        texts[4:] = [pc.utf8_lpad(text, 2, "0") for text in texts[4:]]
        return Timeline(tuple(parts), read_stamps(_joined(texts), self.offsets))

    def _counted(self, i: int, kinds: list[Holds], asked: bool = False) -> Timeline | None:
        """A time that is one number: a date's digits, a count since 1970 or 1900, or the time elapsed."""
        name = self.grid.names[i]
        found = self.numbers.read(name, self.grid.columns[i])
        values, named = found.values, asked or self._says(i, words.TIME)
        if np.isnan(values).all() or not (named or (counts.is_steady(values) and not self.grid.units[i])):
            return None
        notes = () if named else (f"{quoted(name)} is taken for the time. If it is not, give --time-column.",)
        stamps = counts.date_digits(values) or counts.since_1970(values)
        unit = found.unit or self.grid.units[i] or next(filter(_is_duration, words.words_of(name)), "")
        if not stamps and named and _is_duration(unit):
            return Timeline((i,), counts.elapsed(values * units.factor(unit.lower())), "elapsed")
        stamps = stamps or counts.serials(values)
        return self._with_clock(Timeline((i,), stamps, notes=notes), kinds) if stamps else None


def _on_day_zero(stamps: Stamps) -> bool:
    """Whether these are clock times to which a database has given its first day, in 1899 or 1970."""
    if stamps.dates:
        return all(1800 < max(date.numbers) <= 1970 for date in stamps.dates)
    return bool((stamps.clock < DAY).all())


def _is_duration(unit: str) -> bool:
    return len(unit) > 0 and unit != "a" and units.measures(unit.lower(), units.DURATION)


def _joined(texts: list[pa.Array]) -> pa.Array:
    return pc.binary_join_element_wise(*texts, pa.scalar(" ", TEXT))


def _variety(line: Timeline) -> int:
    """How many different times there are among the first rows. The date of an export is always the same."""
    stamps = line.stamps
    pairs = pd.DataFrame({"date": stamps.date[:2000], "clock": stamps.clock[:2000]})
    return len(pairs[stamps.read[:2000]].drop_duplicates())


def _combined(line: Timeline, j: int, clocks: Stamps, grid: Grid) -> Timeline:
    """Dates and clock times together. A date that is written once stands for the rows below it."""
    days = line.stamps
    given = filled(grid.columns[line.columns[0]])
    row = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))
    offset = np.where(clocks.offset == LOCAL, days.offset[row], clocks.offset)
    read = days.read[row] & clocks.read & (clocks.clock <= DAY + HOUR)
    stamps = Stamps(read, days.clock[row] + clocks.clock, offset, days.date[row], days.dates)
    return replace(line, columns=(*line.columns, j), stamps=stamps)
