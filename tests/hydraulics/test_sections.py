import math

import numpy as np
import pytest
from pytest import approx

from nivogram.hydraulics.sections import Circular, Conduit, Egg, Rectangle, Trapezoid

SECTIONS = [Circular(0.3), Egg(0.7), Rectangle(2.0, 1.0), Trapezoid(0.5, 0.8, 1.5), Trapezoid(0.0, 1.0, 1.0)]


@pytest.mark.parametrize("section", SECTIONS, ids=repr)
def test_area_and_perimeter_are_those_of_the_outline(section):
    depth = section.height * (1 - np.cos(np.linspace(0, math.pi, 4001))) / 2
    width = section.top_width(depth)
    strips = np.diff(depth) * (width[1:] + width[:-1]) / 2
    walls = 2 * np.hypot(np.diff(depth), np.diff(width) / 2)
    assert section.area(depth[1:]) == approx(np.cumsum(strips), abs=1e-6)
    assert section.perimeter(depth[1:]) == approx(width[0] + np.cumsum(walls), abs=1e-5)


def test_the_egg_has_the_standard_area_and_perimeter():
    egg = Egg(2.0)  # published for a crown of unit radius
    assert (egg.height, egg.area(3.0), egg.perimeter(3.0)) == approx((3, 4.594, 7.930), abs=5e-4)


def test_a_pipe_half_full_carries_half_its_capacity_at_its_full_velocity():
    pipe = Conduit(Circular(1.0), slope=0.01, manning=0.013)
    assert pipe.capacity == approx(0.3117 * 0.1 / 0.013, rel=1e-4)
    assert pipe.filling(pipe.capacity / 2) == approx(0.5)
    assert pipe.velocity(pipe.capacity / 2) == approx(pipe.full_velocity)
    assert pipe.filling(pipe.capacity) == approx(0.82, abs=5e-3)


@pytest.mark.parametrize("section", SECTIONS, ids=repr)
def test_the_normal_depth_carries_the_flow(section):
    conduit = Conduit(section, slope=0.004, manning=0.014)
    flows = conduit.capacity * 10 ** np.random.default_rng(1).uniform(-8, 0, 200)
    assert conduit.flow_at(conduit.normal_depth(flows)) == approx(flows, rel=1e-7, abs=0)


@pytest.mark.parametrize("section", SECTIONS, ids=repr)
def test_no_flow_is_dry_and_too_much_is_full(section):
    conduit = Conduit(section, slope=0.004, manning=0.014)
    assert (conduit.normal_depth(0.0), conduit.velocity(0.0), conduit.flow_at(-1.0)) == (0, 0, 0)
    assert conduit.filling(1.01 * conduit.capacity) == 1
    assert conduit.velocity(2 * conduit.capacity) == approx(2 * conduit.full_velocity)
    assert type(conduit.velocity(0.001)) is float
