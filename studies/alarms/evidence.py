"""Weighs the excess of a flow against the site's own noise.

The excess is averaged over windows of several lengths. Each mean is scored against what windows of that
length have done here before, and the threshold follows from how far those scores have strayed.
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

#: In slots, and what each must score beyond the threshold. Short windows give noise many more tries, and are
#: there for large bursts, which clear the handicap with ease.
WINDOWS = (6, 12, 18, 23, 48)
_HANDICAPS = np.array([1.2, 0.6, 0.2, 0.0, 0.5])
#: In standard deviations: the most that a slot counts for, the most that a window teaches, the excess that
#: shows that it is still going on, and the excess that keeps an alarm standing.
_LARGEST_SLOT, _LARGEST_LESSON, _GOING_ON, _STILL_UP = 8.0, 3.5, 1.0, 2.5
#: A day whose mean lies this many standard deviations off is no ordinary day.
_SHIFT = 4.0
#: How many independent tries a day gives plain Gaussian noise to cross a threshold, over all the windows.
_TRIES_A_DAY = 30
#: In standard deviations: how far chance moves the high peaks of Gaussian noise, and the most a peak counts.
_CHANCE, _HIGHEST_PEAK = 0.15, 7.0
#: By how much the threshold rises for what the high peaks exceed those of Gaussian noise.
_TAIL = 4.0


@dataclass(frozen=True, eq=False)
class Evidence:
    #: The mean excess and its score less the handicap, with a row for each window and a column for each slot.
    sizes: Floats
    scores: Floats
    threshold: float
    #: For each slot, whether it raises an alarm and whether it keeps one standing.
    raises: Flags
    keeps: Flags


def evidence_of(excess: Excess, settings: Alarms) -> Evidence | None:
    cover = excess.cover
    for is_idle in excess.idle.values():
        cover = cover * (np.convolve(is_idle, np.ones(3), "same") == 0)
    # The last hours are those on trial, so they teach nothing.
    teaches = excess.is_read & (cover > 0) & ~_is_shifted(excess.above, cover)
    teaches[-max(WINDOWS) :] = False
    if teaches.sum() < 48:
        return None
    mean = float(np.average(excess.usual, weights=cover))
    floor = 1e-3 * abs(mean) + 1e-9  # a log without any noise still needs a scale
    limit = _LARGEST_SLOT * max(spread(excess.above[cover > 0]), floor)
    # A small spike beside a switch would otherwise pass for a burst.
    tame = excess.above.clip(-limit, limit) if excess.is_brisk else excess.above
    rows = [_scored(tame, excess.usual, cover, teaches, window, floor) for window in WINDOWS]
    scores, plain = (np.array(each) for each in zip(*rows, strict=True))
    sizes = np.array([trailing_mean(excess.above, cover, window) for window in WINDOWS])
    least = settings.least_burst * abs(mean)
    scores -= _HANDICAPS[:, None]
    lasting = _confirmed(np.where(sizes > least, scores, 0).max(axis=0) * (plain[0] > _GOING_ON), excess)
    threshold = _threshold(lasting, teaches, settings.false_burst_every)
    keeps = np.asarray(((plain > _STILL_UP) & (sizes > least / 2)).any(axis=0))
    return Evidence(sizes, scores, threshold, lasting > threshold, keeps)


def _is_shifted(above: Floats, cover: Floats) -> Flags:
    """Around the days of an earlier leak. Learning from them would pass the next one off as noise."""
    daily = trailing_mean(above, cover, SLOTS_A_DAY)
    is_off = np.abs(daily) > _SHIFT * spread(daily[cover > 0])
    return trailing_sum(is_off[::-1].astype(float), SLOTS_A_DAY)[::-1] > 0


def _confirmed(scores: Floats, excess: Excess) -> Floats:
    """The lower score of each reading and the one before, since the last reading alone may be a spike."""
    if not excess.is_brisk:
        return scores
    at, lower = np.flatnonzero(excess.is_read), np.zeros(len(scores))
    lower[at[1:]] = np.minimum(scores[at[1:]], scores[at[:-1]])
    return lower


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
    """A warm day draws more for hours on end, so the hours and the day before a window foretell it."""
    before = np.zeros((3, len(above)))
    for row, slots in zip(before, (SLOTS_AN_HOUR // 2, 3 * SLOTS_AN_HOUR, SLOTS_A_DAY), strict=True):
        row[window:] = trailing_mean(above, cover, slots)[:-window]
    limit = _LARGEST_LESSON * spread(size[teaches])
    usable = teaches & (np.abs(size) <= limit) & (np.abs(before[1]) <= limit)
    clues = before[:, usable]
    shares = np.linalg.lstsq(clues @ clues.T, clues @ size[usable])[0]
    return np.asarray(shares @ before)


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
    return np.asarray(np.sqrt(variance))


def _threshold(scores: Floats, teaches: Flags, every: float) -> float:
    """The score that noise passes about once in `every` seconds.

    It is that of Gaussian noise, unless the site's own daily peaks prove a heavier tail, as real demand often
    has. They are judged by the peak that one day in ten passes, which a real burst or two do not move.
    """
    days = np.arange(0, len(scores), SLOTS_A_DAY)
    peaks = np.maximum.reduceat(scores * teaches, days)[np.logical_or.reduceat(teaches, days)]
    high = float(np.quantile(peaks.clip(max=_HIGHEST_PEAK), 0.9, method="lower"))
    heaviness = max(high - _gaussian_peak(10) - _CHANCE, 0)
    # A few days give only a rough standard deviation, so it is widened as for a t interval.
    return _gaussian_peak(every / DAY) * (1 + 0.5 / len(peaks)) + _TAIL * heaviness


def _gaussian_peak(days: float) -> float:
    return NormalDist().inv_cdf(1 - 1 / (days * _TRIES_A_DAY))
