"""What electricity costs."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nivogram.model import units
from nivogram.model.calendar import DAY, Calendar
from nivogram.model.errors import suggest
from nivogram.model.fields import Amount, Duration, Fault, Many, Parsed, Section, Si, describe
from nivogram.model.signals import Signal, signal
from nivogram.model.times import Period
from nivogram.model.track import Floats, Track

KWH = 3.6e6  # J


@dataclass(frozen=True)
class _Price(Amount):
    """Reads money per `per` (kWh or kW) or per a thousand of it. The currency's name is not checked."""

    per: str = "kWh"

    def __call__(self, given: object, reading: object = None) -> float:
        if isinstance(given, Si):
            return float(given)
        try:
            value, unit = units.split(given)
        except units.UnitError as error:
            raise Fault(f'is {describe(given)}, {error} Give a price, such as "0.14".') from None
        return self.bounded(value * self.scale(unit), given)

    @property
    def takes_no_unit(self) -> bool:
        return True

    def scale(self, unit: str) -> float:
        match = re.fullmatch(rf"(\D*?)\s*(?:(?:/|per )\s*([kM]){self.per[1:]})?", unit.strip(), re.IGNORECASE)
        if not match or "/" in match[1]:
            raise Fault(f'has the unit "{unit}". Give a price per {self.per} or per M{self.per[1:]}.')
        in_cents = match[1].lower() in ("c", "ct", "cent", "cents", "snt", "p")
        return (0.01 if in_cents else 1.0) / (1000 if (match[2] or "k") in "mM" else 1)


Price = Annotated[Signal, signal(_Price(units.Kind("a price per kWh", "0.14")))]
PowerPrice = Annotated[float, Parsed(_Price(units.NUMBER, least=0, per="kW"), "a price per kW, such as `12`")]


class Band(Period):
    """A price, and when it applies. The first band that fits counts; one with no times takes the rest."""

    price: Price
    """Per kWh, unless it says `/MWh`. It may be negative."""


class PeakCharge(Section):
    """A charge on the highest mean power that all pumps draw together."""

    price: PowerPrice
    """For each kW of the peak."""
    per: Literal["day", "month", "year", "run"] = "month"
    """The billing period. Each pays for its own peak, by the share of the period that the run covers."""
    window: Duration = Field(900.0, json_schema_extra={"x-default": "15 min"})
    """The time over which the meter averages."""
    bands: Annotated[tuple[str, ...], Many] | None = None
    """The bands in which a peak counts. By default all."""


class Tariff(Section):
    """Prices by band, or one price that may itself be a series."""

    currency: str = ""
    """The name shown beside costs."""
    price: Price | None = None
    """The price whenever no band applies."""
    bands: dict[str, Band] = {}
    """Prices by time of day, weekday and season."""
    peak_charge: PeakCharge | None = None
    """The charge on peak demand."""

    @model_validator(mode="after")
    def _prices_every_hour(self) -> Self:
        rest = [name for name, band in self.bands.items() if not band.given("hours", "days", "months")]
        if len(rest) + (self.price is not None) > 1:
            raise Fault(
                "takes the remaining hours, and so does another price. Give it hours.", "bands", rest[-1]
            )
        if not rest and self.price is None:
            year = Calendar(datetime(2024, 1, 1, tzinfo=UTC), 366 * DAY)
            if len(gaps := (Track.constant(0) - self.band_track(year)).spells(year.duration)):
                when = f"{year.moment(gaps[0, 0]):%H:%M on a %A in %B}"
                raise Fault(f"has no price at {when}. Add a band without hours, to take the rest.")
        for name in (self.peak_charge and self.peak_charge.bands) or ():
            if name not in self.bands:
                raise Fault(f'has "{name}", not a band. {suggest(name, self.bands)}', "peak_charge", "bands")
        return self

    def band_track(self, calendar: Calendar) -> Track:
        """The place in `bands` of the band in force, or -1 where none is."""
        wall = calendar.clock(mark for band in self.bands.values() for mark in band.marks)
        chosen = np.full(len(wall.times), -1.0)
        ranked = sorted(
            enumerate(self.bands.values()), key=lambda b: not b[1].given("hours", "days", "months")
        )
        for index, band in reversed(ranked):
            chosen[band.holds(wall)] = index
        return Track.of(wall.times, chosen)

    def price_track(self, calendar: Calendar) -> Track:
        """The price of one kWh."""
        bands = self.band_track(calendar)
        total = Track.constant(0)
        for index, price in enumerate([self.price, *(band.price for band in self.bands.values())], start=-1):
            if price is not None:
                total += price.track(calendar) * Track.of(bands.times, bands.values == index)
        return total

    def billing_periods(self, calendar: Calendar) -> list[tuple[float, Floats]]:
        """For each billing period of the peak charge: a kW's price, and each window's (start, stop)."""
        if (charge := self.peak_charge) is None or not calendar.duration:
            return []
        wall = calendar.clock(np.arange(0, DAY, max(charge.window, 60.0)))
        within = wall.times < calendar.duration
        starts = wall.times[within]
        windows = np.column_stack([starts, np.append(starts[1:], calendar.duration)])
        counted = np.ones(len(starts), dtype=bool)
        if charge.bands is not None:
            places = [list(self.bands).index(name) for name in charge.bands]
            counted = np.isin(self.band_track(calendar).at(starts), places)
        if charge.per == "run":
            return [(charge.price, windows[counted])]
        dates = wall.day[within].astype("datetime64[D]").astype(f"datetime64[{charge.per[0].upper()}]")
        found = []
        for date in np.unique(dates):
            days = int(np.diff(np.array([date, date + 1]).astype("datetime64[D]")).astype(int)[0])
            share = min(float(np.diff(windows[dates == date]).sum()) / (days * DAY), 1.0)
            found.append((charge.price * share, windows[(dates == date) & counted]))
        return found

    def peak_cost(self, power: Track, calendar: Calendar) -> float:
        """The peak charge on a total power in W."""
        cost = 0.0
        for price, windows in self.billing_periods(calendar):
            means = np.diff(power.integral(windows)) / np.diff(windows)
            cost += price * float(means.max(initial=0.0)) / 1000
        return cost
