"""What the simple controls of a network file say about its logged links."""

from __future__ import annotations

from typing import Any

import epanet as en

from nivogram.model.calendar import DAY
from nivogram.model.patterns import Day, Pattern
from nivogram.model.site import Site
from nivogram.model.track import Track
from nivogram.sim.epanet.toolkit import Count, Project, Time

_AT_TIME, _AT_CLOCK_TIME = 2, 3


def daily_timer(site: Site, link: str) -> Track | None:
    """Whether the link is open, if its timed controls were repeated every day of the log."""
    with Project(site.network) as project:
        index, first = project.link_index(link), project.time(Time.STARTTIME)
        controls = _controls(project)
    states = {
        (seconds + first * (kind == _AT_TIME)) % DAY: float(setting > 0)
        for kind, controlled, setting, _, seconds in controls
        if controlled == index and kind in (_AT_TIME, _AT_CLOCK_TIME)
    }
    marks = tuple(sorted(states))
    return Pattern(Day(marks, tuple(states[mark] for mark in marks))).track(site.calendar) if states else None


def paired_pumps(site: Site) -> list[str]:
    """The pumps that a level switches together with a pipe or a valve, such as their bypass."""
    with Project(site.network) as project:
        pumps = {project.link_index(name): name for name in site.pumps}
        triggers = [(link, (node, level)) for _, link, _, node, level in _controls(project) if node]
    of_pipes = {trigger for link, trigger in triggers if link not in pumps}
    return sorted({pumps[link] for link, trigger in triggers if link in pumps and trigger in of_pipes})


def _controls(project: Project) -> list[Any]:
    """Of each: its kind, its link, its setting, its node, and its level or time."""
    return [project.call(en.EN_getcontrol, index + 1) for index in range(project.count(Count.CONTROLS))]
