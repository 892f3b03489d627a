"""The rooms of an underground pump station: settler, sump and pump chamber."""

from typing import Annotated

import numpy as np

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.mines.building_size import adopt

HOUR = 3600.0
SUMP_TIME = 8 * HOUR  # of the greatest inflow, which a main sump must hold
SILT_RESERVE = 1.25
FASTEST_SETTLER = 0.1  # m/s
# Fall velocity in m/s by the grain's diameter in m.
_FALL = {
    0.05e-3: 0.00147,
    0.10e-3: 0.00588,
    0.15e-3: 0.01325,
    0.20e-3: 0.01875,
    0.25e-3: 0.02427,
    0.30e-3: 0.02996,
    0.50e-3: 0.05235,
    1.00e-3: 0.10836,
}


@calculator(source=f"{MINING}, task 25", valid="Mineral grains of 0.05 to 1 mm, at up to 0.1 m/s.")
def mine_settler(
    *,
    flow: Annotated[float, Input("Q", "greatest flow", "60 m3/h")],
    width: Annotated[float, Input("b", "width of all its lanes together", "1 m")],
    depth: Annotated[float, Input("h", "depth of the stream where it enters", "0.4 m")],
    grain: Annotated[float, Input("d", "smallest grain to catch", "0.1 mm", least=5e-5, most=1e-3)] = 1e-4,
    solids: Annotated[
        float, Input("c", "solids in the water, by volume", "0.2 %", most=1, usual=(0.0015, 0.003))
    ] = 0.002,
) -> Sheet:
    """Length of a mine's settler, and the room for a day's sludge.

    A grain must reach the floor against the turbulence before it leaves. The handbook's length allows for a
    fall of one metre; a deeper stream is given its own depth.
    """
    sheet = Sheet()
    velocity = sheet.result("velocity", "w = Q / (b · h)", flow / (width * depth), "m/s")
    if velocity > FASTEST_SETTLER:
        sheet.warn(f"Above {FASTEST_SETTLER} m/s fine grains stay afloat. Widen the settler.")
    fall = float(np.interp(grain, list(_FALL), list(_FALL.values())))
    sheet.result("fall_velocity", "ws = read from the table of grains", fall, "m/s")
    share = 0.01 if velocity < 0.09 else float(np.interp(velocity, (0.09, 0.13), (0.03, 0.05)))
    stir = sheet.step("turbulence", f"wt = {share:.6g} · w", share * velocity, "m/s")
    if stir >= fall:
        raise Impossible("the stream keeps this grain afloat. Give a wider or deeper settler.")
    margin = sheet.result("margin", "α = 1.5 · ws / (0.00075 + ws)", 1.5 * fall / (0.00075 + fall))
    length = margin * max(depth, 1) * velocity / (fall - stir)
    sheet.result("length", "L = α · max(h, 1) · w / (ws - wt)", length, "m")
    sheet.result("sludge_volume", "V = 1.5 · c · Q · 86400", 1.5 * solids * flow * 24 * HOUR, "m3")
    return sheet


@calculator(source=f"{MINING}, task 26", valid="A main sump driven as a level drift.")
def mine_sump(
    *,
    inflow: Annotated[float, Input("Q", "greatest inflow", "60 m3/h")],
    section: Annotated[float, Input("A", "cross-section of the sump", "5.6 m2")],
    holding_time: Annotated[float, Input("t", "time that it must hold the inflow", "8 h")] = SUMP_TIME,
    reserve: Annotated[float, Input("k", "allowance for silt", "1.25", least=1)] = SILT_RESERVE,
) -> Sheet:
    """Volume and length of a mine's sump.

    The length is for pumps that may run in all three shifts. With two shifts the sump holds half a day's
    inflow, and with one a whole day's, but never less than with three.
    """
    sheet = Sheet()
    if holding_time < SUMP_TIME:
        sheet.warn("A main sump must hold eight hours of the greatest inflow.")
    useful = sheet.result("useful_volume", "Vu = Q · t", inflow * holding_time, "m3")
    volume = sheet.result("volume", "V = k · Vu", reserve * useful, "m3")
    sheet.result("length", "L = V / A", volume / section, "m")
    for name, symbol, held in (("two_shifts", "L2", 12 * HOUR), ("one_shift", "L1", 24 * HOUR)):
        length = max(volume, inflow * held) / section
        sheet.result(f"length_for_{name}", f"{symbol} = max(V, Q · {held:g}) / A", length, "m")
    return sheet


@calculator(source=f"{MINING}, task 27", valid="Pumps in one row along the chamber.")
def pump_chamber(
    *,
    pumps: Annotated[int, Input("n", "pumps, with the spares", "3")],
    base_length: Annotated[float, Input("l1", "length of a pump's foundation", "2.4 m")],
    base_width: Annotated[float, Input("b2", "width of the foundation", "1 m")],
    well_side: Annotated[float, Input("b1", "gap on the suction side", "0.8 m", usual=(0.8, 1.2))] = 0.8,
    aisle: Annotated[float, Input("b3", "gap on the other side", "1.6 m", usual=(1.6, 2))] = 1.6,
    spacing: Annotated[float, Input("l2", "gap between foundations", "1.5 m", usual=(1, 1.5))] = 1.5,
    free_length: Annotated[float, Input("l3", "length left for repairs", "4 m", usual=(4, 6))] = 4.0,
) -> Sheet:
    """Width and length of a pump chamber, rounded up to half a metre."""
    sheet = Sheet()
    width = sheet.step("least width", "b0 = b1 + b2 + b3", well_side + base_width + aisle, "m")
    adopt(sheet, "width", "b = b0", width, 0.5)
    length = pumps * (base_length + spacing) + free_length
    sheet.step("least length", "l0 = n · (l1 + l2) + l3", length, "m")
    adopt(sheet, "length", "l = l0", length, 0.5)
    return sheet
