"""Values at times in milliseconds since 1970 UTC: a series as the database holds it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nivogram.model.track import Floats

#: The first and the last millisecond, both included.
Span = tuple[int, int]
FOR_EVER = 2**62


@dataclass(frozen=True, eq=False)
class Points:
    times: NDArray[np.int64]
    values: Floats

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[float, ...]] = ()) -> Points:
        """From times and values in turn. A float holds any time to the millisecond."""
        flat = np.fromiter(chain.from_iterable(rows), float)
        return cls(flat[::2].astype(np.int64), flat[1::2])

    @classmethod
    def of_series(cls, series: pd.Series) -> Points:
        """The finite values of a series of numbers whose times have a zone."""
        times, values = series.index.to_numpy("datetime64[us]"), series.to_numpy(float, na_value=np.nan)
        known = np.isfinite(values) & ~np.isnat(times)
        return cls((times[known].astype(np.int64) + 500) // 1000, values[known])

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Points:
        return Points(self.times[which], self.values[which])

    def __add__(self, later: Points) -> Points:
        return Points(np.append(self.times, later.times), np.append(self.values, later.values))

    def within(self, span: Span) -> Points:
        return self[(self.times >= span[0]) & (self.times <= span[1])]

    def scaled(self, scale: float, offset: float = 0.0) -> Points:
        return Points(self.times, self.values * scale + offset)

    def last_of_each(self, step: int) -> Points:
        return self[np.diff(self.times // step, append=FOR_EVER) > 0]

    def series(self, zone: str = "UTC") -> pd.Series[float]:
        index = pd.DatetimeIndex(self.times.astype("datetime64[ms]"), name="time").as_unit("us")
        return pd.Series(self.values, index.tz_localize("UTC").tz_convert(zone))


def milliseconds(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)
