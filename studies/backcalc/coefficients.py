"""How a flow varies with the hour, the day and the month."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.track import Floats
from nivogram.studies.backcalc.estimate import Estimate

_WEEK = 7
_FEWEST_DAYS_A_MONTH = 14


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Flows over the mean of their own kind. Each is None where the log is too short for it."""

    #: kh: the 24 hours of the mean day, and their standard errors.
    hourly: Floats | None
    errors: Floats | None
    #: The same for Monday to Friday and for the weekend, both over the mean of all days.
    weekday: Floats | None
    weekend: Floats | None
    #: kd: each local day of the log, with NaN for one that is not whole.
    daily: Floats | None
    by_weekday: Floats | None
    #: km: from January, with NaN for a month that is not logged.
    monthly: Floats | None


def coefficients(found: Estimate) -> Coefficients:
    cells = found.cells
    hours, weekday = cells.slots(HOUR), cells.weekdays
    mean_day = found.means(hours, 24)
    mean = float(np.mean(mean_day))  # NaN unless every hour is logged
    if found.seconds.sum() < DAY - HOUR or not found.mean > 0:
        return Coefficients(*[None] * 7)
    daily = found.means(cells.days, cells.days.max() + 1, least=DAY - HOUR)
    is_a_week = np.count_nonzero(~np.isnan(daily)) >= _WEEK and np.nanmean(daily) > 0
    is_hourly = mean > 0 and np.median(found.blocks.spans) <= 4 * HOUR
    by_kind = found.means(hours + 24 * (weekday >= 5), 48).reshape(2, 24) / mean if is_hourly else None
    has_kinds = by_kind is not None and not np.isnan(by_kind).any()
    monthly = found.means(cells.wall.month, 12, least=_FEWEST_DAYS_A_MONTH * DAY)
    return Coefficients(
        hourly=mean_day / mean if is_hourly else None,
        errors=_errors(found) / mean if is_hourly else None,
        weekday=by_kind[0] if by_kind is not None and has_kinds else None,
        weekend=by_kind[1] if by_kind is not None and has_kinds else None,
        daily=daily / np.nanmean(daily) if is_a_week else None,
        by_weekday=found.means(weekday, _WEEK) / found.mean if is_a_week else None,
        monthly=monthly / np.nanmean(monthly) if np.count_nonzero(~np.isnan(monthly)) > 1 else None,
    )


def by_day_and_hour(found: Estimate) -> Floats:
    """The mean flow in each local hour, with a row for each day."""
    days = found.cells.days
    return found.means(24 * days + found.cells.slots(HOUR), 24 * (days.max() + 1), HOUR / 2).reshape(-1, 24)


def _errors(found: Estimate) -> Floats:
    """Of each hour's mean: from how the days differ in shape, and at least the error of the estimate."""
    table = by_day_and_hour(found)
    table = table[~np.isnan(table).any(axis=1)]
    own = found.errors(found.cells.slots(HOUR), 24)
    if len(table) < 3:
        return own
    departures = table - np.outer(table.mean(axis=1), table.mean(axis=0)) / table.mean()
    return np.asarray(np.maximum(own, departures.std(axis=0, ddof=1) / np.sqrt(len(table))))
