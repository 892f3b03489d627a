from datetime import UTC, datetime, timedelta

import pytest
from apscheduler.jobstores.memory import MemoryJobStore
from twins import wait_for

from nivogram.service.jobs import Jobs


@pytest.mark.parametrize("leap", [timedelta(hours=-1), timedelta(days=20_000)], ids=["back", "from 1970"])
@pytest.mark.parametrize(
    "step", ["get_due_jobs", "get_next_run_time"], ids=["as it wakes", "before it sleeps"]
)
def test_jobs_go_on_at_once_when_the_system_clock_leaps(monkeypatch, leap, step):
    class Leapt(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) + leap

    usual = getattr(MemoryJobStore, step)

    def leaping(*arguments):
        monkeypatch.setattr("apscheduler.schedulers.base.datetime", Leapt)
        return usual(*arguments)

    jobs, runs = Jobs(lambda: datetime.now(UTC)), []
    jobs.start([(lambda: runs.append(1), 0.05)])
    try:
        wait_for(lambda: runs)
        monkeypatch.setattr(MemoryJobStore, step, leaping)
        before = len(runs)
        assert wait_for(lambda: len(runs) > before + 3, seconds=20)
    finally:
        jobs.join()
