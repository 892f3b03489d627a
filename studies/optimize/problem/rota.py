"""Which unit of a group makes each run, and whether the units keep to their starts, runs and rests."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nivogram.model.pumps import Pump
from nivogram.model.track import INSTANT
from nivogram.studies.optimize.problem.brief import MINUTE, Brief, Group, Timetable

#: For each unit, the minutes at which it starts and stops, in turn.
Rota = list[list[int]]


@dataclass(frozen=True)
class Lapse:
    """A rule that a unit breaks at a minute: by so many starts, or by so many minutes."""

    rule: Literal["max_starts", "min_run", "min_rest"]
    minute: int
    size: float


def take_turns(pump: Pump, wishes: Iterable[tuple[int, int, int]]) -> Rota:
    """Switch the units as a `Station` does. A wish is when, how many are to run, and how many can."""
    units: Rota = [[] for _ in range(pump.count)]
    for when, wanted, available in wishes:
        for unit in units[available:]:
            if len(unit) % 2:
                unit.append(when)
        while more := wanted - sum(len(unit) % 2 for unit in units):
            free = [unit for unit in units[:available] if len(unit) % 2 == (more < 0)]
            free = free if more > 0 else free[::-1]
            turn = min(free, key=lambda unit: unit[-1] if unit else -1) if pump.rotate else free[0]
            turn.append(when)
    return units


def rota_of(group: Group, row: Timetable) -> Rota:
    """The rota of one row of a timetable. Whatever runs at the end stops there."""
    padded = np.concatenate([[0], row, [0]])
    is_due = padded[1:] != padded[:-1]
    if group.pump.count == 1:
        return [np.flatnonzero(is_due).tolist()]
    available = np.append(group.available, group.pump.count)
    is_due[1:] |= available[1:] < available[:-1]
    minutes = np.flatnonzero(is_due)
    wishes = zip(minutes.tolist(), padded[minutes + 1].tolist(), available[minutes].tolist(), strict=True)
    return take_turns(group.pump, wishes)


def wraps(brief: Brief, unit: list[int]) -> bool:
    """Whether a unit's last run goes on into its first, when the schedule repeats."""
    return len(unit) > 2 and unit[0] == 0 and unit[-1] == brief.minutes


def lapses(brief: Brief, group: Group, rota: Rota) -> Iterator[Lapse]:
    for unit in rota:
        if group.max_starts and len(unit) > 2 * group.max_starts:
            starts = unit[2 * wraps(brief, unit) :: 2]
            for first, after in brief.days:
                if extra := [start for start in starts if first <= start < after][group.max_starts :]:
                    yield Lapse("max_starts", extra[0], len(extra))
        for before, after, least, gap in spacings(brief, group, unit):
            if gap < least - INSTANT:
                yield Lapse("min_rest" if before % 2 else "min_run", unit[after], (least - gap) / MINUTE)


def spacings(brief: Brief, group: Group, unit: list[int]) -> Iterator[tuple[int, int, float, float]]:
    """Places in a unit's switches that must lie apart, with the least and the present seconds between."""
    pump, edges = group.pump, brief.edges
    if not (pump.min_run or pump.min_rest):
        return
    for place in range(len(unit) - 1):
        least = pump.min_rest if place % 2 else min(pump.min_run, edges[-1])
        yield place, place + 1, least, edges[unit[place + 1]] - edges[unit[place]]
    if unit and not group.takes_turns and (overnight := edges[unit[0]] + edges[-1] - edges[unit[-1]]):
        yield len(unit) - 1, 0, pump.min_rest, overnight
