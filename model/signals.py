"""Signals: whatever in a site file may change with time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from nivogram.model import units
from nivogram.model.calendar import Calendar
from nivogram.model.columns import parse_file, parse_values
from nivogram.model.errors import InputError, Place, suggest
from nivogram.model.fields import Amount, Fault, Parsed, Reading, inside, only_keys
from nivogram.model.patterns import Day, Pattern
from nivogram.model.times import is_clock
from nivogram.model.track import INSTANT, Floats, Track


class Signal(ABC):
    """A quantity in SI units that is known in advance."""

    @abstractmethod
    def track(self, calendar: Calendar) -> Track:
        """Its course over a run."""


@dataclass(frozen=True)
class Constant(Signal):
    value: float

    def track(self, calendar: Calendar) -> Track:
        return Track.constant(self.value)


@dataclass(frozen=True)
class Patterned(Signal):
    """A mean times a pattern. A daily clock table is a pattern with a mean of one."""

    mean: float
    pattern: Pattern

    def track(self, calendar: Calendar) -> Track:
        return self.pattern.track(calendar).scaled(self.mean)


@dataclass(frozen=True, eq=False)
class Sampled(Signal):
    """Values at rising times, each held until the next or joined to it by a line. The last one holds."""

    times: Floats
    values: Floats
    linear: bool = False
    #: Whether the times are seconds since 1970 UTC, rather than from the start of the run.
    dated: bool = False
    #: The file that it came from. A run may not begin before such a signal does.
    file: Path | None = None

    def track(self, calendar: Calendar) -> Track:
        times = self.times - calendar.start.timestamp() if self.dated else self.times
        if self.file and times[0] > INSTANT:
            first, start = calendar.moment(times[0]), calendar.start
            what = f"begins at {first:%Y-%m-%d %H:%M}, after the run starts at {start:%Y-%m-%d %H:%M}."
            raise InputError(f"{what} Set the site's start within the file.", Place(self.file))
        slopes = np.zeros_like(self.values)
        if self.linear:
            slopes[:-1] = np.diff(self.values) / np.diff(times)
        if times[0] > 0:
            return Track.of(np.append(0, times), np.append(self.values[0], self.values), np.append(0, slopes))
        used = slice(np.searchsorted(times, 0, "right") - 1, np.searchsorted(times, calendar.duration) + 2)
        times, values, slopes = times[used], self.values[used], slopes[used]
        early = np.minimum(times, 0)
        return Track.of(times - early, values - slopes * early, slopes)


@dataclass(frozen=True)
class Unknown(Signal):
    """A flow that nobody metered, for `backcalc` to find."""

    def track(self, calendar: Calendar) -> Track:
        raise InputError("a value is unknown. Give it, or find it with `nivogram backcalc`.")


#: The key that tells each form of mapping apart, and the keys that the form allows.
FORMS = {
    "mean": ("mean", "pattern"),
    "every": ("every", "values", "unit", "interpolate"),
    "file": ("file", "column", "unit", "interpolate"),
}


def parse_signal(given: object, amount: Amount, reading: Reading) -> Signal:
    if isinstance(given, Signal):
        return given
    if isinstance(given, str) and given.strip().lower() == "unknown":
        return Unknown()
    if isinstance(given, list):
        raise Fault("is a list. Say how long each value holds, as in {every: 1 h, values: [...]}.")
    if not isinstance(given, dict):
        return Constant(amount(given))
    if any(map(is_clock, given)):
        return Patterned(1.0, Pattern(Day.parse(given, amount)))
    if given.keys() & {"mean", "pattern"}:
        return _patterned(only_keys(given, FORMS["mean"], ("mean",)), amount, reading)
    if given.keys() & {"file", "column"}:
        return _from_file(only_keys(given, FORMS["file"], ("file", "column")), amount, reading)
    if given.keys() & {"every", "values"}:
        only_keys(given, FORMS["every"], ("every", "values"))
        with inside("every"):
            every = Amount(units.DURATION, least=1e-3)(given["every"])
        values = parse_values(given, amount)
        return Sampled(np.arange(len(values), dtype=np.float64) * every, values, _is_linear(given))
    raise Fault(
        "is not a signal. Give a value, clock times, {mean, pattern}, {every, values} or {file, column}."
    )


def _patterned(given: dict[str, Any], amount: Amount, reading: Reading) -> Signal:
    with inside("mean"):
        mean = amount(given["mean"])
    pattern = given.get("pattern")
    if pattern is None:
        return Constant(mean)
    with inside("pattern"):
        if not isinstance(pattern, str):
            return Patterned(mean, Pattern.parse(pattern))
        if pattern not in reading.patterns:
            raise Fault(
                f'is "{pattern}", which is not among the patterns. {suggest(pattern, reading.patterns)}'
            )
        return Patterned(mean, reading.patterns[pattern])


def _from_file(given: dict[str, Any], amount: Amount, reading: Reading) -> Signal:
    column, file = parse_file(given, amount, reading), Path(given["file"])
    if column.times is None:
        raise Fault(f"is {file.name}, which has no time column. Add one.", "file")
    kept = ~np.isnan(column.values)
    return Sampled(column.times[kept], column.values[kept], _is_linear(given), dated=True, file=file)


def _is_linear(given: dict[str, Any]) -> bool:
    if (how := given.get("interpolate", "hold")) not in ("hold", "step", "linear"):
        raise Fault(f'is "{how}". Choose hold or linear.', "interpolate")
    return bool(how == "linear")


def signal(amount: Amount) -> Parsed:
    """Marks a field as a signal."""
    takes = f"a signal: {amount.kind.called}, such as `{amount.kind.example}`"
    return Parsed(lambda given, reading: parse_signal(given, amount, reading), takes)


FlowSignal = Annotated[Signal, signal(Amount(units.FLOW, least=0))]
SignedFlowSignal = Annotated[Signal, signal(Amount(units.FLOW))]
HeadSignal = Annotated[Signal, signal(Amount(units.HEAD))]
SpeedSignal = Annotated[Signal, signal(Amount(units.FRACTION, least=0, most=2))]
ConcentrationSignal = Annotated[Signal, signal(Amount(units.CONCENTRATION, least=0))]
