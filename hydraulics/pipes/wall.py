"""The friction of a pipe's wall, by whichever formula the engineer works with."""

import math
from typing import Annotated, Literal, NamedTuple

from nivogram.hydraulics import friction
from nivogram.hydraulics.calculator import Impossible, Input, Sheet
from nivogram.hydraulics.water import GRAVITY, viscosity_at

#: A flow drawn evenly along a pipe loses as much head as this share of it would, carried to the end.
EQUIVALENT_SHARE = 0.55

_TURBULENT = {
    "colebrook": (friction.colebrook, "0.25 / log10(k / (3.7 · D) + 2.51 / (Re · √(λ)))²"),
    "swamee-jain": (friction.swamee_jain, "0.25 / log10(k / (3.7 · D) + 5.74 / Re^0.9)²"),
    "handbook": (friction.handbook, "0.115 · (k / D + 60 / Re)^0.25"),
}


class Wall(NamedTuple):
    """A pipe's wall and the water in it. Exactly one of the first five fields is given."""

    roughness: Annotated[float | None, Input("k", "roughness", "0.2 mm", least=0, usual=(0, 0.01))] = None
    friction_factor: Annotated[
        float | None, Input("λ", "or a fixed friction factor", "0.02", usual=(0.008, 0.1), omit=True)
    ] = None
    hazen_williams: Annotated[
        float | None, Input("C", "or Hazen-Williams's coefficient", "125", usual=(60, 160), omit=True)
    ] = None
    manning: Annotated[
        float | None, Input("n", "or Manning's coefficient", "0.012", usual=(0.008, 0.03), omit=True)
    ] = None
    resistance_constant: Annotated[
        float | None, Input("a", "or the constant in h = a L Q² / D^5.33", "0.00156", omit=True)
    ] = None
    formula: Annotated[
        Literal["colebrook", "swamee-jain", "handbook"],
        Input("", "the friction factor's formula, for a roughness", "colebrook", omit=True),
    ] = "colebrook"
    temperature: Annotated[
        float, Input("T", "temperature of the water", "10 °C", least=0, most=100, usual=(0, 70), omit=True)
    ] = 10.0
    viscosity: Annotated[
        float | None, Input("ν", "kinematic viscosity, if not by temperature", "1.31 mm2/s", omit=True)
    ] = None
    allowance: Annotated[
        float, Input("f", "share added to friction for local losses", "10 %", least=0, most=2, omit=True)
    ] = 0.0

    def loss(self, flow: float, diameter: float, length: float) -> float:
        """The head lost along a pipe. It has the sign of the flow."""
        return math.copysign(self.worked_loss(Sheet(), abs(flow), diameter, length), flow)

    def worked_loss(self, sheet: Sheet, flow: float, diameter: float, length: float) -> float:
        """The head lost along a pipe, with its working written on `sheet`."""
        if sum(each is not None for each in self[:5]) != 1:
            raise Impossible(
                "give just one of roughness, friction factor, Hazen-Williams, Manning or resistance constant."
            )
        if not flow:
            return 0.0
        velocity = friction.mean_velocity(flow, diameter)
        sheet.step("velocity", "v = 4 · Q / (π · D²)", velocity, "m/s", Q=flow, D=diameter)
        formula, gradient = self._gradient(sheet, flow, diameter, velocity)
        sheet.step("gradient", f"I = {formula}", gradient, "‰", Q=flow, D=diameter)
        loss = (1 + self.allowance) * gradient * length
        return sheet.step("friction loss", "hf = (1 + f) · I · L", loss, "m", f=self.allowance, L=length)

    def _gradient(self, sheet: Sheet, flow: float, diameter: float, velocity: float) -> tuple[str, float]:
        if self.hazen_williams:
            gradient = friction.hazen_williams(self.hazen_williams, flow, diameter)
            return "10.67 · (Q / C)^1.852 / D^4.8704", gradient
        if self.resistance_constant:
            return "a · Q² / D^5.33", self.resistance_constant * flow**2 / diameter**5.33
        factor = self.friction_factor or self._factor(sheet, diameter, velocity)
        return "λ / D · v² / (2 · g)", factor / diameter * velocity**2 / (2 * GRAVITY)

    def _factor(self, sheet: Sheet, diameter: float, velocity: float) -> float:
        if self.roughness is None:
            factor = friction.manning_factor(self.manning or 0.0, diameter)
            return sheet.step("friction factor", "λ = 8 · g · n² / (D / 4)^(1/3)", factor, D=diameter)
        if self.roughness > diameter / 2:
            raise Impossible("the roughness would fill the pipe. Check its unit.")
        viscosity = self.viscosity or sheet.step(
            "viscosity", "ν = 497e-6 / (T + 42.5)^1.5", viscosity_at(self.temperature), "mm2/s"
        )
        reynolds = sheet.step(
            "Reynolds number", "Re = v · D / ν", velocity * diameter / viscosity, D=diameter
        )
        if reynolds < friction.LAMINAR:
            return sheet.step("friction factor", "λ = 64 / Re", 64 / reynolds)
        if reynolds < friction.TURBULENT:
            sheet.warn("The flow is between laminar and turbulent, where no friction formula is reliable.")
        law, formula = _TURBULENT[self.formula]
        factor = float(law(self.roughness / diameter, reynolds))
        return sheet.step("friction factor", f"λ = {formula}", factor, D=diameter, λ=factor)
