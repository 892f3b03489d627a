"""From readings that are much closer than the step to one volume a step, with less noise than theirs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nivogram.ingest.cleaning import Indices, some
from nivogram.model.track import Floats
from nivogram.studies.backcalc.courses import Flags
from nivogram.studies.backcalc.ledger import Basis, Ledger
from nivogram.studies.backcalc.noise import Noise, noise_in

_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])
_MOST_POINTS = 16


@dataclass(frozen=True, eq=False)
class Blocks:
    """Like a ledger, between `knots`: the edges of the steps, and the readings where those are few."""

    knots: Floats
    flows: Floats
    variance: Floats
    less: Floats
    more: Floats
    basis: NDArray[np.int8]
    #: For a block that is one whole interval of the ledger its index, and otherwise -1.
    interval: Indices
    #: Of the stored volume at the knots. None if the readings are too far apart to show it.
    noise: Noise | None

    @property
    def spans(self) -> Floats:
        return np.diff(self.knots)


def blocks_of(ledger: Ledger, edges: Floats, step: float, stated: Noise | None) -> tuple[Blocks, Floats]:
    """The blocks, and the volume that was added to each short interval for the time of its switch."""
    times, spans = ledger.times, np.diff(ledger.times)
    short = (spans <= step / 3) & (ledger.variance < np.inf)
    long = np.flatnonzero(~short)
    within = np.searchsorted(times, edges, "right").clip(1, len(spans)) - 1
    knots = np.unique(np.concatenate([edges[short[within]], times[long], times[long + 1], times[[0, -1]]]))
    added, doubtful, left = _switches(ledger, spans, short, edges)
    passed = ledger.passed
    if len(doubtful):
        passed = passed + np.repeat(
            np.append(0, np.cumsum(added[doubtful])), np.diff(doubtful + 1, prepend=0, append=len(times))
        )
    at_knots, noise = np.interp(knots, times, passed), stated
    if len(long) < len(spans) / 2:
        spacing = float(np.median(some(spans)))
        noise = stated or _noise(ledger, short, spacing, step)
        at_knots, noise = _steadied(times, passed, long, knots, at_knots, noise, spacing, step)
    interval = np.searchsorted(times, (knots[:-1] + knots[1:]) / 2) - 1
    is_whole = ~short[interval]
    unsure = np.bincount(np.searchsorted(knots, times[doubtful], "right") - 1, left, len(interval))
    blocks = Blocks(
        knots,
        np.diff(at_knots) / np.diff(knots),
        np.where(is_whole, ledger.variance[interval], unsure),
        np.where(is_whole, ledger.less[interval], np.inf),
        np.where(is_whole, ledger.more[interval], np.inf),
        np.where(is_whole, ledger.basis[interval], Basis.MEASURED).astype(np.int8),
        np.where(is_whole, interval, -1),
        noise,
    )
    return blocks, added


def _switches(ledger: Ledger, spans: Floats, short: Flags, edges: Floats) -> tuple[Floats, Indices, Floats]:
    """Time each switch so that the flow in its interval is that of the quiet ones around it in the same step.

    Returns the volumes added, the intervals with a switch, and the variance that is left in each of those.
    """
    added, quiet = np.zeros(len(spans)), short & (ledger.variance == 0)
    doubtful = np.flatnonzero(short & ~quiet)
    trials = some(np.flatnonzero(quiet)).astype(np.intp)
    if not len(doubtful) or not len(trials):
        return added, doubtful, ledger.variance[doubtful]

    def surprise(at: Indices) -> tuple[Floats, Flags]:
        around = (at[:, None] + _NEIGHBOURS).clip(0, len(spans) - 1)
        step = np.searchsorted(edges, ledger.times[at] + spans[at] / 2)[:, None]
        middles = ledger.times[around] + spans[around] / 2
        used = quiet[around] & (middles > edges[step - 1]) & (middles < edges[step]) & (around != at[:, None])
        seconds = (spans[around] * used).sum(axis=1)
        flows = ((ledger.passed[around + 1] - ledger.passed[around]) * used).sum(axis=1) / np.maximum(
            seconds, 1e-9
        )
        return flows * spans[at] - (ledger.passed[at + 1] - ledger.passed[at]), seconds > 0

    misses, is_known = surprise(trials)
    squares = misses[is_known] ** 2 if is_known.any() else np.full(1, ledger.variance[doubtful].max())
    scatter = np.minimum(squares, np.quantile(squares, 0.99)).mean()
    misses, is_known = surprise(doubtful)
    variance = ledger.variance[doubtful]
    trust = is_known * variance / (variance + scatter)
    added[doubtful] = np.clip(trust * misses, -ledger.less[doubtful], ledger.more[doubtful])
    return added, doubtful, variance * (1 - trust)


def _noise(ledger: Ledger, short: Flags, spacing: float, step: float) -> Noise:
    """Measured between readings some minutes apart, since a gauge's damping hides it from closer ones."""
    stride = max(1, round(step / 12 / spacing))
    starts = some(np.arange(max(len(ledger.times) - 4 * stride, 0)), 8000).astype(np.intp)
    marks = starts[:, None] + stride * np.arange(5)
    unsound = np.flatnonzero(~short | (ledger.variance > 0))
    spans = np.diff(ledger.times[marks]) / (stride * spacing)
    sound = np.searchsorted(unsound, marks[:, 0]) == np.searchsorted(unsound, marks[:, -1])
    sound &= (np.abs(spans - 1) < 0.5).all(axis=1)
    return noise_in((np.diff(ledger.passed[marks]) / spans)[sound])


def _steadied(
    times: Floats,
    passed: Floats,
    long: Indices,
    knots: Floats,
    read: Floats,
    noise: Noise,
    spacing: float,
    step: float,
) -> tuple[Floats, Noise]:
    """The volumes at the knots from a line through the readings on either side, and the noise left in them.

    The lines may meet at an angle, so a flow that steps on the hour is not blurred. Their length is the one
    with the least error by Stein's unbiased estimate.
    """
    pitch = spacing * np.ceil(step / 2 / spacing / _MOST_POINTS)
    most, variance = int(step / 2 / pitch), noise.proven
    if not variance or most < 2:
        return read, noise
    offsets = np.arange(-most, most + 1)
    first, last = knots - most * pitch, knots + most * pitch
    clear = np.searchsorted(times[long + 1], first, "right") == np.searchsorted(times[long], last)
    clear &= (first >= times[0]) & (last <= times[-1])
    if not clear.any():
        return read, noise
    around = np.interp(knots[clear, None] + offsets * pitch, times, passed) - read[clear, None]
    best, error = np.zeros(len(around)), variance
    for reach in range(2, most + 1):
        used = slice(most - reach, most + reach + 1)
        weights = np.linalg.pinv(np.column_stack([np.ones(2 * reach + 1), np.abs(offsets[used])]))[0]
        moves = np.clip(around[:, used] @ weights, -4 * variance**0.5, 4 * variance**0.5)
        risk = max(np.mean(moves**2) - variance * (1 - 2 * weights[reach]), variance * weights @ weights)
        if risk < error:
            best, error = moves, float(risk)
    steadied = read.copy()
    steadied[clear] += best
    return steadied, Noise(error, error, noise.most)
