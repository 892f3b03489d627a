"""Weighs the excess of a flow against the site's own noise.

The excess is averaged over windows of several lengths. Each mean is scored against what windows of that length
have done here before, and the threshold follows from how far those scores have strayed.
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from nivogram.model.alarms import Alarms
from nivogram.model.calendar import DAY
from nivogram.model.track import Floats
from nivogram.studies.alarms.excess import (
    SLOTS_A_DAY,
    SLOTS_AN_HOUR,
    Excess,
    spread,
    trailing_mean,
    trailing_sum,
)
from nivogram.studies.backcalc.courses import Flags

#: In slots.
WINDOWS = (6, 12, 18, 24, 48)
_BLOCK = 4 * SLOTS_AN_HOUR
#: In standard deviations: the most that a slot counts for, the most that a window teaches, the excess that
#: shows that it is still going on, and the excess that keeps an alarm standing.
_LARGEST_SLOT, _LARGEST_LESSON, _GOING_ON, _STILL_UP = 8.0, 3.5, 1.0, 2.5
#: How many independent tries a day gives plain Gaussian noise to cross a threshold, over all the windows.
_TRIES_A_DAY = 150


@dataclass(frozen=True, eq=False)
class Evidence:
    #: The mean excess and its score, with a row for each window and a column for each slot that ends one.
    sizes: Floats
    scores: Floats
    threshold: float
    #: For each slot, whether it raises an alarm and whether it keeps one standing.
    raises: Flags
    keeps: Flags


def evidence_of(excess: Excess, settings: Alarms) -> Evidence | None:
    cover = excess.cover
    for is_idle in excess.idle.values():
        cover = cover * ~is_idle
    # The last hours are those on trial, so they teach nothing.
    teaches = excess.is_read & (cover > 0)
    teaches[-max(WINDOWS) :] = False
    if teaches.sum() < 48:
        return None
    mean = float(np.average(excess.usual, weights=cover))
    floor = 1e-3 * abs(mean) + 1e-9  # a log without any noise still needs a scale
    limit = _LARGEST_SLOT * max(spread(excess.above[cover > 0]), floor)
    # A small spike beside a switch would otherwise pass for a burst.
    tame = excess.above.clip(-limit, limit) if excess.is_read.mean() > 0.3 else excess.above
    rows = [_scored(tame, excess.usual, cover, teaches, window, floor) for window in WINDOWS]
    scores, plain = (np.array(each) for each in zip(*rows, strict=True))
    sizes = np.array([trailing_mean(excess.above, cover, window) for window in WINDOWS])
    threshold = _threshold(scores.max(axis=0) * teaches, settings.false_burst_every)
    least = settings.least_burst * abs(mean)
    raises = ((scores > threshold) & (sizes > least)).any(axis=0) & (plain[0] > _GOING_ON)
    keeps = ((plain > _STILL_UP) & (sizes > least / 2)).any(axis=0)
    return Evidence(sizes, scores, threshold, raises, keeps)


def _scored(
    above: Floats, usual: Floats, cover: Floats, teaches: Flags, window: int, floor: float
) -> tuple[Floats, Floats]:
    """Each window's excess in standard deviations: less what the time before it foretold, and as it is."""
    share = trailing_sum(cover, window) / window
    size, flow = trailing_mean(above, cover, window), trailing_mean(usual, cover, window)
    teaches = teaches & (share > 0.75)
    if not teaches.any():
        return np.zeros(len(above)), np.zeros(len(above))
    surprise = size - _foretold(above, cover, size, teaches, window)
    weight = np.sqrt(share.clip(0)) * (share > 0.45)
    scores = weight * surprise / np.maximum(_noise(surprise, flow, teaches), floor)
    return scores, weight * size / np.maximum(_noise(size, flow, teaches), floor)


def _foretold(above: Floats, cover: Floats, size: Floats, teaches: Flags, window: int) -> Floats:
    """A warm day draws more for hours on end, so the hours and the day before a window say what it will do."""
    before = np.zeros((2, len(above)))
    for row, slots in zip(before, (2 * SLOTS_AN_HOUR, SLOTS_A_DAY), strict=True):
        row[window:] = trailing_mean(above, cover, slots)[:-window]
    limit = _LARGEST_LESSON * spread(size[teaches])
    usable = teaches & (np.abs(size) <= limit) & (np.abs(before[0]) <= limit)
    clues = before[:, usable]
    shares = np.linalg.lstsq(clues @ clues.T, clues @ size[usable])[0].clip(0)
    return np.asarray(shares / max(shares.sum(), 1) @ before)


def _noise(misses: Floats, flow: Floats, teaches: Flags) -> Floats:
    """The standard deviation, as a steady part from the gauge and a part in step with the flow."""
    squares, loads = misses[teaches] ** 2, flow**2
    variance = np.full(len(misses), spread(misses[teaches]) ** 2 + 1e-30)
    for _ in range(2):
        taught, x = variance[teaches], loads[teaches]
        y, weights = np.minimum(squares, _LARGEST_LESSON**2 * taught), 1 / taught
        weights = weights**2 / (weights @ weights)
        x_mean, y_mean = weights @ x, weights @ y
        slope = weights @ ((x - x_mean) * y) / (weights @ (x - x_mean) ** 2 + 1e-60)
        slope = np.clip(slope, 0, 0.9 * y_mean / (x_mean + 1e-60))
        variance = y_mean + slope * (loads - x_mean) + 1e-30
    return np.sqrt(variance)


def _threshold(scores: Floats, every: float) -> float:
    """The score that noise passes once in `every` seconds.

    Real demand has far heavier tails than Gaussian noise. So the tail of the highest scores of past blocks of
    hours is extended as an exponential one, through two quantiles that a few real bursts do not move.
    """
    gaussian = NormalDist().inv_cdf(1 - DAY / every / _TRIES_A_DAY)
    peaks = np.maximum.reduceat(scores, np.arange(0, len(scores), _BLOCK))
    if not peaks.any():
        return gaussian
    middle, high = np.quantile(peaks[peaks != 0], [0.5, 0.9])
    blocks = every / DAY * SLOTS_A_DAY / _BLOCK
    return max(gaussian, float(high + (high - middle) / np.log(5) * np.log(blocks / 10)))
