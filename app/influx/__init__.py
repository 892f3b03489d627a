"""Results in InfluxDB.

`schema` says where they go, `lines` encodes them, `server` sends them, and `failures` reads its answers.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING

from nivogram.influx.schema import BASE, Tags, origin_of
from nivogram.model import progress
from nivogram.model.errors import InputError
from nivogram.model.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from nivogram.influx.server import Server

#: The seconds to wait before each further try of a batch.
_PAUSES = (1.0, 3.0, 9.0)
_LONGEST_PAUSE = 60.0


def push(
    result: Result | str | os.PathLike[str],
    *,
    url: str,
    bucket: str,
    org: str | None = None,
    site: str | None = None,
    scenario: str = BASE,
) -> int:
    """Write the series of a result, or of its folder, to InfluxDB. Return the number of values written.

    `site` and `scenario` are the tags to write under; `site` is by default the result's name. Each scenario
    of a comparison goes under its own name, after `scenario` and a slash if that is given. Credentials
    come from INFLUX_TOKEN, or INFLUX_USERNAME and INFLUX_PASSWORD. Pushing twice changes nothing.
    """
    from nivogram.influx.server import Server
    from nivogram.saved import read_result

    with Server(url, bucket, org) as server:
        if not isinstance(result, Result):
            result = read_result(Path(result))
        if not (site := site or result.summary.get("name")):
            raise InputError("This result names no site. Give one with --site.")
        tables = _by_scenario(result, scenario or BASE)
        tagged = {Tags(site, origin_of(result.kind), name): table for name, table in tables.items()}
        if not (written := _send(server, tagged)):
            raise InputError("This result has no series, so there is nothing to push.")
        return written


def _by_scenario(result: Result, scenario: str) -> dict[str, pd.DataFrame]:
    """The numbers to write under each scenario tag. A comparison names its columns like `night/R.level`."""
    numbers = result.series.select_dtypes(["number", "bool"])
    if result.kind != "compare":
        return {scenario: numbers}
    tables = {}
    for name in sorted(result.summary.get("scenarios", ()), key=len, reverse=True):  # a name may hold a slash
        own = numbers.columns.str.startswith(f"{name}/")
        tag = name if scenario == BASE else f"{scenario}/{name}"
        tables[tag] = numbers.loc[:, own].set_axis(numbers.columns[own].str[len(name) + 1 :], axis=1)
        numbers = numbers.loc[:, ~own]
    return tables


def _send(server: Server, tables: Mapping[Tags, pd.DataFrame]) -> int:
    """Encode each batch while the server takes the one before."""
    from nivogram.influx.lines import batches

    server.connect()  # a wrong address fails here, at once and with no retries
    coming = (batch for tags, table in tables.items() for batch in batches(table, tags))
    written, size = 0, sum(table.size for table in tables.values())
    with ThreadPoolExecutor(1) as encoder:
        following = encoder.submit(next, coming, None)
        while batch := following.result():
            following = encoder.submit(next, coming, None)
            _write(server, batch.lines)
            written += batch.values
            progress.report("Pushing", written / size)
    return written


def _write(server: Server, lines: bytes) -> None:
    from nivogram.influx.failures import Unreachable

    for pause in _PAUSES:
        try:
            return server.write(lines)
        except Unreachable as error:
            sleep(min(max(pause, error.retry_after), _LONGEST_PAUSE))
    return server.write(lines)
