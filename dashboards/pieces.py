"""Ready charts for the pages that work from a log."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from nivogram.dashboards.blocks import BarChart, Bars, Limit, Line, Spells, TimeChart
from nivogram.dashboards.panels.storage import tank_panel
from nivogram.model.series import split_name, unit_of

if TYPE_CHECKING:
    import pandas as pd

    from nivogram.model.site import Site


def kh_diagram(
    name: str, kh: ArrayLike, low: ArrayLike | None = None, high: ArrayLike | None = None
) -> BarChart:
    """The 24 hourly coefficients of a flow, from midnight, with their uncertainty if it is known."""
    return BarChart(
        f"Hourly coefficients of {name}",
        "",
        [f"{hour:02}" for hour in range(24)],
        [Bars("kh: the hour's flow over the mean", kh, low, high)],
        [Limit("mean", 1.0)],
        x_label="Hour beginning",
    )


def measured_against_simulated(
    name: str,
    measured: pd.Series,
    simulated: pd.Series | Line,
    site: Site | None = None,
    shades: Sequence[Spells] = (),
) -> TimeChart:
    """The series `name` as logged and as simulated. With the site, a tank's limits are drawn too."""
    element, quantity = split_name(name)
    panel = tank_panel(site, element) if site and element in site.tanks else None
    marks = panel.thresholds if panel and name in panel.series else ()
    model = simulated if isinstance(simulated, Line) else Line.of("simulated", simulated)
    return TimeChart(
        f"{quantity.capitalize()} of {element}, measured and simulated",
        unit_of(name),
        [model, Line.of("measured", measured, "dots")],
        limits=[Limit(mark.label, mark.value) for mark in marks],
        shades=shades,
    )
