"""The contract, on small sites whose logs are added up minute by minute here."""

import numpy as np
import pandas as pd
import pytest

import nivogram

TOWN = np.array([4, 3, 3, 3, 4, 7, 12, 16, 15, 13, 12, 12, 13, 12, 11, 11, 12, 14, 17, 16, 13, 10, 7, 5.0])
TANK = "tanks: {R: {area: 200 m2, max_level: 8 m}}\n"
STEADY = "pumps: {P: {to: R, flow: 10 l/s}}\n"
SWITCHED = "pumps: {P: {to: R, flow: 20 l/s}}\n"
METERED = "pumps: {P: {to: R}}\n"
ZONE = "demands: {z: {at: R, flow: unknown, population: 4000, day_factor: 1.2}}\n"
LISTED = f"demands: {{z: {{at: R, flow: {{every: 1 h, unit: l/s, values: {np.tile(TOWN, 3).tolist()}}}}}}}\n"


def clock(first="2025-03-03", last="2025-03-05", every="1h", zone="UTC"):
    return pd.date_range(first, last, freq=every, tz=zone)


def town(times):
    return TOWN[times.hour]


def steady(times):
    return np.full(len(times), 10.0)


def nightly(times):
    return 20.0 * ((times.hour >= 22) | (times.hour < 10))


def at_odd_minutes(times):
    minutes = 60 * times.hour + times.minute
    return 20.0 * ((minutes >= 21 * 60 + 37) | (minutes < 9 * 60 + 43))


def passed(times, flow):
    minutes = pd.date_range(times[0], times[-1], freq="1min")
    return pd.Series(np.append(0, np.cumsum(0.06 * flow(minutes[:-1]))), minutes)[times]


def levels(times, supply=steady, draw=town):
    return 4 + (passed(times, supply) - passed(times, draw)) / 200


@pytest.fixture
def study(tmp_path):
    def run(site, *logs, command=nivogram.backcalc, **options):
        (tmp_path / "site.yaml").write_text(f"format: 1\n{site}", encoding="utf-8")
        files = [tmp_path / f"{number}.csv" for number in range(len(logs))]
        for log, file in zip(logs, files, strict=True):
            if isinstance(log, str):
                file.write_text(log, encoding="utf-8")
            else:
                pd.DataFrame(log).tz_localize(None).to_csv(file, index_label="time")
        return command(tmp_path / "site.yaml", *files, **options)

    return run


def assert_finds(result, times, flow=town):
    assert result.series["z.flow"].to_numpy() == pytest.approx(flow(result.series.index), abs=1e-4)
    assert result.summary["demands"]["z"]["volume_m3"] == pytest.approx(passed(times, flow).iloc[-1])


def test_a_log_that_begins_and_ends_within_an_hour_keeps_its_partial_steps(study):
    times = clock("2025-03-03 07:20", "2025-03-05 09:50", "10min")
    result = study(TANK + STEADY + ZONE, {"R.level": levels(times)})
    assert list(result.series.index) == list(clock("2025-03-03 07:00", "2025-03-05 09:00"))
    assert_finds(result, times)
    litres = 1000 * passed(times, town).iloc[-1] * 24 / 50.5
    assert result.summary["demands"]["z"]["per_capita_l_day"] == pytest.approx(litres / 1.2 / 4000)


@pytest.mark.parametrize(
    ("column", "factor"),
    [("R.level (cm)", 100), ("R.level [ft]", 1 / 0.3048), ("R.level (%)", 12.5), ("R.fill", 12.5)],
)
def test_the_unit_of_a_level_changes_nothing(study, column, factor):
    assert_finds(study(TANK + STEADY + ZONE, {column: factor * levels(clock())}), clock())


def test_a_fill_that_is_logged_as_a_fraction_is_refused_until_it_is_scaled(study):
    log = {"R.fill": levels(clock()) / 8}
    with pytest.raises(nivogram.InputError, match=r"fraction.*scale: 100"):
        study(TANK + STEADY + ZONE, log)
    assert_finds(study(TANK + STEADY + ZONE + "tags: {R.fill: {tag: R.fill, scale: 100}}", log), clock())


@pytest.mark.parametrize(
    ("pump", "column", "values"),
    [
        (SWITCHED, "P.running", np.where(nightly(clock()), "ON", "OFF")),
        (METERED, "P.flow (m3/h)", 3.6 * nightly(clock())),
        (METERED, "P.flow (gpm)", 60 / 3.785411784 * nightly(clock())),
        (METERED, "P.flow (m3)", (800 + passed(clock(), nightly)) % 1000),
    ],
)
def test_each_way_to_log_a_pump_gives_the_same_demand(study, pump, column, values):
    assert_finds(study(TANK + pump + ZONE, {"R.level": levels(clock(), nightly), column: values}), clock())


def test_switches_may_come_in_a_file_of_their_own(study):
    states = pd.Series(at_odd_minutes(clock(every="1min")), clock(every="1min"))
    changes = {"P.running": states[states.diff() != 0].map({0: "STOP", 20: "RUN"})}
    assert_finds(
        study(TANK + SWITCHED + ZONE, {"R.level": levels(clock(), at_odd_minutes)}, changes), clock()
    )


@pytest.mark.parametrize(
    ("first", "last"),
    [("2025-03-30", "2025-03-31"), ("2025-10-26", "2025-10-27"), ("2025-03-25", "2025-04-02")],
)
def test_a_run_and_a_log_have_the_same_coefficients_when_the_clock_changes(study, tmp_path, first, last):
    times, head = clock(first, last, zone="Europe/Berlin"), "timezone: Europe/Berlin\n" + TANK + STEADY
    result = study(head + ZONE, {"R.level": levels(times)})
    assert_finds(result, times)
    (tmp_path / "fitted.yaml").write_text(result.files["fitted.yaml"], encoding="utf-8")
    rows = pd.Series(town(times[:-1]), times[:-1])
    hours, days = rows.groupby(rows.index.hour).mean(), rows.groupby(rows.index.date).mean()
    wanted = {"kh_max": 17 / hours.mean(), "kh_min": 3 / hours.mean()}
    if len(days) > 6:
        wanted["kd_max"] = days.max() / days.mean()
    for summary in (result.summary, nivogram.run(tmp_path / "fitted.yaml").summary):
        assert {key: summary["demands"]["z"][key] for key in wanted} == pytest.approx(wanted, rel=1e-4)


def test_three_connected_tanks_give_two_demands_and_a_pump(study):
    site = """
tanks: {R: {area: 200 m2, max_level: 8 m}, B: {area: 200 m2, max_level: 8 m}, C: {volume: 1600 m3}}
pumps:
  P: {to: R, flow: 20 l/s}
  Q: {from: R, to: B, flow: 20 l/s, runs: [22:00-10:00]}
  U: {from: B, to: C, flow: unknown}
demands: {z: {at: R, flow: unknown}, c: {at: C, flow: unknown}}
"""
    log = {
        "R.level": levels(clock(), lambda times: 20 - nightly(times)),
        "B.level": levels(clock(), nightly),
        "C.fill": 12.5 * levels(clock(), town, steady),
    }
    result = study(site, log)
    assert_finds(result, clock())
    assert result.series["U.flow"].to_numpy() == pytest.approx(np.tile(TOWN, 2))
    assert result.series["c.flow"].to_numpy() == pytest.approx(10)


def test_an_unknown_pump_is_found_from_the_hourly_means_of_a_metered_demand(study):
    site = TANK + "pumps: {P: {to: R, flow: unknown}}\n" + ZONE
    found = study(site, {"R.level": levels(clock(), nightly), "z.flow": town(clock())}).series["P.flow"]
    assert found.to_numpy() == pytest.approx(nightly(found.index), abs=1e-6)


def test_a_log_that_holds_the_unknown_flow_too_has_it_found_from_the_levels(study):
    result = study(TANK + STEADY + ZONE, {"R.level": levels(clock()), "z.flow": 99.0})
    assert_finds(result, clock())
    assert "z.flow" in result.warnings[0]


def test_an_hour_of_fire_fighting_is_water_and_a_rise_that_nothing_supplied_is_not(study):
    def with_fire(times):
        return town(times) + 60 * ((times.day == 4) & (times.hour == 14))

    result = study(TANK + STEADY + ZONE, {"R.level": levels(clock(), draw=with_fire)})
    assert_finds(result, clock(), with_fire)
    assert "14:00 on 4 Mar is counted as water" in result.warnings[-1]
    reset = levels(clock()) + 1.5 * (clock() > "2025-03-04 14:00")
    assert_finds(study(TANK + STEADY + ZONE, {"R.level": reset}), clock())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("command", [nivogram.backcalc, nivogram.replay])
def test_a_level_that_never_moves_passes_on_what_is_pumped(study, command):
    result = study(TANK + STEADY + ZONE, {"R.level": pd.Series(3.0, clock())}, command=command)
    assert result.summary["demands"]["z"]["mean_ls"] == pytest.approx(10)
    assert "never changes" in result.warnings[0]


@pytest.mark.parametrize("command", [nivogram.backcalc, nivogram.replay, nivogram.calibrate])
def test_every_study_reads_a_log_as_the_site_says(study, command):
    site = "timezone: Europe/Berlin\nlog: {dates: mdy, timezone: UTC}\n" + TANK + ZONE
    log = "t,R.level\n" + "".join(f"03/04/2025 0{hour}:00,4.{hour**2}\n" for hour in range(4))
    result = study(site + STEADY.replace("10 l/s", "{guess: 10 l/s}"), log, command=command)
    assert result.summary["start"] == "2025-03-04T01:00:00+01:00"


def with_outage(times):
    return steady(times) * ((times < "2025-03-04 06:00") | (times >= "2025-03-04 09:00"))


OWN_START = "start: 2025-03-03 00:00\noutages: {start: 30 h, duration: 3 h}\n" + TANK + STEADY


@pytest.mark.parametrize("fit_until", [None, "2025-03-04 03:00"])
def test_lists_and_elapsed_times_count_from_the_start_of_the_site_in_a_replay(study, fit_until):
    log = {"R.level": levels(clock("2025-03-03 07:00"), with_outage)}
    result = study(OWN_START + LISTED, log, command=nivogram.replay, fit_until=fit_until)
    assert result.summary["fit"]["R.level"]["rmse"] < 1e-9


def test_lists_and_elapsed_times_keep_their_dates_in_a_calibration_and_in_a_fitted_file(study, tmp_path):
    times = clock("2025-03-03 07:00")
    log = {"R.level": levels(times, with_outage)}
    fit = study(OWN_START.replace("200 m2", "{guess: 90 m2}") + LISTED, log, command=nivogram.calibrate)
    assert fit.summary["fitted"]["R.area"]["value"] == pytest.approx(200, rel=1e-4)
    assert_finds(result := study(OWN_START + ZONE, log), times)
    (tmp_path / "fitted.yaml").write_text(result.files["fitted.yaml"], encoding="utf-8")
    pumped = nivogram.run(tmp_path / "fitted.yaml", duration="48 h").series["P.flow"]
    assert pumped.to_numpy() == pytest.approx(with_outage(pumped.index))


def test_workings_advance_from_the_start_of_the_site(study):
    site = """start: 2025-03-01 00:00
tanks: {R: {area: 200 m2, max_level: 8 m}}
inflows: {drive: {at: R, flow: {by_length: {specific_inflow: 1 m3/d/m, length: 0 m, advance: 10 m/d}}}}
"""
    days = np.arange(48, 97) / 24
    result = study(site, {"R.level": pd.Series(5 * days**2 / 200, clock())}, command=nivogram.replay)
    assert result.summary["fit"]["R.level"]["rmse"] < 1e-9


def test_the_levels_time_the_switches_though_no_flow_is_unknown(study):
    log = {"R.level": levels(clock(), at_odd_minutes), "P.running": at_odd_minutes(clock()) / 20}
    result = study(TANK + SWITCHED + LISTED, log, command=nivogram.replay)
    assert result.summary["pumps"]["P"]["runtime_h"] == pytest.approx(24.2)
    fit = study(TANK.replace("200 m2", "{guess: 90 m2}") + SWITCHED + LISTED, log, command=nivogram.calibrate)
    assert fit.summary["fitted"]["R.area"]["value"] == pytest.approx(200, rel=1e-4)


def test_timing_the_switches_hides_no_leak(study):
    log = {
        "R.level": levels(clock(), at_odd_minutes, lambda times: town(times) + 1),
        "P.running": at_odd_minutes(clock()) / 20,
    }
    result = study(TANK + SWITCHED + LISTED, log, command=nivogram.replay)
    assert result.summary["fit"]["R.level"]["max_error"] == pytest.approx(2 * 86.4 / 200)


def test_a_typical_day_from_half_a_day_gets_a_warning(study):
    log = {"R.level": levels(clock())}
    result = study(TANK + STEADY + ZONE, log, command=nivogram.replay, fit_until="2025-03-03 12:00")
    assert "only 12 h" in result.warnings[-1]
