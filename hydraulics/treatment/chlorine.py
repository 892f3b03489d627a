"""Chlorine that decays on its way, and the dose that makes it up."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL


def residual(initial: float, decay: float, seconds: float) -> float:
    """Chlorine left after first-order decay, C = C0 exp(-k t), with k in 1/s."""
    return initial * math.exp(-decay * seconds)


@calculator(
    source=f"{MUNICIPAL}, example 18",
    valid="First-order decay at a steady flow. Work it for both the highest and the lowest day.",
)
def chlorine_dose(
    *,
    flow: Annotated[float, Input("Q", "flow", "585 l/s")],
    length: Annotated[float, Input("L", "length of the main", "50 km", least=0)],
    diameter: Annotated[float, Input("D", "inside diameter of the main", "800 mm")],
    initial: Annotated[float, Input("C0", "chlorine at its start", "0.5 mg/l", least=0, usual=(0, 5e-3))],
    decay: Annotated[float, Input("k", "decay rate", "1.4 1/d", least=0)],
    target: Annotated[float, Input("Ct", "chlorine wanted after dosing", "0.5 mg/l", usual=(0, 5e-3))],
    storage_time: Annotated[float, Input("ts", "stay in a reservoir before dosing", "6 h", least=0)] = 0.0,
    strength: Annotated[
        float | None, Input("w", "share of chlorine in the chemical, by mass", "12 %", most=1)
    ] = None,
) -> Sheet:
    """Chlorine left after a main and a reservoir, and the dose that restores it.

    All of the water is taken to stay in the reservoir for the same time. One that is well mixed keeps a
    little more chlorine, so the dose errs on the high side.
    """
    sheet = Sheet()
    travel = length * math.pi * diameter**2 / (4 * flow)
    sheet.result("travel_time", "t = L · π · D² / (4 · Q)", travel, "h")
    arriving = sheet.result("after_main", "C1 = C0 · exp(-k · t)", residual(initial, decay, travel), "mg/l")
    left = residual(arriving, decay, storage_time)
    sheet.result("after_storage", "C2 = C1 · exp(-k · ts)", left, "mg/l")
    dose = sheet.result("dose", "m = max(Ct - C2, 0) · Q", max(target - left, 0) * flow, "kg/d")
    if strength is not None:
        sheet.result("chemical", "mc = m / w", dose / strength, "kg/d")
    return sheet
