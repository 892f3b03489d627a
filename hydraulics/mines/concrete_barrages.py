"""Concrete barrages, and the strength of young concrete."""

import math
from typing import Annotated, Literal

import numpy as np

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MINING
from nivogram.hydraulics.mines.barrages import THICKEST_SEGMENT
from nivogram.hydraulics.mines.building_size import adopt
from nivogram.hydraulics.water import UNIT_WEIGHT

Grade = Literal["MB10", "MB15", "MB20", "MB25", "MB30", "MB40", "MB50"]

DAY = 86400.0
ALLOWED_LEAKAGE = 0.5 / DAY  # m3/s
# Design strength in compression and in shear at 28 days.
_STRENGTHS: dict[Grade, tuple[float, float]] = {
    "MB10": (4.0e6, 1.3e6),
    "MB15": (6.0e6, 1.6e6),
    "MB20": (7.0e6, 2.0e6),
    "MB25": (9.5e6, 2.5e6),
    "MB30": (11.5e6, 3.0e6),
    "MB40": (15.0e6, 3.8e6),
    "MB50": (18.0e6, 4.5e6),
}
# The share of that strength at each age in days, by the share of calcium chloride in the cement.
_AGES = (1, 2, 3, 5, 7, 14, 28)
_HARDENING = {
    0.00: (0.13, 0.27, 0.37, 0.52, 0.62, 0.82, 1.00),
    0.01: (0.20, 0.38, 0.50, 0.63, 0.75, 0.93, 1.10),
    0.02: (0.23, 0.45, 0.55, 0.73, 0.84, 1.00, 1.20),
    0.03: (0.27, 0.50, 0.60, 0.80, 0.88, 1.05, 1.25),
}


@calculator(source=f"{MINING}, tables 6 and 7", valid="From one day old. No gain is counted after 28 days.")
def concrete_strength(
    *,
    grade: Annotated[Grade, Input("", "grade, by cube strength in MPa", "MB20")],
    age: Annotated[float, Input("t", "age when the full load comes on", "5 d", least=DAY)] = 28 * DAY,
    calcium_chloride: Annotated[
        float, Input("c", "accelerator, by weight of cement", "3 %", least=0, most=0.03)
    ] = 0.0,
) -> Sheet:
    """Design strength of a barrage's concrete at the age when it is loaded."""
    sheet = Sheet()
    at_age = [np.interp(age / DAY, _AGES, shares) for shares in _HARDENING.values()]
    share = float(np.interp(calcium_chloride, list(_HARDENING), at_age))
    sheet.result("hardening", "κ = read from the table, between its rows and columns", share)
    compression, shear = _STRENGTHS[grade]
    sheet.result("compressive_strength", "Rb = κ · R28", share * compression, "MPa", R28=compression)
    sheet.result("shear_strength", "τb = κ · τ28", share * shear, "MPa", τ28=shear)
    return sheet


@calculator(
    source=f"{MINING}, tasks 15 to 17",
    valid="Sound, tight rock that is at least as strong as the concrete.",
    preliminary=True,
)
def concrete_barrage(
    *,
    shape: Annotated[Literal["rectangular", "round"], Input("", "section of the drift", "rectangular")],
    width: Annotated[float, Input("b", "width of the drift (a trapezoid's mean), or its diameter", "4 m")],
    height: Annotated[float | None, Input("h", "height of a rectangular drift", "2 m")] = None,
    pressure: Annotated[float, Input("p", "greatest pressure of the water", "1.962 MPa", head=True)],
    compressive_strength: Annotated[float, Input("Rb", "see concrete-strength", "5.6 MPa")],
    shear_strength: Annotated[float, Input("τb", "see concrete-strength", "1.6 MPa")],
    angle: Annotated[
        float,
        Input("α", "angle of the seat to the drift's axis", "15 deg", most=math.pi / 3, usual=(0.2, 0.53)),
    ],
    load_factor: Annotated[float, Input("μ", "safety factor on the load, 1.2 to 1.3", "1.2", least=1)] = 1.3,
    working_factor: Annotated[
        float, Input("m", "share of the strength counted on", "0.6", most=1, usual=(0.5, 0.6))
    ] = 0.6,
    conductivity: Annotated[
        float, Input("k", "conductivity of the concrete, 1.5e-5 to 3.5e-5 m/h", "2e-5 m/h")
    ] = 2e-5 / 3600,
) -> Sheet:
    """Thickness of a wedge-shaped concrete barrage.

    It must bear on its seat, resist shear, and leak no more than 0.5 m3/d. A recess x deep gives a seat of
    Ux + cx². Beyond 3 m it is built in equal segments, each in its own recess. A plain plug with no recess
    needs the thicknesses for shear and leakage.

    The handbook's stress takes the seat as one unbroken wedge. Separate recesses have less area, so the
    stress on them is given too.
    """
    if (height is None) != (shape == "round"):
        raise Impossible("a rectangular drift needs a height, and a round one takes only its width.")
    sheet = Sheet()
    if height is None:
        area = sheet.step("section", "A = π · b² / 4", math.pi * width**2 / 4, "m2")
        perimeter = sheet.step("perimeter", "U = π · b", math.pi * width, "m")
        corners = math.pi
    else:
        area = sheet.step("section", "A = b · h", width * height, "m2")
        perimeter = sheet.step("perimeter", "U = 2 · (b + h)", 2 * (width + height), "m")
        corners = 4.0
    sheet.step("corner factor", "c = π if round, else 4", corners)
    load = sheet.step(
        "design load", "F = μ · p · A / m", load_factor * pressure * area / working_factor, "MN"
    )
    slope = math.tan(angle)
    ring = math.sqrt(perimeter**2 + 4 * corners * load / compressive_strength) - perimeter
    formula = "dp = (√(U² + 4 · c · F / Rb) - U) / (2 · c · tan(α))"
    bearing = sheet.result("thickness_for_pressure", formula, ring / (2 * corners * slope), "m")
    shear = sheet.result("thickness_for_shear", "ds = F / (U · τb)", load / (perimeter * shear_strength), "m")
    head = sheet.step("head", "H = p / (ρ · g)", pressure / UNIT_WEIGHT, "m")
    tight = conductivity * head * area / ALLOWED_LEAKAGE
    sheet.result("thickness_for_leakage", "dl = k · H · A / q", tight, "m", q=ALLOWED_LEAKAGE)

    needed = sheet.step("least thickness", "d0 = max(dp, ds, dl)", max(bearing, shear, tight), "m")
    count = sheet.result(
        "segments", f"n = ceil(d0 / {THICKEST_SEGMENT:g})", math.ceil(needed / THICKEST_SEGMENT)
    )
    segment = adopt(sheet, "segment_thickness", "dn = d0 / n", needed / count, 0.1)
    sheet.result("thickness", "d = n · dn", count * segment, "m")
    recess = sheet.result("recess", "x = dn · tan(α)", segment * slope, "m")
    unbroken = load / (count * recess * (perimeter + corners * count * recess))
    sheet.result("stress", "σ = F / (n · x · (U + c · n · x))", unbroken, "MPa")
    if count > 1:
        stepped = load / (count * recess * (perimeter + corners * recess))
        sheet.result("stress_on_recesses", "σr = F / (n · x · (U + c · x))", stepped, "MPa")
        if stepped > compressive_strength:
            sheet.warn("The stress on the recesses is above the concrete's strength. Take a steeper angle.")
    return sheet
