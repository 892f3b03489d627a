"""Head loss and capacity of single pipes, and of pipes in series and in parallel."""

from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL, SUPPLY
from nivogram.hydraulics.friction import mean_velocity
from nivogram.hydraulics.pipes.wall import EQUIVALENT_SHARE, Wall
from nivogram.hydraulics.water import GRAVITY, UNIT_WEIGHT

FULL_PIPES = "Steady flow of water in full circular pipes."


@calculator(source=f"{SUPPLY}, chapter 3; {MUNICIPAL}, examples 2 to 5", valid=FULL_PIPES)
def head_loss(
    *,
    flow: Annotated[float, Input("Qt", "flow that leaves the far end", "95 l/s", least=0)],
    diameter: Annotated[float, Input("D", "inside diameter", "250 mm")],
    length: Annotated[float, Input("L", "length", "550 m")],
    wall: Wall,
    drawn_along: Annotated[
        float, Input("Qs", "flow drawn evenly along the pipe", "10 l/s", least=0, omit=True)
    ] = 0.0,
    local_losses: Annotated[float, Input("ξ", "sum of the local loss coefficients", "2.5", least=0)] = 0.0,
) -> Sheet:
    """Head loss by Darcy-Weisbach, Hazen-Williams or Manning.

    The formula follows from what is given of the wall: a roughness or a friction factor for
    Darcy-Weisbach, C for Hazen-Williams, I = 10.67 (Q/C)^1.852 / D^4.8704, or n for Manning,
    I = 10.29 n² Q² / D^(16/3). A flow drawn along the pipe counts with 55 % of itself.
    """
    sheet = Sheet()
    flow = sheet.result("equivalent_flow", "Q = Qt + 0.55 · Qs", flow + EQUIVALENT_SHARE * drawn_along, "l/s")
    if not flow:
        raise Impossible("nothing flows, so no head is lost. Give a flow.")
    friction = wall.worked_loss(sheet, flow, diameter, length)
    sheet.keep("velocity", "friction factor", "gradient")
    loss = friction + local_losses * sheet["velocity"] ** 2 / (2 * GRAVITY)
    sheet.result("head_loss", "h = hf + ξ · v² / (2 · g)", loss, "m")
    sheet.result("pressure_loss", "Δp = ρ · g · h", UNIT_WEIGHT * loss, "bar")
    return sheet


@calculator(source=f"{MUNICIPAL}, example 1 and appendix 4", valid="Turbulent flow that fills the bore.")
def local_loss(
    *,
    flow: Annotated[float, Input("Q", "flow", "0.35 l/s")],
    diameter: Annotated[float, Input("D", "bore that the coefficients refer to", "15 mm")],
    losses: Annotated[float, Input("ξ", "sum of the loss coefficients", "2")],
) -> Sheet:
    """Head lost in a fitting, a valve or a heater.

    A sharp inlet has ξ = 0.5, and one that juts out has 1, as does an outlet. A heater has one of each of
    the last two.
    """
    sheet = Sheet()
    velocity = sheet.result("velocity", "v = 4 · Q / (π · D²)", mean_velocity(flow, diameter), "m/s")
    sheet.result("head_loss", "h = ξ · v² / (2 · g)", losses * velocity**2 / (2 * GRAVITY), "m")
    return sheet


@calculator(source=f"{MUNICIPAL}, example 2", valid=FULL_PIPES)
def pipe_capacity(
    *,
    head: Annotated[float, Input("h", "head that may be lost", "5 m", head=True)],
    diameter: Annotated[float, Input("D", "inside diameter", "80 mm")],
    length: Annotated[float, Input("L", "length", "300 m")],
    wall: Wall,
) -> Sheet:
    """Flow that a pipe carries on a given head."""
    sheet = Sheet()
    flow = _reaching(head, lambda flow: wall.loss(flow, diameter, length))
    sheet.result("flow", "Q = the flow that loses this head", flow, "l/s")
    wall.worked_loss(sheet, flow, diameter, length)
    sheet.keep("velocity")
    return sheet


class StagePipe(NamedTuple):
    stage: Annotated[str, Input("", "stage; its pipes lie side by side", "AC")]
    length: Annotated[float, Input("", "length", "1000 m")]
    diameter: Annotated[float, Input("", "inside diameter", "500 mm")]


@calculator(source=f"{MUNICIPAL}, example 15", valid=f"{FULL_PIPES} Nothing is drawn on the way.")
def series_and_parallel(
    *,
    flow: Annotated[float, Input("Q", "flow through the whole", "300 l/s")],
    pipes: Annotated[
        Sequence[StagePipe],
        Input(
            "", "the pipes", "AC, 1000 m, 500 mm; CD, 600, 500; CD, 1400, 200; CD, 1400, 200; DB, 1000, 500"
        ),
    ],
    wall: Wall,
) -> Sheet:
    """Head loss and flows of pipes in series and in parallel.

    The pipes of one stage lose the same head and share the flow. The losses of the stages add up. The
    equivalent pipe has the first pipe's diameter.
    """
    sheet = Sheet()
    rows, total = [], 0.0
    for stage in dict.fromkeys(pipe.stage for pipe in pipes):
        loss, flows = _shared(flow, [pipe for pipe in pipes if pipe.stage == stage], wall)
        total += sheet.step(f"loss in {stage}", "hi = the head at which its pipes carry the flow", loss, "m")
        rows += [(*pipe, each, mean_velocity(each, pipe.diameter), loss) for pipe, each in flows]
    sheet.result("head_loss", "h = Σ of the stages", total, "m")
    gradient = wall.loss(flow, pipes[0].diameter, 1.0)
    sheet.result("equivalent_length", "Le = h / I", total / gradient, "m", I=gradient)
    columns = {"stage": "", "length": "m", "diameter": "mm", "flow": "l/s", "velocity": "m/s", "loss": "m"}
    sheet.table("pipes", columns, rows)
    return sheet


def _shared(
    flow: float, pipes: Sequence[StagePipe], wall: Wall
) -> tuple[float, list[tuple[StagePipe, float]]]:
    """The loss across pipes in parallel, and the flow in each."""

    def carried(pipe: StagePipe, loss: float) -> float:
        return _reaching(loss, lambda each: wall.loss(each, pipe.diameter, pipe.length))

    loss = _reaching(flow, lambda loss: sum(carried(pipe, loss) for pipe in pipes))
    return loss, [(pipe, carried(pipe, loss)) for pipe in pipes]


def _reaching(target: float, rising: Callable[[float], float]) -> float:
    """Where a function that rises from zero reaches `target`."""
    from scipy.optimize import brentq

    low = high = 1.0
    while rising(high) < target and high < 1e12:
        low, high = high, high * 10
    while rising(low) > target and low > 1e-24:
        low, high = low / 10, low
    return float(brentq(lambda x: rising(x) - target, low, high, xtol=1e-30, rtol=1e-12))
