"""Clock times, patterns and prices, seen through a pump of 100 kW."""

import pytest
from sites import hours, run

PLANT = """
tanks: {R: {volume: 1e9 m3, level: 50 %}}
pumps: {P: {to: R, flow: 1 l/s, power: 100 kW}}
timezone: Europe/Belgrade
"""
NIGHT_AND_DAY = "tariff: {bands: {day: {price: 2}, night: {price: 1, hours: 22:00-06:00}}}\n"


def cost(text, start="2026-06-01", duration="24 h", changes=None):
    return run(f"{PLANT}start: {start}\nduration: {duration}\n{text}", changes).summary["cost"]


@pytest.mark.parametrize(("start", "night_hours"), [("2026-03-28", 7), ("2026-06-01", 8), ("2026-10-24", 9)])
def test_the_night_is_an_hour_shorter_or_longer_when_clocks_change(start, night_hours):
    result = run(f"{PLANT}start: {start} 12:00\n{NIGHT_AND_DAY}", ["pumps.P.runs=22:00-06:00"])
    assert result.summary["pumps"]["P"]["runtime_h"] == night_hours
    assert result.summary["cost"] == pytest.approx(100 * night_hours)
    assert [f"{time:%H:%M}" for time in result.events.time] == ["22:00", "06:00"]
    assert len(result.series) == 25


def test_a_run_that_starts_in_the_skipped_hour_starts_when_the_clock_has_jumped():
    result = run(f"{PLANT}start: 2026-03-29", ["pumps.P.runs=02:30-04:00"])
    assert (hours(result, "P", "start"), hours(result, "P", "stop")) == ([2], [3])


def test_a_friday_night_run_lasts_into_saturday():
    result = run(f"{PLANT}start: 2026-06-01\nduration: 7 d", ["pumps.P.runs={hours: 22:00-06:00, days: fri}"])
    assert (hours(result, "P", "start"), hours(result, "P", "stop")) == ([118], [126])


def test_bands_follow_weekdays_and_seasons():
    tariff = """tariff:
      price: 1
      bands: {peak: {price: 5, hours: 07:00-10:00, days: weekdays, months: nov-feb}}"""
    assert cost(tariff, "2026-01-05", "7 d") == pytest.approx(100 * (168 + 4 * 15))
    assert cost(tariff, "2026-06-01", "7 d") == pytest.approx(100 * 168)


def test_a_price_series_may_be_negative_and_per_mwh():
    series = "tariff: {price: {every: 6 h, unit: EUR/MWh, values: [40, -10, 90]}}"
    assert cost(series) == pytest.approx(0.1 * 6 * (40 - 10 + 90 + 90))


def test_the_peak_charge_is_on_the_highest_quarter_hour_of_each_month():
    tariff = "tariff: {price: 0, peak_charge: {price: 12}}"
    assert cost(tariff, duration="30 d") == pytest.approx(1200)
    assert cost(tariff, duration="0 h") == 0
    assert cost(tariff, duration="61 d") == pytest.approx(2400)
    assert cost(tariff, changes=["pumps.P.runs=08:00-08:05"]) == pytest.approx(1200 / 3 / 30)


def test_a_peak_outside_the_charged_bands_is_free():
    changes = ["pumps.P.runs=23:00-24:00", "tariff.peak_charge={price: 12, per: run, bands: day}"]
    assert cost(NIGHT_AND_DAY, changes=changes) == pytest.approx(100)
    assert cost(NIGHT_AND_DAY, changes=[*changes, "pumps.P.runs=12:00-13:00"]) == pytest.approx(1400)


def test_hourly_weekday_and_monthly_factors_multiply():
    result = run("""
        start: 2026-06-29
        duration: 7 d
        patterns:
          town: {hourly: [0.5, 1.5], weekend: [1], weekday: {sun: 2}, monthly: {jul: 3}}
        tanks: {R: {volume: 1e9 m3, level: 50 %}}
        demands: {D: {at: R, flow: {mean: 10 l/s, pattern: town}}}
    """)
    flow = result.series["D.flow"]
    moments = ["06-29 03:00", "06-30 15:00", "07-01 15:00", "07-04 03:00", "07-05 03:00"]
    assert [flow[f"2026-{moment}"] for moment in moments] == pytest.approx([5, 15, 45, 30, 60])
    assert result.summary["demands"]["D"]["kd_max"] == pytest.approx(6 / (20 / 7))
