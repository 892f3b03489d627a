"""One sewer or ditch in uniform flow."""

import math
from typing import Annotated, Literal

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sections import Circular, Conduit, Egg, Section, Trapezoid
from nivogram.hydraulics.sewer_limits import breaches
from nivogram.hydraulics.sewers.criteria import MaxFilling, MaxVelocity, MinVelocity, System, limits_of
from nivogram.hydraulics.sewers.walls import VISCOSITY, Slope, Wall
from nivogram.hydraulics.water import DENSITY, GRAVITY, UNIT_WEIGHT

Shape = Literal["circular", "egg", "rectangular", "trapezoidal"]

SAND = 2650.0  # kg/m3


@calculator(
    source=f"{MUNICIPAL}, examples 34 and 35, appendices 7 to 11",
    valid="Steady, uniform flow with a free surface and no backwater.",
)
def part_full_flow(
    *,
    width: Annotated[float, Input("D", "diameter, or width of an egg or of a channel's floor", "300 mm")],
    slope: Slope,
    flow: Annotated[float | None, Input("Q", "flow, to find the depth", "40 l/s")] = None,
    depth: Annotated[float | None, Input("h", "depth, to find the flow", "150 mm", omit=True)] = None,
    shape: Annotated[Shape, Input("", "shape of the section", "circular")] = "circular",
    height: Annotated[float | None, Input("H", "height of a channel", "0.5 m", omit=True)] = None,
    side_slope: Annotated[
        float | None, Input("m", "run of a trapezoid's sides for each metre up", "2", omit=True)
    ] = None,
    wall: Wall,
    grain: Annotated[float | None, Input("d", "grain of sand that must keep moving", "1 mm")] = None,
    system: System = "foul",
    min_velocity: MinVelocity = None,
    max_velocity: MaxVelocity = None,
    max_filling: MaxFilling = None,
) -> Sheet:
    """Capacity of a sewer or ditch, and its depth, velocity and bed shear at a flow.

    With a roughness the figures are those of design tables: Prandtl and Colebrook when full, and part-full
    curves that allow for the drag of the air. With Manning's n they are the simulator's. A channel needs
    Manning's n. The sewer is checked against the limits of its system.
    """
    if flow is not None and depth is not None:
        raise Impossible("both a flow and a depth are given. Give one, and the other follows.")
    section = _section(shape, width, height, side_slope)
    if isinstance(section, Trapezoid) and wall.manning is None:
        raise Impossible("a channel needs Manning's n, such as 0.014 for concrete.")
    sewer = wall.conduit(section, slope)

    sheet = Sheet()
    sheet.step("area when full", "Af = of the section", section.area(section.height), "m2")
    sheet.step("wetted perimeter when full", "Pf = of the section", section.perimeter(section.height), "m")
    sheet.step("hydraulic radius when full", "Rf = Af / Pf", section.hydraulic_radius(section.height), "m")
    sheet.result("full_velocity", wall.formula, sewer.full_velocity, "m/s", ν=VISCOSITY)
    sheet.result("capacity", "Qf = Af · vf", sewer.capacity, "l/s")
    if depth is not None:
        if depth > section.height:
            raise Impossible(f"the depth is above the height of the section, {section.height:g} m.")
        flow = sheet.result("flow", "Q = uniform flow at that depth", sewer.flow_at(depth), "l/s")
    elif flow is not None and flow <= sewer.capacity:
        depth = sheet.result("depth", "h = depth of that uniform flow", sewer.normal_depth(flow), "m")
    if depth is not None:
        _note_state(sheet, sewer, depth, grain)

    limits = limits_of(system, min_velocity=min_velocity, max_velocity=max_velocity, max_filling=max_filling)
    for breach in breaches(sewer, flow or 0.0, limits):
        sheet.warn(f"As a {system} sewer, {breach.said}.")
    fillings = np.linspace(0, 1, 51)
    rating = Curve("uniform flow", sewer.flow_at(fillings * section.height), fillings)
    sheet.plot = Plot("Filling by flow", Axis("flow", "l/s"), Axis("filling", "%"), [rating])
    return sheet


def _section(shape: Shape, width: float, height: float | None, side_slope: float | None) -> Section:
    if (side_slope is not None) != (shape == "trapezoidal"):
        raise Impossible("a trapezoidal section needs a side slope, and no other shape takes one.")
    if (height is None) != (shape in ("circular", "egg")):
        raise Impossible("a rectangular or trapezoidal section needs a height, and no other shape takes one.")
    if height is not None:
        return Trapezoid(width, height, side_slope or 0.0)
    return Circular(width) if shape == "circular" else Egg(width)


def _note_state(sheet: Sheet, sewer: Conduit, depth: float, grain: float | None) -> None:
    section = sewer.section
    sheet.result("filling", "f = h / H", depth / section.height, "%", H=section.height)
    area = sheet.step("area", "A = of the water", section.area(depth), "m2")
    sheet.step("wetted perimeter", "P = of the water", section.perimeter(depth), "m")
    surface = sheet.step("top width", "B = of the water", section.top_width(depth), "m")
    radius = sheet.result("hydraulic_radius", "R = A / P", section.hydraulic_radius(depth), "m")
    velocity = sheet.result("velocity", "v = Q / A", sewer.velocity_at(depth), "m/s")
    sheet.result("froude", "Fr = v · √(B / (g · A))", velocity * math.sqrt(surface / (GRAVITY * area)))
    shear = sheet.result("shear", "τ = ρ · g · R · I", UNIT_WEIGHT * radius * sewer.slope, "Pa")
    if grain is not None:
        needed = 0.047 * (SAND - DENSITY) * GRAVITY * grain  # Meyer-Peter and Müller
        if shear < sheet.result("critical_shear", "τc = 0.047 · (ρs - ρ) · g · d", needed, "Pa", ρs=SAND):
            sheet.warn("The shear on the bed is too low to move this grain, so it settles.")


@calculator(
    source=f"{MUNICIPAL}, examples 34 and 35",
    valid="Closed sections running just full, in rough turbulent flow.",
)
def special_profile(
    *,
    width: Annotated[float, Input("D", "width of the profile", "1.3 m")],
    area_factor: Annotated[float, Input("a", "its area over the square of its width", "0.711")],
    radius_factor: Annotated[float, Input("r", "its hydraulic radius over its width", "0.216")],
    slope: Slope,
    manning: Annotated[float, Input("n", "Manning's n", "0.013", usual=(0.008, 0.05))] = 0.013,
) -> Sheet:
    """Capacity of a sewer of any profile, and the round pipe that equals it.

    A round sewer with a dry-weather channel has a = 0.711 and r = 0.216. A flattened one, 0.63 of its
    width high, has a = 0.484 and r = 0.185.
    """
    if radius_factor > 1.01 * math.sqrt(area_factor / (4 * math.pi)):
        raise Impossible("no shape has so large a hydraulic radius for its area. Check the two factors.")
    sheet = Sheet()
    area = sheet.result("area", "A = a · D²", area_factor * width**2, "m2")
    radius = sheet.step("hydraulic radius", "R = r · D", radius_factor * width, "m")
    velocity = Conduit(Circular(4 * radius), slope, manning).full_velocity
    sheet.result("full_velocity", "v = R^(2 / 3) · √(I) / n", velocity, "m/s")
    capacity = sheet.result("capacity", "Q = A · v", area * velocity, "l/s")
    unit_pipe = Conduit(Circular(1), slope, manning).capacity
    formula = "De = (4^(5 / 3) / π · A · R^(2 / 3))^(3 / 8)"
    equivalent = sheet.result("equivalent_diameter", formula, (capacity / unit_pipe) ** (3 / 8), "m")
    sheet.result("width_ratio", "w = D / De", width / equivalent)
    return sheet
