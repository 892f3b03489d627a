"""Drainage channels in the floor of a drift, by Chézy's formula with Bazin's coefficient."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.mines.building_size import adopt
from nivogram.hydraulics.sections import Array, Circular, Section, Trapezoid

SILTING = 0.25  # m/s
SANDING = 0.5  # m/s
_VALID = "Uniform flow in a straight channel. Add freeboard to the depth."

Width = Annotated[float, Input("b", "width of the floor", "0.3 m")]
Depth = Annotated[float, Input("h", "depth of the water", "0.3 m")]
Flow = Annotated[float, Input("Q", "flow", "500 m3/h")]
Slope = Annotated[float, Input("I", "slope", "10 permille", most=1, usual=(0.0005, 0.05))]
SideSlope = Annotated[float, Input("m", "lean of the sides, across over up", "0.58", least=0)]
Floor = Annotated[Literal["flat", "round"], Input("", "a round floor is a half circle", "flat", omit=True)]
Roughness = Annotated[
    float,
    Input(
        "γ",
        "Bazin's roughness: good concrete 0.16, rough 0.46, bare rock 0.85, silted 1, neglected 1.75",
        "0.85",
        usual=(0.06, 1.75),
    ),
]
ScourVelocity = Annotated[
    float | None,
    Input("wmax", "most that the bed stands: clay 0.25, rocky ground 1.25, concrete 3.5 m/s", "1.25 m/s"),
]


@dataclass(frozen=True)
class RoundFloor(Section):
    """A half circle under upright sides."""

    width: float
    height: float

    def _area(self, depth: Array) -> Array:
        bowl = np.minimum(depth, self.width / 2)
        return Circular(self.width).area(bowl) + self.width * (depth - bowl)

    def _perimeter(self, depth: Array) -> Array:
        bowl = np.minimum(depth, self.width / 2)
        return Circular(self.width).perimeter(bowl) + 2 * (depth - bowl)

    def _top_width(self, depth: Array) -> Array:
        return Circular(self.width).top_width(np.minimum(depth, self.width / 2))


def bazin(roughness: float, hydraulic_radius: float) -> float:
    """Chézy's coefficient, C = 87 / (1 + γ/√R)."""
    return 87 / (1 + roughness / math.sqrt(hydraulic_radius))


@calculator(source=f"{MINING}, tasks 21 and 24", valid=_VALID)
def mine_channel_capacity(
    *,
    width: Width,
    depth: Depth,
    slope: Slope,
    roughness: Roughness,
    side_slope: SideSlope = 0.0,
    floor: Floor = "flat",
    scour_velocity: ScourVelocity = None,
) -> Sheet:
    """The flow that a mine channel carries."""
    sheet = Sheet()
    _carry(sheet, _section(width, depth, side_slope, floor), slope, roughness, scour_velocity)
    return sheet


@calculator(source=f"{MINING}, task 22", valid=_VALID)
def mine_channel_slope(
    *,
    flow: Flow,
    width: Width,
    depth: Depth,
    roughness: Roughness,
    side_slope: SideSlope = 0.0,
    floor: Floor = "flat",
    scour_velocity: ScourVelocity = None,
) -> Sheet:
    """The slope that a mine channel needs."""
    sheet = Sheet()
    area, radius, chezy = _measure(sheet, _section(width, depth, side_slope, floor), roughness)
    velocity = sheet.result("velocity", "w = Q / A", flow / area, "m/s")
    sheet.result("slope", "I = w² / (C² · R)", velocity**2 / (chezy**2 * radius), "permille")
    _check_velocity(sheet, velocity, scour_velocity)
    return sheet


@calculator(source=f"{MINING}, task 23", valid=_VALID)
def mine_channel_size(
    *,
    flow: Flow,
    slope: Slope,
    roughness: Roughness,
    side_slope: SideSlope = 0.0,
    proportion: Annotated[float, Input("β", "width of the floor over depth", "1")] = 1.0,
    scour_velocity: ScourVelocity = None,
) -> Sheet:
    """The smallest mine channel for a flow, in steps of 5 cm of depth."""
    from scipy.optimize import brentq

    def spare(depth: float) -> float:
        section = Trapezoid(proportion * depth, depth, side_slope)
        radius = section.hydraulic_radius(depth)
        return section.area(depth) * bazin(roughness, radius) * math.sqrt(slope * radius) - flow

    sheet = Sheet()
    least = sheet.result(
        "least_depth", "h0 = the depth that just carries the flow", brentq(spare, 1e-9, 1e3), "m"
    )
    depth = adopt(sheet, "depth", "h = h0", least, 0.05)
    width = sheet.result("width", "b = β · h", proportion * depth, "m")
    _carry(sheet, Trapezoid(width, depth, side_slope), slope, roughness, scour_velocity)
    return sheet


def _section(width: float, depth: float, side_slope: float, floor: str) -> Section:
    if floor == "flat":
        return Trapezoid(width, depth, side_slope)
    if side_slope:
        raise Impossible("a round floor has upright sides. Leave the side slope out.")
    return RoundFloor(width, depth)


def _measure(sheet: Sheet, section: Section, roughness: float) -> tuple[float, float, float]:
    """The area, the hydraulic radius and Chézy's coefficient of a full section."""
    depth = section.height
    if not isinstance(section, RoundFloor):
        wet, wall = "(b + m · h) · h", "b + 2 · h · √(1 + m²)"
    elif depth >= section.width / 2:
        wet, wall = "π · b² / 8 + b · (h - b / 2)", "π · b / 2 + 2 · (h - b / 2)"
    else:
        wet, wall = "the circle's segment", "the segment's arc"
    area = sheet.result("area", f"A = {wet}", section.area(depth), "m2")
    sheet.result("perimeter", f"U = {wall}", section.perimeter(depth), "m")
    radius = sheet.result("hydraulic_radius", "R = A / U", section.hydraulic_radius(depth), "m")
    return area, radius, sheet.result("chezy", "C = 87 / (1 + γ / √(R))", bazin(roughness, radius))


def _carry(sheet: Sheet, section: Section, slope: float, roughness: float, scour: float | None) -> None:
    area, radius, chezy = _measure(sheet, section, roughness)
    velocity = sheet.result("velocity", "w = C · √(I · R)", chezy * math.sqrt(slope * radius), "m/s")
    sheet.result("capacity", "Qc = A · w", area * velocity, "m3/h")
    _check_velocity(sheet, velocity, scour)


def _check_velocity(sheet: Sheet, velocity: float, scour: float | None) -> None:
    if velocity < SANDING:
        settles, limit = ("Silt", SILTING) if velocity < SILTING else ("Fine sand", SANDING)
        sheet.warn(f"{settles} settles below {limit} m/s. Steepen or line the channel.")
    if scour is not None and velocity > scour:
        sheet.warn(f"At {velocity:.2f} m/s the bed scours. Line the channel, or lay it flatter.")
