"""Demand of towns, streets, buildings and fires. "Supply" is water-supply-exercises.txt."""

import math

import pytest
from printed import all_printed, printed, si

from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.demand.buildings import building_supply, fixture_flow, household_flow
from nivogram.hydraulics.demand.fire import fire_flow, industrial_fire_flow
from nivogram.hydraulics.demand.towns import (
    demand_growth,
    design_flows,
    peak_factors,
    per_capita_use,
    population_served,
    season_factors,
)

L_DAY, M3_H, HOUR = si("1 l/d"), si("1 m3/h"), 3600

# Municipal 1: each pipe's length, fixture units and diameter, and the gradient that the book prints.
HOUSE = {
    "13-12": (0.7, 0.5, 0.020, "0.08"),
    "12-11": (0.2, 1, 0.020, "0.16"),
    "4-5": (1.3, 1, 0.020, "0.16"),
    "5-11": (1.3, 1, 0.020, "0.16"),
    "11-10": (0.8, 2, 0.025, "0.10"),
    "16-15": (2.4, 0.25, 0.015, "0.20"),
    "14-15": (0.9, 1.5, 0.020, "0.25"),
    "15-7": (0.7, 1.75, 0.020, "0.29"),
    "9-8": (0.6, 2, 0.020, "0.33"),
    "8-7": (1.0, 2.5, 0.020, "0.41"),
    "7-6": (1.5, 4.25, 0.025, "0.21"),  # printed 0.22, but its table has 0.20 at 4 units and 0.24 at 5
    "5-6": (0.7, 1, 0.020, "0.16"),
    "6-3": (1.0, 5.25, 0.025, "0.26"),  # printed 0.25, from the table's rounded 0.24 and 0.29
    "2-3": (1.9, 1, 0.020, "0.16"),
    "3-1": (14.8, 6.25, 0.025, "0.305"),  # printed 0.32, but its table has 0.29 at 6 units and 0.34 at 7
}
TO_HEATER = "3-1 6-3 7-6 8-7 9-8 11-10"


def test_municipal_1_flows_and_gradients_in_a_house():
    pipes = building_supply(pipes=[pipe[:3] for pipe in HOUSE.values()], height=0).tables["pipes"]
    assert pipes["gradient"] == [printed(pipe[3]) for pipe in HOUSE.values()]
    flows = "0.18 0.25 0.25 0.25 0.35 0.13 0.31 0.33 0.35 0.40 0.52 0.25 0.57 0.25 0.63"
    assert pipes["flow"] == all_printed(flows, "l/s")


@pytest.mark.parametrize(
    ("path", "height", "tap", "devices", "in_book"),
    [
        (f"{TO_HEATER} 5-11 4-5", 2.6, 4.5, 5.4, 18.92),
        (f"{TO_HEATER} 12-11 13-12", 1.4, 4.5, 5.4, 17.39),
        (f"{TO_HEATER} 12-11", 1.5, 4.5, 5.4, 17.44),
        ("3-1 6-3 7-6 15-7 16-15", 2.6, 0, 5, 13.60),
        ("3-1 6-3 7-6 15-7 14-15", 1.5, 4.5, 5, 16.74),
        ("3-1 6-3 7-6 8-7", 1.6, 4.5, 5, 16.83),
        ("3-1 6-3 5-6 4-5", 2.6, 4.5, 5, 17.41),
        ("3-1 6-3 5-6", 1.3, 4.5, 5, 15.90),
        ("3-1 2-3", 1.5, 4.5, 5, 16.04),
    ],
)
def test_municipal_1_street_pressure_for_each_tap(path, height, tap, devices, in_book):
    pipes = [HOUSE[name][:3] for name in path.split()]
    sheet = building_supply(pipes=pipes, height=height, tap_pressure=tap, device_losses=devices)
    # The misread gradient of 3-1 adds 0.22 m to each answer, so the shower needs 18.70 m and not 18.92 m.
    # The other gradients are printed to 0.01 per metre.
    right = in_book - (0.32 - 0.305) * 14.8
    assert sheet["street_pressure"] == pytest.approx(right, abs=0.005 * (1 + sum(p[0] for p in pipes[1:])))


def test_municipal_2_flow_of_forty_houses_and_room_for_fifteen_more():
    sheet = fixture_flow(units=40 * 5.5, capacity=si("4.31 l/s"))
    assert sheet["flow"] == printed("3.71 l/s")
    assert sheet["spare_units"] / 15 == printed("5.15")


def test_municipal_2_note_that_brix_ends_at_300_units():
    assert not fixture_flow(units=296.5).warnings
    assert fixture_flow(units=301).warnings


def test_municipal_3_flows_by_households():
    flows = [household_flow(households=count)["flow"] for count in (525, 345, 150, 180, 135)]
    assert flows == all_printed("12.93 9.10 4.72 5.42 4.37", "l/s")


def test_municipal_appendix_3_factors_by_households():
    factors = [household_flow(households=count)["overall_factor"] for count in (1, 10, 100, 1000, 10000)]
    assert factors == all_printed("50.00 9.58 3.52 2.27 1.94")


@pytest.mark.parametrize(
    ("people", "use", "kd", "kh", "mean", "day", "hour"),
    [
        pytest.param(1200, 250, 1.4, 2.0, "3.47", None, "9.72", id="municipal 4"),
        pytest.param(800, 350, 1.3, 1.6, "3.24", None, "6.74", id="municipal 5"),
        pytest.param(8500, 260, 1.4, 1.8, "25.6", "35.8", None, id="municipal 11"),
        pytest.param(45000, 380, 1.3, 1.0, "197.9", "257.3", None, id="municipal 14"),
        pytest.param(3000, 320, 1.3, 1.6, "11.11", "14.44", "23.11", id="municipal 17 A"),
        pytest.param(12000, 350, 1.25, 1.5, "48.61", "60.76", "91.15", id="municipal 17 B"),
        pytest.param(4800, 350, 1.4, 2.0, "19.4", "27.2", "54.4", id="municipal 19 I"),
        pytest.param(4200, 350, 1.4, 2.0, "17.0", "23.8", "47.6", id="municipal 19 II"),
        pytest.param(650, 120, 1.5, 2.0, None, None, "2.71", id="supply 3.3"),
        pytest.param(900, 120, 1.5, 2.0, None, None, "3.75", id="supply 3.5 own"),
        pytest.param(1500, 120, 1.5, 2.0, None, None, "6.25", id="supply 3.5 transit"),
        pytest.param(5000, 130, 1.5, 2.0, None, "11.28", "22.57", id="supply 4.1 A"),
    ],
)
def test_design_flows_of_households(people, use, kd, kh, mean, day, hour):
    sheet = design_flows(population=people, per_capita=use * L_DAY, day_factor=kd, hour_factor=kh)
    for name, figure in (("mean_flow", mean), ("peak_day_flow", day), ("peak_hour_flow", hour)):
        assert figure is None or sheet[name] == printed(f"{figure} l/s")


def test_municipal_6_growth_in_two_periods():
    town = {"per_capita_rise": 2 * L_DAY, "years": 15, "day_factor": 1.4, "capacity": si("70 l/s")}
    first = demand_growth(population=12500, per_capita=280 * L_DAY, growth=0.025, **town)
    second = demand_growth(
        population=first["population"], per_capita=first["per_capita"], growth=0.02, **town
    )

    def column(name):
        return first.tables["years"][name][::5] + second.tables["years"][name][5::5]

    # The book grows its rounded 18104 people from 2010 on, and multiplies its rounded means by 1.4.
    assert column("population") == all_printed("12500 14143 16001 18104 19988 22069 24366", via="18104")
    assert column("mean_flow") == all_printed("40.5 47.5 55.6 65.0 74.0 84.3 95.9", "l/s")
    assert column("peak_day_flow") == all_printed("56.7 66.5 77.9 91.0 103.6 118.0 134.3", "l/s", terms=2.4)
    assert first.findings["source"] == "falls short in year 7"  # it serves until 2001


def test_municipal_8_people_that_a_spring_serves():
    sheet = population_served(capacity=0.06, per_capita=400 * L_DAY, day_factor=1.3, hour_factor=1.5)
    assert [sheet["without_reservoir"], sheet["with_reservoir"]] == all_printed("6646 9969")


def test_municipal_9_growth_of_people_and_of_their_use():
    years = demand_growth(
        population=12000,
        per_capita=260 * L_DAY,
        growth=0.035,
        per_capita_growth=0.025,
        years=25,
        day_factor=1.4,
    ).tables["years"]

    def column(name):
        return [years[name][year] for year in (0, 5, 15, 25)]

    assert column("population") == all_printed("12000 14252 20104 28359")
    assert column("per_capita") == all_printed("260.0 294.2 376.6 482.0", "l/d")
    assert column("mean_flow") == all_printed("36.1 48.5 87.6 158.2", "l/s")
    assert column("peak_day_flow") == all_printed("50.6 67.9 122.7 221.5", "l/s")


def test_municipal_18_capacity_of_the_works_with_losses():
    sheet = design_flows(population=1e5, per_capita=350 * L_DAY, day_factor=1.3, losses=0.1, own_use=0.05)
    assert [sheet["peak_day_flow"], sheet["source_flow"]] == all_printed("585 616", "l/s")


def test_municipal_19_flows_of_the_two_pump_stations():
    use = {"per_capita": 350 * L_DAY, "day_factor": 1.4}
    assert design_flows(population=9000, **use)["pump_flow"] == printed("51.0 l/s")
    assert design_flows(population=4200, pumping=16 * HOUR, **use)["pump_flow"] == printed("35.7 l/s")


@pytest.mark.parametrize(
    ("people", "fires", "each"),
    [
        (5000, 1, 10),
        (5001, 1, 15),
        (8500, 1, 15),
        (18000, 2, 20),
        (100_000, 2, 35),
        (900_000, 3, 80),
        (2e6, 4, 90),
    ],
)
def test_municipal_appendix_5_fires_of_a_town(people, fires, each):
    sheet = fire_flow(population=people)
    assert (sheet["fires"], sheet["flow_per_fire"]) == (fires, printed(f"{each}.0 l/s"))


def test_municipal_11_fire_reserve():
    assert fire_flow(population=8500)["reserve"] == printed("108 m3")


@pytest.mark.parametrize(
    ("volume", "resistance", "hazard", "flow"),
    [
        (3000, "I", "K3", 15),
        (3001, "II", "K3", 20),
        (5e5, "V", "K5", 25),
        (3e5, "IV", "K1", 35),
        (3e4, "III", "K4", 25),
    ],
)
def test_municipal_appendix_5_fires_in_industry(volume, resistance, hazard, flow):
    building = {"volume": volume, "resistance": resistance, "hazard": hazard}
    assert industrial_fire_flow(**building)["flow"] == printed(f"{flow}.0 l/s")
    assert industrial_fire_flow(**building, site_area=si("151 ha"))["flow"] == printed(f"{2 * flow}.0 l/s")


def test_municipal_appendix_5_has_no_flow_for_a_building_that_it_forbids():
    with pytest.raises(Impossible, match="no flow"):
        industrial_fire_flow(volume=5e5, resistance="V", hazard="K1")


def test_supply_chapter_2_month_and_day_factors():
    sheet = season_factors(mean_month=32500, peak_month=36000, peak_day=1384)
    # The book cuts 36000 / 32500 = 1.1077 to 1.107, and so gets 1.317 for 1384 · 31 / 32500 = 1.320.
    assert [step.value for step in sheet.results.values()] == all_printed("1.108 1.19 1.320")


@pytest.mark.parametrize(("law", "figure"), [("linear", "11509 m3/d"), ("compound", "12793 m3/d")])
def test_supply_2_1_demand_in_25_years(law, figure):
    sheet = demand_growth(population=55000, per_capita=135 * L_DAY, growth=0.022, years=25, law=law)
    assert sheet.tables["years"]["mean_flow"][0] == printed("7425 m3/d")
    assert sheet["mean_flow"] == printed(figure)


def test_supply_2_2_use_per_person():
    sheet = per_capita_use(
        delivered=si("1e7 m3/yr"), population=175000, losses=0.18, other_use=si("8e5 m3/yr")
    )
    assert sheet["household_use"] == printed("20274 m3/d")
    assert sheet["per_capita"] == printed("116 l/d")


def test_supply_2_3_factor_during_a_football_match():
    mean = design_flows(population=45000, per_capita=120 * L_DAY, day_factor=1)["mean_flow"]
    assert mean == printed("62.5 l/s")
    assert peak_factors(flows=[0.104], mean_flow=mean)["overall_factor"] == printed("1.664")
    assert peak_factors(flows=[0.077], mean_flow=mean)["overall_factor"] == printed("1.232")


def test_supply_2_4_factors_net_of_losses():
    hourly = (
        "650 635 580 620 850 1250 1890 2105 1850 1995 2120 2320 "
        "1890 1750 1530 1250 1060 1368 1795 2205 2150 1980 1050 920"
    )
    flows = [int(flow) * M3_H for flow in hourly.split()]
    sheet = peak_factors(flows=flows, mean_flow=si("10.5e6 m3/yr"), losses=0.18)
    assert [sheet["lost_flow"], sheet["peak_day_flow"]] == all_printed("216 1492", "m3/h")
    # The book cuts 30635 / 23589 = 1.2987 to 1.298, and rounds its table's 1.6485 once more to 1.649.
    assert sheet["day_factor"] == printed("1.299")
    assert sheet["hour_factor"] == printed("1.6485")
    assert sheet.tables["day"]["factor"][:4] == all_printed("0.3402 0.3284 0.2854 0.3167")
    assert peak_factors(flows=flows, mean_flow=si("10.5e6 m3/yr"))["day_factor"] == printed(
        "1.244", via="1199"
    )
    assert math.fsum(sheet.tables["day"]["factor"]) == pytest.approx(24)


@pytest.mark.parametrize(
    ("people", "kd", "kh", "industry", "peak", "fire", "hours", "volume", "hour", "pump"),
    [
        pytest.param(65000, 1.3, 1.3, 17.5, 25, 15, 24, "12497", "205", "521", id="supply 2.5"),
        pytest.param(15000, 1.5, 2.0, 10, 10, 20, 18, "3789", "98", "210.5", id="supply 3.1"),
        pytest.param(8000, 1.8, 2.3, 10 * 14 / 24, 10, 15, 16, "2376", "75", "148.5", id="supply 3.4"),
        pytest.param(3102, 1.5, 2.0, 4, 4, 0, 24, "950.49", "18", "39.6", id="supply 4.1 B"),
    ],
)
def test_design_flows_with_industry_and_fire(people, kd, kh, industry, peak, fire, hours, volume, hour, pump):
    sheet = design_flows(
        population=people,
        per_capita=130 * L_DAY,
        day_factor=kd,
        hour_factor=kh,
        industry=industry / 1000,
        industry_peak=peak / 1000,
        fire_flow=fire / 1000,
        pumping=hours * HOUR,
    )
    assert sheet["peak_day_volume"] == printed(f"{volume} m3")
    assert sheet["peak_hour_flow"] == printed(f"{hour} l/s")
    assert sheet["pump_flow"] == printed(f"{pump} m3/h")
