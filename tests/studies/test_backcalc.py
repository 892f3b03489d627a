"""Exact logs, which must give exact answers, and logs that cannot give any."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import TOWN, Zone
from samples import CASES, command_line, public_data

import nivogram

HANDBOOK, HANDBOOK_LOG = CASES / "level_log.yaml", CASES / "level_log.csv"


def site(folder, text):
    (folder / "site.yaml").write_text("format: 1\n" + text, encoding="utf-8")
    return folder / "site.yaml"


def hourly(columns, every="1h"):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.date_range("2026-06-01", periods=len(table), freq=every))


def test_the_handbook_day_is_the_plain_balance():
    result = nivogram.backcalc(HANDBOOK, HANDBOOK_LOG)
    hours = np.arange(24)
    pumped = np.where((hours >= 6) & (hours < 10), 20, 36) - 8 * ((hours >= 13) | (hours < 6))
    rises = np.diff(pd.read_csv(HANDBOOK_LOG)["H"])
    assert result.series["zone.flow"].to_numpy() == pytest.approx(pumped - rises * 300 / 3.6, abs=1e-9)
    zone = result.summary["demands"]["zone"]
    assert zone["per_capita_l_day"] == pytest.approx(2360.4e3 / 1.3 / 8000)
    assert zone["kh_max"] == pytest.approx(2.0925, abs=1e-4)
    assert (zone["kd_max"], zone["estimated_h"], result.warnings) == (None, 0, [])


@pytest.mark.parametrize("every", [60, 300, 900])
def test_exact_readings_give_the_exact_demand_whenever_the_pump_switches(tmp_path, every):
    zone = Zone(days=4, scatter=0.2)
    found = nivogram.backcalc(zone.site(tmp_path), zone.log(every)).series["zone.flow"]
    assert found.to_numpy() == pytest.approx(zone.truth(), abs=1e-3)


def test_exact_hourly_readings_are_left_alone_where_nothing_switches(tmp_path):
    zone = Zone(scatter=0.2)
    series = nivogram.backcalc(zone.site(tmp_path), zone.log()).series
    measured = series["zone.estimated"].to_numpy() == 0
    assert measured.tolist() == (np.diff(zone.log()["P.running"]) == 0).tolist()
    assert series["zone.flow"].to_numpy()[measured] == pytest.approx(zone.truth()[measured], abs=1e-9)


@settings(max_examples=15)
@given(
    every=st.sampled_from([60, 420, 1800, 3600]),
    step=st.sampled_from(["10 min", "45 min", "1 h", "6 h", "1 d"]),
    offset=st.integers(0, 9000),
    noise=st.sampled_from([0, 0.005]),
    days=st.sampled_from([0.25, 1, 3]),
)
def test_water_is_conserved(tmp_path_factory, every, step, offset, noise, days):
    zone = Zone(days=days)
    log = zone.log(every, noise, offset=offset)
    result = nivogram.backcalc(zone.site(tmp_path_factory.mktemp("zone"), step=step), log)
    drawn, pumped = result.summary["demands"]["zone"]["volume_m3"], result.summary["pumps"]["P"]["volume_m3"]
    gained = zone.area * (log["T.level"].iloc[-1] - log["T.level"].iloc[0])
    assert drawn == pytest.approx(pumped - gained, rel=1e-8, abs=6 * noise * zone.area)
    edges = [log.index[0], *result.series.index[1:], log.index[-1]]
    seconds = np.diff([edge.timestamp() for edge in edges])
    assert result.series["zone.flow"] @ seconds / 1000 == pytest.approx(drawn)


def test_rows_begin_on_the_clock_and_a_short_log_has_no_coefficients(tmp_path):
    zone = Zone(days=0.25, scatter=0)
    result = nivogram.backcalc(zone.site(tmp_path), zone.log(420, offset=1000))
    assert result.series.index.minute.tolist() == [0] * 6
    assert result.series["zone.flow"].to_numpy() == pytest.approx(20 * TOWN[:6], rel=1e-3)
    assert result.summary["demands"]["zone"]["kh_max"] is None


@pytest.mark.parametrize(("first", "rows"), [("2026-03-27", 23), ("2026-10-23", 25)])
def test_coefficients_keep_to_the_local_clock_when_it_changes(tmp_path, first, rows):
    zone = Zone(days=5, scatter=0, first=first, timezone="Europe/Berlin")
    result = nivogram.backcalc(zone.site(tmp_path), zone.log(300))
    assert result.summary["demands"]["zone"]["kh"] == pytest.approx(TOWN, abs=1e-6)
    assert (result.series.index.day_of_week == 6).sum() == rows
    by_day = nivogram.backcalc(zone.site(tmp_path, step="1 d"), zone.log(300)).series
    assert set(by_day.index.hour) == {0}


def test_weekends_and_months_get_their_coefficients(tmp_path):
    zone = Zone(days=56, scatter=0, weekend=1.3)
    found = nivogram.backcalc(zone.site(tmp_path), zone.log(900)).summary["demands"]["zone"]
    week = (5 + 2 * 1.3) / 7
    assert found["kd_max"] == pytest.approx(1.3 / week)
    assert found["kh_weekend"] == pytest.approx(TOWN * 1.3 / week)
    assert found["km"] == pytest.approx({"may": 1, "jun": 1})


def test_a_chain_of_tanks_gives_an_unknown_pump_and_an_unknown_inflow(tmp_path):
    text = """
tanks: {low: {area: 36 m2, max_level: 5 m}, high: {volume: 360 m3}}
pumps: {lift: {from: low, to: high, flow: unknown}, out: {from: high, count: 2, flow: 10 l/s}}
inflows: {seep: {at: low, flow: unknown}}
"""
    log = hourly({"low.level": [1, 2, 2.5], "high.fill": [50, 55, 40], "out.running": [2, 2, 2]})
    result = nivogram.backcalc(site(tmp_path, text), log)
    assert result.series["lift.flow"].tolist() == pytest.approx([25, 5])
    assert result.series["seep.flow"].tolist() == pytest.approx([35, 10])
    (tmp_path / "fitted.yaml").write_text(result.files["fitted.yaml"])
    assert nivogram.run(tmp_path / "fitted.yaml").series["low.level"].tolist() == pytest.approx(
        [1, 2, 2.5], abs=1e-3
    )


def test_twin_tanks_on_one_zone_add_up(tmp_path):
    text = """
tanks:
  A: {area: 36 m2, max_level: 5 m, elevation: 30 m}
  B: {volume_curve: {level: [0 m, 2 m, 5 m], volume: [0 m3, 36 m3, 252 m3]}, elevation: 30 m}
junctions: {town: {elevation: 0 m}}
pipes: {a: {from: A, to: town, resistance: 100 s2/m5}, b: {from: B, to: town, resistance: 100 s2/m5}}
pumps: {P: {to: A, flow: 30 l/s}}
demands: {zone: {at: town, flow: unknown}}
"""
    log = hourly({"A.level": [3, 2, 2], "B.level": [3, 2, 1]})
    assert nivogram.backcalc(site(tmp_path, text), log).series["zone.flow"].tolist() == pytest.approx(
        [60, 35]
    )
    with pytest.raises(nivogram.InputError, match=r"no level of B\. .* as B\.level"):
        nivogram.backcalc(site(tmp_path, text), log[["A.level"]])


def test_a_negative_inflow_is_kept_and_warned_of(tmp_path):
    text = "tanks: {T: {area: 36 m2, max_level: 5 m}}\ninflows: {seep: {at: T, flow: unknown}}"
    result = nivogram.backcalc(site(tmp_path, text), hourly({"T.level": [1, 2, 1.5]}))
    assert result.series["seep.flow"].tolist() == pytest.approx([10, -5])
    assert "unmetered draw" in result.warnings[0]


@pytest.mark.parametrize(
    ("pump", "column"),
    [("flow: 50 l/s", "P.running"), ("flow: 50 l/s", "P.flow"), ("flow: 50 l/s, runs: [22:00-08:00]", None)],
)
def test_a_pump_that_switches_on_the_hour_is_read_so(tmp_path, pump, column):
    hours = np.arange(73) % 24
    is_on, demand = (hours >= 22) | (hours < 8), 20 * TOWN[hours[:-1]]
    log = {"T.level": 3 + np.append(0, np.cumsum(50 * is_on[:-1] - demand)) * 3.6 / 500}
    if column:
        log[column] = is_on * (50 if column == "P.flow" else 1)
    found = nivogram.backcalc(Zone(area=500).site(tmp_path, pump=pump), hourly(log)).series["zone.flow"]
    assert found.to_numpy() == pytest.approx(demand, abs=1e-9)


@pytest.mark.parametrize("sampling", ["mean_before", "mean_after"])
def test_a_flow_logged_as_a_mean_is_recognised(tmp_path, sampling):
    zone = Zone(days=7)
    log = zone.log()[["T.level"]]
    pumped = zone.truth() + np.diff(log["T.level"]) * zone.area / 3.6
    log["P.flow"] = np.append(0, pumped) if sampling == "mean_before" else np.append(pumped, 0)
    result = nivogram.backcalc(zone.site(tmp_path), log)
    assert result.summary["pumps"]["P"]["sampling"] == sampling
    assert result.series["zone.flow"].to_numpy() == pytest.approx(zone.truth(), abs=1e-6)


def test_a_state_logged_at_its_changes_times_them(tmp_path):
    zone = Zone(days=3, scatter=0.2)
    times, _, states = zone.course
    changes = np.flatnonzero(np.diff(states, prepend=-1))
    switches = pd.DataFrame({"P.running": states[changes]}, index=zone.clock(times[changes]))
    found = nivogram.backcalc(zone.site(tmp_path), zone.log()[["T.level"]], switches).series["zone.flow"]
    assert found.to_numpy() == pytest.approx(zone.truth(), abs=1e-4)


def test_a_pump_known_only_by_its_level_control_is_retraced(tmp_path):
    zone = Zone(days=5)
    pump = "flow: 50 l/s, control: {tank: T, start: 2.5 m, stop: 5 m}"
    result = nivogram.backcalc(zone.site(tmp_path, pump=pump), zone.log(300)[["T.level"]])
    assert np.abs(result.series["zone.flow"] - zone.truth()).mean() < 0.01


@pytest.mark.parametrize(
    ("minutes", "pumps"), [(1, []), (5, ["P.running", "Q.running"]), (15, ["P.flow", "Q.flow"])]
)
def test_a_staged_group_and_a_transfer_pump_give_back_both_demands(tmp_path, minutes, pumps):
    text = """
duration: 3 d
step: 1 min
patterns: {town: [0.5, 0.4, 0.6, 1.3, 1.5, 1.2, 1.1, 1.2, 1.4, 1.3, 0.9, 0.6]}
tanks: {A: {area: 300 m2, max_level: 6 m, level: 3 m}, B: {diameter: 14 m, max_level: 5 m, level: 2 m}}
pumps:
  P: {to: A, count: 2, flow: 35 l/s, control: {tank: A, start: [3 m, 2 m], stop: [5.5 m, 4.5 m]}}
  Q: {from: A, to: B, flow: 33 l/s, control: {tank: B, start: 1.5 m, stop: 4 m}}
demands: {a: {at: A, flow: {mean: 24 l/s, pattern: town}}, b: {at: B, flow: {mean: 14 l/s, pattern: town}}}
"""
    log = nivogram.run(site(tmp_path, text)).series
    unknown = nivogram.load(
        tmp_path / "site.yaml", ["step=1 h", "demands.a.flow=unknown", "demands.b.flow=unknown"]
    )
    found = nivogram.backcalc(unknown, log[["A.level", "B.level", *pumps]].iloc[::minutes]).series
    flows = ["a.flow", "b.flow"]
    assert found[flows].to_numpy() == pytest.approx(log[flows].iloc[:-1:60].to_numpy(), abs=0.01)


def test_a_pump_on_its_curve_gives_the_demand_that_epanet_was_run_with():
    tower = nivogram.load(CASES / "water_tower.yaml")
    log = nivogram.run(tower).series[["tower.level", "P.running"]]
    unknown = nivogram.load(tower, {"step": "3 h", "demands": {"town": {"flow": "unknown"}}})
    factors = np.array([0.4, 0.4, 1.4, 1.3, 1.2, 1.5, 1.1, 0.7])
    assert nivogram.backcalc(unknown, log).series["town.flow"].to_numpy() == pytest.approx(
        40 * factors, rel=0.01
    )


def test_a_log_of_net3_gives_back_its_demand_in_a_network_file(tmp_path):
    net3 = public_data("networks/Net3.inp")
    log = nivogram.run(nivogram.load(net3, {"step": "15 min", "duration": "48 h"})).series
    truth = log["network.flow"].iloc[:96:4].to_numpy()
    result = nivogram.backcalc(net3, log[["1.level", "2.level", "3.level", "10.flow", "60.flow"]])
    assert result.summary["demands"]["zone"]["kh"] == pytest.approx(truth / truth.mean(), rel=0.02)
    (tmp_path / "fitted.inp").write_text(result.files["fitted.inp"])
    again = nivogram.run(tmp_path / "fitted.inp", duration="23 h").series["network.flow"]
    assert again.to_numpy() == pytest.approx(truth, rel=0.02)
    with pytest.raises(nivogram.InputError, match=r"no zone .* River"):
        nivogram.backcalc(net3, log[["1.level", "2.level", "3.level", "10.flow"]])


def test_the_fitted_file_runs_from_any_folder_and_gives_the_logged_levels(tmp_path):
    done = command_line("backcalc", HANDBOOK, HANDBOOK_LOG, "--out", tmp_path / "out")
    assert "27.3 l/s" in done.stdout
    levels = nivogram.run(tmp_path / "out" / "fitted.yaml").series["R1.level"]
    assert levels.to_numpy() == pytest.approx(pd.read_csv(HANDBOOK_LOG)["H"], abs=1e-4)


def test_the_fitted_file_takes_the_control_from_the_log(tmp_path):
    zone = Zone(days=4)
    (tmp_path / "fitted.yaml").write_text(
        nivogram.backcalc(zone.site(tmp_path), zone.log(300)).files["fitted.yaml"]
    )
    tank = nivogram.run(tmp_path / "fitted.yaml").summary["tanks"]["T"]
    assert (tank["level_min_m"], tank["level_max_m"]) == pytest.approx((2.5, 5), abs=0.01)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda log: log * [100, 1], "T.level mostly reads about .* unit"),
        (lambda log: log * [1, 2], "count of P is 1"),
        (lambda log: log.iloc[:1], "one moment only"),
        (lambda log: log[["P.running"]], "no level of T"),
        (lambda log: log.set_axis(["a", "b"], axis=1), "no column is a series"),
    ],
)
def test_a_log_that_does_not_fit_is_refused(tmp_path, change, says):
    zone = Zone(days=1)
    with pytest.raises(nivogram.InputError, match=says):
        nivogram.backcalc(zone.site(tmp_path), change(zone.log()))


def test_two_unknowns_at_one_tank_are_named():
    with pytest.raises(nivogram.InputError, match="cannot tell zone and CS2 apart"):
        nivogram.backcalc(CASES / "mistakes" / "two_unknowns.yaml", HANDBOOK_LOG)
