"""The life of each alarm: delayed, raised, acknowledged and cleared, kept in SQLite."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from nivogram.model.site import Site
from nivogram.service.database import Database
from nivogram.service.webhook import Webhook, webhook_address
from nivogram.studies.alarms.condition import Condition, Severity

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

    def __init__(self, site: Site, database: Database) -> None:
        self._site, self._database = site, database
        address = webhook_address(site)
        self.webhook = Webhook(address, database) if address else None

    def close(self) -> None:
        if self.webhook:
            self.webhook.close()

    def update(self, conditions: Iterable[Condition], now: datetime) -> list[Alarm]:
        """Take all the conditions of one check. Returns the alarms that it raised."""
        found, seconds = {(each.kind, each.element): each for each in conditions}, now.timestamp()
        with self._changing() as cursor:
            for row in cursor.execute("SELECT * FROM alarms WHERE cleared IS NULL").fetchall():
                if condition := found.pop((row["kind"], row["element"]), None):
                    self._renew(cursor, row, condition)
                else:
                    self._fade(cursor, row, seconds)
            lasted = self._lasted(cursor, [each for each in found.values() if each.raises], seconds)
            return [self._raise(cursor, condition, seconds) for condition in lasted]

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
        with self._changing() as cursor:
            change = "UPDATE alarms SET acknowledged = ? WHERE id = ? AND acknowledged IS NULL"
            if cursor.execute(change, (now.timestamp() if now else time.time(), id)).rowcount:
                self._announce(cursor, id, "acknowledged")
        return next(iter(self._read("WHERE id = ?", id)), None)

    def forget_before(self, moment: datetime) -> None:
        """Drop the alarms that cleared before then."""
        with self._changing() as cursor:
            cursor.execute("DELETE FROM alarms WHERE cleared < ?", (moment.timestamp(),))

    def _lasted(self, cursor: sqlite3.Cursor, new: list[Condition], now: float) -> list[Condition]:
        """Those that have outlasted the delay. The others wait, and any that has gone starts afresh."""
        pending = {
            (kind, name): since for kind, name, since in cursor.execute("SELECT * FROM alarms_pending")
        }
        if pending:
            cursor.execute("DELETE FROM alarms_pending")
        lasted = []
        for condition in new:
            key = condition.kind, condition.element
            since = min(pending.get(key, now), condition.since.timestamp() if condition.since else now)
            if now - since >= self._site.alarms.delay:
                lasted.append(condition)
            else:
                cursor.execute("INSERT INTO alarms_pending VALUES (?, ?, ?)", (*key, since))
        return lasted

    def _raise(self, cursor: sqlite3.Cursor, condition: Condition, now: float) -> Alarm:
        added = cursor.execute(
            "INSERT INTO alarms (kind, element, severity, message, due, raised) VALUES (?, ?, ?, ?, ?, ?)",
            (condition.kind, condition.element, condition.severity, condition.message, _due(condition), now),
        )
        return self._announce(cursor, added.lastrowid or 0, "raised")

    def _renew(self, cursor: sqlite3.Cursor, row: sqlite3.Row, condition: Condition) -> None:
        """An alarm that turns urgent asks for attention again, and then stays urgent so that it asks once."""
        id = row["id"]
        cursor.execute("UPDATE alarms SET gone_since = NULL WHERE id = ? AND gone_since NOTNULL", (id,))
        if not condition.message:
            return
        words = condition.message, _due(condition), id
        cursor.execute("UPDATE alarms SET message = ?, due = ? WHERE id = ?", words)
        if condition.severity == "urgent" != row["severity"]:
            cursor.execute("UPDATE alarms SET severity = 'urgent', acknowledged = NULL WHERE id = ?", (id,))
            self._announce(cursor, id, "escalated")

    def _fade(self, cursor: sqlite3.Cursor, row: sqlite3.Row, now: float) -> None:
        # A clock that has been put back must not keep an alarm standing until it has caught up.
        gone_since = now if row["gone_since"] is None else min(row["gone_since"], now)
        cursor.execute("UPDATE alarms SET gone_since = ? WHERE id = ?", (gone_since, row["id"]))
        if now - gone_since >= self._site.alarms.clear_after:
            cursor.execute("UPDATE alarms SET cleared = ? WHERE id = ?", (now, row["id"]))
            self._announce(cursor, row["id"], "cleared")

    def _announce(self, cursor: sqlite3.Cursor, id: int, event: str) -> Alarm:
        """The call is queued in the transaction of the change, so a crash cannot lose one of the two."""
        alarm = self._alarm(cursor.execute("SELECT * FROM alarms WHERE id = ?", (id,)).fetchone())
        if self.webhook:
            text = f"{self._site.name}, {event}: {alarm.message}"
            body = {"event": event, "site": self._site.name, "text": text, "alarm": alarm.as_json()}
            cursor.execute("INSERT INTO alarm_calls (body) VALUES (?)", (json.dumps(body),))
        return alarm

    def _read(self, which: str, *values: int) -> list[Alarm]:
        with self._database.reading() as connection:
            rows = _by_name(connection).execute(f"SELECT * FROM alarms {which}", values).fetchall()
        return [self._alarm(row) for row in rows]

    def _alarm(self, row: sqlite3.Row) -> Alarm:
        zone, fields = ZoneInfo(self._site.timezone), dict(row)
        del fields["gone_since"]
        times = {key: datetime.fromtimestamp(fields[key], zone) for key in _TIMES if fields[key] is not None}
        fields.update(times)
        return Alarm(**fields)

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Cursor]:
        with self._database.writing() as connection, closing(_by_name(connection)) as cursor:
            yield cursor
        if self.webhook:
            self.webhook.wake()


def _by_name(connection: sqlite3.Connection) -> sqlite3.Cursor:
    """A cursor whose rows have their columns' names."""
    cursor = connection.cursor()
    cursor.row_factory = sqlite3.Row  # type: ignore[assignment, unused-ignore]
    return cursor


def _due(condition: Condition) -> float | None:
    return condition.due.timestamp() if condition.due else None
