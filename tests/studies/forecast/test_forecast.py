"""Forecasts of made-up series. A log's noise is 1 l/s, so copying any one day would miss by 0.8 l/s."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_demand import ZONE, miss, town, town_log

from nivogram import InputError
from nivogram.studies.forecast import forecast


def column(result):
    return result.summary["columns"]["town.flow"]


def coverage(result, came):
    return came.between(result.series["town.flow.low"], result.series["town.flow.high"]).mean()


@pytest.mark.parametrize(("step", "rows"), [("1h", 168), ("15min", 672), ("5min", 2016), ("6h", 28)])
def test_a_week_is_continued_at_the_step_of_the_log(step, rows):
    result = forecast(town_log(70, step=step, end="2025-06-09"), country="none")
    assert list(result.series) == ["town.flow", "town.flow.low", "town.flow.high"]
    assert len(result.series) == rows
    assert result.summary["start"] == "2025-06-09T00:00:00+02:00"
    assert miss(result) < 0.5


def test_a_log_without_noise_is_continued_exactly():
    assert miss(forecast(town_log(60, noise=0), country="none")) < 1e-6


def test_a_fine_log_is_forecast_as_five_minute_means_from_the_step_under_way():
    result = forecast(town_log(20, step="1min"), start="2025-02-09 10:07", horizon="48 h")
    assert (result.summary["start"], result.summary["end"]) == (
        "2025-02-09T10:05:00+01:00",
        "2025-02-11T10:10:00+01:00",
    )
    assert miss(result, lambda times: town(times + pd.Timedelta(minutes=2)).to_numpy()) < 0.3


def test_a_log_stamped_at_half_past_is_continued_at_half_past():
    result = forecast(town_log(30, end="2025-02-10 00:30"), country="none")
    assert set(result.series.index.minute) == {30}
    assert miss(result) < 0.6


def test_a_logger_that_stamps_seconds_early_or_late_gives_the_same_forecast():
    log = town_log(30)
    jitter = pd.to_timedelta(np.random.default_rng(1).integers(-20, 20, len(log)), "s")
    pd.testing.assert_frame_equal(forecast(log.set_axis(log.index + jitter)).series, forecast(log).series)


def test_daily_readings_are_continued_by_the_day_across_a_clock_change():
    days = pd.date_range("2025-01-01 07:00", "2025-03-27 07:00", freq="D", tz=ZONE)
    result = forecast(town(days), country="none")
    assert set(result.series.index.hour) == {7}
    assert miss(result) < 1e-6


@pytest.mark.parametrize(("end", "hours_on_sunday"), [("2025-03-27", 23), ("2025-10-23", 25)])
def test_peaks_keep_to_the_local_clock_when_it_changes_within_the_horizon(end, hours_on_sunday):
    result = forecast(town_log(60, end=end), country="none")
    assert (result.series.index.day_of_week == 6).sum() == hours_on_sunday
    assert set(np.diff(result.series.index)) == {pd.Timedelta(hours=1)}
    assert miss(result) < 0.5


def test_a_forecast_can_start_within_the_hour_that_autumn_repeats():
    result = forecast(town_log(40, end="2025-10-28", step="15min"), start="2025-10-26T02:15+01:00")
    assert result.summary["start"] == "2025-10-26T02:15:00+01:00"
    assert miss(result) < 0.6


@pytest.mark.parametrize("share", [0.8, 0.95])
def test_the_interval_of_normal_noise_holds_its_share(share):
    held = []
    for seed in range(6):
        log = town_log(130, seed=seed)
        result = forecast(log, start="2025-02-03", interval=share, country="none")
        held.append(coverage(result, log[result.series.index]))
    assert np.mean(held) == pytest.approx(share, abs=0.04)


def test_the_backtest_equals_real_forecasts_from_the_same_origins():
    log = town_log(112, end="2025-03-03")
    errors, naive, held = [], [], []
    for start in pd.date_range(end="2025-02-24", periods=12, freq="7D"):
        result = forecast(log, start=start)
        came = log[result.series.index]
        errors += [(result.series["town.flow"] - came).abs().mean()]
        naive += [
            (pd.concat([log.shift(168 * n) for n in range(1, 9)], axis=1).median(axis=1) - came).abs().mean()
        ]
        held += [coverage(result, came)]
    expected = {"mae": np.mean(errors), "naive_mae": np.mean(naive), "coverage": np.mean(held)}
    assert column(forecast(log))["backtest"] == pytest.approx(expected | {"forecasts": 12, "horizon_h": 168})


@settings(max_examples=15)
@given(st.integers(2, 700), st.sampled_from(["1h", "15min", "1min"]))
def test_data_from_the_start_on_cannot_change_the_result(hours, later_step):
    log = town_log(30)
    start, past = log.index[hours], log[:hours]
    later = pd.Series(-999.0, pd.date_range(start, periods=2000, freq=later_step), name=log.name)
    cut, whole = (forecast(each, start=start) for each in (past, pd.concat([past, later])))
    pd.testing.assert_frame_equal(cut.series, whole.series, check_exact=True)
    assert cut.summary == whole.summary


@settings(max_examples=40)
@given(st.integers(1, 1200), st.floats(0, 0.95), st.floats(0, 1), st.integers(0, 99))
def test_any_log_gives_finite_values_within_their_interval_whatever_the_unit(hours, missing, idle, seed):
    random = np.random.default_rng(seed)
    log = town_log(50, seed=seed)[-hours:] * (random.random(hours) > idle)
    log = log.mask((random.random(hours) < missing) & (np.arange(hours) > 0))
    series = forecast(log, start="2025-02-11").series
    expected, low, high = series.to_numpy().T
    assert np.all((low >= 0) & (low <= expected) & (expected <= high) & np.isfinite(high))
    assert np.allclose(forecast(log / 1024, start="2025-02-11").series * 1024, series)


@pytest.mark.parametrize("end", ["2025-02-08", "2025-02-10", "2025-02-12 13:00"])
def test_one_week_of_history_gives_its_typical_days_whichever_day_it_begins_on(end):
    result = forecast(town_log(7, end=end, noise=0))
    assert column(result)["method"] == "typical day"
    assert "only 7 days of history" in result.warnings[0]
    assert miss(result) < 1e-9


def test_hours_of_history_give_their_mean_with_a_wide_interval():
    log = pd.Series([10.0, 12.0, 14.0], pd.date_range("2025-02-10", periods=3, freq="h"), name="town.flow")
    result = forecast(log, horizon="12 h")
    assert result.series["town.flow"].to_numpy() == pytest.approx(12)
    assert (result.series["town.flow.high"] > 16).all()
    assert column(result)["backtest"] is None


def test_a_long_gap_up_to_the_start_widens_the_interval_and_is_reported():
    log = town_log(90)
    fresh, stale = forecast(log, country="none"), forecast(log, start="2025-03-12 15:00", country="none")
    width = [(each.series["town.flow.high"] - each.series["town.flow.low"]).mean() for each in (fresh, stale)]
    assert width[1] > 1.3 * width[0]
    assert miss(stale) < 0.5
    assert "no value in the 30.7 days before" in stale.warnings[0]


@pytest.mark.parametrize("days_ago", [3, 7, 21])
@pytest.mark.parametrize("shift", [15, -10])
def test_a_new_level_is_followed_within_days(days_ago, shift):
    log = town_log(120)
    log[-24 * days_ago :] += shift
    assert miss(forecast(log, country="none"), lambda times: town(times) + shift) < 0.15 * abs(shift)


@pytest.mark.parametrize("days_ago", [3, 5, 10, 21])
@pytest.mark.parametrize("factor", [0.5, 0, 2])
def test_a_flow_that_halves_stops_or_doubles_takes_its_weekends_with_it(days_ago, factor):
    log = town_log(120)
    log[-24 * days_ago :] *= factor
    change = abs(1 - factor) * town(log.index).mean()
    assert miss(forecast(log, country="none"), lambda times: factor * town(times)) < 0.15 * change


def test_daily_readings_that_halve_keep_their_weekend_in_proportion():
    def works(times):
        return pd.Series(np.where(times.day_of_week < 5, 100.0, 40.0), times, name="town.flow")

    log = works(pd.date_range(end="2025-02-09", periods=120, freq="D", tz=ZONE))
    log[-10:] /= 2
    weekend = forecast(log, country="none").series["town.flow"][-2:]
    assert weekend.tolist() == pytest.approx([20, 20], rel=0.15)


def test_a_flow_that_comes_back_after_two_months_has_its_weekends_again():
    log = town_log(180)
    log[-24 * 74 : -24 * 12] = 0
    assert miss(forecast(log, country="none")) < 0.15 * town(log.index).mean()


def test_a_departure_in_the_latest_hours_lingers_and_fades_even_in_a_short_log():
    log = town_log(9, end="2025-02-12", noise=0)
    log[-4:] += 10
    series = forecast(log).series["town.flow"]
    excess = series - town(series.index)
    assert excess.iloc[0] > 2
    assert abs(excess.iloc[48]) < 0.1


def test_a_burst_that_was_mended_and_a_wild_reading_are_not_repeated():
    log = town_log(90)
    log.iloc[-60:-48] += 80
    log.iloc[-30] = 9999
    assert miss(forecast(log, country="none")) < 0.8


def test_a_weekly_shutdown_on_a_working_day_is_learned():
    def mine(times):
        return town(times) - 15 * (times.day_of_week == 2)

    log = town_log(120)
    assert miss(forecast(log - 15 * (log.index.day_of_week == 2), country="none"), mine) < 0.8


def test_holidays_come_from_the_time_zone_and_from_given_dates():
    log = town_log(60, end="2025-03-24")
    result = forecast(log, start="2025-04-22", holidays=["2025-04-23"])
    assert result.summary["country"] == "IT"
    assert list(result.summary["holidays"]) == ["2025-04-23", "2025-04-25"]
    assert miss(result, lambda times: town(times, ["2025-04-23", "2025-04-25"])) < 0.6
    assert miss(forecast(log, start="2025-04-22", country="none")) < 0.6


def test_a_weekend_on_friday_and_saturday_is_known_from_the_country():
    def shifted(times):
        return town(times + pd.Timedelta(days=1)).set_axis(times)

    times = town_log(10, zone="Asia/Riyadh").index
    assert miss(forecast(shifted(times)), shifted) < 1e-9


def test_zero_empty_negative_and_coarser_columns_stand_side_by_side():
    log = town_log(30, step="15min").to_frame().assign(shut=0.0, dead=np.nan, back=-3.0)
    log["hourly"] = town_log(30, noise=0)
    result = forecast(log, country="none")
    series = result.series
    assert (series[["shut", "shut.low", "shut.high"]] == 0).all(axis=None)
    assert series["back"].to_numpy() == pytest.approx(-3)
    assert series["hourly"].to_numpy() == pytest.approx(town(series.index.floor("h")).to_numpy())
    assert "dead" not in result.summary["columns"]
    assert series["dead"].isna().all()
    assert "dead has no values to go by, so its forecast is empty." in result.warnings


def weather_for(log, seed=3):
    random = np.random.default_rng(seed)
    days = len(log) // 24 + 1
    degrees = np.repeat(random.uniform(16, 32, days), 24)[: len(log)]
    showers = np.repeat(random.exponential(2, 4 * days) * (random.random(4 * days) < 0.1), 6)[: len(log)]
    return pd.DataFrame({"Temperature (°C)": degrees, "Rain (mm)": showers}, log.index)


@pytest.mark.parametrize(
    "effect",
    [lambda sky: 0.5 * sky["Temperature (°C)"], lambda sky: 12 * sky["Rain (mm)"].ewm(halflife=4).mean()],
    ids=["heat raises demand", "rain raises inflow"],
)
def test_a_weather_forecast_halves_the_error_where_weather_matters(effect):
    sky = weather_for(log := town_log(200))
    log += effect(sky)

    def error(weather):
        mondays = pd.date_range(end="2025-02-03", periods=4, freq="7D")
        results = (forecast(log, start=day, weather=weather, country="none") for day in mondays)
        return sum(miss(result, lambda times: town(times) + effect(sky)[times]) for result in results)

    assert error(sky) < error(None) / 2


def test_fahrenheit_and_inches_give_the_same_forecast():
    sky = weather_for(log := town_log(40))
    american = pd.DataFrame({"Temp (°F)": sky.iloc[:, 0] * 1.8 + 32, "Precip (in)": sky.iloc[:, 1] / 25.4})
    metric, converted = (forecast(log, start="2025-02-03", weather=each).series for each in (sky, american))
    pd.testing.assert_frame_equal(metric, converted)


def test_weather_that_ends_with_the_log_is_left_out_with_a_warning():
    log = town_log(40)
    result = forecast(log, weather=weather_for(log))
    pd.testing.assert_frame_equal(result.series, forecast(log).series)
    assert "nothing for the days ahead" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "2020-01-01"}, "no value in the 800 days before 2020-01-01"),
        ({"start": "3/4/25"}, '--from is "3/4/25"'),
        ({"horizon": "7"}, "without a unit"),
        ({"horizon": "90 d"}, "31 days at most"),
        ({"timezone": "Europe/Roma"}, "Did you mean Europe/Rome"),
        ({"country": "Atlantis"}, "holidays are not known"),
        ({"country": "DE-XX"}, "unknown region"),
        ({"holidays": ["tomorrow"]}, "Give a date"),
        ({"interval": 80}, "Give 50 to 99 %"),
        ({"columns": ["twon.flow"]}, "town.flow"),
        ({"weather": town_log(2).to_frame("Wind")}, "no temperature or rain among Wind"),
        ({"weather": (town_log(2) * 0 - 999).to_frame("Temp")}, "-999 °C"),
    ],
)
def test_bad_input_is_refused_with_its_fix(options, words):
    with pytest.raises(InputError, match=words):
        forecast(town_log(3), **options)
