"""A historian in InfluxDB, asked in InfluxQL, which 1.x, 2.x and 3 all answer at `/query`."""

from __future__ import annotations

import io
import json
import os
import time
from base64 import b64encode
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd
import urllib3

from nivogram.ingest.sources.outlet import Outlet
from nivogram.ingest.sources.values import Samples, fresh
from nivogram.model.errors import InputError
from nivogram.model.scada import TIME_FILTER, InfluxQuery

_TIMEOUT = urllib3.Timeout(connect=5, read=60)
#: The most milliseconds that one request covers.
_WINDOW = 3_600_000
_MOST_BYTES = 2**30


def name(settings: InfluxQuery) -> str:
    return f"{settings.url} {settings.bucket} {' '.join(settings.query.split())}"


def collect(settings: InfluxQuery, outlet: Outlet) -> None:
    authority = os.environ.get(f"{settings.login}_CA_CERT") or None
    with urllib3.PoolManager(ca_certs=authority, timeout=_TIMEOUT, retries=False) as pool:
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
        parts: dict[str, dict[str, list[pd.Series[float]]]] = {}
        for table in self._tables(f"(time >= {start}ms AND time < {end}ms)"):
            rows = pd.DataFrame(table["values"], columns=table["columns"]).set_index("time")
            rows.index = pd.to_datetime(rows.index, unit="ns", utc=True)
            group = [value for _, value in sorted(table.get("tags", {}).items()) if value]
            for field, values in rows.items():
                tag = ".".join(group if group and field == "value" else [*group, str(field)])
                chunks = parts.setdefault(tag, {}).setdefault(table.get("name", ""), [])
                chunks.append(self._numbers(tag, values.dropna()))
        return {tag: _joined(tag, measurements) for tag, measurements in parts.items()}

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
        fields = {"q": query, "db": database, "epoch": "ns", "chunked": "true"} | (
            {"rp": policy} if policy else {}
        )
        url = f"{self.settings.url.rstrip('/')}/query"
        try:
            with self.pool.request(
                "GET", url, fields=fields, headers=self._login(), preload_content=False
            ) as answer:
                if answer.status != 200:
                    raise self._refusal(answer.status, answer.read(200))
                for result in _results(answer):
                    if "error" in result:
                        what = f"The server answers {result['error']}. Check the bucket and the query."
                        raise InputError(what)
                    yield from (table for table in result.get("series") or () if table.get("values"))
        except urllib3.exceptions.HTTPError as error:
            raise error.__cause__ or error from None

    def _refusal(self, status: int, body: bytes) -> InputError:
        login, said = self.settings.login, " ".join(body.decode(errors="replace").split())
        fix = f"Set {login}_TOKEN, or {login}_USERNAME and {login}_PASSWORD"
        fix = fix if status in (401, 403) else "Check the address and the query"
        return InputError(f"The server answers {status}, {said}. {fix}.")

    def _login(self) -> dict[str, str]:
        login = self.settings.login
        if token := self.outlet.secret(f"{login}_TOKEN"):
            return {"Authorization": f"Token {token}"}
        user, password = os.environ.get(f"{login}_USERNAME"), self.outlet.secret(f"{login}_PASSWORD")
        # InfluxDB takes it for UTF-8, and urllib3 would send Latin-1.
        return {"Authorization": f"Basic {b64encode(f'{user}:{password}'.encode()).decode()}"} if user else {}


def _results(answer: Any) -> Iterator[dict[str, Any]]:
    """Each chunk is a line of JSON. They are read one at a time, so that only their numbers are held."""
    answer.auto_close = False
    reader, room = io.BufferedReader(answer), _MOST_BYTES
    while line := reader.readline(room + 1):
        if (room := room - len(line)) < 0:
            raise InputError(f"An hour of the query is over {_MOST_BYTES // 2**20:,} MB. Select fewer tags.")
        try:
            chunk = json.loads(line)
            results = [chunk] if "error" in chunk else chunk["results"]
        except (ValueError, LookupError, TypeError):
            raise InputError("The answer is not InfluxDB's. Check url for a proxy's login page.") from None
        yield from results


def _joined(tag: str, measurements: Mapping[str, list[pd.Series[float]]]) -> pd.Series[float]:
    """A tag may move from one measurement to another. In two at once, it is two tags with one name."""
    parts = {name: pd.concat(chunks).sort_index() for name, chunks in measurements.items()}
    spans = sorted((part.index[0], part.index[-1], name) for name, part in parts.items() if len(part))
    for (_, end, one), (start, _, other) in pairwise(spans):
        if start <= end:
            what = f"{tag} is in both {one} and {other}."
            raise InputError(f"{what} Give each a query of its own, and name its field with AS.")
    series = pd.concat(parts.values()).sort_index()
    if series.index.has_duplicates:
        raise InputError(f"{tag} has several values at one time. End the query with GROUP BY *.")
    return series
