"""From readings that are much closer than the step to one volume a step, with less noise than theirs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nivogram.ingest.cleaning import Indices, some, spread_over
from nivogram.model.track import Floats
from nivogram.studies.backcalc.courses import Flags
from nivogram.studies.backcalc.ledger import Basis, Ledger
from nivogram.studies.backcalc.noise import Noise, noise_in

_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])
_MOST_POINTS = 12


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
    #: The short intervals with a switch, the volume that was added to each, and the variance left in that.
    switches: Indices
    added: Floats
    left: Floats

    @property
    def spans(self) -> Floats:
        return np.diff(self.knots)

    def corrections(self, flows: Floats, times: Floats) -> tuple[Indices, Floats]:
        """The ledger's intervals whose volumes change if the blocks get those flows, and by how much."""
        moved, whole = (flows - self.flows) * self.spans, self.interval >= 0
        block = np.searchsorted(self.knots, times[self.switches], "right") - 1
        doubt = self.variance[block] + 2 * (self.noise.proven if self.noise else 0.0)
        shares = np.divide(self.left, doubt, out=np.zeros(len(block)), where=doubt > 0)
        intervals = np.append(self.interval[whole], self.switches)
        order = np.argsort(intervals)
        return intervals[order], np.append(moved[whole], self.added + shares * moved[block])[order]


def blocks_of(ledger: Ledger, edges: Floats, step: float, stated: Noise | None) -> Blocks:
    times, spans = ledger.times, np.diff(ledger.times)
    short = (spans <= step / 3) & (ledger.variance < np.inf)
    long = np.flatnonzero(~short)
    within = np.searchsorted(times, edges, "right").clip(1, len(spans)) - 1
    knots = np.unique(np.concatenate([edges[short[within]], times[long], times[long + 1], times[[0, -1]]]))
    added, doubtful, left = _switches(ledger, spans, short, edges)
    passed = ledger.passed
    if len(doubtful):
        passed = np.repeat(
            np.append(0, np.cumsum(added)), np.diff(doubtful + 1, prepend=0, append=len(times))
        )
        passed += ledger.passed
    at_knots, noise = np.interp(knots, times, passed), stated
    if len(long) < len(spans) / 2:
        spacing = float(np.median(some(spans)))
        noise = stated or _noise(ledger, short, spacing, step)
        if not noise.proven:
            at_knots += _corners(times, passed, short, knots)
        at_knots, noise = _steadied(times, passed, long, knots, at_knots, noise, spacing, step)
    interval = np.searchsorted(times, (knots[:-1] + knots[1:]) / 2) - 1
    is_whole = ~short[interval]
    unsure = np.bincount(np.searchsorted(knots, times[doubtful], "right") - 1, left, len(interval))
    return Blocks(
        knots,
        np.diff(at_knots) / np.diff(knots),
        np.where(is_whole, ledger.variance[interval], unsure),
        np.where(is_whole, ledger.less[interval], np.inf),
        np.where(is_whole, ledger.more[interval], np.inf),
        np.where(is_whole, ledger.basis[interval], Basis.MEASURED).astype(np.int8),
        np.where(is_whole, interval, -1),
        noise,
        doubtful,
        added,
        left,
    )


def _switches(ledger: Ledger, spans: Floats, short: Flags, edges: Floats) -> tuple[Floats, Indices, Floats]:
    """Time each switch so that the flow in its interval is that of the quiet ones around it in the same step.

    Returns the volumes added, the intervals with a switch, and the variance that is left in each.
    """
    quiet = short & (ledger.variance == 0)
    doubtful = np.flatnonzero(short & ~quiet)
    trials = spread_over(len(spans), 3000)
    trials = trials[quiet[trials]]
    if not len(doubtful) or not len(trials):
        return np.zeros(len(doubtful)), doubtful, ledger.variance[doubtful]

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
    added = np.clip(trust * misses, -ledger.less[doubtful], ledger.more[doubtful])
    return added, doubtful, variance * (1 - trust)


def _noise(ledger: Ledger, short: Flags, spacing: float, step: float) -> Noise:
    """Measured between readings some minutes apart, since a gauge's damping hides it from closer ones."""
    stride = max(1, round(step / 12 / spacing))
    starts = spread_over(max(len(ledger.times) - 4 * stride, 0), 8000)
    marks = starts[:, None] + stride * np.arange(5)
    unsound = np.flatnonzero(~short | (ledger.variance > 0))
    spans = np.diff(ledger.times[marks]) / (stride * spacing)
    sound = np.searchsorted(unsound, marks[:, 0]) == np.searchsorted(unsound, marks[:, -1])
    sound &= (np.abs(spans - 1) < 0.5).all(axis=1)
    return noise_in((np.diff(ledger.passed[marks]) / spans)[sound])


def _corners(times: Floats, passed: Floats, short: Flags, knots: Floats) -> Floats:
    """What to add at a knot between two readings if the flow changes right there, not gradually."""
    at = np.searchsorted(times, knots, "right") - 1
    around = (at[:, None] + np.arange(-1, 3)).clip(0, len(times) - 1)
    spans = np.diff(times[around])
    usable = (spans > 0).all(axis=1) & short[around[:, :3].clip(max=len(short) - 1)].all(axis=1)
    flows = np.diff(passed[around]) / np.maximum(spans, 1e-9)
    since = knots - times[at]
    return np.where(
        usable, (flows[:, 0] - flows[:, 2]) * since * (1 - since / np.maximum(spans[:, 1], 1e-9)), 0.0
    )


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
