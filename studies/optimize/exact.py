"""The cheapest schedule of a site whose linear model is exact, and the proof of how near to it we came."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nivogram.studies.optimize.draft import Draft, period_lengths, periods
from nivogram.studies.optimize.moves import shaken, spells, within_starts, without_spell
from nivogram.studies.optimize.polish import polish
from nivogram.studies.optimize.problem import Judge, OutOfTime, Problem, Trial
from nivogram.studies.optimize.responses import Predicted

#: Within this share of the bound, a schedule is good enough.
_GOOD_ENOUGH = 0.005
_DRAFT_GAP = 0.002
_MOST_DRAFTS = 3
_PATIENCE = 150  # changes of shape in a row that bring nothing
_TIDYINGS = 12
#: The most periods for which a bound with whole numbers is worth the time.
_BOUND_PERIODS = 400


@dataclass(frozen=True)
class Proof:
    #: No schedule that keeps the limits costs less than this. It is infinite if there is none.
    bound: float

    def gap(self, cost: float) -> float:
        """The share of a cost that might yet be saved."""
        return max(cost - self.bound, 0.0) / max(abs(cost), abs(self.bound), 1e-9)


def solve_exactly(judge: Judge) -> Proof:
    """Leaves the best timetable with the judge."""
    problem, rng = judge.problem, np.random.default_rng(0)
    respond, lengths = Predicted(problem), period_lengths(problem)
    proof = _prove(problem, lengths[0], judge.seconds_left / 4, relaxed=True)

    def is_done() -> bool:
        return not judge.best.penalty and proof.gap(judge.best.cost) <= _GOOD_ENOUGH

    with suppress(OutOfTime):
        for length in lengths[: 1 if proof.bound == math.inf else _MOST_DRAFTS]:
            before, draft = judge.best, Draft(problem, periods(problem, length, problem.breaks))
            if (timetable := draft.solve(judge.seconds_left / 3, _DRAFT_GAP)) is not None:
                polish(judge, judge(within_starts(problem.brief, timetable)), respond, rng)
            if is_done() or (length < lengths[0] and judge.best is before and not before.penalty):
                break
        if not is_done() and proof.bound < math.inf:
            tighter = _prove(problem, lengths[0], min(judge.seconds_left / 4, 5.0), relaxed=False)
            proof = max(proof, tighter, key=lambda each: each.bound)
        idle = 0
        while (
            not is_done() and proof.bound < math.inf and idle < _PATIENCE * (5 if judge.best.penalty else 1)
        ):
            best = judge.best
            timetable, minute = shaken(problem, best.timetable, rng)
            polish(judge, judge(timetable), respond, rng, worth=best.merit, around=minute)
            idle = 0 if judge.best.merit < best.merit - 1e-4 * abs(best.merit) else idle + 1
        _tidy(judge, respond, rng)
    return proof


def _prove(problem: Problem, length: int, seconds: float, *, relaxed: bool) -> Proof:
    """Periods within which nothing changes but the inflows make the programme a true relaxation."""
    marks = periods(problem, length, problem.all_changes)
    if not relaxed and len(marks) > _BOUND_PERIODS:
        return Proof(-math.inf)
    draft = Draft(problem, marks, as_bound=True)
    draft.programme.high[draft.breaches] = 0.0
    return Proof(draft.programme.bound(seconds, relaxed=relaxed))


def _tidy(judge: Judge, respond: Predicted, rng: np.random.Generator) -> None:
    """Do without the shortest runs and rests, where that costs next to nothing."""
    tried: set[tuple[int, int]] = set()
    failures = 0
    while failures < _TIDYINGS:
        best: Trial = judge.best
        found = (
            (after - first, group, first)
            for group, row in enumerate(best.timetable)
            for first, after in spells(row).tolist()
            if (group, first) not in tried
        )
        if (shortest := min(found, default=None)) is None:
            return
        length, group, first = shortest
        tried.add((group, first))
        timetable = best.timetable.copy()
        timetable[group] = without_spell(timetable[group], first, first + length)
        trial = judge(judge.problem.brief.within_service(timetable))
        polish(judge, trial, respond, rng, worth=best.merit, around=first)
        failures += judge.best is best
