"""Wells whose cones overlap."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, NamedTuple

import numpy as np

from nivogram.hydraulics import aquifer
from nivogram.hydraulics.calculator import ANY, Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.wells.ground import (
    STEADY,
    Conductivity,
    InfluenceRadius,
    Kind,
    Radius,
    Thickness,
    check_entrance,
    check_radii,
)

GRID = 201  # points along each side of a pit; an odd number includes the middles
_DRY = "a well runs dry. Pump less from each, with more wells or wider ones."


class Position(NamedTuple):
    """A place in plan."""

    x: Annotated[float, Input("", "x", "8 m", least=ANY)]
    y: Annotated[float, Input("", "y", "0 m", least=ANY)]


class Well(NamedTuple):
    """A pumped well, or with no flow a point to observe."""

    name: Annotated[str, Input("", "name", "B1")]
    x: Annotated[float, Input("", "x", "8 m", least=ANY)]
    y: Annotated[float, Input("", "y", "0 m", least=ANY)]
    flow: Annotated[float, Input("", "flow", "6.9 l/s", least=0)]


@calculator(source=f"{MUNICIPAL}, example 21", valid=f"{STEADY} The wells are screened down to the base.")
def well_group(
    *,
    kind: Kind,
    conductivity: Conductivity,
    thickness: Thickness,
    influence_radius: InfluenceRadius,
    radius: Radius,
    wells: Annotated[
        Sequence[Well],
        Input(
            "",
            "the wells, and points with no flow",
            "B1, -8 m, 0 m, 6.9 l/s; B2, 8 m, 0 m, 6.9 l/s; edge, 0 m, 5 m, 0 l/s",
        ),
    ],
) -> Sheet:
    """Drawdown in and around a group of wells.

    Each well draws a place down by Q ln(R/r) / 2πkH. In a confined aquifer these add up. In an unconfined
    one their sum is (H² - h²) / 2H.
    """
    pumped = [well for well in wells if well.flow]
    if not pumped:
        raise Impossible("no well is pumped. Give at least one a flow.")
    _check_layout(pumped, radius, influence_radius)
    x, y, flows = np.array([(well.x, well.y, well.flow) for well in wells]).T
    sums = _log_sums(x, y, wells, flows, radius, influence_radius)
    drawdowns = confined = sums / (2 * math.pi * conductivity * thickness)
    if kind == "unconfined":
        if confined.max() >= thickness / 2:
            raise Impossible(_DRY)
        drawdowns = aquifer.unconfined_drawdown(confined, thickness)
    screens = thickness - drawdowns * (kind == "unconfined")
    velocities = aquifer.entrance_velocity(flows, radius, screens)

    sheet = Sheet()
    sheet.result("total_flow", "Q = sum over the wells", flows.sum(), "l/s")
    deepest, fastest = int(drawdowns.argmax()), int(velocities.argmax())
    sheet.findings["deepest"] = wells[deepest].name
    sheet.step("pull on the deepest", "Σ = sum of Qi · ln(R / ri)", sums[deepest], "m3/s")
    formula = "Σ / (2 · π · k · H)" if kind == "confined" else "H - √(H² - Σ / (π · k))"
    sheet.result("greatest_drawdown", f"s = {formula}", drawdowns[deepest], "m")
    busiest = {"Qi": flows[fastest], "hi": screens[fastest]}
    sheet.result("entrance_velocity", "v = Qi / (2 · π · r · hi)", velocities[fastest], "mm/s", **busiest)
    check_entrance(sheet, velocities[fastest], conductivity)
    columns = {"well": "", "flow": "l/s", "drawdown": "m", "entrance velocity": "mm/s"}
    sheet.table(
        "wells", columns, zip((well.name for well in wells), flows, drawdowns, velocities, strict=True)
    )
    return sheet


@calculator(
    source=f"{MUNICIPAL}, example 21",
    valid=f"{STEADY} It is unconfined, and the wells are alike and screened down to the base.",
)
def pit_dewatering(
    *,
    length: Annotated[float, Input("", "size of the pit along x", "6 m")],
    width: Annotated[float, Input("", "size of the pit along y", "10 m")],
    wells: Annotated[Sequence[Position], Input("", "wells, from the pit's centre", "-8 m, 0 m; 8 m, 0 m")],
    floor: Annotated[float, Input("zf", "elevation of the pit's floor", "116.5 m", least=ANY)],
    static_level: Annotated[float, Input("zs", "elevation of the water table", "118.4 m", least=ANY)],
    base: Annotated[float, Input("zb", "elevation of the aquifer's base", "100 m", least=ANY)],
    margin: Annotated[float, Input("hc", "capillary rise to keep under the floor", "0.4 m", least=0)],
    conductivity: Conductivity,
    radius: Radius,
    influence_radius: InfluenceRadius,
) -> Sheet:
    """The flow that keeps a building pit dry.

    The wells pump equal flows, just enough for the point of the pit that they draw down least.
    """
    _check_layout(wells, radius, influence_radius)
    if static_level <= floor - margin:
        raise Impossible("the water table is already under the floor and its margin. No wells are needed.")
    if floor - margin <= base:
        raise Impossible("the floor and its margin reach the aquifer's base, which wells cannot dry.")
    sheet = Sheet()
    thickness = sheet.step("saturated thickness", "H = zs - zb", static_level - base, "m")
    target = sheet.result("depth_under_pit", "h = zf - hc - zb", floor - margin - base, "m")
    alike = np.ones(len(wells))
    side = np.linspace(-0.5, 0.5, GRID)
    x, y = (axis.ravel() for axis in np.meshgrid(length * side, width * side))
    sums = _log_sums(x, y, wells, alike, radius, influence_radius)
    wettest = int(sums.argmin())
    if not sums[wettest]:
        raise Impossible("part of the pit is beyond the reach of every well. Move the wells closer.")
    sheet.findings["wettest_point"] = f"x = {x[wettest]:.4g} m, y = {y[wettest]:.4g} m"
    sheet.step("pull on the wettest point", "Σp = sum of ln(R / ri)", sums[wettest])
    flow = math.pi * conductivity * (thickness**2 - target**2) / sums[wettest]
    sheet.result("flow_per_well", "Q = π · k · (H² - h²) / Σp", flow, "l/s")
    sheet.result("total_flow", f"Qt = {len(wells)} · Q", len(wells) * flow, "l/s")

    well_x, well_y = np.array(wells, dtype=float).T
    pull = _log_sums(well_x, well_y, wells, alike, radius, influence_radius).max()
    sheet.step("pull on the deepest well", "Σw = sum of ln(R / ri)", pull)
    squared = thickness**2 - flow * pull / (math.pi * conductivity)
    if squared <= 0:
        raise Impossible("the wells run dry before the pit does. Give more wells, or wider or closer ones.")
    depth = sheet.result("depth_in_well", "h0 = √(H² - Q · Σw / (π · k))", math.sqrt(squared), "m")
    sheet.result("level_in_well", "z0 = zb + h0", base + depth, "m")
    velocity = aquifer.entrance_velocity(flow, radius, depth)
    sheet.result("entrance_velocity", "v = Q / (2 · π · r · h0)", velocity, "mm/s")
    check_entrance(sheet, velocity, conductivity)
    return sheet


def _log_sums(
    x: aquifer.Floats,
    y: aquifer.Floats,
    wells: Sequence[Well | Position],
    flows: aquifer.Floats,
    radius: float,
    influence_radius: float,
) -> aquifer.Floats:
    """Σ Q ln(R/r) at each point, which is Thiem's drawdown for 2πT = 1."""
    distances = (np.maximum(np.hypot(x - well.x, y - well.y), radius) for well in wells)
    return sum(
        aquifer.thiem(flow, 1 / (2 * math.pi), distance, influence_radius)
        for flow, distance in zip(flows, distances, strict=True)
    )


def _check_layout(wells: Sequence[Well | Position], radius: float, influence_radius: float) -> None:
    check_radii(radius, influence_radius)
    for one, other in combinations(wells, 2):
        if math.hypot(one.x - other.x, one.y - other.y) < 2 * radius:
            raise Impossible(f"two wells overlap at x = {one.x:g} m, y = {one.y:g} m. Move one of them.")
