"""Sewage of a house that has no sewer."""

import math
from typing import Annotated, Literal

from nivogram.hydraulics.calculator import Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL

SOURCE = f"{MUNICIPAL}, example 45"

VOLUME_EACH = {"when-needed": 0.2, "yearly": 0.3, "never": 1.0}  # m3 a person, by how often it is emptied
LEAST_VOLUME = 4.0  # m3, so that the first chamber has its 2 m3; the tank alone would need 3
DAY = 86400.0

Residents = Annotated[int, Input("N", "people served", "15", usual=(1, 200))]


@calculator(source=SOURCE, valid="Household sewage, without rainwater.")
def septic_tank(
    *,
    residents: Residents,
    emptied: Annotated[
        Literal["when-needed", "yearly", "never"], Input("", "how often the sludge is taken out", "yearly")
    ] = "yearly",
    depth: Annotated[float, Input("h", "depth of water", "1.5 m", usual=(1.2, 2.5))] = 1.5,
    width: Annotated[float, Input("B", "width of the chambers", "1 m")] = 1.0,
    per_capita: Annotated[float | None, Input("q", "sewage of each person", "150 l/d")] = None,
) -> Sheet:
    """A septic tank of three chambers, the first as large as the other two together.

    Each person takes 200 l if the sludge is taken out whenever it fills a third of the depth, 300 l if
    yearly, and 1000 l if never. The first chamber holds at least 2 m3.
    """
    sheet = Sheet()
    each = sheet.step("volume for each person", "v = by how often it is emptied", VOLUME_EACH[emptied], "l")
    volume = max(residents * each, LEAST_VOLUME)
    sheet.result("volume", "V = max(N · v, Vmin)", volume, "m3", Vmin=LEAST_VOLUME)
    sheet.result("first_chamber", "V1 = V / 2", volume / 2, "m3")
    area = sheet.result("plan_area", "A = V / h", volume / depth, "m2")
    sheet.result("first_length", "L1 = A / (2 · B)", area / (2 * width), "m")
    sheet.result("other_lengths", "L2 = A / (4 · B)", area / (4 * width), "m")
    if per_capita is not None:
        detention = sheet.result("detention", "t = V / (N · q)", volume / (residents * per_capita), "d")
        if detention < 1.5 * DAY:
            sheet.warn("The sewage stays less than a day and a half. Make the tank larger.")
    return sheet


@calculator(source=SOURCE, valid="Permeable ground well above the water table. Confirm it by a soakage test.")
def soakaway(
    *,
    residents: Residents,
    diameter: Annotated[float, Input("D", "diameter of the pit", "2.5 m")],
    area_each: Annotated[float, Input("a", "soaking area for each person", "1 m2")] = 1.0,
    open_share: Annotated[float, Input("f", "share of the wall that lets water out", "64 %", most=1)] = 0.64,
) -> Sheet:
    """Height of the open wall of a soakaway pit after a septic tank.

    The floor soaks away what it can, and the wall the rest.
    """
    sheet = Sheet()
    needed = sheet.result("soaking_area", "A = N · a", residents * area_each, "m2")
    floor = sheet.result("floor_area", "Af = π · D² / 4", math.pi * diameter**2 / 4, "m2")
    height = max(needed - floor, 0) / (open_share * math.pi * diameter)
    sheet.result("wall_height", "H = max(A - Af, 0) / (f · π · D)", height, "m")
    return sheet
