"""Tasks 5 to 17 of the mine drainage handbook: keeping water out."""

import math

from printed import printed, si
from pytest import approx

from nivogram.hydraulics.calculator.catalogue import PRELIMINARY
from nivogram.hydraulics.mines.barrages import masonry_barrage, timber_barrage
from nivogram.hydraulics.mines.concrete_barrages import concrete_barrage, concrete_strength
from nivogram.hydraulics.mines.inflow import probe_drilling, safety_pillar

WEDGE = {"shape": "wedge", "rock": "hard", "width": 2, "height": 3, "pressure": 2e6}
WEDGE |= {"strength": 2.5e6, "shear_strength": 0.25e6}
ROUND = {"shape": "round", "width": 3.2, "pressure": 7e6, "angle": math.radians(12)}


def concrete(grade, **hardening):
    sheet = concrete_strength(grade=grade, **hardening)
    return {name: sheet[name] for name in ("compressive_strength", "shear_strength")}


def test_task_5_a_60_m_hole_lets_the_face_advance_50_m():
    assert probe_drilling(hole_length=60)["advance"] == printed("50 m")


def test_task_6_a_pillar_under_10_m_gets_a_warning():
    assert probe_drilling(hole_length=60, pillar=20).warnings == [PRELIMINARY]
    assert "pillar" in probe_drilling(hole_length=60, pillar=9).warnings[0]


def test_task_7_a_drift_keeps_ten_heights_from_an_aquifer():
    assert safety_pillar(height=2.8)["pillar"] == approx(28)


def test_task_11_a_timber_barrage():
    sheet = timber_barrage(width=2, pressure=0.3e6, bending=5e6, rock_strength=2.5e6)
    assert (sheet["least_recess"], sheet["recess"]) == (printed("14 cm"), printed("20 cm"))
    assert sheet["beam_length"] == printed("240 cm")
    # 240 · √0.045 is 51 cm, which the book rounds up without saying so.
    assert (sheet["least_thickness"], sheet["thickness"]) == (printed("51 cm"), printed("60 cm"))


def test_task_12_a_cylindrical_masonry_barrage():
    # The task checks no shear, and gives no strength for it. This one is task 14's.
    drift = {"width": 1.6, "height": 1.8, "pressure": 9810 * 80, "shear_strength": 0.25e6}
    sheet = masonry_barrage(shape="cylindrical", rock="hard", strength=1.2e6, **drift)
    assert sheet["inner_radius"] == printed("1.4 m")
    assert sheet["segment_for_pressure"] == printed("2.6 m")
    assert sheet["thickness"] == approx(2.6)


def test_task_13_a_spherical_masonry_barrage_of_two_segments():
    drift = {"width": 1.7, "height": 1.7, "pressure": 9810 * 250, "shear_strength": 0.3e6}
    sheet = masonry_barrage(shape="spherical", rock="soft", strength=2e6, segments=2, **drift)
    assert sheet["inner_radius"] == printed("4.25 m")
    assert (sheet["segment_for_pressure"], sheet["thickness"]) == (printed("2.6 m"), printed("5.2 m"))
    # The book prints 7.00877 for 2.4525 · 1.7², but goes on with the right force.
    assert sheet["force"] == printed("7.0877 MN")
    assert sheet["seat_area"] == printed("18.8 m2")
    assert sheet["seat_pressure"] == printed("0.906 MPa")  # its fourth digit comes from the rounded area
    assert sheet["safety_factor"] == printed("2.2")
    assert sheet["shear_stress"] == printed("0.2004 MPa")
    assert sheet["leakage"] == printed("0.0030 m3/h")
    assert sheet.warnings == [PRELIMINARY]


def test_task_14_a_masonry_wedge_with_the_3_m_that_the_book_adopts():
    sheet = masonry_barrage(**WEDGE, segment_thickness=3)
    assert (sheet["inner_radius"], sheet["segment_for_pressure"]) == (printed("4.5 m"), printed("3.25 m"))
    assert (sheet["force"], sheet["head"]) == (printed("12 MN"), printed("204 m"))
    assert sheet["seat_area"] == printed("73.8 m2")  # 73.75 in the book, with three-digit functions of 38°
    assert (sheet["seat_pressure"], sheet["safety_factor"]) == (printed("0.264 MPa"), printed("9.5"))
    assert sheet["thickness_for_shear"] == printed("4.8 m")
    # The book prints 0.00088, a tenth of 0.00002145 · 204 · 6 / 3.
    assert sheet["leakage"] == printed("0.00875 m3/h")
    assert "too thin" in sheet.warnings[0]


def test_task_14_shear_decides_the_thickness():
    assert masonry_barrage(**WEDGE)["thickness"] == approx(4.8)


def test_task_15_a_rectangular_concrete_wedge():
    strengths = concrete("MB20", age=si("5 d"), calcium_chloride=0.03)
    assert list(strengths.values()) == [printed("5.6 MPa"), printed("1.6 MPa")]
    drift = {"shape": "rectangular", "width": 4, "height": 2, "pressure": 1.962e6}
    sheet = concrete_barrage(**drift, **strengths, angle=math.radians(15), load_factor=1.2)
    assert sheet["thickness_for_pressure"] == printed("1.53 m")
    assert sheet["thickness_for_shear"] == printed("1.64 m")
    assert sheet["thickness_for_leakage"] == printed("1.54 m")
    assert (sheet["thickness"], sheet["recess"]) == (printed("1.70 m"), printed("0.46 m"))


def test_task_16_a_square_concrete_wedge_of_two_segments():
    strengths = concrete("MB15", age=si("3 d"), calcium_chloride=0.01)
    assert list(strengths.values()) == [printed("3.0 MPa"), printed("0.8 MPa")]
    drift = {"shape": "rectangular", "width": 2, "height": 2, "pressure": 2.943e6}
    sheet = concrete_barrage(**drift, **strengths, angle=math.radians(20), conductivity=si("3e-5 m/h"))
    assert sheet["thickness_for_pressure"] == printed("2.11 m")  # 2.7475 · 0.7679; the book cuts it to 2.10
    assert sheet["thickness_for_shear"] == printed("4.0 m")
    assert sheet["thickness_for_leakage"] == printed("1.73 m")
    assert (sheet["segments"], sheet["segment_thickness"]) == (2, printed("2.00 m"))
    assert (sheet["stress"], sheet["recess"]) == (printed("1.267 MPa"), printed("0.73 m"))
    assert sheet.warnings == [PRELIMINARY]


def test_task_17_a_round_concrete_wedge_of_two_segments():
    sheet = concrete_barrage(**ROUND, **concrete("MB25"), conductivity=si("1.5e-5 m/h"))
    assert sheet["thickness_for_pressure"] == printed("4.60 m")
    assert sheet["thickness_for_shear"] == printed("4.85 m")
    assert (sheet["segments"], sheet["segment_thickness"]) == (2, printed("2.50 m"))
    assert sheet["recess"] == printed("0.53 m")
    # The book's 8.548 takes tan 12° as 0.213. With 0.21256 it is 93.184 / (12 · 4.2628 · 0.21256).
    assert sheet["stress"] == printed("8.570 MPa")


def test_task_17_fails_two_checks_that_the_book_leaves_out():
    # Two rings 0.531 m deep have 2π · 0.531 · 3.731 = 12.46 m2 for a design load of 122.0 MN.
    tightest = concrete_barrage(**ROUND, **concrete("MB25"), conductivity=si("1.5e-5 m/h"))
    assert tightest["stress_on_recesses"] == printed("9.79 MPa")
    assert "above the concrete's strength" in tightest.warnings[0]
    # With task 15's concrete, leakage needs 48 · 0.00002 · 713.6 · 8.042 m, which is more than its 5 m.
    assert concrete_barrage(**ROUND, **concrete("MB25"))["thickness_for_leakage"] == printed("5.51 m")
