"""One well: its yield, its entrance velocity, and its drawdown over time."""

import math
from typing import Annotated, Literal

import numpy as np

from nivogram.hydraulics import aquifer
from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING, MUNICIPAL
from nivogram.hydraulics.wells.ground import (
    STEADY,
    Conductivity,
    Flow,
    InfluenceRadius,
    Kind,
    Radius,
    Thickness,
    check_entrance,
    check_radii,
)


@calculator(
    source=f"{MINING}, tasks 1 and 2", valid=f"{STEADY} A confined level stays above the aquifer's roof."
)
def well_yield(
    *,
    kind: Kind,
    conductivity: Conductivity,
    thickness: Thickness,
    radius: Radius,
    drawdown: Annotated[float, Input("s", "drawdown at the well's wall", "2 m")],
    influence_radius: Annotated[
        float | None, Input("R", "radius of influence, where it is known", "350 m", omit=True)
    ] = None,
    rule: Annotated[
        Literal["kusakin", "sichardt"], Input("", "or the rule to estimate it by", "kusakin")
    ] = "kusakin",
    penetration: Annotated[
        float, Input("p", "share of the thickness that the well enters", "0.7", most=1, omit=True)
    ] = 1.0,
) -> Sheet:
    """Yield of a well at a given drawdown.

    The formula is Thiem's in a confined aquifer and Dupuit's in an unconfined one. A well that stops short
    of the base is corrected by Hantush's skin in the first and by Forchheimer's share in the second.
    """
    sheet = Sheet()
    if influence_radius is None:
        influence_radius = _estimate_reach(sheet, rule, drawdown, conductivity, thickness)
    check_radii(radius, influence_radius)
    screen = penetration * thickness
    if kind == "confined":
        skin = aquifer.penetration_skin(penetration, thickness, radius)
        sheet.step("skin of a partial well", "σ = by the series of Hantush", skin)
        flow = aquifer.thiem_yield(
            drawdown, conductivity * thickness, radius * math.exp(-skin), influence_radius
        )
        sheet.result("flow", "Q = 2 · π · k · H · s / (ln(R / r) + σ)", flow, "l/s")
        sheet.step("wetted screen", "l = p · H", screen, "m")
    else:
        if drawdown >= screen:
            raise Impossible("the drawdown reaches the floor of the well. Give a smaller one.")
        screen = sheet.step("wetted screen", "l = p · H - s", screen - drawdown, "m")
        share = aquifer.forchheimer_share(thickness - drawdown, screen)
        sheet.step("share of a full well's yield", "φ = √(l / (H - s)) · (2 - l / (H - s))^0.25", share)
        flow = share * aquifer.dupuit_yield(drawdown, conductivity, thickness, radius, influence_radius)
        sheet.result("flow", "Q = φ · π · k · (2 · H - s) · s / ln(R / r)", flow, "l/s")
    sheet.result("specific_capacity", "q = Q / s", flow / drawdown, "l/s/m")
    _enter(sheet, flow, radius, screen, conductivity)
    return sheet


@calculator(source=f"{MUNICIPAL}, example 22", valid=f"{STEADY} The well is screened down to the base.")
def safe_well_yield(
    *,
    kind: Kind,
    conductivity: Conductivity,
    thickness: Thickness,
    radius: Radius,
    influence_radius: InfluenceRadius,
    safety_factor: Annotated[
        float, Input("F", "Sichardt's velocity over the one allowed", "4", least=1, usual=(2, math.inf))
    ] = aquifer.SUFFUSION_MARGIN,
) -> Sheet:
    """The most that a well may give without washing out sand.

    It is the flow at which the aquifer's supply equals what the wetted screen may take in.
    """
    check_radii(radius, influence_radius)
    sheet = Sheet()
    allowed = aquifer.critical_velocity(conductivity) / safety_factor
    sheet.result("allowed_velocity", "v = √(k) / (15 · F)", allowed, "mm/s")
    drawdown = allowed * radius * math.log(influence_radius / radius) / conductivity
    if kind == "confined":
        sheet.result("drawdown", "s = v · r · ln(R / r) / k", drawdown, "m")
        screen = sheet.step("wetted screen", "h = H", thickness, "m")
    else:
        sheet.step("drawdown if confined", "c = v · r · ln(R / r) / k", drawdown, "m")
        screen = sheet.result("depth", "h = √(c² + H²) - c", math.hypot(drawdown, thickness) - drawdown, "m")
        sheet.result("drawdown", "s = H - h", thickness - screen, "m")
    sheet.result("flow", "Q = 2 · π · r · h · v", 2 * math.pi * radius * screen * allowed, "l/s")
    return sheet


@calculator(source=f"{MUNICIPAL}, example 21", valid="Sand and gravel, at the outer face of the gravel pack.")
def well_entrance_velocity(
    *,
    flow: Flow,
    radius: Radius,
    screen_length: Annotated[float, Input("l", "length of screen under water", "15.2 m")],
    conductivity: Conductivity,
) -> Sheet:
    """Whether the water entering a well washes out sand.

    Sichardt's velocity lifts the whole soil. The fines begin to move at a half to a quarter of it.
    """
    sheet = Sheet()
    _enter(sheet, flow, radius, screen_length, conductivity)
    return sheet


@calculator(
    source="Theis (1935); Hantush and Jacob (1955)",
    valid="A uniform confined or leaky aquifer with no boundary in reach, and a well that stores nothing.",
)
def well_drawdown(
    *,
    flow: Flow,
    transmissivity: Annotated[float, Input("T", "transmissivity", "460 m2/d")],
    storativity: Annotated[float, Input("S", "storativity", "2e-4", most=1, usual=(1e-7, 0.35))],
    distance: Annotated[float, Input("r", "distance from the well's axis", "90 m")],
    duration: Annotated[float, Input("t", "time since pumping began", "12 h")],
    resistance: Annotated[
        float | None, Input("c", "a leaky cover's thickness over its conductivity", "800 d", omit=True)
    ] = None,
) -> Sheet:
    """Drawdown near a well after a time of pumping."""
    sheet = Sheet()
    u = sheet.step(
        "time factor", "u = r² · S / (4 · T · t)", distance**2 * storativity / (4 * transmissivity * duration)
    )
    leakage = math.inf
    if resistance is not None:
        leakage = sheet.result("leakage_factor", "B = √(T · c)", math.sqrt(transmissivity * resistance), "m")
    formula = "W = E1(u)" if resistance is None else "W = Hantush's function of u and r / B"
    sheet.step("well function", formula, aquifer.leaky_well_function(u, distance / leakage))
    times = duration * np.linspace(0, 1, 61) ** 2  # closer together where the level falls fastest
    drawdowns = aquifer.hantush(flow, transmissivity, storativity, distance, times, leakage)
    sheet.result("drawdown", "s = Q · W / (4 · π · T)", drawdowns[-1], "m")
    curves = [Curve("drawdown", times, drawdowns)]
    sheet.plot = Plot("Drawdown since pumping began", Axis("time", "h"), Axis("drawdown", "m"), curves)
    return sheet


def _estimate_reach(sheet: Sheet, rule: str, drawdown: float, conductivity: float, thickness: float) -> float:
    if rule == "kusakin":
        formula, reach = "2 · s · √(H · k · 86400)", aquifer.kusakin_radius(drawdown, conductivity, thickness)
    else:
        formula, reach = "3000 · s · √(k)", aquifer.sichardt_radius(drawdown, conductivity)
    return sheet.result("influence_radius", f"R = {formula}", reach, "m")


def _enter(sheet: Sheet, flow: float, radius: float, screen: float, conductivity: float) -> None:
    velocity = aquifer.entrance_velocity(flow, radius, screen)
    sheet.result("entrance_velocity", "v = Q / (2 · π · r · l)", velocity, "mm/s")
    check_entrance(sheet, velocity, conductivity)
