"""A sewer that meets the river: its levels, and its flow when the river backs it up."""

from typing import Annotated

from nivogram.hydraulics.calculator import ANY, Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.friction import mean_velocity, resistance
from nivogram.hydraulics.sections import Circular
from nivogram.hydraulics.sewers.walls import VISCOSITY, Slope, Wall


@calculator(
    source=f"{MUNICIPAL}, example 35",
    valid="One straight reach at one slope.",
)
def outfall_levels(
    *,
    ground: Annotated[float, Input("Z", "ground level at the upper end", "0 m", least=ANY)],
    cover: Annotated[float, Input("c", "cover at the upper end", "1 m")],
    length: Annotated[float, Input("L", "length of the reach", "300 m")],
    slope: Slope,
    height: Annotated[float, Input("H", "inside height of the sewer", "1.2 m")],
    thickness: Annotated[float, Input("s", "thickness of its wall", "15 cm", least=0)] = 0.15,
    bedding: Annotated[float, Input("b", "thickness of its bedding", "10 cm", least=0)] = 0.1,
    river: Annotated[float | None, Input("Zr", "level of the river", "-2.4 m", least=ANY)] = None,
) -> Sheet:
    """Levels of a sewer and its trench at the outfall, and how far the river stands in it."""
    sheet = Sheet()
    top = sheet.result("top_level", "Zt = Z - c - L · I", ground - cover - length * slope, "m")
    invert = sheet.result("invert_level", "Zi = Zt - s - H", top - thickness - height, "m")
    sheet.result("trench_level", "Zb = Zi - s - b", invert - thickness - bedding, "m")
    if river is not None:
        backwater = sheet.result("backwater", "y = max(Zr - Zi, 0)", max(river - invert, 0), "m")
        if backwater > 0.005:
            sheet.warn(
                "The river stands above the invert and slows the sewer. A lower profile lifts the invert."
            )
    return sheet


@calculator(
    source=f"{MUNICIPAL}, example 31",
    valid="A round sewer that is full from end to end. Losses at its entry and exit are left out.",
)
def surcharged_capacity(
    *,
    diameter: Annotated[float, Input("D", "inside diameter", "500 mm")],
    length: Annotated[float, Input("L", "length", "500 m")],
    upper_level: Annotated[float, Input("Z1", "water level allowed at the upper end", "104 m", least=ANY)],
    lower_level: Annotated[float, Input("Z2", "water level at the outfall", "100 m", least=ANY)],
    catchment: Annotated[float | None, Input("F", "area that it drains", "10 ha")] = None,
    runoff: Annotated[float | None, Input("Ψ", "runoff coefficient of that area", "0.4", most=1)] = None,
    wall: Wall,
) -> Sheet:
    """Flow of a sewer under pressure, and the rain that it then copes with.

    Look the rain up on the local curves, at the time of concentration, to find its return period.
    """
    if upper_level <= lower_level:
        raise Impossible("the upper level must be above the lower one, or nothing flows out.")
    if (catchment is None) != (runoff is None):
        raise Impossible(
            "the rain needs both the catchment and its runoff coefficient. Give both or neither."
        )
    sheet = Sheet()
    gradient = sheet.result("gradient", "I = (Z1 - Z2) / L", (upper_level - lower_level) / length, "‰")
    sewer = wall.conduit(Circular(diameter), gradient)
    sheet.step("hydraulic radius", "Rf = D / 4", diameter / 4, "m")
    sheet.result("velocity", wall.formula, sewer.full_velocity, "m/s", ν=VISCOSITY)
    flow = sheet.result("flow", "Q = vf · π · D² / 4", sewer.capacity, "l/s")
    if catchment and runoff:
        sheet.result("rain_intensity", "i = Q / (Ψ · F)", flow / (runoff * catchment), "l/s/ha")
    return sheet


@calculator(
    source=f"{MUNICIPAL}, example 32",
    valid="A round sewer that is full, under ground that rises evenly.",
)
def flooded_length(
    *,
    flow: Annotated[float, Input("Q", "flow", "1000 l/s")],
    diameter: Annotated[float, Input("D", "inside diameter", "1000 mm")],
    friction_factor: Annotated[float, Input("λ", "friction factor", "0.03", usual=(0.01, 0.06))],
    ground_slope: Annotated[float, Input("Ig", "rise of the ground upstream", "4.5 ‰", least=0, most=1)],
    excess: Annotated[float, Input("e", "head above the ground at the lower end", "0.5 m", least=ANY)],
    basement: Annotated[float, Input("b", "depth of basements", "1.5 m", least=0)] = 1.5,
) -> Sheet:
    """How far up a surcharged sewer manholes overflow and basements flood.

    Open manholes belong upstream of where the head falls below the ground, and house connections upstream
    of where it falls below the basements.
    """
    sheet = Sheet()
    sheet.result("velocity", "v = 4 · Q / (π · D²)", mean_velocity(flow, diameter), "m/s")
    gradient = resistance(friction_factor / diameter, diameter) * flow**2
    sheet.result("gradient", "I = λ / D · v² / (2 · g)", gradient, "‰")
    gain = ground_slope - gradient
    if gain <= 0:
        sheet.warn("The head rises faster than the ground, so no place upstream is safer than the lower end.")
        return sheet
    sheet.result("first_manhole", "x = max(e, 0) / (Ig - I)", max(excess, 0) / gain, "m")
    sheet.result("first_basement", "xb = max(e + b, 0) / (Ig - I)", max(excess + basement, 0) / gain, "m")
    return sheet
