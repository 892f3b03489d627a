"""Reservoir volumes. "Supply" is water-supply-exercises.txt."""

from itertools import pairwise

import pytest
from printed import all_printed, printed

from nivogram.hydraulics.storage.balancing import Demand, balancing_volume, pump_start_time
from nivogram.hydraulics.storage.reservoirs import reservoir_volume, round_tank

HOUR = 3600


def draws(flow, hours, factors):
    periods = zip(pairwise(hours), factors, strict=True)
    return [(start * HOUR, end * HOUR, flow / 1000, factor) for (start, end), factor in periods]


def feeds(*periods):
    return [(start * HOUR, end * HOUR) for start, end in periods]


def numbers(text):
    return [float(word) for word in text.split()]


def test_municipal_8_reservoir_by_rule_of_thumb():
    sheet = reservoir_volume(peak_day_flow=0.06, fire_flow=0.015)
    assert [step.value for step in sheet.results.values()] == all_printed("1036.8 108 864 2008.8", "m3")


@pytest.mark.parametrize(
    ("supply", "flow", "volume", "share"),
    [([], "221.5", "3229.5", "16.9"), (feeds((22, 6), (14, 17)), "483.3", "10170.4", "53.1")],
)
def test_municipal_9_steady_and_part_time_supply(supply, flow, volume, share):
    day = draws(221.5, (0, 5, 8, 12, 15, 16, 18, 21, 24), (0.4, 1.4, 1.2, 1.25, 1.6, 1.35, 1.0, 0.65))
    sheet = balancing_volume(demand=Demand(draws=day), supply=supply)
    assert sheet["supply_flow"] == printed(f"{flow} l/s")
    assert sheet["volume"] == printed(f"{volume} m3", terms=2)
    assert sheet["share_of_day"] == printed(f"{share} %")


def test_municipal_11_town_and_two_factories():
    day = [
        *draws(35.8, (0, *range(4, 25, 2)), (0.3, 0.6, 1.4, 1.3, 1.2, 1.4, 1.8, 1.3, 1.1, 0.8, 0.5)),
        *draws(12.0, (0, 5, 14, 19, 24), (0.5, 1.3, 1.1, 0.86)),
        *draws(8.2, (6, 16, 20), (2.2, 0.5)),
    ]
    sheet = balancing_volume(demand=Demand(draws=day))
    surplus = sheet.tables["mass_curve"]["surplus"]
    assert [max(surplus), min(surplus)] == all_printed("736.1 -330.6", "m3")
    assert sheet["volume"] == printed("1066.7 m3", terms=2)
    whole = reservoir_volume(peak_day_flow=sheet["supply_flow"], balancing=sheet["volume"], fire_flow=0.015)
    assert [whole["emergency_reserve"], whole["volume"]] == all_printed("806.4 1981", "m3")


@pytest.mark.parametrize(
    ("supply", "industry", "volume"),
    [
        ([], [], "2754.0"),
        (feeds((22, 10)), [], "9460.8"),
        (feeds((10, 22)), [], "6091.2"),
        ([], draws(15, (0, 5, 15, 19, 24), (0.5, 1.6, 0.5, 0.7)), "2937.6"),
    ],
)
def test_supply_5_1_four_regimes(supply, industry, volume):
    pattern = numbers(
        "0.4 0.2 0.15 0.2 0.7 1.1 1.4 1.6 1.2 1.15 1.1 0.8 "
        "1.25 1.15 1.25 1.4 1.3 1.35 1.4 1.45 1.35 0.8 0.65 0.65"
    )
    assert balancing_volume(demand=Demand(0.18, pattern, industry), supply=supply)["volume"] == printed(
        f"{volume} m3"
    )


def test_supply_5_3_best_start_of_an_eight_hour_run_and_its_levels():
    works = Demand(draws=draws(1, (6, 11, 13, 16, 20), (250, 280, 220, 150)))
    sheet = pump_start_time(demand=works, pumping=8 * HOUR)
    assert (sheet["start"], sheet["pump_flow"]) == (6 * HOUR, printed("383.75 l/s"))
    volumes = sheet.tables["starts"]["volume"]
    assert [volumes[hour] for hour in (5, 6, 20, 21, 22)] == all_printed("4536 3744 11052 11052 11052", "m3")

    tank = round_tank(volume=sheet["volume"], proportion=4)
    assert tank["depth"] == printed("6.68 m")
    assert tank["area"] == printed("560.457 m2", via="6.68")
    stored = balancing_volume(demand=works, supply=feeds((6, 14))).tables["mass_curve"]["stored"]
    assert [volume / tank["area"] for volume in stored] == all_printed(
        "0.00 0.00 4.30 5.63 6.68 3.85 0.00 0.00", via="6.68"
    )


def test_supply_4_4_pump_flow_and_depth_of_the_tower():
    works = Demand(draws=draws(1, (6, 11, 13, 16, 20), (50, 65, 55, 40)))
    sheet = balancing_volume(demand=works, supply=feeds((6, 14)))
    assert (sheet["daily_volume"], sheet["supply_flow"]) == (printed("2538 m3"), printed("88.125 l/s"))
    assert round_tank(volume=sheet["volume"], proportion=2)["depth"] == printed("6.76 m")  # of 972 m3


def test_branched_table_14_counter_reservoir_needs_less_than_a_through_reservoir():
    drawn = numbers(
        "2.5 2.5 2 2.25 2.5 3.5 4.5 5.5 5.5 5 4.75 4.5 4 3.75 4 4.5 4.75 5.25 5.75 5.5 5.5 4.75 4.5 3.25"
    )
    pumped = numbers(
        "3.79 3.79 3.64 3.68 3.79 4.06 4.29 4.44 4.44 4.37 4.33 4.29 "
        "4.25 3.83 4.25 4.29 4.33 4.41 4.60 4.44 4.44 4.33 4.29 4.10"
    )
    percent = 9391 / 100 / HOUR
    town = Demand(percent, drawn)
    # The two columns sum to 100.5 and 100.47 %, so the shares are of 9391 m3 and not of their own sum.
    hourly = [(hour * HOUR, (hour + 1) * HOUR, share * percent) for hour, share in enumerate(pumped)]
    assert balancing_volume(demand=town, supply=hourly)["volume"] == printed("787 m3")
    # A steady supply gains 6 · 100.5/24 - 15.25 = 9.875 % by 06:00 and lacks 100.5/24 - 3.25 = 0.9375 % at
    # 23:00. That is 10.81 %, where the book has 11.14 %.
    steady = balancing_volume(demand=town)
    assert (steady["supply_flow"], steady["volume"] / 9391) == (printed("109 l/s"), printed("10.81 %"))
