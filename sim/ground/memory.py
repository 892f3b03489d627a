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

import numpy as np

from nivogram.hydraulics.mine_inflow import drained
from nivogram.model.track import Floats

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


def fold(
    response: Callable[[Floats, Floats], Floats], distances: Floats, signs: Floats, first: float, last: float
) -> Memory:
    """Fit `response(distance, seconds)`, which is nothing until `first`, up to the time `last`.

    `distances` are by observed well, pumped well and image, and each image has its sign.
    """
    from scipy import sparse
    from scipy.interpolate import BSpline, make_interp_spline

    first = 10.0 ** math.floor(math.log10(min(first, last / 10)))
    lags, times, onto, back = _basis(first, last)
    radii = _decades(distances.min() / 1.3, distances.max() * 1.3, _DISTANCES)
    fitted = back @ (onto @ response(radii, times[:, None]))
    spline = make_interp_spline(np.log(radii), fitted.T, _DEGREE)
    over_images = sparse.kron(sparse.eye(len(distances)), signs[None, :], format="csr")
    weights = [
        (over_images @ BSpline.design_matrix(np.log(each).ravel(), spline.t, _DEGREE)) @ spline.c
        for each in distances.swapaxes(0, 1)
    ]
    # The miss is measured between the distances that were fitted, and at twice as many times.
    between, times = np.sqrt(radii[1:] * radii[:-1]), _decades(first / 100, last, 2 * _SAMPLES)
    miss = _rises(times, lags) @ spline(np.log(between)).T - response(between, times[:, None])
    variation = np.abs(np.diff(miss, axis=0, prepend=0, append=0)).sum(axis=0).max()
    return Memory(lags, np.stack(weights, axis=1), float(variation) * len(signs))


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
    """A fixed ladder, so that a small change of an aquifer makes a small change of its fit."""
    steps = np.arange(math.floor(math.log10(low) * each), math.ceil(math.log10(high) * each) + 1)
    return np.asarray(10.0 ** (steps / each))
