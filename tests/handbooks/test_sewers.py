import numpy as np
import pytest
from printed import printed, si
from pytest import approx
from scipy import stats

from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.sewers.building import building_drain
from nivogram.hydraulics.sewers.criteria import sewer_slopes
from nivogram.hydraulics.sewers.lift_station import lift_station_head
from nivogram.hydraulics.sewers.outfall import flooded_length, outfall_levels, surcharged_capacity
from nivogram.hydraulics.sewers.part_full import part_full_flow, special_profile
from nivogram.hydraulics.sewers.rain import design_rain, rational_runoff
from nivogram.hydraulics.sewers.sewage import sewage_flow
from nivogram.hydraulics.sewers.walls import Wall
from nivogram.hydraulics.storage.wet_well import wet_well_volume

HANDBOOK = Wall(friction="handbook")
FLAT = ("sink", "dishwasher", "basin", "wc-high", "washing-machine", "bath")
RECORD = {
    5: [8.9, 7.4, 6.8, 6.5, 5.9, 5.6, 5.2, 4.9, 4.8, 4.3, 4.0, 3.8],
    15: [17.5, 13.5, 13.1, 11.1, 10.2, 9.6, 9.4, 9.1, 8.5, 7.9, 7.6, 7.0],
    30: [19.0, 17.1, 16.3, 15.2, 14.1, 12.2, 11.8, 11.5, 10.4, 9.5, 9.2, 8.6],
    60: [21.6, 18.5, 17.7, 16.5, 14.9, 13.0, 12.8, 12.1, 11.3, 10.6, 9.8, 9.5],
    120: [26.5, 24.1, 19.0, 16.8, 15.5, 15.1, 14.3, 13.9, 12.1, 12.0, 11.9, 11.7],
}
MAXIMA = [(minutes * 60, depth / 1e3) for minutes, depths in RECORD.items() for depth in depths]


@pytest.mark.parametrize(
    ("flats", "flow", "diameter", "velocity", "filling"),
    [
        (20, "7.80", 0.15, "1.1", "0.44"),
        (40, "11.06", 0.2, "1.31", "0.35"),
        (80, "15.64", 0.2, "1.31", "0.43"),
    ],
)
def test_municipal_29_drains_of_one_two_and_four_stacks(flats, flow, diameter, velocity, filling):
    sheet = building_drain(fixtures=[(kind, flats) for kind in FLAT], slope=0.015, wall=HANDBOOK)
    assert sheet["flow"] == printed(f"{flow} l/s")
    assert sheet["diameter"] == diameter
    # For 200 mm the book has 1.32 m/s, but its λ is 0.0341, and √(19.62 · 0.2 · 0.015 / 0.0341) = 1.31.
    assert sheet["full_velocity"] == printed(f"{velocity} m/s")
    assert sheet["filling"] == printed(filling)


def test_a_drain_carries_at_least_its_largest_fixture():
    assert building_drain(fixtures=[("wc-low", 1), ("basin", 1)], slope=0.02, wall=Wall())["flow"] == printed(
        "2.0 l/s"
    )


def test_municipal_30_two_year_rain_and_its_runoff():
    sheet = design_rain(maxima=MAXIMA, return_period=si("2 year"), duration=1200)
    intensities = ["186.7", "106.7", "67.8", "36.1", "21.0"]
    assert sheet.tables["curve"]["intensity"] == [printed(f"{each} l/s/ha") for each in intensities]
    assert sheet["intensity"] == printed("9e1 l/s/ha")  # read off a graph
    assert not sheet.warnings
    assert rational_runoff(intensity=si("90 l/s/ha"), surfaces=[(2e5, 0.4)])["flow"] == printed("720 l/s")


def test_a_rain_rarer_than_the_record_needs_gumbel():
    rain = {"maxima": MAXIMA, "return_period": si("20 year"), "duration": 900}
    with pytest.raises(Impossible, match="gumbel"):
        design_rain(**rain)
    scale = np.std(RECORD[15], ddof=1) / stats.gumbel_r.std()
    fitted = stats.gumbel_r(np.mean(RECORD[15]) - scale * stats.gumbel_r.mean(), scale)
    assert design_rain(fit="gumbel", **rain)["depth"] == approx(fitted.isf(1 / 20) / 1e3)


@pytest.mark.parametrize(("fall", "flow", "rain"), [(5, 379, 94.75), (4, 339, 84.75)])
def test_municipal_31_a_storm_sewer_free_and_backed_up(fall, flow, rain):
    sheet = surcharged_capacity(
        diameter=0.5,
        length=500,
        upper_level=100 + fall,
        lower_level=100,
        catchment=1e5,
        runoff=0.4,
        wall=Wall(),
    )
    # The book has 378 l/s and so 94.5 l/s/ha, but its table's 1.93 m/s · 0.19635 m2 = 379.
    assert sheet["flow"] == printed(f"{flow} l/s")
    # The book divides the flow, rounded to 1 l/s, by 4 ha.
    assert sheet["rain_intensity"] == approx(si(f"{rain} l/s/ha"), abs=si("0.125 l/s/ha"))


def test_municipal_32_the_first_manhole_above_a_flooded_outfall():
    reach = {"flow": 1, "friction_factor": 0.03, "ground_slope": 0.0045, "excess": 0.5}
    lower, upper = (flooded_length(diameter=diameter, **reach) for diameter in (1.2, 1.0))
    assert (lower["velocity"], upper["velocity"]) == (printed("0.88 m/s"), printed("1.27 m/s"))
    assert lower["gradient"] == printed("1.0 ‰")
    # The book's 2.47 and 246.3 m are from the rounded 1.27 m/s. 0.5 / (4.5 - 2.4788) = 0.2474 km.
    assert upper["gradient"] == printed("2.48 ‰")
    assert upper["first_manhole"] == printed("247.4 m")


def test_municipal_34_a_sewer_with_a_dry_weather_channel():
    sheet = special_profile(width=1.4, area_factor=0.711, radius_factor=0.216, slope=0.001)
    # The book's 1.076 is from π / 4 = 0.785. (0.7854 / 0.711 · (0.25 / 0.216)^(2/3))^(3/8) = 1.0767.
    assert sheet["width_ratio"] == printed("1.077")
    assert sheet["equivalent_diameter"] == printed("1.3 m")
    # Filled to a quarter, the water just fills the channel, a half circle of half the diameter.
    channel = part_full_flow(width=0.7, depth=0.35, slope=0.001, wall=Wall())
    assert channel["hydraulic_radius"] == printed("0.175 m")
    assert channel["shear"] == printed("1.72 Pa")


def test_municipal_34_velocity_in_the_dry_weather_channel():
    # The profile's part-full graph is missing, but the text has what was read from it: 0.68 of the full
    # velocity. It goes on from 0.64 m/s for the round sewer, rounded, times 1.117.
    area = special_profile(width=1.4, area_factor=0.711, radius_factor=0.216, slope=0.001)["area"]
    capacity = part_full_flow(width=1.3, slope=0.001, wall=Wall())["capacity"]
    assert 0.68 * capacity / area == printed("0.72 m/s")


def test_municipal_34_the_plain_round_sewer():
    sheet = part_full_flow(width=1.3, depth=0.26, slope=0.001, grain=1e-3, wall=Wall())
    assert sheet["capacity"] == printed("1478 l/s")
    assert sheet["full_velocity"] == printed("1.11 m/s")
    assert sheet["hydraulic_radius"] == printed("0.157 m")
    assert sheet["shear"] == printed("1.54 Pa")
    assert sheet["critical_shear"] == printed("0.8 Pa")
    # The book reads 0.58 off a graph. Its appendix 9 has 0.63 at this filling.
    assert sheet["velocity"] / sheet["full_velocity"] == printed("0.63")


def test_municipal_35_flow_of_a_combined_sewer():
    rain = rational_runoff(intensity=si("120 l/s/ha"), surfaces=[(6e4, 0.9), (3e4, 0.85), (6e4, 0.1)])
    assert rain["runoff_coefficient"] == printed("0.57")
    assert rain["flow"] == printed("1026 l/s")
    town = {"population": 14400, "per_capita": si("200 l/d")}
    assert sewage_flow(peak_by="table", **town)["peak_factor"] == printed("1.9")
    sheet = sewage_flow(peak_factor=1.9, added=rain["flow"], **town)
    assert sheet["mean_flow"] == printed("33.3 l/s")
    assert sheet["peak_flow"] == printed("63.3 l/s")
    assert sheet["design_flow"] == printed("1089 l/s")


def test_municipal_35_capacity_of_four_profiles():
    round_pipe = part_full_flow(width=1.2, slope=0.001, wall=Wall())
    assert round_pipe["capacity"] == printed("1197 l/s")
    # The book prints 1.08, but 1.197 / 1.131 = 1.06.
    assert round_pipe["full_velocity"] == printed("1.06 m/s")
    egg = part_full_flow(shape="egg", width=1, slope=0.001, wall=Wall())
    assert (egg["capacity"], egg["full_velocity"]) == (printed("1189 l/s"), printed("1.04 m/s"))
    channelled = special_profile(width=1.3, area_factor=0.711, radius_factor=0.216, slope=0.001)
    assert (channelled["capacity"], channelled["full_velocity"]) == (
        printed("1.25 m3/s"),
        printed("1.04 m/s"),
    )
    flat = special_profile(width=1.5, area_factor=0.484, radius_factor=0.185, slope=0.001)
    assert (flat["capacity"], flat["full_velocity"]) == (printed("1.127 m3/s"), printed("1.03 m/s"))


@pytest.mark.parametrize(
    ("height", "invert", "trench"),
    [(1.2, -2.65, -2.9), (1.3, -2.75, -3), (1.5, -2.95, -3.2), (0.95, -2.4, -2.65)],
)
def test_municipal_35_only_the_flat_profile_clears_low_water(height, invert, trench):
    sheet = outfall_levels(ground=0, cover=1, length=300, slope=0.001, height=height, river=-2.4)
    assert (sheet["top_level"], sheet["invert_level"], sheet["trench_level"]) == approx(
        (-1.3, invert, trench)
    )
    assert bool(sheet.warnings) == (height > 0.95)


def test_municipal_35_the_flat_profile_in_dry_and_wet_weather():
    flat = special_profile(width=1.5, area_factor=0.484, radius_factor=0.185, slope=0.001)
    assert [flow / flat["capacity"] for flow in (0.0633, 1.089)] == [printed("0.056"), printed("0.97")]
    # At those shares the book reads 0.45 and 1.15 of the full velocity. It prints 1.20 for 1.15 · 1.03.
    velocities = [share * flat["full_velocity"] for share in (0.45, 1.15)]
    assert velocities == [printed("0.47 m/s"), printed("1.19 m/s")]


def assert_slopes(slopes, column, tabled, coefficient, rounded):
    """The book's slopes are A / R^1.25 ‰ with a `rounded` A, so ours are scaled to that before comparing."""
    radii = np.array(slopes["diameter"]) / 4
    assert list(1e3 * radii**1.25 * slopes[column]) == [printed(coefficient)] * len(radii)
    scaled = np.array(slopes[column]) * rounded / float(coefficient)
    assert list(scaled) == [printed(f"{each} ‰") for each in tabled]


def test_municipal_36_and_37_and_the_criteria_slopes_by_diameter():
    diameters = [0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    slopes = sewer_slopes(diameters=diameters, wall=HANDBOOK).tables["slopes"]
    least = [5.6, 4.2, 3.4, 2.3, 1.8, 1.4, 1.2, 1.0, 0.9, 0.7]
    greatest = [77.8, 58.9, 46.9, 32.7, 24.8, 19.7, 16.3, 13.8, 11.9, 10.4]
    # A = 1000 · 0.115 / 4^1.25 · (k + 60 ν / v)^0.25 · v² / 2g, by hand for 0.8 and for 3 m/s.
    assert_slopes(slopes, "least slope", least, "0.1326", rounded=0.132)
    assert_slopes(slopes, "greatest slope", greatest, "1.843", rounded=1.84)


def test_the_criteria_greatest_slopes_of_a_combined_sewer():
    slopes = sewer_slopes(diameters=[0.3, 0.5, 0.7, 1.0], system="combined", wall=HANDBOOK).tables["slopes"]
    # The book cuts 5.12 / 0.075^1.25 = 130.45 short, to 130.4.
    assert_slopes(slopes, "greatest slope", [130.45, 68.9, 45.2, 29.0], "5.111", rounded=5.12)


@pytest.mark.parametrize(("roughness", "manning"), [(0.3e-3, "0.010"), (1.5e-3, "0.013"), (3e-3, "0.015")])
def test_the_criteria_manning_from_roughness(roughness, manning):
    # The criteria print 0.001 for 0.3 mm, but 0.03845 · 0.0003^(1/6) = 0.0099.
    assert sewer_slopes(diameters=[0.3], wall=Wall(roughness))["equivalent_manning"] == printed(manning)


def test_municipal_39_system_curve_of_two_pumps():
    pipes = {
        "pumps": 2,
        "lift": 5.9,
        "riser_length": 8.55,
        "riser_diameter": 0.1,
        "riser_losses": 0.3 + 3 * 0.29 + 1.7 + 0.25,
        "main_length": 0.6,
        "main_diameter": 0.1,
        "main_losses": 1.25,
    }
    assert lift_station_head(flow=0.04, **pipes)["resistance"] == printed("11823.9 s2/m5")
    # The book's duty of 20.5 l/s at 11.6 m is not on its own curve: 5.9 + 11823.9 · 0.0205² = 10.87.
    heads = {1: "5.91", 5: "6.20", 10: "7.08", 15: "8.56", 20: "10.63", 25: "13.29", 20.5: "10.87"}
    for flow, head in heads.items():
        assert lift_station_head(flow=2 * flow / 1e3, **pipes)["head"] == printed(f"{head} m")


def test_municipal_40_wet_well_for_a_cycle_of_half_an_hour():
    # The pump's 21 and 25 l/s are read off a missing figure.
    sheet = wet_well_volume(pump_flow=(0.021 + 0.025) / 2, inflow=0.02, cycle=1800)
    assert sheet["running_time"] == printed("1565.2 s")
    assert sheet["resting_time"] == printed("234.8 s")
    assert sheet["volume"] == printed("4.7 m3")


@pytest.mark.parametrize(
    ("shape", "width", "slope", "capacity"),
    [
        ("circular", 0.2, 5, "23.5"),
        ("circular", 0.25, 50, "135"),
        ("circular", 0.4, 1, "65.8"),
        ("circular", 0.7, 10, "921"),
        ("egg", 0.5, 1, "191"),
        ("egg", 0.9, 10, "2865"),  # the table cuts 2864.6 short
    ],
)
def test_municipal_appendices_7_and_10_capacities(shape, width, slope, capacity):
    assert part_full_flow(shape=shape, width=width, slope=slope / 1e3, wall=Wall())["capacity"] == printed(
        f"{capacity} l/s"
    )


@pytest.mark.parametrize(
    ("share", "filling", "speed"),
    [
        (0.01, "0.068", "0.34"),
        (0.2, "0.301", "0.79"),
        (0.66, "0.600", "1.05"),
        (0.9, "0.786", "1.07"),
        (0.98, "0.905", "1.03"),
    ],
)
def test_municipal_appendix_9_part_full_curves(share, filling, speed):
    sheet = part_full_flow(
        width=1,
        slope=0.01,
        flow=share * part_full_flow(width=1, slope=0.01, wall=Wall())["capacity"],
        wall=Wall(),
    )
    assert sheet["filling"] == printed(filling)
    assert sheet["velocity"] / sheet["full_velocity"] == printed(speed)


def test_an_overloaded_sewer_has_no_depth_and_says_why():
    sheet = part_full_flow(width=0.3, slope=0.01, flow=0.2, wall=Wall())
    assert "depth" not in sheet.results
    assert sheet.warnings == ["As a foul sewer, the flow is 200 l/s, above the capacity of 98 l/s."]
