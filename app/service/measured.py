"""The site's series, made from the raw tags whenever they are asked for, by the rules of any log."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from nivogram.ingest.log import Log
from nivogram.ingest.tagging import measurements, named_alike
from nivogram.model.errors import InputError, Place
from nivogram.model.series import split_name, unit_of
from nivogram.model.site import Site
from nivogram.model.tags import Tag
from nivogram.service.answers import Latest
from nivogram.service.points import Points, Span, milliseconds
from nivogram.service.store import Store, Stored

PLACE = Place("the stored readings")
#: The studies take the last reading of each minute, however many there are.
STUDY_STEP = 60_000
#: The readings on each side that a meter or a sum is judged by.
_CONTEXT = 32
_SKEW_MS = 60_000
_FRESH_MS, _MISSED_STEPS = 900_000, 3
_PROBE = Points(np.array([0, 1000, 2000]), np.array([0.0, 1.0, 2.0]))


@dataclass(frozen=True)
class Binding:
    """A series of the site, and the raw tags that it is made from."""

    name: str
    #: The site's tag, with its columns as they are stored.
    tag: Tag
    columns: tuple[Stored, ...]
    #: The scale and offset that give the series, unless it is a meter, a sum or a table of states.
    line: tuple[float, float] | None = None
    sampling: str | None = None

    @property
    def is_state(self) -> bool:
        return split_name(self.name)[1] == "running"


@dataclass(frozen=True)
class _Bound:
    catalogue: object
    bindings: Mapping[str, Binding]
    faults: Mapping[str, str]


class Measured:
    def __init__(self, site: Site, store: Store) -> None:
        self._site, self._store = site, store
        self._bound = _Bound(None, {}, {})
        self._lately: dict[str, str] = {}

    @property
    def bindings(self) -> Mapping[str, Binding]:
        """Each series whose tags have all been seen, and make sense."""
        return self._current().bindings

    def problems(self) -> list[str]:
        return [*self._current().faults.values(), *self._lately.copy().values()]

    def names(self) -> list[str]:
        return [*self.bindings, *self.loose_tags()]

    def loose_tags(self) -> dict[str, Stored]:
        """The raw tags that are not simply a series of the site, and are not named like one."""
        bound = self._current()
        plain = {each.columns[0].name for each in bound.bindings.values() if each.line}
        taken = {*plain, *bound.bindings, *bound.faults, *self._site.tags}
        return {tag.name: tag for tag in self._store.raw_tags() if tag.name not in taken}

    def read(self, binding: Binding, span: Span, step: int = 1) -> Points:
        """A series in the unit of the results, from the last reading of each `step` milliseconds."""
        if binding.line:
            return self._store.read(binding.columns[0], span, step).scaled(*binding.line)
        store, around = self._store, []
        for tag in binding.columns:
            earlier, later = store.before(tag, span[0], _CONTEXT), store.after(tag, span[1], _CONTEXT)
            around.append(earlier.last_of_each(step) + store.read(tag, span, step) + later)
        return self._converted(binding, around).within(span)

    def newest(self, binding: Binding, until: int) -> Points:
        """The last few values."""
        raw = [self._store.before(tag, until + 1, _CONTEXT) for tag in binding.columns]
        return raw[0].scaled(*binding.line) if binding.line else self._converted(binding, raw)

    def latest(self, now: datetime) -> dict[str, Latest]:
        found, clock = {}, milliseconds(now)
        for name, binding in self.bindings.items():
            if newest := self.newest(binding, clock + _SKEW_MS):
                age = max(clock - int(newest.times[-1]), 0)
                step = np.median(np.diff(newest.times)) if len(newest) > 1 else 0
                stale = age > max(_FRESH_MS, _MISSED_STEPS * step) and not _holds(binding, newest)
                time = datetime.fromtimestamp(newest.times[-1] / 1000, now.tzinfo)
                found[name] = Latest(float(newest.values[-1]), unit_of(name), time, age / 1000, bool(stale))
        return found

    def recent(self, span: Span) -> dict[str, pd.Series[float]]:
        """Each series over a span, as `measurements` gives them. A silent one has just its last value."""
        found = {}
        for name, binding in self.bindings.items():
            if newest := self.newest(binding, span[1]):
                points = self.read(binding, span, STUDY_STEP) or newest[-1:]
                if _holds(binding, newest) and points.times[-1] < span[1]:
                    points += Points(np.array([span[1]]), points.values[-1:])
                found[name] = points.series(self._site.timezone).rename(name)
                found[name].attrs = {"sampling": binding.sampling, "notes": ()}
        return found

    def excerpt(self, span: Span, quantities: tuple[str, ...]) -> tuple[dict[str, Tag], Log]:
        """The raw readings behind the series of those quantities as one log, and the tags that read it."""
        tags, columns = {}, dict[str, "pd.Series[float]"]()
        for name, binding in self.bindings.items():
            if split_name(name)[1] not in quantities:
                continue
            raw = {tag.name: self._logged(binding, tag, span) for tag in binding.columns}
            if all(raw.values()):
                tags[name] = binding.tag
                columns |= {tag: points.series(self._site.timezone) for tag, points in raw.items()}
        return tags, Log(columns, {tag.name: tag.unit for tag in self._store.raw_tags()}, (), PLACE)

    def _logged(self, binding: Binding, tag: Stored, span: Span) -> Points:
        """With what held at the start of the span, for a tag that is logged only when it changes."""
        points, earlier = self._store.read(tag, span, STUDY_STEP), self._store.before(tag, span[0], _CONTEXT)
        if earlier and _holds(binding, earlier) and span[0] not in points.times[:1]:
            return Points(np.array([span[0]]), earlier.values[-1:]) + points
        return points

    def _converted(self, binding: Binding, raw: list[Points]) -> Points:
        if binding.is_state and len(raw) > 1 and binding.tag.on_change is None:
            # A short stretch cannot show whether the units' states are logged on change.
            binding = replace(binding, tag=binding.tag.model_copy(update={"on_change": True}))
        try:
            found = Points.of_series(self._series(binding, raw))
        except InputError as error:
            if min(map(len, raw)) >= _CONTEXT:  # with fewer, it may be too early to tell
                self._lately[binding.name] = str(error)
            return Points.of_rows()
        self._lately.pop(binding.name, None)
        return found

    def _series(self, binding: Binding, raw: list[Points]) -> pd.Series[float]:
        site = self._site.model_copy(update={"tags": {binding.name: binding.tag}})
        samples = {tag.name: points.series() for tag, points in zip(binding.columns, raw, strict=True)}
        log = Log(samples, {tag.name: tag.unit for tag in binding.columns}, (), PLACE)
        return measurements(site, log)[binding.name]

    def _current(self) -> _Bound:
        catalogue = self._store.catalogue
        if self._bound.catalogue is not catalogue:
            self._bound = self._bind(catalogue)
        return self._bound

    def _bind(self, catalogue: object) -> _Bound:
        stored = {tag.name: tag for tag in self._store.raw_tags()}
        probe = _PROBE.series()
        log = Log(dict.fromkeys(stored, probe), {}, (), PLACE)
        bindings, faults = {}, {}
        for name, tag in (named_alike(self._site, log) | self._site.tags).items():
            columns: tuple[Stored, ...] = ()
            with suppress(InputError):
                columns = tuple(stored[log.find(column)] for column in tag.columns)
            if (known := self._bound.bindings.get(name)) and known.columns == columns:
                bindings[name] = known
            elif columns:
                try:
                    bindings[name] = self._probed(name, tag, columns)
                except InputError as error:
                    faults[name] = str(error)
        return _Bound(catalogue, bindings, faults)

    def _probed(self, name: str, tag: Tag, columns: tuple[Stored, ...]) -> Binding:
        """Made-up readings show whether the tag can be read at all, and whether by a straight line."""
        names = tuple(column.name for column in columns)
        binding = Binding(
            name, tag.model_copy(update={"sum": names} if tag.sum else {"tag": names[0]}), columns
        )
        found = self._series(binding, [_PROBE] * len(columns))
        has_codes = any(word.lstrip("-")[:1].isdecimal() for word in tag.states)
        offset, scale = float(found.iloc[0]), float(found.iloc[1] - found.iloc[0])
        is_line = len(columns) == 1 and not has_codes and scale != 0  # a meter's rate is the same throughout
        return replace(binding, line=(scale, offset) if is_line else None, sampling=found.attrs["sampling"])


def _holds(binding: Binding, newest: Points) -> bool:
    """Whether a series is logged only when it changes, so that its silence means nothing."""
    if binding.tag.on_change is not None or not binding.is_state:
        return bool(binding.tag.on_change)
    return len(newest) > 2 and bool(np.diff(newest.values).all())
