"""What a twin answers. Times carry the site's zone, and values are in the units of the results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from nivogram.ingest.sources import Health as SourceHealth


@dataclass(frozen=True)
class Receipt:
    """For readings that are on disk."""

    readings: int
    #: Those that were new, or corrected an earlier value.
    changed: int
    #: What was assumed or left out, in plain sentences.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Latest:
    """The newest value of a series."""

    value: float
    unit: str
    time: datetime
    age_s: float
    #: Whether it is much older than the series' own rhythm explains.
    stale: bool


@dataclass(frozen=True)
class Cycle:
    """One pass of the loop."""

    time: datetime
    seconds: float
    #: By step, why it failed.
    failures: Mapping[str, str]
    #: By step, what it waits for. That is no fault.
    waiting: Mapping[str, str]


@dataclass(frozen=True)
class PumpDay:
    """What one pump has done since midnight. None is what neither the site nor the readings tell."""

    runtime_h: float | None
    energy_kwh: float | None
    cost: float | None


@dataclass(frozen=True)
class Today:
    """The pumps' energy from local midnight to `until`, and its price without the peak charge."""

    until: datetime
    energy_kwh: float | None
    cost: float | None
    currency: str
    pumps: Mapping[str, PumpDay]


@dataclass(frozen=True)
class Score:
    """How the forecasts of a series, made `lead_h` hours ahead, compare with what came."""

    series: str
    lead_h: int
    #: The scenario under which those forecasts are kept.
    scenario: str
    unit: str
    forecasts: int
    mean_error: float
    bias: float
    #: The share of the outcomes within the 80 % band, or None if there was no band.
    within_band: float | None


@dataclass(frozen=True)
class JobHealth:
    """A job, or a step of the cycle."""

    runs: int = 0
    failures: int = 0
    last_run: datetime | None = None
    last_success: datetime | None = None
    seconds: float = 0.0
    #: Why the last run failed, or None if it did not.
    error: str | None = None
    #: What the last run lacked, or None.
    waiting: str | None = None


@dataclass(frozen=True)
class OutboxHealth:
    """The way to InfluxDB."""

    #: The days of one series that have something left to send.
    pending: int
    #: Values confirmed since the service started.
    sent: int
    #: Lines that the server refused, and its reason for the latest.
    refused: int
    refusal: str | None


@dataclass(frozen=True)
class Health:
    #: What is wrong, in plain sentences.
    problems: tuple[str, ...]
    jobs: Mapping[str, JobHealth]
    #: Empty before `start`.
    sources: Sequence[SourceHealth]
    #: None if the site names no InfluxDB.
    outbox: OutboxHealth | None
    #: Readings taken in since the service started.
    accepted: int
    database_bytes: int

    @property
    def ok(self) -> bool:
        return not self.problems
