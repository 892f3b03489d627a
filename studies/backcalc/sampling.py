"""Whether a logged flow is a snapshot, or the mean of the interval that ends or begins at its stamp."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nivogram.studies.backcalc.courses import TAKEOVER, Course, Sampling
from nivogram.studies.backcalc.ledger import Ledger

_MOST_READINGS = 15_000


def detect(course: Course, weight: float, ledger: Ledger) -> Sampling:
    """The reading of a flow that leaves the unknown one smoothest where it changes.

    `ledger` takes it as snapshots, with that weight. A pump that switches on the stamps counts as
    "mean_after". Snapshots are given up only if another reading is far better than chance would make it.
    """
    trace = course.readings
    if trace is None or len(trace.times) < 6:
        return "snapshot"
    times, values = trace.times[:_MOST_READINGS], trace.values[:_MOST_READINGS]
    spans = np.diff(times)
    flows = np.diff(np.interp(times, ledger.times, ledger.passed)) / spans
    steps = weight * np.diff(values) * course.each.at(times[1:].clip(0)) / 2
    after = np.searchsorted(ledger.times, (times[:-1] + times[1:]) / 2).clip(1, len(ledger.times) - 1)
    sound = np.isfinite(ledger.variance[after - 1]) & (spans < 1.75 * trace.spacing)
    sound &= np.abs((ledger.times[after] - ledger.times[after - 1]) / spans - 1) < 0.5
    sound = sound[:-2] & sound[1:-1] & sound[2:]
    bends, effects, sizes = np.diff(flows, 2)[sound], np.diff(steps, 2)[sound], np.abs(steps[1:-1][sound])
    if not sizes.any():
        return "snapshot"
    telling = sizes > max(np.quantile(sizes, 0.8), np.quantile(sizes[sizes > 0], 0.95) / 4) * (1 - 1e-9)
    readings: list[Sampling] = ["mean_after"]
    if course.is_metered or (values != values.round()).any():
        readings.append("mean_before")

    def roughness(sampling: Sampling, where: np.ndarray) -> float:
        return float(np.mean((bends + (1 - 2 * TAKEOVER[sampling]) * effects)[where] ** 2))

    def usual_bend(sampling: Sampling) -> float:
        return float(np.median(np.abs(bends + (1 - 2 * TAKEOVER[sampling]) * effects)[telling]))

    # The unknown flow's own steps may outweigh all else, and yet leave it straight in between.
    if telling.sum() >= 6 and usual_bend(best := min(readings, key=usual_bend)) < usual_bend("snapshot") / 50:
        return best
    best = min(readings, key=lambda sampling: roughness(sampling, telling))
    left, was = roughness(best, telling), roughness("snapshot", telling)
    is_quiet = not telling.all() and left < 6 * roughness(best, ~telling)
    needed = min(0.9, float(np.exp(-2 / np.sqrt(telling.sum()))))
    return best if left < was * (needed if is_quiet else 0.1) else "snapshot"


def read_as(course: Course, sampling: Sampling) -> Course:
    changes = course.changes
    assert changes is not None
    shares = np.where(changes.gaps, 0.5, TAKEOVER[sampling])
    return replace(course, changes=replace(changes, shares=shares, guessed=changes.gaps))
