"""Sizing a tree of sewers, reach by reach from the top."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import ANY, Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sewer_limits import FOUL, breaches
from nivogram.hydraulics.sewers.criteria import MaxFilling, MaxVelocity, MinVelocity, SystemName, limits_of
from nivogram.hydraulics.sewers.laying import Laid, Rules, Run
from nivogram.hydraulics.sewers.rain import Rain, check_curve, intensity_at
from nivogram.hydraulics.sewers.sewage import sewage_peak_factor
from nivogram.hydraulics.sewers.walls import Wall

DIAMETERS = (0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.6, 1.8, 2.0, 2.4, 3.0)
ROUNDS = 20  # of travel time and rain, which settle in three or four


class Reach(NamedTuple):
    upper: Annotated[str, Input("", "manhole at its upper end", "1")]
    lower: Annotated[str, Input("", "manhole at its lower end", "3")]
    length: Annotated[float, Input("", "length", "150 m")]
    ground: Annotated[float, Input("", "ground level at its upper end", "100 m", least=ANY)]
    population: Annotated[float, Input("", "people along it", "114", least=0)]
    area: Annotated[float, Input("", "area that sheds rain to it", "3.8 ha", least=0)] = 0.0
    slope: Annotated[float | None, Input("", "slope, to fix it", "1.5 ‰", most=1, omit=True)] = None

    @property
    def name(self) -> str:
        return f"{self.upper}-{self.lower}"


@dataclass(frozen=True)
class Loading:
    """What turns people and areas into flows."""

    per_capita: float
    rain: Sequence[Rain]
    runoff: float
    entry_time: float
    travel_velocity: float | None


@dataclass(frozen=True)
class Sized:
    """A reach with its pipe, and with everything that drains through it."""

    reach: Reach
    laid: Laid
    population: float
    area: float
    sewage: float
    time: float = 0.0
    intensity: float = 0.0
    rain: float = 0.0
    lift: float = 0.0

    @property
    def flow(self) -> float:
        return self.sewage + self.rain


@calculator(
    source=f"{MUNICIPAL}, examples 36 to 38",
    valid="A tree of round sewers with one outfall, in uniform flow, under even ground between manholes.",
)
def sewer_network(
    *,
    reaches: Annotated[
        Sequence[Reach],
        Input(
            "",
            "reaches, in any order",
            "1, 3, 150 m, 101 m, 114, 3.8 ha; 2, 3, 100 m, 101 m, 126, 2.8 ha; "
            "3, 4, 300 m, 100.6 m, 220, 2 ha; 5, 4, 150 m, 100.5 m, 133, 3.8 ha; "
            "4, 6, 350 m, 100.2 m, 475, 4.5 ha",
        ),
    ],
    outfall_ground: Annotated[float, Input("", "ground level at the outfall", "100 m", least=ANY)],
    per_capita: Annotated[float, Input("q", "mean sewage of each person", "150 l/d", least=0)],
    rain: Annotated[
        Sequence[Rain],
        Input(
            "", "design rain; none for a foul sewer", "15 min, 180 l/s/ha; 30 min, 125 l/s/ha; 1 h, 75 l/s/ha"
        ),
    ] = (),
    runoff: Annotated[float, Input("Ψ", "runoff coefficient of the areas", "0.4", most=1)] = 0.4,
    entry_time: Annotated[float, Input("", "time that rain takes to reach a sewer", "15 min")] = 900.0,
    travel_velocity: Annotated[
        float | None, Input("", "velocity for travel times, if not the true one", "0.8 m/s", omit=True)
    ] = None,
    diameters: Annotated[
        Sequence[float], Input("", "diameters to choose from", "250, 300, 400, 500 mm", omit=True)
    ] = DIAMETERS,
    min_cover: Annotated[float, Input("", "least cover over the crown", "1 m")] = FOUL.min_cover,
    max_trench: Annotated[float, Input("", "greatest depth of the invert", "7 m")] = FOUL.max_trench,
    min_velocity: MinVelocity = None,
    max_velocity: MaxVelocity = None,
    max_filling: MaxFilling = None,
    wall: Wall,
) -> Sheet:
    """Flows, diameters, slopes and levels of a sewer network.

    Sewage peaks at 1.5 + 2.5 / √Q times its mean Q in l/s, and at most 3 times. Rain is found by the
    rational method, for the time that water takes to the lower end of each reach. With rain the limits
    are those of a combined sewer, and without it those of a foul one.

    Each reach gets the smallest pipe that carries its flow, and none smaller than a pipe above it. It
    follows the ground as far as the limits of velocity allow, and pipes meet crown to crown. Steep ground
    gets drops. Where a trench would grow too deep, a lift station raises the sewer to its least cover.
    """
    system: SystemName = "combined" if rain else "foul"
    given = {"min_velocity": min_velocity, "max_velocity": max_velocity, "max_filling": max_filling}
    limits = limits_of(system, min_cover=min_cover, max_trench=max_trench, **given)
    if max_trench <= min_cover:
        raise Impossible("the greatest trench must be deeper than the least cover.")
    if bool(rain) != any(reach.area for reach in reaches):
        raise Impossible("rain needs both a design rain and reaches with an area. Give both or neither.")
    rules = Rules(limits, wall, sorted(diameters or DIAMETERS))
    loading = Loading(per_capita, rain, runoff, entry_time, travel_velocity)
    ground = {reach.upper: reach.ground for reach in reaches}
    network: list[Sized] = []
    arriving: defaultdict[str, list[Sized]] = defaultdict(list)
    for reach in _from_the_top(reaches):
        network.append(
            _place(reach, ground.get(reach.lower, outfall_ground), arriving[reach.upper], rules, loading)
        )
        arriving[reach.lower].append(network[-1])

    sheet = Sheet()
    _tabulate(sheet, network)
    last = arriving[network[-1].reach.lower]
    sheet.result("outfall_flow", "Q = of the reaches that end there", sum(each.flow for each in last), "l/s")
    sheet.result("largest_diameter", "D = from the table", max(each.laid.diameter for each in network), "mm")
    sheet.result("deepest_trench", "t = from the table", max(each.laid.trench for each in network), "m")
    sheet.result("drops", "nd = from the table", sum(each.laid.drops for each in network))
    sheet.result("lift_stations", "nl = from the table", sum(each.lift > 0 for each in network))
    if rain:
        check_curve(sheet, rain, [each.time for each in network if each.area])
    for each in network:
        for breach in breaches(each.laid.sewer, each.flow, limits, trench=each.laid.trench):
            sheet.warn(f"In reach {each.reach.name}, {breach.said}.")
    sheet.plot = _profile(network)
    return sheet


def _from_the_top(reaches: Sequence[Reach]) -> list[Reach]:
    """The reaches, each after all that drain into it."""
    leaving: dict[str, Reach] = {}
    order: TopologicalSorter[str] = TopologicalSorter()
    for reach in reaches:
        if reach.upper in leaving:
            raise Impossible(f"two reaches leave manhole {reach.upper}. Sewers may join but not split.")
        leaving[reach.upper] = reach
        order.add(reach.lower, reach.upper)
    try:
        manholes = list(order.static_order())
    except CycleError as error:
        raise Impossible(f"the reaches run in a loop, {' to '.join(error.args[1])}. Open it.") from None
    if len(ends := [manhole for manhole in manholes if manhole not in leaving]) > 1:
        raise Impossible(
            f"the network ends at both {ends[0]} and {ends[1]}. Check the names of the manholes."
        )
    return [leaving[manhole] for manhole in manholes if manhole in leaving]


def _place(
    reach: Reach, lower_ground: float, above: Sequence[Sized], rules: Rules, loading: Loading
) -> Sized:
    """Size a reach from the level that the sewer arrives at, or from a lift station if that is too deep."""
    shallowest = reach.ground - rules.limits.min_cover
    crown = min([shallowest, *(each.laid.lower_crown for each in above)])
    run = Run(reach.length, reach.ground, lower_ground, crown)
    sized = _size(reach, run, above, rules, loading)
    if sized.laid.trench <= rules.limits.max_trench or shallowest - crown < 1e-6:
        return sized
    return replace(
        _size(reach, replace(run, crown=shallowest), above, rules, loading), lift=shallowest - crown
    )


def _size(reach: Reach, run: Run, above: Sequence[Sized], rules: Rules, loading: Loading) -> Sized:
    population = reach.population + sum(each.population for each in above)
    area = reach.area + sum(each.area for each in above)
    mean = population * loading.per_capita
    start = max([loading.entry_time, *(each.time for each in above)])
    smallest = max((each.laid.diameter for each in above), default=0.0)
    for diameter in (size for size in rules.diameters if size >= smallest):
        sized = Sized(
            reach, rules.lay(run, diameter, reach.slope), population, area, sewage_peak_factor(mean) * mean
        )
        if area:
            sized = _in_rain(sized, start, loading)
        if rules.carries(sized.laid, sized.flow):
            return sized
    raise Impossible(f"no diameter carries the flow of reach {reach.name}. Add a larger one, or steepen it.")


def _in_rain(sized: Sized, start: float, loading: Loading) -> Sized:
    """The rain sets the velocity, and the velocity the length of the rain, so go round until they agree."""
    sewer = sized.laid.sewer
    velocity = loading.travel_velocity or sewer.full_velocity
    for _ in range(ROUNDS):
        time = start + sized.reach.length / velocity
        settled = abs(time - sized.time) < 0.1
        intensity = intensity_at(loading.rain, time)
        sized = replace(sized, time=time, intensity=intensity, rain=loading.runoff * intensity * sized.area)
        if settled or loading.travel_velocity or sized.flow > 2 * sewer.capacity:
            break
        velocity = sewer.velocity(sized.flow)
    return sized


def _tabulate(sheet: Sheet, network: Sequence[Sized]) -> None:
    flows, pipes, levels = [], [], []
    for each in network:
        name, laid, sewer = each.reach.name, each.laid, each.laid.sewer
        flows.append((name, each.population, each.sewage, each.area, each.time, each.intensity, each.flow))
        states = [read(flow) for flow in (each.flow, each.sewage) for read in (sewer.filling, sewer.velocity)]
        pipes.append((name, laid.diameter, sewer.slope, sewer.capacity, sewer.full_velocity, *states))
        inverts = (laid.run.crown - laid.diameter, laid.lower_crown - laid.diameter)
        levels.append((name, *inverts, laid.trench, laid.drops, laid.dropped, each.lift))
    rain = {"area": "ha", "time": "min", "rain": "l/s/ha"}
    sheet.table("flows", {"reach": "", "people": "", "peak sewage": "l/s", **rain, "flow": "l/s"}, flows)
    full = {"diameter": "mm", "slope": "‰", "capacity": "l/s", "full velocity": "m/s"}
    part = {"filling": "%", "velocity": "m/s", "dry filling": "%", "dry velocity": "m/s"}
    sheet.table("pipes", {"reach": "", **full, **part}, pipes)
    depths = {"upper invert": "m", "lower invert": "m", "trench": "m"}
    sheet.table("levels", {"reach": "", **depths, "drops": "", "dropped": "m", "lift": "m"}, levels)


def _profile(network: Sequence[Sized]) -> Plot:
    """The ground and the invert along the longest way to the outfall."""
    to_go: dict[str, float] = {}
    for each in reversed(network):
        to_go[each.reach.upper] = each.reach.length + to_go.get(each.reach.lower, 0.0)
    manhole = max(to_go, key=to_go.__getitem__)
    ground: list[tuple[float, float]] = []
    invert: list[tuple[float, float]] = []
    chainage = 0.0
    for each in network:
        if each.reach.upper == manhole:
            run = each.laid.run
            ground += [(chainage, run.upper_ground), (chainage + run.length, run.lower_ground)]
            invert += [(chainage + along, level) for along, level in each.laid.invert()]
            manhole, chainage = each.reach.lower, chainage + run.length
    curves = [Curve("ground", *zip(*ground, strict=True)), Curve("invert", *zip(*invert, strict=True))]
    return Plot("Longest line of the network", Axis("distance", "m"), Axis("level", "m"), curves)
