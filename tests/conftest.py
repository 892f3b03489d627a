"""Fixtures for the whole suite. Plain functions that tests share are in `tests/support`."""

import os

import pytest
from browser import chromium
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With NIVOGRAM_NO_SKIPS set, a test that would be skipped fails."""
    report = yield
    if report.skipped and os.environ.get("NIVOGRAM_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipping is not allowed here: {report.longrepr}"
    return report
