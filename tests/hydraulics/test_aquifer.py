import math
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import k0

from nivogram.hydraulics import aquifer

UNIT_FLOW = 4 * math.pi  # with T = 1, drawdown equals the well function


def by_quadrature(u, beta):
    def integrand(x):
        return math.exp(-math.exp(x) - beta**2 / 4 * math.exp(-x))

    edges = np.linspace(math.log(u), math.log(u + beta + 60), 12)
    return sum(quad(integrand, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in pairwise(edges))


@pytest.mark.parametrize(("u", "tabled"), [(1e-6, 13.2383), (1e-4, 8.6332), (0.01, 4.0379), (1, 0.2194)])
def test_theis_matches_the_tabled_well_function(u, tabled):
    assert aquifer.theis(UNIT_FLOW, 1.0, 4 * u, 1.0, 1.0) == approx(tabled, abs=5e-5)


@pytest.mark.parametrize(
    ("u", "beta", "tabled"),
    [(1e-4, 0.01, 8.3983), (1e-3, 0.1, 4.8292), (0.01, 0.1, 3.8150), (0.1, 1, 0.8190), (1, 1, 0.1855)],
)
def test_hantush_matches_the_tabled_leaky_well_function(u, beta, tabled):
    assert aquifer.hantush(UNIT_FLOW, 1.0, 4 * u, 1.0, 1.0, 1 / beta) == approx(tabled, abs=1e-4)


def test_the_leaky_well_function_matches_quadrature_everywhere():
    random = np.random.default_rng(7)
    u, beta = 10 ** random.uniform(-10, 2.3, 400), 10 ** random.uniform(-6, 2, 400)
    u[:100], beta[:100] = random.uniform(0.5, 3, 100), random.uniform(0, 5, 100)  # where the methods meet
    expected = [by_quadrature(*pair) for pair in zip(u, beta, strict=True)]
    assert aquifer.leaky_well_function(u, beta) == approx(expected, rel=1e-10, abs=0)


def test_hantush_is_theis_without_leakage_and_de_glee_in_the_end():
    well = (0.03, 5e-3, 2e-4, 90.0)
    seconds = np.geomspace(1, 1e9, 30)
    assert aquifer.hantush(*well, seconds, math.inf) == approx(aquifer.theis(*well, seconds), rel=1e-10)
    assert aquifer.hantush(*well, math.inf, 300.0) == approx(0.03 * k0(0.3) / (2 * math.pi * 5e-3))


def test_there_is_no_drawdown_before_pumping_starts():
    well, seconds = (0.03, 5e-3, 2e-4, 90.0), np.array([-5.0, -0.0, 0.0])
    assert not aquifer.theis(*well, seconds).any()
    assert not aquifer.hantush(*well, seconds, 300.0).any()


def test_floats_give_floats_and_arrays_broadcast():
    assert isinstance(aquifer.hantush(0.03, 5e-3, 2e-4, 90.0, 60.0, 300.0), float)
    distances, seconds = np.array([[1.0], [90.0]]), np.array([1.0, 60.0, 1e6])
    table = aquifer.hantush(0.03, 5e-3, 2e-4, distances, seconds, 300.0)
    assert table.shape == (2, 3)
    assert table[1, 1] == approx(aquifer.hantush(0.03, 5e-3, 2e-4, 90.0, 60.0, 300.0))


def test_the_cone_of_depression_holds_the_water_pumped():
    def ring(r):
        return 2e-4 * aquifer.theis(0.03, 5e-3, 2e-4, r, 3600.0) * 2 * math.pi * r

    assert quad(ring, 0, 5000)[0] == approx(0.03 * 3600)


@pytest.mark.parametrize("r", [0.5, 20.0, 300.0])
def test_steady_cones_carry_the_pumped_flow_through_every_ring(r):
    around = r * np.array([1 - 1e-5, 1, 1 + 1e-5])
    confined = aquifer.thiem(0.01, 4e-3, around, 350.0)
    free = aquifer.dupuit(0.01, 2e-4, 20.0, around, 350.0)
    assert -2 * math.pi * r * 4e-3 * np.gradient(confined, around)[1] == approx(0.01)
    assert -2 * math.pi * r * 2e-4 * (20 - free[1]) * np.gradient(free, around)[1] == approx(0.01)


def test_steady_drawdown_ends_at_the_radius_of_influence():
    assert not aquifer.dupuit(0.01, 2e-4, 20.0, np.array([350.0, 900.0]), 350.0).any()


def test_a_well_pumped_below_its_base_has_no_drawdown():
    most = math.pi * 2e-4 * 20**2 / math.log(350 / 0.4)
    assert aquifer.dupuit_yield(20.0, 2e-4, 20.0, 0.4, 350.0) == approx(most)
    assert math.isnan(aquifer.dupuit(1.01 * most, 2e-4, 20.0, 0.4, 350.0))


def test_empirical_radii_match_their_customary_units():
    assert aquifer.sichardt_radius(2.0, 1e-4) == approx(60)
    assert aquifer.kusakin_radius(2.0, 5 / 86400, 20.0) == approx(40)


@pytest.mark.parametrize(("linear", "quadratic", "loss"), [(100, 2000, 4.8), (100, 0, 3.0), (0, 2000, 1.8)])
def test_well_loss_and_its_inverse(linear, quadratic, loss):
    assert aquifer.well_loss(0.03, linear, quadratic) == approx(loss)
    assert aquifer.flow_at_loss(-loss, linear, quadratic) == approx(-0.03)


@pytest.mark.parametrize("share", [0.2, 0.4, 0.6, 0.8])
def test_penetration_skin_matches_the_integral_of_line_sinks(share):
    """The screen and its images in the roof and floor, averaged along the screen, less a full well."""
    thickness, radius, images = 30.0, 0.15, 2000
    length = share * thickness

    def twice_integrated(z):
        return z * np.arcsinh(z / radius) - np.hypot(z, radius)

    def mean_potential(length):
        centres = 2 * thickness * np.arange(-images, images + 1)
        ends = twice_integrated(centres + 2 * length) + twice_integrated(centres - 2 * length)
        return np.sum(ends - 2 * twice_integrated(centres)) * thickness / (4 * length**2)

    expected = mean_potential(length) - mean_potential(thickness)
    assert aquifer.penetration_skin(share, thickness, radius) == approx(expected, rel=1e-4)


def test_a_full_well_loses_nothing_to_penetration():
    assert aquifer.penetration_skin(1.0, 30.0, 0.15) == 0
    assert aquifer.forchheimer_share(8.0, 8.0) == 1


def test_importing_the_formulas_leaves_scipy_alone():
    code = "import sys, nivogram.hydraulics.mine_inflow; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
