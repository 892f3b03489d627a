import math

import numpy as np
from pytest import approx

from nivogram.hydraulics import mine_inflow

CONDUCTANCE = math.pi * 1e-5 / math.log(900 / 150)


def inflow(drawdown, thickness=30.0, confined_head=0.0):
    return mine_inflow.large_well(drawdown, 1e-5, thickness, 150.0, 900.0, confined_head)


def test_the_large_well_follows_thiem_above_the_roof():
    assert inflow(40.0, confined_head=70.0) == approx(CONDUCTANCE * 2 * 30 * 40)


def test_the_large_well_follows_dupuit_under_a_water_table():
    assert inflow(10.0) == approx(CONDUCTANCE * (30**2 - 20**2))


def test_the_large_well_converts_to_unconfined_below_the_roof():
    assert inflow(90.0, confined_head=70.0) == approx(CONDUCTANCE * (2 * 100 * 30 - 30**2 - 10**2))


def test_drawdown_below_the_base_brings_no_more_water():
    assert inflow(np.array([30.0, 45.0, 500.0])) == approx(CONDUCTANCE * 30**2)


def test_analogy_predicts_one_large_well_from_another():
    assert mine_inflow.unconfined_analogy(inflow(10.0), 10.0, 30.0, 25.0, 40.0) == approx(inflow(25.0, 40.0))
    known, deeper = inflow(np.array([20.0, 55.0]), confined_head=70.0)
    assert mine_inflow.confined_analogy(known, 20.0, 55.0) == approx(deeper)


def test_round_workings_are_their_own_equivalent_well():
    assert mine_inflow.equivalent_radius(math.pi * 150**2) == approx(150)
