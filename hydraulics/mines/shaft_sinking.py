"""Keeping the floor of a shaft dry while it is sunk: hanging pump, airlift and jet pump."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import size_for
from nivogram.hydraulics.power import drawn_power
from nivogram.hydraulics.water import ATMOSPHERIC_HEAD, UNIT_WEIGHT

HOUR = 3600.0
DAY = 24 * HOUR
MONTH = 30 * DAY
ATMOSPHERE = ATMOSPHERIC_HEAD * UNIT_WEIGHT
COMPRESSOR_EFFICIENCY = 0.72 * 0.85 * 0.9 * 0.9  # isothermal, mechanical, drive and motor

PumpingTime = Annotated[float, Input("tp", "pumping time in a day", "18 h", most=DAY)]


@calculator(source=f"{MINING}, task 18", valid="A shaft sunk by drilling and blasting.")
def shaft_pump_capacity(
    *,
    inflow: Annotated[float, Input("q", "mean inflow from the richest aquifer", "14.8 m3/h")],
    peak_factor: Annotated[float, Input("Kn", "peak over mean inflow, 1.3 to 1.5", "1.4", least=1)] = 1.4,
    pumping_time: PumpingTime = 18 * HOUR,
    section: Annotated[float, Input("A", "cross-section of the shaft", "11 m2")],
    hole_length: Annotated[float, Input("l", "length of the blast holes", "1.9 m")],
    pause: Annotated[float, Input("t0", "time that the pump is out for a blast", "1 h")],
    clearing_time: Annotated[float, Input("t3", "time allowed to dry the floor again", "0.5 h")],
    pull: Annotated[float, Input("η", "share of the holes' length that breaks", "0.8", most=1)] = 0.8,
    voids: Annotated[float, Input("e", "share of voids in the muck", "0.4", least=0, most=1)] = 0.4,
    velocity: Annotated[float, Input("w", "velocity in the rising pipe", "2 m/s", usual=(1.5, 2.5))] = 2.0,
) -> Sheet:
    """Capacity of the hanging pump in a shaft being sunk.

    It must clear a day's inflow in its running hours. After a blast it must also clear what gathered while
    it was out, less what the voids in the muck hold.
    """
    sheet = Sheet()
    peak = peak_factor * inflow
    daily = sheet.result("for_inflow", "Q1 = Kn · q · 86400 / tp", peak * DAY / pumping_time, "m3/h")
    held = sheet.result("held_in_muck", "V0 = e · A · η · l", voids * section * pull * hole_length, "m3")
    flooded = max(peak * (pause + clearing_time) - held, 0) / clearing_time
    sheet.result("after_blasting", "Q2 = max(Kn · q · (t0 + t3) - V0, 0) / t3", flooded, "m3/h")
    capacity = sheet.result("capacity", "Q = max(Q1, Q2)", max(daily, flooded), "m3/h")
    sheet.result("diameter", "d = √(4 · Q / (π · w))", math.sqrt(4 * capacity / (math.pi * velocity)), "mm")
    return sheet


@calculator(
    source=f"{MINING}, task 18",
    valid="A steady rate of sinking, with the power changing evenly from the first duty to the last.",
)
def shaft_pump_energy(
    *,
    first_flow: Annotated[float, Input("Q1", "flow at the least depth", "95 m3/h")],
    first_head: Annotated[float, Input("H1", "head at the least depth", "75 m", head=True)],
    first_efficiency: Annotated[float, Input("η1", "pump's efficiency there", "67 %", most=1)],
    last_flow: Annotated[float, Input("Q2", "flow at the full depth", "52 m3/h")],
    last_head: Annotated[float, Input("H2", "head at the full depth", "190 m", head=True)],
    last_efficiency: Annotated[float, Input("η2", "pump's efficiency there", "55 %", most=1)],
    depth: Annotated[float, Input("L", "depth to sink", "180 m")],
    monthly_advance: Annotated[float, Input("l", "depth sunk in 30 days", "40 m")],
    pumping_time: PumpingTime = 18 * HOUR,
    motor_efficiency: Annotated[float, Input("ηm", "efficiency of the motor", "95 %", most=1)] = 0.95,
    supply_efficiency: Annotated[float, Input("ηs", "efficiency of the power supply", "95 %", most=1)] = 0.95,
) -> Sheet:
    """Power of a hanging pump, and its energy over the whole sinking."""
    sheet = Sheet()
    first = drawn_power(first_flow, first_head, first_efficiency)
    last = drawn_power(last_flow, last_head, last_efficiency)
    sheet.result("first_power", "N1 = ρ · g · Q1 · H1 / η1", first, "kW")
    sheet.result("last_power", "N2 = ρ · g · Q2 · H2 / η2", last, "kW")
    sheet.result("shaft_power", "N = max(N1, N2)", max(first, last), "kW")
    running = MONTH * depth / monthly_advance * pumping_time / DAY
    sheet.result("running_time", "t = 30 · tp · L / l", running, "h")
    energy = (first + last) / (2 * motor_efficiency * supply_efficiency) * running
    sheet.result("energy", "W = (N1 + N2) / (2 · ηm · ηs) · t", energy, "kWh")
    return sheet


@calculator(source=f"{MINING}, task 19", valid="An empirical rule for clear water, near sea level.")
def airlift(
    *,
    flow: Annotated[float, Input("Q", "water to lift", "80 m3/h")],
    lift: Annotated[float, Input("Hg", "height from the water's level to the outlet", "80 m")],
    submergence: Annotated[
        float, Input("a", "share of the pipe that is under water", "0.5", most=1, usual=(0.3, 0.8))
    ] = 0.5,
    pressure_margin: Annotated[
        float, Input("f", "compressor's pressure over the nozzle's, 1.1 to 1.2", "1.15", least=1)
    ] = 1.15,
    velocity: Annotated[float, Input("w", "velocity of the mixture", "8 m/s", usual=(4, 10))] = 8.0,
    sizes: Sizes,
    compressor_efficiency: Annotated[
        float, Input("ηc", "isothermal work over electric energy", "50 %", most=1, omit=True)
    ] = COMPRESSOR_EFFICIENCY,
) -> Sheet:
    """Air, pressure and pipe for an airlift.

    Air is counted at atmospheric pressure, and the compressor's pressure is above it. The efficiency is the
    work of lifting the water from its level, over the electric energy that compresses the air.
    """
    if submergence == 1:
        raise Impossible("the whole pipe is under water. Give a submergence below 1, such as 0.5.")
    sheet = Sheet()
    depth = sheet.result("nozzle_depth", "Hs = a · Hg / (1 - a)", submergence * lift / (1 - submergence), "m")
    factor = sheet.result("air_factor", "K = 2.17 + 0.0164 · Hg", 2.17 + 0.0164 * lift)
    ratio = factor * lift / (23 * math.log10((depth + 10) / 10))
    sheet.result("air_per_water", "α = K · Hg / (23 · log10((Hs + 10) / 10))", ratio)
    air = sheet.result("air_flow", "V = α · Q", ratio * flow, "m3/min")
    pressure = sheet.result("pressure", "pk = f · ρ · g · Hs", pressure_margin * UNIT_WEIGHT * depth, "kPa")
    mixture = sheet.result("mixture_flow", "Qm = Q + V", flow + air, "m3/s")
    sheet.result("diameter", "d = √(4 · Qm / (π · w))", math.sqrt(4 * mixture / (math.pi * velocity)), "mm")
    sheet.result("adopted_diameter", "D = the next on offer", size_for(mixture, velocity, sizes), "mm")
    power = ATMOSPHERE * air * math.log1p(pressure / ATMOSPHERE) / compressor_efficiency
    sheet.result("power", "N = p0 · V · ln((p0 + pk) / p0) / ηc", power, "kW", p0=ATMOSPHERE)
    sheet.result("efficiency", "η = ρ · g · Q · Hg / N", UNIT_WEIGHT * flow * lift / power, "%")
    return sheet


@calculator(source=f"{MINING}, task 20", valid="A first estimate from usual ratios, not a nozzle design.")
def jet_pump(
    *,
    inflow: Annotated[float, Input("q", "inflow to the shaft", "30 m3/h")],
    lift: Annotated[float, Input("H", "height to lift it", "95 m")],
    reserve: Annotated[float, Input("f", "capacity over inflow", "3", least=1)] = 3.0,
    flow_ratio: Annotated[float, Input("β", "driving water over capacity", "2", usual=(1.7, 2))] = 2.0,
    head_ratio: Annotated[float, Input("α", "driving head over lift", "3", least=1, usual=(3, 3.5))] = 3.0,
) -> Sheet:
    """Driving water and pressure for a jet pump."""
    if flow_ratio * head_ratio <= 1:
        raise Impossible("the driving water brings less energy than the lift takes. Give larger ratios.")
    sheet = Sheet()
    capacity = sheet.result("capacity", "Q = f · q", reserve * inflow, "m3/h")
    driving = sheet.result("driving_flow", "Qd = β · Q", flow_ratio * capacity, "m3/h")
    pressure = sheet.result("driving_pressure", "pd = α · ρ · g · H", head_ratio * UNIT_WEIGHT * lift, "kPa")
    efficiency = UNIT_WEIGHT * capacity * lift / (pressure * driving)
    sheet.result("efficiency", "η = ρ · g · Q · H / (pd · Qd)", efficiency, "%")
    return sheet
