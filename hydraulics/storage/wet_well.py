"""The volume between a pump's start and stop levels."""

from typing import Annotated

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL


@calculator(source=f"{MUNICIPAL}, example 40", valid="One pump of steady flow, and a steady inflow below it.")
def wet_well_volume(
    *,
    pump_flow: Annotated[float, Input("Qp", "mean flow of the pump", "23 l/s")],
    cycle: Annotated[float, Input("T", "time from one start to the next", "30 min")],
    inflow: Annotated[float | None, Input("Qi", "inflow; without it, the worst one", "20 l/s")] = None,
) -> Sheet:
    """Wet-well volume for a given time between starts.

    Starts come most often when the inflow is half the pump's flow. The volume for that case is safe for
    any inflow.
    """
    sheet = Sheet()
    if inflow is None:
        inflow = sheet.step("worst inflow", "Qi = Qp / 2", pump_flow / 2, "l/s")
    if inflow >= pump_flow:
        raise Impossible("the pump never empties the well. Its flow must be above the inflow.")
    running = sheet.result("running_time", "t1 = T · Qi / Qp", cycle * inflow / pump_flow, "min")
    resting = sheet.result("resting_time", "t2 = T - t1", cycle - running, "min")
    sheet.result("volume", "V = Qi · t2", inflow * resting, "m3")
    sheet.result("volume_for_any_inflow", "Vmax = Qp · T / 4", pump_flow * cycle / 4, "m3")
    return sheet
