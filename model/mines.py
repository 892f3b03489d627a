"""The water that enters a mine, as a signal, and the rules that its sumps are checked against."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nivogram.hydraulics import aquifer, mine_inflow
from nivogram.model import units
from nivogram.model.aquifers import Conductivity
from nivogram.model.calendar import DAY, HOUR, Calendar
from nivogram.model.fields import Amount, Area, Delay, Duration, Fault, Length, Section, Share, amount
from nivogram.model.signals import Signal, signal
from nivogram.model.times import When
from nivogram.model.track import INSTANT, Floats, Track

Rate = Annotated[float, amount(units.FLOW, positive=True)]
LengthSignal = Annotated[Signal, signal(Amount(units.LENGTH, least=0))]
AreaSignal = Annotated[Signal, signal(Amount(units.AREA, least=0))]

_BEND = 1e-4  # of a flow's greatest value: the most by which its straight pieces miss it


class Analogy(Section):
    """Scaled by drawdown from workings in like ground. Give both thicknesses for unconfined water."""

    drawdown: LengthSignal
    """Below the static level, here."""
    known_flow: Rate
    """The inflow measured in the like workings."""
    known_drawdown: Length
    """The drawdown there."""
    thickness: Length | None = None
    """The saturated thickness here."""
    known_thickness: Length | None = None
    """The saturated thickness there. By default the same."""

    @model_validator(mode="after")
    def _has_both(self) -> Self:
        if self.known_thickness and not self.thickness:
            raise Fault("needs thickness too, for unconfined water.")
        return self

    def track(self, calendar: Calendar) -> Track:
        drawdown, known, here = self.drawdown.track(calendar), self.known_drawdown, self.thickness
        if here is None:
            return drawdown.scaled(mine_inflow.confined_analogy(self.known_flow, known, 1.0))
        there = self.known_thickness or here
        return _traced(
            lambda t: mine_inflow.unconfined_analogy(self.known_flow, known, there, drawdown.at(t), here),
            drawdown.times,
            calendar,
        )


class LargeWell(Section):
    """The workings as one well, in steady state at each moment."""

    drawdown: LengthSignal
    """Below the static level."""
    area: AreaSignal
    """Of the workings, in plan."""
    conductivity: Conductivity
    """Of the aquifer."""
    thickness: Length
    """Its saturated thickness."""
    confined_head: Annotated[float, amount(units.LENGTH, least=0)] = 0.0
    """How far the static level stands above its roof. Zero means unconfined."""
    reach: Length | None = None
    """How far the cone reaches beyond the workings. By default Kusakin's radius."""

    def track(self, calendar: Calendar) -> Track:
        drawdown, area = self.drawdown.track(calendar), self.area.track(calendar)
        ground = self.conductivity, self.thickness

        def flow(seconds: Floats) -> Floats:
            fall = np.minimum(drawdown.at(seconds), self.confined_head + self.thickness)
            radius = mine_inflow.equivalent_radius(np.maximum(area.at(seconds), 0.0))
            outer = radius + (self.reach or aquifer.kusakin_radius(fall, *ground))
            with np.errstate(divide="ignore", invalid="ignore"):
                found = mine_inflow.large_well(fall, *ground, radius, outer, self.confined_head)
            return np.where((fall > 0) & (radius > 0), found, 0.0)

        return _traced(flow, np.union1d(drawdown.times, area.times), calendar)


class ByLength(Section):
    """In proportion to the length driven."""

    specific_inflow: Annotated[float, amount(units.Kind("a flow per length", "0.4 m3/d/m"), least=0)]
    """For each unit of length."""
    length: LengthSignal
    """What is open, before any `advance`."""
    advance: Annotated[float, amount(units.Kind("a length per time", "6 m/d"), least=0)] = 0.0
    """How fast that grows from the start of the run."""

    def track(self, calendar: Calendar) -> Track:
        return _growing(self.length.track(calendar), self.advance, self.specific_inflow)


class ByArea(Section):
    """In proportion to the area opened."""

    specific_inflow: Annotated[float, amount(units.Kind("a flow per area", "150 m3/d/ha"), least=0)]
    """For each unit of area."""
    area: AreaSignal
    """What is open, before any `advance`."""
    advance: Annotated[float, amount(units.Kind("an area per time", "400 m2/d"), least=0)] = 0.0
    """How fast that grows from the start of the run."""

    def track(self, calendar: Calendar) -> Track:
        return _growing(self.area.track(calendar), self.advance, self.specific_inflow)


class Seepage(Section):
    """Rain that reaches the workings after a lag, through ground that drains as a linear reservoir."""

    intensity: Annotated[Signal, signal(Amount(units.Kind("a rain intensity", "12 mm/h"), least=0))]
    """The rain. None has fallen before the run."""
    area: Area
    """The surface that drains to the workings."""
    share: Share
    """How much of the rain on it gets there."""
    lag: Delay = 0.0
    """The time until the first of it arrives."""
    recession: Duration | None = None
    """The time in which the inflow falls to 37 % after rain. By default the ground stores nothing."""

    def track(self, calendar: Calendar) -> Track:
        rain = self.intensity.track(calendar).scaled(self.area * self.share)
        late = Track.of(
            np.append(0, rain.times + self.lag), np.append(0, rain.values), np.append(0, rain.slopes)
        )
        if (recession := self.recession) is None:
            return late
        starts = np.zeros(len(late.times))
        for n, span in enumerate(np.diff(late.times)):
            starts[n + 1] = mine_inflow.drained(starts[n], late.values[n], late.slopes[n], recession, span)

        def flow(seconds: Floats) -> Floats:
            n = np.searchsorted(late.times, seconds, side="right") - 1
            span = seconds - late.times[n]
            return np.asarray(mine_inflow.drained(starts[n], late.values[n], late.slopes[n], recession, span))

        return _traced(flow, late.times, calendar)


class Inrush(Section):
    """A body of water that breaks in at once, and drains ever more slowly."""

    start: When
    """When it breaks in."""
    peak: Rate
    """The first flow."""
    volume: Annotated[float, amount(units.VOLUME, positive=True)]
    """The water that it holds."""
    residual: Annotated[float, amount(units.FLOW, least=0)] = 0.0
    """The part of the peak that goes on for good."""

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if self.residual >= self.peak:
            raise Fault("must be less than the peak.", "residual")
        return self

    def track(self, calendar: Calendar) -> Track:
        start, recession = self.start.seconds(calendar), self.volume / (self.peak - self.residual)

        def flow(seconds: Floats) -> Floats:
            since = np.maximum(seconds - start, 0.0)
            return np.where(
                seconds < start, 0, mine_inflow.drained(self.peak, self.residual, 0, recession, since)
            )

        return _traced(flow, np.array([0.0, max(start, 0.0)]), calendar)


class MineWater(Section, Signal):
    """An inflow's `flow`, by one or more of these laws. They add up."""

    analogy: Analogy | None = None
    """By drawdown, from like workings."""
    large_well: LargeWell | None = None
    """By drawdown, from the aquifer."""
    by_length: ByLength | None = None
    """By the length driven."""
    by_area: ByArea | None = None
    """By the area opened."""
    seepage: Seepage | None = None
    """By rain."""
    inrush: Inrush | None = None
    """By a sudden break-in."""

    def track(self, calendar: Calendar) -> Track:
        laws = self.given(*type(self).model_fields)
        return Track.sum([getattr(self, law).track(calendar) for law in laws])


class Mine(Section):
    """What sumps are checked against. With this section, a sump that fails a check is a warning."""

    holding_time: Duration = Field(8.0 * HOUR, json_schema_extra={"x-default": "8 h"})
    """For how long a sump must hold its greatest inflow."""
    pumping_time: Annotated[float, amount(units.DURATION, positive=True, most=DAY)] = Field(
        20.0 * HOUR, json_schema_extra={"x-default": "20 h"}
    )
    """The time in which the pumps must clear a day's inflow."""


def _growing(extent: Track, advance: float, specific_inflow: float) -> Track:
    return (extent + Track.of([0.0], [0.0], [advance])).scaled(mine_inflow.by_extent(specific_inflow, 1.0))


def _traced(flow: Callable[[Floats], Floats], breaks: Floats, calendar: Calendar) -> Track:
    """A flow that is smooth between `breaks`, as straight pieces that carry its volume."""
    edges = np.union1d(breaks[breaks < calendar.duration], [0.0, calendar.duration + 1])
    while True:
        starts, spans = edges[:-1], np.diff(edges)
        inner = np.maximum(spans - 2 * INSTANT, 0.0)  # short of whatever jumps at the next break
        values = np.array([flow(starts + share * inner) for share in np.linspace(0, 1, 5)])
        misses = np.abs(values - np.linspace(values[0], values[-1], 5)).max(axis=0)
        if not (bent := (misses > _BEND * values.max()) & (spans > 1)).any():
            break
        edges = np.union1d(edges, (starts + spans / 2)[bent])
    mean = values[0] + np.array([7, 32, 12, 32, 7]) @ (values - values[0]) / 90  # Boole's rule
    rise = np.clip(values[-1] - values[0], -2 * mean, 2 * mean)
    return Track.of(
        np.append(starts, edges[-1]), np.append(mean - rise / 2, values[-1, -1]), np.append(rise / spans, 0)
    )
