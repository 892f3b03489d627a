"""Where the parts of a run write what happened, and how that becomes a `Result`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nivogram.model.calendar import say_duration
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.model.track import INSTANT, Floats, Track


class Books:
    """Takes everything in SI, except `summary`, whose keys name their units."""

    def __init__(self, site: Site, rows: Floats, end: float) -> None:
        self.site, self.calendar = site, site.calendar
        #: The elapsed times of the rows, and the time at which the run ended or halted.
        self.rows, self.end = rows, end
        self.summary: dict[str, Any] = {"tanks": {}, "pumps": {}, "demands": {}, "inflows": {}}
        self.warnings: list[str] = []
        self.tracks: dict[str, Track] = {}
        self.details: dict[str, pd.DataFrame] = {}
        #: The water balance in m3. Streams that cross the site's edge are entered by the engine.
        self.entered = self.left = self.stored = 0.0
        self._columns: dict[str, Floats] = {}
        self._tables: list[pd.DataFrame] = []
        self._events: list[tuple[Floats, str, str, str]] = []

    def series(self, name: str, values: Floats | Track) -> None:
        """A series by its values at the rows, or by its exact course."""
        if isinstance(values, Track):
            self.tracks[name] = values
            values = values.at(self.rows)
        self._columns[name] = values / QUANTITIES[split_name(name)[1]].si

    def table(self, names: Sequence[str], values: Floats) -> None:
        """Many series at once, a column each, already in the units of their quantities."""
        self._tables.append(pd.DataFrame(values, columns=list(names), copy=False))

    def events(self, times: ArrayLike, element: str, event: str, detail: str = "") -> None:
        self._events.append((np.atleast_1d(np.asarray(times, dtype=float)), element, event, detail))

    def trouble(
        self, spells: Floats, element: str, events: tuple[str, str], what: str, more: str = ""
    ) -> None:
        """Events for the start and the end of each spell, and one warning that begins with `what`."""
        if not len(spells):
            return
        self.events(spells[:, 0], element, events[0])
        self.events(spells[spells[:, 1] < self.end - INSTANT, 1], element, events[1])
        first, lasting = self.calendar.say(spells[0, 0]), say_duration(float(np.diff(spells).sum()))
        when = f"from {first}, for {lasting}"
        if len(spells) > 1:
            when = f"{len(spells)} times from {first} on, for {lasting} in all"
        self.warnings.append(f"{what} {when}. {more}".strip())

    def result(self, complete: bool) -> Result:
        calendar = self.calendar
        summary = {
            "name": self.site.name,
            "start": calendar.start.isoformat(),
            "end": calendar.moment(self.end).isoformat(),
            "complete": complete,
            "warnings": self.warnings,
            **{key: value for key, value in self.summary.items() if not isinstance(value, dict)},
            "balance_error_m3": self.entered - self.left - self.stored,
            "water": {"in_m3": self.entered, "out_m3": self.left, "stored_m3": self.stored},
            **{key: value for key, value in self.summary.items() if isinstance(value, dict)},
        }
        return Result(
            "run", summary, self._series(), self._event_table(), self.site, self.tracks, self.details
        )

    def _series(self) -> pd.DataFrame:
        values = np.array(list(self._columns.values())).reshape(len(self._columns), len(self.rows))
        table = pd.DataFrame(values.T, columns=list(self._columns), copy=False)
        if self._tables:
            table = pd.concat([table, *self._tables], axis=1)
        table.index = self.calendar.index(self.rows)
        return table

    def _event_table(self) -> pd.DataFrame:
        times = np.concatenate([np.empty(0), *(block[0] for block in self._events)])
        order = np.argsort(times, kind="stable")
        blocks = np.repeat(np.arange(len(self._events)), [len(block[0]) for block in self._events])[order]
        words = pd.DataFrame([block[1:] for block in self._events], columns=["element", "event", "detail"])
        table = words.take(blocks).reset_index(drop=True)
        table.insert(0, "time", self.calendar.index(times[order]))
        return table


def say_volume(volume: float) -> str:
    return f"{volume:,.0f} m3" if volume >= 100 else f"{volume:.3g} m3"
