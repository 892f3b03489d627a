"""The one reader of logs, for every command."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from functools import cached_property

import numpy as np
import pandas as pd

from nivogram.ingest.options import LogOptions
from nivogram.ingest.reading import names, tables
from nivogram.ingest.reading.grid import MAX_CELLS, Grid, Integers, quoted
from nivogram.ingest.reading.instants import Clock, anchor
from nivogram.ingest.reading.merging import Trace, joined
from nivogram.ingest.reading.tables import Source
from nivogram.ingest.reading.unpack import Content
from nivogram.ingest.reading.zones import zone_named
from nivogram.model.errors import InputError, Place, listed
from nivogram.model.site import DEFAULT_START, Site

__all__ = ["Content", "Log", "LogOptions", "Source", "read_log", "read_site_log"]

MAX_NOTES = 20


@dataclass(frozen=True, eq=False)
class Log:
    """The series of a log. Each keeps its own times, so that tags logged at different instants stay small."""

    #: By column. Times are sorted, unique and local; NaN is a row without a number.
    samples: Mapping[str, pd.Series[float]] = field(repr=False)
    #: By column, as the log gives them. Empty where it gives none.
    units: Mapping[str, str]
    #: What was assumed, dropped or merged, in plain sentences.
    notes: tuple[str, ...]
    place: Place
    #: By column and word, the times at which it has that word and not a number.
    words: Mapping[str, Mapping[str, pd.DatetimeIndex]] = field(default_factory=dict, repr=False)
    #: What kinds of file it came from, and which column gave the time.
    forms: tuple[str, ...] = ()

    @cached_property
    def names(self) -> list[str]:
        """The columns, other than those that hold nothing but text."""
        return [name for name, one in self.samples.items() if name not in self.words or one.notna().any()]

    @cached_property
    def table(self) -> pd.DataFrame:
        """All columns side by side, with NaN where one has no sample. Prefer `column` for a long log."""
        index = self.times
        if len(index) * len(self.names) > MAX_CELLS:
            raise InputError(
                f"has {len(self.names):,} series at {len(index):,} different times, over the limit of "
                f"{MAX_CELLS:,} cells in one table. Export fewer tags, or at common times.",
                self.place,
            )
        return pd.DataFrame(
            {name: self.samples[name].reindex(index) for name in self.names}, index, copy=False
        )

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """Every instant at which the log has a row."""
        first, *rest = (pd.DatetimeIndex(one.index) for one in self.samples.values())
        others = [index for index in rest if not index.equals(first)]
        return pd.DatetimeIndex(first.append(others).unique().sort_values()) if others else first

    def find(self, name: str) -> str:
        """The column meant by `name`, whatever its case, stray spaces and unit."""
        return names.find(name, self.samples, self.place)

    def column(self, name: str) -> pd.Series[float]:
        """The samples of one column, without NaN."""
        found = self.find(name)
        if found not in self.names:
            said = listed(map(quoted, self.words[found]), most=3)
            raise InputError(f"{quoted(found)} has no numbers, only {said}.", self.place)
        return self.samples[found].dropna()


def read_log(
    source: Source | Log,
    timezone: str = "UTC",
    *,
    options: LogOptions | None = None,
    start: datetime | None = None,
) -> Log:
    """Read a file, a folder, several of them, or a DataFrame. A log that is already read is returned.

    Times come back in `timezone`, which is also that of times that state none. `start` is where elapsed time
    counts from, and gives its date to a log that has only clock times.
    """
    if isinstance(source, Log):
        return source
    options, notes = options or LogOptions(), list[str]()
    return assemble(tables.grids_of(source, options, notes), timezone, options, start, notes)


def read_site_log(site: Site, source: Source | Log, options: LogOptions | None = None) -> Log:
    """Read a log in a site's zone, from its start, and with its `log` section behind the options."""
    usual = site.log
    if isinstance(source, pd.DataFrame) and isinstance(source.index, pd.DatetimeIndex):
        usual = usual.model_copy(update={"time_column": None})  # its times are read already
    return read_log(source, site.timezone, options=(options or LogOptions()).over(usual), start=site.start)


def clock_for(timezone: str, options: LogOptions, start: datetime | None) -> Clock:
    zone = zone_named(timezone)
    own = zone_named(options.timezone) if options.timezone else zone
    return Clock(own, options.timezone is not None, anchor(start or DEFAULT_START, zone))


def assemble(
    grids: Sequence[Grid], timezone: str, options: LogOptions, start: datetime | None, notes: list[str]
) -> Log:
    """The log that some tables make together."""
    zone, clock = zone_named(timezone), clock_for(timezone, options, start)
    timed = tables.timed_tables(grids, options, clock, notes)
    traces = joined(tables.traces_of(timed, options, clock, notes), zone, notes)
    place = Place(listed(dict.fromkeys(table.grid.file for table in timed), most=2))
    if not traces:
        raise InputError("has times, but no column of values. Check the separator and the header.", place)
    forms = (
        f"{t.grid.form}, with the time in {listed(quoted(t.grid.names[i]) for i in t.line.columns)}"
        for t in timed
    )
    return _log(traces, zone, _few(notes), place, tuple(dict.fromkeys(forms)))


def _log(
    traces: Sequence[Trace], zone: tzinfo, notes: tuple[str, ...], place: Place, forms: tuple[str, ...]
) -> Log:
    def local(times: Integers) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(times.view("datetime64[ns]"), name="time").tz_localize("UTC").tz_convert(zone)

    shared = {id(trace.times): trace.times for trace in traces}
    indexes = {key: local(times) for key, times in shared.items()}
    samples = {
        trace.name: pd.Series(
            np.require(trace.values, requirements="W"), indexes[id(trace.times)], name=trace.name, copy=False
        )
        for trace in traces
    }
    words = {t.name: {word: local(times) for word, times in t.words.items()} for t in traces if t.words}
    return Log(samples, {trace.name: trace.unit for trace in traces}, notes, place, words, forms)


def _few(notes: list[str]) -> tuple[str, ...]:
    """A folder of a thousand files must not give a thousand warnings."""
    distinct = tuple(dict.fromkeys(notes))
    if len(distinct) <= MAX_NOTES:
        return distinct
    more = len(distinct) - MAX_NOTES
    return (*distinct[:MAX_NOTES], f"There are {more:,} more such notes. Inspect single files to see them.")
