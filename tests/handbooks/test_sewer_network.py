import numpy as np
import pytest
from printed import printed, si
from pytest import approx

from nivogram.hydraulics.calculator import Impossible
from nivogram.hydraulics.sewers.network import sewer_network
from nivogram.hydraulics.sewers.sewage import sewage_flow
from nivogram.hydraulics.sewers.walls import Wall


def figures(text, unit=""):
    return [printed(f"{each} {unit}".strip()) for each in text.split()]


def hillside(last_slope=None):
    """Example 37: 175 people a hectare on ground that falls 5 %."""
    return sewer_network(
        reaches=[
            ("A", "B", 300, 100, 175 * 3),
            ("B", "C", 300, 85, 175 * 27),
            ("C", "D", 300, 70, 175 * 30),
            ("D", "E", 1100, 55, 175 * 140, 0, last_slope),
        ],
        outfall_ground=0,
        per_capita=si("220 l/d"),
        min_cover=2.2,
        max_trench=4,
        wall=Wall(),
    )


def flat_town(**options):
    """Example 38. Its rain curve is in a missing figure, but its table has the four points read from it."""
    rain = {17.08: 169.4, 18.125: 166.7, 24.375: 138.9, 31.67: 125.0}
    return sewer_network(
        reaches=[
            ("1", "3", 150, 0, 3.8 * 30, 3.8e4, 1.25e-3),
            ("2", "3", 100, 0, 2.8 * 45, 2.8e4, 1.5e-3),
            ("5", "4", 150, 0, 3.8 * 35, 3.8e4, 1.25e-3),
            ("3", "4", 300, 0, 100 + 120, 2e4, 1.5e-3),
            ("4", "6", 350, 0, 2 * 150 + 2.5 * 70, 4.5e4, 1.5e-3),
        ],
        outfall_ground=0,
        per_capita=si("150 l/d"),
        rain=[(minutes * 60, si(f"{intensity} l/s/ha")) for minutes, intensity in rain.items()],
        wall=Wall(),
        **options,
    )


def test_municipal_37_peak_flows():
    sheets = [sewage_flow(population=175 * area, per_capita=si("220 l/d")) for area in (3, 30, 60, 200)]
    assert [sheet["mean_flow"] for sheet in sheets] == figures("1.34 13.37 26.74 89.12", "l/s")
    assert [sheet["peak_factor"] for sheet in sheets] == figures("3.00 2.18 1.98 1.76")
    assert hillside().tables["flows"]["flow"] == figures("4.0 29.2 53.0 157.3", "l/s")


def test_municipal_37_diameters_and_slopes_on_a_hillside():
    pipes = hillside().tables["pipes"]
    assert pipes["diameter"] == [0.2, 0.2, 0.2, 0.3]
    assert pipes["slope"][:3] == approx([0.05] * 3)
    assert 0.046 <= pipes["slope"][3] <= 0.0469  # the slope that the book adopts, and its limit


def test_municipal_37_filling_and_drops_at_the_adopted_slope():
    sheet = hillside(last_slope=0.046)
    pipes, levels = sheet.tables["pipes"], sheet.tables["levels"]
    assert pipes["capacity"] == figures("74.8 74.8 74.8 211", "l/s")
    assert pipes["full velocity"] == figures("2.38 2.38 2.38 2.98", "m/s")
    # The book has 0.72 for 157.3 / 211 = 0.745, and so a last filling of 0.64. Appendix 9 gives 0.66.
    assert pipes["filling"] == figures("0.15 0.43 0.63 0.66")
    assert pipes["velocity"] == figures("1.3 2.2 2.5 3.2", "m/s")
    assert levels["dropped"] == approx([0, 0, 0, 4.4])
    # The book chooses four drops. The trench has 4 - 2.2 - 0.3 = 1.5 m for each, so three will do.
    assert levels["drops"] == [0, 0, 0, 3]
    assert not sheet.warnings


def test_municipal_38_a_combined_network_on_flat_land():
    sheet = flat_town(travel_velocity=0.8)
    flows, pipes = sheet.tables["flows"], sheet.tables["pipes"]
    assert flows["reach"] == ["1-3", "2-3", "5-4", "3-4", "4-6"]
    assert flows["time"] == figures("18.12 17.08 18.12 24.37 31.67", "min")
    assert flows["flow"] == figures("254.0 190.4 254.1 480.2 850.6", "l/s")
    assert pipes["diameter"] == [0.7, 0.6, 0.7, 0.8, 1.0]
    assert pipes["capacity"] == figures("324 236 324 505 909", "l/s")
    assert pipes["full velocity"] == figures("0.84 0.84 0.84 1.00 1.16", "m/s")
    # The rest is read off the part-full graph, to a hundredth of the velocity and half that of the depth.
    assert pipes["velocity"] == approx([0.90, 0.90, 0.90, 1.05, 1.23], abs=0.01)
    assert pipes["dry velocity"] == approx([0.18, 0.2, 0.18, 0.28, 0.34], abs=0.01)
    lengths = np.array([150, 100, 150, 300, 350])
    assert lengths / pipes["velocity"] / 60 == approx([2.78, 1.85, 2.78, 4.76, 4.74], rel=0.01)
    diameters = np.array([70, 60, 70, 80, 100])
    assert pipes["filling"] == approx([47.7, 42.3, 47.7, 67.9, 82.7] / diameters, abs=0.005)
    assert pipes["dry filling"] == approx([2.2, 2.3, 2.2, 4.0, 5.3] / diameters, abs=0.005)


def test_without_an_assumed_velocity_the_times_are_those_of_the_true_velocities():
    sheet = flat_town()
    velocity, time = sheet.tables["pipes"]["velocity"], sheet.tables["flows"]["time"]
    assert time[-1] == approx(900 + 150 / velocity[0] + 300 / velocity[3] + 350 / velocity[4], abs=0.5)


def test_municipal_36_flat_ground_needs_a_lift_station():
    reaches = [(str(place), str(place + 1), 200, 0, 10) for place in range(4)]
    sheet = sewer_network(
        reaches=reaches,
        outfall_ground=0,
        per_capita=si("150 l/d"),
        max_trench=4,
        wall=Wall(friction="handbook"),
    )
    # A 200 mm pipe starts 1.2 m deep and sinks 1.14 m in each reach, at 5.6 ‰ rounded up to 5.7.
    assert sheet.tables["levels"]["lift"] == approx([0, 0, 2.28, 0])
    assert sheet["deepest_trench"] == approx(3.48)


@pytest.mark.parametrize("seed", range(6))
def test_any_tree_is_sized_within_the_limits_and_loses_no_one(seed):
    random = np.random.default_rng(seed)
    ground, reaches = [0.0], []
    for upper in range(1, 16):
        lower, length = int(random.integers(max(upper - 3, 0), upper)), random.uniform(40, 250)
        ground.append(ground[lower] + length * random.choice([-0.004, 0, 0.01, 0.12]))
        reaches.append((str(upper), str(lower), length, ground[upper], random.uniform(0, 4000)))
    sheet = sewer_network(
        reaches=reaches, outfall_ground=0, per_capita=si("200 l/d"), max_trench=5, wall=Wall()
    )
    names, pipes, levels = (sheet.tables["flows"]["reach"], sheet.tables["pipes"], sheet.tables["levels"])
    ends = [tuple(map(int, name.split("-"))) for name in names]
    people = sheet.tables["flows"]["people"]
    assert sum(n for n, (_, lower) in zip(people, ends, strict=True) if not lower) == approx(
        sum(reach[4] for reach in reaches)
    )
    assert max(pipes["filling"]) <= 0.7
    assert 0.8 <= min(pipes["full velocity"]) <= max(pipes["full velocity"]) <= 3
    assert max(levels["trench"]) <= 5
    place = {upper: row for row, (upper, _) in enumerate(ends)}
    for row, (upper, lower) in enumerate(ends):
        diameter = pipes["diameter"][row]
        assert ground[upper] - levels["upper invert"][row] - diameter >= 1 - 1e-6
        assert ground[lower] - levels["lower invert"][row] - diameter >= 1 - 1e-6
        if lower:
            below = place[lower]
            assert pipes["diameter"][below] >= diameter
            assert levels["upper invert"][below] - levels["lift"][below] <= levels["lower invert"][row] + 1e-6


@pytest.mark.parametrize(
    ("ends", "said"),
    [
        ("AB BC CA", "loop"),
        ("AA", "loop"),
        ("AB AC", "two reaches leave manhole A"),
        ("AB CD", "both B and D"),
    ],
)
def test_only_a_tree_is_sized(ends, said):
    with pytest.raises(Impossible, match=said):
        sewer_network(
            reaches=[(*pair, 100, 0, 10) for pair in ends.split()],
            outfall_ground=0,
            per_capita=1e-6,
            wall=Wall(),
        )
