"""The properties of fresh water that change with its temperature."""

from typing import Annotated

import numpy as np

from nivogram.hydraulics.calculator import Input, Sheet
from nivogram.hydraulics.water import viscosity_at

Temperature = Annotated[float, Input("T", "water temperature", "10 °C", least=0, most=100, usual=(0, 30))]
Viscosity = Annotated[
    float | None, Input("ν", "kinematic viscosity, if not that of clean water", "1.01 mm2/s", omit=True)
]
Saturation = Annotated[
    float | None, Input("Cs", "oxygen at saturation, if not that at sea level", "11.3 mg/l", omit=True)
]

# Oxygen in mg/l under moist air at sea level, by °C (Komunalna hidrotehnika, appendix 6).
_SATURATION = {
    0: 14.62, 2: 13.84, 4: 13.13, 6: 12.48, 8: 11.87, 10: 11.33, 12: 10.83, 14: 10.37,
    16: 9.95, 18: 9.54, 20: 9.17, 22: 8.83, 24: 8.53, 25: 8.38, 30: 7.63,
}  # fmt: skip


def oxygen_saturation(temperature: float) -> float:
    """The oxygen that fresh water holds at sea level, from 0 to 30 °C."""
    return 1e-3 * float(np.interp(temperature, list(_SATURATION), list(_SATURATION.values())))


def note_saturation(sheet: Sheet, temperature: float, given: float | None) -> float:
    """Write down Cs, the oxygen at saturation, unless it is `given`."""
    if given is not None:
        return given
    return sheet.step("oxygen at saturation", "Cs = from the table", oxygen_saturation(temperature), "mg/l")


def note_viscosity(sheet: Sheet, temperature: float, given: float | None) -> float:
    """Write down ν, the kinematic viscosity, unless it is `given`."""
    if given is not None:
        return given
    return sheet.step("viscosity", "ν = 0.000497 / (T + 42.5)^1.5", viscosity_at(temperature), "mm2/s")
