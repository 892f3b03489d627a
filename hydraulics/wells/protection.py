"""The sanitary protection zone around a well."""

import math
from typing import Annotated

from nivogram.hydraulics import aquifer
from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.wells.ground import (
    STEADY,
    Conductivity,
    Flow,
    InfluenceRadius,
    Kind,
    Radius,
    Thickness,
    check_radii,
)

FENCE = 10.0  # m, the least radius of the zone that is closed to the public


@calculator(
    source=f"{MUNICIPAL}, example 22",
    valid=f"{STEADY} A natural flow stretches the zone upstream, and fissures carry water far faster.",
)
def protection_zone(
    *,
    kind: Kind,
    flow: Flow,
    conductivity: Conductivity,
    thickness: Thickness,
    radius: Radius,
    influence_radius: InfluenceRadius,
    porosity: Annotated[float, Input("n", "effective porosity", "0.3", most=1, usual=(0.02, 0.45))],
    travel_time: Annotated[float, Input("t", "time that germs survive in the ground", "45 d")],
) -> Sheet:
    """Radius of a well's sanitary protection zone.

    Water from the zone's edge arrives once the well has pumped all the pore water inside it. Under a water
    table the saturated depth is averaged over the cone.
    """
    from scipy.integrate import quad
    from scipy.optimize import brentq

    check_radii(radius, influence_radius)
    deepest = aquifer.thiem(flow, conductivity * thickness, radius, influence_radius)
    if kind == "unconfined" and deepest >= thickness / 2:
        raise Impossible("the well runs dry at this flow. Give a smaller one; see safe-well-yield.")

    def ring(log_distance: float) -> float:
        distance = math.exp(log_distance)
        fall = aquifer.dupuit(flow, conductivity, thickness, distance, influence_radius)
        return float(2 * math.pi * distance**2 * (thickness - fall))

    def excess(edge: float) -> float:
        return float(quad(ring, math.log(radius), math.log(edge))[0]) - ground

    sheet = Sheet()
    ground = sheet.step("ground drained", "V = Q · t / n", flow * travel_time / porosity, "m3")
    if kind == "confined":
        depth = sheet.step("saturated depth", "h = H", thickness, "m")
    else:
        shallowest = math.sqrt(thickness**2 - 2 * thickness * deepest)
        edge = brentq(excess, radius, 2 * math.sqrt(ground / (math.pi * shallowest) + radius**2))
        depth = ground / (math.pi * (edge**2 - radius**2))
        sheet.step("saturated depth", "h = mean of Dupuit's curve over the zone", depth, "m")
    edge = math.sqrt(ground / (math.pi * depth) + radius**2)
    sheet.result("zone_radius", "Rz = √(V / (π · h) + r²)", edge, "m")
    sheet.result("zone_area", "A = π · Rz²", math.pi * edge**2, "ha")
    if edge > influence_radius:
        sheet.warn("The zone passes the radius of influence. Protect the water that feeds the aquifer there.")
    if edge < FENCE:
        sheet.warn(f"The zone is smaller than the {FENCE:g} m that must be fenced in any case.")
    return sheet
