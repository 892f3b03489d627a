"""Head loss and sizing of single pipes. "Supply" is water-supply-exercises.txt."""

import math

import pytest
from printed import all_printed, printed, si

from nivogram.hydraulics.pipes.losses import head_loss, local_loss, pipe_capacity, series_and_parallel
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import economic_diameter, pipe_size, two_diameters
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.hydraulics.water import viscosity_at

STEEL = Wall(resistance_constant=0.00156)


def municipal(roughness, allowance=0.1):
    return Wall(roughness=roughness / 1000, formula="handbook", viscosity=1.31e-6, allowance=allowance)


def supply(roughness):
    return Wall(roughness=roughness / 1000, formula="swamee-jain", viscosity=1.6e-6)


@pytest.mark.parametrize(
    ("flow", "along", "diameter", "length", "wall", "velocity", "factor", "loss"),
    [
        pytest.param(3.71, 0, 80, 700, municipal(0.4), "0.74", "0.0357", "8.71", id="municipal 2"),
        pytest.param(0, 4.72, 80, 500, municipal(0.3), "0.52", "0.035", "3.0", id="municipal 3, 3-4"),
        pytest.param(0, 4.37, 80, 600, municipal(0.3), "0.48", "0.035", "3.08", id="municipal 3, 3-5"),
        pytest.param(8, 6.74, 125, 400, municipal(0.2), "0.95", "0.0276", "4.06", id="municipal 5"),
        # The length is in a missing figure. No other round one gives the printed loss.
        pytest.param(65, 0, 250, 2000, municipal(0.2), "1.32", "0.023", "16.34", id="municipal 6"),
        # Here and in 4.4 b the book cuts λ short, to 0.0169 and 0.0186, and works on with that.
        pytest.param(65, 0, 200, 3000, supply(0.05), "2.07", "0.01696", "55.36", id="supply 3.2, DN 200"),
        pytest.param(65, 0, 250, 3000, supply(0.05), "1.32", "0.017", "18.12", id="supply 3.2, DN 250"),
        # The book works with Qe = 8.12 l/s, but 0.55 · 3.75 + 6.25 = 8.31. That makes 1.07 m/s for its
        # 1.05, and 0.0216 · 700 / 0.0994 · 1.07² / 19.62 = 8.88 m for its 8.59.
        pytest.param(6.25, 3.75, 99.4, 700, supply(0.05), "1.07", "0.0216", "8.88", id="supply 3.5"),
        pytest.param(55, 0, 285, 750, supply(0.1), "0.86", "0.01865", "1.85", id="supply 4.4 b"),
        pytest.param(88.125, 0, 285, 1061.88, supply(0.1), "1.38", "0.0177", "6.42", id="supply 4.4 d"),
    ],
)
def test_head_loss_by_roughness(flow, along, diameter, length, wall, velocity, factor, loss):
    sheet = head_loss(
        flow=flow / 1000, drawn_along=along / 1000, diameter=diameter / 1000, length=length, wall=wall
    )
    assert sheet["velocity"] == printed(f"{velocity} m/s")
    assert sheet["friction_factor"] * (1 + wall.allowance) == printed(factor)
    assert sheet["head_loss"] == printed(f"{loss} m", via=f"{velocity} {velocity} {factor}")


def test_supply_chapter_3_head_loss_by_three_formulas():
    def loss(wall):
        return head_loss(flow=0.095, diameter=0.25, length=550, wall=wall)["head_loss"]

    assert viscosity_at(12) == printed("1.235 mm2/s")
    assert loss(Wall(roughness=0.4e-3, formula="swamee-jain", temperature=12)) == printed(
        "9.54 m", via="0.0227"
    )
    assert loss(Wall(manning=0.01)) == printed("8.3 m")
    assert loss(Wall(hazen_williams=125)) == printed("8.40 m")  # 8.396 is cut to 8.39


def test_municipal_1_loss_in_the_heater():
    sheet = local_loss(flow=si("0.35 l/s"), diameter=0.015, losses=1 + 1)
    assert (sheet["velocity"], sheet["head_loss"]) == (printed("1.98 m/s"), printed("0.40 m"))


def test_municipal_2_flow_that_the_spare_head_carries():
    sheet = pipe_capacity(head=5.02, diameter=0.08, length=300, wall=Wall(friction_factor=0.0357))
    assert (sheet["velocity"], sheet["flow"]) == (printed("0.86 m/s"), printed("4.31 l/s"))


def test_municipal_13_curve_of_the_main():
    losses = [municipal(0.03, 0).loss(flow / 1000, 0.1, 3000) for flow in range(2, 21, 2)]
    book = "2.75 9.46 19.61 33.04 49.66 69.42 92.27 118.22 147.22 179.28"
    assert [loss * (math.pi / 3.14) ** 2 for loss in losses] == all_printed(book, "m")  # its π is 3.14


def test_municipal_15_three_pipes_in_parallel_between_two_in_series():
    pipes = [("AC", 1000, 0.5), ("CD", 1400, 0.2), ("CD", 600, 0.5), ("CD", 1400, 0.2), ("DB", 1000, 0.5)]
    sheet = series_and_parallel(flow=0.3, pipes=pipes, wall=Wall(friction_factor=0.02))
    assert sheet["equivalent_length"] == printed("2467.8 m")
    assert 350 - sheet["head_loss"] == printed("338.255 m")  # the book cuts its loss of 11.745 m to 11.74


@pytest.mark.parametrize(
    ("flow", "velocity", "series", "least", "chosen"),
    [
        pytest.param(12.93, 1.2, "nominal", "0.117", 125, id="municipal 3, 1-2"),
        pytest.param(9.10, 1.2, "nominal", "0.098", 100, id="municipal 3, 2-3"),
        pytest.param(4.72, 1.2, "nominal", "0.071", 80, id="municipal 3, 3-4"),  # 0.0708 is cut to 0.070
        pytest.param(5.42, 1.2, "nominal", "0.076", 80, id="municipal 3, 2-6"),
        pytest.param(4.37, 1.2, "nominal", "0.068", 80, id="municipal 3, 3-5"),
        pytest.param(7.5, 1, "nominal", "0.098", 100, id="municipal 4, 2-3"),  # 0.0977 is cut to 0.097
        pytest.param(17.22, 1, "nominal", "0.148", 150, id="municipal 4, 1-2"),
        pytest.param(14.74, 1.5, "nominal", "0.112", 125, id="municipal 5"),
        pytest.param(65, 1.5, "nominal", "0.235", 250, id="municipal 6"),  # 0.2349 is cut to 0.234
        pytest.param(56, 1, "nominal", "0.267", 300, id="municipal 11"),
        pytest.param(585, 1.2, "nominal", "0.788", 800, id="municipal 18"),
        pytest.param(51, 1, "nominal", "0.255", 300, id="municipal 19 I"),
        pytest.param(47.6, 1, "nominal", "0.246", 250, id="municipal 19 II"),
        pytest.param(58, 1.5, "PE-SDR26", "0.22", 230.8, id="supply 3.1 rising main"),
        pytest.param(98, 1.5, "PE-SDR26", "0.29", 290.8, id="supply 3.1 supply main"),
        pytest.param(41, 1.5, "PE-SDR21", "0.187", 203.4, id="supply 3.4"),
        pytest.param(10, 1.5, "PE-SDR21", "0.092", 99.4, id="supply 3.5"),
        pytest.param(22.28, 1.5, "PE-SDR21", "0.138", 144.6, id="supply 4.1"),  # 0.1375 is cut to 0.137
        pytest.param(60, 1.5, "PE-SDR21", "0.226", 226.2, id="supply 4.3"),  # 0.2257 is cut to 0.225
        pytest.param(88.125, 1.5, "PE-SDR21", "0.274", 285, id="supply 4.4"),  # 0.2735 is cut to 0.273
    ],
)
def test_size_for_a_velocity(flow, velocity, series, least, chosen):
    sheet = pipe_size(flow=flow / 1000, velocity=velocity, sizes=Sizes(series))
    assert (sheet["least_diameter"], sheet["diameter"]) == (
        printed(f"{least} m"),
        pytest.approx(chosen / 1000),
    )


@pytest.mark.parametrize(("flow", "velocity"), [(58, "1.39"), (98, "1.48")])
def test_supply_3_1_velocities_in_the_chosen_pipes(flow, velocity):
    assert pipe_size(flow=flow / 1000, sizes=Sizes("PE-SDR26"))["velocity"] == printed(f"{velocity} m/s")


def test_municipal_14_economic_diameter():
    mean = si("17100 m3/d")
    sheet = economic_diameter(
        flow=1.3 * mean,
        mean_flow=mean,
        lift=65,
        length=4500,
        offers=[(0.35, 676), (0.4, 750), (0.45, 840), (0.5, 930), (0.6, 1150)],
        wall=municipal(0.35, 0),
        efficiency=0.7,
        energy_price=si("0.1 /kWh"),
        pump_price=si("4000 /kW"),
    )
    costs = sheet.tables["yearly_costs"]
    assert sheet["diameter"] == 0.5
    assert sheet["running_time"] == printed("280.76 d", via="257.3")
    assert costs["main"] == all_printed("334620 371250 415800 460350 569250")
    assert costs["head"] == all_printed("162.80 113.80 91.47 80.33 70.98", "m", via="257.3 257.3", of=97.8)
    assert costs["total"] == all_printed("1113695 915843 853513 844769 908921", via="257.3")


@pytest.mark.parametrize(
    ("flow", "length", "head", "pair", "smaller"),
    [
        pytest.param(5.5, 500, 8.68, (100, 80), 158, id="2.7.1, 3-4"),
        pytest.param(8.7, 800, 9.68, (125, 100), 200, id="2.7.1, 3-5"),
        pytest.param(8.7, 800, 12.07, (125, 100), 340, id="2.7.1, 6-7"),
        pytest.param(13, 1200, 16.07, (150, 125), 780, id="2.7.1, 6-8"),
        pytest.param(9.8, 900, 16.48, (125, 100), 350, id="2.7.1, 9-11"),
        pytest.param(150, 3000, 9.7, (450, 400), 1050, id="2.7.1, R-1"),
        pytest.param(30, 2500, 5.1, (300, 250), 2500 - 410, id="2.7.2, R-A"),
        pytest.param(7.6, 700, 3.8, (150, 125), 700 - 84, id="2.7.3, 9-10"),  # 83.7 is cut to 83
        pytest.param(9.8, 900, 5.9, (150, 125), 900 - 474, id="2.7.3, 9-11"),
        pytest.param(8.6, 800, 10.6, (125, 100), 268, id="2.7.3, 6-7"),
        pytest.param(13, 1200, 10.5, (150, 125), 250, id="2.7.3, 6-8"),  # its text says 100 mm, its K 125 mm
        pytest.param(8.6, 800, 7.4, (125, 100), 80, id="2.7.3, 3-5"),
    ],
)
def test_branched_pipes_of_two_diameters(flow, length, head, pair, smaller):
    sheet = two_diameters(flow=flow / 1000, length=length, head=head, wall=STEEL, sizes=Sizes())
    assert (sheet["larger_diameter"], sheet["smaller_diameter"]) == (pair[0] / 1000, pair[1] / 1000)
    assert sheet["smaller_length"] == pytest.approx(smaller, abs=0.5 if smaller % 10 else 5)


def test_branched_resistances_of_steel_pipes():
    pipes = [(3000, 0.35), (2500, 0.25), (1000, 0.4), (4000, 0.35), (1000, 0.3), (1000, 0.25), (700, 0.1)]
    resistances = [STEEL.loss(1, diameter, length) for length, diameter in pipes]
    assert resistances == all_printed("1.26e3 6.31e3 206 1.68e3 955 2524 233465")


@pytest.mark.parametrize(
    ("flow", "wide", "narrow", "loss"),
    [pytest.param(7.6, 100, 600, "3.74", id="9-10"), pytest.param(9.8, 500, 400, "5.75", id="9-11")],
)
def test_branched_2_7_3_losses_with_the_rounded_lengths(flow, wide, narrow, loss):
    # For 9-10 the book prints 3.75 m, but its own 64760 · 0.0076² is 3.74.
    sheet = series_and_parallel(flow=flow / 1000, pipes=[("a", wide, 0.15), ("b", narrow, 0.125)], wall=STEEL)
    assert sheet["head_loss"] == printed(f"{loss} m")
