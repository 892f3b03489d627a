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


@calculator(source=f"{BRANCHED}, section 2.7.2", valid="Pumps that run all through the peak day.")
def counter_reservoir_flows(
    *,
    peak_flow: Annotated[float, Input("Qmax", "demand in the peak hour", "150 l/s")],
    peak_share: Annotated[float, Input("a", "share of the day's water drawn in that hour", "5.75 %", most=1)],
    least_share: Annotated[float, Input("b", "share drawn in the quietest hour", "2 %", least=0, most=1)],
    swing: Annotated[
        float, Input("s", "how far the pumps' flow strays from its mean", "10 %", least=0, most=1)
    ] = 0.1,
) -> Sheet:
    """First guess of the flows of pumps and their counter-reservoir, to size the mains by.

    Once the mains and the pumps are chosen, counter-reservoir gives the true flows.
    """
    if not least_share <= 1 / 24 <= peak_share:
        raise Impossible("a mean hour draws 4.17 % of the day's water. Give a share on each side of that.")
    sheet = Sheet()
    volume = sheet.result("daily_volume", "V = 3600 · Qmax / a", 3600 * peak_flow / peak_share, "m3")
    mean = sheet.result("mean_flow", "Qm = V / 86400", volume / 86400, "l/s")
    least = sheet.result("least_flow", "Qmin = b · V / 3600", least_share * volume / 3600, "l/s")
    most = min((1 + swing) * mean, peak_flow)
    sheet.result("pumped_at_peak", "P1 = min((1 + s) · Qm, Qmax)", most, "l/s")
    sheet.result("from_reservoir", "R1 = Qmax - P1", peak_flow - most, "l/s")
    at_night = max((1 - swing) * mean, least)
    sheet.result("pumped_at_least", "P2 = max((1 - s) · Qm, Qmin)", at_night, "l/s")
    sheet.result("into_reservoir", "R2 = P2 - Qmin", at_night - least, "l/s")
    return sheet
