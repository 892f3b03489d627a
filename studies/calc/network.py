"""The design of a branched or looped site, by running it."""

from importlib import resources
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import BRANCHED, MUNICIPAL
from nivogram.hydraulics.friction import mean_velocity
from nivogram.hydraulics.pipes.mains import grade_line
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.sizing import size_for
from nivogram.model.errors import NivogramError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from nivogram.model.pipework import Conduit
    from nivogram.model.pumps import Pump
    from nivogram.model.result import Result
    from nivogram.model.site import Site

# In a loop, a change of size moves the flows, and two pipes may trade sizes for ever. So after this many
# rounds pipes only grow, which must end.
_FREE_ROUNDS = 12
_LITRE = 0.001


@calculator(
    source=f"{MUNICIPAL}, example 20; {BRANCHED}, section 2.7.1",
    valid="A site file that lists its own pipes. Only the times of its result's rows are checked.",
)
def network_design(
    *,
    site: Annotated[
        Path, Input("", "the site file, or example:NAME for a bundled one", "example:looped_town")
    ],
    resize: Annotated[bool, Input("", "whether to size the pipes, or keep those of the file", "yes")] = True,
    velocity: Annotated[float, Input("", "highest velocity allowed", "1.2 m/s", usual=(0.5, 3))] = 1.5,
    sizes: Sizes,
    least_pressure: Annotated[
        float, Input("pmin", "pressure needed where water is drawn", "25 m", least=0, head=True)
    ] = 25.0,
) -> Sheet:
    """Pipe sizes, critical node and source head of a branched or looped site.

    The site is run, each pipe gets the smallest size for its largest flow, and that repeats until no size
    changes. In a loop this is one design that keeps to the velocity, not the cheapest one. The critical
    node is the consumer with the lowest pressure. Raising every source and tank by the same height raises
    each pressure by that much, which gives the head that the source needs. Put any fire in the site file,
    as a demand.
    """
    from nivogram.studies.loading import load

    first = load(_located(site))
    if first.network or not first.pipes:
        raise Impossible(f"{site} lists no pipes of its own. Write the network under `pipes` in a site file.")
    sheet = Sheet()
    final, result = _sized(first, velocity, sizes) if resize else (first, _run(first))
    for warning in result.warnings:
        sheet.warn(warning)
    if resize and len(first.sources) + len(first.tanks) > 1:
        sheet.warn("The flows between sources and tanks follow the sizes. Check that each tank still fills.")
    rows = []
    for name, flow in _peak_flows(final, result).items():
        diameter = final.pipes[name].diameter or 0.0
        rows.append((name, flow, first.pipes[name].diameter, diameter, mean_velocity(flow, diameter)))
        if mean_velocity(flow, diameter) > velocity * (1 + 1e-9):
            sheet.warn(f"Pipe {name} is faster than allowed.")
    sheet.table(
        "pipes", {"pipe": "", "flow": "l/s", "in_file": "mm", "diameter": "mm", "velocity": "m/s"}, rows
    )
    _write_heads(sheet, final, result.series, least_pressure)
    return sheet


def _located(site: Path) -> Path:
    if (name := str(site).removeprefix("example:")) == str(site):
        return site
    bundled = {path.stem: path for path in Path(str(resources.files("nivogram") / "examples")).glob("*.yaml")}
    if name not in bundled:
        raise Impossible(f'there is no example "{name}". {suggest(name, sorted(bundled))}')
    return bundled[name]


def _run(site: "Site") -> "Result":
    from nivogram.studies.run import run

    result = run(site, record="all")
    if not result.complete:
        raise NivogramError(f"The site cannot be run to its end. {' '.join(result.warnings)}")
    return result


def _peak_flows(site: "Site", result: "Result") -> dict[str, float]:
    """The largest flow of each pipe that has a bore to choose."""
    bored = (name for name, pipe in site.pipes.items() if pipe.resistance is None)
    return {name: float(result.series[f"{name}.flow"].abs().max()) * _LITRE for name in bored}


def _sized(site: "Site", velocity: float, sizes: Sizes) -> tuple["Site", "Result"]:
    from nivogram.studies.loading import load

    result = _run(site)
    if result.series.filter(regex=r"\.pressure$").isna().any(axis=None):
        # The file's diameters may be placeholders, so small that no water gets through.
        ample = {"diameter": f"{max(sizes.on_offer(), default=1.0)!r} m"}
        site = load(site, {"pipes": dict.fromkeys(_peak_flows(site, result), ample)})
        result = _run(site)
    rounds = 0
    while True:
        changes = {}
        for name, flow in _peak_flows(site, result).items():
            now, wanted = site.pipes[name].diameter or 0.0, size_for(flow, velocity, sizes)
            if wanted > now + 1e-9 or (wanted < now - 1e-9 and rounds < _FREE_ROUNDS):
                changes[name] = {"diameter": f"{wanted!r} m"}
        if not changes:
            return site, result
        site, rounds = load(site, {"pipes": changes}), rounds + 1
        result = _run(site)


def _write_heads(sheet: Sheet, site: "Site", series: "pd.DataFrame", least: float) -> None:
    junctions = [name for name in site.junctions if f"{name}.pressure" in series]
    drawn = {place for demand in site.demands.values() for place in demand.places(site)}
    consumers = [name for name in junctions if name in drawn]
    if not consumers:
        raise Impossible("no junction of the network has a demand. Add the consumers under `demands`.")
    if dry := [name for name in consumers if series[f"{name}.pressure"].isna().any()]:
        raise NivogramError(
            f"No water reaches junction {dry[0]}. Check the pipes and valves that lead to it."
        )
    critical = min(consumers, key=lambda name: series[f"{name}.pressure"].min())
    row = int(series[f"{critical}.pressure"].round(3).argmin())  # the first time, not the noisiest
    then = {str(name): float(value) for name, value in series.iloc[row].items()}
    heads = {name: then[f"{name}.head"] for name in (*junctions, *site.tanks) if f"{name}.head" in then}
    for name, source in site.sources.items():
        if source.head is not None:
            seconds = (series.index[row] - series.index[0]).total_seconds()
            heads[name] = float(source.head.track(site.calendar).at(seconds))
    path = _path_to(critical, site, then, heads)
    origin = path[0][0]

    sheet.findings |= {"critical_node": critical, "critical_time": f"{series.index[row]:%Y-%m-%d %H:%M}"}
    sheet.findings["path"] = ", ".join(node for node, _ in path)
    pressure = sheet.result(
        "critical_pressure", "pc = the lowest of the run", then[f"{critical}.pressure"], "m"
    )
    lacking = sheet.result("head_to_add", "Δh = pmin - pc", least - pressure, "m")
    sheet.result("source_head", "H = H0 + Δh", heads[origin] + lacking, "m", H0=heads[origin])
    sheet.findings["source"] = origin
    if lacking > 0:
        sheet.warn(f"The pressure at {critical} is {lacking:.2f} m short.")
    if site.hydraulics.pressure_demand or site.valves or any(pump.control for pump in site.pumps.values()):
        sheet.warn("Valves, controls or demands may react to a new source head. Set it, and work this again.")
    pressures = {name: series[f"{name}.pressure"].dropna() for name in junctions}
    sheet.table(
        "nodes",
        {"node": "", "lowest_pressure": "m", "highest_pressure": "m"},
        ((name, each.min(), each.max()) for name, each in pressures.items() if len(each)),
    )
    sheet.plot = grade_line(
        list(accumulate(length for _, length in path)),
        [_ground(node, site, heads) for node, _ in path],
        [heads[node] for node, _ in path],
        least,
    )


def _path_to(
    node: str, site: "Site", then: dict[str, float], heads: dict[str, float]
) -> list[tuple[str, float]]:
    """The way that most of a node's water comes: each node on it, with its distance from the one before."""
    feeds: dict[str, list[tuple[float, str, float]]] = {}
    links: dict[str, Conduit | Pump] = {**site.pipes, **site.valves, **site.pumps}
    for name, link in links.items():
        flow = then.get(f"{name}.flow", 0.0)
        start, end = (link.source, link.sink) if flow > 0 else (link.sink, link.source)
        if flow and start and end and start in heads:
            feeds.setdefault(end, []).append((abs(flow), start, getattr(link, "length", None) or 0.0))
    path: dict[str, float] = {}
    while node in site.junctions and (ways := [way for way in feeds.get(node, []) if way[1] not in path]):
        _, before, path[node] = max(ways)
        node = before
    return [(node, 0.0), *reversed(path.items())]


def _ground(node: str, site: "Site", heads: dict[str, float]) -> float:
    """A source has only its water level to stand for the ground."""
    if node in site.sources:
        return heads[node]
    return (site.tanks[node].elevation if node in site.tanks else site.junctions[node].elevation) or 0.0
