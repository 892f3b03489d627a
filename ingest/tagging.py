"""A log's columns as a site's series, in the units of the results."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nivogram.ingest import meters
from nivogram.ingest.log import Log
from nivogram.ingest.reading.grid import counted, quoted
from nivogram.ingest.reading.headings import split_heading
from nivogram.ingest.reading.words import fold
from nivogram.model import units
from nivogram.model.errors import InputError, listed
from nivogram.model.series import QUANTITIES, Quantity, split_name
from nivogram.model.site import Site
from nivogram.model.tags import Tag

#: What a meter of each kind of rate counts.
_TOTALS = {units.FLOW: units.VOLUME, units.POWER: units.ENERGY}


def measurements(site: Site, log: Log) -> dict[str, pd.Series[float]]:
    """Each tagged series, and each column already named like a series of the site.

    A series' `attrs` hold its `sampling`, where the tag or a meter settles it, and its `notes`.
    """
    found = {}
    for name, tag in (named_alike(site, log) | site.tags).items():
        reading = _Reading(site, log, name, tag)
        series = reading.series().rename(name)
        series.attrs = {"sampling": reading.sampling, "notes": tuple(reading.notes)}
        found[name] = series
    return found


def named_alike(site: Site, log: Log) -> dict[str, Tag]:
    names = site.element_names()
    elements = {fold(element): element for element in names}
    tags = {}
    for column in log.names:
        element, quantity = split_name(split_heading(column)[0])
        if fold(quantity) in QUANTITIES and fold(element) in elements:
            element = element if element in names else elements[fold(element)]
            tags[f"{element}.{fold(quantity)}"] = Tag(tag=column)
    return tags


@dataclass
class _Reading:
    """One series on its way out of a log."""

    site: Site
    log: Log
    name: str
    tag: Tag
    notes: list[str] = field(default_factory=list)
    metered: bool = False

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[split_name(self.name)[1]]

    @property
    def is_state(self) -> bool:
        return split_name(self.name)[1] == "running"

    @property
    def sampling(self) -> str | None:
        return self.tag.sampling or ("mean_before" if self.metered else None)

    def series(self) -> pd.Series[float]:
        parts = [self._part(self._find(column)) for column in self.tag.columns]
        total = (self._sum(parts) if parts[1:] else parts[0]).dropna()
        if total.empty:
            columns = listed(map(quoted, self.tag.columns))
            raise self._error(f"has no usable values: {columns} in {self.log.place} gave none.")
        return total

    def _find(self, column: str) -> str:
        try:
            return self.log.find(column)
        except InputError as error:
            raise self._error(f"is not in the log. In {error.place}, {error.what}") from None

    def _part(self, column: str) -> pd.Series[float]:
        """One column in the series' unit. It has NaN only where a value is known to be unknown."""
        values = self._with_states(column)
        held = self._on_change(column, values)
        if self.tag.scale is not None or self.tag.offset:
            values = values * (1 if self.tag.scale is None else self.tag.scale) + self.tag.offset
        unit = self._unit(column, values)
        total = _TOTALS.get(self.quantity.kind)
        if total and units.measures(unit, total):
            return self._rate(column, values.dropna()) * (units.factor(unit) / self.quantity.si)
        values = self._in_own_unit(column, unit, values)
        return _held(values, self.log.times) if held else values

    def _with_states(self, column: str) -> pd.Series[float]:
        """A column with its words and codes turned into numbers, and NaN for a word that is none."""
        logged = self.log.samples[column]
        said = self.log.words.get(column, {})
        states = {fold(word): value for word, value in self.tag.states.items()}
        codes = {float(word): value for word, value in states.items() if re.fullmatch(r"-?\d+(\.\d+)?", word)}
        if not said and not codes:
            return logged.dropna() if logged.hasnans else logged
        values = logged.replace(codes) if codes else logged.copy()
        keep = logged.notna()
        for word, times in said.items():
            keep[times] = True
            if fold(word) in states:
                values[times] = states[fold(word)]
        if said and values.isna().all():
            raise self._error(
                f"has no numbers: {quoted(column)} holds {listed(map(quoted, said), most=4)}. "
                "If those are states, give their values, as in states: {Auto: 1, Fault: 0}."
            )
        return values[keep]

    def _on_change(self, column: str, values: pd.Series[float]) -> bool:
        if self.tag.on_change is not None or not self.is_state or len(values) == len(self.log.times):
            return bool(self.tag.on_change)
        repeats = (np.diff(values.to_numpy()) == 0).sum()
        if sparse := 2 * len(values) < len(self.log.times) and 2 * repeats < len(values):
            self.notes.append(
                f"{quoted(column)} seems to be logged only when it changes, so each state holds until the "
                f"next. If not, give tags.{self.name} on_change: false."
            )
        return bool(sparse)

    def _unit(self, column: str, values: pd.Series[float]) -> str:
        """The unit of a column: the tag's, the log's, or else that of the series."""
        given, logged, kind = self.tag.unit, self.log.units[column], self.quantity.kind
        if self.is_state:
            return ""
        if given is not None:
            differ = units.measures(given, kind) and units.measures(logged, kind) and logged
            if (
                differ
                and self.tag.scale is None
                and not np.isclose(units.scale(given, kind), units.scale(logged, kind))
            ):
                raise self._error(
                    f'is in "{given}", but {self.log.place} gives {quoted(column)} in "{logged}". '
                    "Leave the unit out, or add scale: 1 if the log is wrong."
                )
            return given
        named_alike = fold(split_heading(column)[0]) == fold(self.name)
        plainly_per_cent = kind is units.FRACTION and values.max() > 1.5
        if not (logged or named_alike or plainly_per_cent):
            self.notes.append(
                f"{quoted(column)} has no unit, so it is taken in {self.quantity.unit}. "
                f"If it is not, give tags.{self.name} a unit."
            )
        return logged or self.quantity.unit

    def _in_own_unit(self, column: str, unit: str, values: pd.Series[float]) -> pd.Series[float]:
        """As everywhere in a site file, a level in per cent is a share of the tank's full volume."""
        element, quantity = split_name(self.name)
        tank = self.site.tanks.get(element)
        if quantity == "level" and unit == "%" and tank and tank.shape:
            levels = tank.shape.level(values.to_numpy() / 100 * tank.capacity)
            return pd.Series(levels, values.index).where(values.notna())
        factor = self._factor(column, unit)
        return values if factor == 1 else values * factor

    def _factor(self, column: str, unit: str) -> float:
        """What one `unit` is in the series' own. A flow may be a volume per some minutes: m3/15 min."""
        quantity = self.quantity
        try:
            if per := re.fullmatch(r"(.+)/ ?([1-9]\d*) ?(\w+)", unit):
                return units.scale(f"{per[1]}/{per[3]}", quantity.kind) / int(per[2]) / quantity.si
            return units.scale(unit, quantity.kind) / quantity.si
        except units.UnitError as error:
            element, cure = split_name(self.name)[0], f'Give the tag a unit such as "{quantity.unit}".'
            if unit == "%" and self.name.endswith(".level"):
                cure = f"Tag it as {element}.fill, or give the tag a scale and a unit."
            raise self._error(f'has {quoted(column)} in "{unit}", {error} {cure}') from None

    def _rate(self, column: str, readings: pd.Series[float]) -> pd.Series[float]:
        if not meters.is_running_total(readings):
            raise self._error(
                f"has {quoted(column)} as a meter's total, but it falls too often for one. If it is the "
                'amount in each interval, give a unit such as "m3/15 min".'
            )
        scale = 1 if self.tag.scale is None else self.tag.scale
        found = meters.metered(readings, self.tag.rollover and self.tag.rollover * scale)
        self.metered = True
        events = {
            f"rolled over {counted(found.rollovers, 'time')}": found.rollovers,
            f"was reset {counted(found.resets, 'time')}, which leaves that interval unknown": found.resets,
            f"had {counted(found.misreadings, 'stray reading')} left out": found.misreadings,
        }
        if any(events.values()):
            self.notes.append(f"The meter {quoted(column)} {listed(filter(events.get, events))}.")
        return found.rate

    def _sum(self, parts: list[pd.Series[float]]) -> pd.Series[float]:
        """Columns added at all their times. Each bridges its own usual step, and no longer."""
        times = parts[0].index.append([part.index for part in parts[1:]]).unique().sort_values()
        total = pd.Series(0.0, times)
        for part in parts:
            step = part.index.to_series().diff().median() if len(part) > 1 else pd.Timedelta(0)
            reach = max(step - pd.Timedelta(1), pd.Timedelta(0))
            total += part.reindex(times, method="bfill" if self.metered else "ffill", tolerance=reach)
        return total

    def _error(self, what: str) -> InputError:
        if self.name in self.site.tags:
            return self.site.error(what, "tags", self.name)
        return InputError(f"{self.name} {what}", self.log.place)


def _held(values: pd.Series[float], times: pd.DatetimeIndex) -> pd.Series[float]:
    """A value logged on change, repeated at each later row of the log, so that no quiet spell is a gap."""
    return values.reindex(times, method="ffill")
