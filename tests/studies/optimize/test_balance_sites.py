"""Schedules on balance sites, against closed forms and the engine's own events."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import CASES

import nivogram
from nivogram.model.track import Track
from nivogram.sim.engine import simulate
from nivogram.studies.optimize import optimize
from nivogram.studies.optimize.problem.brief import make_brief
from nivogram.studies.optimize.problem.rota import rota_of

TOWER = """
format: 1
start: 2026-06-01 00:00
tariff:
  bands:
    night: {price: 0.1, hours: [00:00-06:00]}
    day: {price: 0.3}
tanks:
  R: {volume: 4000 m3, level: 1000 m3, keep: [500 m3, 3900 m3]}
pumps:
  P: {to: R, flow: 360 m3/h, power: 100 kW, control: {tank: R, start: 900 m3, stop: 1100 m3}}
demands:
  town: {at: R, flow: 120 m3/h}
"""


@pytest.fixture
def tower(tmp_path):
    """The pump must run for eight hours a day, and six of those can be cheap."""
    (path := tmp_path / "tower.yaml").write_text(TOWER)
    return lambda changes=None: nivogram.load(path, changes)


def solve(site, **options):
    return optimize(site, **{"time_limit": 8, "levels": False, **options})


def runs(result, pump="P"):
    table = result.files["schedule.csv"]
    return table.loc[table["pump"] == pump, ["start_s", "stop_s"]].to_numpy()


def test_the_cheap_hours_are_used_in_full_and_the_bound_is_the_closed_form(tower):
    result = solve(tower())
    assert result.complete
    assert result.summary["cost"] == pytest.approx(100 * (6 * 0.1 + 2 * 0.3))
    assert result.summary["search"]["bound"] == pytest.approx(120)
    assert result.summary["pumps"]["P"]["starts"] <= 2


def test_three_weeks_are_solved_in_windows_at_the_cost_of_the_closed_form(tower):
    """Each night pumps 6 h at 0.1, and the other 2 h that a day needs are at 0.3."""
    result = optimize(tower("duration=21 d"), levels=False)
    assert result.complete
    assert result.summary["cost"] == pytest.approx(21 * 100 * (6 * 0.1 + 2 * 0.3), rel=0.005)


def test_the_saving_allows_for_water_that_the_present_controls_leave_unpumped(tower):
    result = solve(tower({"pumps": {"P": {"control": None, "runs": ["12:00-18:00"]}}}))
    assert result.summary["baseline"]["cost"] == pytest.approx(180)
    # From 08:20 to noon the tank is dry, and 440 m3 go unmet. It ends 280 m3 down, at 0.3 * 100 / 360 each.
    assert result.summary["saving"]["amount"] == pytest.approx(180 + 280 / 12 - 120)


def test_a_negative_price_fills_the_tank_to_the_top_of_its_band(tower):
    result = solve(tower({"tariff": {"bands": {"night": {"price": -0.1}, "day": {"price": -0.1}}}}))
    assert result.summary["cost"] == pytest.approx(-10 * (2880 + 2900) / 360, abs=0.2)


def test_a_peak_charge_spreads_the_pumping_evenly_over_the_cheap_hours(tower):
    two = {"pumps": {"P": {"count": 2, "max_starts": 2}}}
    assert solve(tower(two)).summary["cost"] == pytest.approx(80)
    charged = solve(tower(two | {"tariff": {"peak_charge": {"price": 1, "per": "run", "window": "1 h"}}}))
    # A kW more in each of six hours saves 1.2 and costs 1. So the 800 kWh are spread evenly over the night.
    assert charged.summary["peak_charge"] == pytest.approx(800 / 6)
    assert charged.summary["cost"] == pytest.approx(80 + 800 / 6)
    assert charged.summary["search"]["bound"] <= charged.summary["cost"] + 1e-6


def test_an_outage_and_least_run_and_rest_times_are_kept(tower):
    outage = {"start": "2026-06-01 02:00", "duration": "30 min"}
    result = solve(tower({"outages": [outage], "pumps": {"P": {"min_run": "2 h", "min_rest": "1 h"}}}))
    spells = runs(result)
    assert result.complete
    assert np.diff(spells).min() >= 7200
    assert (spells[1:, 0] - spells[:-1, 1]).min() >= 3600
    assert not Track.during(spells).spells(86400)[0, 1] > 7200
    assert result.summary["cost"] == pytest.approx(100 * (5 * 0.1 + 3 * 0.3))


def test_the_night_on_which_the_clocks_go_back_has_seven_cheap_hours(tower):
    result = solve(tower({"timezone": "Europe/Berlin", "start": "2026-10-25 00:00", "duration": "25 h"}))
    assert result.summary["cost"] == pytest.approx(100 * (7 * 0.1 + (25 / 3 - 7) * 0.3))


def test_a_tank_that_starts_below_its_band_at_an_odd_second_is_brought_back(tower):
    changes = {"start": "2026-06-01 14:03:27", "duration": "48 h", "tanks": {"R": {"level": "200 m3"}}}
    result = solve(tower(changes), max_starts=3)
    assert result.complete
    assert any("starts at 5 %, below its limit" in warning for warning in result.warnings)
    assert result.series["R.volume"].iloc[3:].min() >= 500 - 1e-6
    assert (result.files["schedule.csv"].query("start_s > 0")["start"].dt.second == 0).all()


def test_what_cannot_be_done_names_the_limit_and_the_time(tower):
    result = solve(tower({"outages": [{"start": "2026-06-01 00:00", "duration": "6 h"}]}))
    assert not result.complete
    assert result.warnings[0].startswith("No schedule can keep every limit.")
    assert "Tank R falls below its band (12.5 %) at 04:11" in result.warnings[0]  # 500 m3 at 120 m3/h


def test_a_pump_that_delivers_the_supply_is_left_to_its_timetable(tower):
    outlet = {"from": "R", "flow": "180 m3/h", "power": "10 kW", "runs": ["08:00-12:00"]}
    result = solve(tower({"pumps": {"out": outlet}}))
    assert result.summary["search"]["scheduled"] == ["P"]
    assert runs(result, "out").tolist() == [[8 * 3600, 12 * 3600]]
    assert result.summary["cost"] == pytest.approx(100 * (6 * 0.1 + 4 * 0.3) + 10 * 4 * 0.3)


def test_a_wet_well_without_a_tariff_gets_least_energy_and_never_spills():
    result = solve(nivogram.load(CASES / "wet_well.yaml", {"duration": "3 h"}))
    assert result.complete
    assert result.summary["search"]["objective"] == "energy"
    assert result.summary["tanks"]["well"]["overflow_m3"] == 0
    assert result.summary["pumps"]["P"]["volume_m3"] == pytest.approx(0.020 * 3 * 3600, abs=0.023 * 60)


def test_a_pump_without_a_power_is_an_error_at_its_line(tower):
    with pytest.raises(nivogram.InputError, match=r"tower.yaml:\d+: pumps.P has no known power"):
        solve(tower({"pumps": {"P": {"power": None}}}))


def test_the_offered_levels_cost_what_is_said_when_they_are_run(tower):
    result = solve(tower(), levels=True)
    levels = result.summary["levels"]
    again = nivogram.run(tower(levels["changes"]))
    assert again.summary["cost"] == pytest.approx(levels["cost"])
    assert not again.warnings
    assert levels["saving"]["pct"] > 20


@settings(max_examples=25)
@given(st.lists(st.integers(0, 3), min_size=12, max_size=12), st.booleans(), st.integers(1, 2))
def test_the_rota_is_the_one_that_the_engine_follows(units, rotate, out):
    outage = {"pumps": ["lower"], "units": out, "start": "2026-06-01 07:00", "duration": "6 h"}
    site = nivogram.load(
        CASES / "mine_schedule.yaml", {"pumps": {"lower": {"rotate": rotate}}, "outages": [outage]}
    )
    brief = make_brief(site, simulate(site), {}, None)
    timetable = brief.within_service(np.tile(np.repeat(units, 120), (2, 1)))
    events = simulate(site, plan=brief.plan(timetable)).events.query(
        "element == 'lower' and event == 'start'"
    )
    minutes = (events["time"] - site.calendar.start).dt.total_seconds() / 60
    for number, unit in enumerate(rota_of(brief.groups[0], timetable[0]), start=1):
        assert minutes[events["detail"] == f"unit {number}"].tolist() == unit[::2]


def test_a_tank_that_is_fed_through_a_sewer_gets_its_inflow_late(tmp_path):
    (path := tmp_path / "basin.yaml").write_text("""
format: 1
duration: 12 h
tariff: {price: {every: 6 h, values: [0.1, 0.3]}}
junctions: [M]
tanks: {basin: {area: 500 m2, max_level: 4 m, level: 0 m}}
inflows: {town: {at: M, flow: 100 m3/h, start: 2024-01-01 01:00}}
sewers: {S: {from: M, to: basin, length: 3600 m, velocity: 0.5 m/s}}
pumps: {P: {from: basin, flow: 600 m3/h, power: 60 kW}}
""")
    result = solve(path)
    assert result.complete
    # The sewage takes two hours. So 300 m3 arrive while power is cheap, and 600 m3 after that.
    assert result.summary["cost"] == pytest.approx(0.1 * (300 * 0.1 + 600 * 0.3), abs=0.4)
