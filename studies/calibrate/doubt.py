"""How well the readings determine each fitted value, from the slopes at the fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.calibrate.search import NO_EFFECT, Fit

_ALIKE = 2e-3  # effects that differ by less than this share are the same, to within the solvers' noise
_WIDE = 0.5  # a standard error, in coordinates, with which a value is hardly known at all


@dataclass(frozen=True, eq=False)
class Doubt:
    #: The standard error of each coordinate; NaN where the readings do not determine it.
    errors: Floats
    #: The coordinates that change nothing that was measured.
    idle: list[int]
    #: Groups in which a change of one can be made up for by the others.
    inseparable: list[list[int]]
    #: Those that are told apart from the others, but hardly known.
    vague: list[int]


def doubt_of(fit: Fit) -> Doubt:
    """The covariance is s² (JᵀJ)⁻¹, taken direction by direction so that an open one spoils no other."""
    readings, count = fit.slopes.shape
    active = np.flatnonzero(fit.effects > NO_EFFECT)
    sizes = np.linalg.norm(fit.slopes[:, active], axis=0)
    _, strengths, directions = np.linalg.svd(fit.slopes[:, active] / sizes, full_matrices=False)
    noise = np.sqrt(np.sum(fit.misses**2) / (readings - count))
    is_open = strengths[:, None] < _ALIKE
    shifts = noise * np.abs(directions) / np.maximum(strengths[:, None], _ALIKE) / sizes
    takes_part = np.abs(directions) > 0.05
    is_loose = takes_part & (is_open | ((shifts > _WIDE) & (strengths[:, None] < 0.2)))
    groups = _joined([set(active[row].tolist()) for row in is_loose if row.sum() > 1])
    errors = np.full(count, np.nan)
    errors[active] = np.sqrt(np.sum((shifts * ~is_open) ** 2, axis=0))
    errors[[index for group in groups for index in group]] = np.nan
    idle = np.flatnonzero(fit.effects <= NO_EFFECT).tolist()
    return Doubt(errors, idle, groups, np.flatnonzero(errors > _WIDE).tolist())


def streakiness(misses: list[Floats]) -> float:
    """By how much misses that follow each other widen a standard error: √((1 + ρ) / (1 - ρ))."""
    total = sum(float(each @ each) for each in misses)
    follows = max(sum(float(each[1:] @ each[:-1]) for each in misses) / total, 0.0) if total else 0.0
    return float(np.sqrt((1 + follows) / (1 - follows)))


def _joined(groups: list[set[int]]) -> list[list[int]]:
    joined: list[set[int]] = []
    for group in groups:
        touching = [other for other in joined if other & group]
        joined = [other for other in joined if not other & group] + [group.union(*touching)]
    return sorted(map(sorted, joined))
