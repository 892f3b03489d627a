from dataclasses import replace

import pytest

from nivogram.hydraulics.sections import Circular, Conduit, Egg
from nivogram.hydraulics.sewer_limits import FOUL, STORM, breaches


def pipe(diameter, slope):
    return Conduit(Circular(diameter), slope, manning=0.013)


@pytest.mark.parametrize(
    ("sewer", "flow", "limits", "broken"),
    [
        (pipe(0.3, 0.01), 0.05, FOUL, []),  # 96.7 l/s at 1.37 m/s when full
        (pipe(0.2, 0.01), 0.01, FOUL, []),
        (pipe(0.15, 0.01), 0.001, FOUL, ["min_diameter"]),
        (Conduit(Egg(0.18), 0.01, 0.013), 0.001, FOUL, ["min_diameter"]),
        (pipe(0.3, 0.01), 0.09, FOUL, ["max_filling"]),
        (pipe(0.3, 0.01), 0.09, STORM, []),
        (pipe(0.3, 0.01), 0.1, STORM, ["capacity"]),
        (pipe(0.3, 0.003), 0.01, FOUL, ["min_velocity"]),
        (pipe(0.3, 0.003), 0.01, replace(FOUL, min_velocity=0.6), []),
        (pipe(0.3, 0.06), 0.01, FOUL, ["max_velocity"]),
        (pipe(0.3, 0.06), 0.01, STORM, []),
    ],
)
def test_each_limit_is_broken_only_beyond_its_bound(sewer, flow, limits, broken):
    assert [breach.limit for breach in breaches(sewer, flow, limits)] == broken


def test_a_breach_is_said_with_both_figures():
    assert [breach.said for breach in breaches(pipe(0.3, 0.01), 1.2, cover=0.6, trench=8)] == [
        "the flow is 1200 l/s, above the capacity of 96.7 l/s",
        "the cover is 0.6 m, below the least of 1 m",
        "the depth of the trench is 8 m, above the greatest of 7 m",
    ]
