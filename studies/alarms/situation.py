"""What the checks look at, with the work that they share done once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from nivogram.ingest.cleaning import Trace
from nivogram.model.calendar import DAY
from nivogram.model.errors import InputError, Place
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.studies.alarms.accounts import accounts_of
from nivogram.studies.alarms.excess import Excess, excess_of
from nivogram.studies.backcalc.record import Record

#: A forecast alarm clears only once its trouble lies this much further off than what raises it.
_FURTHER = 1.25


@dataclass(frozen=True, eq=False)
class Situation:
    site: Site
    now: datetime
    measured: Mapping[str, pd.Series]
    backcalc: Result | None
    outlook: Result | None

    @cached_property
    def record(self) -> Record:
        """The readings in SI. Its times are seconds from a midnight of UTC, and it ends now."""
        end, readings = self.now.timestamp(), {}
        for name, series in self.measured.items():
            if len(series) and (quantity := QUANTITIES.get(split_name(name)[1])):
                stamps = series.index.to_numpy("datetime64[ms]").astype(np.int64) / 1000
                values = series.to_numpy(dtype=float) * quantity.si
                if (kept := np.isfinite(values) & (stamps <= end)).any():
                    readings[name] = stamps[kept], values[kept]
        start = min((stamps[0] for stamps, _ in readings.values()), default=end) // DAY * DAY
        site = self.site.model_copy(
            update={"start": datetime.fromtimestamp(start, UTC), "duration": end - start}
        )
        raw = {name: Trace(stamps - start, values) for name, (stamps, values) in readings.items()}
        samplings = {name: self.measured[name].attrs.get("sampling") for name in raw}
        scales = {name: QUANTITIES[split_name(name)[1]].si for name in raw}
        return Record(site, site.calendar, raw, Place("measurements"), (), samplings, scales)

    @cached_property
    def excesses(self) -> list[Excess]:
        """For each flow that the readings give, how far it lies above its usual course."""
        return [excess for account in accounts_of(self.record) if (excess := excess_of(account, self.record))]

    @property
    def end(self) -> float:
        """Now, in the record's seconds."""
        return self.record.site.duration

    def believed(self, series: str | None) -> Trace | None:
        """The believable readings of a series, if it has any."""
        try:
            return self.record.trace(series) if series in self.record.raw and series else None
        except InputError:
            return None

    def patience(self, trace: Trace) -> float:
        """How long a sensor may be silent."""
        return max(self.site.alarms.stale_after, 3 * trace.spacing)

    def fresh(self, series: str | None) -> Trace | None:
        """The believable readings of a series, unless it is stale."""
        trace = self.believed(series)
        return trace if trace and self.end - trace.times[-1] <= self.patience(trace) else None

    def is_current(self, excess: Excess) -> bool:
        """Whether sound readings of a flow reach up to now."""
        times = excess.account.times
        last_sound = times[1:][excess.account.is_sound][-1]
        return bool(self.end - last_sound <= self.patience(Trace(times, times)))

    def is_near(self, due: datetime) -> bool:
        return due.timestamp() - self.now.timestamp() <= self.site.alarms.look_ahead

    def is_in_sight(self, due: datetime) -> bool:
        return due.timestamp() - self.now.timestamp() <= _FURTHER * self.site.alarms.look_ahead

    def moment(self, seconds: float) -> datetime:
        return self.record.planned.moment(seconds)

    def say(self, moment: datetime) -> str:
        """A time for a sentence: `17:40`, `03:10 tomorrow`, or `17:40 on 3 Jun`."""
        zone = ZoneInfo(self.site.timezone)
        local = datetime.fromtimestamp(round(moment.timestamp() / 60) * 60, zone)
        days = {timedelta(0): "", timedelta(1): " tomorrow"}
        day = days.get(local.date() - self.now.astimezone(zone).date(), f" on {local.day} {local:%b}")
        return f"{local:%H:%M}{day}"


def say_flow(flow: float) -> str:
    """A flow in m3/s for a sentence, to about two figures."""
    litres = 1000 * flow
    return f"{litres:,.0f} l/s" if litres >= 10 else f"{litres:.2g} l/s"
