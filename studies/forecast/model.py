"""The forecast from the start of every day of a history. The last is the real one; the rest rehearse it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.clues import Clue, clues
from nivogram.studies.forecast.grid import Ints
from nivogram.studies.forecast.interval import Spread
from nivogram.studies.forecast.learning import learned_weights
from nivogram.studies.forecast.recent import day_mean, recent_mean
from nivogram.studies.forecast.runoff import Runoff
from nivogram.studies.forecast.typical import Days, Typical

#: The days ahead that are rehearsed. Later days are treated like the last of them.
WEEK = 7
#: With fewer days of values than this, the forecast is the typical day, eased in from the latest hours.
LEAST_DAYS = 14


@dataclass(frozen=True, eq=False)
class Model:
    #: The log without the runoff.
    days: Days
    runoff: Runoff
    typical: Typical
    #: By origin, day ahead and clue.
    weights: Floats
    #: By origin, day ahead and step: what was forecast, and what came.
    rehearsed: Floats
    outcomes: Floats
    spread: Spread
    #: Zero for a series that has never been negative.
    floor: float

    @classmethod
    def fit(cls, logged: Days) -> Model:
        origins = np.arange(len(logged.values))
        runoff = Runoff.fit(logged.values, logged.outflows)
        days = replace(logged, values=logged.values - runoff.at(origins, origins[:, None])[:, 0])
        typical = Typical.of(days)
        targets = origins[:, None] + np.arange(WEEK)
        outcomes = logged.values[np.minimum(targets, origins[-1])]
        base = days.for_day(typical.by_weekday, origins, targets) + runoff.at(origins, targets)
        found = clues(days, typical, origins, targets)
        signs, priors = _stacked(found, base), np.array([clue.prior for clue in found])
        # A series with next to no noise would make the regression singular.
        least_noise = 1e-3 * recent_mean(day_mean(np.abs(days.values)), 28)
        noise = np.where(typical.noise > 0, np.maximum(typical.noise, least_noise), 0.0)
        weights = priors + learned_weights(signs, outcomes - base - signs @ priors, noise)
        weights[_days_known(days) < LEAST_DAYS] *= [clue.at_once for clue in found]
        floor = 0.0 if np.nanmin(logged.values) >= 0 else -np.inf
        rehearsed = np.maximum(base + (signs @ weights[..., None])[..., 0], floor)
        spread = Spread.of(days, typical, outcomes - rehearsed)
        return cls(days, runoff, typical, weights, rehearsed, outcomes, spread, floor)

    @property
    def now(self) -> int:
        """The origin at the end of the log."""
        return len(self.days.values) - 1

    @property
    def days_known(self) -> float:
        return float(_days_known(self.days)[-1])

    def ahead(self, leads: Ints, share: float) -> Floats:
        """The forecast and the two ends of its interval, for those days after the end of the log."""
        origins, targets = np.array([self.now]), self.now + leads[None]
        base = self.days.for_day(self.typical.by_weekday, origins, targets) + self.runoff.at(origins, targets)
        signs = _stacked(clues(self.days, self.typical, origins, targets), base)
        weights = self.weights[self.now, np.minimum(leads, WEEK - 1)]
        expected = np.maximum(base[0] + (signs[0] @ weights[..., None])[..., 0], self.floor)
        return self._with_interval(expected, self.now, leads, share)

    def rehearsal(self, origin: int, share: float) -> Floats:
        """The same for the week after an earlier origin."""
        return self._with_interval(self.rehearsed[origin], origin, np.arange(WEEK), share)

    def _with_interval(self, expected: Floats, origin: int, leads: Ints, share: float) -> Floats:
        below, above = self.spread.bounds(origin, leads, share)
        return np.stack([expected, np.maximum(expected + below, self.floor), expected + above])


def _stacked(found: list[Clue], base: Floats) -> Floats:
    return np.stack([np.broadcast_to(clue.values, base.shape) for clue in found], axis=-1)


def _days_known(days: Days) -> Floats:
    counts = np.sum(~np.isnan(days.values), axis=1)
    return np.asarray((np.cumsum(counts) - counts) / days.values.shape[1])
