"""Five million rows through `read_log`, which is told nothing, and `pandas.read_csv`, which is told all.

Run as `python benchmarks/reading.py [ROWS]`. Times are CPU seconds over all threads, the best of two.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nivogram.ingest.log import read_log

TARGET = 1.5
ZONE = "Europe/Belgrade"
#: For each kind of log: its separator, its decimal mark and its spelling of time.
FORMS = {
    "wide, ISO times": (",", ".", "%Y-%m-%d %H:%M:%S"),
    "wide, day first, decimal commas": (";", ",", "%d.%m.%Y %H:%M:%S"),
    "long, 200 tags, ISO times": (",", ".", "%Y-%m-%d %H:%M:%S"),
}


def write(path: Path, form: str, rows: int) -> float:
    """Write a log, and give the sum of its numbers."""
    separator, decimal, spelling = FORMS[form]
    random = np.random.default_rng(1)
    times = pd.date_range("2025-04-01", periods=rows, freq="2s", unit="s")
    numbers = {"value": random.uniform(0, 6, rows).round(3)}
    columns = {"time": pc.strftime(pa.array(times), spelling)}
    if form.startswith("long"):
        columns["tag"] = pa.array([f"PS{n:03}.level" for n in range(200)]).take(np.arange(rows) % 200)
    else:
        numbers |= {"flow": random.uniform(0, 90, rows).round(2), "pump": random.integers(0, 2, rows) * 1.0}
    columns |= {
        name: pc.replace_substring(pa.array(v).cast(pa.string()), ".", decimal) for name, v in numbers.items()
    }
    with path.open("w") as file:
        print(separator.join(columns), file=file)
        for first in range(0, rows, 500_000):
            part = (column[first : first + 500_000] for column in columns.values())
            print("\n".join(pc.binary_join_element_wise(*part, separator).to_pylist()), file=file)
    return float(sum(values.sum() for values in numbers.values()))


def best(work: Callable[[], Any]) -> tuple[float, Any]:
    seconds = []
    for _ in range(2):
        result, start = None, time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def measure(path: Path, form: str, rows: int) -> str:
    total = write(path, form, rows)
    separator, decimal, spelling = FORMS[form]
    types = {"value": "float64", "flow": "float64", "pump": "float64", "tag": "category"}
    told = {
        "sep": separator,
        "decimal": decimal,
        "dtype": types,
        "parse_dates": ["time"],
        "date_format": spelling,
    }
    theirs = best(lambda: pd.read_csv(path, **told))[0]
    ours, log = best(lambda: read_log(path, ZONE))
    if not np.isclose(sum(series.sum() for series in log.samples.values()), total) or len(log.times) != rows:
        raise SystemExit(f"{form}: the log was misread")
    return f"| {form} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} | at most {TARGET} |"


def main() -> None:
    rows = int(sys.argv[1]) if sys.argv[1:] else 5_000_000
    print(f"| {rows:,} rows | read_log, s | pandas, s | Ratio | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for form in FORMS:
            print(measure(Path(folder) / "log.csv", form, rows), flush=True)


if __name__ == "__main__":
    main()
