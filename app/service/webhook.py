"""Posts the changes of alarms from a thread of its own: in order, and at least once."""

from __future__ import annotations

import logging
import os
import threading
from base64 import b64encode
from contextlib import suppress
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from nivogram.model.alarms import web_address
from nivogram.model.errors import InputError
from nivogram.model.fields import Fault
from nivogram.model.site import Site
from nivogram.service.database import Database, StorageError

VARIABLE = "NIVOGRAM_WEBHOOK_URL"
#: Seconds: to wait for an answer, and between attempts.
TIMEOUT, FIRST_PAUSE, LONGEST_PAUSE = 10.0, 1.0, 300.0
#: Beyond this many waiting calls, the oldest are dropped.
MOST_WAITING = 1000
#: Answers that refuse the call itself, which sending it again cannot mend.
_BAD_BODY = (400, 413, 415, 422)

log = logging.getLogger(__name__)


def webhook_address(site: Site) -> str | None:
    if not (given := os.environ.get(VARIABLE)):
        return site.alarms.webhook
    try:
        return web_address(given)
    except Fault as fault:
        raise InputError(f"{VARIABLE} {fault}") from None


class _NoRedirects(HTTPRedirectHandler):
    """A redirected POST would arrive as an empty GET, and pass for delivered."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class Webhook:
    """Empties the table `alarm_calls`. Nothing that it logs or shows holds the address."""

    def __init__(self, address: str, database: Database) -> None:
        parts = urlsplit(address)
        login, _, host = parts.netloc.rpartition("@")
        self._address = parts._replace(netloc=host).geturl()
        self._headers = {"Content-Type": "application/json", "User-Agent": "nivogram"}
        if login:
            self._headers["Authorization"] = f"Basic {b64encode(unquote(login).encode()).decode()}"
        #: Why the last call failed, or None if it went through.
        self.trouble: str | None = None
        self._database, self._opener = database, build_opener(_NoRedirects)
        #: The last call that is done with. On a full disk it stays in the table, but is not sent again.
        self._done = 0
        self._woken, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="webhook", daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None:
        """What is still waiting is sent after the next start."""
        self._closed.set()
        self._woken.set()
        self._thread.join(1)

    def _work(self) -> None:
        pause = FIRST_PAUSE
        while not self._closed.is_set():
            try:
                self._send_waiting()
            except (OSError, HTTPException, ValueError, StorageError) as error:
                self._failed(error, f"It is tried again in {pause:g} s.")
                self._closed.wait(pause)
                pause = min(2 * pause, LONGEST_PAUSE)
            else:
                pause = FIRST_PAUSE
                self._woken.wait()
                self._woken.clear()

    def _send_waiting(self) -> None:
        with self._database.reading() as connection:
            query = "SELECT id, body FROM alarm_calls WHERE id > ? ORDER BY id"
            calls = connection.execute(query, (self._done,)).fetchall()
        if dropped := calls[:-MOST_WAITING]:
            log.warning("The webhook's %d oldest calls are dropped.", len(dropped))
            self._tick_off(dropped[-1][0])
        for number, body in calls[-MOST_WAITING:]:
            if self._closed.is_set():
                return
            self._post(body)
            self._tick_off(number)

    def _tick_off(self, last: int) -> None:
        self._done = last
        with suppress(StorageError), self._database.writing() as connection:
            connection.execute("DELETE FROM alarm_calls WHERE id <= ?", (last,))

    def _post(self, body: str) -> None:
        try:
            self._opener.open(Request(self._address, body.encode(), self._headers), timeout=TIMEOUT).close()
        except HTTPError as error:
            error.close()
            if error.code not in _BAD_BODY:
                raise
            self._failed(error, "It is dropped, so that it does not hold up the others.")
        else:
            self.trouble = None

    def _failed(self, error: Exception, outcome: str) -> None:
        # The text of an error may quote the address, so only its status or its class is told.
        cause = type(getattr(error, "reason", error)).__name__
        self.trouble = f"status {error.code}" if isinstance(error, HTTPError) else cause
        log.warning("A call of the webhook failed (%s). %s", self.trouble, outcome)
