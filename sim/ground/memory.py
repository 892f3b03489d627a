"""An aquifer's memory of all pumping so far, in a state of fixed size.

Superposing every switch on every later one costs the square of their number. Instead the drawdown after a
unit step of flow is written as Σ w (1 - exp(-λt)). Each term is a linear reservoir, which is stepped exactly.

If the sum misses the true response by e(t), a drawdown is off by ∫ e(t - τ) dQ(τ). Integrated by parts, that
is at most the greatest flow times the total variation of e, however many switches there have been.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from nivogram.hydraulics.aquifer import hantush, theis
from nivogram.hydraulics.mine_inflow import drained
from nivogram.model.aquifers import Aquifer
from nivogram.model.track import Floats

UNFELT = 25.0  # a well function is below 1e-11 beyond this u, or this r/B
_TERMS = 8  # for each tenfold of time
_SAMPLES = 20  # likewise
_DISTANCES = 36  # for each tenfold of distance
_DEGREE = 5
_CHUNK = 512


@dataclass(frozen=True, eq=False)
class Memory:
    #: 1/λ of each term, in s.
    lags: Floats
    #: In m per m3/s, by observed well, pumped well and term.
    weights: Floats
    #: The most by which a drawdown is off, in m for each m3/s of each well's greatest flow.
    error: float = 0.0

    def blank(self) -> Floats:
        """The state of an aquifer at rest: a flow for each pumped well and term."""
        return np.zeros(self.weights.shape[1:])

    def advanced(self, state: Floats, flows: Floats, slopes: Floats, seconds: float) -> Floats:
        return np.asarray(drained(state, flows[:, None], slopes[:, None], self.lags, seconds))

    def outlook(self, state: Floats, flows: Floats, slopes: Floats) -> Callable[[Floats], Floats]:
        """The drawdowns so many seconds ahead, a row for each time, if the flows go on as they are."""
        now = self.weights.reshape(len(self.weights), -1) @ state.ravel()
        to_come = np.einsum("ijm,jm->mi", self.weights, flows[:, None] - state)
        ramps = np.einsum("ijm,j->mi", self.weights, slopes) if slopes.any() else None

        def drawdowns(seconds: Floats) -> Floats:
            shares = -np.expm1(-seconds[:, None] / self.lags)
            ramped = 0.0 if ramps is None else (seconds[:, None] - self.lags * shares) @ ramps
            return np.asarray(now + shares @ to_come + ramped)

        return drawdowns

    def course(self, times: Floats, flows: Floats, slopes: Floats) -> Floats:
        """The drawdowns at rising times from zero. The flows change at no other times."""
        found, state = np.zeros((len(times), len(self.weights))), self.blank()
        weights, spans = self.weights.reshape(len(self.weights), -1).T, np.diff(times)
        for first in range(0, len(spans) if state.size else 0, _CHUNK):
            span = spans[first : first + _CHUNK, None, None]
            part = slice(first, first + len(span))
            kept, states = np.exp(-span / self.lags), flows[part, :, None] * -np.expm1(-span / self.lags)
            if slopes[part].any():
                states += drained(0.0, 0.0, slopes[part, :, None], self.lags, span)
            for added, share in zip(states, kept, strict=True):
                added += state * share
                state = added
            found[1:][part] = states.reshape(len(span), -1) @ weights
        return found


def fold(aquifer: Aquifer, distances: Floats, signs: Floats, last: float) -> Memory:
    """The memory of a transient aquifer, up to the time `last`.

    `distances` are by observed well, pumped well and image, and each image has its sign.
    """
    from scipy import sparse
    from scipy.interpolate import BSpline

    # In these terms u = r²/t in every aquifer, so the trials of a calibration share their fits.
    shrink = math.sqrt((aquifer.storage or 0.0) / (4 * aquifer.conveyance))
    reduced, scale = distances * shrink, 1 / (4 * math.pi * aquifer.conveyance)
    nearest, farthest = math.floor(math.log10(reduced.min())), math.floor(math.log10(reduced.max())) + 1
    lags, spline, variation = _table(10.0**nearest, 10.0**farthest, last, aquifer.leakage * shrink)
    over_images = sparse.kron(sparse.eye(len(distances)), signs[None, :], format="csr")
    weights = [
        np.asarray((over_images @ BSpline.design_matrix(np.log(each).ravel(), spline.t, _DEGREE)) @ spline.c)
        for each in reduced.swapaxes(0, 1)
    ]
    return Memory(lags, scale * np.stack(weights, axis=1), scale * variation * len(signs))


@lru_cache(maxsize=32)
def _table(nearest: float, farthest: float, last: float, leakage: float) -> tuple[Floats, Any, float]:
    """The lags, the well function's weights as a spline in ln r, and the greatest variation of their miss."""
    from scipy.interpolate import make_interp_spline

    def well_function(radii: Floats, times: Floats) -> Floats:
        if leakage == math.inf:
            return np.asarray(theis(4 * math.pi, 1.0, 4.0, radii, times[:, None]))
        return np.asarray(hantush(4 * math.pi, 1.0, 4.0, radii, times[:, None], leakage))

    first = min(nearest**2 / UNFELT, last / 10)
    lags, times, onto, back = _basis(first, last)
    radii = _decades(nearest / 1.1, farthest * 1.1, _DISTANCES)
    spline = make_interp_spline(np.log(radii), (back @ (onto @ well_function(radii, times))).T, _DEGREE)
    # The miss is measured between the distances that were fitted, and at twice as many times.
    between, times = np.sqrt(radii[1:] * radii[:-1]), _decades(first / 100, last, 2 * _SAMPLES)
    miss = _rises(times, lags) @ spline(np.log(between)).T - well_function(between, times)
    return lags, spline, float(np.abs(np.diff(miss, axis=0, prepend=0, append=0)).sum(axis=0).max())


@lru_cache(maxsize=16)
def _basis(first: float, last: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The lags, the times to fit at, and least squares as two factors, whose product would lose digits."""
    lags, times = _decades(first / 10, last * 10, _TERMS), _decades(first / 100, last, _SAMPLES)
    left, strengths, right = np.linalg.svd(_rises(times, lags), full_matrices=False)
    kept = strengths > 1e-11 * strengths[0]
    return lags, times, left.T[kept], right[kept].T / strengths[kept]


def _rises(times: Floats, lags: Floats) -> Floats:
    return np.asarray(-np.expm1(-times[:, None] / lags))


def _decades(low: float, high: float, each: int) -> Floats:
    steps = np.arange(math.floor(math.log10(low) * each), math.ceil(math.log10(high) * each) + 1)
    return np.asarray(10.0 ** (steps / each))
