"""What equipment says, as samples."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TypeAlias

import pandas as pd

from nivogram.ingest.log import Log
from nivogram.ingest.reading.grid import quoted
from nivogram.ingest.reading.headings import split_heading
from nivogram.ingest.reading.words import STATES, fold
from nivogram.model.site import Site

#: By tag, values at times that have a zone.
Samples: TypeAlias = "Mapping[str, pd.Series[float]]"


class States:
    """The numbers for words: ON and OFF, and the `states` of a site's tags. Only numbers are delivered."""

    def __init__(self, site: Site) -> None:
        self._by_column = {
            fold(column): {fold(word): value for word, value in tag.states.items()}
            for tag in site.tags.values()
            for column in tag.columns
            if tag.states
        }

    def _of(self, tag: str) -> Mapping[str, float]:
        return self._by_column.get(fold(tag)) or self._by_column.get(fold(split_heading(tag)[0]), {})

    def number(self, tag: str, value: object) -> float:
        """A value as a number. Raises `ValueError`, with the rest of a sentence that begins with the tag."""
        try:
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            word = fold(str(value))
            number = self._of(tag).get(word, STATES.get(word, math.nan))
        if not math.isfinite(number):
            raise ValueError(
                f"is {quoted(str(value))}, not a number. If that is a state, give the tag states."
            )
        return number

    def numbers(self, log: Log) -> dict[str, pd.Series[float]]:
        """The samples of a log that have a number."""
        found = {}
        for column, logged in log.samples.items():
            values, states = logged.copy(), self._of(column)
            for word, times in log.words.get(column, {}).items():
                if fold(word) in states:
                    values[times] = states[fold(word)]
            found[column] = values.dropna()
        return found


def gathered(readings: Iterable[tuple[str, datetime, float]]) -> Samples:
    """Readings of tag, time and value, by tag. Of two for one time, the later is kept."""
    by_tag: dict[str, dict[datetime, float]] = {}
    for tag, time, value in readings:
        by_tag.setdefault(tag, {})[time] = value
    return {
        tag: pd.Series(list(values.values()), pd.to_datetime(list(values), utc=True), name=tag).sort_index()
        for tag, values in by_tag.items()
    }


def fresh(samples: Samples, known: Samples) -> Samples:
    """The samples that are not known yet, or whose value has changed."""
    return {
        tag: series[series.to_numpy() != known[tag].reindex(series.index).to_numpy()]
        if tag in known
        else series
        for tag, series in samples.items()
    }
