"""Costs that can be compared, though the runs leave different amounts of water in the tanks."""

from __future__ import annotations

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.judging import Problem
from nivogram.studies.optimize.problem.simulation import Course


def water_values(problem: Problem, present: Course) -> Floats:
    """What a m3 more in each tank is worth: the energy that it saves, at the mean price now paid.

    Each pump's energy is the worth of the water that it delivers less that of the water it draws. So water
    that has yet to be pumped out is worth less than nothing. Tanks that the pumps cannot tell apart share
    one value.
    """
    brief, lift, draw = problem.brief, problem.model.lift, problem.model.draw
    energy = present.energy if present.energy.any() else np.ones_like(present.energy)
    price = np.vdot(brief.prices, energy) / energy.sum()
    signs = np.array([-1.0 if band.collects else 1.0 for band in problem.limits.bands])
    common = signs * np.linalg.lstsq((lift @ signs)[:, None], draw, rcond=None)[0]
    values = (
        common
        + np.linalg.lstsq(lift, draw - lift @ common, rcond=1e-6 if problem.model.is_exact else 0.02)[0]
    )
    return np.asarray(price * values)


def stored_value(values: Floats, course: Course, problem: Problem) -> float:
    """The worth of what a run adds to the tanks. What has spilt is not in them."""
    brims = [tank.capacity for tank in problem.brief.site.tanks.values()]
    return float(values @ (np.minimum(course.volumes[:, -1], brims) - course.volumes[:, 0]))
