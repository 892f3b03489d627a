import math

import numpy as np
import pytest
from printed import printed, si
from pytest import approx
from scipy.integrate import solve_ivp

from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.treatment.aeration import aeration_tank, diffused_air
from nivogram.hydraulics.treatment.river import Sag, outfall_load, oxygen_sag
from nivogram.hydraulics.treatment.septic import septic_tank, soakaway

RIVER = {
    "river_flow": 4,
    "river_oxygen": 6e-3,
    "river_bod": 4e-3,
    "velocity": 0.4,
    "sewage_flow": 0.2315,
    "sewage_oxygen": 0.5e-3,
    "decay": si("0.12 1/d"),
    "reaeration": si("0.08 1/d"),
    "base": "10",
    "temperature": 20,
}
AIR = {"oxygen_demand": si("240.86 kg/h"), "temperature": 18, "submergence": 3.7, "uptake": 0.036}


def sampled(diameter, slope, fillings, strengths):
    samples = [(filling / 100, bod / 1e3) for filling, bod in zip(fillings, strengths, strict=True)]
    return outfall_load(diameter=diameter, slope=slope, samples=samples)


def test_municipal_43_load_of_a_flat_and_a_steep_outfall():
    flat = sampled(
        0.6,
        0.0025,
        [13, 11, 12, 25, 46, 31, 30, 40, 48, 27, 19, 16],
        [190, 195, 200, 250, 205, 220, 230, 225, 210, 245, 250, 215],
    )
    steep = sampled(
        0.5,
        0.02,
        [18, 18, 22, 46, 52, 40, 48, 54, 46, 36, 28, 24],
        [205, 200, 220, 275, 250, 260, 245, 230, 240, 220, 250, 215],
    )
    for sheet, kind, flows, load, people in [
        (flat, "critical", [16, 11, 13, 56, 183, 86, 80, 140, 199, 66, 33, 24], 1436.33, 23939),
        (steep, "normal", [38, 38, 57, 231, 285, 180, 249, 304, 231, 148, 91, 67], 3352.21, 55870),
    ]:
        assert set(sheet.tables["samples"]["depth is"]) == {kind}
        assert sheet.tables["samples"]["flow"] == [printed(f"{flow} l/s") for flow in flows]
        # The book sums flows rounded to 1 l/s. Half of that, at 240 mg/l, is 10 kg/d or 170 people.
        assert sheet["load"] == approx(si(f"{load} kg/d"), abs=si("10 kg/d"))
        assert sheet["population_equivalent"] == approx(people, abs=170)


@pytest.mark.parametrize(("mixed", "time", "deficit"), [(15, "3.60", "8.33"), (15.5, "3.62", "8.55")])
def test_municipal_44_the_two_trials_of_the_sag(mixed, time, deficit):
    sheet = oxygen_sag(sewage_bod=(mixed * 4231.5 - 4 * 4000) / 231.5 / 1e3, **RIVER)
    assert sheet["mixed_oxygen"] == printed("5.7 mg/l")
    assert sheet["initial_deficit"] == printed("3.47 mg/l")
    assert sheet["critical_time"] == printed(f"{time} d")
    # The book has 8.32 and 8.54. 22.5 · 10^(-0.12 · 3.5956) = 8.33 and 23.25 · 10^(-0.12 · 3.6207) = 8.55.
    assert sheet["critical_deficit"] == printed(f"{deficit} mg/l")


def test_municipal_44_treatment_for_the_trial_that_the_book_accepts():
    # It stops at a deficit of 8.54 mg/l, which leaves 9.17 - 8.54 = 0.63 mg/l.
    sheet = oxygen_sag(sewage_bod=0.3, least_oxygen=0.63e-3, **RIVER)
    assert sheet["allowed_mixed_bod"] == printed("15.5 mg/l")
    # It prints 213, but (15.5 · 4231.5 - 16000) / 231.5 = 214.
    assert sheet["allowed_sewage_bod"] == printed("214 mg/l")
    assert sheet["treatment_needed"] == printed("29 %")
    assert "runs out of oxygen" in sheet.warnings[0]
    treated = oxygen_sag(sewage_bod=sheet["allowed_sewage_bod"], **RIVER)
    assert treated["critical_distance"] == printed("125 km")
    assert treated["lowest_oxygen"] == approx(0.63e-3)


def test_no_treatment_keeps_more_oxygen_than_the_river_has():
    with pytest.raises(Impossible, match=r"5\.70 mg/l"):
        oxygen_sag(sewage_bod=0.3, least_oxygen=6e-3, **RIVER)


@pytest.mark.parametrize(("reaeration", "deficit"), [(0.1, 2), (0.3, 2), (0.3 + 1e-13, 2), (0.9, 0), (2, 4)])
def test_the_sag_solves_its_differential_equation(reaeration, deficit):
    sag = Sag(demand=10, deficit=deficit, decay=0.3, reaeration=reaeration)
    times = np.linspace(0, 20, 2001)
    (solved,) = solve_ivp(
        lambda t, d: 0.3 * 10 * math.exp(-0.3 * t) - reaeration * d,
        (0, 20),
        [deficit],
        t_eval=times,
        rtol=1e-9,
        atol=1e-12,
    ).y
    assert [sag.deficit_after(t) for t in times] == approx(solved, abs=1e-6)
    assert sag.critical_time == approx(times[solved.argmax()], abs=0.01)


def test_municipal_45_septic_tank_and_soakaway():
    tank = septic_tank(residents=15)
    assert tank["volume"] == printed("4.5 m3")
    assert tank["first_chamber"] == printed("2.25 m3")
    assert tank["plan_area"] == printed("3.00 m2")
    assert (tank["first_length"], tank["other_lengths"]) == (printed("1.50 m"), printed("0.75 m"))
    pit = soakaway(residents=15, diameter=2.5)
    assert pit["floor_area"] == printed("4.9 m2")
    assert pit["wall_height"] == printed("2.0 m")


def test_a_small_house_still_has_a_first_chamber_of_two_cubic_metres():
    assert septic_tank(residents=4)["first_chamber"] == 2


def test_municipal_46_aeration_tank():
    sheet = aeration_tank(
        load=si("8000 kg/d"),
        flow=0.3,
        peak_flow=0.6,
        effluent=0.02,
        sludge_loading=si("0.26 1/d"),
        built_volume=7200,
    )
    assert sheet["inlet_bod"] == printed("216.05 mg/l")
    assert sheet["removal"] == printed("90.74 %")
    assert sheet["needed_volume"] == printed("7179.5 m3")
    assert sheet["aeration_time"] == printed("3.33 h")
    assert sheet["oxygen_demand"] == printed("240.87 kg/h")  # 240.86 with the removal rounded


def test_municipal_46_air_with_the_saturation_that_the_book_takes():
    sheet = diffused_air(saturation=9.18e-3, **AIR)
    # The book writes 1.088^-8 for 1.0188^-8 = 0.8616, and cuts that to 0.861, which gives it 380.52.
    assert sheet["oxygen_capacity"] == printed("380.8 kg/h")
    assert sheet["absorbed"] == printed("13.32 %")
    # Its 10188.76 m3/h and 1019 m are from 380 kg/h. 380.77 / (0.1332 · 0.28) = 10209.
    assert sheet["air_flow"] == printed("10.21e3 m3/h")
    assert sheet["pipe_length"] == printed("1021 m")
    assert sheet["water_pressure"] == printed("36.3 kPa")


def test_municipal_46_air_with_the_saturation_of_its_own_table():
    # 9.18 mg/l belongs to 20 °C. At 18 °C it is 9.54, and 240.86 / 0.86 · 11.33 / 7.54 · 0.8616 = 362.6.
    assert diffused_air(**AIR)["oxygen_capacity"] == printed("362.6 kg/h")


def test_municipal_46_five_compressors_of_600_mbar():
    compressor = si("34 m3/min")
    sheet = diffused_air(compressor=compressor, **AIR)
    assert sheet["compressors"] == 5
    assert sheet["compressor_pressure"] == printed("0.563 bar")  # 0.363 + 0.2, within their 0.6
    # With the book's saturation, its five give 10,200 m3/h and are just short of the unrounded 10,209.
    assert diffused_air(compressor=compressor, saturation=9.18e-3, **AIR)["compressors"] == 6
