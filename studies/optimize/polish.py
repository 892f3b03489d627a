"""Retimes a timetable again and again, within a reach that shrinks whenever a step does not pay."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from nivogram.studies.optimize.problem import Judge, Trial
from nivogram.studies.optimize.responses import Responder
from nivogram.studies.optimize.timing import Retiming, Step

Stepper = Callable[[Trial, int, bool], Step | None]

#: So many switches move at a time.
_WINDOW = 60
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

    for span in (spans := list(_spans(trial, around))):
        step_from = partial(step_within, span)
        trial, aim = _descend(judge, trial, step_from, reach, worth, steps)
        may_win = aim < judge.best.merit - slight or judge.best.penalty
        if mend and may_win and trial.penalty < _HAIR * problem.fault_penalty:
            trial = _mend(judge, trial, step_from)
    if mend and len(spans) > 1 and judge.best.penalty:
        # The early spans were passed while the later ones still broke their limits by far, and not mended.
        for span in spans * 2:
            trial = _mend(judge, trial, partial(step_within, span))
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


def _mend(judge: Judge, trial: Trial, step_from: Stepper) -> Trial:
    for reach in _MENDING_REACHES:
        if not trial.penalty or not (step := step_from(trial, reach, True)):
            break
        trial = min(trial, judge(step.timetable), key=lambda each: each.penalty)
        if judge.best.penalty == 0 and trial.merit > judge.best.merit + _HAIR * judge.problem.fault_penalty:
            break
    return trial


def _spans(trial: Trial, around: int | None) -> Iterator[range]:
    minutes = np.sort([minute for rota in trial.rotas for unit in rota for minute in unit]).astype(int)
    marks = [0, *minutes.tolist(), trial.timetable.shape[1]]
    last = max(len(marks) - _WINDOW - 1, 0)
    firsts = [*range(0, last, _WINDOW * 2 // 3), last]
    if around is not None:
        firsts = [int(np.clip(np.searchsorted(marks, around) - _WINDOW // 2, 0, last))]
    for first in firsts:
        yield range(marks[first], marks[min(first + _WINDOW, len(marks) - 1)] + 1)
