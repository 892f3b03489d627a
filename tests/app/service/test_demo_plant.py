"""The demo's plant, feeding a real twin."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from nivogram.service import demo_plant
from nivogram.service.demo_plant import DemoPlant, demo_site
from nivogram.service.twin import Twin

BEGAN = datetime(2026, 10, 28, 9, 30, 20, tzinfo=UTC)


@pytest.fixture
def clock():
    return [BEGAN]


@pytest.fixture
def twin(tmp_path, clock):
    site = demo_site()
    site = site.model_copy(update={"live": site.live.model_copy(update={"schedule_every": 0, "members": 0})})
    with Twin(site, tmp_path, clock=lambda: clock[0]) as twin:
        yield twin


def test_the_first_cycle_finds_two_weeks_and_the_leak(twin):
    DemoPlant(twin).feed()
    assert not twin.cycle().failures
    assert len(twin.backcalc.series) == pytest.approx(14 * 96, abs=2)
    assert ("night_flow", "town") in [(alarm.kind, alarm.element) for alarm in twin.alarms.active()]
    # The town's file says 16 l/s, and the leak has lost about 2 l/s in 4.5 of the 14 days.
    assert twin.backcalc.summary["demands"]["town"]["mean_ls"] == pytest.approx(16 + 2 * 4.5 / 14, rel=0.02)


def test_it_keeps_up_with_the_clock_beyond_what_it_first_simulated(twin, clock, monkeypatch):
    monkeypatch.setattr(demo_plant, "_LOOK", 0.01)
    with DemoPlant(twin):
        assert twin.latest()["reservoir.level"].time == BEGAN.replace(second=0)
        clock[0] += timedelta(days=8)
        while twin.latest()["reservoir.level"].stale:
            time.sleep(0.02)
    seam = BEGAN + timedelta(days=7)
    level = twin.series("reservoir.level", seam - timedelta(hours=1), seam + timedelta(hours=1))["value"]
    assert len(level) == 120
    assert level.diff().abs().max() < 0.03
