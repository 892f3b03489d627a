"""The present site run forwards, with a band from runs on other likely flows. Runs in a worker."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pandas as pd

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.errors import InputError, NivogramError
from nivogram.model.result import Result
from nivogram.model.series import split_name
from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.service.jobs import Waiting
from nivogram.service.kept import on_the_clock
from nivogram.service.resetting import Present, Spread
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc.record import GAUGES, with_values
from nivogram.studies.optimize import optimize

#: A standard normal value exceeds this one time in ten.
_TENTH = 1.2816
#: How long a forecast's error lasts: its correlation falls to 1/e over this time.
_MEMORY = 3 * HOUR
_BANDED = (*GAUGES, "chlorine", "pressure")


def look_ahead(present: Present) -> Result:
    site = present.site
    rows = np.unique([0.0, *on_the_clock(site), site.duration])
    result = simulate(site, rows=rows)
    if not result.complete:
        raise NivogramError(next((said for said in result.warnings if "halted" in said), "The run halted."))
    series = pd.concat([result.series, _band(present, result, rows)], axis=1)
    summary = result.summary | {"warnings": [*present.warnings, *result.warnings]}
    return replace(result, summary=summary, series=series)


def recommend(site: Site) -> Result:
    """The cheapest schedule for the next day."""
    day = site.model_copy(update={"duration": min(site.duration, DAY)})
    try:
        return optimize(day, time_limit=site.live.schedule_search, levels=False, workers=1)
    except InputError as error:
        raise Waiting(f"There is nothing to schedule: {error.what}") from None


def _band(present: Present, expected: Result, rows: Floats) -> pd.DataFrame:
    """Where eight in ten runs lie, and the expected course. A flow has its forecast's interval."""
    site, band = present.site, dict[str, Floats]()
    names = [name for name in expected.series.columns if split_name(name)[1] in _BANDED]
    runs = [simulate(member, rows=rows) for member in _members(present)] if names else []
    if len(whole := [run.series[names].to_numpy(float) for run in runs if run.complete]) > 1:
        lows, highs = np.quantile(whole, [0.1, 0.9], axis=0, method="weibull")
        for name, low, high in zip(names, lows.T, highs.T, strict=True):
            course = expected.series[name].to_numpy()
            band |= {f"{name}_low": np.fmin(low, course), f"{name}_high": np.fmax(high, course)}
    for name, spread in present.spreads.items():
        factor = site.demand_factor if spread.section == "demands" else 1.0
        for end, signal in (("low", spread.low), ("high", spread.high)):
            band[f"{name}.flow_{end}"] = 1000 * factor * signal.track(site.calendar).at(rows)
    return pd.DataFrame(band, expected.series.index)


def _members(present: Present) -> list[Site]:
    """Sites whose flows err as the forecast may. They come in opposite pairs, and are the same every time."""
    members, random = [], np.random.default_rng(0)
    for _ in range(present.site.live.members // 2 if present.spreads else 0):
        errors = {name: _errors(spread, random) for name, spread in present.spreads.items()}
        for sign in (1, -1):
            site = present.site
            for name, spread in present.spreads.items():
                flow = replace(spread.expected, values=_erring(spread, sign * errors[name]))
                site = with_values(site, spread.section, name, flow=flow)
            members.append(site)
    return members


def _errors(spread: Spread, random: np.random.Generator) -> Floats:
    """Standard normal values, each correlated with the one before."""
    kept = math.exp(-np.median(np.diff(spread.expected.edges)) / _MEMORY)
    shocks, new = random.standard_normal(len(spread.expected.values)).tolist(), math.sqrt(1 - kept**2)
    return np.array(list(accumulate(shocks, lambda last, shock: kept * last + new * shock)))


def _erring(spread: Spread, errors: Floats) -> Floats:
    expected = spread.expected.values
    reach = np.where(errors > 0, spread.high.values - expected, expected - spread.low.values)
    return np.maximum(expected + errors * reach / _TENTH, np.minimum(spread.low.values, 0.0))
