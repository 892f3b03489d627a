"""What a SWMM file holds, in the terms of a site file."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from nivogram.model.errors import InputError, Place
from nivogram.model.fields import Si
from nivogram.model.files import Link, Network
from nivogram.model.track import Floats, Track
from nivogram.sim.swmm.inp import entries
from nivogram.sim.swmm.messages import Model, NodeFacts
from nivogram.sim.swmm.session import Session

_POINTS = 101
_LEAST_AREA = 1e-6  # in the file's units; SWMM allows none, but a level must follow from a volume


def take_inventory(path: Path, text: str) -> Network:
    with closing(Session(path, text)) as session:
        model = session.model
    if not model.nodes:
        raise InputError("holds no network. Give a SWMM input file with its nodes.", Place(path))
    shapes = {words[0].upper(): words[4:] for _, words in entries(text, "STORAGE")}
    curves = _curves(text)
    tanks = {
        name: _tank(node, _volumes(node.height, shapes[name.upper()], curves), model)
        for name, node in model.nodes.items()
        if node.kind == "storage" and node.height > 0
    }
    outfalls = [name for name, node in model.nodes.items() if node.kind == "outfall"]
    links = {name: Link(link.kind, link.start, link.end) for name, link in model.links.items()}
    sections = {
        "start": model.start,
        "duration": Si((model.end - model.start).total_seconds()),
        "step": Si(model.report_step),
        "tanks": tanks,
        "outfalls": outfalls,
        "pumps": {name: {"from": it.start, "to": it.end} for name, it in links.items() if it.kind == "pump"},
    }
    others = {*tanks, *outfalls}
    junctions = tuple(name for name in model.nodes if name not in others)
    places = _coordinates(text, model)
    return Network(path, text, sections, junctions, links, places, "swmm", _warnings(path, text))


def _warnings(path: Path, text: str) -> tuple[str, ...]:
    options = {words[0].upper(): words[-1].upper() for _, words in entries(text, "OPTION")}
    if options.get("IGNORE_ROUTING") == "YES" or options.get("FLOW_ROUTING") == "NONE":
        return (f"{path.name} turns SWMM's routing off, so nothing flows in its sewers and pumps.",)
    return ()


def _tank(node: NodeFacts, curve: tuple[Floats, Floats], model: Model) -> dict[str, Any]:
    levels, volumes = (curve[0] * model.length).tolist(), (curve[1] * model.length**3).tolist()
    return {
        "elevation": Si(node.invert * model.length),
        "level": Si(min(node.initial_depth, node.height) * model.length),
        "volume_curve": {"level": list(map(Si, levels)), "volume": list(map(Si, volumes))},
    }


def _volumes(height: float, shape: list[str], curves: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Depths, and the volume below each, for a storage unit's shape and its parameters."""
    kind, depths = shape[0].upper(), np.linspace(0, height, _POINTS)
    if kind.startswith("TABULAR"):
        volumes = _tabulated(curves[shape[1].upper()]).integral(depths)
    elif kind.startswith("FUNCTIONAL"):
        factor, power, base = map(float, shape[1:4])
        volumes = base * depths + factor * depths ** (power + 1) / (power + 1)
    else:
        volumes = np.polynomial.Polynomial(_area_terms(kind, *map(float, shape[1:4]))).integ()(depths)
    return depths, np.append(0.0, np.cumsum(np.maximum(np.diff(volumes), _LEAST_AREA * depths[1])))


def _tabulated(points: Floats) -> Track:
    """Area by depth. It begins at none below the first point, and goes on straight beyond the last."""
    depths, areas = (np.vstack([[0.0, 0.0], points]) if points[0, 0] > 0 else points).T
    slopes = np.diff(areas) / np.diff(depths)
    return Track(depths, areas, np.append(slopes, slopes[-1] if len(points) > 1 else 0.0))


def _area_terms(kind: str, length: float, width: float, z: float) -> list[float]:
    """The area as a polynomial of the depth. `z` is the slope of the sides, or a paraboloid's height."""
    ellipse = math.pi * length * width / 4
    if kind.startswith("CYLIND"):
        return [ellipse]
    if kind.startswith("CONIC"):
        return [ellipse, math.pi * width * z, math.pi * width / length * z**2]
    if kind.startswith("PARABOL"):
        return [0.0, ellipse / z]
    return [length * width, 2 * (length + width) * z, 4 * z**2]


def _curves(text: str) -> dict[str, Floats]:
    """Each curve's points. Its first line also names its kind."""
    numbers: defaultdict[str, list[float]] = defaultdict(list)
    for _, (name, *words) in entries(text, "CURVE"):
        numbers[name.upper()] += map(float, words[len(words) % 2 :])
    return {name: np.reshape(values, (-1, 2)) for name, values in numbers.items()}


def _coordinates(text: str, model: Model) -> dict[str, tuple[float, float]]:
    """SWMM does not read them, so a faulty one is only left off the map."""
    names, found = {name.upper(): name for name in model.nodes}, {}
    for _, words in entries(text, "COORDINATE"):
        with suppress(ValueError, LookupError):
            found[names[words[0].upper()]] = float(words[1]), float(words[2])
    return found
