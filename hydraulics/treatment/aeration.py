"""Putting oxygen into water: over cascades, and with bubbles in an activated-sludge tank."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.treatment.temperature import (
    Saturation,
    Temperature,
    note_saturation,
    oxygen_saturation,
)
from nivogram.hydraulics.water import UNIT_WEIGHT

RESPIRATION = 0.15 / 86400  # 1/s
OXYGEN_IN_AIR = 0.28  # kg/m3
LEAST_AERATION = 2 * 3600.0  # s, at the peak flow, for full treatment


@calculator(
    source=f"{MUNICIPAL}, example 25",
    valid="Equal steps in series, with the flow and the temperature of the measurement.",
)
def cascade_aerator(
    *,
    measured_inlet: Annotated[float, Input("C0", "oxygen measured above the steps", "1.3 mg/l", least=0)],
    measured_outlet: Annotated[float, Input("C1", "oxygen measured below them", "6.5 mg/l")],
    measured_steps: Annotated[int, Input("m", "number of steps between the two", "2")],
    steps: Annotated[int, Input("n", "number of steps planned", "3")],
    step_height: Annotated[float, Input("h", "fall at each step", "20 cm")],
    temperature: Temperature,
    inlet: Annotated[
        float | None, Input("Ci", "oxygen coming in, if not as measured", "0 mg/l", least=0, omit=True)
    ] = None,
    saturation: Saturation = None,
) -> Sheet:
    """Oxygen after a cascade aerator, from a measurement on steps of the same kind.

    Each step makes up the same share of what the water lacks of saturation. The oxygen efficiency is the
    oxygen that water without any takes up, for each joule of its fall.
    """
    sheet = Sheet()
    full = note_saturation(sheet, temperature, saturation)
    if not measured_inlet < measured_outlet < full:
        raise Impossible(
            f"the measured outlet must lie between the measured inlet and saturation, {full * 1e3:.2f} mg/l."
        )
    if inlet is None:
        inlet = sheet.step("oxygen coming in", "Ci = C0", measured_inlet, "mg/l")
    gained = (measured_outlet - measured_inlet) / (full - measured_inlet)
    sheet.step("efficiency measured", "Km = (C1 - C0) / (Cs - C0)", gained, "%")
    each = 1 - (1 - gained) ** (1 / measured_steps)
    sheet.result("step_efficiency", "K1 = 1 - (1 - Km)^(1 / m)", each, "%")
    whole = sheet.result("efficiency", "K = 1 - (1 - K1)^n", 1 - (1 - each) ** steps, "%")
    sheet.result("outlet_oxygen", "Ce = Ci + K · (Cs - Ci)", inlet + whole * (full - inlet), "mg/l")
    per_joule = whole * full / (UNIT_WEIGHT * steps * step_height)
    sheet.result("oxygen_efficiency", "OE = K · Cs / (ρ · g · n · h)", per_joule, "mg/J")
    return sheet


@calculator(
    source=f"{MUNICIPAL}, example 46",
    valid="Municipal sewage, and removal of carbon only: oxygen for nitrification is not counted.",
)
def aeration_tank(
    *,
    load: Annotated[float, Input("L", "BOD5 that reaches the plant", "8000 kg/d")],
    flow: Annotated[float, Input("Q", "mean flow on the peak day", "300 l/s")],
    peak_flow: Annotated[float, Input("Qh", "flow in the peak hour", "600 l/s")],
    effluent: Annotated[float, Input("Ce", "BOD5 allowed in the effluent", "20 mg/l")],
    sludge_loading: Annotated[
        float,
        Input(
            "B",
            "BOD5 for each kg of dry sludge: 0.3 a day removes 90 %, 0.05 stabilises the sludge",
            "0.26 kg/kg/d",
            usual=(0.05 / 86400, 1.5 / 86400),
        ),
    ],
    primary_removal: Annotated[
        float, Input("r", "share of BOD5 removed before the tank", "30 %", least=0, most=1)
    ] = 0.3,
    sludge: Annotated[float, Input("M", "dry sludge in the tank", "3 kg/m3", usual=(1.5, 6))] = 3.0,
    built_volume: Annotated[float | None, Input("V", "volume adopted", "7200 m3")] = None,
    bod_oxygen: Annotated[float, Input("a", "oxygen used for each kg of BOD5 removed", "0.5")] = 0.5,
    respiration: Annotated[
        float, Input("kr", "oxygen used by each kg of sludge", "0.15 kg/kg/d")
    ] = RESPIRATION,
) -> Sheet:
    """Volume and oxygen demand of an activated-sludge tank.

    The tank holds enough sludge for the load. The sludge uses oxygen to break down the load, and to live.
    """
    sheet = Sheet()
    rest = sheet.step("load on the tank", "La = (1 - r) · L", (1 - primary_removal) * load, "kg/d")
    strength = sheet.result("inlet_bod", "Ci = La / Q", rest / flow, "mg/l")
    if effluent >= strength:
        raise Impossible(f"the sewage comes in at {strength * 1e3:.3g} mg/l, which needs no treatment.")
    if peak_flow < flow:
        raise Impossible("the peak flow is below the mean flow. Check the two.")
    removal = sheet.result("removal", "η = 1 - Ce / Ci", 1 - effluent / strength, "%")
    needed = sheet.result("needed_volume", "Va = La / (B · M)", rest / (sludge_loading * sludge), "m3")
    volume = built_volume or sheet.step("volume adopted", "V = Va", needed, "m3")
    if volume < needed:
        sheet.warn("The volume adopted is less than that needed.")
    if sheet.result("aeration_time", "t = V / Qh", volume / peak_flow, "h") < LEAST_AERATION:
        sheet.warn("At the peak flow the sewage stays less than the 2 h that full treatment takes.")
    demand = bod_oxygen * removal * rest + respiration * sludge * volume
    sheet.result("oxygen_demand", "R = a · η · La + kr · M · V", demand, "kg/h")
    return sheet


@calculator(
    source=f"{MUNICIPAL}, example 46",
    valid="Fine bubbles from perforated pipes near the floor.",
)
def diffused_air(
    *,
    oxygen_demand: Annotated[float, Input("R", "oxygen that the tank uses", "240.86 kg/h")],
    temperature: Temperature,
    submergence: Annotated[float, Input("h", "depth of water over the pipes", "3.7 m", usual=(2, 8))],
    uptake: Annotated[float, Input("u", "share of the oxygen absorbed in each metre", "3.6 %/m")],
    oxygen: Annotated[float, Input("CL", "oxygen to keep in the tank", "2 mg/l", least=0)] = 2e-3,
    alpha: Annotated[float, Input("α", "transfer in sewage over that in clean water", "0.86", most=1)] = 0.86,
    pipe_air: Annotated[float, Input("qa", "air through each metre of pipe", "10 m3/h/m")] = 10 / 3600,
    air_losses: Annotated[float, Input("Δp", "loss in the air pipes and pores", "0.2 bar", least=0)] = 2e4,
    compressor: Annotated[float | None, Input("Qc", "air that one compressor gives", "34 m3/min")] = None,
    saturation: Saturation = None,
) -> Sheet:
    """Air, perforated pipe and compressors for an aeration tank.

    The demand is turned into the capacity that aerators are rated by: in clean water at 10 °C that holds
    no oxygen. The number of compressors includes no standby.
    """
    sheet = Sheet()
    full = note_saturation(sheet, temperature, saturation)
    if oxygen >= full:
        raise Impossible(f"the water holds at most {full * 1e3:.2f} mg/l of oxygen. Ask for less.")
    rated = sheet.step("oxygen at saturation, 10 °C", "C10 = from the table", oxygen_saturation(10), "mg/l")
    diffusion = sheet.step("diffusion factor", "d = 1.0188^(10 - T)", 1.0188 ** (10 - temperature))
    capacity = oxygen_demand / alpha * rated / (full - oxygen) * diffusion
    sheet.result("oxygen_capacity", "OC = R / α · C10 / (Cs - CL) · d", capacity, "kg/h")
    absorbed = sheet.result("absorbed", "η = u · h", uptake * submergence, "%")
    if absorbed > 1:
        raise Impossible("more than all of the oxygen would be absorbed. Check the uptake.")
    air = capacity / (OXYGEN_IN_AIR * absorbed)
    sheet.result("air_flow", "Qa = OC / (ca · η)", air, "m3/h", ca=OXYGEN_IN_AIR)
    sheet.result("pipe_length", "L = Qa / qa", air / pipe_air, "m")
    water = sheet.result("water_pressure", "p = ρ · g · h", UNIT_WEIGHT * submergence, "kPa")
    sheet.result("compressor_pressure", "pc = p + Δp", water + air_losses, "kPa")
    if compressor is not None:
        sheet.result("compressors", "n = ceil(Qa / Qc)", math.ceil(air / compressor))
    return sheet
