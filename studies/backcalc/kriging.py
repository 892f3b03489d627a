"""Weighs each block's own balance against what its neighbours and the typical day lead one to expect.

The departure from the expected flow is a Gaussian process, whose covariance K is fitted to the log. The
balance sees it with errors of covariance R, from the levels' noise and the guessed switches. The estimate is
the balance less R (K + R)^-1 times the departures, so a block without error stays exactly as it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import nnls
from scipy.sparse import dia_array, diags_array

from nivogram.ingest.cleaning import some
from nivogram.model.track import Floats
from nivogram.studies.backcalc.blocks import Blocks
from nivogram.studies.backcalc.courses import Flags
from nivogram.studies.backcalc.noise import Noise, noise_in

#: K is a sum of triangles. For each: over how many blocks it falls to zero, and whether it grows with the flow.
_PARTS = ((1, True), (3, True), (8, True), (3, False), (8, False))
_REACH = 8
_LAGS = (1, 2, 3, 4, 6)
_PROBES = 12


@dataclass(frozen=True, eq=False)
class Weighed:
    flows: Floats
    variance: Floats
    #: The covariance of each block's error with that of the next.
    linked: Floats
    #: The variance of the flow about its expectation, which is all that is known of a part of a block.
    scatter: Floats
    #: The variance of the stored volume at a knot.
    noise: float


def weighed(blocks: Blocks, expected: Floats, doubt: Floats, sound: Flags, rounding: float) -> Weighed:
    """`doubt` is the extra variance of `expected`, and `rounding` that of a level's last digit."""
    spans, misses = blocks.spans, blocks.flows - expected
    usual = float(np.median(spans[sound] if sound.any() else spans))
    level = float(np.average(np.abs(expected), weights=spans)) or float(np.abs(misses).max()) or 1.0
    sizes = np.maximum(np.abs(expected) / level, 0.25)
    noise = blocks.noise or _noise(misses * usual, sound & (np.abs(spans / usual - 1) < 0.25))
    least = min(max(noise.least, rounding), noise.most) / usual**2
    own = np.where(sound, blocks.variance / spans**2, 0.0) + doubt
    weights, jitter = _fitted(misses, sizes, own, sound, least, noise.most / usual**2)
    bands = _covariance(weights, sizes, np.maximum(spans / usual, 1))
    bands[0] += doubt + (1e-7 * level) ** 2
    scatter = bands[0].copy()
    errors = np.minimum(blocks.variance / spans**2, 1e8 * (scatter + jitter))
    jitters = jitter * usual**2 / spans**2
    # A burst is no error of the gauge: where a sound block is far off, the flow itself is free to be.
    is_far = (errors < scatter + jitters) & (misses**2 > 16 * (scatter + errors + 2 * jitters))
    bands[0] += is_far * misses**2
    gauge = np.array([errors + 2 * jitters, np.append(-jitter * usual**2 / (spans[1:] * spans[:-1]), 0)])
    moves, variance, linked = _solved(bands, gauge, misses)
    if not noise.proven:
        kept = errors <= jitters
        variance, moves = variance + kept * moves**2, np.where(kept, 0.0, moves)
    room = 2 * np.sqrt(2 * jitters)
    moves = np.clip(moves, -blocks.less / spans - room, blocks.more / spans + room)
    return Weighed(blocks.flows + moves, variance, linked, scatter, jitter * usual**2)


def _noise(volumes: Floats, sound: Flags) -> Noise:
    starts = (
        np.flatnonzero(sound[:-3] & sound[1:-2] & sound[2:-1] & sound[3:]) if len(sound) > 3 else np.empty(0)
    )
    found = noise_in(volumes[some(starts).astype(np.intp)[:, None] + np.arange(4)])
    # So few readings prove that there is noise better than they measure it.
    return Noise(found.proven, found.proven / 2, np.inf)


def _fitted(
    misses: Floats, sizes: Floats, own: Floats, sound: Flags, least: float, most: float
) -> tuple[Floats, float]:
    """The weights of the parts of K and the variance that noise gives a flow, fitted to the variogram."""
    rows, squares = [], []
    for lag in _LAGS:
        first = some(np.flatnonzero(sound[:-lag] & sound[lag:]), 2000).astype(np.intp)
        a, b = sizes[first], sizes[first + lag]
        alike = [(max(1 - lag / reach, 0), grows) for reach, grows in _PARTS]
        parts = [a**2 + b**2 - 2 * a * b * r if grows else np.full(len(a), 2 - 2 * r) for r, grows in alike]
        rows.append(
            np.column_stack(
                [*parts, np.full(len(a), 6.0 if lag == 1 else 4.0), own[first] + own[first + lag]]
            )
        )
        squares.append((misses[first] - misses[first + lag]) ** 2)
    table, seen = np.concatenate(rows), np.concatenate(squares)
    if len(seen) < 10:
        spread = np.mean(misses[sound] ** 2) if sound.sum() > 2 else np.mean(misses**2) / 4
        return np.array([spread / 2, spread / 2, 0, 0, 0]), least
    found = _regressed(table[:, :-1], seen, table[:, -1]) if sound.sum() >= 48 else np.zeros(1)
    jitter = float(np.clip(found[-1], least, most))
    weights = found[:-1]
    if len(found) == 1 or jitter != found[-1]:
        weights = _regressed(table[:, :-2], seen, table[:, -1] + jitter * table[:, -2])
    weights[-1] += _slow_rest(misses, sound, weights, jitter)
    return weights, jitter


def _regressed(table: Floats, squares: Floats, known: Floats) -> Floats:
    """Least squares without negative weights. A square's own spread goes with its mean, and has a long tail."""
    scale = float(np.mean(squares))
    if scale == 0:
        return np.zeros(table.shape[1])
    fitted = np.full(len(squares), scale)
    for _ in range(3):
        rows = table / fitted[:, None]
        factor = np.linalg.cholesky(rows.T @ rows * scale**2 + 1e-9 * np.eye(table.shape[1])).T
        target = rows.T @ ((np.minimum(squares, 12 * fitted) - known) / fitted) * scale
        weights = nnls(factor, np.linalg.solve(factor.T, target))[0] * scale
        fitted = table @ weights + known + 0.02 * scale
    return np.asarray(weights)


def _slow_rest(misses: Floats, sound: Flags, weights: Floats, jitter: float) -> float:
    """What the means of many blocks vary by beyond the fit. Heavy noise hides that from the variogram."""
    if not jitter or len(misses) < _REACH:
        return 0.0
    window = np.ones(_REACH) / _REACH
    means = np.convolve(misses * sound, window, "valid")[np.convolve(sound, window, "valid") > 0.99]
    lags = np.abs(np.subtract.outer(np.arange(_REACH), np.arange(_REACH)))
    shares = np.array([np.maximum(1 - lags / reach, 0).mean() for reach, _ in _PARTS])
    rest = np.mean(means**2) - shares @ weights - 2 * jitter / _REACH**2 if len(means) else 0.0
    return float(max(rest, 0) / shares[-1])


def _covariance(weights: Floats, sizes: Floats, lengths: Floats) -> Floats:
    """The diagonals of K, from the main one outwards."""
    places = np.cumsum(lengths) - lengths / 2
    bands = np.zeros((_REACH, len(sizes)))
    for lag in range(min(_REACH, len(sizes))):
        count = len(sizes) - lag
        apart, scale = places[lag:] - places[:count], sizes[lag:] * sizes[:count]
        for weight, (reach, grows) in zip(weights, _PARTS, strict=True):
            if weight and lag < reach:
                bands[lag, :count] += weight * np.maximum(1 - apart / reach, 0) * (scale if grows else 1)
    return bands


def _solved(process: Floats, errors: Floats, misses: Floats) -> tuple[Floats, Floats, Floats]:
    """The corrections, and the first two diagonals of their covariance K (K + R)^-1 R.

    Errors far apart are unrelated, so one solve gives the column of every twelfth block at once.
    """
    total = process.copy()
    total[:2] += errors
    factor = cholesky_banded(total[: len(misses)], lower=True, check_finite=False), True
    own, index = _matrix(errors), np.arange(len(misses))
    probes = (index[:, None] % _PROBES == np.arange(_PROBES)).astype(float)
    solved = cho_solve_banded(factor, np.column_stack([own @ probes, misses]), check_finite=False)
    columns = _matrix(process) @ np.ascontiguousarray(solved[:, :-1])
    variance = columns[index, index % _PROBES].clip(0)
    return -(own @ solved[:, -1]), variance, columns[index[1:], index[:-1] % _PROBES]


def _matrix(bands: Floats) -> dia_array:
    size = bands.shape[1]
    lags = range(1 - min(len(bands), size), min(len(bands), size))
    return diags_array(
        [bands[abs(lag), : size - abs(lag)] for lag in lags], offsets=list(lags), shape=(size, size)
    )
