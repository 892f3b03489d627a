"""Water quality: chlorine, its dosing, and the age of the water."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Column, Figure, Table, Tone
from nivogram.dashboards.catalogue import Finding, Panel, Subject, Threshold, series_of
from nivogram.dashboards.ranges import range_table
from nivogram.dashboards.totals import table
from nivogram.dashboards.wording import amount
from nivogram.model.series import QUANTITIES

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site


def panels(site: Site) -> list[Panel]:
    # A network file may ask for chlorine or age by itself.
    chlorine = _places(site) if site.has_chlorine or site.network else []
    aged = _places(site) if site.water_age or site.network else []
    # Whether it is broken is the key figure's to say: a run starts with no chlorine in its pipes.
    marks = [Threshold("least allowed", _least(site))] if _least(site) else []
    return [
        Panel("Chlorine", series_of(chlorine, "chlorine"), thresholds=marks, worst="lowest"),
        Panel("Chlorine dosed", series_of(site.boosters, "dose")),
        Panel("Age of the water", series_of(aged, "age")),
    ]


def tables(result: Result) -> list[Table]:
    places = _places(result.site) if result.site else []
    used = {"chlorine_kg": Column("Chlorine used", "kg"), "mean_kg_day": Column("Mean dose", "kg/d")}
    return [
        range_table(result, "Lowest chlorine", series_of(places, "chlorine"), since=0.5),
        table(result, "boosters", "Booster", used),
    ]


def findings(result: Result) -> list[Finding]:
    return [
        Finding(f"Chlorine at a tap falls to {amount(figure.value, 'mg/l')}.", figure.tone)
        for figure in figures(result)
        if figure.tone != "normal"
    ]


def figures(result: Result) -> list[Figure]:
    if result.site is None or (lowest := result.summary.get("chlorine_min_mgl")) is None:
        return []
    tone: Tone = "caution" if lowest < _least(result.site) else "normal"
    return [Figure("Lowest chlorine", round(lowest, 3), "mg/l", "at a tap, in the run's second half", tone)]


def _least(site: Site) -> float:
    return ((site.chlorine and site.chlorine.minimum) or 0.0) / QUANTITIES["chlorine"].si


def _places(site: Site) -> list[str]:
    return [*site.tanks, *(site.network.junctions if site.network else site.junctions)]


SUBJECT = Subject("Water quality", 50, panels, tables, findings, figures)
