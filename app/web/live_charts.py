"""A panel of the catalogue filled from the twin: the past as it was measured, then the forecast."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd
from markupsafe import Markup

from nivogram.dashboards import courses
from nivogram.dashboards.blocks import Band, Limit, Line, Spells, TimeChart, epoch
from nivogram.dashboards.catalogue import Panel
from nivogram.influx.schema import Origin
from nivogram.model.result import Result
from nivogram.model.series import split_name, unit_of
from nivogram.model.track import Floats
from nivogram.service.twin import Twin
from nivogram.web import fragments

_MOST_LINES = 8
_POINTS = 1500
_SHORTEST_GAP = 900.0
#: Over a longer past, runs and tariff bands are too narrow to see, and so is the forecast.
_DETAILED = timedelta(days=8)


@dataclass(frozen=True)
class Window:
    """The charts of one view, which all show the same `past` up to now, and the forecast."""

    twin: Twin
    now: datetime
    past: timedelta

    def chart(self, panel: Panel) -> Markup:
        """The panel's HTML, or nothing if the twin has none of its series."""
        ahead = courses.chart(panel, self._outlook) if self._outlook else TimeChart(panel.title)
        forecasts = {line.label: line for line in ahead.lines}
        names = [name for name, label in panel.series.items() if name in self._origins or label in forecasts]
        placed = {
            course: place
            for place, name in enumerate(names[:_MOST_LINES])
            for course in self._courses(panel, name, forecasts.get(panel.series[name]), len(names) == 1)
        }
        lines = [each for each in placed if isinstance(each, Line)]
        runs = self._runs(panel, ahead) if self.past <= _DETAILED else []
        if not lines and (panel.series or not runs):
            return Markup()
        drawn = TimeChart(
            panel.title,
            unit_of(names[0]) if names else "",
            lines,
            [each for each in placed if isinstance(each, Band)],
            ahead.limits or [Limit(each.label, each.value) for each in panel.thresholds],
            self._shades if panel.over_tariff else (),
            runs,
            f"The first {_MOST_LINES} of {len(names):,}." * (len(names) > _MOST_LINES),
        )
        period = [self._start.timestamp(), self._end.timestamp()]
        places = {course.label: place for course, place in placed.items()}
        return fragments.block(drawn, now=self._minute.timestamp(), period=period, places=places)

    def _courses(
        self, panel: Panel, name: str, forecast: Line | None, is_alone: bool
    ) -> Iterator[Line | Band]:
        prefix = "" if is_alone else f"{panel.series[name]}, "
        if origin := self._origins.get(name):
            word = "measured" if origin == "measured" else "back-calculated"
            yield Line(prefix + word, *self._past(name, origin, _POINTS), panel.style)
        if forecast and self._outlook:
            yield replace(forecast, label=f"{prefix}forecast", stroke="dashed")
            rows, low, high = self._outlook.series, f"{name}_low", f"{name}_high"
            if is_alone and low in rows:
                yield Band(
                    "likely range (80 %)", epoch(rows.index), rows[low], rows[high], panel.style == "step"
                )

    def _runs(self, panel: Panel, ahead: TimeChart) -> list[Spells]:
        """Measured runs, and then the forecast ones."""
        measured = [name for name in panel.runs if self._origins.get(name) == "measured"]
        return [
            *(bar for name in measured for bar in self._measured_runs(name, panel.runs[name])),
            *ahead.runs,
        ]

    def _past(self, name: str, origin: Origin, points: int) -> tuple[Floats, Floats]:
        """Times and values, with NaN in each gap, so that no line is drawn where nothing was known."""
        table = self.twin.series(name, self._start, self.now, origin=origin, points=points)
        times, values = epoch(table.index), table["value"].to_numpy(dtype=float)
        if len(times) < 2:
            return times, values
        tag, steps = self.twin.site.tags.get(name), np.diff(times)
        if (tag and tag.on_change) or (name.endswith(".running") and np.diff(values).all()):
            return np.append(times, self.now.timestamp()), np.append(values, values[-1])
        thinned = 4 * self.past.total_seconds() / points
        gaps = np.flatnonzero(steps > max(_SHORTEST_GAP, thinned, 5 * np.median(steps))) + 1
        return np.insert(times, gaps, times[gaps - 1]), np.insert(values, gaps, np.nan)

    def _measured_runs(self, name: str, label: str) -> list[Spells]:
        times, units = self._past(name, "measured", 10 * _POINTS)
        if not len(times):
            return []
        changes = np.flatnonzero(np.append(True, units[1:] != units[:-1]))
        spans = np.column_stack([times[changes], np.append(times[changes[1:]], times[-1])])
        shares = np.minimum(units[changes] / self.twin.site.pumps[split_name(name)[0]].count, 1).round(2)
        bars = [
            Spells(label, spans[shares == share], weight=share) for share in np.unique(shares[shares > 0])
        ]
        return bars or [Spells(label, ())]

    @cached_property
    def _origins(self) -> dict[str, Origin]:
        """Where each series' past comes from. A measurement goes before a back-calculation."""
        origins: tuple[Origin, ...] = ("backcalculated", "measured")
        return {name: origin for origin in origins for name in self.twin.names(origin)}

    @cached_property
    def _outlook(self) -> Result | None:
        outlook = self.twin.outlook
        return outlook if outlook and outlook.complete and self.past <= _DETAILED else None

    @cached_property
    def _shades(self) -> list[Spells]:
        if self.past > _DETAILED:
            return []
        span = {"start": self._start, "duration": self._end.timestamp() - self._start.timestamp()}
        site = self.twin.site.model_copy(update=span)
        return courses.tariff_shades(
            Result("live", {"end": self._end.isoformat()}, pd.DataFrame(), site=site)
        )

    @property
    def _minute(self) -> datetime:
        """Until the minute or the data change, the HTML is the same, and the page need not redraw."""
        return self.now.replace(second=0, microsecond=0)

    @property
    def _start(self) -> datetime:
        return self._minute - self.past

    @property
    def _end(self) -> datetime:
        end = self._minute + timedelta(minutes=1)
        return max(end, datetime.fromisoformat(self._outlook.summary["end"])) if self._outlook else end
