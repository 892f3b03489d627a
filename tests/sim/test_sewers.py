"""Routing, against closed forms; and what sewers are joined to."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from sites import hours, run, site, warns

from nivogram.sim.engine import simulate

REACH = """
    duration: 6 h
    step: 1 min
    junctions: [M]
    outfalls: [out]
    inflows: {I: {at: M, flow: %s}}
    sewers: {S: {from: M, to: out, length: 600 m, %s}}
"""
PIPE = "diameter: 400 mm, slope: 0.4 %"
CAPACITY = math.pi * 0.2**2 * 0.1 ** (2 / 3) * 0.004**0.5 / 0.013


def closes(result):
    return abs(result.summary["balance_error_m3"]) < 1e-9 * max(result.summary["water"]["in_m3"], 1)


@pytest.mark.parametrize(
    ("shape", "depth", "height", "area", "perimeter"),
    [
        ("diameter: 400 mm", 0.2, 0.4, math.pi * 0.02, math.pi * 0.2),
        ("shape: egg, width: 0.6 m", 0.6, 0.9, 3.0233 * 0.3**2, 4.7883 * 0.3),
        ("shape: rectangular, width: 0.5 m, height: 1 m", 0.3, 1, 0.15, 1.1),
        ("shape: trapezoidal, width: 0.5 m, height: 1 m, side_slope: 0.75", 0.4, 1, 0.32, 1.5),
    ],
)
@pytest.mark.parametrize("routing", ["kinematic", "storage", "travel_time"])
def test_a_steady_flow_runs_at_its_normal_depth(shape, depth, height, area, perimeter, routing):
    velocity = (area / perimeter) ** (2 / 3) * 0.004**0.5 / 0.013
    result = run(REACH % (f"{area * velocity} m3/s", f"{shape}, slope: 0.4 %, routing: {routing}"))
    last = result.series.iloc[-1]
    assert last["S.flow"] == approx(1000 * area * velocity)
    assert [last["S.depth"], last["S.velocity"]] == approx([depth, velocity], rel=1e-4)
    assert last["S.filling"] == approx(100 * depth / height, rel=1e-4)
    if routing != "travel_time":
        assert result.summary["water"]["stored_m3"] == approx(600 * area, rel=1e-4)


def test_a_small_wave_travels_and_spreads_as_the_diffusion_wave_does():
    """Its delay is L / c, and its variance grows by L Q / (B I c³), at the flow of a half-full pipe."""
    base = 1000 * CAPACITY / 2
    result = run(
        REACH % (f"{{every: 2 h, unit: l/s, values: [{base}, {base + 0.01}]}}", PIPE),
        {"step": "15 s", "sewers": {"S": {"length": "3000 m"}}},
    )
    rise = np.diff(result.series["out.flow"].to_numpy()[440:]) / 0.01
    times = 15 * (np.arange(len(rise)) + 440.5) - 7200
    delay = rise @ times
    speed = 4 / 3 * CAPACITY / (math.pi * 0.2**2)  # dQ/dA = v (5/3 - 2/3 R dP/dA), where R dP/dA is a half
    assert delay == approx(3000 / speed, rel=0.005)
    assert rise @ (times - delay) ** 2 == approx(3000 * CAPACITY / 2 / (0.4 * 0.004 * speed**3), rel=0.03)


def test_a_slope_comes_from_the_elevations_of_the_ends():
    ends = {"junctions": {"M": {"elevation": "12.4 m"}}, "outfalls": {"out": {"elevation": "10 m"}}}
    result = run(REACH % ("10 l/s", "diameter: 400 mm"), ends)
    assert result.summary["sewers"]["S"]["capacity_ls"] == approx(1000 * CAPACITY)


def test_a_full_sewer_holds_the_excess_back_until_there_is_room():
    result = run(REACH % (f"{{every: 1 h, unit: m3/s, values: [{2 * CAPACITY}, 0]}}", PIPE))
    sewer = result.summary["sewers"]["S"]
    assert sewer["peak_ls"] == approx(1000 * CAPACITY)
    assert sewer["backed_up_m3"] == approx(3600 * CAPACITY, rel=0.01)
    assert sewer["full_h"] == approx(2, abs=0.03)
    assert result.summary["outfalls"]["out"]["volume_m3"] == approx(7200 * CAPACITY, rel=1e-4)
    assert result.series["S.filling"].iloc[60] == 100
    assert warns(result, "Sewer S is full", "backs up") and len(hours(result, "S", "runs full")) == 1


def test_what_cannot_pond_spills():
    result = run(
        REACH % (f"{{every: 1 h, unit: m3/s, values: [{2 * CAPACITY}, 0]}}", f"{PIPE}, ponding: 100 m3")
    )
    assert result.summary["sewers"]["S"]["overflow_m3"] == approx(3600 * CAPACITY - 100, rel=0.01)
    assert warns(result, "100 m3 backs up", "spills") and closes(result)


def test_short_steep_reaches_do_not_overshoot_a_sudden_flow():
    changes = {"step": "5 s", "duration": "10 min", "sewers": {"S": {"length": "3 m", "slope": "8 %"}}}
    result = run(REACH % ("200 l/s", PIPE), changes)
    assert result.summary["outfalls"]["out"]["peak_ls"] == approx(200)


def test_a_weir_takes_exactly_the_tip_of_a_triangle():
    storm = "{every: 1 h, interpolate: linear, unit: l/s, values: [0, 100, 0]}"
    result = run(REACH % (storm, PIPE), {"weirs": {"W": {"from": "M", "above": "60 l/s"}}})
    expected = {"volume_m3": 0.040 * 0.4 * 3600, "peak_ls": 40, "spills": 1, "spilling_h": 0.8}
    assert result.summary["weirs"]["W"] == approx(expected)
    assert hours(result, "W", "spill starts") == approx([0.6])
    assert closes(result)


def test_a_basin_fills_spills_and_drains_back_through_its_throttle():
    result = run("""
        duration: 12 h
        junctions: [M, N]
        outfalls: [works, river]
        tanks: {basin: {area: 100 m2, max_level: 1.8 m, level: 0 m}}
        inflows: {storm: {at: M, flow: 130 l/s, duration: 1 h}}
        sewers:
          A: {from: M, to: N, travel_time: 10 min}
          back: {from: basin, to: N, travel_time: 1 min, throttle: 20 l/s}
          B: {from: N, to: works, travel_time: 10 min}
        weirs:
          divert: {from: M, to: basin, above: 10 l/s}
          relief: {from: basin, to: river}
    """)
    assert hours(result, "relief", "spill starts") == approx([0.5])
    assert {name: each["volume_m3"] for name, each in result.summary["outfalls"].items()} == approx(
        {"river": 180, "works": 468 - 180}
    )
    assert result.series["basin.level"].iloc[2] == approx(1.8 - 0.72)
    assert not warns(result, "dry") and closes(result)


def test_a_wet_well_behind_sewers_starts_its_pump_after_the_travel_time():
    result = run("""
        duration: 1 h
        junctions: [M, N]
        tanks: {well: {area: 6 m2, max_level: 2 m, level: 0.5 m}}
        inflows: {I: {at: M, flow: 10 l/s}}
        sewers:
          A: {from: M, to: N, length: 700 m, velocity: 0.7 m/s}
          B: {from: N, to: well, travel_time: 200 s}
        pumps: {P: {from: well, flow: 30 l/s, control: {tank: well, start: 1.5 m, stop: 0.5 m}}}
    """)
    assert hours(result, "P", "start") == approx([0.5, 0.75])
    assert closes(result)


RISING_MAIN = """
    duration: 4 h
    tanks: {well: {area: 8 m2, max_level: 3 m, level: 1 m, elevation: 90 m}}
    junctions: {M: {}, D: {elevation: 90 m}, top: {elevation: 100 m}}
    outfalls: [works]
    inflows: {I: {at: M, flow: 20 l/s}}
    sewers:
      A: {from: M, to: well, length: 300 m, diameter: 300 mm, slope: 0.5 %}
      B: {from: top, to: works, length: 300 m, diameter: 400 mm, slope: 0.5 %}
    pumps:
      P:
        from: well
        to: D
        curve: {flow: [60 l/s], head: [12 m]}
        control: {tank: well, start: 1.1 m, stop: 0.9 m}
    pipes: {main: {from: D, to: top, resistance: 833.33 s2/m5}}
"""


def test_a_rising_main_delivers_its_duty_point_to_a_manhole():
    result = run(RISING_MAIN)
    assert 1000 * result.tracks["P.flow"].values.max() == approx(60, rel=0.01)  # 9 m of lift and 3 of loss
    assert result.summary["water"]["in_m3"] == approx(288)
    assert result.summary["balance_error_m3"] == approx(0, abs=288e-6)


def test_pipes_that_draw_from_a_manhole_halt_the_run():
    result = run(RISING_MAIN, {"pipes": {"back": {"from": "top", "to": "well", "resistance": "1e5 s2/m5"}}})
    assert not result.complete and warns(result, "back out of top", "check_valve")


def test_a_demand_returns_a_share_of_what_it_really_gets():
    result = run("""
        duration: 3 h
        tanks: {R: {area: 36 m2, max_level: 2 m, level: 1 m}}
        junctions: [M]
        outfalls: [works]
        demands: {town: {at: R, flow: 10 l/s, returns: {to: M, share: 80 %}}}
        sewers: {S: {from: M, to: works, travel_time: 1 h}}
    """)
    assert result.series["works.flow"].tolist() == approx([0, 8, 0, 0])
    assert closes(result)


def test_dry_weather_flow_is_people_times_their_pattern_plus_infiltration():
    people = {"flow": None, "population": 8640, "per_capita": {"mean": "200 l/d", "pattern": [0.5, 1.5]}}
    result = run(
        REACH % ("0 l/s", "travel_time: 1 h, infiltration: 0.5 l/s/km"),
        {"inflows": {"I": people}, "duration": "24 h", "step": "6 h"},
    )
    assert result.series["out.flow"].tolist() == approx([0, 10.3, 10.3, 30.3, 30.3])
    assert result.summary["inflows"]["I"]["per_capita_l_day"] == approx(200)


CATCHMENT = """
    duration: 3 h
    step: 5 min
    outfalls: [out]
    catchments: {C: {at: out, area: 15 ha, runoff: 0.4, concentration_time: 20 min}}
    rain: %s
"""
CURVE = "curve: {duration: [5 min, 20 min, 1 h], intensity: [200 l/s/ha, 120 l/s/ha, 60 l/s/ha]}"


@pytest.mark.parametrize(
    ("rain", "peak", "volume"),
    [
        ("{intensity: 120 l/s/ha, start: 30 min, duration: 20 min}", 720, 864),
        ("{intensity: 120 l/s/ha, duration: 10 min}", 360, 432),
        (f"{{{CURVE}, duration: 20 min}}", 720, 864),
        (f"{{{CURVE}, duration: 1 h, shape: peaked, start: 10 min}}", 720, 1296),
        ("{depth: {every: 10 min, unit: mm, values: [3, 6, 1]}}", 450, 600),
        ("{intensity: {every: 1 h, interpolate: linear, unit: mm/h, values: [0, 12, 0]}}", 183.333, 720),
    ],
)
def test_runoff_is_that_of_the_rational_method(rain, peak, volume):
    found = run(CATCHMENT % rain).summary["outfalls"]["out"]
    assert found == approx({"peak_ls": peak, "volume_m3": volume}, rel=1e-5)


def test_a_gap_in_a_rain_gauges_log_is_dry(tmp_path):
    stamps = ("00:00", "00:10", "00:20", "02:00")
    (tmp_path / "rain.csv").write_text("time,rain\n" + "".join(f"2024-01-01 {at},2\n" for at in stamps))
    result = run(CATCHMENT % f"{{depth: {{file: {tmp_path / 'rain.csv'}, column: rain, unit: mm}}}}")
    assert result.summary["catchments"]["C"]["volume_m3"] == approx(480)
    assert result.series["C.flow"].iloc[12] == 0


def test_design_limits_are_checked_and_can_be_changed():
    text = REACH % (f"{0.9 * CAPACITY} m3/s", f"{PIPE}, trench: 1.2 m")
    strict = run(text, {"sewerage": {"min_velocity": "1.2 m/s"}})
    assert [said.split(",")[0] for said in strict.summary["sewers"]["S"]["breaches"]] == [
        "the filling is 74.2 %",
        "the velocity when full is 1.05 m/s",
        "the cover is 0.8 m",
    ]
    assert warns(strict, "In sewer S the filling", "sewerage.max_filling")
    assert not run(text, {"sewerage": {"system": "storm", "min_cover": "0.8 m"}}).warnings


@st.composite
def systems(draw):
    """A tree of manholes and pumped wet wells, with every routing, weirs, and flows beyond capacity."""
    found = {key: {} for key in ("junctions", "tanks", "sewers", "weirs", "pumps", "inflows")}
    for n in range(draw(st.integers(1, 7))):
        below = f"N{draw(st.integers(0, n - 1))}" if n else "out"
        if n and draw(st.integers(0, 4)) == 0:
            found["tanks"][f"N{n}"] = {"area": "5 m2", "max_level": "2 m", "level": "1 m"}
            control = {"tank": f"N{n}", "start": "1.5 m", "stop": "0.5 m"}
            found["pumps"][f"P{n}"] = {"from": f"N{n}", "to": below, "flow": "40 l/s", "control": control}
            weir = {}
        else:
            found["junctions"][f"N{n}"] = {}
            how = draw(
                st.sampled_from([{}, {"routing": "storage"}, {"velocity": "0.7 m/s"}, {"ponding": "5 m3"}])
            )
            size = {"length": f"{draw(st.integers(5, 900))} m", "diameter": "300 mm", "slope": "0.5 %"}
            found["sewers"][f"S{n}"] = {"from": f"N{n}", "to": below, **size, **how}
            weir = {"above": "30 l/s"}
        if draw(st.booleans()):
            found["weirs"][f"W{n}"] = {"from": f"N{n}", "to": draw(st.sampled_from(["out", below])), **weir}
        flow = {
            "every": "437 s",
            "unit": "l/s",
            "values": draw(st.lists(st.integers(0, 80), min_size=1, max_size=6)),
        }
        found["inflows"][f"I{n}"] = {
            "at": f"N{n}",
            "flow": flow | {"interpolate": draw(st.sampled_from(["hold", "linear"]))},
        }
    return site("duration: 5003 s\nstep: 10 min\noutfalls: [out]", found)


@settings(max_examples=40)
@given(systems())
def test_water_is_conserved_and_nothing_depends_on_the_rows(system):
    result, finer = simulate(system), simulate(system, rows=system.calendar.rows(100))
    assert result.complete and closes(result)
    assert result.series.min().min() > -1e-6
    assert finer.summary == result.summary
    assert finer.series.loc[result.series.index].to_numpy() == approx(result.series.to_numpy())
