"""A connection to InfluxDB 1.x, 2.x or 3.

Writes are synchronous, because the client's background batching loses points on exit.
"""

from __future__ import annotations

import os
import re
from typing import Self

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3 import HTTPResponse
from urllib3.exceptions import HTTPError

from nivogram.influx.failures import CREDENTIALS, Misdirected, NoDatabase, TooLarge, Unreachable, failure
from nivogram.model.endpoints import is_bare_address, secret
from nivogram.model.errors import NivogramError

_TIMEOUT_MS = 30_000


class Server:
    """One bucket, or for 1.x `database` or `database/retention-policy`. Secrets come from the environment."""

    def __init__(self, url: str, bucket: str, org: str | None = None) -> None:
        self.url, self.bucket, self.org = url.strip().rstrip("/"), bucket, org or os.environ.get("INFLUX_ORG")
        if not is_bare_address(self.url, "http", "https"):
            what = "The URL must be a server's address alone, such as http://localhost:8086."
            raise Misdirected(f"{what} {CREDENTIALS}, to log in.")
        if not bucket.strip():
            raise Misdirected("The bucket has no name. Give the name of a bucket or database.")
        if re.search(r"[\x00-\x1f\ud800-\udfff]", f"{self.url}{bucket}{self.org}"):
            what = "The URL, the bucket or the organisation holds a line break or a stray character."
            raise Misdirected(f"{what} Type it again.")
        token, user, password = (secret(f"INFLUX_{name}") for name in ("TOKEN", "USERNAME", "PASSWORD"))
        self._secrets = [each for each in (token, password) if each]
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
            version = self._call("GET", "/ping").headers.get("X-Influxdb-Version", "")
        except Misdirected:
            version = ""
        self.is_version_1 = version.lstrip("v").startswith("1.")

    def write(self, lines: bytes) -> None:
        """Store lines whose times are in milliseconds, in as many requests as the server's limit takes."""
        if self.is_version_1 is None:
            self.connect()
        try:
            if self.is_version_1:
                self._write_to_database(lines)
            else:
                self._store("/api/v2/write", lines, bucket=self.bucket, org=self.org)
        except TooLarge:
            if lines.count(b"\n") < 2:
                raise
            for half in halves(lines):
                self.write(half)
        except Misdirected:
            self.is_version_1 = None  # a proxy may have answered for it, or it has been upgraded
            raise

    def _write_to_database(self, lines: bytes) -> None:
        """The protocol of 1.x. A database that is missing is made first."""
        database, _, policy = self.bucket.partition("/")
        try:
            self._store("/write", lines, db=database, rp=policy)
        except NoDatabase:
            quoted = re.sub(r'["\\]', r"\\\g<0>", database)
            try:
                answer = self._call("POST", "/query", q=f'CREATE DATABASE "{quoted}"')
                if b'"error"' in answer.data:  # a statement that fails still has the status 200
                    raise self._failure(answer)
            except Misdirected as error:
                what = f"The database {database} is missing, and cannot be made: {error}"
                raise Misdirected(what) from None
            self._store("/write", lines, db=database, rp=policy)

    def _store(self, path: str, lines: bytes, **query: str | None) -> None:
        """InfluxDB confirms with an empty answer. A page, even with the status 200, confirms nothing."""
        if (answer := self._call("POST", path, lines, precision="ms", **query)).data.strip():
            raise self._failure(answer)

    def _call(self, method: str, path: str, body: bytes = b"", **query: str | None) -> HTTPResponse:
        try:
            answer: HTTPResponse = self._client.api_client.call_api(
                path,
                method,
                query_params=[(key, value) for key, value in query.items() if value],
                header_params={"Content-Type": "text/plain; charset=utf-8"},
                body=body if method == "POST" else None,
                _preload_content=False,  # for the client would take any answer for UTF-8
                _return_http_data_only=True,
            )
            _ = answer.data  # it is read here, so that a connection that breaks is caught
        except ApiException as error:
            if error.status:
                raise self._failure(error.response) from None
            reason = " ".join(str(error.reason).split())  # without a status, TLS has failed
            fix = "Check that it speaks https, or name its certificate's file in INFLUX_CA_CERT."
            raise Unreachable(f"{self.url} cannot be reached: {reason}. {fix}") from None
        except HTTPError as error:
            cause = error.__cause__ or error.__context__ or error
            reason = getattr(cause, "strerror", None) or str(cause)
            raise Unreachable(f"{self.url} cannot be reached: {reason}. Check that it runs there.") from None
        return answer

    def _failure(self, answer: HTTPResponse) -> NivogramError:
        return failure(answer, self.url, self.bucket, self._secrets)


def halves(lines: bytes) -> tuple[bytes, bytes]:
    """Two or more lines, as two requests."""
    each = lines.splitlines(keepends=True)
    return b"".join(each[: len(each) // 2]), b"".join(each[len(each) // 2 :])
