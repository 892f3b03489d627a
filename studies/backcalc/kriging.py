"""Weighs each block's own balance against what its neighbours and the typical day lead one to expect.

The departure from the expected flow is a Gaussian process, whose covariance K is fitted to the log. The
balance sees it with errors of covariance R, from the levels' noise and the guessed switches. The estimate is
the balance less R (K + R)^-1 times the departures, so a block without error stays exactly as it is.

A covariance is held as its diagonals, from the main one outwards.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded, lapack
from scipy.optimize import minimize
from scipy.sparse import dia_array, diags_array

from nivogram.model.track import Floats
from nivogram.studies.backcalc.blocks import Blocks
from nivogram.studies.backcalc.courses import Flags
from nivogram.studies.backcalc.ledger import Basis
from nivogram.studies.backcalc.noise import Noise
from nivogram.studies.backcalc.typical import Expectation

#: K is a sum of triangles: over how many blocks each falls to zero, and whether it grows with the flow.
_PARTS = ((1, True), (3, True), (8, True), (8, False))
_REACH = 8
_PROBES = 12
#: How many blocks K is fitted to, and how few can tell the noise.
_MOST, _FEWEST = 1000, 36
#: The log of the odds that prove noise.
_PROOF = 4.0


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


def weighed(blocks: Blocks, expectation: Expectation, sound: Flags, rounding: float) -> Weighed:
    """`rounding` is the variance of a level's last digit."""
    spans, expected = blocks.spans, expectation.flows
    misses = blocks.flows - expected
    usual = float(np.median(spans[sound] if sound.any() else spans))
    level = float(np.average(np.abs(expected), weights=spans)) or float(np.abs(misses).max()) or 1.0
    sizes, lengths = np.maximum(np.abs(expected) / level, 0.25), np.maximum(spans / usual, 1)
    doubt = expectation.doubt + (1e-7 * level) ** 2
    errors = np.minimum(blocks.variance / spans**2, 1e4 * level**2)
    # Where the noise is known already, a short sample will do for the rest.
    used = _soundest(sound, _MOST // 4 if blocks.noise and blocks.noise.proven else _MOST)
    sample = _Sample.of(
        sound[used], *(v[used] for v in (misses, sizes, lengths, usual / spans, errors + doubt))
    )
    weights, noise, is_proven = sample.fitted(blocks.noise, rounding, usual)
    process = sum(
        (w * _triangle(*part, sizes, lengths) for w, part in zip(weights, _PARTS, strict=True)),
        _diagonal(doubt),
    )
    gauge = noise * _jitter(1 / spans)[:2]
    process[0] += expectation.thinness * (process[0] + gauge[0])
    scatter, jitters = process[0].copy(), gauge[0].copy()
    # Where a block is far off, either its readings had stalled or the flow truly was, as in a burst.
    is_far = misses**2 > 16 * (scatter + jitters + errors * (blocks.basis != Basis.STALLED))
    is_false = is_far & (blocks.basis == Basis.STALLED)
    errors = np.where(is_false, 1e4 * level**2, errors)
    gauge[0] += errors
    process[0] += misses**2 * (is_far & (errors < scatter + jitters))
    moves, variance, linked = _solved(process, gauge, misses)
    if not is_proven:
        kept = errors <= jitters / 2
        variance, moves = np.where(kept, gauge[0], variance), np.where(kept, 0.0, moves)
        linked = np.where(kept[1:] & kept[:-1], gauge[1, :-1], linked)
    room = np.where(is_false, np.inf, 2 * np.sqrt(jitters) * is_proven)
    moves = np.clip(moves, -blocks.less / spans - room, blocks.more / spans + room)
    return Weighed(blocks.flows + moves, variance, linked, scatter, noise)


def _soundest(sound: Flags, size: int) -> slice:
    counts = np.append(0, np.cumsum(sound))
    first = int(np.argmax(counts[size:] - counts[:-size])) if len(sound) > size else 0
    return slice(first, first + size)


@dataclass(frozen=True, eq=False)
class _Sample:
    """A stretch of departures in units of their spread, and the covariances that may make up theirs."""

    misses: Floats
    spread: float
    count: int
    known: Floats
    parts: list[Floats]
    jitter: Floats

    @classmethod
    def of(
        cls, sound: Flags, misses: Floats, sizes: Floats, lengths: Floats, rates: Floats, known: Floats
    ) -> _Sample:
        # Rare large departures are events, and say nothing of the usual ones.
        limit = 3 * np.quantile(np.abs(misses[sound] if sound.any() else misses), 0.95)
        misses = np.where(sound, misses.clip(-limit, limit), misses)
        spread = float(np.sqrt(np.mean(misses[sound] ** 2) if sound.sum() > 2 else np.mean(misses**2) / 4))
        spread = max(spread, float(np.sqrt(known.min())))
        parts = [_triangle(*part, sizes, lengths) for part in _PARTS]
        return cls(
            misses / spread, spread, int(sound.sum()), _diagonal(known / spread**2), parts, _jitter(rates)
        )

    def fitted(self, stated: Noise | None, rounding: float, usual: float) -> tuple[Floats, float, bool]:
        """The weights of the parts of K, the variance of a stored volume, and whether noise is proven."""
        unit, noise = (self.spread * usual) ** 2, stated or Noise()
        least = max(noise.least, min(rounding, noise.most))
        is_open = not noise.proven and self.count >= _FEWEST
        if self.count < 6:
            return np.array([0.5, 0.5, 0, 0]) * self.spread**2, least, bool(noise.proven)
        weights, misfit = self._likeliest(
            self.jitter, least / unit, (noise.most if is_open else least) / unit
        )
        is_proven = bool(noise.proven)
        if is_open and stated is None:
            # Noise makes neighbouring flows err opposite ways, which a flow that merely scatters does not.
            is_proven = self._likeliest(_diagonal(np.ones(len(self.misses))), 0, np.inf)[1] > misfit + _PROOF
        return weights[:-1] * self.spread**2, float(weights[-1] * unit), is_proven

    def _likeliest(self, last: Floats, least: float, most: float) -> tuple[Floats, float]:
        """The weights of the parts and of one more within those bounds, and minus their log-likelihood."""
        parts = np.array([*self.parts, last]).reshape(len(self.parts) + 1, -1)

        def misfit(roots: Floats) -> float:
            total = self.known + (roots**2 @ parts).reshape(self.known.shape)
            total[0] += 1e-6
            factor = lapack.dpbtrf(total, lower=1)[0]
            whitened = lapack.dtbtrs(factor, self.misses, uplo="L")[0]
            return float(np.log(factor[0]).sum() + whitened @ whitened / 2) / len(whitened)

        bounds = [(0.02, 30.0)] * len(self.parts) + [(least**0.5, min(most, least + 900) ** 0.5)]
        start = np.clip(np.full(len(parts), 0.4), *np.transpose(bounds))
        # Not L-BFGS-B, which spends far longer waking the threads of BLAS than solving so small a problem.
        best = minimize(
            misfit,
            start,
            method="TNC",
            bounds=bounds,
            options={"ftol": 1e-4, "xtol": 3e-3, "maxfun": 40, "eps": 1e-6},
        )
        return best.x**2, best.fun * len(self.misses)


def _diagonal(values: Floats) -> Floats:
    bands = np.zeros((_REACH, len(values)))
    bands[0] = values
    return bands


def _jitter(rates: Floats) -> Floats:
    """What a unit of noise at each knot does to the flows, if a block's flow is its volume times its rate."""
    bands = _diagonal(2 * rates**2)
    bands[1, :-1] = -rates[1:] * rates[:-1]
    return bands


def _triangle(reach: int, grows: bool, sizes: Floats, lengths: Floats) -> Floats:
    places, bands = np.cumsum(lengths) - lengths / 2, np.zeros((_REACH, len(sizes)))
    for lag in range(min(reach, len(sizes))):
        count = len(sizes) - lag
        bands[lag, :count] = np.maximum(1 - (places[lag:] - places[:count]) / reach, 0)
        if grows:
            bands[lag, :count] *= sizes[lag:] * sizes[:count]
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
    lags = list(range(1 - min(len(bands), size), min(len(bands), size)))
    return diags_array([bands[abs(lag), : size - abs(lag)] for lag in lags], offsets=lags, shape=(size, size))
