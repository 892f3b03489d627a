"""The calculator of a sewer network: its inputs, tables and profile."""

from collections.abc import Sequence
from typing import Annotated

from nivogram.hydraulics.calculator import ANY, Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sewer_limits import FOUL, breaches
from nivogram.hydraulics.sewers.criteria import MaxFilling, MaxVelocity, MinVelocity, SystemName, limits_of
from nivogram.hydraulics.sewers.laying import Rules
from nivogram.hydraulics.sewers.rain import Rain, check_curve
from nivogram.hydraulics.sewers.sewage import PEAK_FORMULA, sewage_peak_factor
from nivogram.hydraulics.sewers.sizing import Loading, Reach, Sized, size_network
from nivogram.hydraulics.sewers.walls import Wall

Row = tuple[float | str, ...]

DIAMETERS = (0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.6, 1.8, 2.0, 2.4, 3.0)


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
    network = size_network(reaches, outfall_ground, rules, loading)

    sheet = Sheet()
    _note_reach(sheet, network[-1], per_capita)
    _tabulate(sheet, network)
    last = [each for each in network if each.reach.lower == network[-1].reach.lower]
    sheet.result("outfall_flow", "Q = of the reaches that end there", sum(each.flow for each in last), "l/s")
    sheet.result(
        "largest_diameter", "Dmax = from the table", max(each.laid.diameter for each in network), "mm"
    )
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


def _note_reach(sheet: Sheet, sized: Sized, per_capita: float) -> None:
    """Work one row of the tables in full, so that the others can be checked by it."""
    name, sewer = sized.reach.name, sized.laid.sewer
    mean = sheet.step(
        f"mean sewage in {name}", "Qm = N · q", sized.population * per_capita, "l/s", N=sized.population
    )
    if mean:
        sheet.step("its peak factor", PEAK_FORMULA, sewage_peak_factor(mean))
    sheet.step("its peak sewage", "Qs = kp · Qm" if mean else "Qs = Qm", sized.sewage, "l/s")
    if sized.area:
        sheet.step("its time of concentration", "tc = entry and the longest travel", sized.time, "min")
        sheet.step("its design rain", "i = read from the curve", sized.intensity, "l/s/ha")
        sheet.step("its runoff", "Qr = Ψ · i · F", sized.rain, "l/s", F=sized.area)
    sheet.step("its design flow", "Qd = Qs + Qr" if sized.area else "Qd = Qs", sized.flow, "l/s")
    sheet.step("its diameter", "D = smallest that carries it", sized.laid.diameter, "mm")
    sheet.step("its slope", "I = as given, or nearest to the ground", sewer.slope, "‰")
    sheet.step("its velocity when full", "vf = by the friction of the wall", sewer.full_velocity, "m/s")
    sheet.step("its capacity", "Qf = vf · π · D² / 4", sewer.capacity, "l/s")


def _tabulate(sheet: Sheet, network: Sequence[Sized]) -> None:
    flows: list[Row] = []
    pipes: list[Row] = []
    levels: list[Row] = []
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
    curves = [
        Curve(label, [x for x, _ in line], [level for _, level in line])
        for label, line in (("ground", ground), ("invert", invert))
    ]
    return Plot("Longest line of the network", Axis("distance", "m"), Axis("level", "m"), curves)
