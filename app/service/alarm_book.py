"""The life of each alarm: delayed, raised, acknowledged and cleared, kept in SQLite."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from os import PathLike
from typing import Any
from zoneinfo import ZoneInfo

from nivogram.model.site import Site
from nivogram.service.webhook import Webhook, webhook_address
from nivogram.studies.alarms.condition import Condition, Severity

#: Times are seconds since 1970.
_TABLES = """
CREATE TABLE IF NOT EXISTS alarms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL, element TEXT NOT NULL, severity TEXT NOT NULL, message TEXT NOT NULL,
    raised REAL NOT NULL, due REAL, acknowledged REAL, cleared REAL, gone_since REAL
);
CREATE UNIQUE INDEX IF NOT EXISTS alarms_active ON alarms (kind, element) WHERE cleared IS NULL;
CREATE TABLE IF NOT EXISTS alarms_pending (
    kind TEXT NOT NULL, element TEXT NOT NULL, since REAL NOT NULL, PRIMARY KEY (kind, element)
);
CREATE TABLE IF NOT EXISTS alarm_calls (id INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
"""
_TIMES = ("raised", "due", "acknowledged", "cleared")
_LARGEST_ID = 2**63 - 1


@dataclass(frozen=True)
class Alarm:
    """Times are local. `due` is when a forecast trouble begins."""

    id: int
    kind: str
    element: str
    severity: Severity
    message: str
    raised: datetime
    due: datetime | None
    acknowledged: datetime | None
    cleared: datetime | None

    def as_json(self) -> dict[str, Any]:
        return {k: v.isoformat() if isinstance(v, datetime) else v for k, v in asdict(self).items()}


class AlarmBook:
    """Any thread may call it. With a webhook it has a thread of its own, which `close` ends."""

    def __init__(self, site: Site, database_path: str | PathLike[str]) -> None:
        self._site, self._path = site, database_path
        address = webhook_address(site)
        with closing(self._connect()) as database:
            database.execute("PRAGMA journal_mode = WAL")
            database.executescript(_TABLES)
        self.webhook = Webhook(address, self._connect) if address else None

    def close(self) -> None:
        if self.webhook:
            self.webhook.close()

    def update(self, conditions: Iterable[Condition], now: datetime) -> list[Alarm]:
        """Take all the conditions of one check. Returns the alarms that it raised."""
        found, seconds = {(each.kind, each.element): each for each in conditions}, now.timestamp()
        with self._changing() as database:
            for row in database.execute("SELECT * FROM alarms WHERE cleared IS NULL").fetchall():
                if condition := found.pop((row["kind"], row["element"]), None):
                    self._renew(database, row, condition)
                else:
                    self._fade(database, row, seconds)
            lasted = self._lasted(database, [each for each in found.values() if each.raises], seconds)
            return [self._raise(database, condition, seconds) for condition in lasted]

    def active(self) -> list[Alarm]:
        """Those that nobody has acknowledged come first, then the urgent, then the newest."""
        return self._read(
            "WHERE cleared IS NULL ORDER BY acknowledged NOTNULL, severity != 'urgent', id DESC"
        )

    def history(self, limit: int = 200) -> list[Alarm]:
        """The latest alarms, active or cleared, the newest first."""
        return self._read("ORDER BY id DESC LIMIT ?", limit)

    def acknowledge(self, id: int, now: datetime | None = None) -> Alarm | None:
        """Note that somebody has seen an alarm. Returns it, or None if there is no such alarm."""
        if not 0 < id <= _LARGEST_ID:
            return None
        with self._changing() as database:
            change = "UPDATE alarms SET acknowledged = ? WHERE id = ? AND acknowledged IS NULL"
            if database.execute(change, (now.timestamp() if now else time.time(), id)).rowcount:
                self._announce(database, id, "acknowledged")
        return next(iter(self._read("WHERE id = ?", id)), None)

    def forget_before(self, moment: datetime) -> None:
        """Drop the alarms that cleared before then."""
        with self._changing() as database:
            database.execute("DELETE FROM alarms WHERE cleared < ?", (moment.timestamp(),))

    def _lasted(self, database: sqlite3.Connection, new: list[Condition], now: float) -> list[Condition]:
        """Those that have outlasted the delay. The others wait, and any that has gone starts afresh."""
        pending = {
            (kind, name): since for kind, name, since in database.execute("SELECT * FROM alarms_pending")
        }
        if pending:
            database.execute("DELETE FROM alarms_pending")
        lasted = []
        for condition in new:
            key = condition.kind, condition.element
            since = min(pending.get(key, now), condition.since.timestamp() if condition.since else now)
            if now - since >= self._site.alarms.delay:
                lasted.append(condition)
            else:
                database.execute("INSERT INTO alarms_pending VALUES (?, ?, ?)", (*key, since))
        return lasted

    def _raise(self, database: sqlite3.Connection, condition: Condition, now: float) -> Alarm:
        added = database.execute(
            "INSERT INTO alarms (kind, element, severity, message, due, raised) VALUES (?, ?, ?, ?, ?, ?)",
            (condition.kind, condition.element, condition.severity, condition.message, _due(condition), now),
        )
        return self._announce(database, added.lastrowid or 0, "raised")

    def _renew(self, database: sqlite3.Connection, row: sqlite3.Row, condition: Condition) -> None:
        """An alarm that turns urgent asks for attention again, and then stays urgent so that it asks once."""
        id = row["id"]
        database.execute("UPDATE alarms SET gone_since = NULL WHERE id = ? AND gone_since NOTNULL", (id,))
        if not condition.message:
            return
        words = condition.message, _due(condition), id
        database.execute("UPDATE alarms SET message = ?, due = ? WHERE id = ?", words)
        if condition.severity == "urgent" != row["severity"]:
            database.execute("UPDATE alarms SET severity = 'urgent', acknowledged = NULL WHERE id = ?", (id,))
            self._announce(database, id, "escalated")

    def _fade(self, database: sqlite3.Connection, row: sqlite3.Row, now: float) -> None:
        gone_since = now if row["gone_since"] is None else row["gone_since"]
        database.execute("UPDATE alarms SET gone_since = ? WHERE id = ?", (gone_since, row["id"]))
        if now - gone_since >= self._site.alarms.clear_after:
            database.execute("UPDATE alarms SET cleared = ? WHERE id = ?", (now, row["id"]))
            self._announce(database, row["id"], "cleared")

    def _announce(self, database: sqlite3.Connection, id: int, event: str) -> Alarm:
        """The call is queued in the transaction of the change, so a crash cannot lose one of the two."""
        alarm = self._alarm(database.execute("SELECT * FROM alarms WHERE id = ?", (id,)).fetchone())
        if self.webhook:
            text = f"{self._site.name}, {event}: {alarm.message}"
            body = {"event": event, "site": self._site.name, "text": text, "alarm": alarm.as_json()}
            database.execute("INSERT INTO alarm_calls (body) VALUES (?)", (json.dumps(body),))
        return alarm

    def _read(self, which: str, *values: int) -> list[Alarm]:
        with closing(self._connect()) as database:
            return [self._alarm(row) for row in database.execute(f"SELECT * FROM alarms {which}", values)]

    def _alarm(self, row: sqlite3.Row) -> Alarm:
        zone, fields = ZoneInfo(self._site.timezone), dict(row)
        del fields["gone_since"]
        times = {key: datetime.fromtimestamp(fields[key], zone) for key in _TIMES if fields[key] is not None}
        fields.update(times)
        return Alarm(**fields)

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(self._path, timeout=30, isolation_level=None)
        database.row_factory = sqlite3.Row
        return database

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        with closing(self._connect()) as database, database:
            database.execute("BEGIN IMMEDIATE")
            yield database
        if self.webhook:
            self.webhook.wake()


def _due(condition: Condition) -> float | None:
    return condition.due.timestamp() if condition.due else None
