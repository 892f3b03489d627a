"""Growing flocs, and letting particles settle."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sections import Rectangle
from nivogram.hydraulics.treatment.temperature import Temperature, Viscosity, note_viscosity
from nivogram.hydraulics.water import DENSITY, GRAVITY, UNIT_WEIGHT


@calculator(
    source=f"{MUNICIPAL}, example 26",
    valid="Slow mixing, with G · t from 10,000 to 100,000.",
)
def flocculator(
    *,
    flow: Annotated[float, Input("Q", "flow", "1000 m3/h")],
    volume: Annotated[float, Input("V", "volume of the basin", "500 m3")],
    gradient: Annotated[float, Input("G", "velocity gradient", "50 1/s", usual=(10, 100))],
    temperature: Temperature,
    paddle_area: Annotated[float | None, Input("A", "area of the paddles, facing forward", "2 m2")] = None,
    drag: Annotated[float, Input("Cd", "drag coefficient of a paddle", "1.5")] = 1.5,
    viscosity: Viscosity = None,
) -> Sheet:
    """Mixing power of a flocculator, and the paddle speed or the fall over baffles that gives it.

    The water turns with the paddles, which pass through it at about three quarters of their own speed.
    """
    sheet = Sheet()
    viscosity = note_viscosity(sheet, temperature, viscosity)
    power = sheet.result("power", "N = ρ · ν · V · G²", DENSITY * viscosity * volume * gradient**2, "kW")
    detention = sheet.result("detention", "t = V / Q", volume / flow, "min")
    if not 1e4 <= sheet.result("camp_number", "Gt = G · t", gradient * detention) <= 1e5:
        sheet.warn("G · t is outside 10,000 to 100,000, where flocs form well. Change the volume or G.")
    sheet.result("baffle_head_loss", "Δh = N / (ρ · g · Q)", power / (UNIT_WEIGHT * flow), "m")
    if paddle_area is not None:
        slip = math.cbrt(2 * power / (drag * paddle_area * DENSITY))
        sheet.result("relative_speed", "vr = (2 · N / (Cd · A · ρ))^(1 / 3)", slip, "m/s")
        sheet.result("paddle_speed", "vp = vr / 0.75", slip / 0.75, "m/s")
    return sheet


class Settling(NamedTuple):
    """A point of the cumulative curve of settling velocities."""

    velocity: Annotated[float, Input("", "settling velocity", "0.6 mm/s", least=0)]
    slower: Annotated[float, Input("", "share of the solids that sink no faster", "70 %", least=0, most=1)]


@calculator(
    source=f"{MUNICIPAL}, example 27",
    valid="Ideal settling of particles that do not flocculate, in a rectangular tank with level flow.",
)
def settling_tank(
    *,
    flow: Annotated[float, Input("Q", "flow", "0.12 m3/s")],
    length: Annotated[float, Input("L", "length", "40 m")],
    width: Annotated[float, Input("B", "width", "5 m")],
    depth: Annotated[float, Input("H", "depth of water", "3 m")],
    temperature: Temperature,
    solids: Annotated[float, Input("Ci", "suspended solids coming in", "60 mg/l")],
    curve: Annotated[
        Sequence[Settling],
        Input("", "settling curve, up to 100 %", "0.2 mm/s, 20 %; 0.6 mm/s, 70 %; 1.2 mm/s, 100 %"),
    ],
    viscosity: Viscosity = None,
) -> Sheet:
    """Solids removed by a settling tank, and how calmly the water crosses it.

    Whatever sinks faster than the overflow rate v0 is removed, and of anything slower the share v / v0.
    The curve runs in straight lines from the origin through the points given.
    """
    points = [Settling(0, 0), *sorted(curve)]
    if points[-1].slower < 1 or any(low.slower > high.slower for low, high in pairwise(points)):
        raise Impossible("the shares of the curve must rise with the velocity and end at 100 %.")
    sheet = Sheet()
    overflow = sheet.result("overflow_rate", "v0 = Q / (B · L)", flow / (width * length), "mm/s")
    sheet.result("detention", "t = L · B · H / Q", length * width * depth / flow, "h")
    removal = sheet.result("removal", "P = mean over the curve", _removed(points, overflow), "%")
    sheet.result("effluent_solids", "Ce = (1 - P) · Ci", (1 - removal) * solids, "mg/l")
    sludge = sheet.result("sludge", "S = P · Q · Ci", removal * flow * solids, "kg/d")
    sheet.result("floor_load", "s = S / (B · L)", sludge / (width * length), "kg/m2/d")
    early = sheet.step("removal by half way", "P1 = mean over the curve", _removed(points, 2 * overflow), "%")
    first = sheet.result("sludge_first_half", "S1 = P1 · Q · Ci", early * flow * solids, "kg/d")
    sheet.result("sludge_second_half", "S2 = S - S1", sludge - first, "kg/d")

    velocity = sheet.step("level velocity", "v = Q / (B · H)", flow / (width * depth), "mm/s")
    radius = Rectangle(width, depth).hydraulic_radius(depth)
    sheet.step("hydraulic radius", "R = B · H / (B + 2 · H)", radius, "m")
    if sheet.result("froude", "Fr = v² / (g · R)", velocity**2 / (GRAVITY * radius)) < 1e-5:
        sheet.warn("Fr is below 0.00001, so the flow may short-circuit. Make the tank longer and narrower.")
    if (
        sheet.result(
            "reynolds", "Re = v · R / ν", velocity * radius / note_viscosity(sheet, temperature, viscosity)
        )
        > 2000
    ):
        sheet.warn("Re is above 2000, so the flow is turbulent. That matters less than a low Fr.")
    return sheet


def _removed(points: Sequence[Settling], overflow: float) -> float:
    """The mean of min(1, v / v0) over the solids."""
    removed = 0.0
    for low, high in pairwise(points):
        if low.velocity >= overflow:
            caught = 1.0
        elif high.velocity <= overflow:
            caught = (low.velocity + high.velocity) / (2 * overflow)
        else:
            caught = 1 - (overflow - low.velocity) ** 2 / (2 * overflow * (high.velocity - low.velocity))
        removed += caught * (high.slower - low.slower)
    return removed
