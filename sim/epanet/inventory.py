"""What an EPANET file holds, in the terms of a site file."""

from __future__ import annotations

from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import epanet as en
import numpy as np

from nivogram.model import files
from nivogram.model.errors import InputError, Place
from nivogram.model.fields import Si
from nivogram.model.files import Network
from nivogram.model.site import DEFAULT_START
from nivogram.model.track import Track
from nivogram.sim.epanet.toolkit import Count, Link, Node, Option, Project, Time

_KINDS = {Link.CVPIPE: "pipe", Link.PIPE: "pipe", Link.PUMP: "pump"}


def take_inventory(path: Path, text: str) -> Network:
    with Project(Network(path, text, {}, (), {}, {})) as project:
        handle = project.handle
        nodes = project.node_names(range(1, project.count(Count.NODES) + 1))
        if len(nodes) < 2:
            raise InputError("holds no network. Give an EPANET input file.", Place(path))
        junctions = len(nodes) - project.count(Count.TANKS)
        sections: dict[str, Any] = {
            "start": DEFAULT_START + timedelta(seconds=project.time(Time.STARTTIME)),
            "duration": Si(project.time(Time.DURATION)),
            "step": Si(project.time(Time.REPORTSTEP)),
            **{section: {} for section in ("sources", "tanks", "pumps")},
        }
        for index, name in enumerate(nodes[junctions:], start=junctions + 1):
            if project.call(en.EN_getnodetype, index) == Node.TANK:
                sections["tanks"][name] = _tank(project, index)
            else:
                sections["sources"][name] = {"head": Si(project.node(index, Node.ELEVATION) * project.length)}
        links = {}
        for index, name in enumerate(project.link_names(range(1, project.count(Count.LINKS) + 1)), start=1):
            _, start, end = en.EN_getlinknodes(handle, index)
            kind = _KINDS.get(en.EN_getlinktype(handle, index)[1], "valve")
            links[name] = link = files.Link(kind, nodes[start - 1], nodes[end - 1])
            if kind == "pump":
                sections["pumps"][name] = {"from": link.start, "to": link.end, **_curve(project, index)}
        places = ((name, en.EN_getcoord(handle, index)) for index, name in enumerate(nodes, start=1))
        coordinates = {name: (x, y) for name, (code, x, y) in places if not code}
    return Network(path, text, sections, tuple(nodes[:junctions]), links, coordinates)


def price_track(project: Project, pump: int, duration: float) -> Track | None:
    """The price of a kWh for one pump, as the file's [ENERGY] section has it."""
    price = project.link(pump, Link.PUMP_ECOST) or project.option(Option.GLOBALPRICE)
    pattern = int(project.link(pump, Link.PUMP_EPAT) or project.option(Option.GLOBALPATTERN))
    if not price or not pattern:
        return Track.constant(price) if price else None
    step, offset = project.time(Time.PATTERNSTEP), project.time(Time.PATTERNSTART)
    periods = np.arange(offset // step, (offset + int(duration)) // step + 1)
    factors = np.take(project.pattern(pattern), periods, mode="wrap")
    return Track.of(np.maximum(periods * step - offset, 0), price * factors)


def _tank(project: Project, index: int) -> dict[str, Any]:
    def metres(what: int) -> Si:
        return Si(project.node(index, what) * project.length)

    low, high = max(metres(Node.MINLEVEL), 0.0), max(metres(Node.MAXLEVEL), 1e-6)
    tank: dict[str, Any] = {
        "elevation": metres(Node.ELEVATION),
        "level": Si(min(max(metres(Node.TANKLEVEL), 0.0), high)),
        "min_level": Si(low if low < high else 0.0),
        "max_level": Si(high),
        "inlet_valve": not project.node(index, Node.CANOVERFLOW),
    }
    if not (curve := int(project.node(index, Node.VOLCURVE))):
        return tank | {"diameter": metres(Node.TANKDIAM)}
    points = project.curve(curve)
    levels, volumes = (
        [Si(x * project.length) for x, _ in points],
        [Si(y * project.length**3) for _, y in points],
    )
    return tank | {"volume_curve": {"level": levels, "volume": volumes}}


def _curve(project: Project, pump: int) -> dict[str, Any]:
    """A pump's curve, unless it has none or one that EPANET will refuse in its own words."""
    points = project.curve(index) if (index := int(project.link(pump, Link.PUMP_HCURVE))) else []
    falls = all(q1 < q2 and h1 > h2 for (q1, h1), (q2, h2) in pairwise(points))
    if not points or not falls or min(map(min, points)) < 0 or not points[-1][0] * points[0][1]:
        return {}
    flows, heads = [Si(q * project.flow) for q, _ in points], [Si(h * project.length) for _, h in points]
    return {"curve": {"flow": flows, "head": heads}}
