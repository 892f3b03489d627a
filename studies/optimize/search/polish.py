"""Retimes a timetable again and again, within a reach that shrinks whenever a step does not pay."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from nivogram.studies.optimize.problem.judging import Judge, Problem, Trial
from nivogram.studies.optimize.problem.rota import lapses
from nivogram.studies.optimize.problem.tank_limits import ROUNDING
from nivogram.studies.optimize.search.responses import Responder
from nivogram.studies.optimize.search.retiming import Retiming, Step

Stepper = Callable[[Trial, int, bool], Step | None]

#: So many switches move at a time. Mending is a search in whole minutes, and takes fewer.
_WINDOW, _MENDING_WINDOW = 60, 24
_MOST_STEPS = 25
_MENDING_REACHES = (3, 3, 12)
#: A penalty is small enough to mend if it is no more than for so many minutes of a fault.
_HAIR = 3
#: A gain of less than this share is none.
_TRIFLE = 1e-4
#: A step may bring this share more than it promises.
_DOUBT = 0.05


def polish(
    judge: Judge,
    trial: Trial,
    respond: Responder,
    rng: np.random.Generator,
    *,
    reach: int = 48,
    worth: float = math.inf,
    around: int | None = None,
    steps: int = _MOST_STEPS,
    mend: bool = True,
) -> Trial:
    """The best timetable on the way. It gives up when a merit of `worth` is out of sight.

    With `around`, only the switches nearest that minute move. `mend` is for limits that rounding breaks.
    """
    problem = judge.problem
    slight = 3 * sum(problem.start_weights) * problem.model.is_exact

    def step_within(span: range, trial: Trial, reach: int, mending: bool) -> Step | None:
        return Retiming(problem, trial, respond, rng, span, reach, mending).solve(min(judge.seconds_left, 2))

    spans, aim = _spans(trial, _WINDOW, around), trial.merit
    for span in spans:
        trial, aim = _descend(judge, trial, partial(step_within, span), reach, worth, steps)
    may_win = aim < judge.best.merit - slight or judge.best.penalty or len(spans) > 1
    if mend and may_win and trial.penalty < _HAIR * problem.fault_penalty * len(spans):
        if len(spans) == 1:
            return _mend(judge, trial, partial(step_within, spans[0]))
        for _ in range(2):
            spans = _spans(trial, _MENDING_WINDOW, None)
            middles = ((one.stop + other.start) // 2 for one, other in pairwise(spans))
            for span, own in zip(spans, pairwise([0, *middles, problem.brief.minutes + 1]), strict=True):
                trial = _mend(judge, trial, partial(step_within, span), range(*own))
    return trial


def _descend(
    judge: Judge, trial: Trial, step_from: Stepper, reach: int, worth: float, steps: int
) -> tuple[Trial, float]:
    """The best trial, and the merit that it would have but for rounding."""
    best, aim, stalls, is_exact = trial, trial.merit, 0, judge.problem.model.is_exact
    for _ in range(steps):
        step = step_from(trial, reach, False)
        if step is None or step.promise - _DOUBT * (trial.merit - step.promise) > worth:
            break
        if not np.array_equal(step.timetable, trial.timetable):
            trial = judge(step.timetable)
        # An exact model keeps its promises, but for the rounding to minutes.
        reached = step.promise if is_exact else trial.merit
        best = min(best, trial, key=lambda each: each.merit)
        if reached < aim - _TRIFLE * abs(aim):
            aim = reached
            continue
        # A step that fails is a good place to correct from, and the best one so far is kept anyway.
        reach //= 1 if is_exact else 2
        stalls += is_exact or step.promise > aim - _TRIFLE * abs(aim)
        if not reach or stalls > (2 if worth == math.inf else 0):
            break
    return best, aim


def _mend(judge: Judge, trial: Trial, step_from: Stepper, minutes: range | None = None) -> Trial:
    """Mend what is broken, or only that within some minutes."""
    for reach in _MENDING_REACHES:
        is_broken = trial.penalty and (minutes is None or _breaks_limits(judge.problem, trial, minutes))
        if not is_broken or not (step := step_from(trial, reach, True)):
            break
        trial = min(trial, judge(step.timetable), key=lambda each: each.penalty)
        hope = trial.merit if minutes is None else trial.merit - trial.penalty  # the rest is mended later
        if judge.best.penalty == 0 and hope > judge.best.merit + _HAIR * judge.problem.fault_penalty:
            break
    return trial


def _breaks_limits(problem: Problem, trial: Trial, minutes: range) -> bool:
    brief, within = problem.brief, slice(minutes.start, minutes.stop)
    rules = (each for pair in zip(brief.groups, trial.rotas, strict=True) for each in lapses(brief, *pair))
    return bool(
        (problem.limits.excess(trial.course.volumes)[:, :, within] > ROUNDING).any()
        or trial.course.faults[within].any()
        or any(each.minute in minutes for each in rules)
    )


def _spans(trial: Trial, size: int, around: int | None) -> list[range]:
    """Overlapping spans of so many switches each; or only the one about a minute."""
    minutes = np.sort([minute for rota in trial.rotas for unit in rota for minute in unit]).astype(int)
    marks = [0, *minutes.tolist(), trial.timetable.shape[1]]
    last = max(len(marks) - size - 1, 0)
    firsts = np.linspace(0, last, math.ceil(last / (size * 2 // 3)) + 1).astype(int).tolist()
    if around is not None:
        firsts = [int(np.clip(np.searchsorted(marks, around) - size // 2, 0, last))]
    return [range(marks[first], marks[min(first + size, len(marks) - 1)] + 1) for first in firsts]
