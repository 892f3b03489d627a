from datetime import UTC, datetime, timedelta

import pytest
from twins import wait_for

from nivogram.service.jobs import Jobs


@pytest.mark.parametrize("leap", [timedelta(hours=-1), timedelta(days=20_000)], ids=["back", "from 1970"])
def test_jobs_go_on_at_once_when_the_system_clock_leaps(monkeypatch, leap):
    class Leapt(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) + leap

    jobs, runs = Jobs(lambda: datetime.now(UTC)), []
    jobs.start([(lambda: runs.append(1), 0.05)])
    try:
        wait_for(lambda: runs)
        monkeypatch.setattr("apscheduler.schedulers.base.datetime", Leapt)
        before = len(runs)
        assert wait_for(lambda: len(runs) > before + 3, seconds=20)
    finally:
        jobs.join()
