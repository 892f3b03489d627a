"""Each kind of alarm, against times and sizes that are worked out by hand."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from made_up import Zone
from watched import found, noisy_zone, readings

import nivogram
from nivogram.studies.alarms import conditions

NOON = pd.Timestamp("2026-06-01 12:00", tz="Europe/Belgrade")
TANK = """
format: 1
name: Works
timezone: Europe/Belgrade
start: 2026-06-01 12:00
duration: 48 h
tanks:
  R1: {area: 180 m2, max_level: 5 m, level: 3 m, fire_reserve: 1.3 m}
pumps:
  P: {to: R1, flow: 0 l/s, count: 2}
demands:
  town: {at: R1, flow: 15 l/s}
"""
PIPE = """
format: 1
name: Works
timezone: Europe/Belgrade
start: 2026-06-01 12:00
duration: 48 h
step: 5 min
chlorine: {decay: 2 1/d, initial: 0.4 mg/l, minimum: 0.2 mg/l}
tanks:
  R1: {area: 1000 m2, max_level: 5 m, level: 4 m, elevation: 50 m, chlorine: 0.4 mg/l}
junctions:
  J: {elevation: 0 m}
pipes:
  main: {from: R1, to: J, length: 100 m, diameter: 100 mm, roughness: 0.1 mm}
demands:
  town: {at: J, flow: 5 l/s}
"""


@pytest.fixture
def site_of(tmp_path):
    def written(*changes, text=TANK):
        (tmp_path / "site.yaml").write_text(text, encoding="utf-8")
        return nivogram.load(tmp_path / "site.yaml", list(changes))

    return written


def check(site, measured=None, *, now=NOON, backcalc=None, outlook=None):
    every = conditions(
        site, now.tz_convert("UTC"), measured=measured or {}, backcalc=backcalc, outlook=outlook
    )
    return {(each.kind, each.element): each for each in every}


def said(checked):
    return [each.message for each in checked.values() if each.raises]


def minutely(values, end=NOON):
    return pd.Series(values, pd.date_range(end=end, periods=len(values), freq="1min"), dtype=float)


def test_a_falling_tank_is_announced_for_the_local_time_at_which_it_reaches_each_mark(site_of):
    site = site_of()  # it falls 0.3 m an hour
    checked = check(site, outlook=nivogram.run(site))
    assert said(checked) == ["R1 runs dry at 22:00.", "R1 reaches its fire reserve at 17:40."]
    assert checked["empty", "R1"].severity == "warning"


@pytest.mark.parametrize(
    ("flow", "expected"),
    [
        ("32.5 l/s", ("R1 overflows at 14:00.", "urgent", True)),
        ("11.5 l/s", ("R1 overflows at 00:30 tomorrow.", "warning", False)),
        ("10 l/s", None),
    ],
)
def test_an_overflow_is_urgent_when_near_and_only_kept_just_beyond_the_look_ahead(site_of, flow, expected):
    site = site_of(f"pumps.P.flow={flow}")
    overflow = check(site, outlook=nivogram.run(site)).get(("overflow", "R1"))
    assert (overflow and (overflow.message, overflow.severity, overflow.raises)) == expected


def test_without_an_outlook_forecast_alarms_stand_and_a_low_level_still_raises(site_of):
    checked = check(site_of(), {"R1.level": minutely(np.linspace(1.5, 1.2, 60))})
    assert said(checked) == ["R1 is drawing on its fire reserve: it reads 1.2 m."]
    assert {("empty", "R1"), ("overflow", "R1")} <= set(checked)


def test_ignored_kinds_are_left_out(site_of):
    site = site_of("alarms.ignore=empty")
    assert said(check(site, outlook=nivogram.run(site))) == ["R1 reaches its fire reserve at 17:40."]


def test_low_chlorine_is_due_after_one_half_life(site_of):
    site = site_of(text=PIPE)
    low = check(site, outlook=nivogram.run(site))["chlorine", "Works"]
    assert low.message.startswith("Chlorine at J falls below 0.2 mg/l at 20:")
    assert abs(low.due - NOON - timedelta(days=np.log(2) / 2)) < timedelta(minutes=12)


def test_pipes_that_start_a_run_without_chlorine_are_no_alarm(site_of):
    site = site_of("chlorine.initial=0 mg/l", "chlorine.decay=0.1 1/d", text=PIPE)
    outlook = nivogram.run(site)
    assert outlook.series["J.chlorine"].iloc[0] == 0
    assert not said(check(site, outlook=outlook))


@pytest.mark.parametrize(("value", "raises"), [(0.15, True), (0.21, False), (0.23, None)])
def test_measured_chlorine_must_recover_by_a_tenth(site_of, value, raises):
    low = check(site_of(text=PIPE), {"J.chlorine": minutely([value] * 5)}).get(("chlorine", "J"))
    assert (low and low.raises) is raises


def test_starts_are_limited_for_each_unit_by_the_hour_and_by_the_day(site_of):
    hunting, cycling = minutely([0, 1] * 25), minutely(([0] * 60 + [1] * 60) * 30)
    assert (
        "25 times in the last hour; the limit for its 2 units is 24"
        in said(check(site_of(), {"P.running": hunting}))[0]
    )
    assert not said(check(site_of(), {"P.running": hunting[2:]}))
    assert not said(check(site_of("pumps.P.max_starts=6"), {"P.running": cycling}))
    assert (
        "12 times in the last 24 hours"
        in said(check(site_of("pumps.P.max_starts=5"), {"P.running": cycling}))[0]
    )


def test_a_running_pump_whose_meter_reads_nothing_stays_in_alarm_until_it_delivers(site_of):
    running, flow = [1] * 30 + [0] * 10 + [1] * 10, [20] * 20 + [0] * 20 + [20] * 10
    states = []
    for count in (20, 30, 40, 50):
        measured = {"P.running": minutely(running[:count]), "P.flow": minutely(flow[:count])}
        idle = check(site_of(), measured).get(("pump_effect", "P"))
        states.append(idle and idle.raises)
    assert states == [None, True, False, None]


def test_a_dead_pump_without_a_meter_is_told_from_a_burst(tmp_path):
    zone = noisy_zone(7, 15)
    site, measured = nivogram.load(zone.site(tmp_path)), readings(zone, faults=False)
    running = measured["P.running"]
    start = running.index[running.diff() > 0][-2]
    assert not [each for each in found(site, measured, start + timedelta(minutes=30)) if each.raises]
    seconds = (running.index - start).total_seconds().to_numpy().clip(0)
    measured["T.level"] = measured["T.level"] - seconds * zone.pump / 1000 / zone.area
    for minutes in (10, 20, 30):
        kinds = [
            each.kind for each in found(site, measured, start + timedelta(minutes=minutes)) if each.raises
        ]
        assert kinds == ["pump_effect"]


def test_a_flow_that_grows_by_degrees_to_the_size_of_a_pump_is_not_blamed_on_it(tmp_path):
    zone = noisy_zone(7, 15)
    zone._demands[-24:] += np.linspace(0, zone.pump, 24)
    site, measured = nivogram.load(zone.site(tmp_path)), readings(zone, faults=False)
    assert measured["P.running"].iloc[-4:].all()
    assert [each.kind for each in found(site, measured, zone.clock(15 * 86400)) if each.raises] == ["burst"]


def test_a_sensor_is_stale_after_half_an_hour_or_three_of_its_own_intervals(site_of):
    level, late = minutely(np.linspace(3, 2, 600)), NOON + timedelta(minutes=31)
    assert not said(check(site_of(), {"R1.level": level}, now=late - timedelta(minutes=2)))
    assert said(check(site_of(), {"R1.level": level}, now=late)) == [
        "R1.level has been silent since 12:00. Check the sensor and its link."
    ]
    assert not said(check(site_of(), {"R1.level": level[59::60]}, now=NOON + timedelta(hours=2)))


def test_error_codes_are_a_stale_sensor_and_not_a_dry_tank(site_of):
    level = minutely([*np.linspace(3, 2, 600), *[-999] * 40])
    assert said(check(site_of(), {"R1.level": level})) == [
        "R1.level has read impossible values since 11:20. Check the sensor."
    ]


def test_a_state_that_is_sent_on_change_may_be_silent(site_of):
    assert not said(check(site_of(), {"P.running": minutely([0, 1, 0, 1], NOON - timedelta(hours=9))}))


def test_a_lost_link_is_one_alarm_and_not_a_flood(site_of):
    measured = {f"J{n}.pressure": minutely([30, 31, 32], NOON - timedelta(hours=1)) for n in range(40)}
    (message,) = said(check(site_of(), measured))
    assert message.startswith("40 of 40 sensors are stale")


def test_a_risen_night_flow_is_an_alarm_until_the_leak_is_mended(tmp_path):
    zone = Zone(days=26, leak=3.0, leak_day=14, seed=3)
    site, log = nivogram.load(zone.site(tmp_path)), zone.log(900, noise=0.003)
    leaking = nivogram.backcalc(site, log)
    (message,) = said(check(site, backcalc=leaking))
    assert "since 18 May" in message
    assert float(message.split("loses ")[1].split()[0]) == pytest.approx(3.0 * 86.4, rel=0.2)
    mended = Zone(days=26, leak=3.0, leak_day=14, seed=3)
    mended._demands[23 * 288 :] -= 3.0
    after = nivogram.backcalc(site, mended.log(900, noise=0.003))
    assert after.summary["demands"]["zone"]["night_rises"]
    assert not said(check(site, backcalc=after))
