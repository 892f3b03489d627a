"""Forecasts of the groundwater that flows into mine workings."""

from __future__ import annotations

import math

import numpy as np

from nivogram.hydraulics.aquifer import Floats, confined_drawdown, thiem_yield


def confined_analogy(known_flow: Floats, known_drawdown: Floats, drawdown: Floats) -> Floats:
    """Inflow of confined water, scaled from workings in like ground, Q = Q1 s / s1."""
    return known_flow * drawdown / known_drawdown


def unconfined_analogy(
    known_flow: Floats, known_drawdown: Floats, known_thickness: Floats, drawdown: Floats, thickness: Floats
) -> Floats:
    """Inflow of unconfined water, scaled from workings in like ground, Q = Q1 (2H - s) s / (2H1 - s1) s1.

    Drawdown below the aquifer's base brings no more water.
    """
    known = _drive(known_drawdown, known_thickness)
    return known_flow * _drive(drawdown, thickness) / known


def by_extent(specific_inflow: Floats, extent: Floats) -> Floats:
    """Inflow in proportion to the length driven, Q = q L, or to the area opened, Q = q A."""
    return specific_inflow * extent


def equivalent_radius(area: Floats) -> Floats:
    """The radius of the well that stands for compact workings, r = √(A/π)."""
    return np.sqrt(area / math.pi)


def large_well(
    drawdown: Floats,
    conductivity: Floats,
    thickness: Floats,
    radius: Floats,
    influence_radius: Floats,
    confined_head: Floats = 0.0,
) -> Floats:
    """Steady inflow to workings taken as one well. R is measured from their centre, so R > r.

    `confined_head` is how far the static level stands above the aquifer's roof; zero means unconfined.
    Q = πk (2Hm - m² - h²) / ln(R/r) covers the level h below the roof (Dupuit's formula for H = m), and
    joins Thiem's above it. Drawdown below the aquifer's base brings no more water.
    """
    pressure = np.minimum(drawdown, confined_head)
    confined = pressure + _drive(drawdown - pressure, thickness) / (2 * thickness)
    return thiem_yield(confined, conductivity * thickness, radius, influence_radius)


def drained(outflow: Floats, recharge: Floats, slope: Floats, recession: Floats, seconds: Floats) -> Floats:
    """The later outflow of a linear reservoir, dQ/dt = (I - Q) / τ, whose recharge I changes steadily."""
    share = -np.expm1(-seconds / recession)
    return outflow + (recharge - outflow) * share + slope * (seconds - recession * share)


def _drive(drawdown: Floats, thickness: Floats) -> Floats:
    """H² - h², to which unconfined flow is proportional."""
    return 2 * thickness * confined_drawdown(np.minimum(drawdown, thickness), thickness)
