"""Readings on their way in. They are stored as they were logged, so a corrected tag corrects the past too."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from nivogram.influx.schema import BASE
from nivogram.ingest.log import Log
from nivogram.ingest.reading.grid import counted, quoted
from nivogram.ingest.reading.headings import conversion, is_unit, split_heading
from nivogram.ingest.reading.words import fold
from nivogram.model.errors import InputError, listed
from nivogram.model.site import Site
from nivogram.service.answers import Receipt
from nivogram.service.measured import Measured
from nivogram.service.points import FOR_EVER, Points, milliseconds
from nivogram.service.store import Store, Stored

#: A source that makes up a new name for each reading must not fill the database, or InfluxDB's index.
MOST_TAGS = 20_000
_LONGEST_NAME = 500
_HOUR_MS = 3_600_000


class Intake:
    def __init__(self, site: Site, store: Store, measured: Measured) -> None:
        self._site, self._store, self._measured = site, store, measured
        self._lock = threading.Lock()
        self.accepted = 0

    def accept(self, samples: Mapping[str, pd.Series], stated: Mapping[str, str], now: datetime) -> Receipt:
        given = {tag: points for tag, series in samples.items() if (points := _points(tag, series))}
        with self._lock:
            homes = self._homes({tag: stated.get(tag) or _bare(tag)[1] for tag in given})
        readings = {tag: points.within((0, FOR_EVER)) for tag, points in given.items()}
        changed = self._store.add(
            (home, readings[tag].scaled(factor)) for tag, (home, factor) in homes.items()
        )
        count = sum(map(len, readings.values()))
        with self._lock:
            self.accepted += count
        return Receipt(count, changed, tuple(self._notes(given, milliseconds(now))))

    def accept_log(self, log: Log, now: datetime) -> Receipt:
        """A log's words count where a tag's `states` give their values."""
        samples, notes = dict(log.samples), []
        for column, words in log.words.items():
            states, samples[column] = self._states(log, column), samples[column].copy()
            for word in (word for word in words if fold(word) in states):
                samples[column][words[word]] = states[fold(word)]
            if others := [quoted(word) for word in words if fold(word) not in states]:
                notes.append(f"{quoted(column)} holds {listed(others, most=3)}, which is left out.")
        receipt = self.accept(samples, log.units, now)
        return replace(receipt, notes=(*log.notes, *notes, *receipt.notes, *self._measured.problems()))

    def _states(self, log: Log, column: str) -> dict[str, float]:
        alone = replace(log, samples={column: log.samples[column]})
        for tag in self._site.tags.values():
            if any(_finds(alone, name) for name in tag.columns):
                return {fold(word): value for word, value in tag.states.items()}
        return {}

    def _homes(self, stated: Mapping[str, str]) -> dict[str, tuple[Stored, float]]:
        """Where each tag is stored, and what one of its unit is in the unit there."""
        names = {tag: tag for tag in stated}
        if new := [tag for tag in stated if not self._store.find(tag)]:
            known = self._store.names("measured")
            alike = {_bare(name)[0]: name for name in known if name not in stated}
            for tag in new:
                if (other := alike.get(_bare(tag)[0])) and self._factor(other, stated[tag]):
                    names[tag] = other
            if len({*known, *names.values()}) > MOST_TAGS:
                what = f"{quoted(new[0])} would take the service past its limit of {MOST_TAGS:,} tags."
                raise InputError(f"{what} Send fewer, and keep each one's name the same.")
        factors = {}
        for tag, unit in stated.items():
            if (factor := self._factor(names[tag], unit)) is None:
                so_far = self._store.catalogue["measured", BASE, tag].unit
                what = f'{quoted(tag)} comes in "{unit}", but it has been in "{so_far}" so far.'
                raise InputError(f"{what} Correct the unit, or give the tag another name.")
            factors[tag] = factor
        stored = self._store.enter({names[tag]: unit for tag, unit in stated.items()}, "measured")
        return {tag: (stored[names[tag]], factors[tag]) for tag in stated}

    def _factor(self, name: str, unit: str) -> float | None:
        stored = self._store.find(name)
        return conversion(unit, stored.unit) if stored and stored.unit and unit else 1.0

    def _notes(self, given: Mapping[str, Points], now: int) -> list[str]:
        times = np.concatenate([np.empty(0, np.int64), *(points.times for points in given.values())])
        oldest = now - 1000 * self._site.live.keep
        odd = {
            "from before 1970, which are left out": times < 0,
            "older than live.keep, which will be deleted": (times >= 0) & (times < oldest),
            "from the future, which count only once their time has come": times > now + _HOUR_MS,
        }
        return [
            f"Check the clock and its zone: {counted(int(which.sum()), 'reading')} {what}."
            for what, which in odd.items()
            if which.any()
        ]


def _points(tag: str, series: pd.Series) -> Points:
    if not isinstance(tag, str) or not 0 < len(tag.strip()) <= _LONGEST_NAME:
        raise InputError(
            f"a tag is called {str(tag)[:40]!r}. Give it a name of 1 to {_LONGEST_NAME} characters."
        )
    if series.empty:
        return Points.of_rows()
    if getattr(series.index, "tz", None) is None:
        raise InputError(
            f"{quoted(tag)} has times without a zone. Give each its offset, such as +01:00 or Z."
        )
    try:
        return Points.of_series(series)
    except (TypeError, ValueError):
        raise InputError(f"{quoted(tag)} has values that are not numbers. Send states as numbers.") from None


def _bare(tag: str) -> tuple[str, str]:
    """A tag without its unit, and that unit. "Level (m)" from a file is "Level" from a server."""
    name, unit = split_heading(tag)
    return (name, unit) if unit and is_unit(unit) else (tag, "")


def _finds(log: Log, name: str) -> bool:
    try:
        return bool(log.find(name))
    except InputError:
        return False
