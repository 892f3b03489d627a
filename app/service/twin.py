"""A site as a running twin. Everything that the web layer needs is here, and safe to call from any thread."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import pandas as pd

from nivogram.influx.schema import BASE, Origin
from nivogram.ingest.log import Log, LogOptions, Source, read_site_log
from nivogram.ingest.sources import Collectors, start_sources
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.service.alarm_book import AlarmBook
from nivogram.service.answers import Cycle, Health, Latest, Receipt, Score, Today
from nivogram.service.charts import chart
from nivogram.service.database import FILE_NAME, Database, sole_use
from nivogram.service.intake import Intake
from nivogram.service.jobs import Jobs
from nivogram.service.loop import Loop, warm_up
from nivogram.service.measured import Measured
from nivogram.service.outbox import Outbox
from nivogram.service.points import milliseconds
from nivogram.service.store import Store
from nivogram.studies.loading import SiteLike, load
from nivogram.studies.workers import Workers

_SEND_EVERY, _TIDY_EVERY = 5.0, 6 * 3600.0


class Twin:
    """Everything works without `start`, which only adds the sources and the timed jobs.

    `clock` tells the time, so that a past log can be streamed through. `workers` is a pool to share.
    A time without a zone is local to the site.
    """

    def __init__(
        self,
        site: SiteLike,
        data_folder: str | PathLike[str],
        *,
        clock: Callable[[], datetime] | None = None,
        workers: Workers | None = None,
    ) -> None:
        self.site, self.folder = load(site), Path(data_folder)
        self._clock = clock or (lambda: datetime.now(UTC))
        self._database = Database(self.folder / FILE_NAME)
        self._store, self._running = Store(self._database), ExitStack()
        self._measured, self._jobs = Measured(self.site, self._store), Jobs(self.now)
        self._intake = Intake(self.site, self._store, self._measured)
        self._outbox = Outbox(self.site, self._store, self._measured) if self.site.live.influx else None
        self._collectors: Collectors | None = None
        self._owns_workers = workers is None
        #: Processes for studies: `workers.submit(function, ...)` gives a future, `workers.run(...)` waits.
        self.workers = workers or Workers(self.site.live.workers)
        self.alarms = AlarmBook(self.site, self._database)
        self._loop = Loop(self.site, self._store, self._measured, self.workers, self._jobs, self.alarms)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Start collecting, and run every job now and then at its interval. Returns at once."""
        live = self.site.live
        timetable: list[tuple[Callable[[], object], float]] = [
            (self.cycle, live.every),
            (self.tidy, _TIDY_EVERY),
        ]
        if self._outbox:
            timetable.append((self.send, _SEND_EVERY))
        with ExitStack() as running:
            running.enter_context(sole_use(self.folder))
            for _ in range(self.workers.count):  # so that no study waits for a worker's imports
                self.workers.submit(warm_up)
            self._collectors = start_sources(self.site, self.accept, self.folder / "sources")
            running.callback(self._collectors.stop)
            self._jobs.start(timetable)
            self._running = running.pop_all()

    def stop(self) -> None:
        """End the sources, the jobs and the workers. What is not yet in InfluxDB goes at the next start."""
        self._jobs.halt()
        if self._outbox:
            self._outbox.halt()
        if self._owns_workers:
            self.workers.close()
        self._jobs.join()
        self._running.close()
        if self._outbox:
            self._outbox.close()
        self.alarms.close()
        self._database.close()

    def now(self) -> datetime:
        return self._local(self._clock())

    def accept(self, samples: Mapping[str, pd.Series], units: Mapping[str, str] | None = None) -> Receipt:
        """Store readings by raw tag, each series indexed by times with a zone. They are on disk on return.

        Order and repeats do not matter; another value for the same instant corrects the first.
        Raises `InputError`, before anything is stored, for times without a zone or a unit that does not fit.
        """
        return self._intake.accept(samples, units or {}, self.now())

    def accept_log(self, source: Source | Log, options: LogOptions | None = None) -> Receipt:
        """Store a log: whatever `read_log` takes, such as a `Content` that was uploaded."""
        return self._intake.accept_log(read_site_log(self.site, source, options), self.now())

    def cycle(self, now: datetime | None = None) -> Cycle:
        """One pass of the loop, on the readings up to `now`. A step that fails is reported, never raised."""
        return self._loop.cycle(self._local(now) if now else self.now())

    def send(self) -> None:
        """Empty the outbox into InfluxDB, if the site names one. A failure shows in `health`."""
        if self._outbox:
            self._jobs.attempt("influx", self._outbox.send)

    def tidy(self) -> None:
        """Delete what is older than the site keeps."""
        self._jobs.attempt("retention", self._expire)

    def latest(self) -> dict[str, Latest]:
        """The newest value of each measured series of the site, by its name."""
        return self._measured.latest(self.now())

    def names(self, origin: Origin = "measured", scenario: str = BASE) -> list[str]:
        """What `series` has. The measured ones include the raw tags that are no series of the site."""
        return self._measured.names() if origin == "measured" else self._store.names(origin, scenario)

    def series(
        self,
        name: str,
        start: datetime,
        end: datetime,
        *,
        origin: Origin = "measured",
        scenario: str = BASE,
        points: int = 1000,
    ) -> pd.DataFrame:
        """A series over a span, thinned to about `points` rows without losing a peak. Empty if there is none.

        The column is `value`, with `low` and `high` where there is an 80 % band. Origins are `measured`,
        `backcalculated` and `forecast`. Earlier forecasts are under the scenario that a `Score` names, and
        the recommended schedule is origin `simulated`, scenario `recommended`.
        """
        span = milliseconds(self._local(start)), milliseconds(self._local(end))
        table = chart(self._store, self._measured, name, origin, scenario, span, points)
        return table.tz_convert(self.site.timezone)

    def current_site(self) -> Site:
        """The site as of the last cycle: at the measured levels, with forecast flows, lasting the horizon.

        It is ready for `run`, `optimize` and `load(site, changes)`, for up to a week.
        Raises `NivogramError`, with the reason, while there is none.
        """
        return self._loop.current_site()

    @property
    def backcalc(self) -> Result | None:
        """The last cycle's back-calculation of the recent weeks."""
        return self._loop.findings.backcalc

    @property
    def outlook(self) -> Result | None:
        """The last cycle's run of `current_site`. A band is in the columns `NAME_low` and `NAME_high`."""
        return self._loop.findings.outlook

    @property
    def schedule(self) -> Result | None:
        """The recommended schedule, as `optimize` returns it. Check `complete` before showing it."""
        return self._loop.schedule

    def today(self) -> Today | None:
        """Energy and cost since midnight, as of the last cycle."""
        return self._loop.findings.today

    def scores(self) -> list[Score]:
        """How good the forecasts of the recent weeks were, as of the last cycle."""
        return list(self._loop.findings.scores)

    def health(self) -> Health:
        jobs, outbox = self._jobs.health(), self._outbox.health() if self._outbox else None
        problems = [f"{name}: {job.error}" for name, job in jobs.items() if job.error]
        if (trouble := self._database.trouble) and trouble not in (job.error for job in jobs.values()):
            problems.append(trouble)
        problems += self._measured.problems()
        if outbox and outbox.refused:
            problems.append(f"influx: {outbox.refused:,} lines are set aside. {outbox.refusal}")
        if (webhook := self.alarms.webhook) and webhook.trouble:
            problems.append(f"webhook: the last call failed ({webhook.trouble}).")
        sources = self._collectors.health() if self._collectors else []
        problems += [f"{source.name}: {problem}" for source in sources for problem in source.problems]
        return Health(tuple(problems), jobs, sources, outbox, self._intake.accepted, self._database.size)

    def _expire(self) -> None:
        """A clock that leaps years ahead must not empty the database, so the readings have a say."""
        present = min(self.now().timestamp(), self._store.newest() / 1000)
        oldest = datetime.fromtimestamp(max(present - self.site.live.keep, 0), UTC)
        self._store.expire(milliseconds(oldest), keep_unsent=bool(self._outbox))
        self.alarms.forget_before(oldest)

    def _local(self, moment: datetime) -> datetime:
        zone = ZoneInfo(self.site.timezone)
        return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(zone)
