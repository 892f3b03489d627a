"""How long each tank that collects inflow and is pumped out lasts without power, and a mine's checks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from nivogram.model.calendar import DAY, HOUR, say_duration
from nivogram.model.mines import Mine, MineWater
from nivogram.model.site import Site
from nivogram.model.track import Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.ground.cascade import Cascade
from nivogram.sim.plant import Part, Plant
from nivogram.sim.pumping import speed_track

_LOOKS = 500  # moments at which the power is taken to fail, besides each change of a flow
_ROUNDING = 1 + 1e-9  # what is exactly enough is enough
_WET_WELL_HOURS = 1.0  # a tank that holds less inflow only spaces the starts of its pumps


class Sumps(Part):
    """Reports last, from what the other parts have written."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def report(self, books: Books) -> None:
        if not books.end or not books.site.pumps or not (inflows := self._inflows(books)):
            return
        cascade, rules = Cascade(books, inflows), books.site.mine or Mine()
        names = filter(cascade.loads.__contains__, books.site.tanks)
        checks = {name: _checks(books, cascade, name, rules) for name in names}
        is_mine, chart = _is_mine(books.site, checks.values()), {}
        for name, checked in checks.items():
            times, hours = _flooding(books, name, inflows.get(name))
            answers = books.summary.setdefault("sumps", {})[name] = {
                "flood_start_h": _known(hours[0]),
                "flood_least_h": _known(hours.min()),
                "flood_end_h": _known(hours[-1]),
            }
            if is_mine:
                answers |= checked
                chart[name] = np.interp(books.rows, times, hours)
            if books.site.mine:
                books.warnings += _failures(name, answers, rules)
        if chart:
            books.details["hours to flood"] = pd.DataFrame(chart, books.calendar.index(books.rows))

    def _inflows(self, books: Books) -> dict[str, Track]:
        """What runs into each tank by itself, and so goes on when the power fails."""
        site, found = books.site, dict[Any, list[Track]]()
        for name, stream in self.plant.streams.items():
            if stream.sink is not None and name not in site.pumps:
                found.setdefault(stream.sink, []).append(stream.track())
        vessels = ((name, self.plant.vessels.get(name)) for name in site.tanks)
        return {name: Track.sum(found[vessel]) for name, vessel in vessels if vessel in found}


def _is_mine(site: Site, checks: Iterable[dict[str, Any]]) -> bool:
    """It says so, or it serves no people and has a sump that is a store of water rather than a wet well."""
    inflows = site.inflows.values()
    if site.mine or any(isinstance(inflow.flow, MineWater) for inflow in inflows):
        return True
    if site.demands or site.sewers or site.catchments or any(inflow.population for inflow in inflows):
        return False
    return any((each["storage_h"] or 0.0) >= _WET_WELL_HOURS for each in checks)


def _checks(books: Books, cascade: Cascade, name: str, rules: Mine) -> dict[str, Any]:
    tank, load, end = books.site.tanks[name], cascade.loads[name], books.end
    useful, day = tank.capacity - tank.dead_volume, _greatest(load, DAY, end) * DAY
    storage = _hours(useful, _greatest(load, rules.holding_time, end))
    units = [flow for pump in cascade.pumps[name] for flow in _unit_flows(books, pump)]
    flows = [flow for flow in units if flow is not None]
    clearing = _hours(day, sum(flows))
    in_time = day <= sum(flows) * rules.pumping_time * _ROUNDING
    return {
        "useful_volume_m3": useful,
        "day_inflow_m3": day,
        "storage_h": storage,
        "holds_inflow": storage is None or storage * _ROUNDING >= rules.holding_time / HOUR,
        "clearing_h": clearing,
        "clearing_one_out_h": _hours(day, sum(sorted(flows)[:-1])),
        "clears_inflow": in_time if in_time or len(flows) == len(units) else None,
        "kwh_per_m3": cascade.energy(name, {}),
        "kwh_per_m3_to_surface": cascade.to_surface[name],
    }


def _unit_flows(books: Books, name: str) -> list[float | None]:
    """What each unit delivers. That of one on a curve is known only if it ran."""
    pump, totals = books.site.pumps[name], books.summary["pumps"][name]
    if pump.flow:
        each = pump.flow.track(books.calendar) * speed_track(pump, books.calendar)
        return [float(each.values[each.times < books.end].max())] * pump.count
    return [totals["volume_m3"] / totals["runtime_h"] / HOUR if totals["runtime_h"] else None] * pump.count


def _flooding(books: Books, name: str, inflow: Track | None) -> tuple[Floats, Floats]:
    """Times, and the hours from each until the sump is full if every pump stops then.

    Beyond the end of the run, the inflow is the mean of its last day.
    """
    volume, end, inflow = books.tracks[f"{name}.volume"], books.end, inflow or Track.constant(0.0)
    times = np.unique(np.concatenate([volume.times, inflow.times, np.linspace(0, end, _LOOKS)]).clip(0, end))
    entered = inflow.integral(times)
    needed = entered + np.maximum(books.site.tanks[name].capacity - volume.at(times), 0.0)
    later = float(inflow.means(np.array([max(end - DAY, 0.0), end]))[0])
    beyond = end + (needed - entered[-1]) / later if later > 0 else np.inf
    full = np.where(needed <= entered[-1], np.interp(needed, entered, times), beyond)
    return times, np.maximum(full - times, 0.0) / HOUR


def _greatest(flow: Track, span: float, end: float) -> float:
    """The greatest mean of a flow over any such span of the run."""
    span = min(span, end)
    starts = np.concatenate([flow.times, flow.times - span, np.linspace(0, end, _LOOKS)]).clip(0, end - span)
    return float((flow.integral(starts + span) - flow.integral(starts)).max()) / span


def _hours(volume: float, flow: float) -> float | None:
    return volume / flow / HOUR if flow > 0 else None


def _known(hours: float) -> float | None:
    return float(hours) if np.isfinite(hours) else None


def _failures(name: str, answers: dict[str, Any], rules: Mine) -> Iterator[str]:
    if not answers["holds_inflow"]:
        held, needed = say_duration(answers["storage_h"] * HOUR), say_duration(rules.holding_time)
        yield f"Sump {name} holds {held} of its greatest inflow, and must hold {needed}."
    if answers["clears_inflow"] is False:
        takes = f"need {answers['clearing_h']:.1f} h for" if answers["clearing_h"] else "cannot clear"
        yield f"The pumps of {name} {takes} a day's inflow; {say_duration(rules.pumping_time)} are allowed."
