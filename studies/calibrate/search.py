"""Least squares that finds its way from a poor start, around values that cannot be run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats

#: The misses at some coordinates, each over the spread of its readings; NaN where the site cannot be run.
Misses = Callable[[Floats], Floats]

#: A coordinate that moves the misses by less than this has no effect.
NO_EFFECT = 1e-7
_STEP = 5e-3  # wide enough to step over a solver's whole seconds and tolerances
_LEASH = 1e-5  # keeps what the data leave open near its guess
_LEVEL = 1e-4
_LIMIT = 40.0
_GOOD = 0.05  # of the readings' variance, left unexplained
_MOST_STEPS = 60
_WIDTHS = np.log([3, 30, 1e3, 1e4])
_RESTARTS = 3


@dataclass(frozen=True, eq=False)
class Fit:
    coordinates: Floats
    misses: Floats
    #: How each miss changes with each coordinate.
    slopes: Floats
    converged: bool

    @property
    def misfit(self) -> float:
        return float(np.mean(self.misses**2))

    @property
    def effects(self) -> Floats:
        return np.asarray(np.sqrt(np.mean(self.slopes**2, axis=0)))


def search(misses: Misses, count: int) -> Fit | None:
    """The best fit of so many coordinates, or None if nothing that was tried can be run.

    It descends from zero and, unless that explains the readings well, from the best points of a scatter.
    """
    best = descend(misses, np.zeros(count))
    if best and _is_good(best):
        return best
    starts = _scatter(count)
    misfits = np.array([np.mean(misses(start) ** 2) for start in starts])
    for start in starts[np.argsort(misfits)[:_RESTARTS]]:
        fit = descend(misses, start)
        if fit and (best is None or fit.misfit < 0.999 * best.misfit - 1e-10):
            best = fit
            if _is_good(best):
                break
    return best


def descend(misses: Misses, start: Floats) -> Fit | None:
    from scipy.optimize import least_squares

    if np.isnan(first := misses(start)).any():
        return None
    leash = _LEASH * np.eye(len(start))

    # Counting from the start makes the first step a factor of e at most.
    def leashed(moved: Floats) -> Floats:
        at = start + moved
        return np.append(misses(at) if np.abs(at).max() < _LIMIT else first * np.nan, leash @ at)

    def slopes(moved: Floats) -> Floats:
        return np.vstack([_without_noise(_slopes_at(misses, start + moved)), leash])

    found = least_squares(leashed, np.zeros(len(start)), slopes, ftol=1e-7, xtol=1e-5, max_nfev=_MOST_STEPS)
    return Fit(
        start + found.x, found.fun[: len(first)], np.asarray(found.jac)[: len(first)], found.status > 0
    )


def _slopes_at(misses: Misses, at: Floats) -> Floats:
    """By central differences, or to one side where the other cannot be run."""
    columns = []
    for step in _STEP * np.eye(len(at)):
        above, below = misses(at + step), misses(at - step)
        if np.isnan(above).any():
            columns.append((misses(at) - below) / _STEP)
        elif np.isnan(below).any():
            columns.append((above - misses(at)) / _STEP)
        else:
            columns.append((above - below) / (2 * _STEP))
    return np.nan_to_num(np.column_stack(columns))


def _without_noise(slopes: Floats) -> Floats:
    """The slopes, made exactly level along a valley floor, so that their own error leads nowhere."""
    sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-100)
    left, strengths, right = np.linalg.svd(slopes / sizes, full_matrices=False)
    return np.asarray((left * np.where(strengths > _LEVEL, strengths, 0.0)) @ right * sizes)


def _is_good(fit: Fit) -> bool:
    """Close, and not on a plateau where some value has merely stopped mattering."""
    return fit.converged and fit.misfit < _GOOD and bool((fit.effects > 0.1 * fit.misfit**0.5).all())


def _scatter(count: int) -> Floats:
    """The same points every time: each coordinate alone, then all together, at several widths."""
    alone = [side * width * axis for width in _WIDTHS[:3] for axis in np.eye(count) for side in (1, -1)]
    cube = np.random.default_rng(0).uniform(-1, 1, (len(_WIDTHS), 5 * min(count, 6), count))
    return np.vstack([alone, *(cube * _WIDTHS[:, None, None])])
