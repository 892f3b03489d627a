"""A connection to InfluxDB 1.x, 2.x or 3.

Writes are synchronous, because the client's background batching loses points on exit.
"""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from typing import Self
from urllib.parse import urlsplit

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from nivogram.model.errors import InputError, NivogramError

_TIMEOUT_MS = 30_000
_CREDENTIALS = "Set INFLUX_TOKEN, or for 1.x INFLUX_USERNAME and INFLUX_PASSWORD"


class Unreachable(NivogramError):
    """The server is down, slow or busy. The same lines may be sent again, after `retry_after` seconds."""

    def __init__(self, what: str, retry_after: float = 0.0) -> None:
        super().__init__(what)
        self.retry_after = retry_after


class Refused(NivogramError):
    """The server rejects some of the lines, and will again. It may have stored the others."""


class Misdirected(InputError):
    """The address, the bucket or the credentials are wrong. Nothing is wrong with the lines."""


class Server:
    """One bucket, or for 1.x `database` or `database/retention-policy`. Secrets come from the environment."""

    def __init__(self, url: str, bucket: str, org: str | None = None) -> None:
        self.url, self.bucket, self.org = _checked(url), bucket, org or os.environ.get("INFLUX_ORG")
        if not bucket.strip():
            raise Misdirected("The bucket has no name. Give the name of a bucket or database.")
        token, user, password = (_secret(f"INFLUX_{name}") for name in ("TOKEN", "USERNAME", "PASSWORD"))
        self._secrets = [secret for secret in (token, password) if secret]
        #: None until the server has been asked.
        self.is_version_1: bool | None = None
        self._client = InfluxDBClient(
            self.url,
            token=token or (f"{user}:{password}" if user else ""),
            auth_basic=bool(user and not token),
            timeout=_TIMEOUT_MS,
            ssl_ca_cert=os.environ.get("INFLUX_CA_CERT") or None,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._client.api_client.rest_client.pool_manager.clear()
        self._client.close()

    def connect(self) -> None:
        """Ask the server its version. One that names none, or wants a token first, gets the 2.x protocol."""
        try:
            self.is_version_1 = self._call("GET", "/ping").lstrip("v").startswith("1.")
        except Misdirected:
            self.is_version_1 = False

    def write(self, lines: bytes) -> None:
        """Store lines whose times are in milliseconds. On 1.x, a database that is missing is made first."""
        if self.is_version_1 is None:
            self.connect()
        if not self.is_version_1:
            self._call("POST", "/api/v2/write", lines, bucket=self.bucket, org=self.org, precision="ms")
            return
        database, _, policy = self.bucket.partition("/")
        try:
            self._call("POST", "/write", lines, db=database, rp=policy, precision="ms")
        except Misdirected as error:
            if "database not found" not in error.what:
                raise
            quoted = re.sub(r'["\\]', r"\\\g<0>", database).replace("\n", r"\n")
            self._call("POST", "/query", q=f'CREATE DATABASE "{quoted}"')
            self._call("POST", "/write", lines, db=database, rp=policy, precision="ms")

    def _call(self, method: str, path: str, body: bytes = b"", **query: str | None) -> str:
        """Make a request, and return the version that the server names."""
        try:
            _, _, headers = self._client.api_client.call_api(
                path,
                method,
                query_params=[(key, value) for key, value in query.items() if value],
                header_params={"Content-Type": "text/plain; charset=utf-8"},
                body=body if method == "POST" else None,
            )
        except ApiException as error:
            raise self._explained(error) from None
        except HTTPError as error:
            cause = error.__cause__ or error.__context__ or error
            reason = getattr(cause, "strerror", None) or cause
            raise Unreachable(f"{self.url} cannot be reached: {reason}. Check that it runs there.") from None
        return str(headers.get("X-Influxdb-Version", ""))

    def _explained(self, error: ApiException) -> NivogramError:
        status, said = error.status or 0, _message(error)
        for secret in self._secrets:
            said = said.replace(secret, "***")
        answer = f"{self.url} answers {status}, {said[:300]}."
        if not status:  # the client's way to say that TLS failed
            fix = "Check that it speaks https, or name its certificate's file in INFLUX_CA_CERT."
            return Unreachable(f"{self.url} cannot be reached: {said[:300]}. {fix}")
        if status in (401, 403):
            return Misdirected(f"{answer} {_CREDENTIALS}, with the right to write to {self.bucket}.")
        if status == 400 and re.search(r"\borg(ID|anization)?\b", said) and "partial write" not in said:
            return Misdirected(f"{answer} Give the organisation with --org or INFLUX_ORG.")
        if status in (400, 413, 422):
            old = " Lengthen the bucket's retention, or use a later start." * ("retention" in said)
            return Refused(f"{answer} Some points were not stored.{old}")
        if status in (408, 429) or (status >= 500 and "not found" not in said):
            wait = str(error.retry_after)
            return Unreachable(f"{answer} Try again later.", float(wait) if wait.isdecimal() else 0.0)
        return Misdirected(f"{answer} Check the address, the bucket and the organisation.")


def _checked(url: str) -> str:
    """A server's address. It is never repeated in an error, for it may hold a password."""
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        if (
            parts.scheme in ("http", "https")
            and parts.hostname
            and parts.port != 0
            and not set("@?#") & set(url)
        ):
            return url.strip().rstrip("/")
    raise Misdirected(
        f"The URL must be a server's address alone, such as http://localhost:8086. {_CREDENTIALS}, to log in."
    )


def _secret(name: str) -> str:
    secret = os.environ.get(name, "").strip()
    if not secret.isprintable() or (name == "INFLUX_TOKEN" and not secret.isascii()):
        raise Misdirected(f"{name} holds a line break or a stray character. Set it again.")
    return secret


def _message(error: ApiException) -> str:
    """What the server says is wrong. A web page, as from a proxy, says nothing of use."""
    body = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body or "")
    with suppress(ValueError, AttributeError):
        found = json.loads(body)
        body = str(found.get("message") or found.get("error") or body)
    return " ".join((str(error.reason) if not body or body.lstrip().startswith("<") else body).split())
