"""The best start and stop levels in each tariff band, for a plant that can only set levels."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from nivogram.model import progress
from nivogram.model.calendar import DAY
from nivogram.model.controls import Control, Setpoints
from nivogram.model.site import Site
from nivogram.model.tanks import Mark
from nivogram.model.track import Floats
from nivogram.studies.loading import load
from nivogram.studies.optimize.problem.brief import Brief, Group, changes
from nivogram.studies.optimize.problem.judging import Problem
from nivogram.studies.optimize.problem.simulation import course_of, quick_run, without_quality
from nivogram.studies.optimize.problem.stored_water import stored_value
from nivogram.studies.optimize.problem.tank_limits import ROUNDING

_MOST_BANDS = 4
_TRIES_PER_LEVEL = 20
_NARROWEST = 0.04  # of a tank's band, between a start and its stop
#: Levels keep this share of the band from its edges.
_INSET = 0.01


@dataclass(frozen=True)
class LevelSwitch:
    """The level switch of a group, and the volumes between which it may be set."""

    group: Group
    tank: str
    #: From where the tank is most in need of the pump to where it least is.
    needy: float
    sated: float


@dataclass(frozen=True, eq=False)
class Advice:
    #: The part of a site file that sets the levels.
    changes: dict[str, Any]
    #: With the worth of the water that the run leaves in the tanks taken off, and without.
    fair_cost: float
    cost: float
    penalty: float
    #: Prices of a network file, if the bands are made from them: the hours of each band.
    hours: dict[str, list[str]]


def best_setpoints(problem: Problem, values: Floats, deadline: float) -> Advice | None:
    """A search by simulation. `values` are those of the stored water. None if no levels keep the limits."""
    switches = [each for index in range(len(problem.brief.groups)) if (each := _level_switch(problem, index))]
    if len(switches) < len(problem.brief.groups):
        return None
    trials, rng = _LevelTrials(problem, switches, values), np.random.default_rng(0)
    began, best, settings = time.monotonic(), None, np.empty(0)
    guesses = trials.guesses()
    for count in range(tries := len(guesses) + _TRIES_PER_LEVEL * guesses[0].size):
        if (spent := max((time.monotonic() - began) / max(deadline - began, 1e-3), count / tries)) >= 1:
            break
        progress.report("Setting levels", spent)
        if count < len(guesses):
            tried = guesses[count]
        else:
            is_moved = rng.random(settings.shape) < 1.5 / settings.size
            is_moved.flat[rng.integers(settings.size)] = True
            tried = np.clip(
                settings + is_moved * rng.normal(0, 0.05 + 0.3 * (1 - spent), settings.shape), 0, 1
            )
        advice = trials.run(tried)
        if best is None or (advice.penalty, advice.fair_cost) <= (best.penalty, best.fair_cost):
            best, settings = advice, tried
    return best if best and not best.penalty else None


def _level_switch(problem: Problem, index: int) -> LevelSwitch | None:
    """The tank that a group watches now, or else the one that it serves most."""
    group, tanks, bands = problem.brief.groups[index], problem.brief.site.tanks, problem.limits.bands
    lift, names = problem.model.lift[index], list(tanks)
    service = np.where([band.collects for band in bands], -lift, lift)
    watched = group.pump.control and group.pump.control.tank
    if not watched and not (service > 0).any():
        return None
    place = names.index(watched) if watched else int(service.argmax())
    low, high = bands[place].low.volume, min(bands[place].high.volume, tanks[names[place]].capacity)
    low, high = low + _INSET * (high - low), high - _INSET * (high - low)
    return LevelSwitch(group, names[place], *((low, high) if lift[place] > 0 else (high, low)))


class _LevelTrials:
    """Settings run from 0, needy, to 1, sated. By group and band they are the first start, the first stop,
    and how far the later units' levels lie towards the needy end."""

    def __init__(self, problem: Problem, switches: list[LevelSwitch], values: Floats) -> None:
        self.problem, self.switches, self.values = problem, switches, values
        brief = problem.brief
        self.hours = {} if brief.site.tariff else _hours_by_price(brief)
        bands = {name: {"price": 1, "hours": hours} for name, hours in self.hours.items()}
        self.site = without_quality(load(brief.site, {"tariff": {"bands": bands}}) if bands else brief.site)
        tariff, price = self.site.tariff, brief.prices.mean(axis=0)
        in_force = (
            tariff.band_track(self.site.calendar).at(brief.edges[:-1]) if tariff else np.full(len(price), -1)
        )
        places = np.unique(in_force).astype(int)
        #: None stands for the hours outside every band.
        self.bands = [list(tariff.bands)[place] if tariff and place >= 0 else None for place in places]
        self.prices = np.array([price[in_force == place].mean() for place in places])

    def guesses(self) -> list[Floats]:
        """Work ahead while it is cheap, and only as the tank demands while it is dear."""
        ranks = np.unique(self.prices, return_inverse=True)[1]
        dearness = ranks / ranks.max() if ranks.any() else np.full(len(ranks), 0.5)
        guesses = []
        for floor, width in ((0.15, 0.2), (0.3, 0.3), (0.5, 0.3), (0.7, 0.25), (0.3, 0.7), (0.05, 0.95)):
            start = floor + (1 - dearness) * (1 - width - floor)
            each = np.column_stack([start, start + width, np.full(len(start), 0.5)])
            guesses.append(np.tile(each, (len(self.switches), 1, 1)))
        return guesses

    def run(self, settings: Floats) -> Advice:
        problem, site, brief = self.problem, self.site, self.problem.brief
        marks = {
            each.group.name: self._marks(each, own) for each, own in zip(self.switches, settings, strict=True)
        }
        pumps, written = dict(site.pumps), {}
        for each in self.switches:
            name, (usual, *_) = each.group.name, marks[each.group.name]
            banded = {band: levels for band, levels in zip(self.bands, marks[name], strict=True) if band}
            bands = {band: Setpoints.model_construct(**levels) for band, levels in banded.items()}
            control = Control.model_construct(tank=each.tank, bands=bands, **usual)
            pumps[name] = pumps[name].model_copy(update={"control": control, "runs": None})
            words = {"tank": each.tank, **_worded(usual), "bands": {b: _worded(v) for b, v in banded.items()}}
            written[name] = {"control": words} | dict.fromkeys(each.group.pump.given("runs"))
        result = quick_run(site.model_copy(update={"pumps": pumps}))
        course = course_of(brief, result)
        outside = problem.limits.excess(course.volumes)[:, :, :-1].max(axis=2)
        faults = course.faults.sum() + sum(_extra_starts(brief, each.group, result) for each in self.switches)
        penalty = problem.water_penalty * outside[outside > ROUNDING].sum() + problem.fault_penalty * faults
        cost = brief.cost(course.energy)
        fair = cost - stored_value(self.values, course, problem)
        return Advice({"pumps": written}, fair, cost, float(penalty), self.hours)

    def _marks(self, switch: LevelSwitch, settings: Floats) -> list[dict[str, Any]]:
        """For each band the levels of all units, to a centimetre or to a tenth of a per cent."""
        tank, count, found = self.site.tanks[switch.tank], switch.group.pump.count, []
        for one, other, stagger in settings.tolist():
            start = min(one, other, 1 - _NARROWEST)
            stop = max(one, other, start + _NARROWEST)
            lag = stagger * start * np.arange(count) / max(count - 1, 1)
            volumes = switch.needy + (switch.sated - switch.needy) * np.array([start - lag, stop - lag])
            if tank.shape and np.ptp(tank.shape.level([switch.needy, switch.sated])) > 0.5:
                levels = [
                    [Mark(level) for level in row] for row in tank.shape.level(volumes).round(2).tolist()
                ]
            else:
                levels = [
                    [Mark(fill, "fill") for fill in row]
                    for row in (volumes / tank.capacity).round(3).tolist()
                ]
            found.append({"start": tuple(levels[0]), "stop": tuple(levels[1])})
        return found


def _worded(levels: dict[str, Any]) -> dict[str, list[str]]:
    return {end: [str(mark) for mark in marks] for end, marks in levels.items()}


def _extra_starts(brief: Brief, group: Group, result: Any) -> float:
    """Starts beyond a unit's limit, in minutes of a fault."""
    if not group.max_starts:
        return 0.0
    events, site = result.events, brief.site
    starts = events[(events["element"] == group.name) & (events["event"] == "start")]
    seconds, units = (
        (starts["time"] - site.calendar.start).dt.total_seconds().to_numpy(),
        starts["detail"].to_numpy(),
    )
    days = ((seconds >= brief.edges[first]) & (seconds < brief.edges[after]) for first, after in brief.days)
    counts = np.concatenate([np.unique(units[day].astype(str), return_counts=True)[1] for day in days])
    return float(np.maximum(counts - group.max_starts, 0).sum())


def _hours_by_price(brief: Brief) -> dict[str, list[str]]:
    """Bands for a network file's prices, the cheapest first, if those are a few that repeat daily."""
    site: Site = brief.site
    price = brief.prices.mean(axis=0).round(9)
    firsts = np.append(0, changes(price))
    clock = (site.calendar.clock().time_of_day[0] + brief.edges[np.append(firsts, brief.minutes)]) % DAY // 60
    ranks, minutes = np.unique(price[firsts], return_inverse=True)[1], DAY // 60
    if (
        not 0 < ranks.max() < _MOST_BANDS
        or len(price) < minutes
        or (price[minutes:] != price[:-minutes]).any()
    ):
        return {}
    names = [
        "cheap",
        *(f"middle {n}" if ranks.max() > 2 else "middle" for n in range(1, ranks.max())),
        "dear",
    ]
    times = [f"{minute // 60:02.0f}:{minute % 60:02.0f}" for minute in clock]
    spans = [(rank, f"{times[place]}-{times[place + 1]}") for place, rank in enumerate(ranks)]
    return {
        name: list(dict.fromkeys(span for rank, span in spans if rank == its))
        for its, name in enumerate(names)
    }
