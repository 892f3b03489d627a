"""The members of an ensemble: the site as chance may have it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from nivogram.model.calendar import HOUR
from nivogram.model.controls import Outage
from nivogram.model.flows import Flow
from nivogram.model.risk import Failure, FlowError, RainError, Risk
from nivogram.model.site import Site
from nivogram.model.times import Moment
from nivogram.model.track import Floats, Track
from nivogram.studies.risk.rain import Multiplied, with_rain_times

F = TypeVar("F", bound=Flow)


@dataclass(frozen=True)
class Member:
    site: Site
    #: What was drawn for it, by the names of the columns of `members.csv`.
    drawn: dict[str, float] = field(default_factory=dict)


def member(site: Site, risk: Risk, number: int) -> Member:
    """It depends on the seed and its number alone: not on the ensemble's size, nor on where it is run."""
    dice, drawn = _Dice(risk.seed, number), dict[str, float]()
    if risk.rain:
        drawn["rain_factor"] = factor = _rain_factor(risk.rain, dice.of("rain"))
        site = with_rain_times(site, factor)
    if risk.demand:
        site, drawn["demand_factor"] = _with_demand_error(site, risk.demand, dice)
    if risk.inflow:
        factors = {name: _factor(risk.inflow, dice, "inflow", name, site.duration) for name in site.inflows}
        site = site.model_copy(update={"inflows": _multiplied(site.inflows, factors)})
        drawn["inflow_factor"] = _mean(factors, site.duration)
    if risk.failures:
        outages = [
            each for n, failure in enumerate(risk.failures) for each in _outages(site, failure, dice, n)
        ]
        site = site.model_copy(update={"outages": (*site.outages, *outages)})
        drawn["failures"] = len(outages)
    return Member(site, drawn)


@dataclass(frozen=True)
class _Dice:
    seed: int
    number: int

    def of(self, *subject: object) -> np.random.Generator:
        """Each subject has numbers of its own, so two designs of a plant meet the same luck."""
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(self.number, *repr(subject).encode()))
        )


def _lognormal(normal: Floats, error: float) -> Floats:
    """With a mean of one and a standard deviation of `error`."""
    variance = math.log1p(error**2)
    return np.exp(math.sqrt(variance) * normal - variance / 2)


def _rain_factor(rain: RainError, random: np.random.Generator) -> float:
    return float(_lognormal(random.standard_normal(1), rain.error)[0] * (random.random() < rain.chance))


def _factor(error: FlowError, dice: _Dice, kind: str, name: str, duration: float) -> Track:
    times = np.arange(0.0, max(duration, 1.0), HOUR) if error.memory else np.zeros(1)
    common, own = (dice.of(*subject).standard_normal(len(times)) for subject in ([kind], [kind, name]))
    normal = math.sqrt(error.shared) * common + math.sqrt(1 - error.shared) * own
    if error.memory:
        kept = math.exp(-HOUR / error.memory)
        for hour in range(1, len(times)):
            normal[hour] = kept * normal[hour - 1] + math.sqrt(1 - kept**2) * normal[hour]
    return Track.of(times, _lognormal(normal, error.error))


def _with_demand_error(site: Site, error: FlowError, dice: _Dice) -> tuple[Site, float]:
    """A network file's demands take one factor for the whole run: the mean of a course drawn for them."""
    factors = {name: _factor(error, dice, "demand", name, site.duration) for name in site.demands}
    of_file = {"": _factor(error, dice, "demand", "", site.duration)} if site.network else {}
    overall = _mean(of_file, site.duration) if of_file else 1.0
    demands = _multiplied(site.demands, {name: each.scaled(1 / overall) for name, each in factors.items()})
    changed = site.model_copy(update={"demands": demands, "demand_factor": site.demand_factor * overall})
    return changed, _mean(factors | of_file, site.duration)


def _multiplied(flows: Mapping[str, F], factors: Mapping[str, Track]) -> dict[str, F]:
    return {
        name: flow.model_copy(update={"flow": Multiplied(flow.flow, factors[name])})
        for name, flow in flows.items()
    }


def _mean(factors: Mapping[str, Track], duration: float) -> float:
    span = max(duration, 1.0)
    return sum(factor.total(span) for factor in factors.values()) / span / len(factors)


def _outages(site: Site, failure: Failure, dice: _Dice, place: int) -> Iterator[Outage]:
    names = tuple(dict.fromkeys(failure.pumps or site.pumps))
    victims: list[tuple[tuple[str, ...], int | None]] = [(names, None)]
    if not failure.together:
        victims = [((name,), unit) for name in names for unit in range(site.pumps[name].count)]
    for pumps, unit in victims:
        random = dice.of("failure", place) if unit is None else dice.of("failure", place, *pumps, unit)
        time = random.exponential(failure.every)
        while time < site.duration:
            yield Outage.model_construct(
                pumps=pumps,
                units=None if unit is None else 1,
                start=Moment(elapsed=time),
                duration=failure.repair,
            )
            time += failure.repair + random.exponential(failure.every)
