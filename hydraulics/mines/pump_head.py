"""The head that a mine pump works against, with the friction laws of mining practice."""

import math
from typing import Annotated

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.friction import mean_velocity
from nivogram.hydraulics.water import GRAVITY, UNIT_WEIGHT

USUAL_SUCTION = 7.0  # m; few centrifugal pumps draw more
FITTING_FRICTION = 1.2 * 0.0165  # for the equivalent lengths of cast-iron fittings, with a margin of 1.2

Flow = Annotated[float, Input("Q", "flow of the pump", "54 m3/h")]
SuctionLength = Annotated[float, Input("ls", "length of the suction pipe", "10 m")]
SuctionDiameter = Annotated[float, Input("Ds", "its inside diameter", "125 mm")]
SuctionLosses = Annotated[float, Input("ξs", "sum of its loss coefficients", "1.9", least=0)]
Diameter = Annotated[float, Input("Dr", "inside diameter of the rising main", "100 mm")]
Losses = Annotated[float, Input("ξr", "sum of its loss coefficients", "6.4", least=0)]


@calculator(source=f"{MINING}, task 28", valid="Rough turbulent flow in iron or steel pipes.")
def mine_pump_head(
    *,
    flow: Flow,
    lift: Annotated[float, Input("Hg", "height from the sump's level to the outlet", "120 m")],
    suction_lift: Annotated[float, Input("Hs", "height of the pump above that level", "5 m", least=0)],
    suction_length: SuctionLength,
    suction_diameter: SuctionDiameter,
    suction_losses: SuctionLosses = 0.0,
    suction_fittings: Annotated[
        float, Input("es", "or its fittings' equivalent length", "44.8 m", least=0, omit=True)
    ] = 0.0,
    length: Annotated[float, Input("lr", "length of the rising main", "300 m")],
    diameter: Diameter,
    losses: Losses = 0.0,
    fittings: Annotated[
        float, Input("er", "or its fittings' equivalent length", "85.1 m", least=0, omit=True)
    ] = 0.0,
    roughness: Annotated[
        float, Input("K", "roughness number: 1.5 smooth, 2.5 cast iron, 7 crusted", "2.5", usual=(1.5, 7))
    ] = 2.5,
) -> Sheet:
    """Head of a sump's pump.

    Count each fitting once, by its loss coefficient or by its equivalent length. Equivalent lengths carry a
    friction factor of 0.0165 and a margin of 1.2.
    """
    if suction_lift > suction_length or lift - suction_lift > length:
        raise Impossible("a pipe is shorter than the height that it climbs. Check the lengths and lifts.")
    sheet = Sheet()
    pipes = {
        "s": (suction_length, suction_diameter, suction_losses, suction_fittings),
        "r": (length, diameter, losses, fittings),
    }
    for x, (straight, bore, local, equivalent) in pipes.items():
        name = "suction" if x == "s" else "rising"
        speed = _velocity(sheet, name, flow, bore)
        friction = 0.01 * (roughness / bore) ** 0.314
        sheet.result(f"{name}_friction", f"λ{x} = 0.01 · (K / D{x})^0.314", friction)
        heads = (friction * straight + FITTING_FRICTION * equivalent) / bore + local
        formula = f"h{x} = ((λ{x} · l{x} + {FITTING_FRICTION:g} · e{x}) / D{x} + ξ{x}) · w{x}² / (2 · g)"
        sheet.result(f"{name}_loss", formula, heads * speed**2 / (2 * GRAVITY), "m")
    loss = sheet.result("loss", "h = hs + hr", sheet["suction_loss"] + sheet["rising_loss"], "m")
    head = sheet.result("head", "H = Hg + h", lift + loss, "m")
    sheet.result("pressure", "p = ρ · g · H", UNIT_WEIGHT * head, "bar")
    suction = sheet.result("suction_head", "Hv = Hs + hs", suction_lift + sheet["suction_loss"], "m")
    if suction > USUAL_SUCTION:
        sheet.warn(f"Few pumps draw {suction:.1f} m. Lower the pump, or widen the suction pipe.")
    return sheet


@calculator(source=f"{MINING}, task 18", valid="A pump that hangs in a vertical shaft, with steel pipes.")
def shaft_pump_head(
    *,
    flow: Flow,
    first_depth: Annotated[float, Input("H1", "depth at which the pump is first used", "50 m")],
    last_depth: Annotated[float, Input("H2", "full depth of the shaft", "180 m")],
    suction_length: SuctionLength,
    suction_diameter: SuctionDiameter,
    suction_losses: SuctionLosses,
    diameter: Diameter,
    losses: Losses,
) -> Sheet:
    """System curves of a hanging pump, at the start and the end of sinking.

    The rising main grows with the shaft, so the pump's duty moves from one curve to the other. Choose the
    pump for the last head.
    """
    if not suction_length < first_depth <= last_depth:
        raise Impossible("the depths are out of order. Give suction length < first depth ≤ last depth.")
    sheet = Sheet()
    intake, friction = _steel_pipe(sheet, "suction", flow, suction_diameter)
    suction = (friction * suction_length / suction_diameter + suction_losses) * intake
    sheet.result("suction_loss", "hs = (λs · ls / Ds + ξs) · ws² / (2 · g)", suction, "m")
    rising, friction = _steel_pipe(sheet, "rising", flow, diameter)
    flows, curves = np.linspace(0, 3 * flow, 16), []
    for n, (name, depth) in enumerate({"first": first_depth, "last": last_depth}.items(), start=1):
        loss = suction + (friction * (depth - suction_length) / diameter + losses) * rising
        sheet.result(f"{name}_loss", f"h{n} = hs + (λr · (H{n} - ls) / Dr + ξr) · wr² / (2 · g)", loss, "m")
        sheet.result(f"{name}_head", f"Hm{n} = H{n} + h{n}", depth + loss, "m")
        resistance = sheet.result(f"{name}_resistance", f"R{n} = h{n} / Q²", loss / flow**2, "h2/m5")
        curves.append(Curve(f"{name} depth", flows, depth + resistance * flows**2))
    columns = {"flow": "m3/h", "first head": "m", "last head": "m"}
    sheet.table("system curves", columns, zip(flows, *(curve.y for curve in curves), strict=True))
    sheet.plot = Plot("System curves", Axis("flow", "m3/h"), Axis("head", "m"), curves)
    return sheet


def _velocity(sheet: Sheet, pipe: str, flow: float, diameter: float) -> float:
    x = pipe[0]
    speed = mean_velocity(flow, diameter)
    return sheet.result(f"{pipe}_velocity", f"w{x} = 4 · Q / (π · D{x}²)", speed, "m/s")


def _steel_pipe(sheet: Sheet, pipe: str, flow: float, diameter: float) -> tuple[float, float]:
    """The velocity head and the friction factor."""
    x, speed = pipe[0], _velocity(sheet, pipe, flow, diameter)
    friction = 0.02 + 0.0018 / math.sqrt(speed * diameter)
    sheet.result(f"{pipe}_friction", f"λ{x} = 0.02 + 0.0018 / √(w{x} · D{x})", friction)
    return speed**2 / (2 * GRAVITY), friction
