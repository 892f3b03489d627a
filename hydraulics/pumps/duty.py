"""Where pumps work on their system."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import ANY, Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import BRANCHED, MUNICIPAL
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.hydraulics.pumps.curves import ON_THE_CURVE, Station

Lift = Annotated[
    float, Input("Hs", "static lift between the two water levels", "53.1 m", least=ANY, head=True)
]


@calculator(source=f"{MUNICIPAL}, examples 12 and 13", valid=ON_THE_CURVE)
def duty_point(
    *,
    station: Station,
    lift: Lift,
    resistance: Annotated[float, Input("K", "loss over the flow squared", "150 s2/m5", least=0)] = 0.0,
    length: Annotated[float | None, Input("L", "length of the main", "800 m")] = None,
    diameter: Annotated[float | None, Input("D", "its inside diameter", "300 mm")] = None,
    wall: Wall,
) -> Sheet:
    """Duty point of pumps alone, in parallel or in series.

    Pumps in parallel add their flows, and pumps in series their heads. The system needs the lift, the loss
    of a resistance, and the friction of a main. Either of the last two may be left out.
    """
    if (length is None) != (diameter is None) or (length is None and wall != Wall()):
        raise Impossible("a main needs its length, its diameter and its wall. Give all three, or none.")

    def needed(flow: float) -> float:
        return (
            lift + resistance * flow**2 + (wall.loss(flow, diameter, length) if length and diameter else 0.0)
        )

    sheet = Sheet()
    flow = station.meet(sheet, needed)
    friction = wall.worked_loss(sheet, flow, diameter, length) if length and diameter else 0.0
    sheet.step("head that the system needs", "H = Hs + K · Q² + hf", needed(flow), "m", hf=friction)
    return sheet


class Link(NamedTuple):
    resistance: Annotated[float, Input("K", "loss over the flow squared", "1260 s2/m5", least=0)]
    demand: Annotated[float, Input("", "flow drawn at its end", "52 l/s", least=0)] = 0.0


@calculator(source=f"{BRANCHED}, sections 2.7.2 and 2.7.3", valid=ON_THE_CURVE)
def counter_reservoir(
    *,
    station: Station,
    lift: Lift,
    reaches: Annotated[
        Sequence[Link], Input("", "the main from the pumps to the reservoir", "1260 s2/m5, 52 l/s; 5670")
    ],
) -> Sheet:
    """Duty point of pumps that feed a town and a reservoir beyond it.

    When the town draws less than the pumps give, the rest fills the reservoir. When it draws more, the
    reservoir helps, and the head that the pumps need falls.
    """
    drawn = [0.0, *accumulate(reach.demand for reach in reaches)]

    def losses(flow: float) -> list[float]:
        return [
            reach.resistance * (flow - gone) * abs(flow - gone)
            for reach, gone in zip(reaches, drawn, strict=False)
        ]

    sheet = Sheet()
    flow = station.meet(sheet, lambda flow: lift + sum(losses(flow)))
    loss = sheet.step("loss to the reservoir", "h = Σ of the table", sum(losses(flow)), "m")
    sheet.step("head that the system needs", "H = Hs + h", lift + loss, "m")
    filling = sheet.result("reservoir_inflow", "Qr = Q - Qd", flow - drawn[-1], "l/s", Qd=drawn[-1])
    sheet.findings["reservoir"] = "fills" if filling > 0 else "empties"
    heads = [lift + loss - fall for fall in accumulate(losses(flow))]
    rows = zip((flow - gone for gone in drawn), losses(flow), heads, strict=False)
    sheet.table("reaches", {"flow": "l/s", "loss": "m", "head_above_intake": "m"}, rows)
    return sheet
