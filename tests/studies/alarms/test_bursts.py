"""The burst alarm on made-up plants. `benchmarks/bursts.py` measures its rates."""

import re
from datetime import timedelta

import pandas as pd
import pytest
from samples import CASES
from watched import empty_book, found, noisy_zone, raised, readings

import nivogram

DAY, TWO_HOURS = 86400, timedelta(hours=2)


def bursts(site, measured, now):
    return [each for each in found(site, measured, now, "burst") if each.raises]


@pytest.fixture(scope="module")
def case():
    log = pd.read_csv(CASES / "known_truth/faulty_sensor.csv", index_col=0, parse_dates=True).tz_localize(
        "UTC"
    )
    return nivogram.load(CASES / "known_truth/site.yaml"), {
        "T.level": log["Level (m)"],
        "P.running": log["Pump"],
    }


def test_the_leak_of_known_truth_is_one_alarm_that_comes_in_time_and_stands(case):
    site, opens = case[0], pd.Timestamp("2026-05-24", tz="UTC")
    with empty_book(site) as book:
        (alarm,) = raised(book, *case, opens - TWO_HOURS, opens + TWO_HOURS)
        assert opens < alarm.raised
        assert not list(raised(book, *case, opens + TWO_HOURS, opens + timedelta(days=2), every="30min"))
        assert [each.id for each in book.active()] == [alarm.id]
    message = bursts(*case, opens + TWO_HOURS)[0].message
    assert float(re.search(r"([\d.]+) l/s", message)[1]) == pytest.approx(2.5, rel=0.2)


@pytest.mark.parametrize(
    "fault", ["2026-05-11 02:30", "2026-05-14 19:25", "2026-05-17 11:10", "2026-05-20 12:35"]
)
def test_spikes_and_gaps_are_no_bursts(case, fault):
    assert not any(bursts(*case, now) for now in pd.date_range(fault, periods=8, freq="5min", tz="UTC"))


def test_a_gauge_that_freezes_under_a_running_pump_is_no_burst(tmp_path):
    zone = noisy_zone(5, 15)
    site, measured = nivogram.load(zone.site(tmp_path)), readings(zone, faults=False)
    level, running = measured["T.level"], measured["P.running"]
    froze = running.index[running.diff() > 0][-2] + timedelta(minutes=15)
    measured["T.level"] = level.where(level.index < froze, level[froze])
    checks = pd.date_range(froze, periods=10, freq="5min")
    assert {each.kind for now in checks for each in found(site, measured, now) if each.raises} == {"stale"}


@pytest.mark.parametrize(("scatter", "is_raised"), [(0.01, True), (0.2, False)])
def test_the_same_excess_is_a_burst_at_a_calm_site_and_noise_at_a_restless_one(tmp_path, scatter, is_raised):
    zone = noisy_zone(1, 22).but(scatter=scatter)
    zone = zone.but(leak=0.12 * zone.demand, leak_day=21.5)
    site, now = nivogram.load(zone.site(tmp_path)), zone.clock(21.5 * DAY) + TWO_HOURS
    assert bool(bursts(site, readings(zone, faults=False), now)) is is_raised


def test_a_burst_clears_once_it_is_mended_and_does_not_hide_the_next(tmp_path):
    zone = noisy_zone(2, 28)
    for first, last in ((16, 19), (27, 28)):
        zone._demands[first * 288 : last * 288] += 0.2 * zone.demand
    site, measured = nivogram.load(zone.site(tmp_path)), readings(zone, faults=False)
    assert found(site, measured, zone.clock(18.9 * DAY), "burst")
    assert not found(site, measured, zone.clock(19.3 * DAY), "burst")
    assert bursts(site, measured, zone.clock(27 * DAY) + TWO_HOURS)


def test_a_demand_that_the_site_file_states_is_watched_too(tmp_path):
    zone = noisy_zone(3, 15)
    zone = zone.but(leak=0.5 * zone.demand, leak_day=14)
    site = nivogram.load(zone.site(tmp_path), ["demands.zone.flow=1 l/s"])
    assert bursts(site, readings(zone), zone.clock(14 * DAY) + TWO_HOURS)


def test_a_metered_district_needs_no_tank(tmp_path):
    zone = noisy_zone(4, 15)
    zone = zone.but(leak=0.5 * zone.demand, leak_day=14)
    measured = {"zone.flow": pd.Series(zone.truth(900), zone.clock(range(900, 15 * DAY + 1, 900)))}
    site = nivogram.load(zone.site(tmp_path))
    assert not bursts(site, measured, zone.clock(14 * DAY))
    assert bursts(site, measured, zone.clock(14 * DAY) + TWO_HOURS)


def test_three_days_are_too_few_to_know_what_is_usual(tmp_path):
    zone = noisy_zone(4, 3)
    zone = zone.but(leak=0.5 * zone.demand, leak_day=2.8)
    (condition,) = found(nivogram.load(zone.site(tmp_path)), readings(zone), zone.clock(3 * DAY), "burst")
    assert not condition.raises
