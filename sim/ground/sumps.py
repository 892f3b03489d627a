"""A mine engineer's questions, answered for each tank that collects inflow and is pumped out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nivogram.model.calendar import DAY, HOUR, say_duration
from nivogram.model.mines import Mine
from nivogram.model.site import Site
from nivogram.model.track import Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.plant import Part, Plant
from nivogram.sim.pumping import speed_track
from nivogram.sim.systems import reachable

_LOOKS = 500  # moments at which the power is taken to fail, besides each change of a flow


class Sumps(Part):
    """Reports last, from what the other parts have written."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def report(self, books: Books) -> None:
        if not books.end or not books.site.pumps or not (inflows := self._inflows(books)):
            return
        cascade, rules = _Cascade(books, inflows), books.site.mine or Mine()
        hours = {}
        for name in cascade.sumps:
            times, hours[name] = _flooding(books, name, inflows.get(name))
            answers = books.summary.setdefault("sumps", {})[name] = {
                "flood_start_h": _known(hours[name][0]),
                "flood_least_h": _known(hours[name].min()),
                "flood_end_h": _known(hours[name][-1]),
                **cascade.checks(name, rules),
            }
            hours[name] = np.interp(books.rows, times, hours[name])
            if books.site.mine:
                books.warnings += _failures(name, answers, rules)
        if hours:
            books.details["hours to flood"] = pd.DataFrame(hours, books.calendar.index(books.rows))

    def _inflows(self, books: Books) -> dict[str, Track]:
        """What runs into each tank by itself, and so goes on when the power fails."""
        site, found = books.site, dict[Any, list[Track]]()
        for name, stream in self.plant.streams.items():
            if stream.sink is not None and name not in site.pumps:
                found.setdefault(stream.sink, []).append(stream.track())
        vessels = ((name, self.plant.vessels.get(name)) for name in site.tanks)
        return {name: Track.sum(found[vessel]) for name, vessel in vessels if vessel in found}


@dataclass(frozen=True, eq=False)
class _Cascade:
    books: Books
    inflows: dict[str, Track]

    @cached_property
    def sumps(self) -> list[str]:
        """The pumped tanks with an inflow, and those that they are pumped into."""
        found = {name for name in self.inflows if name in self._pumps}
        while (
            more := {self._ends[p][1] or "" for n in found for p in self._pumps[n]}
            & self._pumps.keys() - found
        ):
            found |= more
        return [name for name in self.books.site.tanks if name in found]

    def checks(self, name: str, rules: Mine) -> dict[str, Any]:
        tank, load, end = self.books.site.tanks[name], self._load(name), self.books.end
        useful, day = tank.capacity - tank.dead_volume, _greatest(load, DAY, end) * DAY
        storage = _hours(useful, _greatest(load, rules.holding_time, end))
        units = [self._capacity(p) for p in self._pumps[name] for _ in range(self.books.site.pumps[p].count)]
        flows = [flow for flow in units if flow is not None]
        clearing = _hours(day, sum(flows)) if flows else None
        in_time = clearing is not None and clearing <= rules.pumping_time / HOUR + 1e-9
        return {
            "useful_volume_m3": useful,
            "day_inflow_m3": day,
            "storage_h": storage,
            "holds_inflow": storage is None or storage >= rules.holding_time / HOUR - 1e-9,
            "clearing_h": clearing,
            "clearing_one_out_h": _hours(day, sum(sorted(flows)[:-1])),
            "clears_inflow": in_time if in_time or len(flows) == len(units) else None,
            "kwh_per_m3": self._energy(name, lambda _: 0.0),
            "kwh_per_m3_to_surface": self._to_surface(name),
        }

    @cached_property
    def _ends(self) -> dict[str, tuple[str | None, str | None]]:
        """The places at the ends of each pump. Its suction pipe or rising main leads on to a tank."""
        site = self.books.site
        return {name: (_tank_at(site, p.source), _tank_at(site, p.sink)) for name, p in site.pumps.items()}

    @cached_property
    def _pumps(self) -> dict[str, list[str]]:
        """The pumps out of each tank."""
        found: dict[str, list[str]] = {}
        for name, (source, _) in self._ends.items():
            if source in self.books.site.tanks:
                found.setdefault(source, []).append(name)
        return found

    def _shares(self, tank: str) -> dict[str, float]:
        volumes = {name: self.books.summary["pumps"][name]["volume_m3"] for name in self._pumps[tank]}
        total = sum(volumes.values())
        return {name: volume / total if total else 1 / len(volumes) for name, volume in volumes.items()}

    def _load(self, tank: str, above: tuple[str, ...] = ()) -> Track:
        """A sump's own inflow, and its share of the inflow of the sumps below."""
        parts = [self.inflows[tank]] if tank in self.inflows else []
        for pump, (source, sink) in self._ends.items():
            if sink == tank and source not in (*above, tank):
                if source in self.sumps:
                    parts.append(self._load(source, (*above, tank)).scaled(self._shares(source)[pump]))
                else:
                    parts.append(self.books.tracks[f"{pump}.flow"])
        return Track.sum(parts)

    def _capacity(self, name: str) -> float | None:
        """What one unit delivers. That of one on a curve is known only if it ran."""
        books = self.books
        pump, totals = books.site.pumps[name], books.summary["pumps"][name]
        if pump.flow:
            each = pump.flow.track(books.calendar) * speed_track(pump, books.calendar)
            return float(each.values[each.times < books.end].max())
        return totals["volume_m3"] / totals["runtime_h"] / HOUR if totals["runtime_h"] else None

    def _energy(self, tank: str, beyond: Callable[[str | None], float | None]) -> float | None:
        """The kWh for each m3 that leaves a tank, with what it takes `beyond` the place where it arrives."""
        energy = volume = 0.0
        for name in self._pumps[tank]:
            totals = self.books.summary["pumps"][name]
            if totals["volume_m3"]:
                if totals["energy_kwh"] is None or (further := beyond(self._ends[name][1])) is None:
                    return None
                energy += totals["energy_kwh"] + further * totals["volume_m3"]
                volume += totals["volume_m3"]
        return energy / volume if volume else None

    def _to_surface(self, tank: str | None, below: tuple[str, ...] = ()) -> float | None:
        if tank is None or tank not in self.sumps or tank in below:
            return 0.0
        return self._energy(tank, lambda above: self._to_surface(above, (*below, tank)))


def _tank_at(site: Site, place: str | None) -> str | None:
    if place not in site.junctions:
        return place
    links = [(link.source, link.sink) for link in (*site.pipes.values(), *site.valves.values())]
    near = reachable([place], (ends for ends in links if set(ends) <= site.junctions.keys()))
    tanks = {end for ends in links if not near.isdisjoint(ends) for end in ends if end in site.tanks}
    return tanks.pop() if len(tanks) == 1 else place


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
