"""The catalogue's panels, and a few of Grafana's own, built with the foundation SDK."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import TypeVar

from grafana_foundation_sdk.builders import common, dashboard, stat, statetimeline, table, timeseries
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import (
    BigValueColorMode,
    BigValueGraphMode,
    BigValueTextMode,
    GraphThresholdsStyleMode,
    LegendDisplayMode,
    LegendPlacement,
    LineInterpolation,
    VisibilityMode,
)

from nivogram.dashboards.catalogue import Panel, Threshold
from nivogram.dashboards.grafana.queries import ALTERNATIVES, AS_IT_IS, MEASURED, Stored, as_text
from nivogram.model.series import QUANTITIES, split_name

Drawn = timeseries.Panel | statetimeline.Panel | stat.Panel | table.Panel
Kind = TypeVar("Kind", timeseries.Panel, statetimeline.Panel, stat.Panel, table.Panel)

#: The dashboard's variable that names the data source.
SOURCE = "influxdb"
#: Of more elements than this, a chart has only the lowest and the highest value.
MOST_LINES = 24
_COLOURS = {"normal": "#8e8e8e", "caution": "orange", "alarm": "red"}
_DASHED = {"fill": "dash", "dash": [10, 10]}
_CALM = "#5b8db8"
_BY_ORIGIN = "$tag_element, $tag_origin"


def chart(stored: Stored, panel: Panel) -> timeseries.Panel:
    """Each element's past and forecast."""
    elements, quantity = _parts(panel.series)
    drawn = _lines(panel, quantity).override_by_regexp(".*, forecast", _set(lineStyle=_DASHED))
    if len(elements) > MOST_LINES:
        ends = f'min("{quantity}") AS "lowest", max("{quantity}") AS "highest"'
        query = stored.course(ends, elements, AS_IT_IS, "origin")
        return drawn.with_target(stored.query(query, f"$col of {len(elements)}, $tag_origin"))
    query = stored.course(f'mean("{quantity}")', elements, AS_IT_IS, "element", "origin")
    return drawn.with_target(stored.query(query, _BY_ORIGIN))


def with_band(drawn: timeseries.Panel, stored: Stored, series: str) -> timeseries.Panel:
    element, quantity = split_name(series)
    ends = f'mean("{quantity}_low") AS "low", mean("{quantity}_high") AS "high"'
    query = stored.course(ends, [element], f"{AS_IT_IS} AND \"origin\" = 'forecast'")
    grey = model.DynamicConfigValue("color", {"mode": "fixed", "fixedColor": _COLOURS["normal"]})
    return (
        drawn.with_target(stored.query(query, "80 % band, $col", "B"))
        .override_by_query("B", [grey, *_set(lineWidth=0, showPoints="never")])
        .override_by_name("80 % band, high", _set(fillBelowTo="80 % band, low", fillOpacity=20))
    )


def alternatives(stored: Stored, panel: Panel) -> timeseries.Panel:
    """One series under each scenario."""
    elements, quantity = _parts(panel.series)
    query = stored.course(f'mean("{quantity}")', elements, ALTERNATIVES, "scenario", "origin")
    return _lines(panel, quantity).with_target(stored.query(query, "$tag_scenario, $tag_origin"))


def as_measured(stored: Stored, panel: Panel) -> timeseries.Panel:
    elements, quantity = _parts(panel.series)
    query = stored.course(f'mean("{quantity}")', elements, MEASURED, "element")
    return _lines(panel, quantity).with_target(stored.query(query, "$tag_element"))


def runs(stored: Stored, title: str, series: Collection[str], step: float) -> statetimeline.Panel:
    """A bar while a pump runs. A bar ends with its data, and does not go on as if the pump did."""
    elements, quantity = _parts(series)
    query = stored.course(f'max("{quantity}")', elements, AS_IT_IS, "element", "origin")
    states = [model.Threshold(None, "transparent"), model.Threshold(0.01, _CALM)]
    return (
        _framed(statetimeline.Panel(), title, min(4 + len(elements), 20))
        .with_target(stored.query(query, _BY_ORIGIN))
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
        .thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(states))
        .show_value(VisibilityMode.NEVER)
        .legend(common.VizLegendOptions().show_legend(False))
        .override_by_field_type("number", _set(insertNulls=round(2000 * max(step, 3600))))
    )


def latest(stored: Stored, panel: Panel) -> stat.Panel:
    """What was measured within the last hour. An older value is not shown as if it were current."""
    elements, quantity = _parts(panel.series)
    query = stored.select(f'last("{quantity}")', elements, MEASURED, "time > now() - 1h", "time <= now()")
    return (
        _framed(stat.Panel(), panel.title, 4)
        .span(6)
        .with_target(stored.query(f'{query} GROUP BY "element"', "$tag_element"))
        .unit(_unit(quantity))
        .no_value("no reading in the last hour")
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
        .thresholds(_zones(panel.thresholds))
        .color_mode(BigValueColorMode.VALUE)
        .graph_mode(BigValueGraphMode.NONE)
        .text_mode(BigValueTextMode.VALUE)
    )


def newest(stored: Stored, quantity: str) -> table.Panel:
    """Each sensor's last reading and its age, however old."""
    query = stored.select(f'last("{quantity}") AS "{quantity}"', (), MEASURED)
    return (
        _framed(table.Panel(), f"Newest {quantity}", 7)
        .span(8)
        .with_target(stored.query(f'{query} GROUP BY "element"', form="table"))
        .override_by_field_type("time", [model.DynamicConfigValue("unit", "dateTimeFromNow")])
        .override_by_field_type("number", [model.DynamicConfigValue("unit", _unit(quantity))])
    )


def arrivals(stored: Stored, quantity: str) -> timeseries.Panel:
    """How many readings came. A gap shows as zero."""
    query = stored.select(f'count("{quantity}")', (), MEASURED, "$timeFilter", "time <= now()")
    return (
        _framed(timeseries.Panel(), f"Readings of {quantity}", 7)
        .span(16)
        .description("In each hour, or in longer steps when zoomed out.")
        .interval("1h")
        .with_target(stored.query(f'{query} GROUP BY time($__interval), "element" fill(0)', "$tag_element"))
        .line_interpolation(LineInterpolation.STEP_AFTER)
        .min(0)
        .legend(_legend())
    )


def _framed(drawn: Kind, title: str, height: int) -> Kind:
    source = model.DataSourceRef("influxdb", f"${{{SOURCE}}}")
    return drawn.title(as_text(title)).datasource(source).span(24).height(height)


def _lines(panel: Panel, quantity: str) -> timeseries.Panel:
    drawn = (
        _framed(timeseries.Panel(), panel.title, 9)
        .unit(_unit(quantity))
        .line_interpolation(
            LineInterpolation.STEP_AFTER if panel.style == "step" else LineInterpolation.LINEAR
        )
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.PALETTE_CLASSIC))
        .legend(_legend())
    )
    if marks := sorted(panel.thresholds, key=lambda mark: mark.value):
        unit = QUANTITIES[quantity].unit
        said = "; ".join(f"{mark.label} at {mark.value:.5g} {unit}" for mark in marks)
        steps = [model.Threshold(None, _COLOURS["normal"])]
        steps += [model.Threshold(m.value, _COLOURS[m.tone if m.broken else "normal"]) for m in marks]
        drawn.description(f"Dashed lines: {_as_markdown(said)}.")
        drawn.thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
        drawn.thresholds_style(common.GraphThresholdsStyleConfig().mode(GraphThresholdsStyleMode.DASHED))
    return drawn


def _zones(marks: Sequence[Threshold]) -> dashboard.ThresholdsConfig:
    """A colour from each limit up to the next: that of the gravest limit that a value there breaks."""
    limits = {
        _edge(mark): mark for mark in sorted(marks, key=lambda mark: mark.tone == "alarm") if mark.broken
    }

    def colour(value: float) -> str:
        tones = {m.tone for edge, m in limits.items() if (value < edge) == str(m.broken).endswith("below")}
        return _COLOURS["alarm" if "alarm" in tones else "caution"] if tones else "text"

    steps = [model.Threshold(None, colour(-float("inf")))]
    steps += [model.Threshold(edge, colour(edge)) for edge in sorted(limits)]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)


def _edge(mark: Threshold) -> float:
    """A step of Grafana's includes its own value, so two kinds of limit begin just above theirs."""
    return mark.value + 1e-6 * (mark.broken in ("at or below", "above"))


def _parts(series: Collection[str]) -> tuple[list[str], str]:
    """The elements of a panel's series, and the quantity that they share."""
    (quantity,) = {split_name(name)[1] for name in series}
    return [split_name(name)[0] for name in series], quantity


def _unit(quantity: str) -> str:
    """As a suffix, for Grafana would turn 1,200 m into 1.2 km."""
    return f"suffix: {unit}" if (unit := QUANTITIES[quantity].unit) else "none"


def _legend() -> common.VizLegendOptions:
    listed = common.VizLegendOptions().display_mode(LegendDisplayMode.LIST)
    return listed.placement(LegendPlacement.BOTTOM).show_legend(True)


def _set(**options: object) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(f"custom.{name}", value) for name, value in options.items()]


def _as_markdown(text: str) -> str:
    return re.sub(r"[^\w .,;%/-]|_", lambda sign: f"&#{ord(sign[0])};", text)
