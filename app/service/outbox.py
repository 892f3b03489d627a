"""The way to InfluxDB. A stretch leaves the outbox only once the server has confirmed it.

A crash may send a point twice, and InfluxDB then keeps one, since it has the same tags and time.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from nivogram.influx.failures import Refused, Unreachable
from nivogram.influx.lines import BATCH, batches
from nivogram.influx.schema import Tags
from nivogram.influx.server import Server, halves
from nivogram.model.calendar import HOUR
from nivogram.model.errors import InputError
from nivogram.model.site import Site
from nivogram.service.answers import OutboxHealth
from nivogram.service.measured import Binding, Measured
from nivogram.service.points import FOR_EVER, Points, Span
from nivogram.service.schema import WEEK_MS
from nivogram.service.store import Store, Stored, queue_again

#: What arrives during a delivery is queued apart from what was claimed for it, and waits for the next.
_CLAIM = """
INSERT INTO outbox SELECT 1, series, day, first, last FROM outbox WHERE claimed = 0
ON CONFLICT (claimed, series, day) DO UPDATE
SET first = min(first, excluded.first), last = max(last, excluded.last)"""
#: A late reading of a meter changes the rates at so many readings on each side.
_NEIGHBOURS = 2


@dataclass
class _Parcel:
    """One request, and the (series, day) entries that are done when it is confirmed."""

    texts: list[bytes] = field(default_factory=list)
    lines: int = 0
    entries: list[tuple[int, int]] = field(default_factory=list)
    #: The lines that the server would not take, each with its reason.
    refused: list[tuple[bytes, str]] = field(default_factory=list)


class Outbox:
    def __init__(self, site: Site, store: Store, measured: Measured) -> None:
        assert site.live.influx
        self._site, self._store, self._measured, self._database = site, store, measured, store.database
        try:
            self._server = Server(site.live.influx.url, site.live.influx.bucket, site.live.influx.org)
        except InputError as error:
            raise site.error(f"cannot be used: {error.what}", "live", "influx") from None
        self._sending, self._halted, self._sent = threading.Lock(), threading.Event(), 0
        #: What a busy server last said, and until when it asked to be left alone.
        self._busy, self._busy_until = "", -math.inf
        self._queue_all_if_changed()

    def send(self) -> None:
        """Send all that waits. During each request, the last one is booked and the next encoded."""
        if time.monotonic() < self._busy_until:
            raise Unreachable(self._busy)
        with self._sending, ThreadPoolExecutor(1) as courier:
            under_way = courier.submit(self._deliver, _Parcel())
            for parcel in self._parcels(self._claim()):
                delivered = under_way.result()
                if self._halted.is_set():
                    break
                under_way = courier.submit(self._deliver, parcel)
                self._book(delivered)
            self._book(under_way.result())

    def halt(self) -> None:
        self._halted.set()

    def close(self) -> None:
        self._server.close()

    def health(self) -> OutboxHealth:
        with self._database.reading() as connection:
            (pending,) = connection.execute("SELECT count(*) FROM outbox").fetchone()
            refused, _, reason = connection.execute(
                "SELECT count(*), max(time), reason FROM refused"
            ).fetchone()
        return OutboxHealth(pending, self._sent, refused, reason)

    def _queue_all_if_changed(self) -> None:
        """Another server, another name or other tags: what was sent before no longer counts."""
        tags = {name: tag.model_dump(exclude_defaults=True) for name, tag in sorted(self._site.tags.items())}
        destination = repr((self._server.url, self._server.bucket, self._server.org, self._site.name, tags))
        with self._database.writing() as connection:
            query = "SELECT 1 FROM settings WHERE name = 'destination' AND value = ?"
            if not connection.execute(query, (destination,)).fetchone():
                connection.execute("REPLACE INTO settings VALUES ('destination', ?)", (destination,))
                connection.execute("DELETE FROM refused")
                for series in self._store.catalogue.values():
                    queue_again(connection, series.id)

    def _claim(self) -> list[tuple[int, int, int, int]]:
        with self._database.writing() as connection:
            connection.execute("DELETE FROM refused WHERE time < ?", (1000 * time.time() - WEEK_MS,))
            connection.execute(_CLAIM)
            connection.execute("DELETE FROM outbox WHERE claimed = 0")
            return connection.execute(
                "SELECT series, day, first, last FROM outbox ORDER BY day DESC"
            ).fetchall()

    def _parcels(self, entries: list[tuple[int, int, int, int]]) -> Iterator[_Parcel]:
        by_id = {series.id: series for series in self._store.catalogue.values()}
        loose, feeds = self._measured.loose_tags(), dict[int, list[Binding]]()
        for binding in self._measured.bindings.values():
            for tag in binding.columns:
                feeds.setdefault(tag.id, []).append(binding)
        parcel = _Parcel()
        for number, day, first, last in entries:
            series, span = by_id[number], (first, last)
            columns = {each.name: self._fed(each, series, span) for each in feeds.get(number, ())}
            if series.origin != "measured" or series.name in loose:
                columns[series.name] = self._store.read(series, span)
            for name, points in columns.items():
                table = points.series().to_frame(name)
                for batch in batches(table, Tags(self._site.name, series.origin, series.scenario)):
                    if parcel.lines + batch.values > BATCH:
                        yield parcel
                        parcel = _Parcel()
                    parcel.texts.append(batch.lines)
                    parcel.lines += batch.values
            parcel.entries.append((number, day))
        if parcel.entries:
            yield parcel

    def _fed(self, binding: Binding, tag: Stored, span: Span) -> Points:
        """The part of a series that those readings of one of its tags bear on."""
        if not binding.line:
            earlier = self._store.before(tag, span[0], _NEIGHBOURS).times.tolist()
            later = self._store.after(tag, span[1], _NEIGHBOURS).times.tolist()
            # A sum holds a tag's last reading for as long as its other tags go on.
            is_open = not later and len(binding.columns) > 1
            span = min([span[0], *earlier]), FOR_EVER if is_open else max([span[1], *later])
        return self._measured.read(binding, span)

    def _deliver(self, parcel: _Parcel) -> _Parcel:
        if parcel.lines:
            parcel.refused += self._refused(b"".join(parcel.texts))
        return parcel

    def _book(self, parcel: _Parcel) -> None:
        if parcel.refused or parcel.entries:
            now = round(1000 * time.time())
            rows = [(line.decode(), now, reason) for line, reason in parcel.refused]
            with self._database.writing() as connection:
                connection.executemany("REPLACE INTO refused VALUES (?, ?, ?)", rows)
                connection.executemany(
                    "DELETE FROM outbox WHERE (claimed, series, day) = (1, ?, ?)", parcel.entries
                )
        self._sent += parcel.lines - len(parcel.refused)

    def _refused(self, text: bytes) -> Iterator[tuple[bytes, str]]:
        """Write lines, and find by halving those that the server will not take."""
        try:
            self._server.write(text)
        except Unreachable as error:
            self._busy, self._busy_until = str(error), time.monotonic() + min(error.retry_after, HOUR)
            raise
        except Refused as error:
            if len(lines := text.splitlines()) in (1, error.dropped):
                yield from ((line, str(error)) for line in lines)
            elif self._halted.is_set():  # halving may take thousands of requests; the lines stay queued
                raise
            else:
                for half in halves(text):
                    yield from self._refused(half)
