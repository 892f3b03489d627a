"""A pump's curve from the points of its data sheet."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.power import drawn_power

ON_THE_CURVE = "Within the flows of the given curve, at the speed that it was measured at."
_SAMPLES = 401


class CurvePoint(NamedTuple):
    flow: Annotated[float, Input("", "flow", "35 l/s", least=0)]
    head: Annotated[float, Input("", "head", "60.5 m", least=0, head=True)]
    power: Annotated[float | None, Input("", "power drawn", "29.5 kW")] = None
    efficiency: Annotated[float | None, Input("", "or the efficiency", "70 %", least=0, most=1)] = None
    npsh: Annotated[float | None, Input("", "NPSH that it needs", "3.25 m", least=0)] = None


PumpCurve = Annotated[
    Sequence[CurvePoint],
    Input(
        "",
        "the curve of one pump",
        "10 l/s, 74 m, 24.7 kW; 20, 70.8, 26.45; 30, 65, 28.48; 40, 54, 30.56; 50, 31.5, 33.4",
    ),
]


class Station(NamedTuple):
    """Equal pumps that work together."""

    curve: PumpCurve
    pumps: Annotated[int, Input("", "pumps that run", "2", most=100)] = 1
    arrangement: Annotated[
        Literal["parallel", "series"], Input("", "how they are joined", "parallel", omit=True)
    ] = "parallel"

    def meet(self, sheet: Sheet, needed: Callable[[float], float]) -> float:
        """The flow at which the pumps give the head that is `needed`. Writes their duty and its plot."""
        from scipy.optimize import brentq

        side_by_side, in_line = (self.pumps, 1) if self.arrangement == "parallel" else (1, self.pumps)
        one = _reader(self.curve, [point.head for point in self.curve])
        each = _flows(self.curve)
        given, asked = [in_line * one(flow) for flow in each], [needed(side_by_side * flow) for flow in each]
        if given[-1] > asked[-1]:
            raise Impossible(
                "the pumps would run beyond the end of their curve. Give more of it, or throttle them."
            )
        # A curve with a hump may cross twice. The crossing at the larger flow is the stable one.
        last = max((n for n in range(_SAMPLES - 1) if given[n] >= asked[n]), default=None)
        if last is None:
            raise Impossible("nowhere on their curve do the pumps give the head that the system needs.")
        duty = brentq(
            lambda q: in_line * one(q) - needed(side_by_side * q), each[last], each[last + 1], xtol=1e-14
        )
        flow = sheet.result("flow", "Q = where the two curves cross", side_by_side * duty, "l/s")
        head = sheet.result("head", "H = where the two curves cross", in_line * one(duty), "m")
        if self.pumps > 1:
            sheet.result("flow_each", "Q1 = Q / n", duty, "l/s", n=side_by_side)
            sheet.result("head_each", "H1 = H / n", one(duty), "m", n=in_line)
        if (efficiency := _efficiency(self.curve)) and efficiency(duty) > 0:
            sheet.result("efficiency", "η = from the curve", efficiency(duty), "%")
            sheet.result("power", "P = ρ · g · Q · H / η", drawn_power(flow, head, efficiency(duty)), "kW")
            if efficiency(duty) < 0.85 * max(map(efficiency, each)):
                sheet.warn("The pumps run far from their best efficiency.")
        if npsh := _column(self.curve, "npsh"):
            sheet.result("npsh", "NPSH = from the curve", _reader(self.curve, npsh)(duty), "m")

        together = [side_by_side * flow for flow in each[::10]]
        curves = [Curve("pumps", together, given[::10]), Curve("system", together, asked[::10])]
        if self.pumps > 1:
            curves.append(Curve("one pump", each[::10], map(one, each[::10]), "dashed"))
        curves.append(Curve("duty point", [flow], [head], "points"))
        sheet.plot = Plot("Duty point", Axis("Flow", "l/s"), Axis("Head", "m"), curves)
        return flow


@calculator(source=f"{MUNICIPAL}, example 12", valid=ON_THE_CURVE)
def best_efficiency(*, curve: PumpCurve) -> Sheet:
    """Flow and head at which a pump is most efficient."""
    head, efficiency = _reader(curve, [point.head for point in curve]), _efficiency(curve)
    if efficiency is None:
        raise Impossible("the curve has neither powers nor efficiencies. Give one of them at every point.")
    sheet = Sheet()
    flows = _flows(curve)
    best = sheet.result("flow", "Q = at the top of the efficiency curve", max(flows, key=efficiency), "l/s")
    sheet.result("head", "H = from the curve", head(best), "m")
    sheet.result("efficiency", "η = from the curve", efficiency(best), "%")
    sheet.result("power", "P = ρ · g · Q · H / η", drawn_power(best, head(best), efficiency(best)), "kW")
    if best in (flows[0], flows[-1]):
        sheet.warn("The efficiency is highest at the end of the curve, so its top may lie beyond.")
    rows = ((point.flow, point.head, efficiency(point.flow)) for point in curve)
    sheet.table("curve", {"flow": "l/s", "head": "m", "efficiency": "%"}, rows)
    line = Curve("efficiency", flows[::10], map(efficiency, flows[::10]))
    top = Curve("best", [best], [efficiency(best)], "points")
    sheet.plot = Plot("Efficiency", Axis("Flow", "l/s"), Axis("Efficiency", "%"), [line, top])
    return sheet


def _flows(curve: Sequence[CurvePoint]) -> list[float]:
    return [float(flow) for flow in np.linspace(curve[0].flow, curve[-1].flow, _SAMPLES)]


def _column(curve: Sequence[CurvePoint], name: str) -> list[float]:
    values = [value for point in curve if (value := getattr(point, name)) is not None]
    if 0 < len(values) < len(curve):
        raise Impossible(f"the curve has its {name} at only some points. Give it at all or at none.")
    return values


def _reader(curve: Sequence[CurvePoint], values: Sequence[float]) -> Callable[[float], float]:
    """Reads between the points as from a drawn curve, smoothly and without overshoot."""
    from scipy.interpolate import PchipInterpolator

    if len(curve) < 2 or any(b.flow <= a.flow for a, b in pairwise(curve)):
        raise Impossible("the curve needs two points or more, in order of rising flow.")
    smooth = PchipInterpolator([point.flow for point in curve], values)
    return lambda flow: float(smooth(flow))


def _efficiency(curve: Sequence[CurvePoint]) -> Callable[[float], float] | None:
    """A spline, since the top of the efficiency lies between the points."""
    from scipy.interpolate import CubicSpline

    values = _column(curve, "efficiency")
    if not values and (powers := _column(curve, "power")):
        values = [
            drawn_power(point.flow, point.head, 1.0) / power
            for point, power in zip(curve, powers, strict=True)
        ]
    if not values:
        return None
    if max(values) > 1:
        raise Impossible("the curve gives the water more power than it draws. Check its units.")
    smooth = CubicSpline([point.flow for point in curve], values)
    return lambda flow: min(float(smooth(flow)), 1.0)
