"""Sewers that cannot be run are refused, at their line."""

import pytest
from sites import refusal

SITE = """\
junctions: {A: {elevation: 10 m}, B: {elevation: 11 m}, C: {}}
outfalls: [out]
tanks: {T: {area: 5 m2, max_level: 2 m}}
sewers:
  S1: {from: A, to: B, travel_time: 5 min}
  S2: {from: B, to: out, travel_time: 5 min}
"""
PIPE = "length: 90 m, diameter: 300 mm"


@pytest.mark.parametrize(
    ("reach", "words"),
    [
        (f"{PIPE}, slope: -0.2 %", "slope is -0.2 %, so the water cannot run down it"),
        (f"{PIPE}, slope: 0", "slope is 0 %"),
        (f"{PIPE}, slope: 1.4", "Give it with its unit"),
        (PIPE, "has an adverse slope: B lies no lower than A"),
        ("length: 90 m", "needs a diameter and a slope, or a velocity"),
        ("velocity: 1 m/s", "needs length"),
        ("length: 90 m, velocity: 1 m/s, routing: storage", "does not apply to storage routing"),
        ("length: 90 m, velocity: 1 m/s, travel_time: 2 min", "cannot be given together with velocity"),
        (f"{PIPE}, slope: 1 %, shape: egg", "diameter does not apply to the shape egg"),
        ("length: 90 m, slope: 1 %, shape: rectangular, width: 1 m", "needs height"),
        (f"{PIPE}, slope: 1 %, manning: 75", "cannot be above 0.2"),
        ("length: 90 m, diameter: 300 m, slope: 1 %", 'diameter is "300 m". It cannot be above 30'),
        (f"{PIPE}, slope: 1 %, throttle: 5 l/s", "use a weir"),
    ],
)
def test_a_faulty_reach_is_refused(reach, words):
    said = refusal(SITE.replace("travel_time: 5 min", reach, 1))
    assert "site.yaml:6: sewers.S1" in said and words in said


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("  S3: {from: A, to: out, travel_time: 5 min}", 'is "A", which S1 leaves too'),
        ("  S3: {from: C, to: C, travel_time: 5 min}", "closes a loop through C"),
        ("  S3: {from: T, to: C, travel_time: 5 min}", "the water has no way on"),
        ("  S3: {from: T, to: A, travel_time: 5 min}", "needs throttle"),
        (f"  S3: {{from: C, to: A, {PIPE}}}", "needs slope, or an elevation for both C and A"),
        ("weirs: {W: {from: B}}", "needs above"),
        ("weirs: {W: {from: C, above: 5 l/s}}", "which no sewer leaves"),
        ("pumps: {P: {from: A, flow: 5 l/s}}", "holds no water to draw"),
        ("inflows: {I: {at: A, flow: -5 l/s}}", "takes water out of a manhole"),
        ("inflows: {I: {at: A, per_capita: 150 l/d}}", "needs population"),
        ("demands: {D: {at: T, flow: 5 l/s, returns: {to: C}}}", "which no sewer leaves"),
        ("catchments: {K: {at: A, area: 1 ha, runoff: 0.5, concentration_time: 9 min}}", "has no rain"),
        ("rain: {depth: 5 mm}", "needs two readings or more"),
        ("rain: {curve: {duration: [5 min], intensity: [9 mm/h]}, duration: 1 h}", "outside the curve"),
    ],
)
def test_a_faulty_joint_is_refused(more, words):
    said = refusal(SITE + more)
    assert "site.yaml:8: " in said and words in said


def test_a_loop_is_refused_with_its_manholes():
    assert "closes a loop through B and A" in refusal(SITE.replace("to: out", "to: A")).replace(
        "A and B", "B and A"
    )


@pytest.mark.parametrize("ends", ["from: B, to: A", "from: B, to: B"])
def test_a_loop_beside_a_way_out_is_called_a_loop_at_the_sewer_that_closes_it(ends):
    assert "site.yaml:8: sewers.S3.to closes a loop" in refusal(f"{SITE}  S3: {{{ends}, travel_time: 5 min}}")


@pytest.mark.parametrize("more", ["", "inflows: {I: {at: C, flow: 5 l/s}}"])
def test_a_manhole_that_no_sewer_leaves_is_not_taken_for_a_node_of_pipes(more):
    assert "site.yaml:2: junctions.C has no sewer that leaves it" in refusal(SITE + more)
