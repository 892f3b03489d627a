import math

import pytest
from samples import CASES
from sites import hours, run, warns

import nivogram


def test_wet_well_cycle_matches_the_closed_form():
    result = nivogram.run(CASES / "wet_well.yaml", duration="30 d")
    filling, emptying = 4.7 / 0.020 / 3600, 4.7 / 0.003 / 3600
    starts = hours(result, "P", "start")
    assert len(starts) == math.ceil((720 - filling) / (filling + emptying))
    assert starts == pytest.approx([filling + n * (filling + emptying) for n in range(len(starts))], abs=1e-8)


def test_a_dry_tank_shares_its_inflow_among_its_outflows():
    result = run("""
        tanks: {R: {area: 36 m2, max_level: 4 m, min_level: 0.5 m, level: 2.5 m}}
        inflows: {I: {at: R, flow: 10 l/s}}
        demands: {A: {at: R, flow: 15 l/s}}
        pumps: {P: {from: R, flow: 5 l/s}}
    """)
    assert hours(result, "R", "runs dry") == pytest.approx([2])
    assert result.series.iloc[-1][["A.flow", "P.flow", "R.level"]].tolist() == pytest.approx([7.5, 2.5, 0.5])
    assert result.summary["demands"]["A"]["unmet_m3"] == pytest.approx(7.5 * 3.6 * 22)
    assert warns(result, "Tank R is dry from 02:00")
    assert warns(result, "Demand A is not met")
    assert warns(result, "Pump P cannot keep its flow")


def test_a_tank_that_starts_below_its_outlet_gives_nothing_until_it_is_reached():
    result = run("""
        tanks: {R: {area: 36 m2, max_level: 4 m, min_level: 1 m, level: 0 m}}
        inflows: {I: {at: R, flow: 10 l/s}}
        demands: {A: {at: R, flow: 10 l/s}}
    """)
    assert result.summary["demands"]["A"]["unmet_m3"] == pytest.approx(36)


def test_a_ring_of_dry_tanks_passes_on_only_what_enters_it():
    result = run("""
        tanks: {A: {volume: 10 m3, level: 0 %}, B: {volume: 10 m3, level: 0 %}}
        inflows: {I: {at: A, flow: 1 l/s}}
        pumps: {AB: {from: A, to: B, flow: 50 l/s}, BA: {from: B, to: A, flow: 50 l/s}}
        demands: {D: {at: B, flow: 5 l/s}}
    """)
    assert result.summary["demands"]["D"]["mean_ls"] == pytest.approx(1, rel=1e-9)
    assert result.summary["balance_error_m3"] == pytest.approx(0, abs=1e-8)


def test_a_cascade_of_twelve_hundred_dry_tanks_needs_no_deep_recursion():
    count = 1200
    changes = {
        "tanks": {f"T{n}": {"volume": "1 m3", "level": "0 %"} for n in range(count)},
        "pumps": {f"P{n}": {"from": f"T{n}", "to": f"T{n + 1}", "flow": "2 l/s"} for n in range(count - 1)},
        "inflows": {"I": {"at": "T0", "flow": "1 l/s"}},
    }
    result = run("duration: 10 min", changes)
    assert result.series[f"T{count - 1}.volume"].iloc[-1] == pytest.approx(0.6)


def test_a_steadily_rising_inflow_fills_along_a_parabola():
    result = run("""
        duration: 10 h
        tanks: {R: {area: 72 m2, max_level: 4 m, level: 0 m, keep: [0 m, 1 m]}}
        inflows: {I: {at: R, flow: {every: 10 h, interpolate: linear, values: [0 l/s, 100 l/s]}}}
    """)  # V = 18 t², with t in hours
    assert result.series["R.volume"].iloc[:4].tolist() == pytest.approx([0, 18, 72, 162])
    assert hours(result, "R", "goes above its band") == pytest.approx([2])
    assert result.summary["tanks"]["R"]["first_overflow_h"] == pytest.approx(4)
    assert result.summary["tanks"]["R"]["overflow_m3"] == pytest.approx(1800 - 288)


def test_the_turn_of_a_parabola_is_the_highest_level():
    result = run("""
        duration: 10 h
        step: 10 h
        tanks: {R: {area: 100 m2, max_level: 9 m, level: 1 m}}
        inflows: {I: {at: R, flow: {every: 10 h, interpolate: linear, values: [100 l/s, -100 l/s]}}}
    """)
    assert result.summary["tanks"]["R"]["overflow_m3"] == pytest.approx(100)
    assert result.summary["tanks"]["R"]["level_end_m"] == pytest.approx(0, abs=1e-9)
    assert result.summary["inflows"]["I"]["unmet_m3"] == pytest.approx(0, abs=1e-6)


def test_a_volume_curve_turns_volumes_into_levels():
    result = run("""
        duration: 3 h
        tanks:
          R: {volume_curve: {level: [0 m, 1 m, 2 m], volume: [0 m3, 36 m3, 180 m3]}, level: 0 m}
        inflows: {I: {at: R, flow: 10 l/s}}
    """)
    assert result.series["R.level"].tolist() == pytest.approx([0, 1, 1.25, 1.5])
    assert result.series["R.fill"].iloc[-1] == pytest.approx(60)


def test_a_fire_takes_the_tank_into_its_reserve():
    result = run("""
        tanks: {R: {diameter: 10 m, max_level: 4 m, level: 272 m3, fire_reserve: 200 m3}}
        demands: {fire: {at: R, flow: 20 l/s, start: 17:00, duration: 2 h}}
    """)
    assert hours(result, "R", "goes below its fire reserve") == pytest.approx([18])
    assert result.summary["demands"]["fire"]["volume_m3"] == pytest.approx(144)
    assert warns(result, "below its fire reserve from 18:00")


def test_stopping_exactly_at_a_limit_is_no_warning():
    changes = ["tanks.well.keep=[0.5 m, 1.5 m]", "tanks.well.min_level=0.5 m", "tanks.well.max_level=1.5 m"]
    assert nivogram.run(nivogram.load(CASES / "wet_well.yaml", changes), duration="20 d").warnings == []


def test_the_last_row_is_at_the_end_even_between_steps():
    index = run("duration: 150 min").series.index
    assert [f"{time:%H:%M}" for time in index] == ["00:00", "01:00", "02:00", "02:30"]
