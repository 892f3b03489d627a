"""The force of the water on a bend, and the block that holds it."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL


@calculator(
    source=f"{MUNICIPAL}, example 5",
    valid="Horizontal bends under test pressure, when the water is at rest.",
    preliminary=True,
)
def thrust_block(
    *,
    diameter: Annotated[float, Input("D", "diameter that the pressure acts on", "125 mm", usual=(0.02, 3))],
    pressure: Annotated[float, Input("p", "working pressure", "6 bar", head=True)],
    angle: Annotated[
        float, Input("α", "angle of the bend; 60 deg acts as an end cap", "90 deg", most=math.pi)
    ],
    test_factor: Annotated[float, Input("f", "test pressure over working pressure", "1.5", least=1)] = 1.5,
    bearing: Annotated[float | None, Input("σ", "allowed pressure on the soil", "100 kPa")] = None,
) -> Sheet:
    """Thrust on a bend, and the face of its block.

    The pressure on the two cross-sections adds up to a force along the bisector of the bend.
    """
    sheet = Sheet()
    test = sheet.step("test pressure", "pt = f · p", test_factor * pressure, "bar")
    axial = sheet.result("axial_force", "P = pt · π · D² / 4", test * math.pi * diameter**2 / 4, "kN")
    thrust = sheet.result("thrust", "R = 2 · P · sin(α / 2)", 2 * axial * math.sin(angle / 2), "kN")
    if bearing is not None:
        sheet.result("bearing_face", "A = R / σ", thrust / bearing, "m2")
    return sheet
