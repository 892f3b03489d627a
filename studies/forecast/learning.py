"""How much to trust each clue, learned from how the series' own earlier forecasts turned out."""

from __future__ import annotations

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.recent import faded_sum

#: The days in which a lesson loses half its weight.
_HALF_LIFE = 120.0
#: The hours of evidence that the prior weights are worth, for a clue as large as the noise.
_PRIOR_HOURS = 200.0
#: Days ahead learn from each other, by this power of the ratio of the nearer to the further.
_SHARING = 2.0


def learned_weights(clues: Floats, misses: Floats, noise: Floats) -> Floats:
    """What to add to the prior weights, by origin, day ahead and clue, from what was known at each origin.

    `clues` is by origin, day ahead, step and clue. `misses` is what the forecast with the prior weights fell
    short by, or NaN. This is ridge regression with each case weighted by the inverse of its miss, which is
    one step towards least absolute error: a burst or a faulty meter teaches little.
    """
    origins, leads, per_day, count = clues.shape
    noise = noise[:, :, None]
    usable = ~np.isnan(misses) & (noise > 0)
    misses = np.where(usable, misses, 0.0)
    variance = noise * np.maximum(np.abs(misses), noise / 2)
    weight = np.divide(24 / per_day, variance, out=np.zeros_like(misses), where=usable)
    weighted = (clues * weight[..., None]).swapaxes(2, 3)
    lessons = np.concatenate([weighted @ clues, weighted @ misses[..., None]], axis=-1)

    # A forecast for `lead` days on can be judged only that many days later.
    by_day_judged = np.zeros_like(lessons)
    for lead in range(min(leads, origins)):
        by_day_judged[lead:, lead] = lessons[: origins - lead, lead]
    days_ahead = np.arange(1, leads + 1)
    sharing = (
        np.minimum.outer(days_ahead, days_ahead) / np.maximum.outer(days_ahead, days_ahead)
    ) ** _SHARING
    known = (sharing @ faded_sum(by_day_judged, _HALF_LIFE).reshape(origins, leads, -1)).reshape(
        lessons.shape
    )
    squares, products = known[..., :count] + _PRIOR_HOURS * np.eye(count), known[..., count:]
    return np.asarray(np.linalg.solve(squares, products)[..., 0], dtype=float)
