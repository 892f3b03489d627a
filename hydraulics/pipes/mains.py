"""Pressure along a main, and the hydraulic grade line over the ground."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import ANY, Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL, SUPPLY
from nivogram.hydraulics.friction import mean_velocity
from nivogram.hydraulics.pipes.losses import FULL_PIPES
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import smallest_that
from nivogram.hydraulics.pipes.wall import EQUIVALENT_SHARE, Wall


def grade_line(
    chainage: Sequence[float], ground: Sequence[float], head: Sequence[float], least: float
) -> Plot:
    """The head over the ground, with the line that it must not fall below."""
    curves = [Curve("hydraulic grade line", chainage, head), Curve("ground", chainage, ground)]
    if least:
        curves.append(Curve("least pressure", chainage, [each + least for each in ground], "dashed"))
    return Plot("Hydraulic grade line", Axis("Distance", "m"), Axis("Elevation", "m"), curves)


class Reach(NamedTuple):
    to: Annotated[str, Input("", "node at its end", "A")]
    length: Annotated[float, Input("", "length", "500 m")]
    diameter: Annotated[float, Input("", "inside diameter", "300 mm")]
    elevation: Annotated[float, Input("", "ground at its end", "100 m", least=ANY)]
    drawn_along: Annotated[float, Input("", "flow drawn evenly along it", "200 l/s", least=0)] = 0.0
    demand: Annotated[float, Input("", "flow drawn at its end", "20 l/s", least=0)] = 0.0


@calculator(source=f"{MUNICIPAL}, examples 6, 7 and 17; {SUPPLY}, tasks 4.1 to 4.3", valid=FULL_PIPES)
def main_profile(
    *,
    inflow: Annotated[float, Input("Q", "flow that enters at the start", "70 l/s", least=0)],
    elevation: Annotated[float, Input("z", "ground at the start", "90 m", least=ANY)],
    reaches: Annotated[
        Sequence[Reach],
        Input(
            "",
            "the reaches, in order",
            "A, 500 m, 300 mm, 100 m; B, 2000, 300, 100, 200 l/s; tower, 200, 300, 102",
        ),
    ],
    wall: Wall,
    least_pressure: Annotated[
        float, Input("pmin", "pressure needed where water is drawn", "25 m", least=0, head=True)
    ] = 25.0,
    start_head: Annotated[float | None, Input("", "head at the start", "130 m", least=ANY, omit=True)] = None,
    end_head: Annotated[
        float | None, Input("", "or the head at the end", "131 m", least=ANY, omit=True)
    ] = None,
) -> Sheet:
    """Pressures along a main that feeds a town and a reservoir.

    What the consumers leave goes on into the reservoir at the end, and what they lack comes back from it.
    Where the two flows meet is the dead point. A flow drawn along a reach counts with 55 % of itself.
    With neither head given, the heads are the lowest that give every consumer the least pressure.
    """
    if start_head is not None and end_head is not None:
        raise Impossible("the two heads would fix the flow. Give one of them, or neither.")
    sheet = Sheet()
    pieces = list(_with_dead_point(inflow, elevation, reaches))
    losses = [wall.loss(flow, reach.diameter, reach.length) for reach, flow in pieces]
    chainage = [0.0, *accumulate(reach.length for reach, _ in pieces)]
    ground = [elevation, *(reach.elevation for reach, _ in pieces)]
    fall = [0.0, *accumulate(losses)]
    names = ["start", *(reach.to for reach, _ in pieces)]
    served = {n + 1 for n, (reach, _) in enumerate(pieces) if reach.demand or reach.drawn_along}
    served |= {n for n, (reach, _) in enumerate(pieces) if reach.drawn_along}
    critical = max(sorted(served) or range(len(names)), key=lambda n: ground[n] + fall[n])

    sheet.step("loss from start to end", "h = Σ of the table", fall[-1], "m")
    if start_head is not None:
        sheet.result("start_head", "H1 = as given", start_head, "m")
    elif end_head is not None:
        start_head = sheet.result("start_head", "H1 = H2 + h", end_head + fall[-1], "m", H2=end_head)
    else:
        needed = ground[critical] + least_pressure + fall[critical]
        start_head = sheet.result(
            "start_head", "H1 = zc + pmin + hc", needed, "m", zc=ground[critical], hc=fall[critical]
        )
    heads = [start_head - each for each in fall]
    sheet.result("end_head", "H2 = H1 - h", heads[-1], "m")
    drawn = sum(reach.drawn_along + reach.demand for reach in reaches)
    sheet.result("end_flow", "Q2 = Q - Qd", inflow - drawn, "l/s", Qd=drawn)
    pressure = heads[critical] - ground[critical]
    sheet.result("critical_pressure", "pc = Hc - zc", pressure, "m", Hc=heads[critical], zc=ground[critical])
    sheet.findings["critical_node"] = names[critical]
    if served and pressure < least_pressure - 1e-9:
        sheet.warn(f"The pressure at {names[critical]} is {least_pressure - pressure:.2f} m short.")
    if any(head < level - 1e-9 for head, level in zip(heads, ground, strict=True)):
        sheet.warn("The grade line falls below the ground, so the main would be under suction.")

    flows = [None, *(flow for _, flow in pieces)]
    velocities = [None, *(mean_velocity(flow, reach.diameter) for reach, flow in pieces)]
    pressures = [head - level for head, level in zip(heads, ground, strict=True)]
    sheet.table(
        "nodes",
        {
            "node": "",
            "distance": "m",
            "flow": "l/s",
            "velocity": "m/s",
            "loss": "m",
            "head": "m",
            "pressure": "m",
        },
        zip(names, chainage, flows, velocities, [None, *losses], heads, pressures, strict=True),
    )
    sheet.plot = grade_line(chainage, ground, heads, least_pressure)
    return sheet


def _with_dead_point(flow: float, ground: float, reaches: Sequence[Reach]) -> Iterator[tuple[Reach, float]]:
    """Each reach with its equivalent flow. One that is fed from both ends is cut where the flows meet."""
    for reach in reaches:
        leaving = flow - reach.drawn_along
        if flow > 1e-12 and leaving < -1e-12:
            share = flow / reach.drawn_along
            level = ground + share * (reach.elevation - ground)
            yield (
                Reach("dead point", share * reach.length, reach.diameter, level, flow),
                EQUIVALENT_SHARE * flow,
            )
            yield reach._replace(length=(1 - share) * reach.length), EQUIVALENT_SHARE * leaving
        elif flow > 1e-12:
            yield reach, leaving + EQUIVALENT_SHARE * reach.drawn_along
        else:
            yield reach, flow - EQUIVALENT_SHARE * reach.drawn_along
        flow, ground = leaving - reach.demand, reach.elevation


class Point(NamedTuple):
    chainage: Annotated[float, Input("", "distance from the source", "3 km", least=0)]
    elevation: Annotated[float, Input("", "elevation of the pipe", "153.5 m", least=ANY)]


@calculator(source=f"{MUNICIPAL}, example 16; {SUPPLY}, task 3.2", valid=FULL_PIPES)
def gravity_main(
    *,
    flow: Annotated[float, Input("Q", "design flow", "65 l/s")],
    source_head: Annotated[float, Input("H0", "head at the source", "175 m", least=ANY)],
    profile: Annotated[
        Sequence[Point],
        Input("", "the route", "0 km, 173.5 m; 1, 148.5; 2, 143.5; 3, 153.5; 4, 138.5; 5, 108.5"),
    ],
    wall: Wall,
    sizes: Sizes,
    least_pressure: Annotated[
        float, Input("pmin", "least pressure in the pipe", "3 m", least=0, head=True)
    ] = 2.0,
    outlet_head: Annotated[
        float | None,
        Input("", "head needed at the outlet, if not the least pressure", "110 m", least=ANY, omit=True),
    ] = None,
) -> Sheet:
    """Diameters of a gravity main over hilly ground.

    The point ahead that allows the flattest grade line is critical. The main takes the smallest pipe that
    reaches it, and goes on from there with the head that is left. A valve at the outlet must burn the
    surplus, or the main draws air at its high points.
    """
    if len(profile) < 2 or any(b.chainage <= a.chainage for a, b in pairwise(profile)):
        raise Impossible("the profile needs two points or more, in order of distance.")
    sheet = Sheet()
    chainage, ground = (list(column) for column in zip(*profile, strict=True))
    needed = [level + least_pressure for level in ground]
    needed[-1] = needed[-1] if outlet_head is None else outlet_head
    heads, rows = [source_head], []
    while (start := len(heads) - 1) < len(profile) - 1:
        at, head = chainage[start], heads[start]
        allowed, end = min(
            ((head - needed[n]) / (chainage[n] - at), n) for n in range(start + 1, len(profile))
        )
        if allowed <= 0:
            raise Impossible(f"water cannot reach {chainage[end]:g} m by gravity. Raise the source, or pump.")
        symbols = {"H": head, "Hc": needed[end], "L": chainage[end] - at}
        sheet.step(f"gradient allowed to {chainage[end]:g} m", "Imax = (H - Hc) / L", allowed, "‰", **symbols)
        diameter = _gentler_than(allowed, flow, wall, sizes)
        sheet.step("diameter", "D = the smallest size that needs no more", diameter, "mm")
        loss = wall.worked_loss(sheet, flow, diameter, chainage[end] - at)
        heads += [head - loss * (each - at) / (chainage[end] - at) for each in chainage[start + 1 : end + 1]]
        rows.append((at, chainage[end], diameter, mean_velocity(flow, diameter), allowed, loss, heads[-1]))
    sheet.result("outlet_head", "H2 = the source's head less the losses", heads[-1], "m")
    sheet.result("surplus_head", "Hv = H2 - Hc", heads[-1] - needed[-1], "m", Hc=needed[-1])
    sheet.result("static_pressure", "pmax = H0 - zmin", source_head - min(ground), "m", zmin=min(ground))
    for fitting, sign in (("air_valves", 1), ("washouts", -1)):
        turns = (
            b for a, b, c in zip(profile, profile[1:], profile[2:], strict=False) if _is_peak(sign, a, b, c)
        )
        sheet.findings[fitting] = ", ".join(f"{point.chainage:g} m" for point in turns) or "none"
    columns = {
        "from": "m",
        "to": "m",
        "diameter": "mm",
        "velocity": "m/s",
        "allowed": "‰",
        "loss": "m",
        "head": "m",
    }
    sheet.table("reaches", columns, rows)
    sheet.plot = grade_line(chainage, ground, heads, least_pressure)
    return sheet


def _gentler_than(gradient: float, flow: float, wall: Wall, sizes: Sizes) -> float:
    return smallest_that(lambda diameter: wall.loss(flow, diameter, 1.0) <= gradient, sizes)


def _is_peak(sign: int, before: Point, point: Point, after: Point) -> bool:
    return sign * before.elevation < sign * point.elevation >= sign * after.elevation
