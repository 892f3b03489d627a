"""Peak flows of buildings and small streets, where not every tap is open at once."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from nivogram.hydraulics.calculator import ANY, Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.friction import mean_velocity

_UNIT_FLOW = 0.25e-3  # m3/s, the flow of one fixture unit
_MOST_UNITS = 300
_FASTEST = 2.5  # m/s
# Head lost per metre and fixture unit, bends and valves included, by inside diameter in mm. The DVGW table
# is proportional to the units, and these are the slopes of its columns.
_GRADIENTS = {
    "steel": {15: 0.783, 20: 0.164, 25: 0.0488, 32: 0.01277, 40: 0.0038, 50: 0.00114},
    "plastic": {16: 0.294, 20: 0.0878, 25: 0.0263, 30: 0.00985, 40: 0.00205, 50: 0.00062},
}
_VALID = f"Up to {_MOST_UNITS} fixture units. Beyond that, use household-flow."


def _peak_flow(units: float) -> float:
    return _UNIT_FLOW * math.sqrt(units)


@calculator(source=f"Brix's formula, in {MUNICIPAL}, examples 1 and 2", valid=_VALID)
def fixture_flow(
    *,
    units: Annotated[float, Input("n", "fixture units served", "220", usual=(0, _MOST_UNITS))],
    capacity: Annotated[float | None, Input("Qc", "flow that the pipe can carry", "4.31 l/s")] = None,
) -> Sheet:
    """Peak flow by fixture units, and the units that a pipe can still take.

    A cistern is 0.25 units, a washbasin 0.5, and a tap of 10, 15, 20 or 25 mm is 1, 2.5, 16 or 36.
    """
    sheet = Sheet()
    sheet.result("flow", "Q = 0.00025 · √(n)", _peak_flow(units), "l/s")
    if capacity is not None:
        spare = sheet.result("spare_units", "Δn = (Qc / 0.00025)² - n", (capacity / _UNIT_FLOW) ** 2 - units)
        if spare < 0:
            sheet.warn("The pipe is overloaded already.")
    return sheet


@calculator(
    source=f"Tribut's formula, in {MUNICIPAL}, example 3", valid="Households that use about 864 l a day."
)
def household_flow(
    *, households: Annotated[float, Input("n", "households served", "525", usual=(1, 10_000))]
) -> Sheet:
    """Peak flow of a street by its households."""
    sheet = Sheet()
    flow = (0.018 * households + 0.137 * math.sqrt(households) + 0.345) / 1000
    sheet.result("flow", "Q = (0.018 · n + 0.137 · √(n) + 0.345) / 1000", flow, "l/s")
    sheet.result("overall_factor", "k = Q / (n · 0.864 / 86400)", flow / (households * 1e-5))
    return sheet


class Run(NamedTuple):
    length: Annotated[float, Input("", "length", "14.8 m")]
    units: Annotated[float, Input("", "fixture units that it serves", "6.25", usual=(0, _MOST_UNITS))]
    diameter: Annotated[float, Input("", "inside diameter", "25 mm")]


@calculator(source=f"The DVGW method, in {MUNICIPAL}, example 1 and appendix 2", valid=_VALID)
def building_supply(
    *,
    pipes: Annotated[
        Sequence[Run],
        Input("", "the pipes from the street to the tap", "14.8 m, 6.25, 25 mm; 1, 5.25, 25; 2, 1, 20"),
    ],
    height: Annotated[float, Input("z", "height of the tap above the street", "2.6 m", least=ANY)],
    material: Annotated[
        Literal["steel", "plastic"], Input("", "copper counts as plastic", "steel")
    ] = "steel",
    tap_pressure: Annotated[
        float, Input("pt", "pressure that the tap needs", "4.5 m", least=0, head=True)
    ] = 4.5,
    device_losses: Annotated[
        float, Input("hd", "loss in the meter and any heater", "5 m", least=0, head=True)
    ] = 5.0,
) -> Sheet:
    """Street pressure that a tap in a building needs.

    Work it for each tap that is high or far away. The one that needs most is critical.
    """
    sheet = Sheet()
    rows = []
    for length, units, diameter in pipes:
        slope = _GRADIENTS[material].get(round(1000 * diameter))
        if slope is None:
            sizes = ", ".join(map(str, _GRADIENTS[material]))
            raise Impossible(
                f"the table has no {material} pipe of {1000 * diameter:g} mm. It has {sizes} mm."
            )
        velocity = mean_velocity(_peak_flow(units), diameter)
        if velocity > _FASTEST:
            sheet.warn(
                f"A {1000 * diameter:g} mm pipe runs at {velocity:.1f} m/s, above {_FASTEST}. Enlarge it."
            )
        rows.append(
            (length, units, diameter, _peak_flow(units), velocity, slope * units, slope * units * length)
        )
    columns = {
        "length": "m",
        "units": "",
        "diameter": "mm",
        "flow": "l/s",
        "velocity": "m/s",
        "gradient": "",
        "loss": "m",
    }
    sheet.table("pipes", columns, rows)
    loss = sheet.result("pipe_losses", "h = Σ of the table", sum(row[-1] for row in rows), "m")
    sheet.result("street_pressure", "p = z + pt + h + hd", height + tap_pressure + loss + device_losses, "m")
    return sheet
