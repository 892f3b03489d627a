"""Changes to the shape of a timetable, which no shifting of its switches can make."""

from __future__ import annotations

import numpy as np

from nivogram.studies.optimize.problem.brief import Brief, Ints, Timetable
from nivogram.studies.optimize.problem.judging import Problem
from nivogram.studies.optimize.problem.rota import lapses, rota_of


def spells(row: Timetable) -> Ints:
    """The first minute of each stretch with one number of running units, and the one after its last."""
    marks = np.concatenate([[0], np.flatnonzero(np.diff(row)) + 1, [len(row)]])
    return np.column_stack([marks[:-1], marks[1:]])


def without_spell(row: Timetable, first: int, after: int) -> Timetable:
    """A row in which that stretch is like the nearer in number of its two neighbours."""
    neighbours = [row[minute] for minute in (first - 1, after) if 0 <= minute < len(row)]
    merged = row.copy()
    merged[first:after] = min(neighbours, key=lambda units: abs(units - row[first]), default=row[first])
    return merged


def within_starts(brief: Brief, timetable: Timetable, keep: int | None = None) -> Timetable:
    """Take out the shortest runs and rests until no unit starts too often. Spare that at minute `keep`."""
    timetable = brief.within_service(timetable)
    for group, row in zip(brief.groups, timetable, strict=True):
        for _ in range(len(spells(row)) if group.max_starts else 0):
            found = (each for each in lapses(brief, group, rota_of(group, row)) if each.rule == "max_starts")
            if (lapse := next(found, None)) is None:
                break
            days = [day for day in brief.days if day[0] <= lapse.minute < day[1]]
            firsts, afters = spells(row).T
            padded = np.concatenate([row[-1:], row, row[:1]])
            is_turn = (row[firsts] - padded[firsts]) * (row[firsts] - padded[afters + 1]) > 0
            is_free = is_turn & (afters > days[0][0]) & (firsts < days[-1][1])
            is_spared = (firsts <= keep) & (keep < afters) if keep is not None else False
            shortest = np.argmin(afters - firsts + len(row) * (2 * ~is_free + is_spared))
            row[:] = np.minimum(without_spell(row, firsts[shortest], afters[shortest]), group.available)
    return timetable


def reshaped(problem: Problem, timetable: Timetable, rng: np.random.Generator) -> tuple[Timetable, int]:
    """A timetable with one random change of shape, and the minute at which that was made."""
    brief, changed = problem.brief, timetable.copy()
    group = int(rng.integers(len(changed)))
    row, kind = changed[group], rng.random()
    first, after = rng.choice(spells(row))
    partners = np.flatnonzero(problem.model.coupled[group] & (np.arange(len(changed)) != group))
    if kind < 0.15:
        row[:] = without_spell(row, first, after)
    elif kind < 0.3 and len(partners):  # two pumps trade places for a while
        first, after = np.sort(rng.choice(np.unique(spells(row)), 2, replace=False))
        pair = [group, int(rng.choice(partners))]
        changed[pair, first:after] = timetable[pair[::-1], first:after]
    elif kind < 0.6:  # a run or a rest goes elsewhere
        row[:] = without_spell(row, first, after)
        sign = int(np.sign(timetable[group, first] - row[first])) or 1
        first, after = _place(problem, changed, group, min(after - first, 240), sign, rng)
        row[first:after] += sign
    else:  # a new run or rest, of one pump or of two
        sign, length = int(rng.choice([-1, 1])), int(np.exp(rng.uniform(np.log(8), np.log(120))))
        first, after = _place(problem, changed, group, length, sign, rng)
        row[first:after] += sign
        if len(partners) and rng.random() < 0.4:
            changed[rng.choice(partners), first:after] += int(rng.choice([-1, 1]))
    middle = int(first + after) // 2
    return within_starts(brief, changed, middle), middle


def nudged(brief: Brief, timetable: Timetable, rng: np.random.Generator) -> Timetable:
    """A timetable with one to three switches moved by a few minutes."""
    changed = timetable.copy()
    switches = np.argwhere(np.diff(timetable))
    for group, last in rng.permutation(switches)[: rng.integers(1, 4)]:
        shift = int(rng.geometric(0.3))
        if rng.random() < 0.5:
            changed[group, last + 1 : last + 1 + shift] = timetable[group, last]
        else:
            changed[group, max(last + 1 - shift, 0) : last + 1] = timetable[group, last + 1]
    return brief.within_service(changed)


def _place(
    problem: Problem, timetable: Timetable, group: int, length: int, sign: int, rng: np.random.Generator
) -> tuple[int, int]:
    """Somewhere that a unit more or less can run, often beside a break or a switch of another pump."""
    brief, rules = problem.brief, problem.brief.groups[group]
    length = max(length, int((rules.pump.min_run if sign > 0 else rules.pump.min_rest) // 60) + 1)
    can = timetable[group] < rules.available if sign > 0 else timetable[group] > 0
    firsts = np.flatnonzero(can)
    if rng.random() < 0.5:
        marks = np.union1d(problem.breaks, np.flatnonzero(np.diff(timetable).any(axis=0)) + 1)
        beside = np.clip(np.append(marks, marks - length), 0, brief.minutes - 1)
        firsts = beside[can[beside]]
    first = int(rng.choice(firsts)) if len(firsts) else 0
    return first, min(first + length, brief.minutes)
