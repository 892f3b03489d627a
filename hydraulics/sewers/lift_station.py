"""A sewage pumping station, and the head of its pumps."""

from typing import Annotated

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.friction import mean_velocity, resistance


@calculator(
    source=f"{MUNICIPAL}, example 39",
    valid="Equal pumps in parallel, each with its own riser into one main.",
)
def lift_station_head(
    *,
    flow: Annotated[float, Input("Q", "flow of the station", "40 l/s")],
    pumps: Annotated[int, Input("N", "pumps running", "2")],
    lift: Annotated[float, Input("Hs", "outlet above the level in the wet well", "5.9 m", least=0)],
    riser_length: Annotated[float, Input("L1", "length of one pump's riser", "8.55 m")],
    riser_diameter: Annotated[float, Input("D1", "its inside diameter", "100 mm", usual=(0.08, 2))],
    riser_losses: Annotated[float, Input("ξ1", "sum of its loss coefficients", "3.12", least=0)],
    main_length: Annotated[float, Input("L2", "length of the common main", "0.6 m", least=0)],
    main_diameter: Annotated[float, Input("D2", "its inside diameter", "100 mm", usual=(0.08, 3))],
    main_losses: Annotated[
        float, Input("ξ2", "sum of its loss coefficients, without the exit", "1.25", least=0)
    ],
    friction_factor: Annotated[float, Input("λ", "friction factor", "0.02", usual=(0.008, 0.06))] = 0.02,
) -> Sheet:
    """The head that each pump of a lift station must give, and its system curve."""
    sheet = Sheet()
    each = sheet.result("pump_flow", "q = Q / N", flow / pumps, "l/s")
    riser = resistance(riser_losses + friction_factor * riser_length / riser_diameter, riser_diameter)
    sheet.step("resistance of a riser", "r1 = 8 · (ξ1 + λ · L1 / D1) / (g · π² · D1^4)", riser, "s2/m5")
    main = resistance(1 + main_losses + friction_factor * main_length / main_diameter, main_diameter)
    sheet.step("resistance of the main", "r2 = 8 · (1 + ξ2 + λ · L2 / D2) / (g · π² · D2^4)", main, "s2/m5")
    whole = sheet.result("resistance", "r = r1 + N² · r2", riser + pumps**2 * main, "s2/m5")
    head = sheet.result("head", "H = Hs + r · q²", lift + whole * each**2, "m")
    velocity = mean_velocity(flow, main_diameter)
    if not 0.8 <= sheet.result("main_velocity", "v = 4 · Q / (π · D2²)", velocity, "m/s") <= 3:
        sheet.warn("The velocity in the main is outside 0.8 to 3 m/s, where it neither silts up nor wears.")
    flows = np.linspace(0, 1.5 * each, 31)
    curves = [Curve("system", flows, lift + whole * flows**2), Curve("wanted", [each], [head], "points")]
    sheet.plot = Plot("System curve", Axis("flow of one pump", "l/s"), Axis("head", "m"), curves)
    return sheet
