"""Timed jobs, and the record of how each went."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import TypeVar

from apscheduler.job import Job
from apscheduler.jobstores.memory import MemoryJobStore
from apscheduler.schedulers.background import BackgroundScheduler

from nivogram.model.errors import NivogramError
from nivogram.service.answers import JobHealth

T = TypeVar("T")

_log = logging.getLogger("nivogram.service")
#: A run that is skipped because the last one is still busy is as intended, and no cause for a warning.
_quiet = logging.getLogger("nivogram.service.timetable")
_quiet.setLevel(logging.ERROR)


class Waiting(NivogramError):
    """A step lacks what it needs. That is no fault of its own."""


class _Timetable(MemoryJobStore):  # type: ignore[misc]
    """When the system's clock leaps, each job starts afresh from the new time.

    APScheduler follows the wall clock. Put back an hour, it would do nothing for an hour. Put forward from
    1970, as on a computer without a clock battery, it would first list every run that it has missed.
    """

    def get_due_jobs(self, now: datetime) -> list[Job]:
        for job in self.get_all_jobs():
            if abs(job.next_run_time - now) > job.trigger.interval:
                job.next_run_time = now
                self.update_job(job)
        return list(super().get_due_jobs(now))


class _Scheduler(BackgroundScheduler):  # type: ignore[misc]
    """Sleeps a second at most. A clock put back just as it reckons its sleep would add the whole leap."""

    def _process_jobs(self) -> float | None:
        sleep: float | None = super()._process_jobs()
        return None if sleep is None else min(sleep, 1.0)


class Jobs:
    def __init__(self, now: Callable[[], datetime]) -> None:
        self._now, self._lock = now, threading.Lock()
        self._health: dict[str, JobHealth] = {}
        self._scheduler: BackgroundScheduler | None = None
        self._is_halted = False

    def start(self, timetable: Iterable[tuple[Callable[[], object], float]]) -> None:
        """Run each job now and then every so many seconds. None overlaps itself; missed runs become one."""
        rules = {"max_instances": 1, "coalesce": True, "misfire_grace_time": None}
        self._scheduler = _Scheduler(
            timezone=UTC, jobstores={"default": _Timetable()}, job_defaults=rules, logger=_quiet
        )
        for job, seconds in timetable:
            self._scheduler.add_job(job, "interval", seconds=seconds, next_run_time=datetime.now(UTC))
        self._scheduler.start()

    def halt(self) -> None:
        """Begin nothing more."""
        self._is_halted = True

    def join(self) -> None:
        scheduler, self._scheduler = self._scheduler, None
        if scheduler and scheduler.running:
            scheduler.shutdown()

    def attempt(self, name: str, work: Callable[[], T]) -> T | None:
        """Do some work, and note how it went. It gives None if it fails or waits."""
        if self._is_halted:
            return None
        began, found, error, waiting = time.monotonic(), None, None, None
        try:
            found = work()
        except Waiting as lack:
            waiting = str(lack)
        except Exception as failure:  # the loop outlives any one step
            error = self._said(name, failure)
        self._note(name, time.monotonic() - began, error, waiting)
        return found

    def health(self) -> dict[str, JobHealth]:
        with self._lock:
            return dict(self._health)

    def _said(self, name: str, failure: Exception) -> str:
        """A failure in words. It is logged when it is new, and with its traceback if it is a bug."""
        is_expected = isinstance(failure, NivogramError)
        error = str(failure) if is_expected else f"{type(failure).__name__}: {failure}"
        if error != self._health.get(name, JobHealth()).error and not self._is_halted:
            _log.error("%s failed: %s", name, error, exc_info=None if is_expected else failure)
        return error

    def _note(self, name: str, seconds: float, error: str | None, waiting: str | None) -> None:
        now = self._now()
        with self._lock:
            last = self._health.get(name, JobHealth())
            if last.error and not error:
                _log.info("%s works again.", name)
            self._health[name] = replace(
                last,
                runs=last.runs + 1,
                failures=last.failures + bool(error),
                last_run=now,
                last_success=last.last_success if error or waiting else now,
                seconds=seconds,
                error=error,
                waiting=waiting,
            )
