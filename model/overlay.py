"""A site file laid over a network file: what it may change there, and the two as one."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nivogram.model.errors import listed, suggest
from nivogram.model.fields import Fault, describe, inside
from nivogram.model.files import Files, Network
from nivogram.model.ground import GroundSections
from nivogram.model.sewerage import SewerSections

if TYPE_CHECKING:
    from nivogram.model.site import Site

#: What a site file may set on the elements of a network file. Their shape and curves stay in that file.
CHANGEABLE = {
    "tanks": ("level", "keep", "fire_reserve", "chlorine"),
    "pumps": ("runs", "control", "running", "overrides", "speed", "min_run", "min_rest", "max_starts"),
    "sources": ("chlorine",),
    "junctions": (),
    "pipes": (),
    "valves": (),
}
#: SWMM knows no efficiency of its pumps, and all the water of a run is in its file.
CHANGEABLE_IN_SWMM = CHANGEABLE | {
    "tanks": ("level", "keep", "fire_reserve"),
    "pumps": (*CHANGEABLE["pumps"], "efficiency", "power"),
}
_NOT_OVER_SWMM = {
    *("demands", "demand_factor", "inflows", "hydraulics", "chlorine", "boosters", "water_age"),
    *SewerSections.model_fields,
    *GroundSections.model_fields,
}


def completed(data: dict[str, Any], files: Files) -> tuple[dict[str, Any], dict[str, Collection[str]]]:
    """A site file's data with that of its network file, and the names in each section of the two."""
    network = None
    if "network" in data:
        if not isinstance(data["network"], str):
            raise Fault(f"is {describe(data['network'])}. Give the path of an .inp file.", "network")
        if not os.path.exists(path := Path(data["network"])):  # noqa: PTH110 - Path raises for a long name
            raise Fault(f'is "{path}", and there is no such file.', "network")
        network = files.network(path)
        data = _laid_over(data, network)
    names: dict[str, Collection[str]] = {
        section: dict.fromkeys(name for name in elements if isinstance(name, str))
        for section, elements in data.items()
        if isinstance(elements, dict | list)
    }
    if network:
        names["junctions"] = dict.fromkeys(network.junctions)
        names["pipes"] = network.links
    return data, names


def owns(site: Site, section: str, name: str) -> bool:
    """Whether an element comes from the network file, where a node and a link may share a name."""
    return site.network is not None and name in site.network.sections.get(section, ())


def _laid_over(data: dict[str, Any], network: Network) -> dict[str, Any]:
    merged = {**network.sections, **data}
    is_swmm = network.solver == "swmm"
    if is_swmm and (foreign := [key for key in data if key in _NOT_OVER_SWMM]):
        raise Fault(f"cannot be laid over a SWMM file. Put it in {network.path.name}.", foreign[0])
    for section, allowed in (CHANGEABLE_IN_SWMM if is_swmm else CHANGEABLE).items():
        theirs = network.sections.get(section, {})
        if not isinstance(ours := data.get(section, {}), dict) or (ours and not allowed):
            raise Fault(f"cannot be changed here. Change them in {network.path.name}.", section)
        for name, element in ours.items():
            with inside(section, name):
                if name not in theirs:
                    raise Fault(f"is not in {network.path.name}. {suggest(name, theirs)}")
                if not isinstance(element, dict):
                    raise Fault(f"is {describe(element)}. Give {listed(allowed, 'or', most=9)}.")
                if fixed := [key for key in element if key not in allowed]:
                    raise Fault(f"cannot be set over a network file. {suggest(fixed[0], allowed)}", fixed[0])
        merged[section] = {name: {**element, **ours.get(name, {})} for name, element in theirs.items()}
    taken = {*network.junctions, *network.links}
    for section in ("demands", "inflows", "boosters"):
        for name in data[section] if isinstance(data.get(section), dict) else ():
            if name in taken:
                raise Fault(f"has a name that {network.path.name} uses. Rename it.", section, name)
    return merged
