"""Series in the database. It is a set of readings: neither their order nor a repeat leaves a trace."""

from __future__ import annotations

import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice, repeat, starmap

import numpy as np
import pandas as pd

from nivogram.influx.schema import BASE, Origin
from nivogram.model.series import unit_of
from nivogram.service.database import Database
from nivogram.service.points import FOR_EVER, Points, Span
from nivogram.service.schema import DAY_MS, DIGEST_MS, WEEK_MS

#: The most rows in one transaction, so that a large upload does not hold up the sources.
_CHUNK = 50_000

_PUT = """
INSERT INTO readings VALUES (?, ?, ?)
ON CONFLICT (series, time) DO UPDATE SET value = excluded.value WHERE value != excluded.value"""
_UNSOLVED = "INSERT INTO unsolved VALUES (?, 1) ON CONFLICT (week) DO UPDATE SET changes = changes + 1"
#: Hops back from each step's last reading to that of the step before, and reads none between.
_LAST_OF_EACH = """
WITH RECURSIVE hops(time) AS (
    SELECT max(time) FROM readings WHERE series = :id AND time <= :last
    UNION ALL
    SELECT (SELECT max(time) FROM readings WHERE series = :id AND time < hops.time / :step * :step)
    FROM hops WHERE time >= :first
)
SELECT time, (SELECT value FROM readings WHERE series = :id AND time = hops.time)
FROM hops WHERE time >= :first"""


@dataclass(frozen=True)
class Stored:
    """A row of the table `series`."""

    id: int
    origin: Origin
    scenario: str
    name: str
    unit: str


class Store:
    def __init__(self, database: Database) -> None:
        self.database, self._entering = database, threading.Lock()
        with database.reading() as connection:
            rows = connection.execute("SELECT id, origin, scenario, name, unit FROM series ORDER BY id")
            #: By origin, scenario and name. It is replaced and never changed, so readers need no lock.
            self.catalogue: Mapping[tuple[str, str, str], Stored] = {row[1:4]: Stored(*row) for row in rows}

    def find(self, name: str, origin: Origin = "measured", scenario: str = BASE) -> Stored | None:
        return self.catalogue.get((origin, scenario, name))

    def names(self, origin: Origin, scenario: str = BASE) -> list[str]:
        return sorted(name for *where, name in self.catalogue if where == [origin, scenario])

    def raw_tags(self) -> list[Stored]:
        return [series for series in self.catalogue.values() if series.origin == "measured"]

    def enter(self, units: Mapping[str, str], origin: Origin, scenario: str = BASE) -> dict[str, Stored]:
        """The series of those names, made if they are new. One that had no unit takes the one given."""

        def is_entered(name: str) -> bool:
            found = self.find(name, origin, scenario)
            return found is not None and bool(found.unit or not units[name])

        if not all(map(is_entered, units)):
            with self._entering:
                with self.database.writing() as connection:
                    entered = [
                        _enter(connection, origin, scenario, name, unit)
                        for name, unit in units.items()
                        if not is_entered(name)
                    ]
                self.catalogue = {**self.catalogue, **{(origin, scenario, new.name): new for new in entered}}
        return {name: self.catalogue[origin, scenario, name] for name in units}

    def add(self, readings: Iterable[tuple[Stored, Points]]) -> int:
        """Store measured readings, and return how many were new or corrected."""
        rows, changed = chain.from_iterable(starmap(_rows, readings)), 0
        while chunk := list(islice(rows, _CHUNK)):
            with self.database.writing() as connection:
                if count := connection.executemany(_PUT, chunk).rowcount:
                    weeks = {time // WEEK_MS for _, time, _ in chunk}
                    # A week is solved together with its neighbours.
                    touched = {week + apart for week in weeks for apart in (-1, 0, 1)}
                    connection.executemany(_UNSOLVED, zip(touched))
                changed += count
        return changed

    def replace(self, table: pd.DataFrame, span: Span, origin: Origin, scenario: str = BASE) -> None:
        """Make `table` all that there is of that origin and scenario within a span."""
        self.enter({name: unit_of(name) for name in table.columns}, origin, scenario)
        with self.database.writing() as connection:
            for name in self.names(origin, scenario):
                stored = self.catalogue[origin, scenario, name]
                new = Points.of_series(table[name]).within(span) if name in table else Points.of_rows()
                gone = np.setdiff1d(self.read(stored, span).times, new.times).tolist()
                connection.executemany(
                    "DELETE FROM readings WHERE series = ? AND time = ?", zip(repeat(stored.id), gone)
                )
                connection.executemany(_PUT, _rows(stored, new))

    def read(self, series: Stored, span: Span, step: int = 1) -> Points:
        """The last reading of each `step` milliseconds."""
        with self.database.reading() as connection:
            if step > 1 and self.count(series, span) > 3 * (span[1] - span[0]) / step:
                asked = {"id": series.id, "first": span[0], "last": span[1], "step": step}
                return Points.of_rows(connection.execute(_LAST_OF_EACH, asked))[::-1]
            rows = connection.execute(
                "SELECT time, value FROM readings WHERE series = ? AND time BETWEEN ? AND ? ORDER BY time",
                (series.id, *span),
            )
            return Points.of_rows(rows).last_of_each(step)

    def before(self, series: Stored, time: int, count: int) -> Points:
        return self._nearest("time < ? ORDER BY time DESC", series, time, count)[::-1]

    def after(self, series: Stored, time: int, count: int) -> Points:
        return self._nearest("time > ? ORDER BY time", series, time, count)

    def newest(self) -> int:
        """The time of the latest measured reading, or zero."""
        lasts = (self.before(tag, FOR_EVER, 1) for tag in self.raw_tags())
        return max((int(last.times[0]) for last in lasts if last), default=0)

    def count(self, series: Stored, span: Span) -> int:
        """The readings in a span, with those up to ten minutes beyond its ends."""
        with self.database.reading() as connection:
            (count,) = connection.execute(
                "SELECT total(count) FROM digests WHERE series = ? AND slot BETWEEN ? AND ?",
                (series.id, span[0] // DIGEST_MS, span[1] // DIGEST_MS),
            ).fetchone()
        return int(count)

    def extremes(self, series: Stored, span: Span) -> Points:
        """The lowest and the highest reading of each ten minutes, and all of those that the span cuts."""
        first, beyond = span[0] // DIGEST_MS + 1, span[1] // DIGEST_MS
        if first >= beyond:
            return self.read(series, span)
        with self.database.reading() as connection:
            rows = connection.execute(
                "SELECT low_time, low, high_time, high FROM digests"
                " WHERE series = ? AND slot >= ? AND slot < ?",
                (series.id, first, beyond),
            )
            inner = Points.of_rows(rows)
        return (
            self.read(series, (span[0], first * DIGEST_MS - 1))
            + inner[np.unique(inner.times, return_index=True)[1]]
            + self.read(series, (beyond * DIGEST_MS, span[1]))
        )

    def unsolved(self, before: int, most: int) -> list[tuple[int, int]]:
        """The latest weeks before that one whose readings have changed, and how often."""
        with self.database.reading() as connection:
            query = "SELECT week, changes FROM unsolved WHERE week < ? ORDER BY week DESC LIMIT ?"
            return connection.execute(query, (before, most)).fetchall()

    def solved(self, week: int, changes: int) -> None:
        """Tick a week off, unless it has changed again meanwhile."""
        with self.database.writing() as connection:
            connection.execute("DELETE FROM unsolved WHERE week = ? AND changes = ?", (week, changes))

    def expire(self, oldest: int, *, keep_unsent: bool) -> None:
        """Delete the whole days before that time. With `keep_unsent`, none that the outbox still holds."""
        for series in self.catalogue.values():
            while found := self.after(series, -1, 1):
                day = int(found.times[0]) // DAY_MS
                if day >= oldest // DAY_MS or not self._expire_day(series, day, keep_unsent):
                    break

    def _expire_day(self, series: Stored, day: int, keep_unsent: bool) -> bool:
        end, unsent = (day + 1) * DAY_MS, "FROM outbox WHERE claimed IN (0, 1) AND series = ? AND day = ?"
        with self.database.writing() as connection:
            if keep_unsent and connection.execute(f"SELECT 1 {unsent}", (series.id, day)).fetchone():
                return False
            connection.execute(f"DELETE {unsent}", (series.id, day))
            # The digests go first, or each reading that goes would have its own made anew.
            connection.execute(
                "DELETE FROM digests WHERE series = ? AND slot < ?", (series.id, end // DIGEST_MS)
            )
            connection.execute("DELETE FROM readings WHERE series = ? AND time < ?", (series.id, end))
        return True

    def _nearest(self, which: str, series: Stored, time: int, count: int) -> Points:
        with self.database.reading() as connection:
            query = f"SELECT time, value FROM readings WHERE series = ? AND {which} LIMIT ?"
            return Points.of_rows(connection.execute(query, (series.id, time, count)))


def queue_again(connection: sqlite3.Connection, series: int) -> None:
    """Put all of a series into the outbox."""
    connection.execute(
        f"INSERT OR REPLACE INTO outbox SELECT 0, series, day, day * {DAY_MS}, (day + 1) * {DAY_MS} - 1"
        f" FROM (SELECT DISTINCT series, slot / {DAY_MS // DIGEST_MS} AS day FROM digests WHERE series = ?)",
        (series,),
    )


def _enter(connection: sqlite3.Connection, origin: Origin, scenario: str, name: str, unit: str) -> Stored:
    connection.execute(
        "INSERT INTO series VALUES (NULL, ?, ?, ?, ?)"
        " ON CONFLICT (origin, scenario, name) DO UPDATE SET unit = excluded.unit",
        (origin, scenario, name, unit),
    )
    query = "SELECT id FROM series WHERE (origin, scenario, name) = (?, ?, ?)"
    (number,) = connection.execute(query, (origin, scenario, name)).fetchone()
    queue_again(connection, number)  # with a unit, its earlier readings mean something else
    return Stored(number, origin, scenario, name, unit)


def _rows(series: Stored, points: Points) -> Iterator[tuple[int, int, float]]:
    for first in range(0, len(points), _CHUNK):
        part = points[first : first + _CHUNK]
        yield from zip(repeat(series.id), part.times.tolist(), part.values.tolist())
