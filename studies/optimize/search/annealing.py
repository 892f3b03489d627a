"""The search on a site whose linear model is only a guide: draft, retime, change the shape, retime again."""

from __future__ import annotations

import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from nivogram.studies.optimize.problem.brief import Timetable
from nivogram.studies.optimize.problem.judging import Judge, OutOfTime, Problem, Trial
from nivogram.studies.optimize.problem.simulation import simulator_for
from nivogram.studies.optimize.search.board import Board
from nivogram.studies.optimize.search.draft import Draft, period_lengths, periods
from nivogram.studies.optimize.search.polish import polish
from nivogram.studies.optimize.search.reshaping import nudged, reshaped, within_starts
from nivogram.studies.optimize.search.responses import Measured
from nivogram.studies.workers import Workers

_DRAFT_GAP, _DRAFT_NODES = 0.01, 200
#: At first, a change of shape is taken up even if it is worse by about this share.
_TEMPERATURE = 0.004
#: What a timetable may be off by, as a share, while it is retimed without measuring.
_LEEWAY = 0.003
#: Shares of the time: when a search takes up the best timetable of all, and from when it only jogs switches.
_MEETINGS, _LAST_LAP = (0.55, 0.7), 0.82
#: For each switch: the fruitless changes of shape before a leap and before the end, and the trials for
#: which measured responses are trusted.
_LEAP_AFTER, _PATIENCE, _TRUSTED_FOR = 8, 60, 15
_LEAP = 5  # changes of shape
#: With fewer seconds than this left, another process would spend most of them starting.
_WORTH_STARTING = 4.0


def search_together(judge: Judge, processes: int) -> None:
    """Search here and in further processes, each from a seed of its own. Leaves the best with the judge.

    Should another process fail to start, or die, the rest go on without it.
    """
    others = processes - 1 if judge.seconds_left > _WORTH_STARTING else 0
    with tempfile.TemporaryDirectory(prefix="nivogram-", ignore_cleanup_errors=True) as name:
        board, finish = Board(Path(name), 0), time.time() + judge.seconds_left
        with Workers(others) as workers:
            for number in range(1, others + 1):
                own = Board(board.folder, number)
                workers.submit(_search_elsewhere, judge.problem, judge.best.timetable, own, finish)
            search(judge, board)
        for timetable in board.read():
            judge.note(timetable, judge.simulate(timetable))


def _search_elsewhere(problem: Problem, first: Timetable, board: Board, finish: float) -> None:
    """`finish` is by `time.time`, the one clock that processes share on every system."""
    with simulator_for(problem.brief) as simulate:
        judge = Judge(problem, simulate, time.monotonic() + finish - time.time())
        judge(first)
        search(judge, board)


def search(judge: Judge, board: Board) -> None:
    """Leaves the best timetable with the judge, and on the board."""
    searcher = _Search(judge, board)
    with suppress(OutOfTime):
        searcher.anneal(searcher.begin())
        searcher.nudge()
    board.post(judge.best.timetable)


class _Search:
    def __init__(self, judge: Judge, board: Board) -> None:
        self.judge, self.board, self.seed = judge, board, board.number
        self.rng, self.measured = np.random.default_rng(self.seed), Measured(judge)
        self._seconds, self._measured_at = max(judge.seconds_left, 1e-3), 0
        self._posted: Trial | None = None

    @property
    def spent(self) -> float:
        return 1 - self.judge.seconds_left / self._seconds

    def begin(self) -> Trial:
        """The model's own best, made to fit the site; or else the best timetable known."""
        judge, problem, known = self.judge, self.judge.problem, self.judge.best
        retime = partial(polish, judge, respond=self.measured.predicted, rng=self.rng, reach=96)
        lengths = period_lengths(problem)
        draft = Draft(problem, periods(problem, lengths[self.seed % min(len(lengths), 2)], problem.breaks))
        timetable = draft.solve(self._seconds / 6, _DRAFT_GAP, _DRAFT_NODES, self.seed)
        starts = [] if timetable is None else [retime(judge(within_starts(problem.brief, timetable)))]
        if not starts or starts[0].merit > known.merit or starts[0].penalty > 0.05 * abs(starts[0].cost):
            starts.append(retime(known))
        return self._settle(min(starts, key=lambda trial: trial.merit))

    def anneal(self, current: Trial) -> None:
        """Annealing over shapes, each of which is retimed before it is judged."""
        judge, rng, meetings, idle, stuck = self.judge, self.rng, list(_MEETINGS), 0, 0
        while self.spent < _LAST_LAP and idle < _PATIENCE * _switches(current):
            idle, stuck = 0 if self._post() else idle + 1, stuck + 1
            if meetings and self.spent > meetings[0]:
                del meetings[0]
                current = self._settle(self._meet())
            elif len(meetings) == len(_MEETINGS) and stuck > _LEAP_AFTER * _switches(current):
                current, stuck = self._leap(current), 0
            worth = current.merit + abs(current.cost) * _TEMPERATURE * (1 - self.spent) * rng.exponential()
            timetable, minute = reshaped(judge.problem, current.timetable, rng)
            if np.array_equal(timetable, current.timetable):
                continue
            if (trial := self._follow_up(judge(timetable), minute, worth)).merit < worth:
                stuck *= trial.merit > current.merit - _LEEWAY * abs(current.merit)
                is_stale = judge.tried - self._measured_at > _TRUSTED_FOR * _switches(trial)
                current = self._settle(trial) if is_stale else trial

    def nudge(self) -> None:
        """Move a few switches by a few minutes, for what is too fine for a linear model to see."""
        judge, current, idle = self.judge, self._meet(), 0
        while idle < _PATIENCE * _switches(current):
            idle = 0 if self._post() else idle + 1
            trial = judge(nudged(judge.problem.brief, current.timetable, self.rng))
            if trial.penalty and trial.cost < current.cost:
                trial = polish(judge, trial, self.measured.guess, self.rng, reach=4, steps=1, mend=False)
            current = min(trial, judge.best, current, key=lambda each: (each.penalty > 0, each.merit))

    def _post(self) -> bool:
        """Put a new best on the board, and say whether it is a gain worth the name."""
        before, self._posted = self._posted, self.judge.best
        if before is not self._posted:
            self.board.post(self._posted.timetable)
        return before is None or abs(before.merit - self._posted.merit) > 1e-4 * abs(before.merit)

    def _meet(self) -> Trial:
        for timetable in self.board.read():
            self.judge(timetable)
        return self.judge.best

    def _leap(self, trial: Trial) -> Trial:
        timetable = trial.timetable
        for _ in range(_LEAP):
            timetable = reshaped(self.judge.problem, timetable, self.rng)[0]
        return self._settle(polish(self.judge, self.judge(timetable), self.measured.guess, self.rng, steps=4))

    def _follow_up(self, trial: Trial, minute: int, worth: float) -> Trial:
        """Retime by what is known already. Only a timetable that then shows promise is worth measuring."""
        retime = partial(polish, self.judge, rng=self.rng, around=minute)
        leeway = _LEEWAY * abs(worth)
        trial = retime(trial, self.measured.guess, reach=96, worth=worth + leeway, steps=2, mend=False)
        if trial.cost + trial.penalty / 2 > worth + leeway:
            return trial
        return retime(trial, self.measured, reach=24, worth=worth)

    def _settle(self, trial: Trial) -> Trial:
        """Retime with responses that are measured anew."""
        while True:
            self.measured.forget()
            before, trial = trial, polish(self.judge, trial, self.measured, self.rng, reach=24)
            self._measured_at = self.judge.tried
            if trial.merit >= before.merit - 2e-3 * abs(before.merit):
                return trial


def _switches(trial: Trial) -> int:
    return int(np.count_nonzero(np.diff(trial.timetable))) + 1
