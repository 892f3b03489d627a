"""A series over any span in few points, at a cost that does not grow with the rate of its readings."""

from __future__ import annotations

import numpy as np
import pandas as pd

from nivogram.dashboards.thinning import extremes
from nivogram.influx.schema import Origin
from nivogram.service.measured import Measured
from nivogram.service.points import Points, Span
from nivogram.service.store import Store, Stored

#: Up to so many readings are read one by one.
_MOST_READ = 100_000
#: A meter or a sum is made from this many readings of each tag, at most.
_MOST_STEPS = 10_000


def chart(
    store: Store, measured: Measured, name: str, origin: Origin, scenario: str, span: Span, most: int
) -> pd.DataFrame:
    if origin == "measured":
        found, band = _measured(store, measured, name, span), {}
    else:
        found = _enough(store, store.find(name, origin, scenario), span)
        band = {end: store.find(f"{name}_{end}", origin, scenario) for end in ("low", "high")}
    found = found[extremes(found.times.astype(float), found.values, max(most, 2))]
    table = found.series().to_frame("value")
    for end, stored in band.items():
        if bound := _enough(store, stored, span):
            table[end] = np.interp(found.times, bound.times, bound.values, np.nan, np.nan)
    return table


def _measured(store: Store, measured: Measured, name: str, span: Span) -> Points:
    if not (binding := measured.bindings.get(name)):
        return _enough(store, measured.loose_tags().get(name), span)
    if binding.line:
        return _enough(store, binding.columns[0], span).scaled(*binding.line)
    is_long = sum(store.count(tag, span) for tag in binding.columns) > _MOST_READ
    return measured.read(binding, span, (span[1] - span[0]) // _MOST_STEPS + 1 if is_long else 1)


def _enough(store: Store, series: Stored | None, span: Span) -> Points:
    if series is None:
        return Points.of_rows()
    return (
        store.extremes(series, span) if store.count(series, span) > _MOST_READ else store.read(series, span)
    )
