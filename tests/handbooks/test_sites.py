"""The examples that are simulations, run as site files. "Supply" is water-supply-exercises.txt."""

from pathlib import Path

import numpy as np
import pytest
from printed import all_printed, printed
from samples import CASES, ROOT
from scipy.optimize import brentq

import nivogram
from nivogram.studies.calc import calc

LOOPED_TOWN = ROOT / "app" / "examples" / "looped_town.yaml"
COUNTER_RESERVOIR = Path(__file__).with_name("sites") / "counter_reservoir.yaml"
ENDS = (4, 5, 7, 8, 10, 11)
PUMP_OFF = {"outages": [{"start": "0 h"}]}
SMALL_PUMP = {
    "flow": {"unit": "l/s", "values": [47.5, 56, 60, 65, 70, 76]},
    "head": {"unit": "m", "values": [106, 100, 97, 90, 85, 79.5]},
}


def run(site, changes=None):
    result = nivogram.run(nivogram.load(site, changes))
    assert result.complete
    return result


def town_drawing(flow, changes=None):
    return run(COUNTER_RESERVOIR, {"demand_factor": flow / 150, **(changes or {})}).series.iloc[0]


def at_the_ends(row):
    return [row[f"N{node}.pressure"] for node in ENDS]


@pytest.mark.parametrize(
    ("count", "level", "flow"), [(1, 6.69, 35), (1, 0.01, 40), (2, 6.69, 66), (2, 0.01, 76)]
)
def test_municipal_12_pumps_against_a_full_and_an_empty_tower(count, level, flow):
    changes = {
        "duration": "0 h",
        "tanks": {"tower": {"level": f"{level} m"}},
        "pumps": {"P": {"count": count, "control": None}},
    }
    assert run(CASES / "water_tower.yaml", changes).series["P.flow"].iloc[0] == pytest.approx(
        flow, abs=1
    )  # off a graph


@pytest.mark.parametrize(
    ("flow", "arriving", "leaving", "dose"),
    [(585, "0.249", "0.176", "16.38"), (338, "0.150", "0.106", "11.51")],
)
def test_municipal_18_chlorine_along_a_main_and_its_top_up(flow, arriving, leaving, dose):
    six_hours = flow / 1000 * 6 * 3600
    changes = {
        "tanks": {"R": {"area": f"{six_hours / 4} m2"}},
        "pumps": {"P": {"flow": f"{flow} l/s"}},
        "demands": {"town": {"flow": f"{flow} l/s"}},
    }
    end = run(CASES / "chlorine_main.yaml", changes).series.iloc[-1]
    assert [end["inlet.chlorine"], end["R.chlorine"]] == all_printed(f"{arriving} {leaving}")
    assert end["top_up.dose"] == printed(dose, via=f"{0.5 - float(leaving):.3f}")


def test_municipal_20_pressures_and_flows_in_a_looped_town():
    """The book's program stops at steps of 0.01 m, and leaves its balance out by 0.15 l/s.

    Its friction formula is not given. Ours by default agrees; the book's hand formula loses 2 to 5 % more.
    Its input swaps the demands of nodes 6 and 9, and the site has them as its results do.
    """
    row = run(LOOPED_TOWN).series.iloc[0]
    pressures = (
        "36.47 33.95 33.58 34.40 29.32 27.77 28.76 30.61 32.12 27.07 29.15 "
        "31.56 33.84 26.20 30.51 33.54 36.07 26.04 26.29 31.82 35.17 33.74"
    )
    flows = (
        "90.00 12.00 56.64 15.82 2.40 4.40 -12.19 -15.32 -16.67 -5.12 4.51 -27.68 -0.98 -7.73 -21.80 117.40 "
        "52.05 31.06 22.12 14.52 50.60 16.72 1.86 2.30 1.52 4.35 -2.73 11.35 4.30 -1.06 2.20 -118.65"
    )
    assert [row[f"N{node}.pressure"] for node in range(1, 23)] == pytest.approx(
        [*map(float, pressures.split())], abs=0.015
    )
    assert list(row.filter(regex=r"^P\d.*\.flow")) == pytest.approx([*map(float, flows.split())], abs=0.155)


def test_municipal_20_critical_node_has_its_25_metres():
    sheet = calc("network-design", site=LOOPED_TOWN, resize="no").summary
    assert sheet["findings"]["critical_node"] == "N18"
    assert sheet["results"]["source_head"]["value"] == pytest.approx(442.5 - (26.04 - 25), abs=0.015)
    assert sheet["plot"]["curves"][0]["x"] == [0, 232.5, 300, 457.5, 595]


@pytest.mark.parametrize(
    ("hours", "volume"), [("05:00-13:00", "4536"), ("06:00-14:00", "3744"), ("20:00-04:00", "11052")]
)
def test_supply_5_3_storage_for_each_start_of_the_pump(hours, volume):
    summary = run(CASES / "start_times.yaml", {"pumps": {"P": {"runs": [hours]}}}).summary
    assert summary["tanks"]["R"]["swing_m3"] == printed(volume)


def test_branched_2_7_1_pressures_at_half_the_peak_from_a_reservoir_alone():
    main = {"to_reservoir": {"resistance": f"{9.7 / 0.15**2 - 206} s2/m5"}}
    # Node 4 has 61 - 31 / 4 = 53.25 m, where the book has 53.8.
    assert at_the_ends(town_drawing(75, PUMP_OFF | {"pipes": main})) == all_printed(
        "53.3 54.0 48.8 51.8 51.8 54.0", terms=2
    )


@pytest.mark.parametrize(
    ("demand", "flow", "head"), [(150, 120, 97), (112, 112, 100), (52, 94, 106), (26, 82, 110)]
)
def test_branched_2_7_2_duty_against_the_counter_reservoir(demand, flow, head):
    row = town_drawing(demand)
    assert [row["P.flow"], row["station.pressure"]] == pytest.approx([flow, head], abs=1)  # off a graph


def test_branched_2_7_2_pressures_with_and_without_the_pump():
    assert at_the_ends(town_drawing(150)) == [printed("30")] * 6
    assert town_drawing(26, PUMP_OFF)["N1.pressure"] == printed("48")
    assert at_the_ends(town_drawing(26, PUMP_OFF)) == all_printed("56.4 57.3 50.5 54.4 54.4 57.3", terms=2)
    # The book's 5860 for 5670 + 206 = 5876 leaves these 0.06 m too high.
    at_the_limit = [each + (5876 - 5860) * 0.062**2 for each in at_the_ends(town_drawing(62, PUMP_OFF))]
    assert at_the_limit == all_printed("34.9 35.7 30 33.2 33.2 35.7", terms=2)
    assert town_drawing(26)["N1.pressure"] == pytest.approx(69.4, abs=0.5)  # from a head read to the metre
    # Nodes 5 and 11 have 69.4 + 10 - 0.67 = 78.7 m each, printed as 78.3 and 78.5.
    assert at_the_ends(town_drawing(26)) == pytest.approx([77.8, 78.7, 71.9, 75.8, 75.8, 78.7], abs=0.5)


def test_branched_2_7_2_low_pressure_overrides_the_level_control_above_62_litres():
    pump = {
        "control": {"tank": "R", "start": "1 m", "stop": "3.5 m"},
        "overrides": [{"junction": "N7", "below": "30 m", "until": "75 m", "run": 1}],
    }
    # 55 - (5876 + 680) Q² = 30 gives 61.75 l/s.
    assert town_drawing(61.5, {"pumps": {"P": pump}})["P.running"] == 0
    assert town_drawing(62.0, {"pumps": {"P": pump}})["P.running"] == 1


@pytest.mark.parametrize(
    ("level", "demand", "running", "flow"),
    [(2, 26, 1, 61), (2, 52, 1, 65), (2, 100, 1, 70), (2, 120, 1, 76), (1.99, 150, 2, 120)],
)
def test_branched_2_7_2_second_pump_joins_at_a_lower_level(level, demand, running, flow):
    pump = {
        "count": 2,
        "curve": SMALL_PUMP,
        "control": {"tank": "R", "start": ["3 m", "1.995 m"], "stop": "3.5 m"},
    }
    row = town_drawing(demand, {"pumps": {"P": pump}, "tanks": {"R": {"level": f"{level} m"}}})
    assert (row["P.running"], row["P.flow"]) == (running, pytest.approx(flow, abs=1))  # off a graph


@pytest.mark.parametrize(("demand", "pressure"), [(26, 58.2), (120, 37.2)])
def test_branched_2_7_2_pressure_at_the_town_with_one_small_pump(demand, pressure):
    row = town_drawing(demand, {"pumps": {"P": {"curve": SMALL_PUMP}}})
    assert row["N1.pressure"] == pytest.approx(pressure, abs=1)  # from a head read off a graph
    # The book's 57.8 and 29.3 m at the ends leave out their elevations. Node 7 is 3 m below node 1.
    assert min(at_the_ends(row)) == pytest.approx(pressure + 3 - 15.3 * (demand / 150) ** 2, abs=1)


def test_branched_2_7_2_pressures_when_one_small_pump_just_meets_the_demand():
    # The book has 49.4 m at node 1, from a head of 88 m that cannot lift 67 l/s to the reservoir's level.
    # With nothing from the reservoir it is 52 - 206 · 0.067² = 51.1 m. The book's 46.9 m at the ends also
    # leaves out their elevations: node 7 has 51.1 + 3 - 15.3 · (67 / 150)² = 51.0 m.
    row = town_drawing(67, {"pumps": {"P": {"curve": SMALL_PUMP}}})
    assert [row["N1.pressure"], min(at_the_ends(row))] == all_printed("51.1 51.0")


def test_branched_2_7_2_pressure_at_the_ends_with_both_small_pumps_at_the_least_demand():
    row = town_drawing(26, {"pumps": {"P": {"count": 2, "curve": SMALL_PUMP}}})
    # The book's 69.8 m is from a head read off a graph, and for level ground. Node 7 lies 3 m below node 1.
    assert min(at_the_ends(row)) - 3 == pytest.approx(69.8, abs=1)


def test_branched_table_14_hourly_flows_of_two_pumps():
    """The book's hourly flows do not lie on its own two curves, so the right ones are worked here.

    At a demand of 143 l/s it has 116 l/s, where the pumps give 98.5 m and the system needs
    84 + 1260 · 0.116² - 5670 · 0.027² = 96.8 m. At 85, 91 and 98 l/s it has 107, 106 and 100, which fall.
    """
    demands = [52, 59, 65, 85, 91, 98, 104, 117, 124, 130, 137, 143, 150]

    def surplus_head(flow, demand):
        given = np.interp(flow / 2, SMALL_PUMP["flow"]["values"], SMALL_PUMP["head"]["values"])
        return given - 84 - (1260 * flow**2 + 5670 * (flow - demand) * abs(flow - demand)) / 1e6

    changes = {"pumps": {"P": {"count": 2, "curve": SMALL_PUMP}}}
    flows = {demand: town_drawing(demand, changes)["P.flow"] for demand in demands}
    right = {demand: brentq(surplus_head, 90, 130, (demand,)) for demand in demands}
    assert flows == pytest.approx(right, abs=0.5)
    # These are the book's that do agree with its curves, as well as a graph can be read.
    assert [flows[demand] for demand in (52, 104, 117, 150)] == pytest.approx([95, 111, 112, 120], abs=1)
