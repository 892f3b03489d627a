"""Sites in the format of the ground cases, but with other units, steps and layouts."""

import math

import numpy as np
import pytest
from scipy.special import exp1
from sites import run

FOOT, GALLON = 0.3048, 3.785411784e-3


def seconds(result):
    return (result.series.index - result.series.index[0]).total_seconds().to_numpy()


def test_three_wells_in_mixed_units_add_up_by_thiem_within_their_radius():
    heads = run("""
        step: 20 min
        aquifers:
          a: {type: confined, transmissivity: 0.004 m2/s, static_head: 150 ft, influence_radius: 0.4 km}
        wells:
          1: {aquifer: a, radius: 150 mm}
          2: {aquifer: a, x: 60 m, radius: 6 in}
          3: {aquifer: a, x: 30 m, y: -50 m, radius: 20 cm}
          near: {aquifer: a, x: 30 m, y: 10 m}
          far: {aquifer: a, x: 420 m}
        pumps:
          P1: {from: 1, flow: 36 m3/h}
          P2: {from: 2, flow: 200 gpm, runs: [22:00-06:00]}
          P3: {from: 3, count: 2, flow: 500 m3/d}
    """).series.iloc[-1]
    flows = {0: 0.01, 60: 200 * GALLON / 60, 30 - 50j: 1000 / 86400}
    for name, place in (("near", 30 + 10j), ("far", 420)):
        cones = sum(flow * max(math.log(400 / abs(place - well)), 0) for well, flow in flows.items())
        assert heads[f"{name}.head"] == pytest.approx(150 * FOOT - cones / (2 * math.pi * 0.004))


def test_an_unconfined_well_remembers_an_outage_that_falls_between_the_rows():
    heads = run("""
        duration: 10 d
        step: 7 h
        aquifers:
          a: {type: unconfined, conductivity: 20 m/d, base: 0 m, static_head: 25 m, storativity: 0.15}
        wells: {W: {aquifer: a, radius: 0.3 m}, O: {aquifer: a, x: 20 m}}
        pumps: {P: {from: W, flow: 25 l/s}}
        outages: {start: 101 h, duration: 12 h}
    """).series.iloc[-1]
    days_since_switches = (240 - np.array([0, 101, 113])) / 24
    for name, distance in (("W", 0.3), ("O", 20)):
        theis = 2160 / (4 * math.pi * 500) * exp1(distance**2 * 0.15 / (2000 * days_since_switches))
        assert heads[f"{name}.head"] == pytest.approx(math.sqrt(25**2 - 50 * theis @ [1, -1, 1]))


def test_the_branches_of_a_tree_arrive_after_travel_times_that_fit_no_step():
    result = run("""
        duration: 48 h
        step: 25 min
        patterns: {p: [0, 0.5, 1.5, 2, 1.5, 0.5], q: [1, 0.5, 1.5]}
        junctions: [A, B, C]
        outfalls: [works]
        inflows:
          a: {at: A, flow: {mean: 72 m3/h, pattern: p}}
          b: {at: B, flow: {mean: 10 l/s, pattern: q}}
        sewers:
          S3: {from: C, to: works, length: 1.3 km, velocity: 2 ft/s}
          S1: {from: A, to: C, length: 5000 m, velocity: 0.7 m/s}
          S2: {from: B, to: C, length: 777 m, velocity: 0.9 m/s}
    """)

    def arriving(flows, delay):
        left = seconds(result) - delay - 1300 / (2 * FOOT)
        return np.where(left < 0, 0, np.array(flows)[(left % 86400 * len(flows) // 86400).astype(int)])

    expected = arriving([0, 10, 30, 40, 30, 10], 5000 / 0.7) + arriving([10, 5, 15], 777 / 0.9)
    assert result.series["works.flow"].to_numpy() == pytest.approx(expected)


def test_a_wet_well_behind_a_sewer_spills_in_a_power_cut_when_it_was_foreseen():
    summary = run("""
        junctions: [A]
        outfalls: [river]
        tanks: {well: {area: 4.7 m2, max_level: 2 m, level: 0.5 m}}
        inflows: {a: {at: A, flow: 20 l/s}}
        sewers: {S: {from: A, to: well, length: 600 m, velocity: 0.6 m/s}}
        pumps: {P: {from: well, to: river, flow: 23 l/s, control: {tank: well, start: 1.5 m, stop: 0.5 m}}}
        outages: {start: 0 h, duration: 2 h}
    """).summary
    full = 1000 + 4.7 * 1.5 / 0.02
    assert summary["tanks"]["well"]["first_overflow_h"] == pytest.approx(full / 3600)
    assert summary["sumps"]["well"]["flood_start_h"] == pytest.approx(full / 3600)
    assert summary["tanks"]["well"]["overflow_m3"] == pytest.approx((7200 - full) * 0.02)


def test_a_well_pumps_into_a_manhole_and_straight_to_an_outfall():
    summary = run("""
        aquifers: {a: {type: confined, transmissivity: 460 m2/d, static_head: 50 m, influence_radius: 300 m}}
        wells: {W: {aquifer: a, radius: 0.3 m}}
        junctions: [M]
        outfalls: [river]
        sewers: {S: {from: M, to: river, length: 1000 m, velocity: 0.7 m/s}}
        pumps: {P: {from: W, to: river, flow: 30 l/s}, Q: {from: W, to: M, flow: 10 l/s}}
    """).summary
    assert summary["wells"]["W"]["drawdown_max_m"] == pytest.approx(
        3456 / (2 * math.pi * 460) * math.log(1000)
    )
    assert summary["outfalls"]["river"]["volume_m3"] == pytest.approx(3456 - 0.01 * 1000 / 0.7)
    assert summary["balance_error_m3"] == pytest.approx(0, abs=1e-9)
