"""Which series a pipe network writes, and how each follows from the toolkit's values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from nivogram.model.track import Floats
from nivogram.sim.epanet.recorder import Recorder
from nivogram.sim.epanet.toolkit import Link

LARGE = 200  # nodes


def choose_series(
    recorder: Recorder, tanks: Sequence[str], junctions: Sequence[str], watched: Iterable[str]
) -> None:
    """Of a large network, only what is watched, tagged or asked for is written."""
    layout, site = recorder.layout, recorder.layout.site
    links = [name for name in layout.links if name not in site.pumps]
    if len(layout.nodes) > LARGE and "all" not in site.record:
        wanted = {*site.record, *watched, *(series.rpartition(".")[0] for series in site.tags)}
        junctions, links = [n for n in junctions if n in wanted], [n for n in links if n in wanted]
    _write_nodes(recorder, tanks, junctions)
    _write_links(recorder, links)


def _write_nodes(recorder: Recorder, tanks: Sequence[str], junctions: Sequence[str]) -> None:
    layout, litres = recorder.layout, 1000 * recorder.project.flow
    nodes = [layout.node(name) for name in junctions]
    ground = recorder.elevations[np.array(nodes, dtype=int) - 1]
    recorder.write(_series(junctions, "head"), "head", nodes, np.subtract, 0.0)
    recorder.write(_series(junctions, "pressure"), "head", nodes, np.subtract, ground)
    recorder.write(_series(junctions, "demand"), "demand", nodes, np.multiply, litres)
    if followed := recorder.followed:
        names = _series([*tanks, *junctions], followed.quantity)
        recorder.write(names, "quality", [*map(layout.node, tanks), *nodes], np.multiply, followed.scale)


def _write_links(recorder: Recorder, names: Sequence[str]) -> None:
    layout, site, project = recorder.layout, recorder.layout.site, recorder.project
    links = {name: layout.link(name) for name in names}
    recorder.write(_series(links, "flow"), "flow", [*links.values()], np.multiply, 1000 * project.flow)
    for name, conduit in (site.pipes | site.valves).items():
        if not conduit.diameter:
            links.pop(name, None)
    bores = project.values(True, Link.DIAMETER)[np.array([*links.values()], dtype=int) - 1]
    per_area = 4 / (math.pi * (bores * project.diameter) ** 2) * project.flow
    recorder.write(_series(links, "velocity"), "flow", [*links.values()], _speeds, per_area)


def _series(elements: Iterable[str], quantity: str) -> list[str]:
    return [f"{name}.{quantity}" for name in elements]


def _speeds(flows: Floats, per_area: Floats | float, out: Floats) -> None:
    np.abs(np.multiply(flows, per_area, out), out)
