"""Peaking factors: how a flow varies with the hour (kh) and with the day (kd), in runs and logs alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.track import INSTANT, Floats

#: A day counts as whole with this much of it, since daylight saving takes an hour from one.
WHOLE_DAY = DAY - HOUR - INSTANT
_WEEK = 7


@dataclass(frozen=True, eq=False)
class Peaking:
    #: The mean flow in each of the 24 local hours, or NaN for one that is never seen. Needs a whole day.
    mean_day: Floats | None = None
    #: kd: each local day over the mean of the whole ones, or NaN for one that is not. Needs a week of them.
    daily: Floats | None = None

    @property
    def hourly(self) -> Floats | None:
        """kh: each hour of the mean day over its mean."""
        return None if self.mean_day is None else self.mean_day / np.nanmean(self.mean_day)

    def summary(self) -> dict[str, float | None]:
        hourly, daily = self.hourly, self.daily
        return {
            "kh_max": None if hourly is None else float(np.nanmax(hourly)),
            "kh_min": None if hourly is None else float(np.nanmin(hourly)),
            "kd_max": None if daily is None else float(np.nanmax(daily)),
        }


def peaking(
    hours: NDArray[np.integer], days: NDArray[np.integer], volumes: Floats, seconds: Floats
) -> Peaking:
    """From the volumes of stretches that each lie in one local hour, of a day counted from the first."""
    if seconds.sum() < WHOLE_DAY or volumes.sum() <= 0:
        return Peaking()
    hourly = mean_flows(hours, 24, volumes, seconds)
    daily = mean_flows(days, days.max() + 1, volumes, seconds, least=WHOLE_DAY)
    has_a_day = np.count_nonzero(np.isnan(hourly)) <= 1 and np.nanmean(hourly) > 0
    has_a_week = np.count_nonzero(~np.isnan(daily)) >= _WEEK and np.nanmean(daily) > 0
    return Peaking(hourly if has_a_day else None, daily / np.nanmean(daily) if has_a_week else None)


def mean_flows(
    groups: NDArray[np.integer], count: int, volumes: Floats, seconds: Floats, least: Floats | float = INSTANT
) -> Floats:
    """The mean flow in each group of stretches, or NaN if it lasts fewer seconds than `least`."""
    lasting = np.bincount(groups, seconds, count)
    return np.bincount(groups, volumes, count) / np.where(lasting >= least, lasting, np.nan)
