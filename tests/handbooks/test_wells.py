"""Tasks 1 to 4 of the mine drainage handbook, and examples 21 to 24 of the municipal one."""

import math

import pytest
from printed import printed, si
from pytest import approx

from nivogram.hydraulics.wells.groups import pit_dewatering, well_group
from nivogram.hydraulics.wells.protection import protection_zone
from nivogram.hydraulics.wells.pumping_tests import conductivity_from_test, step_test
from nivogram.hydraulics.wells.single import safe_well_yield, well_yield
from nivogram.hydraulics.wells.siphon import well_siphon
from nivogram.hydraulics.wells.springs import spring_capture, spring_outlet

PIT_SAND = {"conductivity": 2e-4, "radius": 0.4, "influence_radius": 350}
ISLAND = {
    "kind": "unconfined",
    "conductivity": 6e-3,
    "thickness": 20,
    "radius": 0.5,
    "influence_radius": 1000,
}


def test_task_1_a_full_well_in_fine_sand():
    sheet = well_yield(kind="unconfined", conductivity=si("3 m/d"), thickness=5, radius=1.2, drawdown=2)
    assert sheet["influence_radius"] == printed("15.5 m")
    # The book prints 164.6, but its own line is 1.367 · 3 · 8 · 2 / log10(15.5 / 1.2) = 65.6 / 1.111.
    assert sheet["flow"] == printed("59 m3/d")


def test_task_2_a_borehole_in_a_confined_layer():
    # The book writes r = 0.75 m for a 150 mm hole, but its answer follows from 0.075 m.
    sheet = well_yield(
        kind="confined", conductivity=si("3 m/d"), thickness=10, radius=0.075, drawdown=5, influence_radius=50
    )
    assert sheet["flow"] == printed("145 m3/d")


def test_task_3_yield_from_two_steps():
    sheet = step_test(steps=[(0.0025, 1), (0.006, 3)], drawdown=7)
    assert sheet["linear_loss"] == printed("0.0038 d/m2")
    assert sheet["quadratic_loss"] == printed("0.0000038 d2/m5")
    # The book's 946.4 comes from a and b cut to two digits. Whole, they are 3.8029e-3 and 3.8274e-6.
    a, b = 3.8029e-3, 3.8274e-6
    assert sheet["flow"] * 86400 == approx((math.sqrt(a**2 + 4 * b * 7) - a) / (2 * b), abs=0.05)
    assert sheet["flow"] == printed("943.9 m3/d")


def test_task_4_conductivity_from_two_piezometers():
    test = {"thickness": 10, "flow": si("942 m3/d"), "near_distance": 50, "far_distance": 70}
    test |= {"near_drawdown": 2, "far_drawdown": 1.4}
    assert conductivity_from_test(kind="unconfined", **test)["conductivity"] == printed("10.1 m/d")
    # The book calls the well artesian, yet uses the unconfined formula. Confined, k = 942 ln 1.4 / (2π · 6).
    assert conductivity_from_test(kind="confined", **test)["conductivity"] == printed("8.41 m/d")


def test_example_21_two_wells_keep_a_pit_dry():
    levels = {"floor": 120 - 3.5, "static_level": 118.4, "base": 100, "margin": 0.4}
    sheet = pit_dewatering(length=6, width=10, wells=[(-8, 0), (8, 0)], **levels, **PIT_SAND)
    assert sheet.findings["wettest_point"] == "x = 0 m, y = -5 m"
    assert sheet["depth_under_pit"] == printed("16.1 m")
    assert sheet["total_flow"] == printed("0.0138 m3/s")
    assert sheet["flow_per_well"] == printed("6.9 l/s")
    assert sheet["depth_in_well"] == printed("15.18 m")
    assert sheet["entrance_velocity"] == printed("0.18 mm/s")
    assert sheet["critical_velocity"] == printed("0.94 mm/s")
    assert not sheet.warnings


def test_example_21_the_same_flows_give_back_its_levels():
    wells = [("B1", -8, 0, 0.0069), ("B2", 8, 0, 0.0069), ("edge", 0, 5, 0)]
    drawdowns = well_group(kind="unconfined", thickness=18.4, wells=wells, **PIT_SAND).tables["wells"][
        "drawdown"
    ]
    assert [18.4 - each for each in drawdowns] == [printed("15.18 m"), printed("15.18 m"), printed("16.1 m")]


def test_example_22_the_safe_yield_of_an_island_well():
    sheet = safe_well_yield(**ISLAND)
    assert sheet["allowed_velocity"] == printed("1.3 mm/s")
    assert sheet["depth"] == printed("19.20 m")
    # The book's 77.8 cuts a digit: 2π · 0.5 · 19.199 · 1.291e-3 = 0.07787.
    assert sheet["flow"] == printed("77.87 l/s")


def zone(days):
    return protection_zone(flow=0.0778, porosity=0.3, travel_time=days * 86400, **ISLAND)["zone_radius"]


def test_example_22_the_zone_of_45_days():
    assert 119.37 < zone(45) < 131.38  # the rows of the book's table on either side
    assert round(zone(45), -1) == 130


@pytest.mark.parametrize(
    ("days", "radius"), [(10.29, 61.12), (26.83, 98.57), (47.75, 131.38), (70.14, 159.16)]
)
def test_example_22_the_table_of_travel_times(days, radius):
    assert zone(days) == approx(radius, rel=5e-4)  # the book sums rings of constant depth, to four digits


def test_example_23_a_siphon_from_two_wells():
    wells = [(0.015, 18 + 10, 1 + 2 * 0.29 + 0.12, 200, 0), (0.015, 18 + 10, 1 + 0.29, 150, 0.29)]
    sheet = well_siphon(wells=wells, level=112, drop_length=18, roughness=0.4e-3)
    main = sheet.tables["main"]
    assert main["diameter"] == approx([0.2, 0.3])
    assert main["velocity"] == [printed("0.48 m/s"), printed("0.42 m/s")]
    assert main["friction factor"] == [printed("0.0265"), printed("0.0242")]
    # At the tee the book has 111.61, with a velocity head of 0.012 for 0.0116: 112 - 0.371 - 0.014.
    assert sheet["crown_head"] + main["loss"][1] == printed("111.615 m")
    assert sheet["crown_head"] == printed("111.50 m")
    assert sheet["collector_level"] == printed("111.49 m")
    # The book's 118.58 starts from the collector's 111.49 in place of the crown's 111.50, and reads the
    # altitude's 0.11 m off a graph. The standard atmosphere loses 0.14 m in 112 m.
    assert sheet["highest_crown"] == approx(111.50 - 0.13 - 0.14 + 10.33 - 3, abs=0.015)
    assert sheet.tables["branches"]["throttle"] == [0, printed("26")]


def test_example_24_the_weir_and_the_supply_pipe_of_a_spring():
    sheet = spring_capture(least_yield=0.12, greatest_yield=0.25, draw=0.1)
    assert sheet["greatest_weir_head"] == printed("51 cm")
    assert sheet["least_weir_head"] == printed("38 cm")
    assert sheet["diameter"] == printed("400 mm")


def test_example_24_the_overflow_and_the_drain():
    overflow = spring_outlet(diameter=0.4, length=25, head=2.3, losses=2 * 0.29 + 1.5)
    assert (overflow["velocity"], overflow["flow"]) == (printed("3.2 m/s"), printed("406 l/s"))
    drain = spring_outlet(diameter=0.25, length=5, head=0.9, losses=0.5 + 0.12 + 0.29)
    assert (drain["velocity"], drain["flow"]) == (printed("2.8 m/s"), printed("136 l/s"))
