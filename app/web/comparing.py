"""A what-if beside the current plan, as the page shows it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nivogram.dashboards import courses
from nivogram.dashboards.blocks import Figure, Tone
from nivogram.dashboards.catalogue import Panel
from nivogram.dashboards.pages import run
from nivogram.dashboards.panels import storage
from nivogram.dashboards.totals import TRACE_M3, summed
from nivogram.dashboards.wording import money, number
from nivogram.model.errors import listed
from nivogram.model.result import Result
from nivogram.service.answers import Latest
from nivogram.web import fragments
from nivogram.web.what_if import Comparison, unit_runs

#: The place of grey among a chart's colours.
_GREY = 7


def shown(comparison: Comparison, latest: Mapping[str, Latest]) -> dict[str, Any]:
    """The `plan` that `static/timeline.js` draws, and the `html` of the outcome."""
    changed = comparison.changed
    assert changed.site is not None
    start = changed.site.calendar.start.timestamp()
    plan = {
        "start": start,
        "end": start + changed.site.duration,
        "pumps": [{"name": name, "units": unit_runs(changed, name)} for name in changed.site.pumps],
        "bands": [
            {"label": band.label, "weight": band.weight, "spans": np.asarray(band.spans).tolist()}
            for band in courses.tariff_shades(changed)
        ],
    }
    stale = listed(name for name, reading in latest.items() if reading.stale)
    doubts = [f"The readings of {stale} are stale, so the start may be wrong."] if stale else []
    html = fragments.render(
        "comparison.html",
        answer=run.answer(changed),
        figures=list(_figures(comparison)),
        warnings=[*doubts, *changed.warnings],
        charts=[_chart(panel, comparison) for panel in storage.panels(changed.site)],
    )
    return {"plan": plan, "html": html}


def _chart(panel: Panel, comparison: Comparison) -> str:
    changed, current = (courses.chart(panel, each) for each in (comparison.changed, comparison.current))
    if len(changed.lines) != 1:
        return fragments.block(changed)
    lines = [replace(current.lines[0], label="current plan", stroke="dashed")]
    lines.append(replace(changed.lines[0], label="what if"))
    return fragments.block(
        replace(changed, lines=lines, runs=(), note=""), places={"current plan": _GREY, "what if": 0}
    )


def _figures(comparison: Comparison) -> Iterator[Figure]:
    """Stored water stands beside the cost, since a plan that empties the tanks only looks cheap."""
    before, after = _totals(comparison.current), _totals(comparison.changed)
    for (label, unit), value in after.items():
        was, is_loss = before[label, unit], label in ("Overflow", "Unmet demand")
        if value is None or was is None or (is_loss and max(value, was) <= TRACE_M3):
            continue
        say = money if label == "Cost" else lambda each: number(each, 0)
        change = f"{say(abs(value - was))} {'more' if value > was else 'less'} than"
        tone: Tone = "alarm" if is_loss and value > TRACE_M3 else "normal"
        yield Figure(label, say(value), unit, f"{'as' if say(value) == say(was) else change} planned", tone)


def _totals(result: Result) -> dict[tuple[str, str], float | None]:
    assert result.site is not None
    summary, tanks = result.summary, result.site.tanks.values()
    stored = sum(tank.initial_volume for tank in tanks) + summary["water"]["stored_m3"]
    return {
        ("Cost", summary.get("currency") or ""): summary.get("cost"),
        ("Energy", "kWh"): summary.get("energy_kwh"),
        ("Stored at the end", "m3"): stored,
        ("Pump starts", ""): summed(result, "pumps", "starts"),
        ("Overflow", "m3"): summed(result, "tanks", "overflow_m3"),
        ("Unmet demand", "m3"): summed(result, "demands", "unmet_m3"),
    }
