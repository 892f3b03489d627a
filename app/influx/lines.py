"""Tables as InfluxDB's line protocol, with times in milliseconds."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import chain

import numpy as np
import pandas as pd

from nivogram.influx.schema import MEASUREMENT, Tags, address, tag_value
from nivogram.model.track import Floats

#: The number of lines in one request that InfluxDB's manual advises.
BATCH = 5_000


@dataclass(frozen=True)
class Batch:
    """The body of one request."""

    lines: bytes
    values: int


def batches(table: pd.DataFrame, tags: Tags) -> Iterator[Batch]:
    """A table of numbers indexed by time, as a line for each element and row.

    Every value is written as a float, and one that is not finite is left out: an integer in a float field, or
    a NaN, would fail its whole batch.
    """
    texts: list[bytes] = []
    lines = values = 0
    for text, more_lines, more_values in _pieces(table, tags):
        if lines + more_lines > BATCH:
            yield Batch(b"".join(texts), values)
            texts, lines, values = [], 0, 0
        texts.append(text)
        lines, values = lines + more_lines, values + more_values
    if lines:
        yield Batch(b"".join(texts), values)


def _pieces(table: pd.DataFrame, tags: Tags) -> Iterator[tuple[bytes, int, int]]:
    """Lines that have the same element and fields, with their number and that of their values."""
    elements: dict[str, dict[str, int]] = {}
    for place, column in enumerate(table.columns):
        element, field = address(str(column))
        elements.setdefault(element, {})[field] = place
    heads = {element: _head(element, tags) for element in elements}
    for first in range(0, len(table), BATCH):
        part = table.iloc[first : first + BATCH]
        times = (part.index.to_numpy(dtype="datetime64[us]").astype(np.int64) + 500) // 1000
        numbers = part.to_numpy(dtype=float, na_value=np.nan)
        for element, fields in elements.items():
            own = numbers[:, list(fields.values())]
            for rows, known in _alike(own):
                names = [field for field, is_known in zip(fields, known, strict=True) if is_known]
                layout = f"{heads[element]} {','.join(f'{name}=%.12g' for name in names)} %d\n".encode()
                columns = [*own[rows][:, known].T.tolist(), times[rows].tolist()]
                # One formatting of all the lines is twice as fast as one for each.
                text = layout * len(rows) % tuple(chain.from_iterable(zip(*columns, strict=True)))
                yield text, len(rows), len(rows) * len(names)


def _alike(values: Floats) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows that have the same columns known, and which those are."""
    known = np.isfinite(values)
    if known.all():
        yield np.arange(len(values)), known[0]
        return
    for pattern in np.unique(known[known.any(axis=1)], axis=0):
        yield np.flatnonzero((known == pattern).all(axis=1)), pattern


def _head(element: str, tags: Tags) -> str:
    """The measurement and the tags, sorted as the server likes them, and fit to be part of a `%` layout."""
    pairs = sorted({"element": element, **asdict(tags)}.items())
    escaped = (f"{key}=" + re.sub(r"[ ,=]", r"\\\g<0>", tag_value(name)) for key, name in pairs)
    return ",".join([MEASUREMENT, *escaped]).replace("%", "%%")
