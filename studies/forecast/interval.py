"""The interval round a forecast, from the errors of the same series' earlier forecasts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.grid import Ints
from nivogram.studies.forecast.recent import day_mean, first_known, recent_mean, recent_median, smoothed
from nivogram.studies.forecast.typical import Days, Typical

#: Errors are pooled between these hours ahead, and from there on by the day.
_FIRST_DAY = (0, 2, 6, 24)
#: The earlier forecasts that the normal law counts for, against those of the series itself.
_PRIOR_FORECASTS = 10
#: Where no errors tell, they are taken to grow with this power of the days ahead.
_GROWTH = 0.15


@dataclass(frozen=True, eq=False)
class Spread:
    #: By origin and step: the size that errors have had lately.
    scale: Floats
    #: By origin, day ahead and step: the errors in units of that scale.
    scores: Floats

    @classmethod
    def of(cls, days: Days, typical: Typical, errors: Floats) -> Spread:
        rows = np.arange(len(days.values))
        expected = days.for_day(typical.by_weekday, rows, rows[:, None])[:, 0]
        is_seen = ~np.isnan(recent_median(days.values, 1))
        missed = np.where(is_seen, np.abs(days.values - expected), np.nan)
        by_step = recent_mean(missed, 30)
        by_step = smoothed(first_known(by_step, day_mean(by_step)), 0.75)
        # The shape of the errors over the day changes slowly, and their size quickly.
        shape = 0.2 + 0.8 * by_step / np.maximum(day_mean(by_step), 1e-30)
        daily = day_mean(missed)
        scale = shape * (recent_mean(daily, 4) + recent_median(daily, 28)) / 2
        is_judged = np.cumsum(~np.isnan(missed).T, axis=1).sum(axis=0) >= missed.shape[1] / 2
        scale = np.where(np.append(False, is_judged[:-1])[:, None], scale, np.nan)
        scores = errors / np.where(scale > 0, scale, np.nan)[:, None]
        return cls(first_known(scale, _first_guess(days.values)), scores)

    def bounds(self, origin: int, leads: Ints, share: float) -> tuple[Floats, Floats]:
        """What to add to the forecast from one origin for the two ends of its interval, by lead and step."""
        _, learned, per_day = self.scores.shape
        tails = [(1 - share) / 2, (1 + share) / 2]
        normal = np.array([NormalDist().inv_cdf(tail) for tail in tails]) * math.sqrt(math.pi / 2)
        factors = np.zeros((2, learned, per_day))
        for lead in range(learned):
            cuts = sorted({per_day * hour // 24 for hour in (_FIRST_DAY if lead == 0 else (0, 24))})
            for steps in map(slice, cuts, cuts[1:]):
                scores = self.scores[: max(origin - lead, 0), lead, steps]
                factors[:, lead, steps] = _quantiles(scores, tails, normal * (1 + lead) ** _GROWTH)[:, None]
        further = np.maximum((1 + leads) / learned, 1)[:, None] ** (2 * _GROWTH)
        low, high = factors[:, np.minimum(leads, learned - 1)] * further * self.scale[origin]
        return np.minimum(low, 0), np.maximum(high, 0)


def _quantiles(scores: Floats, tails: list[float], prior: Floats) -> Floats:
    known = scores[~np.isnan(scores)]
    if not len(known):
        return prior
    forecasts = len(known) / scores.shape[1]
    return np.asarray(
        prior + (np.quantile(known, tails) - prior) * forecasts / (forecasts + _PRIOR_FORECASTS)
    )


def _first_guess(values: Floats) -> Floats:
    """Before any error is known: the scatter of the values, or a third of their size."""
    centre = recent_mean(day_mean(values), 30)
    scatter = recent_mean(day_mean(np.abs(values - day_mean(values))), 30)
    return np.maximum(scatter, np.abs(centre) / 3)
