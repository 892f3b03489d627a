"""The forecast of one series, from real times to real times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nivogram.studies.forecast.backtest import Score, backtest
from nivogram.studies.forecast.days_off import DaysOff
from nivogram.studies.forecast.grid import Grid
from nivogram.studies.forecast.model import WEEK, Model
from nivogram.studies.forecast.typical import Days
from nivogram.studies.forecast.weather import Weather, on_grid

#: The history in use is bounded, and so are time and memory: 400 days, or 138 at five minutes.
MOST_DAYS = 400
_MOST_STEPS = 40_000


@dataclass(frozen=True)
class Question:
    start: pd.Timestamp
    end: pd.Timestamp
    #: The share of the values that the interval is to hold.
    share: float
    days_off: DaysOff
    weather: Weather | None


@dataclass(frozen=True, eq=False)
class Outlook:
    #: `expected`, `low` and `high`: the mean over the step that each row begins.
    table: pd.DataFrame
    step: int
    end: pd.Timestamp
    #: The latest part of the log at the same step, with its gaps.
    lately: pd.Series
    last_sample: pd.Timestamp
    days_known: float
    score: Score | None


def outlook(logged: pd.Series, question: Question) -> Outlook | None:
    """The forecast of a series without NaN that ends before the question starts. None if it is empty."""
    if logged.empty:
        return None
    grid = Grid.of(pd.DatetimeIndex(logged.index))
    edges = grid.edges(question.start, question.end)
    # A step that has only begun is forecast whole, not judged by its first samples.
    logged = logged[logged.index < edges[0]]
    if logged.empty:
        return None
    past, wanted = grid.slots(pd.DatetimeIndex(logged.index)), grid.slots(edges[:-1])
    origin = int(past.max()) + 1
    # When the clock has just been put back, the first steps are ones that it has already shown.
    lead, step = np.divmod(np.maximum(wanted - origin, 0), grid.per_day)
    model = Model.fit(_days(logged, grid, origin - int(past.min()), origin, int(lead.max()), question))
    leads = np.arange(lead.min(), lead.max() + 1)
    forecast = model.ahead(leads, question.share)[:, lead - leads[0], step]
    shown = grid.edges(max(logged.index[0], edges[0] - pd.Timedelta(days=2 * WEEK)), edges[0])[:-1]
    return Outlook(
        table=pd.DataFrame(forecast.T, edges[:-1], ["expected", "low", "high"]),
        step=grid.step,
        end=edges[-1],
        lately=pd.Series(grid.means(logged, grid.slots(shown)), shown),
        last_sample=logged.index[-1],
        days_known=model.days_known,
        score=backtest(model, len(wanted), question.share),
    )


def _days(logged: pd.Series, grid: Grid, span: int, origin: int, last_lead: int, question: Question) -> Days:
    """The `span` slots before the slot `origin`, as whole days."""
    rows = min(-(-span // grid.per_day), MOST_DAYS, _MOST_STEPS // grid.per_day)
    slots = (
        origin + np.arange(-rows, max(last_lead + 1, WEEK))[:, None] * grid.per_day + np.arange(grid.per_day)
    )
    sky = question.weather
    weather, rain = (
        (on_grid(sky.drivers, grid, slots), on_grid(sky.outflows, grid, slots)) if sky else ({}, {})
    )
    outflows = np.stack(list(rain.values()), axis=-1) if rain else np.zeros((*slots.shape, 0))
    return Days(
        grid.means(logged, slots[: rows + 1]), question.days_off.kinds(grid.clock(slots)), weather, outflows
    )
