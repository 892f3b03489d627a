"""Flow to wells in a uniform aquifer. Arguments broadcast, and floats give floats.

In a confined aquifer the drawdowns of several wells add up. In an unconfined one H² - h² does, so add the
drawdowns of a confined aquifer with T = k H, then convert the sum with `unconfined_drawdown`.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

# A float or an array of floats. A union would make every caller narrow the result back to what it passed.
Floats = Any

SUFFUSION_MARGIN = 4.0  # fines begin to move at a half to a quarter of Sichardt's critical velocity
_SERIES_TERMS = 18  # 1/18! is below the precision of a float
_GAUSS_POINTS = 24
_NEGLIGIBLE = 36.0  # so is exp(-36)


def thiem(flow: Floats, transmissivity: Floats, distance: Floats, influence_radius: Floats) -> Floats:
    """Steady confined drawdown, s = Q ln(R/r) / 2πT. It is zero beyond R."""
    return flow * np.log(np.maximum(influence_radius / distance, 1.0)) / (2 * math.pi * transmissivity)


def dupuit(
    flow: Floats, conductivity: Floats, thickness: Floats, distance: Floats, influence_radius: Floats
) -> Floats:
    """Steady unconfined drawdown H - h, from H² - h² = Q ln(R/r) / πk. It is NaN where the well runs dry."""
    return unconfined_drawdown(thiem(flow, conductivity * thickness, distance, influence_radius), thickness)


def unconfined_drawdown(confined: Floats, thickness: Floats) -> Floats:
    """The fall s of a water table, from the drawdown s' = s - s²/2H that T = k H gives (Jacob).

    It is NaN beyond s' = H/2, where the level would be below the aquifer's base.
    """
    with np.errstate(invalid="ignore"):
        return 2 * confined / (1 + np.sqrt(1 - 2 * confined / thickness))


def confined_drawdown(drawdown: Floats, thickness: Floats) -> Floats:
    """The inverse of `unconfined_drawdown`, s' = s - s²/2H."""
    return drawdown * (1 - drawdown / (2 * thickness))


def thiem_yield(drawdown: Floats, transmissivity: Floats, radius: Floats, influence_radius: Floats) -> Floats:
    """Steady yield of a confined well, Q = 2πT s / ln(R/r), for R > r."""
    return 2 * math.pi * transmissivity * drawdown / np.log(influence_radius / radius)


def dupuit_yield(
    drawdown: Floats, conductivity: Floats, thickness: Floats, radius: Floats, influence_radius: Floats
) -> Floats:
    """Steady yield of an unconfined well, Q = πk (2H - s) s / ln(R/r), for R > r and s ≤ H."""
    confined = confined_drawdown(drawdown, thickness)
    return thiem_yield(confined, conductivity * thickness, radius, influence_radius)


def sichardt_radius(drawdown: Floats, conductivity: Floats) -> Floats:
    """Sichardt's empirical radius of influence, R = 3000 s √k."""
    return 3000 * drawdown * np.sqrt(conductivity)


def kusakin_radius(drawdown: Floats, conductivity: Floats, thickness: Floats) -> Floats:
    """Kusakin's empirical radius of influence, R = 2 s √(H k) with k in m/d.

    Books that work in m/s print 575 s √(H k), which is 2 % less.
    """
    return 2 * drawdown * np.sqrt(thickness * conductivity * 86400)


def theis(
    flow: Floats, transmissivity: Floats, storativity: Floats, distance: Floats, seconds: Floats
) -> Floats:
    """Confined drawdown after pumping starts, s = Q E1(u) / 4πT with u = r²S / 4Tt. It is zero for t ≤ 0."""
    from scipy.special import exp1

    u = _time_factor(transmissivity, storativity, distance, seconds)
    return flow * exp1(u) / (4 * math.pi * transmissivity)


def hantush(
    flow: Floats,
    transmissivity: Floats,
    storativity: Floats,
    distance: Floats,
    seconds: Floats,
    leakage_factor: Floats,
) -> Floats:
    """Drawdown under a leaky layer that stores nothing, s = Q W(u, r/B) / 4πT (Hantush and Jacob).

    The leakage factor is B = √(T c), where c is the layer's thickness over its conductivity. An infinite B
    gives Theis, and an infinite time the steady s = Q K0(r/B) / 2πT.
    """
    u = _time_factor(transmissivity, storativity, distance, seconds)
    return flow * leaky_well_function(u, distance / leakage_factor) / (4 * math.pi * transmissivity)


def leaky_well_function(u: Floats, beta: Floats) -> Floats:
    """W(u, β), the integral of exp(-y - β²/4y) / y from u to infinity, to a relative error below 1e-10."""
    from scipy.special import k0

    u, beta = np.broadcast_arrays(np.asarray(u, float), np.asarray(beta, float))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        mirror = np.where(beta == 0, 0.0, beta**2 / (4 * u))
    # W(u) + W(β²/4u) = 2 K0(β), so only the tail beyond the integrand's peak is ever computed.
    large, small = np.maximum(u, mirror), np.minimum(u, mirror)
    tail = np.where(large > 0, 0.0, np.where(large == 0, np.inf, np.nan))
    near, far = (large > 0) & (large <= 1), (large > 1) & (large < 750)  # exp(-750) underflows
    tail[near] = _leaky_series(large[near], small[near])
    tail[far] = _leaky_quadrature(large[far], small[far])
    late = u < mirror
    tail[late] = 2 * k0(beta[late]) - tail[late]
    return tail[()]


def well_loss(flow: Floats, linear: Floats, quadratic: Floats) -> Floats:
    """Drawdown by Jacob's law, s = aQ + bQ². It has the sign of the flow."""
    return flow * (linear + quadratic * abs(flow))


def flow_at_loss(drawdown: Floats, linear: Floats, quadratic: Floats) -> Floats:
    """The inverse of `well_loss`, in a form that holds for b = 0 too."""
    return 2 * drawdown / (linear + np.sqrt(linear**2 + 4 * quadratic * abs(drawdown)))


def penetration_skin(penetration: float, thickness: float, radius: float) -> float:
    """The skin σ of a well screened over the top or bottom share p of an isotropic aquifer (Hantush).

    σ = 2 Σ [sin(nπp) / nπp]² K0(nπr/b). It adds Q σ / 2πT to the drawdown in the well. Beyond about 1.5 b
    from the well, penetration makes no difference.
    """
    from scipy.special import k0

    if penetration >= 1:
        return 0.0
    step = math.pi * radius / thickness
    n = np.arange(1, min(math.ceil(_NEGLIGIBLE / step), 1_000_000) + 1)
    return float(2 * np.sum(np.sinc(n * penetration) ** 2 * k0(n * step)))


def forchheimer_share(depth: Floats, wetted: Floats) -> Floats:
    """An unconfined partial well's share of a full well's yield, √(t/h) ((2h - t)/h)^¼ (Forchheimer).

    The pumped level stands h (`depth`) above the aquifer's base, and t (`wetted`) above the well's floor.
    """
    return np.sqrt(wetted / depth) * (2 - wetted / depth) ** 0.25


def entrance_velocity(flow: Floats, radius: Floats, screen_length: Floats) -> Floats:
    """Darcy velocity at the wall of a well, v = Q / 2πr l, over the wetted length of its screen."""
    return flow / (2 * math.pi * radius * screen_length)


def critical_velocity(conductivity: Floats) -> Floats:
    """The entrance velocity that lifts the soil, v = √k / 15 (Sichardt). See also `SUFFUSION_MARGIN`."""
    return np.sqrt(conductivity) / 15


def _time_factor(transmissivity: Floats, storativity: Floats, distance: Floats, seconds: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return distance**2 * storativity / (4 * transmissivity * np.abs(np.maximum(seconds, 0.0)))


def _leaky_series(u: Floats, mirror: Floats) -> Floats:
    """W = Σ (-v)^n E_{n+1}(u) / n! with v = β²/4u, for v ≤ u ≤ 1, where the recurrence for E is stable."""
    from scipy.special import exp1

    decay, integral, weight = np.exp(-u), exp1(u), 1.0
    total = integral
    for n in range(1, _SERIES_TERMS):
        integral = (decay - u * integral) / n
        weight = weight * -mirror / n
        total = total + weight * integral
    return total


def _leaky_quadrature(u: Floats, mirror: Floats) -> Floats:
    """W as the integral of exp(-u e^x - v e^-x) over x ≥ 0, cut where the integrand becomes negligible."""
    exponent = u + mirror + _NEGLIGIBLE
    half = np.log((exponent + np.sqrt(exponent**2 - 4 * u * mirror)) / (2 * u)) / 2
    nodes, weights = _gauss_rule()
    growth = np.exp(np.outer(nodes + 1, half))
    return half * (weights @ np.exp(-u * growth - mirror / growth))


@cache
def _gauss_rule() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_GAUSS_POINTS)
