"""A site as a linear model: each running unit adds so much water to each tank, and draws so much energy."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nivogram.model import progress
from nivogram.model.tanks import Tank
from nivogram.model.track import Floats
from nivogram.sim.engine import simulate
from nivogram.sim.systems import pressure_links
from nivogram.studies.optimize.problem.brief import Brief, Ints, Timetable
from nivogram.studies.optimize.problem.simulation import Course, course_of, without_quality

_BOTTOMLESS = 2e8  # m3
_LINEAR_WITHIN = 1e-4  # m3
#: An effect on a tank counts if it is this share of the pump's largest.
_FELT = 0.15


@dataclass(frozen=True, eq=False)
class Terms:
    """The layers, "at least so many units of this group run", and after them pairs of layers."""

    #: For each layer its group, and how many units it needs.
    groups: Ints
    ranks: Ints
    pairs: Ints

    @classmethod
    def of(cls, brief: Brief) -> Terms:
        counts = [group.pump.count for group in brief.groups]
        ranks = np.concatenate([np.arange(1, count + 1) for count in counts])
        return cls(np.repeat(np.arange(len(counts)), counts), ranks, np.empty((0, 2), dtype=np.int64))

    def held(self, timetable: Timetable) -> Floats:
        """Whether each term holds in each column of a timetable."""
        layers = (timetable[self.groups] >= self.ranks[:, None]).astype(float)
        return np.vstack([layers, layers[self.pairs[:, 0]] * layers[self.pairs[:, 1]]])


@dataclass(frozen=True, eq=False)
class Pressure:
    """The m that the worst customer lacks, by minute, by layer, and by each m3 that a tank gains."""

    base: Floats
    by_layer: Floats
    by_volume: Floats


@dataclass(frozen=True, eq=False)
class LinearModel:
    terms: Terms
    #: The m3 in each tank at the start.
    initial: Floats
    #: The m3 that each tank gains in each minute while none of the groups runs.
    drift: Floats
    #: A term adds `effect` (by term and tank) times `flow` (by term and minute) to that.
    effect: Floats
    flow: Floats
    #: The m3 that a tank gains in a minute for each m3 that another has gained since the start.
    feedback: Floats
    #: A term adds `draws` (by term and pump) times `energy` (by term and minute) kWh.
    draws: Floats
    energy: Floats
    #: By pump and minute, the kWh of the pumps that are not ours.
    base_energy: Floats
    #: By term and minute, what it adds to the faults.
    faults: Floats
    is_exact: bool
    #: Only where pressure may fall short.
    pressure: Pressure | None = None

    def course(self, timetable: Timetable) -> Course:
        """What an exact model does under a timetable."""
        held = self.terms.held(timetable)
        gains = self.drift + self.effect.T @ (self.flow * held)
        volumes = np.cumsum(np.column_stack([self.initial, gains]), axis=1)
        energy = self.base_energy + self.draws.T @ (self.energy * held)
        return Course(volumes, energy, np.zeros(timetable.shape[1]))

    @cached_property
    def lift(self) -> Floats:
        """By group and tank, the m3 that its first unit adds in a minute."""
        return self._of_first_units(self.effect, self.flow)

    @cached_property
    def draw(self) -> Floats:
        """By group, the kWh that its first unit draws in a minute."""
        return np.asarray(self._of_first_units(self.draws, self.energy).sum(axis=1))

    @cached_property
    def moves(self) -> NDArray[np.bool_]:
        """Whether each group has a hand in each tank."""
        sizes = np.abs(self.lift)
        return np.asarray(sizes > _FELT * sizes.max(axis=1, keepdims=True, initial=1e-9))

    @cached_property
    def coupled(self) -> NDArray[np.bool_]:
        """Whether two groups share a tank, or alter each other's flow."""
        coupled = (self.moves @ self.moves.T) | np.eye(len(self.moves), dtype=bool)
        one, other = self.terms.groups[self.terms.pairs].T
        coupled[one, other] = coupled[other, one] = True
        return np.asarray(coupled)

    def _of_first_units(self, factors: Floats, rates: Floats) -> Floats:
        firsts = np.flatnonzero(self.terms.ranks == 1)
        means = rates[firsts].sum(axis=1) / np.maximum(np.count_nonzero(rates[firsts], axis=1), 1)
        return np.asarray(factors[firsts] * means[:, None])


def exact_model(brief: Brief) -> LinearModel | None:
    """The model of a site whose flows do not depend on its levels, or None for any other.

    It comes from two runs in which no tank can fill or empty: one with the groups off, one with a unit of
    each on. So it knows all that the engine knows of signals, sewers and the pumps that are not ours.
    """
    site, ours = without_quality(brief.site), len(brief.groups)
    reacts = any(site.pumps[name].control or site.pumps[name].overrides for name in brief.pumps[ours:])
    has_valves = any(tank.inlet_valve for tank in site.tanks.values())
    if site.network or reacts or has_valves or any(pressure_links(site)):
        return None
    site = site.model_copy(
        update={"tanks": dict.fromkeys(site.tanks, Tank.model_construct(volume=_BOTTOMLESS))}
    )
    one_each = brief.within_service(np.ones((ours, brief.minutes), dtype=np.int8))
    with progress.sent_to(None):
        idle, busy = (simulate(site, plan=brief.plan(one_each * on), rows=brief.edges) for on in (0, 1))
    drift, total = (
        np.diff(run.series[[f"{name}.volume" for name in site.tanks]].to_numpy().T) for run in (idle, busy)
    )
    pumps = [group.pump for group in brief.groups]
    effect = np.array([[(name == p.sink) - (name == p.source) for name in site.tanks] for p in pumps], float)
    flow = np.diff([busy.tracks[f"{group.name}.flow"].integral(brief.edges) for group in brief.groups])
    if not busy.complete or not np.allclose(drift + effect.T @ flow, total, rtol=0, atol=_LINEAR_WITHIN):
        return None
    terms = Terms.of(brief)
    return LinearModel(
        terms,
        np.array([tank.initial_volume for tank in brief.site.tanks.values()]),
        drift,
        effect[terms.groups],
        flow[terms.groups],
        np.zeros((len(site.tanks),) * 2),
        np.eye(ours, len(brief.pumps))[terms.groups],
        course_of(brief, busy).energy[terms.groups],
        course_of(brief, idle).energy,
        np.zeros((len(terms.groups), brief.minutes)),
        is_exact=True,
    )
