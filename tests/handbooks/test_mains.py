"""Grade lines of mains and branched networks. "Supply" is water-supply-exercises.txt."""

import re

import pytest
from printed import all_printed, printed

from nivogram.hydraulics.pipes.mains import gravity_main, main_profile
from nivogram.hydraulics.pipes.networks import branched_network, node_demands, pressure_zones
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.hydraulics.water import UNIT_WEIGHT

STEEL = Wall(resistance_constant=0.00156)
PLASTIC = Wall(roughness=0.05e-3, formula="swamee-jain", viscosity=1.6e-6)


def municipal(roughness, allowance=0.1):
    return Wall(roughness=roughness / 1000, formula="handbook", viscosity=1.31e-6, allowance=allowance)


def profile(inflow, wall, reaches, elevation=0, **heads):
    wall = wall if isinstance(wall, Wall) else Wall(friction_factor=wall)
    return main_profile(inflow=inflow, elevation=elevation, reaches=reaches, wall=wall, **heads).tables[
        "nodes"
    ]


def by_node(table, column):
    return dict(zip(table["node"], table[column], strict=True))


def test_municipal_2_pressure_at_the_end_of_a_dead_end():
    nodes = profile(0.00371, municipal(0.4), [("3", 700, 0.08, 123, 0, 0.00371)], start_head=158)
    assert nodes["pressure"][-1] == printed("26.29 m", via="0.74 0.74 0.0357", of=8.71)


@pytest.mark.parametrize(("flow", "length", "pressure"), [(4.72, 500, "40.0"), (4.37, 600, "39.92")])
def test_municipal_3_pressures_at_the_ends_of_two_streets(flow, length, pressure):
    nodes = profile(flow / 1000, municipal(0.3), [("end", length, 0.08, 0, flow / 1000)], start_head=43)
    assert nodes["pressure"][-1] == printed(f"{pressure} m", via="0.48 0.48 0.035", of=3.08)


def test_municipal_4_pressures_at_the_ends_and_the_middles():
    # The lengths are in a missing figure. The text gives half of the first; the second follows from its loss.
    last = [("middle", 200, 0.1, 0), ("3", 200, 0.1, 0, 0, 0.0075)]
    whole = profile(0.01722, 0.025, [("2", 600, 0.15, 0, 0.00972), *last], start_head=40)
    assert whole["pressure"][1:] == all_printed("37.31 34.98 32.66", "m", terms=2)
    half = profile(0.01722, 0.025, [("middle", 300, 0.15, 0, 0.00486)], start_head=40)
    assert half["pressure"][-1] == printed("38.16 m")


def test_municipal_6_dead_point_between_the_source_and_the_reservoir():
    # The first and last lengths are in a missing figure, and follow from their losses.
    reaches = [("2", 1000, 0.35, 0), ("1", 2000, 0.35, 0, 0.20145), ("R", 600, 0.35, 0)]
    nodes = profile(0.07, 0.02, reaches, end_head=197)
    assert by_node(nodes, "distance")["dead point"] - 1000 == printed("694 m", via="0.347")
    assert nodes["head"][:-1] == all_printed("193.45 191.91 191.59 193.74", "m", terms=4)


@pytest.mark.parametrize(
    ("before", "beyond", "tower", "pump", "pump_at_night"),
    [
        (0, 4000, "163.10", "168.52", "174.52"),
        (2000, 2000, "151.64", "158.70", "168.47"),
        (4000, 0, "151.64", "157.06", "173.89"),
    ],
)
def test_municipal_7_tower_in_three_places(before, beyond, tower, pump, pump_at_night):
    # λ is in a missing figure, and 0.02 follows from each printed loss. The town draws 0.02 l/s a metre.
    to_tower = [("A", 2000, 0.25, 100), *[("tower", before, 0.25, 100, before * 2e-5)] * bool(before)]
    if beyond:
        far = profile(beyond * 2e-5, 0.02, [("C", beyond, 0.25, 100, beyond * 2e-5)], least_pressure=50)
        level = far["head"][0]
    else:
        level = profile(0.04, 0.02, to_tower, least_pressure=50)["head"][-1]
    assert level == printed(f"{tower} m")
    assert profile(0.04, 0.02, to_tower, end_head=level)["head"][0] == printed(f"{pump} m", terms=3)
    at_night = profile(0.04, 0.02, [reach[:4] for reach in to_tower], end_head=level + 6)
    assert at_night["head"][0] == printed(f"{pump_at_night} m", terms=2)


def test_municipal_16_gravity_main_over_a_ridge():
    # Only the ridge and the two ends are in the text. The depth of the valley does not bear on the sizes.
    route = [(0, 158), (4000, 120), (6000, 148), (12500, 106)]
    sheet = gravity_main(
        flow=0.03, source_head=160, profile=route, wall=municipal(0.15, 0), sizes=Sizes(), outlet_head=110
    )
    reaches = sheet.tables["reaches"]
    assert (reaches["to"], reaches["diameter"]) == ([6000, 12500], [0.25, 0.2])
    assert sheet.findings == {"air_valves": "6000 m", "washouts": "4000 m"}
    # The book's gradients of 1.61 and 4.98 ‰ do not follow from its own λ and v. These do, and they leave
    # 8.4 m for the valve where it has 7.97 m.
    first, second = 0.0210 / 0.25 * 0.611**2 / 19.62 * 6000, 0.0212 / 0.2 * 0.955**2 / 19.62 * 6500
    assert reaches["loss"] == [
        printed(f"{first:.2f} m", via="0.0210 0.611 0.611"),
        printed(f"{second:.2f} m", via="0.0212"),
    ]
    assert sheet["surplus_head"] == printed(f"{50 - first - second:.1f} m", via="0.0212", of=first + second)


@pytest.mark.parametrize(
    ("inflow", "towns", "pressures"),
    [
        (75.2, (11.11, 48.61), "50.68 46.45 42.15"),
        (75.2, (23.11, 91.15), "48.30 44.07 41.15"),
        (52.64, (11.11, 48.61), "45.99 43.86 41.96"),
    ],
)
def test_municipal_17_two_towns_on_the_way_to_a_reservoir(inflow, towns, pressures):
    # The bore and the roughness are in a missing figure, and follow from the printed velocities and λ.
    reaches = [
        ("2", 1000, 0.3, 120, 0, towns[0] / 1000),
        ("3", 1400, 0.3, 120, 0, towns[1] / 1000),
        ("R", 700, 0.3, 160),
    ]
    nodes = profile(inflow / 1000, municipal(0.2), reaches, elevation=120, end_head=162)
    assert nodes["pressure"][:3] == all_printed(pressures, "m", terms=3, via="1.06 1.06", of=4.23)


def test_municipal_19_two_pressure_zones():
    sheet = pressure_zones(lowest=100, highest=155)
    assert (sheet["zone_height"], sheet["zones"]) == (32, 2)
    assert sheet.tables["zones"].rows[1] == (127.5, 155, 185, 188)
    assert pressure_zones(lowest=100, highest=127.5, loss=0.5).tables["zones"].rows == [
        (100, 127.5, 153, 156)
    ]
    assert municipal(0.2, 0).loss(0.0476, 0.25, 1) == printed("0.404 %")


def test_municipal_20_demand_of_the_people_lumped_at_the_nodes():
    # The two mains have no consumers. Pipe 8-9 is 132.5 m long here, and 72.5 m in the book's program.
    streets = (
        "2-3:50 2-13:120 2-17:157.5 3-4:142.5 3-9:120 5-6:162.5 5-9:287.5 6-7:225 6-8:185 7-8:112.5 7-11:50 "
        "8-9:132.5 8-12:50 9-13:50 10-11:67.5 11-12:112.5 11-14:157.5 12-13:132.5 12-15:157.5 13-22:77.5 "
        "22-16:80 14-15:112.5 14-18:137.5 15-16:132.5 15-19:220 16-17:120 16-20:242.5 17-21:245 19-20:102.5 "
        "20-21:140"
    )
    pipes = [(a, b, float(length)) for a, b, length in re.findall(r"(\d+)-(\d+):(\S+)", streets)]
    lumped = by_node(node_demands(demand=0.1376, pipes=pipes).tables["nodes"], "demand")
    # The book halves draws that it has rounded to 0.1 l/s, up to four at a node, and rounds again.
    book = "5.5 5.2 2.4 7.5 9.6 6.5 8.1 9.9 1.2 6.6 7.6 6.4 6.9 10.5 9.6 8.8 2.3 5.4 8.1 6.5 2.7"
    assert [lumped[str(node)] for node in range(2, 23)] == all_printed(book, "l/s", terms=1 + 4 / 2)


def test_supply_3_2_gravity_main_over_a_ridge():
    route = list(zip(range(0, 5001, 1000), (173.5, 148.5, 143.5, 153.5, 138.5, 108.5), strict=True))
    sheet = gravity_main(
        flow=0.065, source_head=175, profile=route, wall=PLASTIC, sizes=Sizes(), least_pressure=3
    )
    reaches = sheet.tables["reaches"]
    # The book lays DN 200 from 3 km on, and checks only the outlet. At 4 km its grade line is then at
    # 156.88 - 36.9 / 2 = 138.43 m, which is below the pipe at 138.5 m. DN 250 must go on to there.
    assert (reaches["to"], reaches["diameter"]) == ([3000, 4000, 5000], [0.25, 0.25, 0.2])
    assert reaches["loss"][0] == printed("18.12 m", via="1.32 1.32 0.017")
    assert 2 * reaches["loss"][2] == printed("36.9 m", via="2.07 2.07 0.0169")


def test_supply_3_3_branched_network_with_a_fire():
    sheet = branched_network(
        elevation=70,
        pipes=[("1", "2", 100, 70), ("2", "3", 70, 72), ("2", "5", 75, 80), ("3", "4", 30, 69)],
        wall=PLASTIC,
        sizes=Sizes("PE-SDR17"),
        spread_demand=0.00271,
        share=1,
        fire_flow=0.01,
        velocity=2,
        source_pressure=4e5 / UNIT_WEIGHT,
    )
    pipes, nodes = sheet.tables["pipes"], sheet.tables["nodes"]
    assert pipes["flow"] == all_printed("12.71 10.99 10.74 10.30", "l/s")
    assert pipes["diameter"] == [pytest.approx(0.0968)] * 4
    assert pipes["loss"] == all_printed("3.20 1.72 1.74 0.65", "m", via="1.5 1.5")
    assert [each * UNIT_WEIGHT for each in nodes["pressure"]] == all_printed(
        "3.68 3.32 2.53 3.55", "bar", terms=2
    )
    assert [each * UNIT_WEIGHT for each in nodes["static_pressure"]] == all_printed("4.0 3.8 3.02 4.1", "bar")
    assert (sheet.findings["critical_node"], sheet.warnings) == ("5", [])


def test_supply_3_4_height_of_a_tower_and_head_of_its_pump():
    # Only node 6 has its elevation in the text, so the others are put at the same.
    pipes = [
        ("V", "1", 100, 88, 0, 0.2532, False),
        ("1", "2", 300, 88, 0, 0.1266),
        ("1", "3", 500, 88, 0, 0.2532),
        ("3", "4", 400, 88, 0, 0.1266),
        ("3", "5", 200, 88, 0, 0.1808),
        ("5", "6", 400, 88, 0.01, 0.1446),
    ]
    wall = Wall(friction_factor=0.018)
    sheet = branched_network(
        elevation=100,
        pipes=pipes,
        wall=wall,
        sizes=Sizes(),
        spread_demand=0.05,
        share=1,
        fire_flow=0.015,
        fire="larger",
    )
    assert sheet.tables["pipes"]["flow"] == all_printed("60 15 52 15 27 21", "l/s")
    assert sheet.findings["critical_node"] == "6"
    assert sheet["source_head"] == printed("120.71 m", via="21 21", of=7.71)
    assert 120.71 - 80 + wall.loss(0.041, 0.2034, 1400) == printed("50.74 m", via="1.26 1.26", of=10.03)


def test_supply_4_1_two_towns_on_the_way_to_a_tower():
    def pressures(first, second, tower):
        reaches = [
            ("1", 600, 0.1446, 95, 0, first),
            ("2", 1000, 0.1446, 95, 0, second),
            ("V", 500, 0.1446, 100),
        ]
        return profile(0.02228, 0.018, reaches, elevation=90, end_head=tower)["pressure"][:3]

    # The book cuts its velocity of 1.357 m/s to 1.35, so its losses are 1 % short. It also has water run
    # from node 2 to node 1 against the head. With λ L / D = 0.1245 a metre, the losses are:
    full, back = 0.018 / 0.1446 * 1.3567**2 / 19.62, 0.018 / 0.1446 * 1.1138**2 / 19.62 * 500
    at_peak = [40 - back + 600 * full, 35 - back, 35 - back]  # printed 43.05, 31.11, 31.09
    at_night = [45 + 2100 * full, 40 + 1500 * full, 40 + 500 * full]  # printed 69.28, 57.34, 45.78
    assert pressures(0.02257, 0.018, 130) == pytest.approx(at_peak, abs=0.005)
    assert pressures(0, 0, 135) == pytest.approx(at_night, abs=0.005)


def test_supply_4_2_lowest_level_of_a_tower():
    reaches = [("1", 500, 0.3, 100), ("2", 2000, 0.3, 100, 0.2), ("V", 200, 0.3, 100)]
    nodes = profile(0.07, 0.018, reaches, elevation=90)
    assert by_node(nodes, "distance")["dead point"] == pytest.approx(500 + 700)
    assert nodes["head"][-1] == printed("131.14 m", terms=2)
    assert nodes["head"][0] == printed("127.15 m", via="0.55 0.55", of=0.65)
    assert profile(0.07, 0.018, [("V", 2700, 0.3, 100)], end_head=134.14)["head"][0] - 90 == printed(
        "52.23 m", via="0.99 0.99", of=8.092
    )
    assert profile(0.05, 0.018, [("V", 700, 0.25, 100)], end_head=131.14)["head"][0] == printed("133.81 m")


def test_supply_4_3_pressures_in_a_hillside_town():
    def pressures(demand, level):
        reaches = [("1", 100, 0.2262, 120), ("2", 1000, 0.2262, 145, demand), ("V", 150, 0.2262, 175)]
        nodes = by_node(profile(0.06, 0.018, reaches, elevation=100, end_head=level), "pressure")
        return [nodes[name] for name in ("start", "1", "2")]

    assert pressures(0.09, 175) == all_printed("77.15 56.25 29.66", "m", via="0.82 0.82", of=1.82)
    assert pressures(0, 178) == all_printed("89.25 68.35 34.35", "m", via="1.49 1.49", of=11.25)


def test_supply_4_4_lowest_level_of_a_works_tower():
    wall = Wall(roughness=0.1e-3, formula="swamee-jain", viscosity=1.6e-6)
    nodes = profile(0.055, wall, [("works", 750 + 11.85, 0.285, 105, 0, 0.055)], elevation=120)
    assert nodes["head"][0] == printed("131.88 m", terms=2)


def test_supply_4_4_head_of_the_pump_against_the_full_tower():
    wall = Wall(roughness=0.1e-3, formula="swamee-jain", viscosity=1.6e-6)
    nodes = profile(0.088125, wall, [("V", 1061.88, 0.285, 120)], elevation=100, end_head=131.88 + 6.76)
    assert nodes["pressure"][0] == printed("45.06 m", via="0.0177", of=6.42)


# branched-networks.txt: a pipe's nodes, length, lumped share, bore, and the ground and demand at its end.
TREE = [
    ("1", "2", 1000, 0.51, 0.35, 198, 24.0),
    ("1", "6", 700, 0.52, 0.25, 200, 21.1),
    ("2", "3", 1000, 0.52, 0.2, 198, 18.8),
    ("2", "9", 700, 0.52, 0.25, 196, 18.2),
    ("6", "7", 800, 0.6, 0.125, 199, 8.7),
    ("6", "8", 1200, 0.6, 0.15, 195, 13.0),
    ("3", "4", 500, 0.6, 0.1, 193, 5.4),
    ("3", "5", 800, 0.6, 0.125, 192, 8.7),
    ("9", "10", 700, 0.6, 0.1, 195, 7.6),
    ("9", "11", 900, 0.6, 0.125, 192, 9.8),
]


def test_branched_2_7_1_demand_lumped_at_the_nodes():
    sheet = node_demands(demand=0.15, pipes=[pipe[:4] for pipe in TREE])
    assert sheet["specific_flow"] == printed("0.0181 l/s/m")
    expected = {"1": 15.0} | {pipe[1]: pipe[6] for pipe in TREE}
    lumped = by_node(sheet.tables["nodes"], "demand")
    assert lumped == {node: printed(f"{flow} l/s", via="0.0181") for node, flow in expected.items()}
    assert sum(lumped.values()) == pytest.approx(0.15)  # the book's rounded ones come to 150.3 l/s


def test_branched_2_7_1_critical_node_and_source_head():
    pipes = [(a, b, length, ground, flow / 1000, bore) for a, b, length, _, bore, ground, flow in TREE]
    sheet = branched_network(elevation=202, pipes=pipes, wall=STEEL, sizes=Sizes(), least_pressure=30)
    assert sheet.findings["critical_node"] == "10"
    assert sheet["source_pressure"] == printed("42.31 m", terms=3)
    needs = by_node(sheet.tables["nodes"], "needs_at_source")
    assert [needs[node] for node in ("7", "8", "11")] == all_printed("36.39 34.03 34.61", "m", terms=3)
    # Pipe 2-3 carries 18.8 + 5.4 + 8.7 = 32.9 l/s, and not 33.0, so it loses 8.98 m for 9.03. Pipe 3-4 loses
    # 4.86 m at its 5.4 l/s, and 5.04 m only at 5.5. So these two are not the printed 38.67 and 38.78 m.
    assert needs["4"] == printed(f"{-9 + 30 + 3.60 + 8.98 + 4.86:.2f} m", terms=3)
    assert needs["5"] == printed(f"{-10 + 30 + 3.60 + 8.98 + 6.15:.2f} m", terms=3)


def test_branched_table_9_velocities_and_losses():
    pipes = [(a, b, length, ground, flow / 1000, bore) for a, b, length, _, bore, ground, flow in TREE]
    table = branched_network(elevation=202, pipes=pipes, wall=STEEL, sizes=Sizes()).tables["pipes"]
    # Pipes 2-3 and 3-4 are put right as above. In 1-2 the book has 0.962 m/s and 3.60 m, for
    # 0.0925 / 0.09621 = 0.961 and 420.1 · 0.0925² = 3.59. In 2-9 it has 0.724 and 2.23, for 0.7252 and 2.239.
    velocities = "0.961 0.872 1.047 0.725 0.709 0.736 0.688 0.709 0.968 0.799"
    assert table["velocity"] == all_printed(velocities, "m/s")
    assert table["loss"] == all_printed("3.59 3.24 8.975 2.24 6.15 7.79 4.86 6.15 13.48 8.78", "m")


def test_branched_2_7_3_lowest_level_of_the_reservoir():
    reaches = [
        ("4", 2500, 0.25, 0, 0, 0.0054),
        ("3", 500, 0.25, 0, 0, 0.016),
        ("5", 800, 0.125, 210, 0, 0.0086),
    ]
    # 240 + 6310 · 0.03² + 1262 · 0.0246² + 81224 · 0.0086² = 252.45, which the book cuts to 252.4.
    assert profile(0.03, STEEL, reaches, least_pressure=30)["head"][0] == printed("252.45 m")


@pytest.mark.parametrize(("pumped", "flows"), [(98, "78.0 57.4 47.9 46.0"), (91, "71.0 50.4 40.9 39.0")])
def test_branched_2_7_3_flows_towards_the_reservoir_at_the_least_demand(pumped, flows):
    # The first guess is printed twice over, as 73.1, 52.4 and 42.8 l/s from a stray 41 l/s into the
    # reservoir, and in brackets as 78.1, 57.4 and 47.9. The first of those is 98 - 57.6 / 2.885 = 78.0.
    peak = [(4000, 0.35, 57.6), (1000, 0.3, 59.6), (1000, 0.25, 27.4), (500, 0.25, 5.4), (2500, 0.25, 0)]
    reaches = [("", length, bore, 0, 0, drawn / 1000 * 52 / 150) for length, bore, drawn in peak]
    assert profile(pumped / 1000, STEEL, reaches, end_head=84)["flow"][2:] == all_printed(flows, "l/s")


def test_branched_2_7_3_head_of_the_pumps_and_level_of_the_reservoir():
    reaches = [
        ("1", 4000, 0.35, 202, 0, 0.0576),
        ("2", 1000, 0.3, 205, 0, 0.0596),
        ("3", 1000, 0.25, 210, 0, 0.0274),
        ("4", 500, 0.25, 212, 0, 0.0054),
        ("R", 2500, 0.25, 254),
    ]
    nodes = profile(0.12, STEEL, reaches, elevation=170, end_head=254)
    assert nodes["flow"][1:] == all_printed("120.0 62.4 2.8 -24.6 -30.0", "l/s")
    # 84 + 1680 · 0.12² + 955 · 0.0624² + 2524 · 0.0028² - 1262 · 0.0246² - 6310 · 0.03² = 105.5, printed 106.
    assert nodes["pressure"][0] == printed("105.5 m")
    assert by_node(nodes, "head")["3"] - STEEL.loss(0.0086, 0.125, 800) - 210 == printed(
        "31.55 m"
    )  # printed as 31.6 and as 31.5


def test_branched_table_15_curve_of_the_system_at_the_least_demand():
    pipes = [
        (4000, 0.35, 0.02),
        (1000, 0.3, 0.0206),
        (1000, 0.25, 0.0095),
        (500, 0.25, 0.0019),
        (2500, 0.25, 0),
    ]
    reaches = [("", length, diameter, 0, 0, demand) for length, diameter, demand in pipes]
    heads = [profile(flow / 1000, STEEL, reaches, end_head=84)["head"][0] for flow in range(60, 111, 10)]
    # The book rounds the constant of its polynomial to 101.
    assert heads == all_printed("93 99.2 108.2 119.4 133.4 150", "m", via="101", of=101)


def test_branched_2_7_3_pressures_on_the_side_branches():
    pipes = [
        ("P", "1", 4000, 202, 0.0150, 0.35),
        ("1", "2", 1000, 205, 0.0240 + 0.0028, 0.3),
        ("1", "6", 700, 204, 0.0210, 0.25),
        ("6", "7", 800, 208, 0.0086, 0.125),
        ("6", "8", 1200, 208, 0.0130, 0.15),
        ("2", "9", 700, 210, 0.0182, 0.25),
        ("9", "10", 700, 212, 0.0076, 0.1),
        ("9", "11", 900, 210, 0.0098, 0.125),
    ]
    sheet = branched_network(elevation=170, pipes=pipes, wall=STEEL, sizes=Sizes(), source_pressure=106)
    pressures = by_node(sheet.tables["nodes"], "pressure")
    assert [pressures[node] for node in ("7", "8", "11")] == all_printed("34.6 32.8 27.1", "m")
    assert pressures["10"] == printed(
        "20.4 m"
    )  # 106 - 42 - 24.19 - 3.72 - 2.24 - 13.48 = 20.37, printed 20.3
