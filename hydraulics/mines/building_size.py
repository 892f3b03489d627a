"""Rounding a computed size up to one that can be built."""

import math

from nivogram.hydraulics.calculator import Sheet


def adopt(sheet: Sheet, name: str, formula: str, needed: float, step: float) -> float:
    """Write the result `formula`, in metres, rounded up to a multiple of `step`."""
    symbol, expression = formula.split(" = ")
    steps = max(math.ceil(needed / step - 1e-9), 1)
    return sheet.result(name, f"{symbol} = {step:g} · ceil({expression} / {step:g})", steps * step, "m")
