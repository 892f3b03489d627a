"""A linear model fitted to simulated runs, for a site whose flows depend on its levels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import Brief, Timetable
from nivogram.studies.optimize.problem.linear_model import LinearModel, Pressure, Terms
from nivogram.studies.optimize.problem.simulation import DIRE, Course

_MOST_PAIRED_LAYERS = 14
#: A pair is kept if it changes a flow by this share of what the greater of its two pumps moves.
_TELLING = 0.05
_SAMPLES = 300  # minutes of each run
#: How much a minute counts for a tank that is full or empty in it, and for each other tank that is.
_OWN_LIMIT, _OTHER_LIMIT = 1e-3, 0.3
_NEAR = 0.5  # m of pressure
_RIDGE = 1e-5
#: Faults in a smaller share of the minutes than this are left to the search.
_RARE = 0.01

Run = tuple[Timetable, Course]


def random_timetable(brief: Brief, like: Timetable, rng: np.random.Generator) -> Timetable:
    """Shows what each pump does, alone and with the others, while pumping about as much as `like`."""
    rows = []
    for group, row in zip(brief.groups, like, strict=True):
        lengths = rng.integers(1, max(min(brief.minutes // 8, 150), 2), brief.minutes)
        duty = np.clip(row.mean() / group.pump.count, 0.15, 0.6) * rng.uniform(0.6, 1.25)
        units = rng.binomial(group.pump.count, duty, brief.minutes)
        rows.append(units[np.searchsorted(np.cumsum(lengths), np.arange(brief.minutes), side="right")])
    return brief.within_service(np.array(rows, dtype=np.int8))


def fit_model(brief: Brief, runs: Sequence[Run]) -> LinearModel:
    """Weighted least squares, with an intercept for each minute, which takes up the demand."""
    terms = Terms.of(brief)
    layers = len(terms.groups)
    if 1 < layers <= _MOST_PAIRED_LAYERS:
        pairs = np.array(list(combinations(range(layers), 2)))
        pairs = pairs[terms.groups[pairs[:, 0]] != terms.groups[pairs[:, 1]]]
        sizes = np.abs(_fit(brief, replace(terms, pairs=pairs), runs).effect).max(axis=1, initial=0.0)
        terms = replace(terms, pairs=pairs[sizes[layers:] > _TELLING * sizes[pairs].max(axis=1)])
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
    causes = np.concatenate([held, (volumes[:, :, :-1] - initial[:, None]) / capacity.max()], axis=1)
    dead = np.array([tank.dead_volume for tank in tanks]).reshape(-1, 1)
    fill, is_dry = volumes[:, :, 1:] / capacity, volumes[:, :, 1:] < dead + 1e-3 * capacity
    is_stuck = is_dry & (volumes[:, :, 1:] > dead - 1e-3 * capacity)
    is_stuck |= (fill > 0.97) & np.array([[tank.inlet_valve] for tank in tanks]) & (fill < 1 + 1e-6)
    at_limit = is_stuck | (np.abs(fill - 0.5) > 1.5)
    ordinary = _OTHER_LIMIT ** at_limit.sum(axis=1) * np.where(faults > 0.5, _OWN_LIMIT, 1.0)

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
    wet = np.where(is_dry.any(axis=1), 1e-9, 1.0)
    risk = np.average(faults * wet, axis=0, weights=wet)
    pressure = _pressure(np.delete(causes, np.s_[len(terms.groups) : count], axis=1), runs, wet, capacity)
    blame, steady = _regress(held, faults * wet, wet)[0], np.ones((count, minutes))
    return LinearModel(
        terms,
        initial,
        drift,
        slopes[:count],
        steady,
        slopes[count:].T / capacity.max(),
        draws,
        steady,
        base_energy,
        np.outer(blame, risk / risk.mean() if risk.mean() > _RARE and not pressure else 0 * risk),
        is_exact=False,
        pressure=pressure,
    )


def _pressure(causes: Floats, runs: Sequence[Run], wet: Floats, capacity: Floats) -> Pressure | None:
    """The worst customer changes with the pumps, so the fit heeds the minutes that are near the limit."""
    lack = np.array([course.lack for _, course in runs if course.lack is not None])
    if not len(lack):
        return None
    wet = wet * np.where(lack < DIRE, 1.0, 1e-9)
    if (lack * wet).max() < 1e-3:
        return None
    slopes, base = _regress(causes, lack, wet / (_NEAR**2 + lack**2))
    return Pressure(base, slopes[: -len(capacity)], slopes[-len(capacity) :] / capacity.max())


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
