"""Past forecasts are kept at a few leads, and compared with what came."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from nivogram.model.series import unit_of
from nivogram.model.track import Floats
from nivogram.service.answers import Score
from nivogram.service.points import Points, Span
from nivogram.service.store import Store

#: By the hours ahead, the scenario under which those forecasts are kept.
LEADS = {hours: f"{hours} h ahead" for hours in (1, 6, 24)}
_HOUR_MS = 3_600_000
_ENDS = ("", "_low", "_high")


def keep_for_later(store: Store, outlook: pd.DataFrame, compared: Iterable[str], now: int) -> None:
    """Keep the first whole hour that is at least a lead away. Later passes replace it until it is nearer."""
    table = outlook.filter([name + end for name in sorted(set(compared)) if unit_of(name) for end in _ENDS])
    for hours, scenario in LEADS.items():
        due = -(-now // _HOUR_MS) * _HOUR_MS + hours * _HOUR_MS
        store.replace(table, (due, due), "forecast", scenario)


def scores(
    store: Store, span: Span, measured: Mapping[str, pd.Series], found: pd.DataFrame | None
) -> Iterator[Score]:
    """Against the measured series, or else the back-calculated one in `found`."""
    for hours, scenario in LEADS.items():
        for name in store.names("forecast", scenario):
            is_mean = name not in measured
            actual = measured.get(name, None if found is None else found.get(name))
            if actual is None or not unit_of(name):
                continue
            forecast, low, high = (_kept(store, name + end, scenario, span) for end in _ENDS)
            came = pd.Series(
                _at(Points.of_series(actual), forecast.index.to_numpy(), is_mean), forecast.index
            )
            if len(errors := (forecast - came).dropna()):
                banded = pd.concat([low, came, high], axis=1).dropna().to_numpy()
                within = float((np.diff(banded) >= -1e-9).all(axis=1).mean()) if len(banded) else None
                figures = float(errors.abs().mean()), float(errors.mean()), within
                yield Score(name, hours, scenario, unit_of(name), len(errors), *figures)


def _kept(store: Store, name: str, scenario: str, span: Span) -> pd.Series[float]:
    stored = store.find(name, "forecast", scenario)
    points = store.read(stored, span) if stored else Points.of_rows()
    return pd.Series(points.values, points.times)


def _at(actual: Points, times: np.ndarray, is_mean: bool) -> Floats:
    """What came at those times, or NaN in a gap. A mean holds until the next, and counts once it is whole."""
    if len(actual) < 2:
        return np.full(len(times), np.nan)
    after = np.searchsorted(actual.times, times, "right").clip(1, len(actual) - 1)
    begin, end = actual.times[after - 1], actual.times[after]
    is_seen = (begin <= times) & (times < end if is_mean else times <= end)
    is_seen &= end - begin <= 2 * np.median(np.diff(actual.times))
    values = actual.values[after - 1] if is_mean else np.interp(times, actual.times, actual.values)
    return np.where(is_seen, values, np.nan)
