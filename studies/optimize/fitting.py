"""A linear model fitted to simulated runs, for a site whose flows depend on its levels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.optimize.brief import Brief, Timetable
from nivogram.studies.optimize.linear import LinearModel, Terms
from nivogram.studies.optimize.trials import Course

_MOST_PAIRED_LAYERS = 14
#: A pair is kept if it changes a flow by this share of what the lesser of its two pumps moves.
_TELLING = 0.08
_SAMPLES = 300  # minutes of each run
#: How much a minute counts for a tank that is full or empty in it, and for each other tank that is.
_OWN_LIMIT, _OTHER_LIMIT = 1e-3, 0.3
_RIDGE = 1e-6

Run = tuple[Timetable, Course]


def random_timetable(brief: Brief, rng: np.random.Generator) -> Timetable:
    """A timetable that shows what each pump does, alone and with the others."""
    rows = []
    for group in brief.groups:
        lengths = rng.integers(1, max(min(brief.minutes // 8, 150), 2), brief.minutes)
        units = rng.binomial(group.pump.count, rng.uniform(0.25, 0.8), brief.minutes)
        rows.append(units[np.searchsorted(np.cumsum(lengths), np.arange(brief.minutes), side="right")])
    return brief.within_service(np.array(rows, dtype=np.int8))


def fit_model(brief: Brief, runs: Sequence[Run]) -> LinearModel:
    """Weighted least squares, with an intercept for each minute, which takes up the demand."""
    terms = Terms.of(brief)
    layers = len(terms.groups)
    if 1 < layers <= _MOST_PAIRED_LAYERS:
        pairs = np.array(list(combinations(range(layers), 2)))
        pairs = pairs[terms.groups[pairs[:, 0]] != terms.groups[pairs[:, 1]]]
        sizes = np.abs(_fit(brief, replace(terms, pairs=pairs), runs).gain[:, :, 0]).max(axis=1, initial=0.0)
        terms = replace(terms, pairs=pairs[sizes[layers:] > _TELLING * sizes[pairs].min(axis=1)])
    return _fit(brief, terms, runs)


def _fit(brief: Brief, terms: Terms, runs: Sequence[Run]) -> LinearModel:
    """Every array here has the axes run, quantity and minute."""
    tanks = brief.site.tanks.values()
    initial = np.array([tank.initial_volume for tank in tanks])
    capacity = np.array([tank.capacity for tank in tanks]).reshape(-1, 1)
    held = np.array([terms.held(timetable) for timetable, _ in runs])
    volumes = np.array([course.volumes for _, course in runs])
    energy = np.array([course.energy for _, course in runs])
    faults = np.array([course.faults for _, course in runs])
    causes = np.concatenate([held, (volumes[:, :, :-1] - initial[:, None]) / capacity], axis=1)
    dead = np.array([tank.dead_volume for tank in tanks]).reshape(-1, 1)
    at_limit = (volumes[:, :, 1:] > 0.97 * capacity) | (volumes[:, :, 1:] < dead + 1e-3 * capacity)
    ordinary = _OTHER_LIMIT ** at_limit.sum(axis=1)

    count, minutes = held.shape[1:]
    slopes, drift = np.zeros((causes.shape[1], len(initial))), np.zeros((len(initial), minutes))
    for tank, gains in enumerate(np.diff(volumes).swapaxes(0, 1)):
        weights = ordinary * np.where(at_limit[:, tank], _OWN_LIMIT, 1.0)
        slopes[:, tank], drift[tank] = _regress(causes, gains, weights)
    draws, base_energy = np.zeros((count, len(brief.pumps))), np.zeros(energy.shape[1:])
    for pump, drawn in enumerate(energy.swapaxes(0, 1)):
        if pump < len(brief.groups):
            own = terms.groups == pump
            own = np.append(own, own[terms.pairs].any(axis=1))
            draws[own, pump] = _least_squares(held[:, own], drawn, ordinary)
        else:
            draws[:, pump], base_energy[pump] = _regress(held, drawn, ordinary)
    # Faults that come with a dry tank are the business of its limits.
    wet = np.where((volumes[:, :, 1:] < dead + 1e-3 * capacity).any(axis=1), 1e-9, 1.0)
    risk = np.average(faults * wet, axis=0, weights=wet)
    blame = _regress(held, faults * wet, wet)[0]
    return LinearModel(
        terms,
        initial,
        drift,
        np.broadcast_to(slopes[:count, :, None], (count, len(initial), minutes)),
        (slopes[count:] / capacity).T,
        np.broadcast_to(draws[:, :, None], (*draws.shape, minutes)),
        base_energy,
        np.outer(blame, risk / max(risk.mean(), 1e-6)),
        is_exact=False,
    )


def _regress(causes: Floats, effect: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The slope of each cause, and the intercept of each minute."""
    shares = weights / weights.sum(axis=0)
    mean_causes, mean_effect = np.einsum("rcm,rm->cm", causes, shares), (effect * shares).sum(axis=0)
    slopes = _least_squares(causes - mean_causes, effect - mean_effect, weights)
    return slopes, mean_effect - slopes @ mean_causes


def _least_squares(causes: Floats, effect: Floats, weights: Floats) -> Floats:
    some = slice(None, None, max(effect.shape[1] // _SAMPLES, 1))
    x = causes[:, :, some].swapaxes(0, 1).reshape(causes.shape[1], -1)
    weighted = x * weights[:, some].ravel()
    ridge = _RIDGE * weights[:, some].sum() * np.eye(len(x))
    return np.linalg.solve(weighted @ x.T + ridge, weighted @ effect[:, some].ravel()).astype(float)
