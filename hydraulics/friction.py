"""Head loss in full circular pipes."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nivogram.hydraulics.water import GRAVITY

LAMINAR = 2000.0  # the Reynolds number below which flow is laminar
TURBULENT = 4000.0


def swamee_jain(relative_roughness: ArrayLike, reynolds: ArrayLike) -> NDArray[np.float64]:
    """Darcy's friction factor, λ = 0.25 / log10(k/3.7D + 5.74/Re^0.9)², for turbulent flow."""
    return np.asarray(
        0.25 / np.log10(np.divide(relative_roughness, 3.7) + 5.74 / np.power(reynolds, 0.9)) ** 2
    )


def handbook(relative_roughness: ArrayLike, reynolds: ArrayLike) -> NDArray[np.float64]:
    """Darcy's friction factor, λ = 0.115 (k/D + 60/Re)^0.25, for turbulent flow."""
    return np.asarray(0.115 * np.add(relative_roughness, np.divide(60.0, reynolds)) ** 0.25)


def manning_factor(manning: float, diameter: float) -> float:
    """The friction factor that Manning's n amounts to in rough turbulent flow, λ = 8 g n² / (D/4)^(1/3)."""
    return 8 * GRAVITY * manning**2 / math.cbrt(diameter / 4)


def resistance(loss_coefficient: float, diameter: float) -> float:
    """r in h = r Q², for a loss of `loss_coefficient` velocity heads. For friction that is λL/D."""
    return 8 * loss_coefficient / (GRAVITY * math.pi**2 * diameter**4)


def colebrook(relative_roughness: ArrayLike, reynolds: ArrayLike) -> NDArray[np.float64]:
    """Darcy's friction factor from 1/√λ = -2 log10(k/3.7D + 2.51/(Re √λ)), for turbulent flow."""
    inverse_root = swamee_jain(relative_roughness, reynolds) ** -0.5
    for _ in range(12):  # each pass gains most of a digit
        inverse_root = -2 * np.log10(
            np.divide(relative_roughness, 3.7) + np.divide(2.51 * inverse_root, reynolds)
        )
    return np.asarray(inverse_root**-2)


def hazen_williams(coefficient: float, flow: float, diameter: float) -> float:
    """Head lost per length of pipe, I = 10.67 Q^1.852 / (C^1.852 D^4.8704)."""
    return 10.67 * math.pow(flow / coefficient, 1.852) / math.pow(diameter, 4.8704)


def mean_velocity(flow: float, diameter: float) -> float:
    """v = 4 Q / (π D²)."""
    return 4 * flow / (math.pi * diameter**2)
