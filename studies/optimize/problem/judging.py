"""How good a timetable is: its cost, and a price on whatever it breaks."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nivogram.model import progress
from nivogram.studies.optimize.problem.brief import MINUTE, Brief, Ints, Timetable, changes
from nivogram.studies.optimize.problem.linear_model import LinearModel
from nivogram.studies.optimize.problem.rota import Rota, lapses, rota_of
from nivogram.studies.optimize.problem.simulation import Course, Simulator
from nivogram.studies.optimize.problem.tank_limits import Limits

#: A start too many weighs as much as this many minutes of a fault.
_EXTRA_START = 60
#: At equal cost, fewer starts win: each weighs as much as this many minutes of running.
_START = 0.1
_SHORTLIST = 4


class OutOfTime(Exception):
    """The time limit has come. The best so far stands."""


@dataclass(frozen=True, eq=False)
class Problem:
    brief: Brief
    model: LinearModel
    limits: Limits

    @cached_property
    def water_penalty(self) -> float:
        """For a m3 outside the limits: more than it can cost to pump it through every group in turn."""
        moved = np.abs(self.model.lift).max(axis=1, initial=0.0)
        real = moved > 0.01 * moved.max()
        dearest = float((self._dearest_minute[real] / moved[real]).sum()) or 1.0
        return dearest * (4 if self.model.is_exact else 1.5)

    @cached_property
    def fault_penalty(self) -> float:
        """For a minute of a fault, or of a run or rest that is too short."""
        return 3 * float(self._dearest_minute.sum()) + self.water_penalty * float(
            np.abs(self.model.lift).sum()
        )

    @cached_property
    def pressure_penalty(self) -> float:
        """For a m that is lacking: as for the water that would make it up, if a tank's level can."""
        by_volume = np.abs(self.model.pressure.by_volume).max() if self.model.pressure else 0.0
        return min(self.water_penalty / max(float(by_volume), 1e-9), 30 * self.fault_penalty)

    @cached_property
    def start_weights(self) -> list[float]:
        prices = np.abs(self.brief.prices[: len(self.brief.groups)]).mean(axis=1)
        return [float(weight) for weight in _START * np.abs(self.model.draw) * prices]

    @cached_property
    def all_changes(self) -> Ints:
        """The minutes between which running costs and moves the same."""
        varying = self.brief.prices, self.model.flow, self.model.energy
        return np.unique(np.concatenate([self.brief.fixtures, *map(changes, varying)]))

    @cached_property
    def breaks(self) -> Ints:
        """Those, unless they come so thick that a plan had better go by means."""
        return self.all_changes if 4 * len(self.all_changes) < self.brief.minutes else self.brief.fixtures

    @cached_property
    def _dearest_minute(self) -> np.typing.NDArray[np.float64]:
        brief = self.brief
        peaks = (
            peak.price * MINUTE / np.diff(peak.windows).max() for peak in brief.peaks if peak.is_averaged
        )
        prices = np.abs(brief.prices[: len(brief.groups)]).max(axis=1) + max(peaks, default=0.0)
        return np.asarray(np.abs(self.model.draw) * prices)


@dataclass(frozen=True, eq=False)
class Trial:
    timetable: Timetable
    course: Course
    rotas: list[Rota]
    cost: float
    #: Zero if it keeps every limit.
    penalty: float
    #: What a search lowers: the cost, the penalty, and a little for each start.
    merit: float


def assess(problem: Problem, timetable: Timetable, course: Course) -> Trial:
    brief = problem.brief
    rotas = [rota_of(group, row) for group, row in zip(brief.groups, timetable, strict=True)]
    minutes, wear = float(course.faults.sum()), 0.0
    for group, rota, weight in zip(brief.groups, rotas, problem.start_weights, strict=True):
        wear += weight * sum(map(len, rota)) / 2
        for lapse in lapses(brief, group, rota):
            minutes += lapse.size * (_EXTRA_START if lapse.rule == "max_starts" else 1)
    penalty = (
        problem.water_penalty * problem.limits.violation(course.volumes) + problem.fault_penalty * minutes
    )
    cost = brief.cost(course.energy)
    return Trial(timetable, course, rotas, cost, penalty, cost + penalty + wear)


@dataclass(eq=False)
class Judge:
    """Tries timetables until the deadline, and keeps the best."""

    problem: Problem
    simulate: Simulator
    #: By `time.monotonic`.
    deadline: float
    tried: int = 0
    #: The best first. One that keeps every limit ranks above any that does not.
    shortlist: list[Trial] = field(default_factory=list)
    began: float = field(default_factory=lambda: time.monotonic())

    @property
    def best(self) -> Trial:
        return self.shortlist[0]

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def __call__(self, timetable: Timetable) -> Trial:
        if self.shortlist and self.seconds_left <= 0:
            raise OutOfTime
        spent = time.monotonic() - self.began
        progress.report("Searching", spent / max(self.deadline - self.began, spent, 1e-3))
        self.tried += 1
        return self.note(timetable, self.simulate(timetable))

    def note(self, timetable: Timetable, course: Course) -> Trial:
        """Take in a timetable that has been simulated already."""
        trial = assess(self.problem, timetable, course)
        if all(trial.merit != known.merit for known in self.shortlist):
            ranked = sorted([*self.shortlist, trial], key=lambda each: (each.penalty > 0, each.merit))
            self.shortlist = ranked[:_SHORTLIST]
        return trial
