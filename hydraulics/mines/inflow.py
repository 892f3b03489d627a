"""Forecasts of a mine's inflow, and keeping clear of an inrush."""

import math
from typing import Annotated

from nivogram.hydraulics import aquifer, mine_inflow
from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING

LEAST_PILLAR = 10.0  # m of proven ground ahead of a face
PILLAR_HEIGHTS = 10.0
_BELOW_BASE = "The drawdown passes the aquifer's base. Only the part down to the base brings water."


@calculator(source=f"{MINING}, section 3.1", valid="Workings of like size in like ground and climate.")
def mine_inflow_by_analogy(
    *,
    known_inflow: Annotated[float, Input("Q1", "inflow measured in the like workings", "1200 m3/d")],
    known_drawdown: Annotated[float, Input("s1", "drawdown there", "15 m")],
    drawdown: Annotated[float, Input("s", "drawdown that the new workings need", "25 m")],
    known_thickness: Annotated[
        float | None, Input("H1", "saturated thickness there, if unconfined", "40 m")
    ] = None,
    thickness: Annotated[float | None, Input("H", "saturated thickness here, if unconfined", "50 m")] = None,
) -> Sheet:
    """Inflow to new workings, scaled from like ones.

    Confined water grows in proportion to the drawdown. Give both thicknesses for unconfined water, which
    grows more slowly because the aquifer thins as it drains.
    """
    sheet = Sheet()
    if thickness is None and known_thickness is None:
        inflow = mine_inflow.confined_analogy(known_inflow, known_drawdown, drawdown)
        sheet.result("inflow", "Q = Q1 · s / s1", inflow, "m3/d")
        return sheet
    if thickness is None or known_thickness is None:
        raise Impossible("only one thickness is given. Give both for unconfined water, or neither.")
    if drawdown > thickness or known_drawdown > known_thickness:
        sheet.warn(_BELOW_BASE)
    inflow = mine_inflow.unconfined_analogy(
        known_inflow, known_drawdown, known_thickness, drawdown, thickness
    )
    drained = {"s": min(drawdown, thickness), "s1": min(known_drawdown, known_thickness)}
    sheet.result("inflow", "Q = Q1 · (2 · H - s) · s / ((2 · H1 - s1) · s1)", inflow, "m3/d", **drained)
    return sheet


@calculator(source=f"{MINING}, section 3.2", valid="Level drifts in the same ground as the measured ones.")
def mine_inflow_by_length(
    *,
    known_inflow: Annotated[float, Input("Q1", "inflow measured in the like drifts", "600 m3/d")],
    known_length: Annotated[float, Input("L1", "their length", "1500 m")],
    length: Annotated[float, Input("L", "length of the planned drifts", "4000 m")],
) -> Sheet:
    """Inflow in proportion to the length driven."""
    sheet = Sheet()
    specific = sheet.result("specific_inflow", "q = Q1 / L1", known_inflow / known_length, "m3/d/m")
    sheet.result("inflow", "Q = q · L", mine_inflow.by_extent(specific, length), "m3/d")
    return sheet


@calculator(source=f"{MINING}, section 3.2", valid="Workings in the same ground as the measured ones.")
def mine_inflow_by_area(
    *,
    known_inflow: Annotated[float, Input("Q1", "inflow measured in the like workings", "900 m3/d")],
    known_area: Annotated[float, Input("A1", "their area in plan", "6 ha")],
    area: Annotated[float, Input("A", "area of the planned workings", "15 ha")],
) -> Sheet:
    """Inflow in proportion to the area opened."""
    sheet = Sheet()
    specific = sheet.result("specific_inflow", "q = Q1 / A1", known_inflow / known_area, "m3/d/ha")
    sheet.result("inflow", "Q = q · A", mine_inflow.by_extent(specific, area), "m3/d")
    return sheet


@calculator(
    source="Thiem's and Dupuit's formulas, with Kusakin's radius",
    valid="Steady flow in porous ground, to workings at most three times as long as wide. Not karst.",
)
def mine_inflow_by_large_well(
    *,
    area: Annotated[float, Input("A", "area of the workings in plan", "7 ha")],
    conductivity: Annotated[float, Input("k", "hydraulic conductivity", "1.5 m/d")],
    thickness: Annotated[float, Input("m", "saturated thickness of the aquifer", "30 m")],
    drawdown: Annotated[float, Input("s", "drawdown below the static level", "60 m")],
    confined_head: Annotated[
        float, Input("hc", "static level above the aquifer's roof; 0 m if unconfined", "40 m", least=0)
    ] = 0.0,
    reach: Annotated[
        float | None, Input("Rw", "reach of the cone beyond the workings; else Kusakin's", "800 m", omit=True)
    ] = None,
) -> Sheet:
    """Inflow to workings taken as one large well.

    The flow is confined until the level reaches the aquifer's roof, and unconfined below it.
    """
    sheet = Sheet()
    if drawdown > confined_head + thickness:
        sheet.warn(_BELOW_BASE)
    radius = sheet.result("equivalent_radius", "r = √(A / π)", mine_inflow.equivalent_radius(area), "m")
    pressure = sheet.step("drawdown above the roof", "sc = min(s, hc)", min(drawdown, confined_head), "m")
    drained = min(drawdown - pressure, thickness)
    sheet.step("drawdown below the roof", "su = min(s - sc, m)", drained, "m")
    if reach is None:
        reach = aquifer.kusakin_radius(pressure + drained, conductivity, thickness)
        sheet.step("reach of the cone", "Rw = 2 · (sc + su) · √(m · k · 86400)", reach, "m")
    influence = sheet.result("influence_radius", "R = r + Rw", radius + reach, "m")
    inflow = mine_inflow.large_well(drawdown, conductivity, thickness, radius, influence, confined_head)
    sheet.result("inflow", "Q = π · k · (2 · m · sc + (2 · m - su) · su) / ln(R / r)", inflow, "m3/d")
    return sheet


@calculator(
    source=f"{MINING}, tasks 5 and 6",
    valid="Driving towards a fault or old workings. Where the sides are at risk too, drill a fan.",
    preliminary=True,
)
def probe_drilling(
    *,
    hole_length: Annotated[float, Input("l", "reach of the holes ahead of the face", "60 m")],
    pillar: Annotated[
        float, Input("p", "proven ground kept ahead, 10 to 20 m", "10 m", usual=(LEAST_PILLAR, math.inf))
    ] = LEAST_PILLAR,
    distance: Annotated[float | None, Input("L", "length to drive", "420 m")] = None,
) -> Sheet:
    """How far a face may advance behind a dry probe hole."""
    if pillar >= hole_length:
        raise Impossible("the holes do not reach beyond the pillar. Give longer holes.")
    sheet = Sheet()
    advance = sheet.result("advance", "a = l - p", hole_length - pillar, "m")
    if distance is not None:
        rounds = sheet.result("rounds", "n = ceil(L / a)", math.ceil(distance / advance - 1e-9))
        sheet.result("drilling", "Ld = n · l", rounds * hole_length, "m")
    return sheet


@calculator(
    source=f"{MINING}, task 7",
    valid="A rule of thumb for sound rock. It takes no account of the water's pressure.",
    preliminary=True,
)
def safety_pillar(
    *, height: Annotated[float, Input("h", "height of the drift as excavated", "3 m")]
) -> Sheet:
    """The least distance between a drift and an aquifer."""
    sheet = Sheet()
    sheet.result("pillar", f"p = {PILLAR_HEIGHTS:g} · h", PILLAR_HEIGHTS * height, "m")
    return sheet
