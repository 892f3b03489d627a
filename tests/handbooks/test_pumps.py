"""Duty points, suction and energy. "Supply" is water-supply-exercises.txt.

A duty point is read off a graph in the books, which is good to about 1 l/s and 1 m.
"""

import pytest
from printed import all_printed, printed, si

from nivogram.hydraulics.pipes.losses import head_loss
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.hydraulics.pumps.curves import Station, best_efficiency
from nivogram.hydraulics.pumps.duty import counter_reservoir, counter_reservoir_flows, duty_point
from nivogram.hydraulics.pumps.energy import pump_power, pumping_alternatives
from nivogram.hydraulics.pumps.suction import suction_height
from nivogram.hydraulics.water import UNIT_WEIGHT

HOUR = 3600
TOWER_PUMP = [
    (flow / 1000, head, power * 1000, None, npsh)
    for flow, head, power, npsh in zip(
        range(10, 51, 5),
        (74, 73, 70.8, 68.4, 65, 60.5, 54, 43, 31.5),
        (24.7, 25.55, 26.45, 27.46, 28.48, 29.5, 30.56, 31.83, 33.4),
        (2.5, 2.6, 2.7, 2.85, 3.0, 3.25, 3.6, 4.1, 4.85),
        strict=True,
    )
]
WELL_PUMP = [
    (flow / 1000, head, None, efficiency / 100)
    for flow, head, efficiency in zip(
        range(0, 21, 2),
        (78, 77, 76, 74, 72, 69, 65, 60, 55, 49, 43),
        (0, 22, 39, 53, 63, 71, 76, 77, 74, 66, 54),
        strict=True,
    )
]


def off_graph(litres, metres=None):
    flow = pytest.approx(litres / 1000, abs=0.001)
    return flow if metres is None else (flow, pytest.approx(metres, abs=1))


def test_municipal_12_best_efficiency():
    sheet = best_efficiency(curve=TOWER_PUMP)
    assert sheet.tables["curve"]["efficiency"] == all_printed(
        "29.4 42.0 52.5 61.1 67.2 70.4 69.3 59.6 46.3", "%"
    )
    assert (sheet["flow"], sheet["head"]) == off_graph(37, 58)


@pytest.mark.parametrize(
    ("count", "lift", "flow"), [(1, 59.8, 35), (1, 53.1, 40), (2, 59.8, 66), (2, 53.1, 76)]
)
def test_municipal_12_one_pump_and_two_in_parallel(count, lift, flow):
    sheet = duty_point(station=Station(TOWER_PUMP, count), lift=lift, resistance=580, wall=Wall())
    assert sheet["flow"] == off_graph(flow)


def test_municipal_12_suction_height():
    duty = duty_point(station=Station(TOWER_PUMP, 2), lift=53.1, resistance=580, wall=Wall())
    assert duty["npsh"] == pytest.approx(3.46, abs=0.05)
    # The book goes on from the 76 l/s that it read, where each pump needs 3.46 m. It prints none of its
    # terms, and reads the NPSH and the air pressure off graphs, to 0.05 m at best.
    sheet = suction_height(npsh=3.46, suction_loss=150 * 0.076**2, water_level=200, temperature=15)
    assert sheet["suction_height"] == pytest.approx(5.63, abs=0.05)
    assert sheet["impeller_level"] == pytest.approx(205.63, abs=0.05)


@pytest.mark.parametrize(
    ("count", "flow", "head", "efficiency", "power"),
    [(1, "8.9", 70, "67", "9.12"), (2, "13.8", 120, "77", "21.10")],
)
def test_municipal_13_one_pump_and_two_in_series(count, flow, head, efficiency, power):
    wall = Wall(roughness=0.03e-3, formula="handbook", viscosity=1.31e-6)
    sheet = duty_point(
        station=Station(WELL_PUMP, count, "series"), lift=30, length=3000, diameter=0.1, wall=wall
    )
    assert sheet["flow"] == pytest.approx(si(f"{flow} l/s"), abs=0.0001)  # this graph ends at 20 l/s
    assert sheet["head"] == pytest.approx(head, abs=count)
    assert sheet["efficiency"] == printed(f"{efficiency} %")
    assert sheet["power"] == printed(f"{power} kW", via=f"{flow} {head // count} {efficiency}")


def test_branched_2_7_2_daily_volume_and_first_guess_of_the_flows():
    sheet = counter_reservoir_flows(peak_flow=0.15, peak_share=0.0575, least_share=0.02)
    assert sheet["daily_volume"] == printed("9391 m3")
    flows = "mean_flow least_flow pumped_at_peak from_reservoir pumped_at_least into_reservoir"
    assert [sheet[name] for name in flows.split()] == all_printed("109 52 120 30 98 46", "l/s")


# The makers' curves are in missing figures. These are the points of them that the text gives, drawn on a
# little at the ends, so the tests check that the system's curve passes through each.
ONE_LARGE = [
    (0.080, 110.7),
    (0.082, 110),
    (0.094, 106),
    (0.110, 101),
    (0.112, 100),
    (0.120, 97),
    (0.122, 96.2),
]
ONE_OF_TWO = [
    (0.0475, 106),
    (0.056, 100),
    (0.060, 97),
    (0.065, 90),
    (0.067, 88),
    (0.070, 85),
    (0.076, 79.5),
    (0.078, 77.5),
]


@pytest.mark.parametrize(
    ("station", "demand", "flow", "head"),
    [
        (Station(ONE_LARGE), 150, 120, 97),
        (Station(ONE_LARGE), 112, 112, 100),
        (Station(ONE_LARGE), 52, 94, 106),
        (Station(ONE_LARGE), 26, 82, 110),
        (Station(ONE_OF_TWO, 2), 150, 120, 97),
        (Station(ONE_OF_TWO, 2), 112, 112, 100),
        (Station(ONE_OF_TWO, 2), 52, 95, 106),  # printed once as 108 m and once as 106 m
        (Station(ONE_OF_TWO), 26, 61, 95),
        (Station(ONE_OF_TWO), 52, 65, 90),
        # The book reads 67 l/s at 88 m, but there the system needs 84 + 1260 · 0.067² = 89.7 m.
        (Station(ONE_OF_TWO), 66, 66, 89.5),
        (Station(ONE_OF_TWO), 100, 70, 85),
        (Station(ONE_OF_TWO), 120, 76, 79.5),
    ],
)
def test_branched_2_7_2_pumps_against_a_reservoir_before_the_town(station, demand, flow, head):
    sheet = counter_reservoir(station=station, lift=84, reaches=[(1260, demand / 1000), (5670, 0)])
    assert (sheet["flow"], sheet["head"]) == off_graph(flow, head)
    assert sheet["reservoir_inflow"] == off_graph(flow - demand)


@pytest.mark.parametrize(
    ("count", "demand", "flow", "head"),
    [(2, 150, 120, 106), (2, 52, 90, 119.4), (1, 52, 68, 97), (1, 26, 60, 106)],
)
def test_branched_2_7_3_pumps_against_a_reservoir_beyond_the_town(count, demand, flow, head):
    # For 52 l/s the book reads 91 l/s at 119 m, but its own table of the system has 119.4 m at 90 l/s.
    # For 26 l/s the book has 60 l/s at 97 m, but it also says that this pump gives 106 m at 60 l/s.
    curve = [(0.044, 120.2), (0.0455, 119), (0.060, 106), (0.068, 97), (0.070, 94.6)]
    shares = (57.6, 59.6, 27.4, 5.4, 0)
    reaches = [
        (k, share * demand / 150e3) for k, share in zip((1680, 955, 2524, 1262, 6320), shares, strict=True)
    ]
    sheet = counter_reservoir(station=Station(curve, count), lift=84, reaches=reaches)
    assert (sheet["flow"], sheet["head"]) == off_graph(flow, head)


@pytest.mark.parametrize(
    ("flow", "head", "efficiency", "power"),
    [
        # The book has 78.74 kW, but 9.81 · 0.065 · 86.34 / 0.7 = 78.65.
        pytest.param(65, 86.34, 0.7, "78.65", id="municipal 6"),
        pytest.param(41, 50.71, 0.75, "27.2", id="supply 3.4"),
        pytest.param(22.28, 43.05, 0.75, "12.55", id="supply 4.1 a"),
        pytest.param(22.28, 69.28, 0.75, "20.19", id="supply 4.1 b"),  # 20.1898 is cut to 20.18
        pytest.param(70, 37.15, 0.75, "34.01", id="supply 4.2 a 1"),
        pytest.param(50, 43.81, 0.75, "28.65", id="supply 4.2 a 2"),
        pytest.param(70, 52.23, 0.75, "47.82", id="supply 4.2 b 1"),  # 47.8218 is printed as 47.81
        pytest.param(50, 46.81, 0.75, "30.61", id="supply 4.2 b 2"),
        pytest.param(60, 77.15, 0.8, "56.76", id="supply 4.3 a"),
        pytest.param(60, 89.25, 0.8, "65.67", id="supply 4.3 b"),  # 65.6657 is cut to 65.66
        pytest.param(88.125, 45.06, 0.75, "51.94", id="supply 4.4"),
    ],
)
def test_power_of_a_pump(flow, head, efficiency, power):
    assert pump_power(flow=flow / 1000, lift=head, efficiency=efficiency)["power"] == printed(f"{power} kW")


def test_municipal_7_energy_with_the_tower_in_three_places():
    heads = {"A": 71.52, "B": 63.58, "C": 65.48}
    sheet = pumping_alternatives(
        duties=[(at, 0.04, head, 24 * HOUR, 1) for at, head in heads.items()], efficiency=0.7
    )
    assert sheet.tables["alternatives"]["energy"] == all_printed("962.2 855.5 880.9", "kWh", via="63.58")
    assert sheet.findings["cheapest"] == "B"


def test_supply_4_5_saving_of_pumping_at_night():
    def loss(flow, length):
        wall = Wall(roughness=0.016e-3, formula="swamee-jain", viscosity=1.6e-6)
        return head_loss(flow=flow, diameter=0.25, length=length, wall=wall)["head_loss"]

    direct, stored = 5 + 3.5e5 / UNIT_WEIGHT + loss(0.03, 4700), 45 + loss(0.06, 2500)
    assert direct == printed("47.23 m", via="0.61 0.61 0.0184", of=6.56)
    assert stored == printed("57.29 m", via="1.22 1.22 0.0162", of=12.29)
    assert (40 - loss(0.03, 2600)) * UNIT_WEIGHT == printed("3.568 bar", via="0.61 0.61 0.0184", of=0.356e5)
    assert (57.29 - 5 - loss(0.03, 4700)) * UNIT_WEIGHT == printed("4.48 bar")
    duties = [("direct", 0.03, 47.23, 16 * HOUR, 1), ("direct", 0.03, 47.23, 8 * HOUR, 0.65)]
    sheet = pumping_alternatives(duties=[*duties, ("night", 0.09, 57.29, 8 * HOUR, 0.65)], efficiency=0.75)
    # 1 - 26.81 / 30.04 is 10.75 %, which the book rounds up by way of 0.892.
    assert sheet["saving"] == printed("10.8 %", via="26.81 30.04", of=0.892)
