"""The friction of a sewer's wall, by a sand roughness as in design tables, or by Manning's n."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from nivogram.hydraulics.calculator import Input
from nivogram.hydraulics.friction import handbook
from nivogram.hydraulics.power import Value
from nivogram.hydraulics.sections import Conduit, Section, like
from nivogram.hydraulics.water import GRAVITY

VISCOSITY = 1.31e-6  # m2/s, of sewage at 10 °C
ROUGHNESS = 1.5e-3  # m, which allows for joints, manholes and house connections
ROUNDS = 30  # of each iteration below, all of which gain about a digit a round

Law = Literal["colebrook", "handbook"]

Slope = Annotated[float, Input("I", "slope", "5 ‰", most=1, usual=(1e-4, 0.2))]


class TabledConduit(Conduit):
    """A closed sewer with the part-full curves of design tables. Its `manning` is that when full.

    Velocity goes with R^0.625 (Franke). Above half depth the air drags on the water, as if a share of
    the surface were wall (Thormann), so the flow is greatest when the sewer is full.
    """

    def velocity_at(self, depth: Value) -> Value:
        section = self.section
        tenths_above_half = np.clip(10 * depth / section.height - 5, 0, 5)
        drag = (tenths_above_half**3 + 5 * tenths_above_half) / 150 * section.top_width(depth)
        radius = section.area(depth) / np.maximum(section.perimeter(depth) + drag, 1e-300)
        full = Conduit(section, self.slope, self.manning).full_velocity
        return like(depth, full * (radius / section.hydraulic_radius(section.height)) ** 0.625)


class Wall(NamedTuple):
    """A wall of the given roughness, unless it has a Manning's n."""

    roughness: Annotated[
        float, Input("k", "sand roughness", "1.5 mm", least=0, most=0.05, usual=(0, 3e-3))
    ] = ROUGHNESS
    friction: Annotated[
        Law, Input("", "friction factor; the handbook's is 0.115 (k/D + 60/Re)^0.25", "colebrook", omit=True)
    ] = "colebrook"
    manning: Annotated[
        float | None,
        Input("n", "Manning's n, to use instead of the roughness", "0.013", usual=(0.008, 0.05), omit=True),
    ] = None

    def conduit(self, section: Section, slope: float) -> Conduit:
        """A sewer with this wall."""
        if self.manning is not None:
            return Conduit(section, slope, self.manning)
        velocity = self._full_velocity(4 * section.hydraulic_radius(section.height), slope)
        return TabledConduit(section, slope, Conduit(section, slope, manning=1).full_velocity / velocity)

    def slope_for(self, section: Section, velocity: float) -> float:
        """The slope at which a section runs full at `velocity`."""
        slope = 0.01
        for _ in range(ROUNDS):
            change = (velocity / self.conduit(section, slope).full_velocity) ** 2
            slope *= change
            if math.isclose(change, 1, rel_tol=1e-12):
                break
        return slope

    @property
    def formula(self) -> str:
        """The velocity when full, in terms of the hydraulic radius Rf and the slope I."""
        if self.manning is not None:
            return "vf = Rf^(2 / 3) · √(I) / n"
        if self.friction == "handbook":
            return "vf = by Darcy and Weisbach, with the handbook friction factor"
        return (
            "vf = -2 · √(8 · g · Rf · I) · log10(k / (14.84 · Rf) + 2.51 · ν / (4 · Rf · √(8 · g · Rf · I)))"
        )

    def _full_velocity(self, diameter: float, slope: float) -> float:
        # With the slope known, Colebrook's formula gives the velocity outright.
        drive = math.sqrt(2 * GRAVITY * diameter * slope)  # v √λ
        relative = self.roughness / diameter
        if self.friction == "colebrook":
            velocity = -2 * drive * math.log10(relative / 3.71 + 2.51 * VISCOSITY / (diameter * drive))
            if velocity <= 0:
                raise ArithmeticError("Colebrook's formula has no answer in so small or flat a pipe")
            return velocity
        velocity = drive
        for _ in range(ROUNDS):
            velocity = drive / math.sqrt(handbook(relative, velocity * diameter / VISCOSITY))
        return velocity
