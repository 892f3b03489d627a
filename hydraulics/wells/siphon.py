"""A siphon that draws a row of wells into a collecting well."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Annotated, NamedTuple

from nivogram.hydraulics import friction, water
from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import size_for


class SiphonedWell(NamedTuple):
    """A well, its branch, and the main from there to the next well or to the crown."""

    flow: Annotated[float, Input("", "flow", "15 l/s")]
    branch_length: Annotated[float, Input("", "length of its branch", "28 m")]
    branch_losses: Annotated[float, Input("", "the branch's loss coefficients", "1.3", least=0)]
    main_length: Annotated[float, Input("", "length of the main onwards", "200 m", least=0)]
    main_losses: Annotated[float, Input("", "that main's loss coefficients", "0.3", least=0)]


@dataclass(frozen=True)
class _Pipe:
    flow: float
    diameter: float
    velocity: float
    factor: float

    @property
    def velocity_head(self) -> float:
        return self.velocity**2 / (2 * water.GRAVITY)

    def loss(self, length: float, local: float) -> float:
        return (self.factor * length / self.diameter + local) * self.velocity_head


@calculator(
    source=f"{MUNICIPAL}, example 23",
    valid="Wells at one working level, and a main that rises evenly to a crown from which air is drawn off.",
)
def well_siphon(
    *,
    wells: Annotated[
        Sequence[SiphonedWell],
        Input(
            "", "the wells, farthest first", "15 l/s, 28 m, 1.7, 200 m, 0; 15 l/s, 28 m, 1.29, 150 m, 0.29"
        ),
    ],
    level: Annotated[
        float, Input("zw", "elevation of the working level in the wells", "112 m", least=-2000, most=6000)
    ],
    drop_length: Annotated[float, Input("L", "length of the leg down into the collecting well", "18 m")],
    roughness: Annotated[float, Input("k", "roughness of the pipes", "0.4 mm", least=0)],
    velocity: Annotated[float, Input("", "greatest velocity", "0.5 m/s", usual=(0.3, 1.5))] = 0.5,
    temperature: Annotated[float, Input("T", "of the water", "10 °C", least=0, most=70)] = 10.0,
    reserve: Annotated[float, Input("hr", "absolute head to keep above the vapour's", "3 m", least=0)] = 3.0,
    run_loss: Annotated[float, Input("", "loss coefficient straight through a tee", "0.53", least=0)] = 0.53,
    side_loss: Annotated[float, Input("", "and from its side", "2.05", least=0)] = 2.05,
) -> Sheet:
    """Pipes, highest crown and valve settings of a siphon from wells.

    Each pipe is the smallest standard one for the velocity. The well that loses most on its way to the crown
    runs open, and the others are throttled to lose the same. A tee's coefficients apply to the velocity after
    it. The level's elevation sets the air pressure, so give it above sea level.
    """

    def pipe(flow: float) -> _Pipe:
        diameter = size_for(flow, velocity, Sizes())
        speed = friction.mean_velocity(flow, diameter)
        reynolds = speed * diameter / water.viscosity_at(temperature)
        return _Pipe(flow, diameter, speed, float(friction.handbook(roughness / diameter, reynolds)))

    branches = [pipe(well.flow) for well in wells]
    mains = [pipe(flow) for flow in accumulate(well.flow for well in wells)]
    legs = [main.loss(well.main_length, well.main_losses) for main, well in zip(mains, wells, strict=True)]
    losses: list[float] = []  # from each well to the point that the loop has reached
    for well, branch, main, leg in zip(wells, branches, mains, legs, strict=True):
        entry = branch.loss(well.branch_length, well.branch_losses)
        if losses:
            entry += side_loss * main.velocity_head
        losses = [loss + leg for loss in (*(loss + run_loss * main.velocity_head for loss in losses), entry)]

    sheet, last = Sheet(), mains[-1]
    sheet.findings["open_well"] = str(losses.index(max(losses)) + 1)
    lost = sheet.result("loss", "h = the most that a well loses on its way to the crown", max(losses), "m")
    shown = {"v": last.velocity, "D": last.diameter, "λ": last.factor}
    head = sheet.result(
        "crown_head", "Π = zw - h - v² / (2 · g)", level - lost - last.velocity_head, "m", **shown
    )
    collector = head - last.loss(drop_length, 0)
    sheet.result("collector_level", "zc = Π - λ · L / D · v² / (2 · g)", collector, "m", **shown)
    air = sheet.step("air pressure", "ha = standard atmosphere", water.atmospheric_head_at(level), "m")
    vapour = sheet.step("vapour pressure", "hv = Buck's equation", water.vapour_head_at(temperature), "m")
    if sheet.result("highest_crown", "z = Π + ha - hv - hr", head + air - vapour - reserve, "m") <= level:
        raise Impossible("the losses leave no lift for a siphon. Give a lower velocity, or pump the wells.")

    sizes = {"flow": "l/s", "diameter": "mm", "velocity": "m/s", "friction factor": ""}
    throttles = [(lost - loss) / branch.velocity_head for loss, branch in zip(losses, branches, strict=True)]
    sheet.table(
        "branches",
        {"well": "", **sizes, "open loss": "m", "throttle": ""},
        _rows(branches, losses, throttles),
    )
    sheet.table("main", {"after well": "", **sizes, "loss": "m"}, _rows(mains, legs))
    return sheet


def _rows(pipes: Sequence[_Pipe], *more: Sequence[float]) -> list[tuple[str | float, ...]]:
    return [
        (str(number), pipe.flow, pipe.diameter, pipe.velocity, pipe.factor, *rest)
        for number, (pipe, *rest) in enumerate(zip(pipes, *more, strict=True), start=1)
    ]
