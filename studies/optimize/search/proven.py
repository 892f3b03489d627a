"""The cheapest schedule of a site whose linear model is exact, and the proof of how near to it we came."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nivogram.studies.optimize.problem.brief import Ints
from nivogram.studies.optimize.problem.judging import Judge, OutOfTime, Problem, Trial
from nivogram.studies.optimize.search.draft import Draft, period_lengths, periods
from nivogram.studies.optimize.search.polish import polish
from nivogram.studies.optimize.search.reshaping import reshaped, spells, within_starts, without_spell
from nivogram.studies.optimize.search.responses import Predicted

#: Within this share of the bound, a schedule is good enough, and after so many seconds within twice that.
_GOOD_ENOUGH, _SOON = 0.005, 4.0
_DRAFT_GAP, _DRAFT_NODES = 0.005, 20
#: The first draft mainly shows where finer periods are needed, so its gap may be this many times wider.
_FIRST_DRAFT = 3
_MOST_DRAFTS = 5
_PATIENCE = 150  # changes of shape in a row that bring nothing
_TIDYINGS, _TIDYING_SECONDS = 6, 1.0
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
        is_late = time.monotonic() - judge.began > _SOON
        return not judge.best.penalty and proof.gap(judge.best.cost) <= _GOOD_ENOUGH * (1 + is_late)

    with suppress(OutOfTime):
        marks = periods(problem, lengths[0], problem.breaks)
        for count in range(1 if proof.bound == math.inf else _MOST_DRAFTS):
            timetable = Draft(problem, marks).solve(
                judge.seconds_left / 3, _DRAFT_GAP * (1 if count else _FIRST_DRAFT), _DRAFT_NODES, count
            )
            if timetable is None:
                break
            drafted = judge(within_starts(problem.brief, timetable))
            polish(judge, drafted, respond, rng)
            if is_done():
                break
            marks = _refined(problem, marks, drafted)
        if not is_done() and proof.bound < math.inf:
            tighter = _prove(problem, lengths[0], min(judge.seconds_left / 4, 5.0), relaxed=False)
            proof = max(proof, tighter, key=lambda each: each.bound)
        if proof.bound < math.inf:
            _reshape(judge, respond, rng, _PATIENCE * (5 if judge.best.penalty else 1), is_done)
        _tidy(judge, respond, rng)
    return proof


def _reshape(
    judge: Judge, respond: Predicted, rng: np.random.Generator, patience: int, is_done: Callable[[], bool]
) -> None:
    """Change the shape of the best timetable, until so many changes in a row have brought nothing."""
    idle = 0
    while idle < patience and not is_done():
        best = judge.best
        timetable, minute = reshaped(judge.problem, best.timetable, rng)
        polish(judge, judge(timetable), respond, rng, reach=96, worth=best.merit, around=minute)
        idle = 0 if judge.best.merit < best.merit - 1e-4 * abs(best.merit) else idle + 1


def _refined(problem: Problem, marks: Ints, drafted: Trial) -> Ints:
    """A further edge wherever a draft left its limits between two. If it did not, all periods are halved."""
    excess = problem.limits.excess(drafted.course.volumes).max(axis=(0, 1))
    peaks = np.array([first + excess[first:after].argmax() for first, after in pairwise(marks.tolist())])
    peaks = np.setdiff1d(peaks[excess[peaks] > np.abs(problem.model.lift).max()], marks)
    return np.union1d(marks, peaks if len(peaks) else (marks[1:] + marks[:-1]) // 2)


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
    failures, until = 0, time.monotonic() + _TIDYING_SECONDS
    while failures < _TIDYINGS and time.monotonic() < until:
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
        polish(judge, trial, respond, rng, worth=best.merit, around=first, mend=False)
        failures += judge.best is best
