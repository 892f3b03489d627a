import math

import pytest
from printed import printed, si
from pytest import approx

from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.treatment.aeration import cascade_aerator
from nivogram.hydraulics.treatment.chlorine import chlorine_dose
from nivogram.hydraulics.treatment.clarification import flocculator, settling_tank
from nivogram.hydraulics.treatment.filters import filter_backwash, filter_head_loss, filter_sand

MAIN = {"length": 50e3, "diameter": 0.8, "initial": 5e-4, "decay": si("1.4 1/d"), "target": 5e-4}
CASCADE = {
    "measured_inlet": 1.3e-3,
    "measured_outlet": 6.5e-3,
    "measured_steps": 2,
    "step_height": 0.2,
    "temperature": 10,
    "saturation": 11.3e-3,
}
TANK = {"flow": 0.12, "length": 40, "width": 5, "depth": 3, "temperature": 10, "solids": 0.06}
BED = {"grain": 1.14e-3, "porosity": 0.43, "bed": 0.9, "temperature": 20, "viscosity": 1.01e-6}


def test_municipal_18_chlorine_on_the_highest_day():
    sheet = chlorine_dose(flow=0.585, storage_time=si("6 h"), **MAIN)
    assert sheet["travel_time"] == printed("0.4972 d")
    assert sheet["after_main"] == printed("0.249 mg/l")
    assert sheet["after_storage"] == printed("0.176 mg/l")
    # The book's 16.38 is from the rounded 0.176. (0.5 - 0.17565) · 50.544 = 16.39.
    assert sheet["dose"] == printed("16.39 kg/d")


def test_municipal_18_chlorine_on_the_lowest_day():
    sheet = chlorine_dose(flow=0.338, storage_time=si("6 h"), **MAIN)
    assert sheet["travel_time"] == printed("0.8606 d")
    assert sheet["after_main"] == printed("0.150 mg/l")
    assert sheet["after_storage"] == printed("0.106 mg/l")
    # The book's 11.51 is from the rounded 0.106. (0.5 - 0.10561) · 29.203 = 11.52.
    assert sheet["dose"] == printed("11.52 kg/d")


def test_municipal_25_a_third_step_of_a_cascade():
    sheet = cascade_aerator(steps=3, **CASCADE)
    assert sheet["step_efficiency"] == printed("0.307")
    assert sheet["efficiency"] == printed("0.667")
    assert sheet["outlet_oxygen"] == printed("7.97 mg/l")
    assert sheet["oxygen_efficiency"] == printed("1.28 mg/J")


def test_municipal_25_water_without_oxygen():
    two, three = (cascade_aerator(steps=steps, inlet=0, **CASCADE) for steps in (2, 3))
    assert two["outlet_oxygen"] == printed("5.876 mg/l")
    assert two["oxygen_efficiency"] == printed("1.5 mg/J")
    # The book's 7.537 is from the rounded 0.667. (1 - 0.48^1.5) · 11.3 = 7.542.
    assert three["outlet_oxygen"] == printed("7.542 mg/l")


def test_a_cascade_cannot_pass_saturation():
    with pytest.raises(Impossible, match="saturation"):
        cascade_aerator(steps=3, **CASCADE | {"measured_outlet": 12e-3})


def test_municipal_26_flocculator():
    sheet = flocculator(
        flow=si("1000 m3/h"), volume=500, gradient=50, temperature=20, viscosity=1.01e-6, paddle_area=2
    )
    assert sheet["power"] == printed("1262.5 W")
    assert sheet["detention"] == printed("1800 s")
    assert sheet["camp_number"] == printed("90000")
    assert sheet["relative_speed"] == printed("0.94 m/s")
    assert sheet["paddle_speed"] == printed("1.26 m/s")
    assert sheet["baffle_head_loss"] == printed("0.46 m")
    assert not sheet.warnings


def test_municipal_27_flow_through_a_settling_tank():
    sheet = settling_tank(curve=[(1e-3, 1)], **TANK)
    assert sheet["overflow_rate"] == printed("0.6 mm/s")
    assert sheet["froude"] == printed("0.5e-5")
    # The book's 8300 is from R = 1.36 m and ν = 1.31. 0.008 · 1.3636 / 1.3065e-6 = 8350.
    assert sheet["reynolds"] == printed("8.35e3")
    assert len(sheet.warnings) == 2


def test_municipal_27_sludge_in_each_half_of_the_tank():
    # The book's curve is in a missing figure. This one stands in for it: it is made to give the two
    # removals read there, 68 % and 40 %, so only the masses that follow from those are the book's.
    slow = 0.6e-3 * (0.68 - 0.12) / 0.88
    sheet = settling_tank(curve=[(slow, 0), (slow, 0.88), (2e-3, 0.88), (2e-3, 1)], **TANK)
    assert sheet["effluent_solids"] == printed("19.2 mg/l")
    assert sheet["sludge"] == printed("4.9 g/s")
    assert sheet["floor_load"] == printed("2.12 kg/m2/d")
    assert sheet["sludge_first_half"] == printed("2.9 g/s")
    assert sheet["sludge_second_half"] == printed("2.0 g/s")


@pytest.mark.parametrize(("fastest", "removal"), [(0.3e-3, 0.25), (0.6e-3, 0.5), (2.4e-3, 0.875)])
def test_evenly_spread_velocities_settle_as_the_closed_form_says(fastest, removal):
    # vmax / 2 v0 up to v0 = 0.6 mm/s, and 1 - v0 / 2 vmax beyond it.
    assert settling_tank(curve=[(fastest, 1)], **TANK)["removal"] == approx(removal)


def test_municipal_28_filter_sand():
    sieves = {1.8: 0, 1.6: 0.2, 1.4: 1.4, 1.25: 45.3, 1.12: 24.5, 1.0: 27.9, 0.9: 0.7}
    sheet = filter_sand(sieves=[(size / 1e3, mass / 1e3) for size, mass in sieves.items()])
    assert sheet["specific_diameter"] == printed("1.20 mm")
    assert sheet["equivalent_diameter"] == printed("1.14 mm")
    assert sheet["d10"] == printed("1.04 mm")
    assert sheet["d60"] == printed("1.27 mm")
    assert sheet["uniformity"] == printed("1.22")


def test_municipal_28_head_loss_clean_and_clogged():
    sheet = filter_head_loss(rate=si("8 m/h"), water_depth=1, **BED)
    assert sheet["reynolds"] == printed("4.40")
    assert sheet["clean_loss"] == printed("0.117 m")
    assert sheet["greatest_loss"] == printed("1.378 m")


def test_municipal_28_backwash():
    sheet = filter_backwash(rate=si("60 m/h"), wanted_expansion=0.3, **BED)
    assert sheet["fluidising_rate"] == printed("0.012 m/s")
    assert sheet["expanded_porosity"] == printed("0.48")
    # The book's 9.61 % is from the rounded 0.48. (0.47989 - 0.43) / 0.52011 = 9.59 %.
    assert sheet["expansion"] == printed("9.59 %")
    assert sheet["fluidised_loss"] == printed("0.841 m")
    assert sheet["wanted_depth"] == printed("1.17 m")
    # The book cuts 0.73 / 1.3 = 56.15 % short, to 56.1.
    assert sheet["wanted_porosity"] == printed("56.15 %")


def test_a_bed_lifts_when_its_head_loss_carries_its_weight():
    wash = filter_backwash(rate=si("60 m/h"), **BED)
    loss = filter_head_loss(rate=wash["fluidising_rate"], water_depth=1, **BED)["clean_loss"]
    # The expansion formula replaces p³ / (1 - p)^0.8 with a plain power of p, which is good to a few percent.
    assert math.isclose(loss, wash["fluidised_loss"], rel_tol=0.05)
