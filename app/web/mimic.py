"""The site's diagram with its present state, which operators call the mimic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd

from nivogram.dashboards.blocks import Diagram, Node, Tone, epoch
from nivogram.dashboards.diagram import site_diagram
from nivogram.dashboards.wording import amount, number
from nivogram.model.calendar import say_duration
from nivogram.model.result import Result
from nivogram.model.series import unit_of
from nivogram.model.site import Site
from nivogram.service.alarm_book import Alarm
from nivogram.service.answers import Latest

#: What is shown beside each symbol: the first of these that is known.
_SHOWN = {
    "tank": ("level", "fill", "volume", "head"),
    "pump": ("running", "flow", "power"),
    "well": ("head", "flow"),
    "junction": ("pressure",),
    "source": ("supply", "head"),
}


@dataclass(frozen=True)
class State:
    """What is said of one element."""

    value: str = ""
    detail: str = ""
    kind: Literal["measured", "forecast", "stale", "unknown"] = "unknown"
    is_running: bool = False
    tone: Tone = "normal"
    #: For a tank, the share of its volume that it holds.
    fill: float | None = None


@dataclass(frozen=True)
class Mimic:
    diagram: Diagram
    #: By symbol and name.
    states: Mapping[tuple[str, str], State]


def tone_of(alarm: Alarm) -> Tone:
    return "alarm" if alarm.severity == "urgent" else "caution"


def mimic(
    site: Site, latest: Mapping[str, Latest], outlook: Result | None, alarms: list[Alarm], now: datetime
) -> Mimic:
    """Measured values, and for a flow that nobody meters its forecast. A stale value is never replaced."""
    diagram = site_diagram(Result("live", {}, pd.DataFrame(), site=site))
    tones = {alarm.element: tone_of(alarm) for alarm in sorted(alarms, key=lambda a: a.severity == "urgent")}
    expected = _expected(outlook, now)
    elements = {(node.symbol, node.label) for node in diagram.nodes if node.label}
    elements |= {("tank", name) for name in site.tanks} | {("pump", name) for name in site.pumps}
    states = {
        (symbol, name): replace(_state(site, symbol, name, latest, expected), tone=tones.get(name, "normal"))
        for symbol, name in sorted(elements)
    }
    nodes = [_filled(node, states.get((node.symbol, node.label), State())) for node in diagram.nodes]
    return Mimic(replace(diagram, nodes=nodes), states)


def _filled(node: Node, state: State) -> Node:
    fill = None if state.fill is None else (state.fill, state.fill)
    return replace(node, fill=fill, tone=state.tone, note=state.value)


def _expected(outlook: Result | None, now: datetime) -> dict[str, float]:
    """The outlook's row for now, if it reaches that far."""
    if outlook is None or not outlook.complete:
        return {}
    row = int(np.searchsorted(epoch(outlook.series.index), now.timestamp(), side="right"))
    if row == len(outlook.series):
        return {}
    return {str(name): value for name, value in outlook.series.iloc[max(row - 1, 0)].dropna().items()}


def _state(
    site: Site, symbol: str, name: str, latest: Mapping[str, Latest], expected: Mapping[str, float]
) -> State:
    series = {quantity: f"{name}.{quantity}" for quantity in _SHOWN.get(symbol, ("flow",))}
    readings = {quantity: latest[each] for quantity, each in series.items() if each in latest}
    values = {quantity: reading.value for quantity, reading in readings.items()}
    if not values and symbol in ("demand", "inflow") and series["flow"] in expected:
        return State(f"≈ {amount(round(expected[series['flow']], 2), 'l/s')}", "forecast", "forecast")
    if not values:
        return State("no data" * (symbol in ("tank", "pump")))
    quantity, value = next(iter(values.items()))
    state = State(amount(value, unit_of(series[quantity])), kind="measured")
    if symbol == "tank":
        state = _tank(site, name, quantity, value)
    elif symbol == "pump" and quantity == "running":
        state = _pump(site, name, value, values.get("flow"))
    elif symbol == "pump":
        state = replace(state, is_running=value > 0)
    if stale := [reading.age_s for reading in readings.values() if reading.stale]:
        return replace(state, detail=f"{say_duration(max(stale))} old", kind="stale")
    return state


def _tank(site: Site, name: str, quantity: str, value: float) -> State:
    tank, share = site.tanks[name], None
    if quantity in ("fill", "volume"):
        share = value / (100 if quantity == "fill" else tank.capacity)
    elif tank.shape:
        level = value - (tank.elevation or 0.0) if quantity == "head" else value
        share = float(tank.shape.volume(level)) / tank.capacity
    words = amount(number(value, 2 if quantity in ("level", "head") else 0), unit_of(f"{name}.{quantity}"))
    if share is None:
        return State(words, kind="measured")
    detail = amount(round(share * tank.capacity), "m3") if quantity == "fill" else f"{100 * share:.0f} % full"
    return State(words, detail, "measured", fill=min(max(share, 0.0), 1.0))


def _pump(site: Site, name: str, running: float, flow: float | None) -> State:
    count, units = site.pumps[name].count if name in site.pumps else 1, round(running)
    words = "stopped" if not units else "running" if count == 1 else f"{units} of {count} on"
    return State(words, amount(flow, "l/s") if flow and units else "", "measured", units > 0)
