"""The chamber that captures a spring."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import size_for
from nivogram.hydraulics.water import GRAVITY

V_NOTCH = 0.578  # discharge coefficient of a sharp right-angled notch
LEAST_NAPPE = 0.05  # m; a thinner one clings to the plate


@calculator(
    source=f"{MUNICIPAL}, example 24", valid="A sharp 90° notch that spills freely from a calm chamber."
)
def spring_capture(
    *,
    least_yield: Annotated[float, Input("Qmin", "least yield of the spring", "120 l/s")],
    greatest_yield: Annotated[float, Input("Qmax", "greatest yield", "250 l/s")],
    draw: Annotated[float, Input("Q", "flow to capture", "100 l/s")],
    velocity: Annotated[float, Input("v", "greatest velocity in the supply pipe", "1 m/s")] = 1.0,
) -> Sheet:
    """Measuring weir and supply pipe of a spring's chamber.

    The whole yield passes a Thomson weir. Size the overflow for the greatest yield, with spring-outlet.
    """
    if least_yield > greatest_yield:
        raise Impossible("the least yield is above the greatest. Swap them.")
    sheet = Sheet()
    if draw > least_yield:
        sheet.warn("At its least yield the spring cannot give the draw.")
    for name, end, flow in (("least", "min", least_yield), ("greatest", "max", greatest_yield)):
        head = math.pow(15 * flow / (8 * V_NOTCH * math.sqrt(2 * GRAVITY)), 0.4)
        formula = f"H{end} = (15 · Q{end} / (8 · {V_NOTCH} · √(2 · g)))^0.4"
        if sheet.result(f"{name}_weir_head", formula, head, "cm") < LEAST_NAPPE:
            sheet.warn(
                f"Under {LEAST_NAPPE * 100:g} cm of head the weir reads poorly. Take a narrower notch."
            )
    sheet.result(
        "least_diameter", "D0 = √(4 · Q / (π · v))", math.sqrt(4 * draw / (math.pi * velocity)), "mm"
    )
    sheet.result("diameter", "D = next standard size", size_for(draw, velocity, Sizes()), "mm")
    return sheet


@calculator(source=f"{MUNICIPAL}, example 24", valid="A pipe that runs full and ends in the open air.")
def spring_outlet(
    *,
    diameter: Annotated[float, Input("D", "inside diameter", "400 mm")],
    length: Annotated[float, Input("L", "length", "25 m")],
    head: Annotated[float, Input("H", "chamber's level above the pipe's end", "2.3 m")],
    losses: Annotated[float, Input("ξ", "sum of the loss coefficients, without the exit", "2.08", least=0)],
    friction: Annotated[float, Input("λ", "friction factor", "0.02", usual=(0.008, 0.08))] = 0.02,
) -> Sheet:
    """Capacity of a chamber's overflow or drain."""
    sheet = Sheet()
    if head < diameter:
        sheet.warn("Under so small a head the pipe may not run full, and then carries less.")
    velocity = math.sqrt(2 * GRAVITY * head / (1 + losses + friction * length / diameter))
    sheet.result("velocity", "v = √(2 · g · H / (1 + ξ + λ · L / D))", velocity, "m/s")
    sheet.result("flow", "Q = v · π · D² / 4", velocity * math.pi * diameter**2 / 4, "l/s")
    return sheet
