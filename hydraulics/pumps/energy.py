"""The power, the energy and the cost of pumping."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import ANY, Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL, SUPPLY
from nivogram.hydraulics.durations import DAY
from nivogram.hydraulics.power import drawn_power

_STEADY = "A flow, a head and an efficiency that are steady while the pump runs."

Efficiency = Annotated[float, Input("η", "efficiency", "75 %", most=1, usual=(0.2, 0.92))]


@calculator(source=f"{MUNICIPAL}, examples 6 and 7; {SUPPLY}, chapter 4", valid=_STEADY)
def pump_power(
    *,
    flow: Annotated[float, Input("Q", "flow", "65 l/s")],
    lift: Annotated[float, Input("Hs", "static lift", "70 m", least=ANY, head=True)],
    losses: Annotated[float, Input("h", "head lost in the pipes", "16.3 m", least=0, head=True)] = 0.0,
    efficiency: Efficiency,
    running: Annotated[float, Input("t", "running time", "24 h")] = DAY,
) -> Sheet:
    """Head, power and energy of a pump."""
    sheet = Sheet()
    head = sheet.result("head", "H = Hs + h", lift + losses, "m")
    if head <= 0:
        raise Impossible("the water runs by gravity, so no pump is needed.")
    power = sheet.result("power", "P = ρ · g · Q · H / η", drawn_power(flow, head, efficiency), "kW")
    sheet.result("energy", "E = P · t", power * running, "kWh")
    sheet.result("specific_energy", "e = P / Q", power / flow, "kWh/m3")
    return sheet


class Duty(NamedTuple):
    alternative: Annotated[str, Input("", "alternative; it may have several rows", "direct")]
    flow: Annotated[float, Input("", "flow", "30 l/s")]
    head: Annotated[float, Input("", "head", "47.2 m", head=True)]
    running: Annotated[float, Input("", "running time in a day", "16 h", most=DAY)]
    price: Annotated[float, Input("", "price of energy then", "0.2 /kWh")]


@calculator(
    source=f"{SUPPLY}, task 4.5; {MUNICIPAL}, example 7", valid=f"{_STEADY} Investment is not counted."
)
def pumping_alternatives(
    *,
    duties: Annotated[
        Sequence[Duty],
        Input(
            "",
            "the duties",
            "direct, 30 l/s, 47.2 m, 16 h, 0.2 /kWh; direct, 30, 47.2, 8, 0.13; night, 90, 57.3, 8, 0.13",
        ),
    ],
    efficiency: Efficiency,
) -> Sheet:
    """Daily energy and cost of ways to pump, and the saving of the cheapest over the first."""
    sheet = Sheet()
    totals: dict[str, tuple[float, float, float]] = {}
    for name, flow, head, running, price in duties:
        energy = drawn_power(flow, head, efficiency) * running
        sheet.step(f"energy, {name}", "E = ρ · g · Q · H · t / η", energy, "kWh", Q=flow, H=head, t=running)
        volume, used, cost = totals.get(name, (0.0, 0.0, 0.0))
        totals[name] = (volume + flow * running, used + energy, cost + price * energy)
    volumes = [volume for volume, _, _ in totals.values()]
    if max(volumes) > 1.01 * min(volumes):
        sheet.warn("The alternatives pump different volumes, so their costs do not compare directly.")
    sheet.findings["cheapest"] = cheapest = min(totals, key=lambda name: totals[name][2])
    first = totals[duties[0].alternative][2]
    cost = sheet.result("daily_cost", "C = Σ of energy times price", totals[cheapest][2])
    sheet.result("saving", "s = 1 - C / C1", 1 - cost / first, "%", C1=first)
    rows = ((name, *each) for name, each in totals.items())
    sheet.table("alternatives", {"alternative": "", "volume": "m3", "energy": "kWh", "cost": ""}, rows)
    return sheet
