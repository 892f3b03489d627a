"""Sets a project up to follow chlorine or the age of the water."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import epanet as en

from nivogram.model.calendar import DAY
from nivogram.model.signals import Signal
from nivogram.sim.epanet.feeds import Feed
from nivogram.sim.epanet.layout import Layout
from nivogram.sim.epanet.settings import Setting
from nivogram.sim.epanet.state import Actor
from nivogram.sim.epanet.toolkit import Count, Link, Node, Option, Project, Time
from nivogram.sim.plant import Plant

_CHEMICAL, _AGE = 1, 2
_CONCENTRATION, _SETPOINT, _ADDED = 0, 2, 3
_STEP = 60  # s; EPANET's usual step and tolerance blur a front by more than a few per cent
_TOLERANCE = 1e-4
MG_PER_LITRE = 1e-3  # kg/m3


@dataclass(frozen=True)
class Followed:
    """The quantity that the project follows, and what one of its values is in that quantity's unit."""

    quantity: str
    scale: float = 1.0


def choose(plant: Plant, layout: Layout) -> Followed | None:
    """What the site asks for, or else what its network file does."""
    project, site = layout.project, plant.site
    kind, name, unit, _ = project.call(en.EN_getqualinfo)
    is_chlorine = kind == _CHEMICAL and bool(re.match("chlor|cl2?$|chemical|free", name, re.IGNORECASE))
    scale = 1e-3 if is_chlorine and unit.lower().startswith("ug") else 1.0
    if not plant.follows_age and not site.has_chlorine:
        if is_chlorine and _is_dosed(layout):
            return Followed("chlorine", scale)
        return Followed("age") if kind == _AGE else None
    if kind != _AGE if plant.follows_age else not is_chlorine:
        project.call(en.EN_setqualtype, _AGE if plant.follows_age else _CHEMICAL, "Chlorine", "mg/L", "")
        for node in range(1, project.count(Count.NODES) + 1):
            project.set_node(node, Node.INITQUAL, 0.0)
    project.call(en.EN_setoption, Option.TOLERANCE, _TOLERANCE / scale)
    project.call(en.EN_settimeparam, Time.QUALSTEP, _STEP)
    return Followed("age") if plant.follows_age else Followed("chlorine", scale)


def dose(plant: Plant, layout: Layout, feeds: Iterable[Feed], scale: float) -> Iterator[Actor]:
    """Set the site's decay and first concentrations, and give an actor for each place that adds chlorine."""
    site, project, unit = plant.site, layout.project, MG_PER_LITRE * scale
    if site.chlorine:
        _set_decay(plant, layout)
        for name in layout.nodes if site.chlorine.initial is not None else ():
            if name not in site.sources:
                project.set_node(layout.node(name), Node.INITQUAL, (site.chlorine.initial or 0.0) / unit)
    for name, tank in site.tanks.items():
        if tank.chlorine is not None:
            project.set_node(layout.node(name), Node.INITQUAL, tank.chlorine / unit)
        if tank.decay is not None:
            project.set_node(layout.node(name), Node.TANK_KBULK, -tank.decay * DAY)

    def source(node: int, kind: int, signal: Signal, *path: str) -> Actor:
        project.set_node(node, Node.SOURCETYPE, kind)
        project.set_node(node, Node.SOURCEPAT, 0)
        return Setting(plant.dial(plant.track(signal, *path)), partial(_set_strength, project, node, unit))

    for name, lake in site.sources.items():
        if lake.chlorine and name in layout.nodes:
            yield source(layout.node(name), _CONCENTRATION, lake.chlorine, "sources", name, "chlorine")
    for feed in feeds:
        if (inflow := site.inflows.get(name := feed.stream.name)) and inflow.chlorine:
            yield source(
                layout.project.node_index(feed.outside), _CONCENTRATION, inflow.chlorine, "inflows", name
            )
    for name, booster in site.boosters.items():
        if booster.at not in layout.nodes:
            raise site.error("is not part of a pipe network.", "boosters", name, "at")
        key = booster.one_of("setpoint", "add")
        kind = _SETPOINT if key == "setpoint" else _ADDED
        yield source(layout.node(booster.at), kind, getattr(booster, key), "boosters", name, key)


def _set_decay(plant: Plant, layout: Layout) -> None:
    site, project = plant.site, layout.project
    assert site.chlorine is not None
    # Over a network file, a rate that the site file does not name stays as that file has it.
    named = site.chlorine.model_fields_set if site.network else {"decay", "wall_decay"}
    for link in range(1, project.count(Count.LINKS) + 1):
        if "decay" in named:
            project.set_link(link, Link.KBULK, -site.chlorine.decay * DAY)
        if "wall_decay" in named:
            project.set_link(link, Link.KWALL, -site.chlorine.wall_decay * DAY / project.length)
    for name, pipe in site.pipes.items():
        if pipe.wall_decay is not None:
            link = layout.link(name)
            project.set_link(link, Link.KWALL, -pipe.wall_decay * DAY / project.length)
    for name in site.tanks if "decay" in named else ():
        project.set_node(layout.node(name), Node.TANK_KBULK, -site.chlorine.decay * DAY)


def _set_strength(project: Project, node: int, unit: float, concentration: float) -> None:
    # At a strength of exactly zero EPANET would leave a reservoir at its last concentration.
    project.set_node(node, Node.SOURCEQUAL, max(concentration / unit, 1e-30))


def _is_dosed(layout: Layout) -> bool:
    project = layout.project
    sources = (project.node(node, Node.SOURCEQUAL) for node in range(1, project.count(Count.NODES) + 1))
    return bool(project.values(False, Node.INITQUAL).any()) or any(sources)
