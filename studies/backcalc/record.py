"""What was logged at a site: its series in SI, cleaned, on the clock of the log."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from nivogram.ingest.cleaning import Cleaned, Kind, Suspect, Trace, clean, some
from nivogram.ingest.log import Log, read_site_log
from nivogram.ingest.options import LogOptions
from nivogram.ingest.tagging import measurements
from nivogram.model import units
from nivogram.model.calendar import Calendar
from nivogram.model.errors import InputError, Place
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.studies.backcalc.courses import Sampling
from nivogram.studies.backcalc.dating import dated

LogLike = str | PathLike[str] | pd.DataFrame | Log

#: The quantities that say how full a tank is, the most direct first.
GAUGES = ("level", "fill", "volume", "head")


@dataclass(frozen=True, eq=False)
class Record:
    """Times are seconds from the log's first sample, which is also the start of `site`."""

    site: Site
    #: The calendar from whose start the site's lists of values and its elapsed times count.
    planned: Calendar
    raw: Mapping[str, Trace]
    place: Place
    notes: tuple[str, ...]
    #: For each series: how its tag or its meter says that it was sampled, and what a 1 in the log is in SI.
    samplings: Mapping[str, Sampling | None]
    scales: Mapping[str, float]
    #: The series that have been asked for so far.
    cleaned: dict[str, Cleaned] = field(default_factory=dict)
    _stored: dict[str, Trace] = field(default_factory=dict)

    @cached_property
    def calendar(self) -> Calendar:
        """The site's, kept because it remembers where the clock changes."""
        return self.site.calendar

    @cached_property
    def fewest_levels(self) -> int:
        """The number of readings of the gauge that has the fewest."""
        gauges = filter(None, map(self.gauge, self.site.tanks))
        return min((len(self.raw[gauge].times) for gauge in gauges), default=0)

    def trace(self, series: str) -> Trace:
        """The believable readings of a series."""
        if series not in self.cleaned:
            self.cleaned[series] = self._cleaned(series)
        return self.cleaned[series].kept

    def gauge(self, tank: str) -> str | None:
        """The series that says how full a tank is."""
        return next((series for name in GAUGES if (series := f"{tank}.{name}") in self.raw), None)

    def stored(self, tank: str) -> Trace:
        """The volume in a tank that has a gauge."""
        if tank not in self._stored:
            trace = self.trace(series := self.gauge(tank) or "")
            self._stored[tank] = trace.with_values(self.volume(series, trace.values))
        return self._stored[tank]

    def volume(self, series: str, readings: Floats) -> Floats:
        name, quantity = split_name(series)
        tank = self.site.tanks[name]
        if quantity in ("fill", "volume"):
            return readings * (tank.capacity if quantity == "fill" else 1.0)
        if tank.shape is None:
            raise self.site.error(
                f"has only a volume, but {series} is logged. Give it a max_level.", "tanks", name
            )
        if quantity == "head" and tank.elevation is None:
            raise self.site.error(f"needs an elevation, to read a level from {series}.", "tanks", name)
        return tank.shape.volume(readings - (tank.elevation or 0.0) if quantity == "head" else readings)

    def take_out(self, tank: str, times: Floats) -> None:
        """Count those readings of a tank's gauge as spikes."""
        series = self.gauge(tank) or ""
        kept, suspects = self.trace(series), self.cleaned[series].suspects
        suspects += tuple(Suspect("spike", time, time, 1) for time in times)
        self.cleaned[series] = Cleaned(kept.without(np.searchsorted(kept.times, times)), suspects)
        self._stored.pop(tank, None)

    def left_out(self, series: str) -> Trace:
        """The readings of a series that are not believed."""
        self.trace(series)
        raw = self.raw[series]
        spells = [(one.start, one.stop) for one in self.cleaned[series].suspects if one.readings]
        ranges = (np.arange(first, last + 1) for first, last in np.searchsorted(raw.times, spells))
        at = np.unique(np.concatenate([np.empty(0, dtype=np.intp), *ranges]))
        return Trace(raw.times[at], raw.values[at])

    def until(self, end: float) -> Record:
        """The part of the log up to that time."""
        raw = {name: Trace(t.times[t.times <= end], t.values[t.times <= end]) for name, t in self.raw.items()}
        return replace(
            self, site=self.site.model_copy(update={"duration": end}), raw=raw, cleaned={}, _stored={}
        )

    def for_site(self, site: Site) -> Record:
        """The same readings for another version of the site, whose tanks may have other sizes."""
        period = {"start": self.site.start, "duration": self.site.duration}
        return replace(self, site=dated(site, self.planned).model_copy(update=period), _stored={})

    def _cleaned(self, series: str) -> Cleaned:
        trace, (element, quantity) = self.raw[series], split_name(series)
        if not len(trace.times):
            raise InputError(f"{series} has no readings in the period.", self.place)
        is_gauge = element in self.site.tanks and quantity in GAUGES
        kind: Kind = "level" if is_gauge else "flow" if quantity == "flow" else "state"
        if is_gauge:
            self._check_per_cent(series)
        low, high = self._limits(series) if is_gauge or element in self.site.pumps else (-np.inf, np.inf)
        cleaned = clean(
            trace, kind if self.site.backcalc.clean else "state", (low, high), self.scales[series]
        )
        lost = sum(suspect.readings for suspect in cleaned.suspects if suspect.why == "out of range")
        kept = len(cleaned.kept.times)
        if lost and lost > (kept / 20 if quantity == "running" and self._counts_more(series) else kept):
            raise InputError(self._misfit(series, low, high), self.place)
        if kept < (2 if is_gauge else 1):
            raise InputError(f"{series} has too few usable readings. A flow needs two levels.", self.place)
        return cleaned

    def _check_per_cent(self, series: str) -> None:
        """Loggers and spreadsheets often hold 45 % as 0.45, which would give a hundredth of each change."""
        tag, shares = self.site.tags.get(series), some(self.raw[series].values)
        is_per_cent = split_name(series)[1] == "fill" and not (tag and tag.scale is not None)
        if is_per_cent and 0 < np.quantile(shares, 0.95) <= 0.012 and np.ptp(shares):
            raise InputError(
                f"{series} hardly rises above 1 %, so it seems to be logged as a fraction. "
                "Give its tag scale: 100, or scale: 1 if the tank really is that low.",
                self.place,
            )

    def _limits(self, series: str) -> tuple[float, float]:
        """What a sound sensor may read, with room for a wrong zero or a wrong overflow level."""
        name, quantity = split_name(series)
        values = self.raw[series].values
        if quantity == "running":
            return 0.0, self.site.pumps[name].count
        if name not in self.site.tanks or quantity not in GAUGES:
            return -0.2 * max(float(np.quantile(some(values), 0.9)), 1e-3), np.inf
        tank = self.site.tanks[name]
        self.volume(series, values[:1])
        if tank.shape and quantity in ("level", "head"):
            floor = (tank.elevation or 0.0) * (quantity == "head")
            height = float(tank.shape.level(tank.capacity))
            return floor - 0.1 * height, floor + 1.5 * height
        full = 1.0 if quantity == "fill" else tank.capacity
        return -0.1 * full, 1.5 * full

    def _counts_more(self, series: str) -> bool:
        values, count = self.raw[series].values, self.site.pumps[split_name(series)[0]].count
        return bool((values == count + 1).any())

    def _misfit(self, series: str, low: float, high: float) -> str:
        name, quantity = split_name(series)
        values, si = self.raw[series].values, QUANTITIES[quantity].si
        usual = np.median(values[(values < low) | (values > high)]) / si
        if quantity == "running":
            return f"{series} often reads {usual:g}, but the count of {name} is {high:g}. Check the two."
        return (
            f"{series} mostly reads about {usual:.4g} {QUANTITIES[quantity].unit}, "
            f"which does not fit {name}. Check its column, and its unit under tags."
        )


def with_values(site: Site, section: str, name: str, **values: object) -> Site:
    """The site with other values for one element, given as the model holds them."""
    elements = getattr(site, section)
    return site.model_copy(update={section: {**elements, name: elements[name].model_copy(update=values)}})


def read_record(site: Site, logs: Sequence[LogLike], options: LogOptions | None = None) -> Record:
    """Read logs for a site. Their period is that of the levels, where there are any."""
    log = read_site_log(site, _as_one(logs), options)
    found = measurements(site, log)
    gauges = [found[name] for tank in site.tanks for kind in GAUGES if (name := f"{tank}.{kind}") in found]
    if not found:
        raise InputError(
            "no column is a series of the site. Add tags to the site file; `nivogram inspect` proposes them.",
            log.place,
        )
    first = min(series.index[0] for series in gauges or found.values()).as_unit("us")
    last = max(series.index[-1] for series in gauges or found.values()).as_unit("us")
    if first == last:
        raise InputError("has readings of one moment only. A flow needs two.", log.place)
    logged = site.model_copy(
        update={"start": first.to_pydatetime(), "duration": (last - first).total_seconds()}
    )
    planned = _planned(site, logged.calendar)
    notes = (*log.notes, *(note for series in found.values() for note in series.attrs["notes"]))
    samplings = {name: series.attrs["sampling"] for name, series in found.items()}
    scales = {name: _scale(site, log, name) for name in found}
    return Record(dated(logged, planned), planned, _traces(found, first), log.place, notes, samplings, scales)


def _planned(site: Site, logged: Calendar) -> Calendar:
    """A site's own start holds, unless nothing counts from it or the log is over by then."""
    end = site.calendar.seconds(logged.start) + logged.duration
    if site.start is None or end <= 0 or dated(site, site.calendar) is site:
        return logged
    return Calendar(site.calendar.start, end)


def _as_one(logs: Sequence[LogLike]) -> list[Path] | pd.DataFrame | Log:
    if not logs:
        raise InputError("there is no log. Give one or more files, or a DataFrame.")
    if len(logs) == 1 and isinstance(logs[0], Log | pd.DataFrame):
        return logs[0]
    tables = [log for log in logs if isinstance(log, pd.DataFrame)]
    paths = [Path(log) for log in logs if not isinstance(log, Log | pd.DataFrame)]
    if len(logs) not in (len(tables), len(paths)):
        raise InputError("the logs are both files and DataFrames. Give only one of the two kinds.")
    return paths or pd.concat(tables)


def _scale(site: Site, log: Log, series: str) -> float:
    quantity, tag = QUANTITIES[split_name(series)[1]], site.tags.get(series)
    unit = tag and (tag.unit or log.units[log.find(tag.columns[0])])
    return units.factor(unit) if unit and units.measures(unit, quantity.kind) else quantity.si


def _traces(found: Mapping[str, pd.Series], first: pd.Timestamp) -> dict[str, Trace]:
    """Series that were read at the same times share those, and what is worked out from them."""
    traces, clocks = {}, dict[int, tuple[pd.Index, Trace]]()
    for name, series in found.items():
        if len(series) not in clocks or not clocks[len(series)][0].equals(series.index):
            nanoseconds = series.index.to_numpy("datetime64[ns]").view(np.int64)
            times = (nanoseconds // 1000 - first.value // 1000) / 1e6
            clocks[len(series)] = series.index, Trace(times, times)
        clock = clocks[len(series)][1]
        values, si = series.to_numpy(dtype=float), QUANTITIES[split_name(name)[1]].si
        traces[name] = clock.with_values(values if si == 1 else values * si)
    return traces
