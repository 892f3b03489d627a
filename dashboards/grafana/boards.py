"""The dashboards of a site: an overview, one for each subject that it has, what-if and data health."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, timedelta
from typing import Any

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import (
    Dashboard,
    DashboardCursorSync,
    DashboardLinkType,
    VariableOption,
)

from nivogram.dashboards.catalogue import Panel, series_of, subjects
from nivogram.dashboards.grafana import panels
from nivogram.dashboards.grafana.panels import Drawn
from nivogram.dashboards.grafana.queries import Stored, as_text
from nivogram.dashboards.panels.storage import tank_panel
from nivogram.model.calendar import HOUR
from nivogram.model.errors import listed
from nivogram.model.series import split_name
from nivogram.model.site import Site

#: The most tanks, pumps or the like that get a panel each on one dashboard.
_MOST_PANELS = 12
_COLUMNS = 24
#: Grafana's database holds titles of 189 characters, and a dashboard's has its subject after the name.
_LONGEST_NAME = 150


def uid_of(site: Site) -> str:
    """What the site's folder and data source are known by. It follows from its name, so uploads replace."""
    return f"nivogram-{hashlib.sha256(site.name.encode(errors='replace')).hexdigest()[:8]}"


def title_of(site: Site) -> str:
    """The site's name, as Grafana takes it for a folder. It refuses a blank one, and General."""
    name = " ".join(site.name.encode(errors="replace").decode().split())[:_LONGEST_NAME]
    return f"{name} (Nivogram)".lstrip() if name.casefold() in ("", "general") else name


@dataclass(frozen=True)
class Boards:
    site: Site
    stored: Stored
    #: The series that a run of the site has, or None for a site that says too little for a run.
    simulated: frozenset[str] | None

    def models(self) -> list[dict[str, Any]]:
        """Each dashboard that has a panel, as Grafana's JSON."""
        by_subject = {subject.title: self._drawn(subject.panels(self.site)) for subject in subjects()}
        boards = {"Overview": self._overview(), **by_subject}
        boards["Mine" if self.site.mine else "Sumps"] = self._sumps()
        boards |= {"What-if": self._what_if(), "Data health": self._health()}
        filled = {title: list(drawn) for title, drawn in boards.items()}
        return [self._model(title, drawn) for title, drawn in filled.items() if drawn]

    @property
    def _is_live(self) -> bool:
        return bool(self.site.live.influx or self.site.tags or any(sources for _, sources in self.site.scada))

    def _overview(self) -> Iterator[Drawn]:
        """The levels now, and the first chart of each subject."""
        if self._is_live:
            yield from (panels.latest(self.stored, panel) for panel in self._gauged()[:_MOST_PANELS])
        for subject in subjects():
            had = [panel for panel in map(self._had, subject.panels(self.site)) if panel.series or panel.runs]
            yield from self._drawn(replace(panel, runs={}) if panel.series else panel for panel in had[:1])

    def _gauged(self) -> list[Panel]:
        """A panel for each tank whose level is measured. Without tags, the logs name their columns so."""
        found = []
        for name in self.site.tanks:
            panel = tank_panel(self.site, name)
            if not self.site.tags or set(panel.series) <= set(self.site.tags):
                found.append(panel)
            elif f"{name}.fill" in self.site.tags:
                found.append(Panel(f"Fill of {name}", series_of([name], "fill")))
        return found

    def _sumps(self) -> Iterator[Drawn]:
        """Each sump with its pumps, then what flows in and what lifting it takes."""
        site = self.site
        drained = {pump.source for pump in site.pumps.values()}
        sumps = [name for name in site.tanks if name in drained]
        if site.mine or (sumps and site.inflows and not (site.demands or site.sewers)):
            yield from self._drawn(tank_panel(site, name) for name in sumps[:_MOST_PANELS])
            inflow = Panel("Inflow", series_of(site.inflows, "flow"), "step")
            yield from self._drawn([inflow, Panel("Power drawn", series_of(site.pumps, "power"), "step")])

    def _what_if(self) -> Iterator[Drawn]:
        site = self.site
        compared = [tank_panel(site, name) for name in site.tanks][:_MOST_PANELS]
        for quantity, elements in (("flow", site.pumps), ("head", site.wells), ("flow", site.outfalls)):
            compared += [
                Panel(f"{quantity.capitalize()} of {name}", series_of([name], quantity), "step")
                for name in list(elements)[:_MOST_PANELS]
            ]
        for panel in compared:
            if self.simulated and self.simulated.issuperset(panel.series):
                yield panels.alternatives(self.stored, panel)

    def _health(self) -> Iterator[Drawn]:
        if self._is_live:
            measured = self.site.tags or [name for panel in self._gauged() for name in panel.series]
            for quantity in dict.fromkeys(split_name(name)[1] for name in measured):
                yield panels.newest(self.stored, quantity)
                yield panels.arrivals(self.stored, quantity)
                tagged = {name: name for name in measured if split_name(name)[1] == quantity}
                yield panels.as_measured(self.stored, Panel(f"Measured {quantity}", tagged, "step"))

    def _drawn(self, catalogued: Iterable[Panel]) -> Iterator[Drawn]:
        for panel in map(self._had, catalogued):
            if panel.series:
                chart, (first, *others) = panels.chart(self.stored, panel), panel.series
                yield panels.with_band(chart, self.stored, first) if self._has_band(first, others) else chart
            if panel.runs:
                title = f"Pumps of {listed(panel.series.values(), most=3)}" if panel.series else panel.title
                yield panels.runs(self.stored, title, panel.runs, self.site.step)

    def _has_band(self, series: str, others: Sequence[str]) -> bool:
        """The live service gives one to the levels of tanks."""
        is_level = split_name(series)[0] in self.site.tanks and split_name(series)[1] in ("level", "fill")
        has_outlook = self._is_live and self.simulated is not None
        return has_outlook and self.site.live.members > 1 and is_level and not others

    def _had(self, panel: Panel) -> Panel:
        """A panel with those of its series that the site has."""
        if self.simulated is None:
            return panel
        known = self.simulated.union(self.site.tags)

        def had(labels: Mapping[str, str]) -> dict[str, str]:
            return {name: labels[name] for name in labels if name in known}

        return replace(panel, series=had(panel.series), runs=had(panel.runs))

    def _model(self, title: str, drawn: Sequence[Drawn]) -> dict[str, Any]:
        uid = uid_of(self.site)
        source = dashboard.DatasourceVariable(panels.SOURCE).label("Data source").type("influxdb")
        siblings = dashboard.DashboardLink("Dashboards").type(DashboardLinkType.DASHBOARDS).tags([uid])
        board = (
            dashboard.Dashboard(f"{as_text(title_of(self.site))[:_LONGEST_NAME]}: {title}")
            .uid(f"{uid}-{re.sub('[^a-z]+', '-', title.lower())}")
            .tags(["nivogram", uid])
            .timezone(self.site.timezone)
            .time(*self._period(ahead=title != "Data health"))
            .refresh("1m" if self._is_live else "")
            .tooltip(DashboardCursorSync.CROSSHAIR)
            .with_variable(source.current(VariableOption(True, uid, uid)))
            .link(siblings.as_dropdown(True).keep_time(True).include_vars(True))
        )
        for number, panel in enumerate(drawn, 1):
            board.with_panel(panel.id(number))
        return dict(json.loads(JSONEncoder().encode(_laid_out(board.build()))))

    def _period(self, *, ahead: bool) -> tuple[str, str]:
        """Around now for a site with measurements, and else that of its own run."""
        if self._is_live:
            return "now-2d", f"now+{math.ceil(self.site.live.horizon / HOUR)}h" if ahead else "now"
        start = self.site.calendar.start.astimezone(UTC)
        end = start + timedelta(seconds=self.site.duration or self.site.step)
        return f"{start:%Y-%m-%dT%H:%M:%S}.000Z", f"{end:%Y-%m-%dT%H:%M:%S}.000Z"


def _laid_out(board: Dashboard) -> Dashboard:
    """Panels in rows, from the left. The SDK lets one that does not fit stick out on the right."""
    x = y = bottom = 0
    for place in (panel.grid_pos for panel in board.panels or () if panel.grid_pos):
        if x + place.w > _COLUMNS:
            x, y = 0, bottom
        place.x, place.y = x, y
        x, bottom = x + place.w, max(bottom, y + place.h)
    return board
