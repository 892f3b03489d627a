"""One pass: back-calculate, reset the model, look ahead, raise alarms and recommend a schedule.

Each pass starts from the stored readings alone, so it does not matter when they came or what ran before.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

import pandas as pd

from nivogram.model.errors import InputError, NivogramError
from nivogram.model.result import Result
from nivogram.model.series import split_name
from nivogram.model.site import Site
from nivogram.service.alarm_book import AlarmBook
from nivogram.service.answers import Cycle, Score, Today
from nivogram.service.jobs import Jobs, Waiting
from nivogram.service.kept import of_outlook, of_schedule
from nivogram.service.looking_ahead import look_ahead, recommend
from nivogram.service.looking_back import BALANCED, Excerpt, back_calculate, believable
from nivogram.service.measured import STUDY_STEP, Measured
from nivogram.service.points import FOR_EVER, Span, milliseconds
from nivogram.service.resetting import Present, reset
from nivogram.service.schema import DAY_MS, WEEK_MS
from nivogram.service.scores import keep_for_later, scores
from nivogram.service.store import Store
from nivogram.service.today import today
from nivogram.studies.alarms import conditions
from nivogram.studies.backcalc.record import GAUGES
from nivogram.studies.workers import Workers

T = TypeVar("T")
Series = Mapping[str, pd.Series]

RECOMMENDED = "recommended"
#: So many earlier weeks are back-calculated in a pass, so that a year's upload does not hold up the alarms.
_WEEKS_A_PASS = 8


@dataclass(frozen=True, eq=False)
class Findings:
    """What the last pass found. What it failed to find is None, and never an earlier pass's."""

    backcalc: Result | None = None
    present: Present | None = None
    outlook: Result | None = None
    today: Today | None = None
    scores: tuple[Score, ...] = ()


def warm_up() -> None:
    """To find this function, a worker imports all that the loop needs."""


class Loop:
    def __init__(
        self, site: Site, store: Store, measured: Measured, workers: Workers, jobs: Jobs, alarms: AlarmBook
    ) -> None:
        self._site, self._store, self._measured = site, store, measured
        self._workers, self._jobs, self._alarms = workers, jobs, alarms
        self._lock, self._scheduled = threading.Lock(), -FOR_EVER
        self.findings = Findings()
        self.schedule: Result | None = None

    def cycle(self, now: datetime) -> Cycle:
        with self._lock:
            began, steps = time.monotonic(), list[str]()

            def step(name: str, work: Callable[[], T]) -> T | None:
                steps.append(name)
                return self._jobs.attempt(name, work)

            clock = milliseconds(now)
            # It begins with a week, so that it moves once a week and not with every pass.
            window = (clock - round(1000 * self._site.live.history)) // WEEK_MS * WEEK_MS, clock
            measured = step("readings", lambda: self._measured.recent(window))
            sound = (
                step("cleaning", lambda: self._workers.run(believable, self._site, now, measured or {})) or {}
            )
            backcalc = step("backcalc", lambda: self._look_back((window[0] - DAY_MS, clock), window))
            present = step("reset", lambda: self._reset(now, sound, backcalc))
            outlook = step("outlook", lambda: self._look_ahead(present, clock))
            step("alarms", lambda: self._raise_alarms(now, measured, backcalc, outlook))
            spent = step("today", lambda: today(self._site, now, sound, backcalc, outlook))
            table = backcalc.series if backcalc else None
            scored = step("scores", lambda: tuple(scores(self._store, window, sound, table)))
            self.findings = Findings(backcalc, present, outlook, spent, scored or ())
            if self._is_schedule_due(clock, outlook):
                step("schedule", lambda: self._recommend(present if outlook else None, clock))
            step("catching up", lambda: self._catch_up(window[0] // WEEK_MS))
            went = {name: job for name, job in self._jobs.health().items() if name in steps}
            failures = {name: job.error for name, job in went.items() if job.error}
            waiting = {name: job.waiting for name, job in went.items() if job.waiting}
            return Cycle(now, time.monotonic() - began, failures, waiting)

    def current_site(self) -> Site:
        if present := self.findings.present:
            return present.site
        last = self._jobs.health().get("reset")
        why = (last and (last.error or last.waiting)) or "The first pass of the loop is not done."
        raise NivogramError(f"The present state of the site is not known yet. {why}")

    def _look_back(self, read: Span, kept: Span) -> Result:
        """Back-calculate one span, and store a part of it."""
        result = self._workers.run(
            back_calculate, self._site, Excerpt(*self._measured.excerpt(read, BALANCED))
        )
        flows = [name for name in result.series.columns if split_name(name)[1] not in GAUGES]
        self._store.replace(result.series[flows], kept, "backcalculated")
        return result

    def _catch_up(self, before: int) -> None:
        """Back-calculate earlier weeks that were missed or have changed, each amid its neighbours."""
        faults = []
        for week, changes in self._store.unsolved(before, _WEEKS_A_PASS):
            start, end = week * WEEK_MS, (week + 1) * WEEK_MS - 1
            try:
                self._look_back((start - WEEK_MS, end + WEEK_MS), (start, end))
            except Waiting:
                pass
            except InputError as error:
                faults.append(f"The week of {pd.Timestamp(start, unit='ms'):%Y-%m-%d} is left out: {error}")
            self._store.solved(week, changes)
        if faults:
            raise NivogramError(faults[0])

    def _reset(self, now: datetime, measured: Series, backcalc: Result | None) -> Present:
        clock = milliseconds(now)
        lately = Excerpt(*self._measured.excerpt((clock - 2 * DAY_MS, clock), BALANCED))
        return self._workers.run(reset, self._site, now, lately, measured, backcalc)

    def _look_ahead(self, present: Present | None, clock: int) -> Result:
        table = pd.DataFrame()
        try:
            if present is None:
                raise Waiting("The present state of the site is not known.")
            outlook = self._workers.run(look_ahead, present)
            table = of_outlook(outlook, self._measured.bindings)
        finally:  # an outlook that could not be renewed is not left standing
            self._store.replace(table, (clock, FOR_EVER), "forecast")
        compared = (*self._measured.bindings, *self._store.names("backcalculated"))
        keep_for_later(self._store, table, compared, clock)
        return outlook

    def _raise_alarms(
        self, now: datetime, measured: Series | None, backcalc: Result | None, outlook: Result | None
    ) -> None:
        if measured is None:
            raise Waiting("The readings could not be read, so the alarms stand as they were.")
        found = self._workers.run(
            conditions, self._site, now, measured=measured, backcalc=backcalc, outlook=outlook
        )
        self._alarms.update(found, now)

    def _is_schedule_due(self, clock: int, outlook: Result | None) -> bool:
        every = 1000 * self._site.live.schedule_every
        return bool(every) and (outlook is None or not 0 <= clock - self._scheduled < every - STUDY_STEP / 2)

    def _recommend(self, present: Present | None, clock: int) -> None:
        found, table = None, pd.DataFrame()
        try:
            self._scheduled = clock if present else -FOR_EVER
            if present is None:
                raise Waiting("There is no outlook.")
            patience = 2 * self._site.live.schedule_search + 600
            found = self._workers.wait(self._workers.submit(recommend, present.site), patience)
            if found.complete:
                table = of_schedule(found)
        finally:
            self.schedule = found
            self._store.replace(table, (clock, FOR_EVER), "simulated", RECOMMENDED)
