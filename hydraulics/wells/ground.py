"""The inputs and the lines of working that the well calculators share."""

from typing import Annotated, Literal

from nivogram.hydraulics import aquifer
from nivogram.hydraulics.calculator import Impossible, Input, Sheet

STEADY = "Steady flow in a uniform, level aquifer whose water was at rest."

Kind = Annotated[Literal["unconfined", "confined"], Input("", "kind of aquifer", "unconfined")]
Conductivity = Annotated[float, Input("k", "hydraulic conductivity", "2e-4 m/s", usual=(1e-8, 0.1))]
Thickness = Annotated[float, Input("H", "saturated thickness before pumping", "18.4 m")]
Radius = Annotated[float, Input("r", "radius of the well, with its gravel pack", "0.4 m")]
InfluenceRadius = Annotated[float, Input("R", "radius of influence", "350 m")]
Flow = Annotated[float, Input("Q", "flow pumped", "10 l/s")]


def check_radii(radius: float, influence_radius: float) -> None:
    """Refuse a cone that ends inside its own well."""
    if influence_radius <= radius:
        raise Impossible("the radius of influence is no larger than the well's. Give a larger one.")


def check_entrance(sheet: Sheet, velocity: float, conductivity: float) -> None:
    """Set the entrance velocity `v` against Sichardt's limit."""
    critical = sheet.result(
        "critical_velocity", "vc = √(k) / 15", aquifer.critical_velocity(conductivity), "mm/s"
    )
    safety = sheet.result("safety_factor", "F = vc / v", critical / velocity)
    if safety < 1:
        sheet.warn("The entrance velocity lifts the soil. Pump less, or widen or lengthen the screen.")
    elif safety < aquifer.SUFFUSION_MARGIN:
        sheet.warn(f"Fines may wash out: keep the safety factor above {aquifer.SUFFUSION_MARGIN:g}.")
