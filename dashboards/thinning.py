"""Fewer points that look the same: no peak, trough or gap is lost."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from nivogram.model.track import Floats, Track


def extremes(x: Floats, y: Floats, most: int) -> NDArray[np.intp]:
    """The places of the points to keep: the lowest and highest of each of `most / 2` equal spans of `x`.

    The two ends are kept too, and a gap in each span that has one.
    """
    if len(x) <= most:
        return np.arange(len(x))
    starts = _span_starts(x, most // 2)
    sizes = np.diff(starts, append=len(x))
    kept = [np.array([0, len(x) - 1]), _first_of_each_span(np.isnan(y), starts)]
    for pick in (np.fmin, np.fmax):
        kept.append(_first_of_each_span(y == np.repeat(pick.reduceat(y, starts), sizes), starts))
    return np.unique(np.concatenate(kept))


def envelope(x: Floats, low: Floats, high: Floats, most: int) -> tuple[Floats, Floats, Floats]:
    """A band of at most `most` points that holds the given one."""
    if len(x) <= most:
        return x, low, high
    starts = _span_starts(x, most // 2)
    edges = np.column_stack([x[starts], x[np.append(starts[1:], len(x) - 1)]]).ravel()
    return edges, np.fmin.reduceat(low, starts).repeat(2), np.fmax.reduceat(high, starts).repeat(2)


def shares(spans: Floats, weights: Floats, most: int) -> tuple[Floats, Floats]:
    """Too many (start, stop) spans as `most` equal ones, each with the mean weight over its time."""
    if len(spans) <= most:
        return spans, weights
    first, order = spans.min(), np.argsort(spans.ravel(), kind="stable")
    changes = np.column_stack([weights, -weights]).ravel()[order]
    weight = Track.of(spans.ravel()[order] - first, np.cumsum(changes))
    edges = np.linspace(0, spans.max() - first, most + 1)
    return np.column_stack([edges[:-1], edges[1:]]) + first, weight.means(edges)


def _span_starts(x: Floats, spans: int) -> NDArray[np.intp]:
    return np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], spans, endpoint=False)))


def _first_of_each_span(chosen: NDArray[np.bool_], starts: NDArray[np.intp]) -> NDArray[np.intp]:
    places = np.flatnonzero(chosen)
    firsts = np.searchsorted(places, starts)
    return places[firsts[firsts < len(places)]]
