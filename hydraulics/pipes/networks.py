"""Distribution networks: demand lumped at nodes, branched networks, and pressure zones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import Annotated, Literal, NamedTuple

from nivogram.hydraulics.calculator import ANY, Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import BRANCHED, MUNICIPAL, SUPPLY
from nivogram.hydraulics.friction import mean_velocity
from nivogram.hydraulics.pipes.mains import grade_line
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import size_for
from nivogram.hydraulics.pipes.wall import EQUIVALENT_SHARE, Wall


class Street(NamedTuple):
    start: Annotated[str, Input("", "upstream node", "1")]
    end: Annotated[str, Input("", "downstream node", "2")]
    length: Annotated[float, Input("", "length that has consumers", "1000 m")]
    share: Annotated[float, Input("α", "share lumped at the downstream node", "0.6", least=0, most=1)] = 0.5


@calculator(source=f"{BRANCHED}, section 2.7.1; {MUNICIPAL}, example 20", valid="Evenly settled streets.")
def node_demands(
    *,
    demand: Annotated[float, Input("Q", "demand of the whole network", "45 l/s")],
    pipes: Annotated[
        Sequence[Street], Input("", "the pipes", "1, 2, 1000 m; 2, 3, 500, 0.6; 2, 4, 800, 0.6")
    ],
) -> Sheet:
    """Demand along the pipes, lumped at the nodes.

    Each pipe draws in proportion to its length. In a loop its draw goes half to each end. In a branch,
    0.6 at the end of a last pipe, and about 0.52 at the end of any other, keep the head loss true.
    """
    sheet = Sheet()
    length = sheet.step(
        "length of the network", "L = Σ of the pipes", sum(pipe.length for pipe in pipes), "m"
    )
    specific = sheet.result("specific_flow", "q = Q / L", demand / length, "l/s/m")
    lumped: dict[str, float] = defaultdict(float)
    for pipe in pipes:
        lumped[pipe.start] += (1 - pipe.share) * specific * pipe.length
        lumped[pipe.end] += pipe.share * specific * pipe.length
    sheet.table("nodes", {"node": "", "demand": "l/s"}, lumped.items())
    return sheet


class Branch(NamedTuple):
    start: Annotated[str, Input("", "upstream node", "1")]
    end: Annotated[str, Input("", "downstream node", "2")]
    length: Annotated[float, Input("", "length", "100 m")]
    elevation: Annotated[float, Input("", "ground at the downstream node", "70 m", least=ANY)]
    demand: Annotated[float, Input("", "flow drawn at that node", "10 l/s", least=0)] = 0.0
    diameter: Annotated[float | None, Input("", "inside diameter, unless it is to be chosen", "100 mm")] = (
        None
    )
    settled: Annotated[bool, Input("", "whether it takes a part of the spread demand", "yes")] = True


@calculator(
    source=f"{BRANCHED}, section 2.7.1; {SUPPLY}, tasks 3.3 and 3.4", valid="One source and no loops."
)
def branched_network(
    *,
    elevation: Annotated[float, Input("z0", "ground at the source", "70 m", least=ANY)],
    pipes: Annotated[
        Sequence[Branch],
        Input("", "the pipes", "1, 2, 100 m, 70 m; 2, 3, 70, 72; 3, 4, 30, 69; 2, 5, 75, 80"),
    ],
    wall: Wall,
    sizes: Sizes,
    spread_demand: Annotated[float, Input("Q", "demand spread along the pipes", "2.71 l/s", least=0)] = 0.0,
    share: Annotated[
        float,
        Input("α", "share of a pipe's own draw that counts in its loss", "1", least=0.5, most=1, omit=True),
    ] = EQUIVALENT_SHARE,
    fire_flow: Annotated[
        float, Input("", "flow for a fire at the end of any one path", "10 l/s", least=0)
    ] = 0.0,
    fire: Annotated[
        Literal["added", "larger"],
        Input("", "whether a pipe takes the sum of fire and demand", "added", omit=True),
    ] = "added",
    velocity: Annotated[float, Input("", "highest velocity allowed", "1.5 m/s", usual=(0.5, 3))] = 1.5,
    least_pressure: Annotated[
        float, Input("pmin", "pressure needed at each node", "25 m", least=0, head=True)
    ] = 25,
    source_pressure: Annotated[
        float | None,
        Input("", "pressure at the source, if it is known", "40 m", least=0, head=True, omit=True),
    ] = None,
) -> Sheet:
    """Pipe sizes, critical node and source head of a branched network.

    Each pipe carries all that is drawn below it, and is sized for the velocity at its upstream end. The
    critical node is the one that needs the most head at the source. For loops, see network-design.
    """
    sheet = Sheet()
    pipes = _from_the_source(pipes)
    settled = sum(pipe.length for pipe in pipes if pipe.settled)
    if spread_demand and not settled:
        raise Impossible("no pipe is settled, so the spread demand has nowhere to go.")
    specific = spread_demand and sheet.step(
        "specific flow", "q = Q / L", spread_demand / settled, "l/s/m", L=settled
    )
    below: dict[str, float] = defaultdict(float)
    for pipe in reversed(pipes):
        below[pipe.end] += pipe.demand
        below[pipe.start] += below[pipe.end] + specific * pipe.length * pipe.settled

    def design_flow(pipe: Branch, counted: float) -> float:
        flow = below[pipe.end] + counted * specific * pipe.length * pipe.settled
        return flow + fire_flow if fire == "added" else max(flow, fire_flow)

    fall, rows = {pipes[0].start: 0.0}, []
    for pipe in pipes:
        flow = design_flow(pipe, 1.0)
        diameter = pipe.diameter or size_for(flow, velocity, sizes)
        loss = wall.loss(design_flow(pipe, share), diameter, pipe.length)
        fall[pipe.end] = fall[pipe.start] + loss
        rows.append((f"{pipe.start}-{pipe.end}", flow, diameter, mean_velocity(flow, diameter), loss))
        if mean_velocity(flow, diameter) > velocity * (1 + 1e-9):
            sheet.warn(f"Pipe {rows[-1][0]} is faster than allowed.")
    sheet.table("pipes", {"pipe": "", "flow": "l/s", "diameter": "mm", "velocity": "m/s", "loss": "m"}, rows)
    _write_heads(sheet, pipes, fall, elevation, least_pressure, source_pressure)
    return sheet


def _write_heads(
    sheet: Sheet,
    pipes: Sequence[Branch],
    fall: dict[str, float],
    source: float,
    least: float,
    known: float | None,
) -> None:
    """The critical node, the head that it asks of the source, and the pressures that follow."""
    needs = {pipe.end: pipe.elevation + least + fall[pipe.end] for pipe in pipes}
    last = max(pipes, key=lambda pipe: needs[pipe.end])
    sheet.findings["critical_node"] = last.end
    sheet.result(
        "source_head", "H = zc + pmin + hc", needs[last.end], "m", zc=last.elevation, hc=fall[last.end]
    )
    sheet.result("source_pressure", "p0 = H - z0", needs[last.end] - source, "m")
    head = needs[last.end] if known is None else source + known
    if head < needs[last.end]:
        sheet.warn(f"The pressure at {last.end} is {needs[last.end] - head:.2f} m short.")
    sheet.table(
        "nodes",
        {"node": "", "needs_at_source": "m", "head": "m", "pressure": "m", "static_pressure": "m"},
        (
            (node, needs[node] - source, head - fall[node], head - fall[node] - ground, head - ground)
            for _, node, _, ground, *_ in pipes
        ),
    )
    feeding, path = {pipe.end: pipe for pipe in pipes}, [last]
    while path[0].start in feeding:
        path.insert(0, feeding[path[0].start])
    sheet.plot = grade_line(
        [0.0, *accumulate(pipe.length for pipe in path)],
        [source, *(pipe.elevation for pipe in path)],
        [head, *(head - fall[pipe.end] for pipe in path)],
        least,
    )


def _from_the_source(pipes: Sequence[Branch]) -> list[Branch]:
    """The pipes in an order in which each follows the one that feeds it."""
    fed: set[str] = set()
    for pipe in pipes:
        if pipe.end in fed:
            raise Impossible(
                f"two pipes end at node {pipe.end}. For a network with loops, use network-design."
            )
        fed.add(pipe.end)
    sources = sorted({pipe.start for pipe in pipes} - fed)
    if len(sources) != 1:
        raise Impossible(
            f"one node must be the source, but nothing feeds {', '.join(sources) or 'the loop'}."
        )
    ordered = [pipe for pipe in pipes if pipe.start == sources[0]]
    for pipe in ordered:
        ordered += [each for each in pipes if each.start == pipe.end]
    if len(ordered) < len(pipes):
        raise Impossible("some pipes form a ring that the source does not reach. Check their nodes.")
    return ordered


@calculator(source=f"{MUNICIPAL}, example 19", valid="Zones of equal height, each with its own reservoir.")
def pressure_zones(
    *,
    lowest: Annotated[float, Input("z1", "ground at the lowest consumer", "100 m", least=ANY)],
    highest: Annotated[float, Input("z2", "ground at the highest consumer", "155 m", least=ANY)],
    least_pressure: Annotated[float, Input("pmin", "least pressure", "25 m", head=True)] = 25.0,
    most_pressure: Annotated[float, Input("pmax", "highest pressure", "65 m", head=True)] = 65.0,
    depth: Annotated[float, Input("d", "depth of water in a reservoir", "3 m")] = 3.0,
    loss: Annotated[float, Input("h", "head lost on the way to the highest consumer", "5 m", least=0)] = 5.0,
) -> Sheet:
    """Pressure zones of a hillside town, and the levels of their reservoirs."""
    sheet = Sheet()
    span = sheet.result(
        "zone_height", "Δz = pmax - pmin - d - h", most_pressure - least_pressure - depth - loss, "m"
    )
    if span <= 0 or highest <= lowest:
        raise Impossible(
            "the highest ground must be above the lowest, and the pressures must leave room for a zone."
        )
    count = int(
        sheet.result("zones", "N = ceil((z2 - z1) / Δz)", math.ceil((highest - lowest) / span - 1e-9) or 1)
    )
    if count > 100:
        raise Impossible(f"that would take {count} zones. Check the elevations and the pressures.")
    height = (highest - lowest) / count
    tops = [lowest + height * (zone + 1) for zone in range(count)]
    sheet.table(
        "zones",
        {"from": "m", "to": "m", "reservoir_floor": "m", "overflow": "m"},
        (
            (top - height, top, top + least_pressure + loss, top + least_pressure + loss + depth)
            for top in tops
        ),
    )
    return sheet
