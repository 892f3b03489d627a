"""Choosing a pipe's diameter: by velocity, by head, or by cost."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import BRANCHED, MUNICIPAL, SUPPLY
from nivogram.hydraulics.durations import YEAR
from nivogram.hydraulics.friction import mean_velocity
from nivogram.hydraulics.pipes.losses import FULL_PIPES
from nivogram.hydraulics.pipes.sizes import NONE_LARGE_ENOUGH, Sizes
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.hydraulics.power import drawn_power


def smallest_that(suits: Callable[[float], bool], sizes: Sizes) -> float:
    """The inside diameter of the smallest pipe on offer that suits."""
    for diameter in sizes.on_offer():
        if suits(diameter):
            return diameter
    raise Impossible(NONE_LARGE_ENOUGH)


def size_for(flow: float, velocity: float, sizes: Sizes) -> float:
    """The inside diameter of the smallest pipe on offer in which a flow is no faster than `velocity`."""
    return smallest_that(lambda diameter: mean_velocity(flow, diameter) <= velocity, sizes)


@calculator(source=f"{SUPPLY}, task 3.1; {MUNICIPAL}, examples 3 to 6", valid=FULL_PIPES)
def pipe_size(
    *,
    flow: Annotated[float, Input("Q", "design flow", "65 l/s")],
    velocity: Annotated[float, Input("vmax", "highest velocity allowed", "1.5 m/s", usual=(0.5, 3))] = 1.5,
    sizes: Sizes,
) -> Sheet:
    """Smallest standard pipe for a velocity limit."""
    sheet = Sheet()
    least = math.sqrt(4 * flow / (math.pi * velocity))
    sheet.result("least_diameter", "Dmin = √(4 · Q / (π · vmax))", least, "mm")
    diameter = sheet.result("diameter", "D = the next size on offer", size_for(flow, velocity, sizes), "mm")
    sheet.result("velocity", "v = 4 · Q / (π · D²)", mean_velocity(flow, diameter), "m/s")
    sheet.findings["pipe"] = sizes.on_offer()[diameter]
    return sheet


@calculator(source=f"{BRANCHED}, section 2.7.1", valid=FULL_PIPES)
def two_diameters(
    *,
    flow: Annotated[float, Input("Q", "design flow", "150 l/s")],
    length: Annotated[float, Input("L", "length", "3000 m")],
    head: Annotated[float, Input("h", "head to be used up", "9.7 m", head=True)],
    wall: Wall,
    sizes: Sizes,
) -> Sheet:
    """Lengths of two standard pipes that use up a head exactly.

    Lay the larger pipe upstream, which keeps the pressure up.
    """
    sheet = Sheet()
    larger = smallest_that(lambda each: wall.loss(flow, each, length) <= head, sizes)
    smaller = max((each for each in sizes.on_offer() if each < larger), default=None)
    if smaller is None:
        raise Impossible("even the smallest pipe on offer loses less than this head. Use it throughout.")
    sheet.result("larger_diameter", "D1 = the smallest size that loses no more", larger, "mm")
    sheet.result("smaller_diameter", "D2 = the size below it", smaller, "mm")
    gentle = sheet.step(
        "gradient in the larger", "I1 = by the wall's formula", wall.loss(flow, larger, 1), "‰"
    )
    steep = sheet.step(
        "gradient in the smaller", "I2 = by the wall's formula", wall.loss(flow, smaller, 1), "‰"
    )
    narrow = (head - gentle * length) / (steep - gentle)
    sheet.result("smaller_length", "L2 = (h - I1 · L) / (I2 - I1)", narrow, "m")
    sheet.result("larger_length", "L1 = L - L2", length - narrow, "m")
    sheet.result("resistance", "K = h / Q²", head / flow**2, "s2/m5")
    return sheet


class Offer(NamedTuple):
    diameter: Annotated[float, Input("", "inside diameter", "400 mm")]
    price: Annotated[float, Input("", "price of the laid pipe", "750 /m")]


@calculator(source=f"{MUNICIPAL}, example 14", valid="A rising main whose flow and prices do not change.")
def economic_diameter(
    *,
    flow: Annotated[float, Input("Q", "flow of the pumps", "257.3 l/s")],
    mean_flow: Annotated[float, Input("Qm", "yearly mean flow", "197.9 l/s")],
    lift: Annotated[float, Input("Hs", "static lift", "65 m", least=0, head=True)],
    length: Annotated[float, Input("L", "length of the main", "4500 m")],
    offers: Annotated[
        Sequence[Offer], Input("", "the pipes", "350 mm, 676 /m; 400, 750; 450, 840; 500, 930; 600, 1150")
    ],
    wall: Wall,
    efficiency: Annotated[float, Input("η", "efficiency of the pumps", "70 %", most=1)],
    energy_price: Annotated[float, Input("ce", "price of energy", "0.1 /kWh", least=0)],
    pump_price: Annotated[float, Input("cp", "price of the pumps", "4000 /kW", least=0)],
    interest: Annotated[float, Input("i", "yearly interest", "6 %", least=0, most=1)] = 0.06,
    pipe_life: Annotated[float, Input("n1", "life of the main, in years", "50", omit=True)] = 50,
    pump_life: Annotated[float, Input("n2", "life of the pumps, in years", "12", omit=True)] = 12,
    pipe_upkeep: Annotated[float, Input("e1", "yearly upkeep of the main", "3 %", least=0, omit=True)] = 0.03,
    pump_upkeep: Annotated[
        float, Input("e2", "yearly upkeep of the pumps", "2 %", least=0, omit=True)
    ] = 0.02,
) -> Sheet:
    """Rising main with the least yearly cost.

    A larger main costs more to lay, and less in pumps and energy. Each investment is charged yearly at its
    upkeep, interest and depreciation.
    """
    if mean_flow > flow:
        raise Impossible("the pumps cannot deliver a mean flow above their own flow.")
    sheet = Sheet()
    running = sheet.result("running_time", "t = 365 · 86400 · Qm / Q", YEAR * mean_flow / flow, "d")
    pipe_rate = sheet.step(
        "rate of the main", "r1 = e1 + i + 1 / n1", pipe_upkeep + interest + 1 / pipe_life, "%"
    )
    pump_rate = sheet.step(
        "rate of the pumps", "r2 = e2 + i + 1 / n2", pump_upkeep + interest + 1 / pump_life, "%"
    )
    rows = []
    for diameter, price in sorted(offers):
        head = lift + wall.loss(flow, diameter, length)
        power = drawn_power(flow, head, efficiency)
        costs = (pipe_rate * price * length, pump_rate * pump_price * power, energy_price * power * running)
        rows.append((diameter, price, mean_velocity(flow, diameter), head, power, *costs, sum(costs)))
    diameter, price, _, head, power, *_, cost = min(rows, key=lambda row: row[-1])
    sheet.result("diameter", "D = the cheapest of the table", diameter, "mm")
    wall.worked_loss(sheet, flow, diameter, length)
    sheet.result("power", "P = ρ · g · Q · (Hs + hf) / η", power, "kW")
    sheet.result("yearly_cost", "C = r1 · c · L + r2 · cp · P + ce · P · t", cost, c=price)
    if diameter in (rows[0][0], rows[-1][0]):
        sheet.warn("The cheapest pipe is at the end of the range. Add the next size to be sure of it.")
    parts = ("main", "pumps", "energy", "total")
    columns = {"diameter": "mm", "price": "/m", "velocity": "m/s", "head": "m", "power": "kW"}
    sheet.table("yearly_costs", columns | dict.fromkeys(parts, ""), rows)
    table = sheet.tables["yearly_costs"]
    curves = [
        Curve(part, table["diameter"], table[part], "line" if part == "total" else "dashed") for part in parts
    ]
    sheet.plot = Plot("Yearly cost", Axis("Diameter", "mm"), Axis("Cost", ""), curves)
    return sheet
