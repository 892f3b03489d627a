"""The well calculators against closed forms, where the handbooks have no worked numbers."""

import math

import numpy as np
import pytest
from pytest import approx

from nivogram.hydraulics.aquifer import penetration_skin
from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.wells.groups import pit_dewatering, well_group
from nivogram.hydraulics.wells.protection import protection_zone
from nivogram.hydraulics.wells.pumping_tests import conductivity_from_test, step_test
from nivogram.hydraulics.wells.single import (
    safe_well_yield,
    well_drawdown,
    well_entrance_velocity,
    well_yield,
)
from nivogram.hydraulics.wells.siphon import well_siphon
from nivogram.hydraulics.wells.springs import spring_capture

SAND = {"conductivity": 2e-4, "thickness": 20, "radius": 0.3, "influence_radius": 400}
PIT = {"length": 10, "width": 10, "floor": 17, "static_level": 20, "base": 0, "margin": 0}
PIT |= {"conductivity": 2e-4, "radius": 0.3, "influence_radius": 400}
KINDS = pytest.mark.parametrize("kind", ["confined", "unconfined"])


@KINDS
def test_a_test_gives_back_the_conductivity_that_made_its_drawdowns(kind):
    wells = [("W", 0, 0, 0.012), ("near", 0, 15, 0), ("far", 80, 0, 0)]
    _, near, far = well_group(kind=kind, wells=wells, **SAND).tables["wells"]["drawdown"]
    readings = {"near_distance": 15, "near_drawdown": near, "far_distance": 80, "far_drawdown": far}
    assert conductivity_from_test(kind=kind, thickness=20, flow=0.012, **readings)["conductivity"] == approx(
        2e-4
    )


@KINDS
def test_the_safe_yield_enters_at_a_quarter_of_the_critical_velocity(kind):
    safe = safe_well_yield(kind=kind, **SAND)
    pumped = well_yield(kind=kind, drawdown=safe["drawdown"], **SAND)
    assert (pumped["flow"], pumped["safety_factor"]) == approx((safe["flow"], 4))


def test_a_ring_of_wells_draws_its_centre_down_like_one_large_well():
    ring = [(str(n), 25 * math.cos(n * math.pi / 4), 25 * math.sin(n * math.pi / 4), 0.002) for n in range(8)]
    sheet = well_group(kind="confined", wells=[*ring, ("centre", 0, 0, 0)], **SAND)
    assert sheet.tables["wells"]["drawdown"][-1] == approx(0.016 * math.log(400 / 25) / (2 * math.pi * 4e-3))


def test_the_flow_for_a_pit_dries_all_of_it():
    random = np.random.default_rng(21)
    for _ in range(5):
        places = [(9 * math.cos(a), 9 * math.sin(a)) for a in random.uniform(0, 1.5, 4) + np.arange(4) * 1.57]
        flow = pit_dewatering(wells=places, **PIT)["flow_per_well"]
        edge = random.uniform(-5, 5, 60)
        points = [("", *at, 0) for s in edge for at in ((s, -5), (s, 5), (-5, s), (5, s), (s, -s))]
        wells = [("well", *at, flow) for at in places]
        drawdowns = well_group(kind="unconfined", wells=points + wells, **SAND).tables["wells"]["drawdown"]
        assert 3 - 1e-4 < min(drawdowns) < 3.02


def test_a_partial_well_follows_forchheimer():
    full, partial = (
        well_yield(kind="unconfined", drawdown=4, penetration=p, **SAND)["flow"] for p in (1, 0.6)
    )
    assert full / partial == approx(math.sqrt(16 / 8) * (16 / (2 * 16 - 8)) ** 0.25)


def test_a_partial_confined_well_loses_its_skin_as_well():
    full, partial = (well_yield(kind="confined", drawdown=4, penetration=p, **SAND)["flow"] for p in (1, 0.5))
    assert full / partial == approx(1 + penetration_skin(0.5, 20, 0.3) / math.log(400 / 0.3))


def test_sichardts_rule_sets_the_radius_of_influence():
    sheet = well_yield(
        kind="confined", conductivity=1e-4, thickness=9, radius=0.2, drawdown=5, rule="sichardt"
    )
    assert sheet["influence_radius"] == approx(150)


@pytest.mark.parametrize(("flow", "warning"), [(0.004, None), (0.01, "wash out"), (0.02, "lifts the soil")])
def test_the_entrance_velocity_warns_by_degree(flow, warning):
    sheet = well_entrance_velocity(flow=flow, radius=0.3, screen_length=10, conductivity=2.25e-4)
    assert sheet["safety_factor"] == approx(1e-3 * 6 * math.pi / flow)
    assert [warning in each for each in sheet.warnings] == ([True] if warning else [])


def test_late_drawdown_follows_cooper_and_jacob_until_leakage_stops_it():
    well = {"flow": 0.03, "transmissivity": 5e-3, "storativity": 1e-4, "distance": 5, "duration": 1e7}
    per_log = 0.03 / (4 * math.pi * 5e-3)
    assert well_drawdown(**well)["drawdown"] == approx(per_log * math.log(2.2458 * 5e4 / 25e-4), rel=1e-5)
    leaky = well_drawdown(**well, resistance=2e8)
    assert leaky["drawdown"] == approx(2 * per_log * math.log(1.12292 * 1000 / 5), rel=1e-4)


def test_a_step_test_recovers_its_law_from_steps_in_any_order():
    sheet = step_test(steps=[(q, 150 * q + 4000 * q**2) for q in (0.03, 0.01, 0.04, 0.02)], drawdown=17.5)
    assert (sheet["linear_loss"], sheet["quadratic_loss"]) == approx((150, 4000))
    assert (sheet["flow"], sheet["efficiency"]) == approx((0.05, 7.5 / 17.5))


def test_a_step_test_never_fits_a_negative_well_loss():
    sheet = step_test(steps=[(0.01, 1.1), (0.02, 1.8)], drawdown=2)
    assert (sheet["quadratic_loss"], sheet["flow"]) == (0, approx(0.02))
    assert "developing" in sheet.warnings[0]


def test_a_confined_zone_holds_the_water_pumped_in_its_time():
    edge = protection_zone(kind="confined", flow=0.01, porosity=0.2, travel_time=4e6, **SAND)["zone_radius"]
    assert math.pi * 20 * 0.2 * (edge**2 - 0.3**2) == approx(0.01 * 4e6)


def test_a_siphon_throttles_the_far_well_when_the_near_one_loses_more():
    wells = [(0.015, 20, 1, 10, 0), (0.015, 400, 1, 50, 0)]
    sheet = well_siphon(wells=wells, level=50, drop_length=10, roughness=4e-4)
    factor, (fast, slow) = sheet.tables["main"]["friction factor"][0], sheet.tables["main"]["velocity"]
    assert sheet.findings["open_well"] == "2"
    assert sheet.tables["branches"]["throttle"] == approx([factor * 370 / 0.2 + 1.52 * (slow / fast) ** 2, 0])


@pytest.mark.parametrize(
    ("calculate", "inputs", "words"),
    [
        (well_yield, SAND | {"kind": "unconfined", "drawdown": 20}, "floor of the well"),
        (well_yield, SAND | {"kind": "confined", "drawdown": 2, "influence_radius": 0.2}, "no larger"),
        (well_group, SAND | {"kind": "unconfined", "wells": [("A", 0, 0, 0.1)]}, "runs dry"),
        (well_group, SAND | {"kind": "confined", "wells": [("A", 0, 0, 0.01)] * 2}, "overlap"),
        (well_group, SAND | {"kind": "confined", "wells": [("A", 0, 0, 0)]}, "no well is pumped"),
        (pit_dewatering, PIT | {"wells": [(900, 0)]}, "beyond the reach"),
        (pit_dewatering, PIT | {"wells": [(9, 0)], "floor": 2}, "run dry"),
        (pit_dewatering, PIT | {"wells": [(9, 0)], "floor": 21}, "No wells are needed"),
        (protection_zone, SAND | {"kind": "unconfined", "flow": 1, "porosity": 0.3, "travel_time": 9}, "dry"),
        (step_test, {"steps": [(0.01, 1)], "drawdown": 3}, "two or more"),
        (step_test, {"steps": [(0.01, 2), (0.02, 1)], "drawdown": 3}, "no greater drawdown"),
        (step_test, {"steps": [(0.01, 1), (0.02, 9)], "drawdown": 3}, "settled"),
        (spring_capture, {"least_yield": 0.2, "greatest_yield": 0.1, "draw": 0.1}, "Swap"),
    ],
)
def test_impossible_wells_are_refused(calculate, inputs, words):
    with pytest.raises(Impossible, match=words):
        calculate(**inputs)
