"""Pressure networks: sources, junctions, pipes and valves."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nivogram.hydraulics import friction, water
from nivogram.model import units
from nivogram.model.fields import (
    Coefficient,
    Elevation,
    Factor,
    Fault,
    Head,
    Length,
    Node,
    Section,
    WallDecay,
    amount,
)
from nivogram.model.signals import ConcentrationSignal, FlowSignal, HeadSignal

Formula = Literal["darcy_weisbach", "handbook"]
_VISCOSITY = units.Kind("a kinematic viscosity", "1.3e-6 m2/s")


class Source(Section):
    """A lake, river or main that gives or takes any amount of water."""

    head: HeadSignal | None = None
    """Its water level. Pipes and pump curves need it."""
    chlorine: ConcentrationSignal | None = None
    """The concentration of its water."""


class Junction(Section):
    """A place where pipes, pumps or sewers meet. It stores nothing."""

    elevation: Elevation | None = None
    """The height above which pressure is measured. By default zero."""


class Conduit(Section):
    """What pipes and valves have in common."""

    source: Node = Field(alias="from")
    """Where a positive flow comes from."""
    sink: Node = Field(alias="to")
    """Where it goes."""
    diameter: Length | None = None
    """The bore."""
    minor_loss: Coefficient = 0.0
    """The sum of local loss coefficients, in velocity heads."""
    closed: bool = False
    """Whether it is shut."""

    @model_validator(mode="after")
    def _joins_two_places(self) -> Self:
        if self.source == self.sink:
            raise Fault("is also where it comes from. Give another place.", "to")
        if self.minor_loss and self.diameter is None:
            raise Fault("needs a diameter, for the velocity.", "minor_loss")
        return self


class Pipe(Conduit):
    """A full pipe, with one of `roughness`, `hazen_williams`, `manning`, `friction_factor`, `resistance`."""

    length: Length | None = None
    """Needed, like the diameter, unless a resistance is given."""
    roughness: Annotated[float, amount(units.LENGTH, least=0)] | None = None
    """The wall roughness k."""
    formula: Formula | None = None
    """The friction formula for this pipe's roughness, if it differs from the site's."""
    hazen_williams: Factor | None = None
    """The Hazen-Williams C."""
    manning: Factor | None = None
    """Manning's n."""
    friction_factor: Factor | None = None
    """A fixed Darcy factor λ."""
    resistance: Annotated[float, amount(units.RESISTANCE, positive=True)] | None = None
    """r in loss = r Q²."""
    check_valve: bool = False
    """Whether it lets water pass one way only."""
    wall_decay: WallDecay | None = None
    """The decay of chlorine at its wall, if it differs from the site's."""

    @model_validator(mode="after")
    def _has_a_law(self) -> Self:
        law = self.one_of("roughness", "hazen_williams", "manning", "friction_factor", "resistance")
        if law != "resistance" and len(self.given("length", "diameter")) < 2:
            raise Fault(f"needs length and diameter, to go with its {law}.")
        if self.roughness is not None and self.diameter and self.roughness >= self.diameter / 2:
            raise Fault('is as large as the bore. Give it in mm, such as "0.4 mm".', "roughness")
        if self.formula and law != "roughness":
            raise Fault("goes with a roughness.", "formula")
        return self

    @property
    def fixed_resistance(self) -> float:
        """r in loss = r Q², for the part of the loss that goes exactly with the square of the flow."""
        if self.diameter is None:
            return self.resistance or 0.0
        factor = (
            friction.manning_factor(self.manning, self.diameter) if self.manning else self.friction_factor
        )
        heads = self.minor_loss + (factor or 0.0) * (self.length or 0.0) / self.diameter
        return (self.resistance or 0.0) + friction.resistance(heads, self.diameter)


class Valve(Conduit):
    """A valve. A pressure-reducing valve also stops backflow."""

    type: Literal["check", "pressure_reducing", "flow_control"]
    """What it does."""
    pressure: HeadSignal | None = None
    """The pressure that a pressure-reducing valve holds after it."""
    flow: FlowSignal | None = None
    """The most that a flow-control valve lets through."""

    @model_validator(mode="after")
    def _has_its_setting(self) -> Self:
        needed = {"check": [], "pressure_reducing": ["pressure"], "flow_control": ["flow"]}[self.type]
        if (given := self.given("pressure", "flow")) != needed:
            if extra := [name for name in given if name not in needed]:
                raise Fault(f"does not apply to a {self.type} valve. Leave it out.", extra[0])
            raise Fault(f"needs {needed[0]}, its setting.")
        return self


class PressureDemand(Section):
    """Junctions get the share ((p - minimum) / (required - minimum))^exponent of their demand."""

    required: Head
    """The pressure at which the whole demand is met."""
    minimum: Annotated[float, amount(units.HEAD, least=0)] = 0.0
    """The pressure at which nothing is delivered."""
    exponent: Factor = 0.5
    """The power of the pressure."""

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.required < self.minimum + 0.1:
            raise Fault("must be at least 0.1 m above the minimum.", "required")
        return self


class Hydraulics(Section):
    """How pipe networks are solved."""

    step: Annotated[float, amount(units.DURATION, least=1)] | None = None
    """The longest time between two solves. By default 5 min, or what the network file says."""
    formula: Formula = "darcy_weisbach"
    """For pipes with a roughness: Swamee-Jain's λ, or the handbooks' λ = 0.115 (k/D + 60/Re)^0.25."""
    viscosity: Annotated[float, amount(_VISCOSITY, least=1e-7, most=1e-3)] = Field(
        water.VISCOSITY, json_schema_extra={"x-default": "1e-6 m2/s"}
    )
    """Of the water, for the Reynolds number."""
    pressure_demand: PressureDemand | None = None
    """Makes demand depend on pressure. Otherwise it is met in full, even at a negative pressure."""
    min_pressure: Head = 0.0
    """The least pressure where there is demand. Less is a warning, and `optimize` keeps to it."""
    keep_valve_controls: bool = False
    """Whether a network file's controls of pipes and valves still act under a pump schedule."""
