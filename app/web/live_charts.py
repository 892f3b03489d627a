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
from nivogram.service.twin import Twin
from nivogram.web import fragments

_MOST_LINES = 8
_POINTS = 1500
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
        lines, bands, places = [], [], {}
        for place, name in enumerate(names[:_MOST_LINES]):
            label = panel.series[name]
            mine = self._courses(panel, name, forecasts.get(label), f"{label}, " * (len(names) > 1))
            for course in mine:
                places[course.label] = place
                lines.append(course) if isinstance(course, Line) else bands.append(course)
        runs = self._runs(panel, ahead) if self.past <= _DETAILED else []
        if not lines and (panel.series or not runs):
            return Markup()
        drawn = TimeChart(
            panel.title,
            unit_of(names[0]) if names else "",
            lines,
            bands if len(names) == 1 else [],
            ahead.limits or [Limit(each.label, each.value) for each in panel.thresholds],
            self._shades if panel.over_tariff else (),
            runs,
            f"The first {_MOST_LINES} of {len(names):,}." * (len(names) > _MOST_LINES),
        )
        period = [self._start.timestamp(), self._end.timestamp()]
        return fragments.block(drawn, now=self.now.timestamp(), period=period, places=places)

    def _courses(self, panel: Panel, name: str, forecast: Line | None, prefix: str) -> Iterator[Line | Band]:
        if origin := self._origins.get(name):
            table = self.twin.series(name, self._start, self.now, origin=origin, points=_POINTS)
            if len(table):
                word = "measured" if origin == "measured" else "back-calculated"
                yield Line.of(prefix + word, table["value"], panel.style)
        if forecast and self._outlook:
            yield replace(forecast, label=f"{prefix}forecast", stroke="dashed")
            rows, low, high = self._outlook.series, f"{name}_low", f"{name}_high"
            if low in rows:
                yield Band(
                    "likely range (80 %)", epoch(rows.index), rows[low], rows[high], panel.style == "step"
                )

    def _runs(self, panel: Panel, ahead: TimeChart) -> list[Spells]:
        """Measured runs, and then the forecast ones."""
        bars: list[Spells] = []
        for name, label in panel.runs.items():
            if self._origins.get(name) == "measured":
                table = self.twin.series(name, self._start, self.now, points=10 * _POINTS)
                bars += self._measured_runs(name, label, table) if len(table) else []
        return [*bars, *ahead.runs]

    def _measured_runs(self, name: str, label: str, table: pd.DataFrame) -> list[Spells]:
        times, units = epoch(table.index), table["value"].to_numpy(dtype=float)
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
    def _start(self) -> datetime:
        return self.now - self.past

    @property
    def _end(self) -> datetime:
        return (
            max(self.now, datetime.fromisoformat(self._outlook.summary["end"])) if self._outlook else self.now
        )
