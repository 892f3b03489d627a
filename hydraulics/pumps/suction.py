"""How high above the water a pump may stand."""

from typing import Annotated

from nivogram.hydraulics.calculator import Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.water import atmospheric_head_at, vapour_head_at


@calculator(source=f"{MUNICIPAL}, example 12", valid="An open sump. Work it for the pump's largest flow.")
def suction_height(
    *,
    npsh: Annotated[float, Input("NPSH", "net positive suction head that the pump needs", "3.45 m")],
    suction_loss: Annotated[float, Input("h", "head lost in the suction pipe", "0.87 m", least=0, head=True)],
    water_level: Annotated[
        float, Input("z", "lowest water level, above sea level", "200 m", least=-5000, most=6000)
    ],
    temperature: Annotated[float, Input("T", "temperature of the water", "15 °C", least=0, most=100)] = 20.0,
    margin: Annotated[float, Input("s", "safety margin", "0.5 m", least=0)] = 0.0,
) -> Sheet:
    """Highest setting of a pump that does not cavitate."""
    sheet = Sheet()
    air = sheet.step(
        "air pressure", "ha = 10.33 · (1 - 2.25577e-5 · z)^5.25588", atmospheric_head_at(water_level), "m"
    )
    vapour = sheet.step(
        "vapour pressure",
        "hv = 611.21 · exp((18.678 - T / 234.5) · T / (257.14 + T)) / (ρ · g)",
        vapour_head_at(temperature),
        "m",
    )
    height = air - vapour - suction_loss - npsh - margin
    sheet.result("suction_height", "hs = ha - hv - h - NPSH - s", height, "m")
    sheet.result("impeller_level", "zp = z + hs", water_level + height, "m")
    if height < 0:
        sheet.warn(f"The impeller must stand at least {-height:.2f} m below the water.")
    return sheet
