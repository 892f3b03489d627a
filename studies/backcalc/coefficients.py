"""How a flow varies with the hour, the day and the month."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.peaking import Peaking, peaking
from nivogram.model.track import Floats
from nivogram.studies.backcalc.estimate import Estimate

_FEWEST_DAYS_A_MONTH = 14


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Flows over the mean of their own kind. Each is None where the log is too short for it."""

    peaking: Peaking
    #: The standard errors of kh.
    errors: Floats | None = None
    #: kh for Monday to Friday and for the weekend, both over the mean of all days.
    weekday: Floats | None = None
    weekend: Floats | None = None
    by_weekday: Floats | None = None
    #: km: from January, with NaN for a month that is not logged.
    monthly: Floats | None = None


def coefficients(found: Estimate) -> Coefficients:
    cells = found.cells
    hours, weekday = cells.slots(HOUR), cells.weekdays
    peaks = peaking(hours, cells.days, found.volumes, found.seconds)
    if np.median(found.blocks.spans) > 4 * HOUR:  # such readings say nothing of the hours
        peaks = replace(peaks, mean_day=None)
    monthly = found.means(cells.wall.month, 12, least=_FEWEST_DAYS_A_MONTH * DAY)
    has_months = np.count_nonzero(~np.isnan(monthly)) > 1 and found.mean > 0
    made = Coefficients(
        peaks,
        by_weekday=None if peaks.daily is None else found.means(weekday, 7) / found.mean,
        monthly=monthly / np.nanmean(monthly) if has_months else None,
    )
    if peaks.mean_day is None:
        return made
    mean = np.nanmean(peaks.mean_day)
    by_kind = found.means(hours + 24 * (weekday >= 5), 48).reshape(2, 24) / mean
    kinds = (None, None) if np.isnan(by_kind).any() else by_kind
    return replace(made, errors=_errors(found) / mean, weekday=kinds[0], weekend=kinds[1])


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
