import pytest
from printed import printed, si
from pytest import approx

from nivogram.hydraulics.demand.towns import demand_growth
from nivogram.hydraulics.sewers.part_full import part_full_flow
from nivogram.hydraulics.sewers.walls import Wall
from nivogram.hydraulics.treatment.landfill import landfill_volume, leachate_drains, leachate_lagoon

TOWN = {"growth": 0.0058, "per_capita": si("3 kg/d")}


def test_growth_between_the_censuses_and_up_to_the_opening():
    def grown(population, growth, years):
        return demand_growth(population=population, per_capita=1e-6, growth=growth, years=years)["population"]

    assert grown(35436, 0.00575, 10) < 37560 < grown(35436, 0.00585, 10)
    assert grown(37560, 0.0058, 5) == printed("38662")


def test_twenty_years_of_waste():
    sheet = landfill_volume(population=38662, years=20, truck=si("27 m3/d"), **TOWN)
    assert sheet["final_population"] == approx(43402, abs=1)
    # 38662 · 0.95 · 1.095 t · Σ 1.0058^i for i from 1 to 20, which is 21.264. The book prints 895,414 t.
    assert sheet["waste_mass"] == printed("855.2e3 t")
    assert sheet["daily_volume"] == printed("1.5e2 m3/d")
    # The book rounds 150 / (27 · 0.75) = 7.4 down, and seven trucks leave waste behind.
    assert sheet["trucks"] == 8


def test_the_printed_waste_is_that_of_twenty_one_years():
    sheet = landfill_volume(population=38662 / 1.0058, years=21, **TOWN)
    assert sheet["waste_mass"] == printed("895.4e3 t")
    assert sheet["waste_volume"] == printed("1053.4e3 m3")
    assert sheet["cover_volume"] == printed("210.7e3 m3")
    assert sheet["volume"] == printed("1264.1e3 m3")


def test_the_daily_cover():
    # The book prints 20.5 m3, but its own 210,700 m3 over 20 years are 28.9 m3 a day.
    as_printed = landfill_volume(population=38662 * 895.414 / 855.2, years=20, **TOWN)
    assert as_printed["cover_volume"] == printed("210.7e3 m3")
    assert as_printed["daily_cover"] == printed("28.9 m3/d")
    # With the waste put right, it is 0.2 · 855,200 t / 0.85 / 7300 days.
    assert landfill_volume(population=38662, years=20, **TOWN)["daily_cover"] == printed("27.6 m3/d")


def test_leachate_between_and_in_the_drains():
    sheet = leachate_drains(rain=si("42.5 mm/d"), conductivity=1e-4, spacing=30, drain_length=3225)
    # The book cuts 0.15 · 42.5 / 24 = 0.266 short, to 0.26, and so has a mound of 40 cm.
    assert sheet["infiltration"] == printed("0.266 mm/h")
    assert sheet["mound"] == printed("40.7 cm")
    assert sheet["flow_per_metre"] == printed("2.2e-6 m2/s")
    # It prints 7.2 l/s, but 2.2135e-6 · 3225 = 7.14.
    assert sheet["flow"] == printed("7.14 l/s")


def test_drains_at_the_widest_spacing_hold_the_allowed_mound():
    site = {"rain": 5e-7, "conductivity": 1e-4, "drain_length": 100, "drain_depth": 0.1}
    widest = leachate_drains(spacing=30, allowed_mound=0.3, **site)["widest_spacing"]
    assert leachate_drains(spacing=widest, **site)["mound"] == approx(0.3)


def test_lagoon_and_spraying():
    sheet = leachate_lagoon(
        area=si("11.41 ha"),
        rain=0.172,
        detention=si("32 d"),
        basins=2,
        floor_length=37.5,
        floor_width=18,
        sprayed_area=si("7.48 ha"),
    )
    assert sheet["volume"] == printed("3140 m3")
    assert sheet["depth"] == printed("1.8 m")
    assert sheet["sprayed_flow"] == printed("4.33 l/s")


@pytest.mark.parametrize(("flow", "slope"), [(0.8, 0.045), (0.8, 0.06), (0.53, 0.035), (0.53, 0.08)])
def test_the_ditches_run_within_a_fifth_of_a_metre_at_three_to_four_and_a_half_metres_a_second(flow, slope):
    sheet = part_full_flow(
        shape="trapezoidal",
        width=0.6,
        height=0.5,
        side_slope=2,
        slope=slope,
        flow=flow,
        wall=Wall(manning=0.014),
    )
    assert round(sheet["depth"], 2) <= 0.2
    assert 3 <= sheet["velocity"] <= 4.5


@pytest.mark.parametrize(
    ("flow", "slope", "filling", "shear"),
    [(2.3, 0.036, "0.18", "5.9"), (4.1, 0.061, "0.21", "11.5"), (7.2, 0.012, "0.44", "4.0")],
)
def test_the_collector_and_the_grit_in_it(flow, slope, filling, shear):
    sheet = part_full_flow(width=0.15, slope=slope, flow=flow / 1e3, wall=Wall(manning=0.012), grain=6e-3)
    assert sheet["filling"] == printed(filling)
    assert sheet["critical_shear"] == printed("4.6 Pa")
    # The book has 29.8, 48.5 and 36.5 Pa, and finds that nothing settles. But R is 16.7, 19.2 and 34.4 mm
    # at these fillings, and in the last reach ρ g R I = 9810 · 0.0344 · 0.012 is below the critical shear.
    assert sheet["shear"] == printed(f"{shear} Pa")
    assert any("settles" in warning for warning in sheet.warnings) == (slope == 0.012)
