"""Tasks 18 to 28 of the mine drainage handbook: getting water out."""

import math

import pytest
from printed import printed, si
from pytest import approx

from nivogram.hydraulics.mines.channels import mine_channel_capacity, mine_channel_size, mine_channel_slope
from nivogram.hydraulics.mines.pump_head import mine_pump_head, shaft_pump_head
from nivogram.hydraulics.mines.pump_station import mine_settler, mine_sump, pump_chamber
from nivogram.hydraulics.mines.shaft_sinking import airlift, jet_pump, shaft_pump_capacity, shaft_pump_energy
from nivogram.hydraulics.pipes.sizes import Sizes

SHAFT = {"inflow": si("14.8 m3/h"), "section": 11, "hole_length": 1.9, "clearing_time": si("0.5 h")}
HANGING_PUMP = {"first_depth": 50, "last_depth": 180, "suction_length": 5, "suction_diameter": 0.125}
HANGING_PUMP |= {"suction_losses": 9.6 + 2, "diameter": 0.1, "losses": 4 * 0.66 + 0.26 + 9.6}
IN_ROCK = {"slope": 0.01, "roughness": 0.85, "side_slope": 1 / math.tan(math.radians(60))}
SUMP_PUMP = {"flow": si("0.9 m3/min"), "lift": 120, "suction_lift": 5, "suction_length": 10}
SUMP_PUMP |= {"suction_diameter": 0.1, "length": 300, "diameter": 0.1}


def test_task_18_the_capacity_of_a_hanging_pump():
    # The book lists the second part of the pause as 0.25 h, and works with 0.75 h.
    sheet = shaft_pump_capacity(**SHAFT, pause=si("1 h"))
    assert (sheet["for_inflow"], sheet["held_in_muck"]) == (printed("27.6 m3/h"), printed("6.7 m3"))
    assert sheet["capacity"] == printed("48.8 m3/h")
    assert 0.08 < sheet["diameter"] <= 0.1  # so the standard pipe is its 100 mm
    assert shaft_pump_capacity(**SHAFT, pause=si("0.5 h"))["capacity"] == printed("28.1 m3/h")


def test_task_18_the_heads_at_the_velocities_that_the_book_takes():
    sheet = shaft_pump_head(flow=2 * math.pi * 0.1**2 / 4, **HANGING_PUMP)
    assert sheet["suction_velocity"] == printed("1.28 m/s")
    assert (sheet["suction_friction"], sheet["rising_friction"]) == (printed("0.0245"), printed("0.024"))
    assert (sheet["suction_loss"], sheet["first_loss"]) == (printed("1.05 m"), printed("5.80 m"))
    assert (sheet["first_head"], sheet["last_head"]) == (printed("55.8 m"), printed("192.2 m"))
    # Its constants, and so its table of curves, divide these losses by (50 m3/h)².
    assert sheet["first_loss"] / 50**2 == printed("0.00232")
    assert 180 + sheet["last_loss"] * (100 / 50) ** 2 == approx(228.8, abs=4 * 0.05)


def test_task_18_the_heads_at_its_50_m3_an_hour():
    # The book rounds √(4 / 3600π) = 0.0188 up to 0.02, so its velocities are 13 % high. At 1.132 and
    # 1.768 m/s the suction loses (0.02479 · 40 + 11.6) · 0.0653 = 0.82 m, and the rising main
    # (0.02428 · 450 + 12.5) · 0.1594 = 3.73 m at first, or (0.02428 · 1750 + 12.5) · 0.1594 = 8.76 m.
    sheet = shaft_pump_head(flow=si("50 m3/h"), **HANGING_PUMP)
    assert (sheet["first_head"], sheet["last_head"]) == (printed("54.6 m"), printed("189.6 m"))
    assert sheet["first_resistance"] == printed("0.00182 h2/m5")
    assert sheet.tables["system curves"].rows[10] == (
        printed("100 m3/h"),
        printed("68.2 m"),
        printed("218.3 m"),
    )


def test_task_18_the_energy_of_the_sinking():
    first = {"first_flow": si("95 m3/h"), "first_head": 75, "first_efficiency": 0.67}
    last = {"last_flow": si("52 m3/h"), "last_head": 190, "last_efficiency": 0.55}
    sheet = shaft_pump_energy(**first, **last, depth=180, monthly_advance=40)
    assert (sheet["first_power"], sheet["last_power"]) == (printed("29 kW"), printed("49 kW"))
    # The book adds the rounded powers. They are 28.979 and 48.951 kW.
    assert sheet["energy"] == printed("104.91 MWh")
    assert sheet["energy"] * 78e3 / (sheet["first_power"] + sheet["last_power"]) == printed("105008 kWh")


def test_task_19_an_airlift():
    sheet = airlift(flow=si("80 m3/h"), lift=160 - 80, sizes=Sizes(diameters=[0.2, 0.225, 0.25]))
    assert (sheet["nozzle_depth"], sheet["air_factor"]) == (printed("80 m"), printed("3.48"))
    assert (sheet["air_per_water"], sheet["air_flow"]) == (printed("12.7"), printed("16.9 m3/min"))
    assert sheet["pressure"] == printed("902520 Pa")
    # The book's 0.302 m3/s and 219 mm come from a flow cut to 0.022 m3/s: 0.02222 · 13.69 = 0.304.
    assert (sheet["mixture_flow"], sheet["diameter"]) == (printed("0.304 m3/s"), printed("220 mm"))
    assert sheet["adopted_diameter"] == printed("225 mm")
    # The book prints 0.30 for a line that comes to 0.28. That line also counts the 80 m under water as lift,
    # and a gauge pressure as absolute. Rightly: 17.44 kW · 0.496 / (101.3 kPa · 0.282 m3/s · ln 9.906).
    assert sheet["efficiency"] == printed("0.132")


def test_task_20_a_jet_pump():
    sheet = jet_pump(inflow=si("30 m3/h"), lift=95)
    assert (sheet["capacity"], sheet["driving_flow"]) == (printed("90 m3/h"), printed("180 m3/h"))
    assert (sheet["driving_pressure"], sheet["efficiency"]) == (printed("2796 kPa"), printed("0.17"))


def test_task_21_the_capacity_of_a_rough_channel():
    sheet = mine_channel_capacity(width=0.2, depth=0.18, side_slope=0.05 / 0.18, slope=0.003, roughness=0.46)
    assert (sheet["area"], sheet["hydraulic_radius"]) == (printed("0.045 m2"), printed("0.078 m"))
    assert sheet["velocity"] == approx(0.505, abs=5e-4)
    # The book cuts the side of 0.1868 m to 0.186 and the velocity to 0.50, and so prints 32.85 and 81.0.
    # C = 87 / (1 + 0.46 / √0.07845) and Q = 0.045 · 0.5051 · 3600.
    assert (sheet["chezy"], sheet["capacity"]) == (printed("32.93"), printed("81.8 m3/h"))


def test_task_22_the_slope_of_a_square_channel():
    sheet = mine_channel_slope(flow=si("230 m3/h"), width=0.3, depth=0.3, roughness=0.46)
    assert (sheet["velocity"], sheet["chezy"]) == (printed("0.71 m/s"), printed("35.4"))
    assert sheet["slope"] == printed("0.0040")


def test_task_23_the_size_of_a_channel_in_rock():
    sheet = mine_channel_size(flow=si("500 m3/h"), scour_velocity=1.25, **IN_ROCK)
    assert (sheet["width"], sheet["depth"]) == (printed("0.30 m"), printed("0.30 m"))
    assert (sheet["hydraulic_radius"], sheet["chezy"]) == (printed("0.143 m"), printed("26.8"))
    # The book prints 511, from a velocity of 1.002 m/s for 26.8 · √0.00143 = 1.013. Q = 0.1438 m3/s.
    assert sheet["capacity"] == printed("518 m3/h")
    assert not sheet.warnings


@pytest.mark.parametrize(
    ("size", "area", "velocity"),
    [
        (0.2, "0.063 m2", "0.716 m/s"),  # the book prints 0.694 for 23.18 · √0.000953
        (0.3, "0.142 m2", "1.01 m/s"),
        (0.4, "0.252 m2", "1.29 m/s"),  # the book prints 0.208 for (0.4 + 0.231) · 0.4, and then 1.342
    ],
)
def test_task_23_the_three_trial_sections(size, area, velocity):
    sheet = mine_channel_capacity(width=size, depth=size, **IN_ROCK)
    assert (sheet["area"], sheet["velocity"]) == (printed(area), printed(velocity))


def test_task_24_a_concrete_channel_with_a_round_floor():
    sheet = mine_channel_capacity(width=0.5, depth=0.5, floor="round", slope=0.003, roughness=0.16)
    assert (sheet["area"], sheet["perimeter"]) == (printed("0.223 m2"), printed("1.285 m"))
    assert (sheet["chezy"], sheet["velocity"]) == (printed("62.9"), printed("1.43 m/s"))
    # The book rounds R = 0.1736 up, and so prints 1.44 m/s and 1156 m3/h: 0.22317 · 1.4346 · 3600 = 1153.
    assert sheet["capacity"] == printed("1153 m3/h")


def test_task_25_a_settler():
    coarse, fine = (mine_settler(flow=1 / 60, width=1, depth=0.4, grain=grain) for grain in (2e-4, 1e-4))
    assert (fine["velocity"], fine["sludge_volume"]) == (printed("0.042 m/s"), printed("4.32 m3"))
    # The book prints 3.35 m for 1.442 · 0.042 / 0.01833 = 3.30. With w = 0.04167 it is 3.28.
    assert (coarse["margin"], coarse["length"]) == (printed("1.442"), printed("3.28 m"))
    # Likewise 10.2 m is 1.330 · 0.04167 / 0.005463.
    assert (fine["margin"], fine["length"]) == (printed("1.33"), printed("10.15 m"))


@pytest.mark.parametrize(("section", "lengths"), [(5.6, (107, 129, 257)), (7.5, (80, 96, 192))])
def test_task_26_a_sump_for_three_two_or_one_shift(section, lengths):
    sheet = mine_sump(inflow=1 / 60, section=section)
    found = [sheet[name] for name in ("length", "length_for_two_shifts", "length_for_one_shift")]
    assert found == [printed(f"{length} m") for length in lengths]


def test_task_27_a_chamber_for_three_pumps():
    sheet = pump_chamber(pumps=3, base_length=2.4, base_width=1)
    assert (sheet["width"], sheet["length"]) == (printed("3.5 m"), printed("16.0 m"))


def test_task_28_the_head_by_equivalent_lengths():
    sheet = mine_pump_head(**SUMP_PUMP, suction_fittings=4 * 11.2, fittings=7 * 11.2 + 6.7)
    assert sheet["rising_velocity"] == printed("1.91 m/s")
    # 0.01 · 25^0.314 = 0.02748, cut to 0.0274 in the book.
    assert sheet["rising_friction"] == printed("0.0275")
    assert (sheet["loss"], sheet["head"]) == (printed("20.6 m"), printed("140.6 m"))
    assert (sheet["pressure"], sheet["suction_head"]) == (printed("13.79 bar"), printed("7.2 m"))


def test_task_28_the_head_by_loss_coefficients():
    sheet = mine_pump_head(**SUMP_PUMP, suction_losses=1.915, losses=6.39)
    assert (sheet["loss"], sheet["head"]) == (printed("17 m"), printed("137 m"))
    assert sheet["pressure"] == printed("13.5 bar")
