"""A reservoir's whole volume and its dimensions."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL, SUPPLY
from nivogram.hydraulics.durations import DAY, HOUR


@calculator(source=f"{MUNICIPAL}, examples 8 and 11; {SUPPLY}, chapter 5", valid="Balancing over one day.")
def reservoir_volume(
    *,
    peak_day_flow: Annotated[float, Input("Qd", "mean flow of the peak day", "56 l/s")],
    balancing: Annotated[
        float | None, Input("Vb", "balancing volume, from the mass curve", "1067 m3", least=0)
    ] = None,
    fire_flow: Annotated[float, Input("Qf", "flow for fires", "15 l/s", least=0)],
    fire_duration: Annotated[float, Input("tf", "how long a fire lasts", "2 h")] = 2 * HOUR,
    outage: Annotated[float, Input("te", "how long the supply may fail", "4 h", least=0)] = 4 * HOUR,
    margin: Annotated[
        float,
        Input(
            "m", "or a reserve as a share of the rest, if that is more", "25 %", least=0, most=1, omit=True
        ),
    ] = 0.0,
) -> Sheet:
    """Volume of a reservoir with its fire and emergency reserves."""
    sheet = Sheet()
    if balancing is None:
        balancing = sheet.result("balancing_volume", "Vb = 0.2 · 86400 · Qd", 0.2 * DAY * peak_day_flow, "m3")
        sheet.warn("A fifth of the peak day holds only for a steady supply. Otherwise use balancing-volume.")
    fire = sheet.result("fire_reserve", "Vf = Qf · tf", fire_flow * fire_duration, "m3")
    emergency = max(peak_day_flow * outage, margin * (balancing + fire))
    sheet.result("emergency_reserve", "Ve = max(Qd · te, m · (Vb + Vf))", emergency, "m3")
    sheet.result("volume", "V = Vb + Vf + Ve", balancing + fire + emergency, "m3")
    return sheet


@calculator(source=f"{SUPPLY}, tasks 4.4 and 5.3", valid="Upright cylinders. Freeboard comes on top.")
def round_tank(
    *,
    volume: Annotated[float, Input("V", "volume of water", "972 m3")],
    proportion: Annotated[float, Input("r", "diameter over depth", "2")],
) -> Sheet:
    """Depth and diameter of a round tank."""
    sheet = Sheet()
    depth = math.cbrt(4 * volume / (math.pi * proportion**2))
    sheet.result("depth", "H = (4 · V / (π · r²))^(1/3)", depth, "m")
    sheet.result("diameter", "D = r · H", proportion * depth, "m")
    sheet.result("area", "A = V / H", volume / depth, "m2")
    return sheet
