"""Pumps, by fixed flow or by curve."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from nivogram.hydraulics.power import drawn_power
from nivogram.model import units
from nivogram.model.columns import numbers
from nivogram.model.controls import Control, Override, Run
from nivogram.model.fields import (
    Amount,
    Delay,
    Elevation,
    Fault,
    Many,
    Node,
    Power,
    Section,
    Share,
    amount,
    inside,
)
from nivogram.model.signals import FlowSignal, SpeedSignal
from nivogram.model.track import Floats

if TYPE_CHECKING:
    from nivogram.model.site import Site


class PumpCurve(Section):
    """One unit at full speed. Points are joined by straight lines.

    As in EPANET, one point stands for a parabola from 4/3 of its head to twice its flow, and three points
    that begin at zero flow for the curve H = A - B Q^C through them.
    """

    flow: Annotated[tuple[float, ...], numbers(Amount(units.FLOW, least=0))]
    """Rising flows."""
    head: Annotated[tuple[float, ...], numbers(Amount(units.HEAD, least=0))]
    """The head at each. It must fall; points left of the highest are unstable, and are not used."""
    power: Annotated[tuple[float, ...], numbers(Amount(units.POWER, least=0))] | None = None
    """The power drawn at each."""
    efficiency: Annotated[tuple[float, ...], numbers(Amount(units.FRACTION, least=0, most=1))] | None = None
    """The efficiency at each, from the meter to the water."""
    npsh: Annotated[tuple[float, ...], numbers(Amount(units.HEAD, least=0))] | None = None
    """The suction head needed at each. Having less is a warning."""

    @model_validator(mode="after")
    def _falls(self) -> Self:
        for name in self.given("head", "power", "efficiency", "npsh"):
            if len(values := getattr(self, name)) != len(self.flow):
                raise Fault(f"has {len(values)} values for {len(self.flow)} flows. Give one for each.", name)
        if any(high <= low for low, high in pairwise(self.flow)) or self.flow[-1] == 0:
            raise Fault("must rise from each value to the next.", "flow")
        heads = [head for _, head in self.points]
        if any(b >= a for a, b in pairwise(heads)) or not heads[0] or len(heads) < min(2, len(self.flow)):
            raise Fault("must fall as the flow rises, from its highest value on.", "head")
        return self

    @property
    def points(self) -> list[tuple[float, float]]:
        """Flow and head on the stable, falling part."""
        peak = len(self.head) - 1 - int(np.argmax(self.head[::-1]))
        return list(zip(self.flow[peak:], self.head[peak:], strict=True))


class Pump(Section):
    """A pump, or a group of like units in parallel. With neither `runs` nor `control` it always runs."""

    source: Node | None = Field(None, alias="from")
    """Where it draws. By default from outside the site."""
    sink: Node | None = Field(None, alias="to")
    """Where it delivers. By default out of the site. Pumps in series meet at a junction."""
    count: Annotated[int, Field(ge=1, le=100)] = 1
    """The number of units."""
    flow: FlowSignal | None = None
    """What one unit delivers at full speed, whatever the head."""
    curve: PumpCurve | None = None
    """Instead of `flow`, what one unit delivers against each head."""
    power: Power | None = None
    """What one unit draws at full speed."""
    efficiency: Share | None = None
    """From the meter to the water. With a head, it gives the power."""
    head: Annotated[float, amount(units.HEAD, least=0)] | None = None
    """The head of a fixed-flow unit at full speed. In a pipe network the default is the head found."""
    speed: SpeedSignal | None = None
    """A share of full speed. Flow goes with it, head with its square, power with its cube."""
    elevation: Elevation | None = None
    """The height of its axis, for the suction head. By default that of the place it draws from."""
    runs: Annotated[tuple[Run, ...], Many] | None = None
    """Its timetable. With a `control` as well, it runs when both ask for it."""
    control: Control | None = None
    """Its level or pressure control."""
    running: NonNegativeInt | None = None
    """How many units its control has on at the start, where the level leaves that open. By default none."""
    overrides: Annotated[tuple[Override, ...], Many] = ()
    """Conditions with priority, the first one highest."""
    min_run: Delay = 0.0
    """The least time that a unit runs once started."""
    min_rest: Delay = 0.0
    """The least time that a unit rests once stopped."""
    rotate: bool = True
    """Whether the units take turns. Otherwise the first always leads."""
    max_starts: PositiveInt | None = None
    """For each unit and day. More is a warning, and `optimize` keeps to it."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.source is None and self.sink is None:
            raise Fault("needs from, to, or both.")
        if self.source == self.sink:
            raise Fault("is also where the pump draws from. Give another place.", "to")
        if self.curve is not None:
            self.one_of("curve", "flow")
            self.one_of("curve", "head")
            if self.source is None or self.sink is None:
                raise Fault("needs both from and to, for the heads that the pump works between.", "curve")
        if (self.running or 0) > self.count:
            raise Fault(f"is more than the pump's count of {self.count}.", "running")
        for index, run in enumerate(self.runs or ()):
            if (run.units or 0) > self.count:
                raise Fault(f"is more than the pump's count of {self.count}.", "runs", index, "units")
        return self

    def check(self, site: Site) -> None:
        if self.control:
            with inside("control"):
                self.control.check_for(self.count, site)
                if self.control.hold and self.flow:
                    raise Fault("needs a pump with a curve, not a fixed flow.", "hold")
        for index, override in enumerate(self.overrides):
            with inside("overrides", index):
                override.stage(site)
                if override.run > self.count:
                    raise Fault(f"is more than the pump's count of {self.count}.", "run")

    def unit_power(self, flow: Floats, head: Floats | None, speed: Floats) -> Floats | None:
        """What one running unit draws at that flow and head, or None if the site does not say."""
        curve = self.curve
        at_full_speed = flow / np.maximum(speed, 1e-9)
        if self.power is not None:
            return self.power * speed**3
        if curve and curve.power:
            return np.asarray(np.interp(at_full_speed, curve.flow, curve.power) * speed**3)
        head = head if self.head is None else self.head * speed**2
        if head is None:
            return None
        if curve and curve.efficiency:
            efficiency = np.maximum(np.interp(at_full_speed, curve.flow, curve.efficiency), 0.01)
            return drawn_power(flow, np.maximum(head, 0), efficiency)
        return drawn_power(flow, np.maximum(head, 0), self.efficiency) if self.efficiency else None
