"""The limits of sewer design as inputs, and the slopes that follow from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sections import Circular, manning_from_roughness
from nivogram.hydraulics.sewer_limits import SYSTEMS, Limits
from nivogram.hydraulics.sewers.walls import Wall

SystemName = Literal["foul", "storm", "combined"]

System = Annotated[SystemName, Input("", "what the sewer carries, which sets its limits", "foul")]
MinVelocity = Annotated[
    float | None, Input("", "least velocity when full, if not 0.8 m/s", "0.6 m/s", usual=(0.6, 3), omit=True)
]
MaxVelocity = Annotated[
    float | None,
    Input("", "greatest velocity when full, if not 3 m/s (foul) or 5", "4 m/s", usual=(1, 6), omit=True),
]
MaxFilling = Annotated[
    float | None, Input("", "greatest filling, if not 70 % (foul) or 100", "60 %", most=1, omit=True)
]


def limits_of(system: SystemName, **overrides: float | None) -> Limits:
    """A system's limits, with those that the user gave in their place."""
    limits = replace(SYSTEMS[system], **{name: each for name, each in overrides.items() if each is not None})
    if limits.min_velocity > limits.max_velocity:
        raise Impossible("the least velocity is above the greatest. Check the two.")
    return limits


@calculator(
    source=f"{MUNICIPAL}, examples 36 and 37",
    valid="Round sewers in uniform flow. On flat land the least velocity may drop to 0.6 m/s.",
)
def sewer_slopes(
    *,
    diameters: Annotated[Sequence[float], Input("", "inside diameters", "200, 300, 500, 700, 1000 mm")],
    system: System = "foul",
    min_velocity: MinVelocity = None,
    max_velocity: MaxVelocity = None,
    wall: Wall,
) -> Sheet:
    """Least and greatest slope of a sewer, by its diameter.

    Running full, a sewer must be fast enough to clean itself and slow enough not to wear.
    """
    limits = limits_of(system, min_velocity=min_velocity, max_velocity=max_velocity)
    sheet = Sheet()
    slowest = sheet.result("least_velocity", "vmin = the limit", limits.min_velocity, "m/s")
    fastest = sheet.result("greatest_velocity", "vmax = the limit", limits.max_velocity, "m/s")
    if wall.manning is None and 3e-4 <= wall.roughness <= 3e-3:
        equivalent = manning_from_roughness(wall.roughness)
        sheet.result("equivalent_manning", "n = √(0.029 / (2 · g)) · k^(1 / 6)", equivalent)
    rows = []
    for diameter in diameters:
        pipe = Circular(diameter)
        slopes = [wall.slope_for(pipe, velocity) for velocity in (slowest, fastest)]
        rows.append((diameter, *slopes, slowest * pipe.area(diameter), fastest * pipe.area(diameter)))
    units = {"least slope": "‰", "greatest slope": "‰", "least capacity": "l/s", "greatest capacity": "l/s"}
    sheet.table("slopes", {"diameter": "mm", **units}, rows)
    return sheet
