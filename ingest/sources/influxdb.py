"""A historian in InfluxDB, asked in InfluxQL, which 1.x, 2.x and 3 all answer at `/query`."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator
from typing import Any

import pandas as pd
import urllib3

from nivogram.ingest.sources.outlet import Outlet, Samples
from nivogram.ingest.sources.values import fresh
from nivogram.model.errors import InputError
from nivogram.model.scada import TIME_FILTER, InfluxQuery

_TIMEOUT = urllib3.Timeout(connect=5, read=60)
#: The most milliseconds that one request covers.
_WINDOW = 3_600_000


def name(settings: InfluxQuery) -> str:
    return f"{settings.url} {settings.bucket} {' '.join(settings.query.split())}"


def collect(settings: InfluxQuery, outlet: Outlet) -> None:
    with urllib3.PoolManager(ca_certs=os.environ.get(f"{settings.login}_CA_CERT") or None) as pool:
        historian = _Historian(settings, outlet, pool)
        for _ in outlet.beats(settings.every):
            historian.catch_up()


class _Historian:
    def __init__(self, settings: InfluxQuery, outlet: Outlet, pool: urllib3.PoolManager) -> None:
        self.settings, self.outlet, self.pool = settings, outlet, pool
        #: What the last round found, by window, so that looking back for late points repeats none.
        self.known: dict[int, Samples] = {}
        self.problems: dict[str, str] = {}

    def catch_up(self) -> None:
        now = round(time.time() * 1000)
        settled = now - round(self.settings.late * 1000)
        start = min(self.outlet.recall().get("settled", now - round(self.settings.history * 1000)), settled)
        earlier, self.known, self.problems = self.known, {}, {}
        for window in range(start - start % _WINDOW, now, _WINDOW):
            if self.outlet.stopping:
                return
            end = min(window + _WINDOW, now)
            samples = self._samples(max(window, start), end)
            self.outlet.deliver(fresh(samples, earlier.get(window, {})))
            self.outlet.remember({"settled": min(end, settled)})
            if end > settled:
                self.known[window] = samples
            self.outlet.working(self.problems.values())

    def _samples(self, start: int, end: int) -> Samples:
        parts: dict[str, list[pd.Series[float]]] = {}
        for table in self._tables(f"(time >= {start}ms AND time < {end}ms)"):
            rows = pd.DataFrame(table["values"], columns=table["columns"]).set_index("time")
            rows.index = pd.to_datetime(rows.index, unit="ns", utc=True)
            group = [value for _, value in sorted(table.get("tags", {}).items()) if value]
            for field, values in rows.items():
                tag = ".".join(group if group and field == "value" else [*group, str(field)])
                parts.setdefault(tag, []).append(self._numbers(tag, values.dropna()))
        samples = {tag: pd.concat(series).sort_index() for tag, series in parts.items()}
        for tag, series in samples.items():
            if series.index.has_duplicates:
                raise InputError(f"{tag} has several values at one time. End the query with GROUP BY *.")
        return samples

    def _numbers(self, tag: str, values: pd.Series[Any]) -> pd.Series[float]:
        if pd.api.types.is_numeric_dtype(values):
            return values.astype(float)
        numbers = {}
        for word in values.unique():
            try:
                numbers[word] = self.outlet.states.number(tag, word)
            except ValueError as error:
                self.problems[tag] = f"{tag} {error}"
        return values.map(numbers).dropna().astype(float)

    def _tables(self, period: str) -> Iterator[dict[str, Any]]:
        """The answer comes in chunks, for otherwise a server may cut it short."""
        database, _, policy = self.settings.bucket.partition("/")
        query = self.settings.query.replace(TIME_FILTER, period)
        fields = {"q": query, "db": database, "rp": policy, "epoch": "ns", "chunked": "true"}
        url = f"{self.settings.url.rstrip('/')}/query"
        try:
            answer = self.pool.request(
                "GET", url, fields=fields, headers=self._login(), timeout=_TIMEOUT, retries=False
            )
        except urllib3.exceptions.HTTPError as error:
            raise error.__cause__ or error from None
        if answer.status != 200:
            login, said = self.settings.login, " ".join(answer.data[:200].decode(errors="replace").split())
            fix = f"Set {login}_TOKEN, or {login}_USERNAME and {login}_PASSWORD"
            fix = fix if answer.status in (401, 403) else "Check the address and the query"
            raise InputError(f"The server answers {answer.status}, {said}. {fix}.")
        for chunk in map(json.loads, answer.data.splitlines()):
            for result in chunk.get("results", [chunk]):
                if "error" in result:
                    raise InputError(f"The server answers {result['error']}. Check the bucket and the query.")
                yield from result.get("series", ())

    def _login(self) -> dict[str, str]:
        login = self.settings.login
        if token := self.outlet.secret(f"{login}_TOKEN"):
            return {"Authorization": f"Token {token}"}
        user, password = os.environ.get(f"{login}_USERNAME"), self.outlet.secret(f"{login}_PASSWORD")
        return urllib3.make_headers(basic_auth=f"{user}:{password}") if user else {}
