"""The part of an inflow that is rain. It is taken out to judge the typical day, and then put back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.grid import Ints
from nivogram.studies.forecast.recent import faded_sum, first_known

#: The days in which a storm loses half its weight.
_HALF_LIFE = 180.0
#: Rain counts once it explains this share of the variance from one week to the next, and this many wet hours.
_LEAST_EXPLAINED = 0.3
_LEAST_WET_HOURS = 24
_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Runoff:
    """A unit hydrograph: a weighted sum of the outflows of linear reservoirs that the rain fills."""

    #: By day, step and reservoir.
    outflows: Floats
    #: By origin and reservoir, from the days before that origin.
    weights: Floats

    @classmethod
    def fit(cls, values: Floats, outflows: Floats) -> Runoff:
        """Least squares on the change from a week before, in which the daily and weekly patterns cancel."""
        count, hours = outflows.shape[-1], 24 / values.shape[1]
        both = np.concatenate([outflows[: len(values)], values[..., None]], axis=-1)
        change = np.zeros_like(both)
        change[7:] = both[7:] - both[:-7]
        change[np.isnan(change).any(axis=-1)] = 0
        sums = faded_sum(change.swapaxes(1, 2) @ change, _HALF_LIFE)
        squares, products, variance = sums[:, :count, :count], sums[:, :count, count:], sums[:, count, count]
        ridge = (_RIDGE * squares + 1e-9) * np.eye(count)
        weights = np.linalg.solve(squares + ridge, products)[..., 0]
        explained = np.sum(weights * products[..., 0], axis=-1)
        wet_hours = hours * faded_sum(np.sum(np.abs(change[..., :1]) > 0.1, axis=(1, 2)) * 1.0, _HALF_LIFE)
        counts = (explained > _LEAST_EXPLAINED * variance) & (wet_hours >= _LEAST_WET_HOURS)
        return cls(first_known(outflows, 0.0), weights * counts[:, None])

    def at(self, origins: Ints, targets: Ints) -> Floats:
        """The flow on each origin's target days, by the weights known at that origin."""
        return np.asarray(np.einsum("otsr,or->ots", self.outflows[targets], self.weights[origins]))
