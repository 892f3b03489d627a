"""The search on a site whose linear model is only a guide: draft, retime, change the shape, retime again."""

from __future__ import annotations

from contextlib import suppress
from typing import Protocol

import numpy as np

from nivogram.studies.optimize.brief import Timetable
from nivogram.studies.optimize.draft import Draft, period_lengths, periods
from nivogram.studies.optimize.moves import shaken, within_starts
from nivogram.studies.optimize.polish import polish
from nivogram.studies.optimize.problem import Judge, OutOfTime, Trial
from nivogram.studies.optimize.responses import Measured, Predicted

import os

#: A change of shape is taken up even if it is worse by up to about this share, at the start of the search.
_TEMPERATURE = float(os.environ.get("TEMP_", 0.003))
_DRAFT_GAP = 0.01
#: The shares of the time after which a search takes up the best timetable of all.
_MEETINGS = (0.5, 0.7, 0.85, 0.95)
#: The search ends after this many changes of shape for each switch have brought nothing.
_PATIENCE = 150


class Board(Protocol):
    """Where searches in several processes leave their best."""

    def post(self, timetable: Timetable) -> None: ...

    def read(self) -> list[Timetable]: ...


def search(judge: Judge, board: Board, seed: int) -> None:
    """Leaves the best timetable with the judge, and on the board."""
    searcher = _Search(judge, board, seed)
    with suppress(OutOfTime):
        searcher.wander(searcher.begin())
    board.post(judge.best.timetable)


class _Search:
    def __init__(self, judge: Judge, board: Board, seed: int) -> None:
        self.judge, self.board, self.seed = judge, board, seed
        self.rng, self.measured = np.random.default_rng(seed), Measured(judge)
        self.seconds = judge.seconds_left

    def begin(self) -> Trial:
        """The model's own best, made to fit the site; or else the best timetable known."""
        judge, problem = self.judge, self.judge.problem
        lengths, predicted, known = period_lengths(problem), Predicted(problem), judge.best
        draft = Draft(problem, periods(problem, lengths[self.seed % min(len(lengths), 2)], problem.breaks))
        timetable = draft.solve(self.seconds / 8, _DRAFT_GAP, self.seed)
        starts = [] if timetable is None else [judge(within_starts(problem.brief, timetable))]
        if os.environ.get("DBG"):
            print("draft", [(t.cost, t.penalty) for t in starts], judge.seconds_left)
        starts = [polish(judge, trial, predicted, self.rng) for trial in [*starts, known]]
        if os.environ.get("DBG"):
            print("pred", [(t.cost, t.penalty) for t in starts], judge.seconds_left)
        return self._settle(min(starts, key=lambda trial: trial.merit))

    def wander(self, current: Trial) -> None:
        judge, rng, meetings, idle = self.judge, self.rng, list(_MEETINGS), 0
        posted = None
        while idle < _PATIENCE * (np.count_nonzero(np.diff(current.timetable)) + 1):
            if judge.best is not posted:
                if os.environ.get("DBG"):
                    print(
                        f"{self.seconds - judge.seconds_left:.1f} {judge.tried} best {judge.best.cost:.2f} {judge.best.penalty:.2f} cur {current.cost:.2f} {current.penalty:.2f}"
                    )
                idle = idle if posted and judge.best.merit > posted.merit - 1e-4 * abs(posted.merit) else 0
                self.board.post((posted := judge.best).timetable)
            spent = 1 - judge.seconds_left / self.seconds
            if meetings and spent > meetings[0]:
                del meetings[0]
                for timetable in self.board.read():
                    judge(timetable)
                current = self._settle(judge.best)
            worth = current.merit + abs(current.cost) * _TEMPERATURE * max(1 - spent, 0) * rng.exponential()
            timetable, minute = shaken(judge.problem, current.timetable, rng)
            idle += 1
            if np.array_equal(timetable, current.timetable):
                continue
            trial = polish(judge, judge(timetable), self.measured, rng, worth=worth, around=minute)
            if trial.merit < worth:
                current = self._settle(trial) if self._is_stale(trial) else trial

    def _is_stale(self, trial: Trial) -> bool:
        """Whether the measured responses have been used for longer than it takes to renew them."""
        switches = np.count_nonzero(np.diff(trial.timetable))
        return self.judge.tried - self._settled > int(os.environ.get("STALE", 6)) * switches

    def _settle(self, trial: Trial) -> Trial:
        """Retime with responses that are measured anew."""
        while True:
            self.measured.forget()
            before, trial = trial, polish(self.judge, trial, self.measured, self.rng, reach=24)
            self._settled = self.judge.tried
            if trial.merit > before.merit - 2e-3 * abs(before.merit):
                return trial
