"""The mine calculators against closed forms, where the handbook has no worked numbers."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.mines import channels, inflow
from nivogram.hydraulics.mines.barrages import masonry_barrage, timber_barrage
from nivogram.hydraulics.mines.concrete_barrages import concrete_barrage, concrete_strength
from nivogram.hydraulics.mines.pump_station import mine_settler, mine_sump
from nivogram.hydraulics.mines.shaft_sinking import jet_pump

KNOWN = {"known_inflow": 0.03, "known_drawdown": 10, "drawdown": 20}
WALL = {"shape": "cylindrical", "rock": "hard", "width": 2, "height": 2, "shear_strength": 3e5}
PLUG = {"width": 3, "pressure": 2e6, "compressive_strength": 7e6, "shear_strength": 2e6, "angle": 0.3}


def test_inflow_by_analogy():
    assert inflow.mine_inflow_by_analogy(**KNOWN)["inflow"] == approx(0.06)
    unconfined = inflow.mine_inflow_by_analogy(**KNOWN, known_thickness=30, thickness=40)
    assert unconfined["inflow"] == approx(0.03 * (40**2 - 20**2) / (30**2 - 20**2))


def test_inflow_by_length_and_by_area():
    assert inflow.mine_inflow_by_length(known_inflow=0.01, known_length=400, length=1000)["inflow"] == approx(
        0.025
    )
    assert inflow.mine_inflow_by_area(known_inflow=0.01, known_area=2e4, area=3e4)["inflow"] == approx(0.015)


def test_workings_below_an_aquifer_drain_it_to_its_base_and_no_further():
    ground = {"area": math.pi * 100**2, "conductivity": 5 / 86400, "thickness": 20}
    sheet = inflow.mine_inflow_by_large_well(**ground, drawdown=90)
    assert sheet["influence_radius"] == approx(100 + 2 * 20 * 10)
    assert sheet["inflow"] * 86400 == approx(math.pi * 5 * 20**2 / math.log(5))
    assert "base" in sheet.warnings[0]


def test_probe_holes_cover_the_whole_drive():
    sheet = inflow.probe_drilling(hole_length=60, pillar=15, distance=100)
    assert (sheet["rounds"], sheet["drilling"]) == (3, 180)


def test_the_seat_of_a_concrete_wedge_bears_the_design_load_at_the_design_strength():
    random = np.random.default_rng(15)
    for width, height, angle in random.uniform((1, 1, 0.2), (6, 4, 0.5), (20, 3)):
        drift = PLUG | {"shape": "rectangular", "width": width, "height": height, "angle": angle}
        recess = concrete_barrage(**drift)["thickness_for_pressure"] * math.tan(angle)
        ring = (width + 2 * recess) * (height + 2 * recess) - width * height
        assert ring * 0.6 * 7e6 == approx(1.3 * 2e6 * width * height)


def test_concrete_hardens_evenly_between_the_tabled_ages_and_doses():
    sheet = concrete_strength(grade="MB30", age=4 * 86400, calcium_chloride=0.005)
    assert sheet["compressive_strength"] == approx(11.5e6 * (0.37 + 0.52 + 0.50 + 0.63) / 4)


@pytest.mark.parametrize("depth", [0.1, 0.25, 0.6])
def test_a_round_floors_area_is_the_integral_of_its_width(depth):
    section = channels.RoundFloor(0.5, 0.6)
    assert section.area(depth) == approx(quad(section.top_width, 0, depth, points=[0.25])[0])


def test_a_sized_channel_is_the_smallest_that_carries_its_flow():
    random = np.random.default_rng(23)
    for flow, slope, side_slope in random.uniform((0.02, 0.002, 0), (1, 0.02, 1.5), (20, 3)):
        bed = {"slope": slope, "side_slope": side_slope, "roughness": 0.46}
        sheet = channels.mine_channel_size(flow=flow, **bed)
        smaller = sheet["depth"] - 0.05
        assert channels.mine_channel_capacity(width=smaller, depth=smaller, **bed)["capacity"] < flow
        assert flow <= sheet["capacity"]


@pytest.mark.parametrize(("flow", "words"), [(0.02, "Silt"), (0.04, "Fine sand"), (0.2, "scours")])
def test_a_channel_warns_of_silting_and_scour(flow, words):
    sheet = channels.mine_channel_slope(flow=flow, width=0.3, depth=0.3, roughness=0.85, scour_velocity=1.25)
    assert words in sheet.warnings[0]


def test_a_deep_settler_needs_the_area_that_hazen_gives_and_more():
    sheet = mine_settler(flow=0.1, width=2, depth=3)
    assert 1 < sheet["length"] * 2 / (0.1 / 0.00588) < 1.5


def test_fewer_pumping_shifts_never_shorten_a_sump():
    sheet = mine_sump(inflow=0.02, section=6, holding_time=16 * 3600)
    assert sheet["length_for_two_shifts"] == sheet["length"] == approx(240)


@pytest.mark.parametrize(
    ("calculate", "inputs", "words"),
    [
        (inflow.mine_inflow_by_analogy, KNOWN | {"thickness": 40}, "both"),
        (inflow.probe_drilling, {"hole_length": 10}, "longer holes"),
        (
            timber_barrage,
            {"width": 2, "pressure": 3e6, "bending": 5e6, "rock_strength": 2e6},
            "stronger rock",
        ),
        (masonry_barrage, WALL | {"pressure": 2e6, "strength": 1.2e6}, "more segments"),
        (concrete_barrage, PLUG | {"shape": "rectangular"}, "needs a height"),
        (concrete_barrage, PLUG | {"shape": "round", "height": 2}, "only its width"),
        (mine_settler, {"flow": 1, "width": 1, "depth": 0.5}, "afloat"),
        (jet_pump, {"inflow": 0.01, "lift": 50, "flow_ratio": 0.2}, "less energy"),
    ],
)
def test_impossible_designs_are_refused(calculate, inputs, words):
    with pytest.raises(Impossible, match=words):
        calculate(**inputs)
