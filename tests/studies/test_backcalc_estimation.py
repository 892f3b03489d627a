"""Imperfect logs, against the demand that they were made from or a utility's own figure."""

import numpy as np
import pandas as pd
import pytest
from made_up import Zone
from samples import CASES, public_data

import nivogram

KNOWN = CASES / "known_truth"


def held(series, truth):
    return ((series["zone.flow_low"] <= truth) & (truth <= series["zone.flow_high"])).mean()


@pytest.mark.parametrize(("log", "most"), [("hourly.csv", 0.35), ("faulty_sensor.csv", 0.4)])
def test_the_known_truth_is_found_and_lies_in_the_band(log, most):
    result, truth = (
        nivogram.backcalc(KNOWN / "site.yaml", KNOWN / log),
        pd.read_csv(KNOWN / "truth.csv")["zone.flow"].to_numpy(),
    )
    assert np.abs(result.series["zone.flow"] - truth).mean() < most
    assert 0.7 <= held(result.series, truth) <= 0.9


@pytest.mark.parametrize("log", ["hourly.csv", "faulty_sensor.csv"])
@pytest.mark.parametrize(
    ("until", "dates"), [("2026-05-24", []), ("2026-05-27", ["2026-05-24"]), ("2026-06-02", ["2026-05-24"])]
)
def test_the_leak_is_reported_within_three_days_and_not_before(log, until, dates):
    table = pd.read_csv(KNOWN / log, index_col=0, parse_dates=True)
    rises = nivogram.backcalc(KNOWN / "site.yaml", table[table.index <= until]).summary["demands"]["zone"][
        "night_rises"
    ]
    assert [rise["date"] for rise in rises] == dates
    assert [rise["rise_ls"] for rise in rises] == pytest.approx([2.5] * len(dates), abs=0.3)


@pytest.mark.parametrize(
    ("zone", "every", "noise"),
    [
        (Zone(glides=True), 3600, 0.003),
        (Zone(seed=1, area=900, pump=210, demand=90, weekend=1.2), 3600, 0.015),
        (Zone(seed=2, memory=0.7), 900, 0.005),
        (Zone(seed=3, area=30, pump=9, demand=4, glides=True), 60, 0.02),
    ],
)
def test_the_band_holds_the_truth_four_times_in_five_and_a_leak_is_dated(tmp_path, zone, every, noise):
    zone = zone.but(leak=0.2 * zone.demand)
    result = nivogram.backcalc(zone.site(tmp_path), zone.log(every, noise, 3))
    assert 0.7 <= held(result.series, zone.truth()) <= 0.9
    assert [rise["date"] for rise in result.summary["demands"]["zone"]["night_rises"]] == ["2026-05-18"]


def test_heavy_noise_is_smoothed_unless_the_site_calls_the_level_exact(tmp_path):
    zone = Zone()
    log = zone.log(noise=0.03)
    smoothed, plain = (
        np.abs(nivogram.backcalc(zone.site(tmp_path, more), log).series["zone.flow"] - zone.truth()).mean()
        for more in ("", "backcalc: {level_noise: 0 m}")
    )
    assert smoothed < 0.6 * plain


def test_a_burst_is_not_smoothed_away(tmp_path):
    zone = Zone(area=600)
    log = zone.log(noise=0.005)
    quiet = next(
        hour for hour in range(240, 300) if log["P.running"].iloc[hour - 1 : hour + 3].nunique() == 1
    )
    log.iloc[quiet + 1 :, 0] -= 40 * 3.6 / 600
    found = nivogram.backcalc(zone.site(tmp_path), log).series["zone.flow"]
    assert found.iloc[quiet] - zone.truth()[quiet] == pytest.approx(40, abs=4)


def test_a_spike_that_the_level_alone_would_excuse_is_found_by_the_balance(tmp_path):
    zone = Zone()
    log = zone.log(noise=0.003)
    quiet = next(
        hour for hour in range(243, 300) if log["P.running"].iloc[hour - 1 : hour + 2].nunique() == 1
    )
    log.iloc[quiet, 0] += 0.8
    result = nivogram.backcalc(zone.site(tmp_path), log)
    assert result.events.query("event == 'spike'")["time"].tolist() == [log.index[quiet]]
    assert np.abs(result.series["zone.flow"] - zone.truth()).max() < 4


def test_a_gap_in_the_level_keeps_its_proven_volume(tmp_path):
    zone = Zone(days=7)
    log = zone.log(300)
    log.iloc[12 * 76 + 1 : 12 * 88, 0] = np.nan
    result = nivogram.backcalc(zone.site(tmp_path), log)
    found, truth = result.series["zone.flow"].iloc[76:88], zone.truth()[76:88]
    assert found.sum() == pytest.approx(truth.sum(), rel=0.01)
    assert found.to_numpy() == pytest.approx(truth, rel=0.15)
    assert np.flatnonzero(result.series["zone.estimated"]).tolist() == list(range(76, 88))
    assert result.events["event"].tolist() == ["gap", "estimated"]


def test_a_longer_gap_stays_missing_and_out_of_the_coefficients(tmp_path):
    zone = Zone(days=7, scatter=0)
    whole = zone.log(300)
    log = whole.drop(whole.index[12 * 76 + 1 : 12 * 90])
    result = nivogram.backcalc(zone.site(tmp_path), log)
    assert np.flatnonzero(result.series["zone.flow"].isna()).tolist() == list(range(76, 90))
    day = zone.truth()[:24]
    assert result.summary["demands"]["zone"]["kh"] == pytest.approx(day / day.mean())
    assert any("missing for 14 h" in warning for warning in result.warnings)
    bridged = nivogram.backcalc(zone.site(tmp_path, "backcalc: {longest_gap: 1 d}"), log)
    assert bridged.series["zone.flow"].to_numpy() == pytest.approx(zone.truth(), abs=1e-3)


def test_a_logger_that_freezes_whole_is_bridged(tmp_path):
    zone = Zone(days=7)
    log = zone.log(300, 0.003, 3)
    switch = np.flatnonzero(np.diff(log["P.running"]))[12]
    log.iloc[switch - 12 : switch + 48] = log.iloc[switch - 12]
    assert np.abs(nivogram.backcalc(zone.site(tmp_path), log).series["zone.flow"] - zone.truth()).max() < 4


@pytest.mark.parametrize(("every", "noise"), [(300, 0), (300, 0.004), (3600, 0.002)])
def test_what_spills_is_not_counted_as_demand(tmp_path, every, noise):
    zone = Zone(days=6)
    # The float switch sticks on the last day, from a moment at which the pump runs.
    log = zone.log(every)
    stuck = np.flatnonzero((log["P.running"] == 1) & (log.index > zone.clock(4.5 * 86400)))[0]
    gains = (
        np.diff(
            np.interp(
                np.arange(stuck, len(log)) * every,
                np.arange(145) * 3600,
                np.append(0, np.cumsum(50 - zone.truth())),
            )
        )
        * 3.6
        / zone.area
    )
    log = log.iloc[: stuck + 14 * 3600 // every].copy()
    log.iloc[stuck + 1 :, 0] = np.minimum(log.iloc[stuck, 0] + np.cumsum(gains), 6)[: len(log) - stuck - 1]
    log.iloc[stuck:, 1] = 1
    log["T.level"] += np.random.default_rng(0).normal(0, noise, len(log))
    result = nivogram.backcalc(zone.site(tmp_path), log)
    assert np.abs(result.series["zone.flow"] - zone.truth()[: len(result.series)]).max() < 4
    assert any("tank was full" in warning for warning in result.warnings)


def test_a_pump_shows_its_real_flow_its_wear_and_its_setpoints(tmp_path):
    zone = Zone(days=60, pump=46, wear=0.08, glides=True)
    result = nivogram.backcalc(zone.site(tmp_path, pump="flow: 50 l/s"), zone.log(300, 0.002, 3))
    pump = result.summary["pumps"]["P"]
    assert pump["real_flow_ls"] == pytest.approx(46 * 0.96, rel=0.02)
    assert pump["drift_pct_a_year"] == pytest.approx(-8 / 0.96 * 365 / 60, rel=0.25)
    assert (*pump["start_levels_m"], *pump["stop_levels_m"]) == pytest.approx((2.5, 5), abs=0.02)
    assert any("not the 50 l/s" in warning for warning in result.warnings)


def test_a_pump_that_cycles_between_readings_gets_a_warning(tmp_path):
    zone = Zone(days=3, area=15)
    assert any(
        "between two readings" in what for what in nivogram.backcalc(zone.site(tmp_path), zone.log()).warnings
    )
    assert nivogram.backcalc(zone.site(tmp_path), zone.log(60)).warnings == []


def test_a_logged_pump_needs_no_flow(tmp_path):
    zone = Zone(days=7)
    result = nivogram.backcalc(zone.site(tmp_path, pump="flow: unknown"), zone.log(300))
    assert result.series["zone.flow"].to_numpy() == pytest.approx(zone.truth(), abs=0.01)


def test_the_tunnel_agrees_with_the_utility(tmp_path):
    log, table = public_data("tunnel/Hackathon_HSY_data.xlsx"), public_data("tunnel/volume_vs_level.xlsx")
    text = (CASES / "tunnel.yaml").read_text(encoding="utf-8")
    (tmp_path / "tunnel.yaml").write_text(
        text.replace("../data/tunnel", table.parent.as_posix()), encoding="utf-8"
    )
    quarters = pd.read_excel(log, engine="calamine")["Inflow to tunnel F1"].iloc[2:].to_numpy(float) / 0.9
    theirs = quarters[: len(quarters) // 4 * 4].reshape(-1, 4).mean(axis=1)
    ours = nivogram.backcalc(tmp_path / "tunnel.yaml", log).series["sewage.flow"].to_numpy()[: len(theirs)]
    assert np.abs(ours - theirs).mean() < 0.015 * theirs.mean()


def test_hours_with_a_switch_spread_no_more_than_quiet_ones():
    log = public_data("zone/c_town_t3.csv")
    found = nivogram.backcalc(CASES / "hourly_scada.yaml", log).series["zone.flow"]
    switched = np.diff(pd.read_csv(log)["S_PU4"]) != 0
    assert found[switched].std() < 1.5 * found[~switched].std()
