"""Retimes a timetable again and again, within a reach that shrinks whenever a step does not pay."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from nivogram.studies.optimize.problem import Judge, Trial
from nivogram.studies.optimize.responses import Responder
from nivogram.studies.optimize.timing import Retiming

#: So many switches move at a time.
_WINDOW = 60
_MOST_STEPS = 25


def polish(
    judge: Judge,
    trial: Trial,
    respond: Responder,
    rng: np.random.Generator,
    *,
    reach: int = 48,
    worth: float = math.inf,
    around: int | None = None,
) -> Trial:
    """The best timetable on the way. It gives up when a merit of `worth` is out of sight.

    With `around`, only the switches nearest that minute move.
    """
    problem = judge.problem
    for span in _spans(trial, around):
        best, left, stalls = trial, reach, 0
        for count in range(_MOST_STEPS):
            step = Retiming(problem, trial, respond, rng, span, left).solve(
                min(judge.seconds_left, 1.0), in_whole_minutes=problem.model.is_exact
            )
            if step is None or step.promise - (trial.merit - step.promise) * (count == 0) > worth:
                break
            if not np.array_equal(step.timetable, trial.timetable):
                trial = judge(step.timetable)
            if trial.merit < best.merit - 1e-5 * abs(best.merit):
                best = trial
                continue
            # A step that fails is a good place to correct from, and the best one so far is kept anyway.
            left, stalls = left // 2, stalls + (step.promise > best.merit - 1e-4 * abs(best.merit))
            if not left or stalls > (2 if best.penalty or worth == math.inf else 0):
                break
        trial = best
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
