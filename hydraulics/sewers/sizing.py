"""Sizing a tree of sewers, reach by reach from the top."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import ANY, Impossible, Input
from nivogram.hydraulics.sewers.laying import Laid, Rules, Run
from nivogram.hydraulics.sewers.rain import Rain, intensity_at
from nivogram.hydraulics.sewers.sewage import sewage_peak_factor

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


def size_network(
    reaches: Sequence[Reach], outfall_ground: float, rules: Rules, loading: Loading
) -> list[Sized]:
    """Every reach with its pipe, each after all that drain into it."""
    ground = {reach.upper: reach.ground for reach in reaches}
    network: list[Sized] = []
    arriving: defaultdict[str, list[Sized]] = defaultdict(list)
    for reach in _from_the_top(reaches):
        sized = _place(reach, ground.get(reach.lower, outfall_ground), arriving[reach.upper], rules, loading)
        arriving[reach.lower].append(sized)
        network.append(sized)
    return network


def _from_the_top(reaches: Sequence[Reach]) -> list[Reach]:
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
