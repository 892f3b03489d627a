"""What a steady pumping test says of the aquifer and the well."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from nivogram.hydraulics import aquifer
from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.wells.ground import STEADY, Flow, Kind, Thickness

FARTHEST = 2.5  # times the deepest step's drawdown, beyond which a fitted curve is a guess


class Stage(NamedTuple):
    """One step of a test, once its level has settled."""

    flow: Annotated[float, Input("", "flow", "2.5 l/s")]
    drawdown: Annotated[float, Input("", "drawdown", "1 m")]


@calculator(source=f"{MINING}, task 4", valid=f"{STEADY} For levels that still fall, use nivogram calibrate.")
def conductivity_from_test(
    *,
    kind: Kind,
    thickness: Thickness,
    flow: Flow,
    near_distance: Annotated[float, Input("r1", "distance to the nearer piezometer", "20 m")],
    near_drawdown: Annotated[float, Input("s1", "its drawdown", "1.3 m")],
    far_distance: Annotated[float, Input("r2", "distance to the farther piezometer", "70 m")],
    far_drawdown: Annotated[float, Input("s2", "its drawdown", "0.7 m", least=0)],
) -> Sheet:
    """Conductivity from the drawdown in two piezometers."""
    if far_distance <= near_distance or far_drawdown >= near_drawdown:
        raise Impossible("the nearer piezometer must have the smaller distance and the greater drawdown.")
    near, far, formula = near_drawdown, far_drawdown, "2 · π · H · (s1 - s2)"
    if kind == "unconfined":
        if near_drawdown >= thickness:
            raise Impossible("the drawdown reaches the aquifer's base. Check it, and the thickness.")
        near, far = aquifer.confined_drawdown(near, thickness), aquifer.confined_drawdown(far, thickness)
        formula = "π · (2 · H - s1 - s2) · (s1 - s2)"
    sheet = Sheet()
    conductivity = aquifer.thiem(flow, thickness, near_distance, far_distance) / (near - far)
    sheet.result("conductivity", f"k = Q · ln(r2 / r1) / ({formula})", conductivity, "m/d")
    sheet.result("transmissivity", "T = k · H", conductivity * thickness, "m2/d")
    return sheet


@calculator(
    source=f"{MINING}, task 3", valid="A confined well, with steps of equal length or run until steady."
)
def step_test(
    *,
    steps: Annotated[
        Sequence[Stage], Input("", "two steps or more", "2.5 l/s, 1 m; 4.4 l/s, 2 m; 6 l/s, 3 m")
    ],
    drawdown: Annotated[float, Input("s", "drawdown to find the yield at", "7 m")],
) -> Sheet:
    """A well's yield from a step test.

    Drawdown is s = aQ + bQ², so s/Q against Q is a straight line, which is fitted by least squares. The
    efficiency is the linear part's share of the drawdown.
    """
    flows, drawdowns = np.array(sorted(steps), dtype=float).T
    if len(flows) < 2 or not np.diff(flows).all():
        raise Impossible("the steps do not fix a curve. Give two or more, each at its own flow.")
    if (np.diff(drawdowns) <= 0).any():
        raise Impossible("a greater flow has no greater drawdown. Check the steps.")
    sheet = Sheet()
    specific = drawdowns / flows
    quadratic, linear = np.polyfit(flows, specific, 1)
    if linear <= 0:
        raise Impossible("the drawdown grows faster than the flow squared. Check that each step had settled.")
    if quadratic < 0:
        if not np.allclose(specific, specific[0]):
            sheet.warn("The well yields better as it is pumped harder, so it may still be developing.")
        quadratic, linear = 0.0, specific.mean()
    sheet.result("linear_loss", "a = intercept of the line", linear, "s/m2")
    sheet.result("quadratic_loss", "b = slope of the line", quadratic, "s2/m5")
    flow = aquifer.flow_at_loss(drawdown, linear, quadratic)
    sheet.result("flow", "Q = 2 · s / (a + √(a² + 4 · b · s))", flow, "l/s")
    sheet.result("efficiency", "η = a · Q / s", linear * flow / drawdown, "%")
    if drawdown > FARTHEST * drawdowns[-1]:
        sheet.warn(f"The drawdown is over {FARTHEST} times the deepest step's. Test the well harder.")
    rows = zip(flows, drawdowns, aquifer.well_loss(flows, linear, quadratic), strict=True)
    sheet.table("steps", {"flow": "l/s", "drawdown": "m", "fitted": "m"}, rows)
    sweep = np.linspace(0, max(flow, flows[-1]), 31)
    curves = [
        Curve("fitted", sweep, aquifer.well_loss(sweep, linear, quadratic)),
        Curve("steps", flows, drawdowns, "points"),
    ]
    sheet.plot = Plot("Drawdown against flow", Axis("flow", "l/s"), Axis("drawdown", "m"), curves)
    return sheet
