"""Water quality: chlorine, its dosing, and the age of the water."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Table
from nivogram.dashboards.catalogue import Panel, Subject, Threshold, series_of
from nivogram.dashboards.ranges import range_table
from nivogram.model.series import QUANTITIES

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site


def panels(site: Site) -> list[Panel]:
    # A network file may ask for chlorine or age by itself.
    chlorine = _places(site) if site.has_chlorine or site.network else []
    aged = _places(site) if site.water_age or site.network else []
    least = site.chlorine and site.chlorine.minimum
    marks = [Threshold("least allowed", least / QUANTITIES["chlorine"].si, "below")] if least else []
    return [
        Panel("Chlorine", series_of(chlorine, "chlorine"), thresholds=marks, worst="lowest"),
        Panel("Chlorine dosed", series_of(site.boosters, "dose")),
        Panel("Age of the water", series_of(aged, "age")),
    ]


def tables(result: Result) -> list[Table]:
    return (
        [range_table(result, "Lowest chlorine", series_of(_places(result.site), "chlorine"))]
        if result.site
        else []
    )


def _places(site: Site) -> list[str]:
    return [*site.tanks, *(site.network.junctions if site.network else site.junctions)]


SUBJECT = Subject("Water quality", 50, panels, tables)
