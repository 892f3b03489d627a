"""A what-if question, and the studies that answer it in a worker.

A question holds numbers, times and names of pumps, and never a part of a site file. So it cannot name a file
or an address.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Self

import numpy as np
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from nivogram.model.calendar import HOUR
from nivogram.model.controls import Outage
from nivogram.model.errors import InputError, NivogramError, suggest
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.model.times import Moment
from nivogram.model.track import Track
from nivogram.sim.engine import simulate

_STEP = 900.0
_SEARCH_SECONDS = 15


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Run(Strict):
    """One unit runs from `start` to `stop`. What lies outside the simulated hours is passed over."""

    start: AwareDatetime
    stop: AwareDatetime

    @model_validator(mode="after")
    def _stops_later(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("a run must stop after it starts")
        return self


class Conditions(Strict):
    """What differs from the current plan."""

    hours: float = Field(24, ge=1, le=168, description="How far ahead to simulate.")
    demand_factor: float = Field(1, ge=0, le=5, description="Scales every forecast demand.")
    out: dict[str, Annotated[int, Field(ge=1)]] = Field(
        {}, description="By pump, how many of its units are out of service.", examples=[{}]
    )


class WhatIf(Conditions):
    """What differs from the current plan."""

    runs: dict[str, Annotated[list[Run], Field(max_length=2000)]] = Field(
        {}, description="By pump, runs in place of its controls. Other pumps keep theirs.", examples=[{}]
    )


@dataclass(frozen=True)
class Comparison:
    """The same hours under the current plan, and as asked."""

    current: Result
    changed: Result


def what_if(site: Site, question: WhatIf) -> Comparison:
    site = _lasting(site, question)
    _check_pumps(site, "runs", question.runs)
    plan = {name: _units_running(site, name, runs) for name, runs in question.runs.items()}
    return Comparison(_whole(simulate(site)), _whole(simulate(_under(site, question), plan=plan)))


def cheapest(site: Site, conditions: Conditions) -> Comparison:
    from nivogram.studies.optimize import optimize

    site = _lasting(site, conditions)
    best = optimize(_under(site, conditions), time_limit=_SEARCH_SECONDS, levels=False, workers=1)
    return Comparison(_whole(simulate(site)), _whole(best))


def unit_runs(result: Result, pump: str) -> list[list[list[float]]]:
    """For the first running unit, the second and so on: each (start, stop), in seconds since 1970."""
    assert result.site is not None
    running, calendar = result.tracks[f"{pump}.running"], result.site.calendar
    spells = (
        Track.of(running.times, running.values > unit + 0.5).spells(calendar.duration)
        for unit in range(result.site.pumps[pump].count)
    )
    rounded = ((each + calendar.start.timestamp()).round(3) for each in spells)
    return [each[each[:, 1] > each[:, 0]].tolist() for each in rounded]


def _lasting(site: Site, conditions: Conditions) -> Site:
    return site.model_copy(update={"duration": conditions.hours * HOUR, "step": _STEP})


def _under(site: Site, conditions: Conditions) -> Site:
    _check_pumps(site, "out", conditions.out)
    outages = list(site.outages)
    for name, units in conditions.out.items():
        if units > (count := site.pumps[name].count):
            raise InputError(f"out takes {units} units of {name}, but it has {count}. Give fewer.")
        outages.append(Outage.model_construct(pumps=(name,), units=units, start=Moment(), duration=None))
    factor = site.demand_factor * conditions.demand_factor
    return site.model_copy(update={"outages": tuple(outages), "demand_factor": factor})


def _check_pumps(site: Site, key: str, named: dict[str, int] | dict[str, list[Run]]) -> None:
    for name in named:
        if name not in site.pumps:
            raise InputError(f'{key} names "{name}", which is not a pump. {suggest(name, site.pumps)}')


def _units_running(site: Site, pump: str, runs: list[Run]) -> Track:
    def seconds(moment: datetime) -> float:
        return min(site.calendar.seconds(moment), site.duration + 1)

    track = Track.during([(seconds(run.start), seconds(run.stop)) for run in runs])
    if (most := track.values.max()) > (count := site.pumps[pump].count):
        when = site.calendar.say(track.times[np.argmax(track.values)])
        raise InputError(f"{most:g} runs of {pump} overlap at {when}, but its count is {count}. Shorten one.")
    return track


def _whole(result: Result) -> Result:
    """A run that halted, or a search that found nothing, is no answer."""
    if not result.complete:
        raise NivogramError(result.warnings[0])
    return result
