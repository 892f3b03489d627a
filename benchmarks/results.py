"""How fast results are written: to InfluxDB beside ready-made lines, and to CSV beside pandas.

It needs `influxd`, which it starts and stops.
"""

import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import nivogram
from nivogram.influx.lines import batches
from nivogram.influx.schema import Tags
from nivogram.influx.server import Server
from nivogram.sheets import write_csv

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from servers import Influx

ROUNDS = 5


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def post(url, bucket, ready):
    with Server(url, bucket) as server:
        for batch in ready:
            server.write(batch.lines)


def main():
    times = pd.date_range("2026-06-01", periods=10_000, freq="s", tz="Europe/Belgrade", name="time")
    names = [f"T{n}.level" for n in range(50)]
    table = pd.DataFrame(np.random.default_rng(0).uniform(0, 5, (len(times), len(names))), times, names)
    result = nivogram.Result("run", {"name": "Works"}, table)
    ready = list(batches(table, Tags("Works", "simulated")))
    posted, pushed = [], []
    with tempfile.TemporaryDirectory() as folder, Influx(Path(folder)) as influx:
        for n in range(ROUNDS):
            posted.append(seconds(post, influx.url, f"ready{n}", ready))
            pushed.append(seconds(nivogram.push, result, url=influx.url, bucket=f"pushed{n}"))
    ours = min(seconds(write_csv, table, io.StringIO()) for _ in range(ROUNDS))
    theirs = min(seconds(table.to_csv, io.StringIO()) for _ in range(ROUNDS))
    print(f"| {table.size:,} values, best of {ROUNDS} | Values a second | Rate over the peer's | Target |")
    print("|---|---|---|---|")
    for work, took, peer_took, target in [
        ("`push`, beside ready-made lines", min(pushed), min(posted), 0.7),
        ("`series.csv`, beside `DataFrame.to_csv`", ours, theirs, 1),
    ]:
        print(f"| {work} | {table.size / took:,.0f} | {peer_took / took:.2f} | {target} |")


if __name__ == "__main__":
    main()
