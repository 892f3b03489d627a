"""Signs that the coming days will differ from the typical day.

A clue is a correction in the unit of the series, and zero when it has nothing to say. Its prior weight is
about the mean of what ten real districts learn; `learning` moves it to what suits the series in hand.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.forecast.days_off import HOLIDAY, SATURDAY
from nivogram.studies.forecast.grid import Ints
from nivogram.studies.forecast.recent import (
    day_mean,
    first_known,
    median,
    recent_mean,
    recent_median,
    smoothed,
)
from nivogram.studies.forecast.typical import HALF_LIFE, OUTLIER, Days, Typical

_LEVEL_PRIOR = 0.9
#: A new level counts in full, unblurred, by this power of its certainty: half, at five times the noise.
_SHARPNESS = 16
_WEATHER_PRIORS = {"hot day": 0.14, "hot hour": 0.08, "raining": -0.35, "wet garden": -0.45}


@dataclass(frozen=True, eq=False)
class Clue:
    #: By origin, day ahead and step, or broadcastable to that.
    values: Floats
    prior: float
    #: Whether it is heeded even in a log of a few days.
    at_once: bool = False


def clues(days: Days, typical: Typical, origins: Ints, targets: Ints) -> list[Clue]:
    """What is known at the start of each row in `origins` about the rows in its line of `targets`."""
    return [
        *_latest_hours(typical, origins, targets),
        *(Clue(drift[origins, None], prior) for drift, prior in _drifts(typical)),
        Clue(_new_level(days, typical, origins)[:, None], _LEVEL_PRIOR),
        *_calendar(days, typical, origins, targets),
        *_weather(days, typical, origins, targets),
    ]


def _latest_hours(typical: Typical, origins: Ints, targets: Ints) -> Iterator[Clue]:
    """A departure at the end of the log lingers, and fades."""
    per_day = typical.levelled.shape[1]
    departure = first_known(typical.levelled - typical.working_day, 0.0)[origins - 1]
    hours = 24 * ((targets - origins[:, None])[..., None] + np.arange(per_day) / per_day)

    def over(last_hours: int) -> Floats:
        return median(departure[:, -max(1, per_day * last_hours // 24) :])[:, None, None]

    reach = OUTLIER * typical.noise[origins, None]
    yield Clue(np.clip(departure[:, -1:, None], -reach, reach) * np.exp(-hours / 1.5), 0.3, at_once=True)
    yield Clue(over(3) * np.exp(-hours / 4), 0.3, at_once=True)
    yield Clue(over(24) * np.exp(-hours / 36), 0.15, at_once=True)


def _drifts(typical: Typical) -> Iterator[tuple[Floats, float]]:
    """How quicker and slower views of the working day differ from the typical one, each with its prior."""
    reach = OUTLIER * typical.noise

    def drift(view: Floats) -> Floats:
        return first_known(np.clip(view - typical.working_day, -reach, reach), 0.0)

    quick, slow = drift(recent_mean(typical.tamed, 1)), drift(recent_mean(typical.tamed, 25))
    yield smoothed(quick, 2), 0.18
    yield day_mean(quick), 0.18
    yield smoothed(drift(recent_median(typical.levelled, 7)), 2), 0.14
    # The slow view knows the fine shape of the day better, and its broad shape worse.
    yield slow, 0.11
    yield smoothed(slow, 2), -0.27


def _new_level(days: Days, typical: Typical, origins: Ints) -> Floats:
    """What two of the last three days show beyond all noise: a valve was turned, a leak mended."""
    rows = np.maximum(origins[:, None] - np.arange(1, 4), -1)  # the last row is empty
    # A change of gain shows only after some days, so these are levelled again by the latest offsets.
    lately = np.median(days.values[rows] - days.for_day(typical.offsets, origins, rows), axis=1)
    lately = first_known(lately, recent_median(typical.levelled, 3)[origins])
    shift = first_known(lately - typical.working_day[origins], 0.0)
    size = np.abs(median(shift))[:, None]
    certainty = np.maximum(1 - (typical.noise[origins] / np.maximum(size, 1e-30)) ** 2, 0)
    blurred = smoothed(shift := np.clip(shift, -OUTLIER * size, OUTLIER * size), 1)
    return np.asarray(certainty * (blurred + certainty**_SHARPNESS * (shift / _LEVEL_PRIOR - blurred)))


def _calendar(days: Days, typical: Typical, origins: Ints, targets: Ints) -> Iterator[Clue]:
    """What sets one weekday apart from the others, and a holiday from a Sunday."""
    weekdays, reach = days.weekdays, OUTLIER * typical.noise

    def on(table: Floats, day: int) -> Floats:
        return np.where(weekdays == day, table, np.nan)

    def ahead(by_weekday: Floats) -> Floats:
        return first_known(days.for_day(by_weekday, origins, targets), 0.0)

    same_weekday = np.stack([recent_median(on(days.values, day), 8) for day in range(7)])
    yield Clue(ahead(np.clip(same_weekday - typical.by_weekday, -reach, reach)), 0.17)
    excess = np.stack([recent_median(on(typical.excess, day), 12) for day in range(7)])
    yield Clue(ahead(typical.gain * excess - typical.offsets), 0.1)
    working = recent_mean(np.where(weekdays < SATURDAY, typical.tamed, np.nan), 10)
    alike = np.stack(
        [working if day < SATURDAY else recent_mean(on(typical.tamed, day), 10) for day in range(7)]
    )
    yield Clue(ahead(np.clip(alike - typical.working_day, -reach, reach)), 0.15)

    offset, is_holiday = ahead(typical.offsets), days.kinds[targets] == HOLIDAY
    yield Clue(np.clip(smoothed(offset, 1) - offset, -reach[origins, None], reach[origins, None]), 0.19)
    yield Clue(is_holiday * first_known(typical.offsets[SATURDAY][origins, None] - offset, 0.0), 0.1)
    yield Clue(is_holiday * -offset, 0.0)


def _weather(days: Days, typical: Typical, origins: Ints, targets: Ints) -> Iterator[Clue]:
    """How the weather will differ from that which the typical day was measured in."""
    if not days.weather:
        return
    noise = typical.noise[origins, None]
    day = first_known(days.for_day(typical.by_weekday, origins, targets), 0.0)
    above_night = day - day.min(axis=-1, keepdims=True)
    activity = 0.5 + 0.5 * above_night / np.maximum(day_mean(above_night), np.maximum(noise, 1e-30))
    for name, driver in days.weather.items():
        logged = np.where(np.isnan(days.values), np.nan, driver[: len(days.values)])
        change = first_known(driver[targets] - recent_mean(logged, HALF_LIFE)[origins, None], 0.0)
        yield Clue(change * noise * activity, _WEATHER_PRIORS[name])
        # People answer the weather while they are awake, but plant does so round the clock.
        yield Clue(change * noise, 0.0)
