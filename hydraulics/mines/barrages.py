"""Timber and masonry barrages, which shut water out of a drift."""

import math
from typing import Annotated, Literal

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.mines.building_size import adopt
from nivogram.hydraulics.water import UNIT_WEIGHT

Shape = Literal["cylindrical", "spherical", "wedge"]
Rock = Literal["soft", "medium", "hard"]

THICKEST_SEGMENT = 3.0  # m
LEAST_SAFETY = 1.5
TIGHT = 0.02 / 3600  # m3/s through the barrage
# The inner radius in spans, and the seat's angle in degrees. A wedge has no figures for medium rock.
_SEATS: dict[Shape, dict[Rock, tuple[float, float]]] = {
    "cylindrical": {"soft": (1.5, 20), "medium": (1.2, 28), "hard": (0.85, 36)},
    "spherical": {"soft": (2.5, 12), "medium": (2.0, 15), "hard": (1.5, 20)},
    "wedge": {"soft": (2.0, 30), "medium": (2.0, 30), "hard": (1.5, 38)},
}


@calculator(
    source=f"{MINING}, task 11", valid="Low pressures, and beams set in sound rock.", preliminary=True
)
def timber_barrage(
    *,
    width: Annotated[float, Input("b", "width of the drift", "2 m")],
    pressure: Annotated[float, Input("p", "pressure of the water", "0.3 MPa", head=True)],
    bending: Annotated[
        float, Input("Kb", "allowed bending stress: fir 4, pine 5, oak 6, beech 7 MPa", "5 MPa")
    ],
    rock_strength: Annotated[float, Input("Kc", "allowed pressure on the rock", "2.5 MPa")],
) -> Sheet:
    """Thickness of a timber barrage.

    Each beam spans the drift and rests in a recess at either end. Sizes are rounded up to 10 cm.
    """
    if pressure >= rock_strength:
        raise Impossible("the water presses harder than the rock can bear. Choose a site in stronger rock.")
    sheet = Sheet()
    seat = pressure * width / (2 * (rock_strength - pressure))
    sheet.result("least_recess", "l0 = p · b / (2 · (Kc - p))", seat, "m")
    recess = adopt(sheet, "recess", "l = l0", seat, 0.1)
    beam = sheet.result("beam_length", "L = b + 2 · l", width + 2 * recess, "m")
    needed = beam * math.sqrt(3 * pressure / (4 * bending))
    sheet.result("least_thickness", "d0 = L · √(3 · p / (4 · Kb))", needed, "m")
    adopt(sheet, "thickness", "d = d0", needed, 0.1)
    return sheet


@calculator(
    source=f"{MINING}, tasks 12 to 14",
    valid="Brick barrages in sound, tight rock, with seats cut at the angle α to the drift's axis.",
    preliminary=True,
)
def masonry_barrage(
    *,
    shape: Annotated[Shape, Input("", "cylindrical suits narrow drifts, a wedge wide ones", "spherical")],
    rock: Annotated[Rock, Input("", "the rock, which sets the radius and the seat's angle", "soft")],
    width: Annotated[float, Input("b", "width of the drift", "1.7 m")],
    height: Annotated[float, Input("h", "height of the drift", "1.7 m")],
    pressure: Annotated[float, Input("p", "pressure of the water", "2.4525 MPa", head=True)],
    strength: Annotated[float, Input("Kc", "allowed pressure on the weaker of wall and rock", "2 MPa")],
    shear_strength: Annotated[float, Input("τa", "allowed shear in the weaker of the two", "0.3 MPa")],
    segments: Annotated[int, Input("n", "segments, one behind the other", "2")] = 1,
    segment_thickness: Annotated[
        float | None, Input("dn", "a thickness to check; else the least that will do", "3 m", omit=True)
    ] = None,
    conductivity: Annotated[float, Input("f", "conductivity of the wall", "2.145e-5 m/h")] = 2.145e-5 / 3600,
) -> Sheet:
    """Thickness of a masonry barrage, with its checks.

    Each segment carries an equal share of the pressure as an arch, and all together resist shear along the
    drift's perimeter. The thickness that meets both is checked for the pressure on its seat and for leakage.
    """
    sheet = Sheet()
    spans, degrees = _SEATS[shape][rock]
    if shape == "cylindrical":
        span = sheet.step("span", "B = b", width, "m")
    else:
        span = sheet.step("span", "B = max(b, h)", max(width, height), "m")
    radius = sheet.result("inner_radius", f"r = {spans:g} · B", spans * span, "m")
    angle = sheet.result("seat_angle", f"α = {degrees:g} · π / 180", math.radians(degrees), "deg")
    arch = _arch(sheet, shape, span, radius, pressure, segments * strength)
    force = sheet.result("force", "F = p · b · h", pressure * width * height, "MN")
    shear_line = force / (2 * (width + height))
    sheared = sheet.result(
        "thickness_for_shear", "ds = F / (2 · (b + h) · τa)", shear_line / shear_strength, "m"
    )
    needed = max(arch, sheared / segments)
    if segment_thickness is None:
        segment_thickness = adopt(sheet, "segment_thickness", "dn = max(da, ds / n)", needed, 0.1)
    elif segment_thickness < needed:
        sheet.warn(f"The barrage is too thin: each segment needs {needed:.2f} m.")
    if segment_thickness > THICKEST_SEGMENT:
        sheet.warn(f"Segments are seldom built over {THICKEST_SEGMENT:g} m thick. Try more of them.")
    total = sheet.result("thickness", "d = n · dn", segments * segment_thickness, "m")
    sheet.result("shear_stress", "τ = F / (2 · (b + h) · d)", shear_line / total, "MPa")

    seat = _seat(sheet, shape, width, height, segment_thickness, angle)
    bearing = force / (segments * seat * math.sin(angle))
    sheet.result("seat_pressure", "K0 = F / (n · A · sin(α))", bearing, "MPa")
    if sheet.result("safety_factor", "η = Kc / K0", strength / bearing) < LEAST_SAFETY:
        sheet.warn(f"The seat's safety factor is below {LEAST_SAFETY}. Give a greater segment thickness.")
    head = sheet.result("head", "H = p / (ρ · g)", pressure / UNIT_WEIGHT, "m")
    leakage = conductivity * head * width * height / total
    if sheet.result("leakage", "Q = f · H · b · h / d", leakage, "m3/h") > TIGHT:
        sheet.warn(f"It leaks more than {TIGHT * 3600:g} m3/h. Thicken or seal the barrage.")
    return sheet


def _arch(sheet: Sheet, shape: Shape, span: float, radius: float, pressure: float, strength: float) -> float:
    """The thickness of one segment in compression. `strength` is that of all segments together."""
    spare = (2 if shape == "wedge" else 1) * strength - pressure
    if spare <= 0:
        raise Impossible("no thickness can carry this pressure. Give more segments or a stronger wall.")
    if shape == "cylindrical":
        formula, thickness = "p · r / (n · Kc - p)", pressure * radius / spare
    elif shape == "spherical":
        formula, thickness = "r · (√(n · Kc / (n · Kc - p)) - 1)", radius * (math.sqrt(strength / spare) - 1)
    else:
        formula = "p · r / (2 · n · Kc - p) + B² / (8 · r)"
        thickness = pressure * radius / spare + span**2 / (8 * radius)
    return sheet.result("segment_for_pressure", f"da = {formula}", thickness, "m")


def _seat(sheet: Sheet, shape: Shape, width: float, height: float, thickness: float, angle: float) -> float:
    """The area on which one segment meets the rock: two faces, a cone's mantle, or a pyramid's."""
    slant, recess = thickness / math.cos(angle), thickness * math.tan(angle)
    if shape == "cylindrical":
        formula, area = "2 · dn · h", 2 * thickness * height
    elif shape == "spherical":
        formula = "π · dn / cos(α) · (B + dn · tan(α))"
        area = math.pi * slant * (max(width, height) + recess)
    else:
        formula = "2 · dn / cos(α) · (b + h + 2 · dn · tan(α))"
        area = 2 * slant * (width + height + 2 * recess)
    return sheet.result("seat_area", f"A = {formula}", area, "m2")
