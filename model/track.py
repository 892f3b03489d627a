"""A quantity over the time of a run, as straight pieces. Totals come from these, never from rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

#: Times closer than this many seconds are one instant. It is far above rounding and far below meaning.
INSTANT = 1e-6


@dataclass(frozen=True, eq=False)
class Track:
    """From each of `times`, in seconds from zero, the quantity is that `value` and changes at that `slope`.

    The last piece goes on for ever.
    """

    times: Floats
    values: Floats
    slopes: Floats

    @classmethod
    def of(cls, times: ArrayLike, values: ArrayLike, slopes: ArrayLike | None = None) -> Track:
        """A track from its changes in order. The last change of an instant stands; repeats are dropped."""
        t, v = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
        s = np.zeros_like(v) if slopes is None else np.asarray(slopes, dtype=float)
        first = t[0]
        lasts = np.append(np.diff(t) > INSTANT, True)
        t, v, s = t[lasts], v[lasts], s[lasts]
        t[0] = first
        changes = np.append(True, (v[1:] != v[:-1]) | (s[1:] != 0) | (s[:-1] != 0))
        return cls(t[changes], v[changes], s[changes])

    @classmethod
    def constant(cls, value: float) -> Track:
        return cls(np.zeros(1), np.full(1, float(value)), np.zeros(1))

    @classmethod
    def through(cls, times: Floats, values: Floats) -> Track:
        """Straight lines through points, which are in order. The last value holds."""
        lasts = np.append(np.diff(times) > INSTANT, True)
        times, values = times[lasts], values[lasts]
        return cls.of(times, values, np.append(np.diff(values) / np.diff(times), 0.0))

    @classmethod
    def sum(cls, tracks: Sequence[Track]) -> Track:
        """Added pair by pair, so that a thousand tracks do not cost a thousand passes over all."""
        if len(tracks) < 2:
            return tracks[0] if tracks else cls.constant(0.0)
        return cls.sum(tracks[::2]) + cls.sum(tracks[1::2])

    @classmethod
    def during(cls, spells: Sequence[tuple[float, float]] | Floats) -> Track:
        """How many of the (start, stop) spells are under way."""
        edges = np.maximum(np.asarray(spells, dtype=float).reshape(-1), 0.0)
        order = np.argsort(edges, kind="stable")
        counts = np.cumsum(np.where(order % 2, -1.0, 1.0))
        return cls.of(np.append(0.0, edges[order]), np.append(0.0, counts))

    def at(self, seconds: ArrayLike) -> Floats:
        """The values at those times, after any change there."""
        piece = self._piece(seconds)
        return np.asarray(self.values[piece] + self.slopes[piece] * np.subtract(seconds, self.times[piece]))

    def integral(self, seconds: ArrayLike) -> Floats:
        """The area under the track from zero to each of those times."""
        piece = np.maximum(np.searchsorted(self.times, np.asarray(seconds), side="right") - 1, 0)
        span = np.subtract(seconds, self.times[piece])
        return np.asarray(self._areas[piece] + (self.values[piece] + self.slopes[piece] * span / 2) * span)

    def total(self, end: float) -> float:
        """The area under the track from zero to `end`."""
        return float(self.integral(end))

    def means(self, edges: Floats) -> Floats:
        """The mean between each two neighbouring times."""
        return np.diff(self.integral(edges)) / np.diff(edges)

    def spells(self, end: float) -> Floats:
        """The (start, stop) of each stretch before `end` in which the quantity is above zero."""
        before = self.times < end - INSTANT
        times, values, slopes = self.times[before], self.values[before], self.slopes[before]
        above = values + slopes * np.minimum(np.diff(times, append=end) / 2, 1.0) > 0
        flips = np.flatnonzero(np.diff(above, prepend=False, append=False))
        return np.append(times, end)[flips].reshape(-1, 2)

    def positive(self) -> Track:
        """The track where it is above zero, and zero elsewhere."""
        with np.errstate(divide="ignore", invalid="ignore"):
            to_zero = -self.values / self.slopes
        crosses = (to_zero > INSTANT) & (to_zero < np.diff(self.times, append=np.inf) - INSTANT)
        times = np.union1d(self.times, self.times[crosses] + to_zero[crosses])
        values, slopes = self.at(times), self._slope(times)
        above = values + slopes * np.minimum(np.diff(times, append=np.inf) / 2, 1.0) > 0
        return Track.of(times, np.maximum(values, 0.0) * above, slopes * above)

    def scaled(self, factor: float) -> Track:
        return Track(self.times, self.values * factor, self.slopes * factor)

    def __add__(self, other: Track) -> Track:
        times = np.union1d(self.times, other.times)
        return Track.of(times, self.at(times) + other.at(times), self._slope(times) + other._slope(times))

    def __sub__(self, other: Track) -> Track:
        return self + other.scaled(-1.0)

    def __mul__(self, other: Track) -> Track:
        """The product. Where both slope it is a parabola, and the straight piece has the same area."""
        times = np.union1d(self.times, other.times)
        a, b, da, db = self.at(times), other.at(times), self._slope(times), other._slope(times)
        span = np.diff(times, append=times[-1])
        return Track.of(times, a * b - da * db * span**2 / 6, a * db + b * da + da * db * span)

    def _piece(self, seconds: ArrayLike) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self.times, np.add(seconds, INSTANT), side="right") - 1, 0)

    def _slope(self, seconds: Floats) -> Floats:
        return self.slopes[self._piece(seconds)]

    @cached_property
    def _areas(self) -> Floats:
        spans = np.diff(self.times)
        return np.append(0.0, np.cumsum((self.values[:-1] + self.slopes[:-1] * spans / 2) * spans))
