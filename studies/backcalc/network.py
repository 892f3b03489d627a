"""A network file with the demand of each zone as its log showed it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import epanet as en
import numpy as np

from nivogram.model.calendar import DAY
from nivogram.model.track import Floats
from nivogram.sim.epanet.toolkit import Count, Option, Project, Time
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.fitted import typical_day

_DEFAULT_PATTERN = 23
_PRESSURE_UNITS = ("psi", "kpa", "met", "bar", "feet")


def network_file(analysis: Analysis) -> str:
    """Each zone's junctions keep their shares of its mean demand, and all follow its fitted pattern."""
    site = analysis.record.site
    assert site.network is not None
    with Project(site.network) as project:
        for found in analysis.estimates:
            junctions = [name for name in site.network.junctions if name in found.balance.places]
            if found.balance.unknown.section == "demands" and found.name not in site.demands and junctions:
                day = typical_day(found, site.step).mean_day
                _fit(project, [project.node_index(name) for name in junctions], day)
        project.call(en.EN_setoption, Option.PRESS_UNITS, _pressure_units(site.network.text, project))
        return project.as_text()


def _pressure_units(text: str, project: Project) -> int:
    """The code of the file's own unit of pressure, which opening it has replaced by metres."""
    named = re.search(r"^\s*pressure\s+(psi|kpa|met|bar|feet)", text, re.IGNORECASE | re.MULTILINE)
    return _PRESSURE_UNITS.index(named[1].lower() if named else "met" if project.length == 1 else "psi")


def _fit(project: Project, nodes: list[int], day: Floats) -> None:
    flows = _by_pattern_step(project, day) / project.flow / (project.option(Option.DEMANDMULT) or 1)
    mean = float(np.abs(flows).mean())
    pattern = _added_pattern(project, flows / (mean or 1))
    demands = list(_mean_demands(project, nodes))
    total = sum(demand for _, _, demand in demands)
    for node, category, demand in demands:
        project.call(
            en.EN_setbasedemand, node, category, mean * (demand / total if total else 1 / len(demands))
        )
        project.call(en.EN_setdemandpattern, node, category, pattern)


def _by_pattern_step(project: Project, day: Floats) -> Floats:
    """The means of a repeating day over the file's pattern steps, until the two are in step again."""
    step, first = (
        project.time(Time.PATTERNSTEP),
        project.time(Time.STARTTIME) - project.time(Time.PATTERNSTART),
    )
    days, within = np.divmod(first + step * np.arange(math.lcm(step, DAY) // step + 1), DAY)
    volumes = np.append(0, np.cumsum(day)) * DAY / len(day)
    passed = days * volumes[-1] + np.interp(within, np.linspace(0, DAY, len(volumes)), volumes)
    return np.asarray(np.diff(passed) / step)


def _added_pattern(project: Project, factors: Floats) -> int:
    taken = {project.call(en.EN_getpatternid, index + 1) for index in range(project.count(Count.PATTERNS))}
    name = next(name for number in range(len(taken) + 1) if (name := f"fitted{number + 1}") not in taken)
    project.call(en.EN_addpattern, name)
    index: int = project.call(en.EN_getpatternindex, name)
    project.call(en.EN_setpattern, index, factors.tolist(), len(factors))
    return index


def _mean_demands(project: Project, nodes: list[int]) -> Iterator[tuple[int, int, float]]:
    """Each junction's categories of demand, with the mean that the file gives them."""
    means = [
        1.0,
        *(float(np.mean(project.pattern(index + 1))) for index in range(project.count(Count.PATTERNS))),
    ]
    for node in nodes:
        for category in range(1, project.call(en.EN_getnumdemands, node) + 1):
            pattern = project.call(en.EN_getdemandpattern, node, category) or int(
                project.option(_DEFAULT_PATTERN)
            )
            yield node, category, project.call(en.EN_getbasedemand, node, category) * means[pattern]
