"""From a brief to a judge that knows the site's model, its limits and a first timetable."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from nivogram.model import progress
from nivogram.studies.optimize.problem.brief import Brief, Timetable
from nivogram.studies.optimize.problem.fitted_model import Run, fit_model, random_timetable
from nivogram.studies.optimize.problem.judging import Judge, Problem
from nivogram.studies.optimize.problem.linear_model import LinearModel, exact_model
from nivogram.studies.optimize.problem.simulation import Simulator, simulator_for
from nivogram.studies.optimize.problem.tank_limits import limits_of
from nivogram.studies.optimize.search.draft import Draft, period_lengths, periods
from nivogram.studies.optimize.search.reshaping import within_starts

#: The runs to fit a model to, as far as this share of the time allows.
_FEWEST_RUNS, _MOST_RUNS, _LEARNING = 3, 40, 0.12


@contextmanager
def judge_for(brief: Brief, present: Timetable, deadline: float) -> Iterator[Judge]:
    """`present` is how the pumps run under their present controls."""
    present = within_starts(brief, present)
    if model := exact_model(brief):
        judge = Judge(_problem(brief, model, deadline), model.course, deadline)
        judge(present)
        yield judge
        return
    with simulator_for(brief) as simulate:
        runs = _explore(brief, simulate, present, deadline)
        judge = Judge(_problem(brief, fit_model(brief, runs), deadline), simulate, deadline, tried=len(runs))
        judge.note(*runs[0])
        yield judge


def _explore(brief: Brief, simulate: Simulator, present: Timetable, deadline: float) -> list[Run]:
    rng, runs = np.random.default_rng(0), [(present, simulate(present))]
    until = (now := time.monotonic()) + _LEARNING * (deadline - now)
    while len(runs) < _MOST_RUNS and time.monotonic() < (deadline if len(runs) < _FEWEST_RUNS else until):
        progress.report("Learning the site", len(runs) / _MOST_RUNS)
        runs.append((timetable := random_timetable(brief, present, rng), simulate(timetable)))
    return runs


def _problem(brief: Brief, model: LinearModel, deadline: float) -> Problem:
    problem = Problem(brief, model, limits_of(brief, model))
    if not problem.limits.start_outside(model.initial):
        return problem
    draft = Draft(problem, periods(problem, min(period_lengths(problem)[0], 15), problem.breaks))
    if not (fastest := draft.programme.solve((deadline - time.monotonic()) / 3, relaxed=True)):
        return problem
    ways = model.initial[:, None] + fastest.values[draft.gained]
    return replace(problem, limits=problem.limits.with_grace(brief, model, draft.marks, ways))
