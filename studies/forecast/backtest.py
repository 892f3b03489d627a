"""How the forecast would have done on the latest part of the same log, beside the naive forecast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.model import WEEK, Model
from nivogram.studies.forecast.recent import first_known, median, recent_median

MOST_TRIALS = 12
NAIVE = "the median of the same time in the previous eight weeks"


@dataclass(frozen=True)
class Score:
    forecasts: int
    #: How far each reached.
    horizon_h: float
    #: Mean absolute errors, in the unit of the series.
    mae: float
    naive_mae: float
    #: The share of the logged values that lay within the interval.
    coverage: float


def backtest(model: Model, steps: int, share: float) -> Score | None:
    """The score of forecasts of so many steps, in turn up to the log's end. None if it is too short."""
    values = model.outcomes[:, 0]
    per_day = values.shape[1]
    # A short log is tried over shorter stretches, so that it gives several.
    steps = min(steps, per_day * min(WEEK, max(model.now // 4, 1)))
    apart = -(-steps // per_day)
    last_seen = recent_median(values, 1)
    trials = []
    for origin in range(model.now - apart, 0, -apart)[:MOST_TRIALS]:
        naive = first_known(_same_time(values, origin), last_seen[origin])
        trial = np.stack([model.outcomes[origin], naive, *model.rehearsal(origin, share)]).reshape(5, -1)[
            :, :steps
        ]
        if (judged := ~np.isnan(trial).any(axis=0)).any():
            trials.append(trial[:, judged])
    if not trials:
        return None
    logged, naive, expected, low, high = np.hstack(trials)
    rounding = 1e-9 * np.abs(logged)
    return Score(
        forecasts=len(trials),
        horizon_h=24 * steps / per_day,
        mae=float(np.mean(np.abs(logged - expected))),
        naive_mae=float(np.mean(np.abs(logged - naive))),
        coverage=float(np.mean((low - rounding <= logged) & (logged <= high + rounding))),
    )


def _same_time(values: Floats, origin: int) -> Floats:
    rows = origin + np.arange(WEEK)[:, None] - WEEK * np.arange(1, 9)
    earlier = np.where(rows[..., None] >= 0, values[np.maximum(rows, 0)], np.nan)
    return median(earlier.swapaxes(1, 2))
