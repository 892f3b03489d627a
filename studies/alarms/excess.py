"""How far a flow lies above its usual course, in slots of five minutes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nivogram.ingest.cleaning import Indices
from nivogram.model.calendar import DAY, HOUR
from nivogram.model.track import Floats
from nivogram.studies.alarms.accounts import Account
from nivogram.studies.backcalc.courses import Flags
from nivogram.studies.backcalc.record import Record
from nivogram.studies.backcalc.typical import Cells

SLOT = 300
SLOTS_A_DAY, SLOTS_AN_HOUR = DAY // SLOT, HOUR // SLOT
#: The days of sound readings that it takes to know what is usual.
FEWEST_DAYS = 4
#: In standard deviations: hours that are left out of the usual day, and slots that a dead pump may explain.
_UNUSUAL, _GLARING = 3.5, 5.0


@dataclass(frozen=True, eq=False)
class Excess:
    """The arrays hold a value for each slot, from the start of the record to the last reading."""

    account: Account
    #: The share of the slot that sound readings cover.
    cover: Floats
    #: Whether a reading falls into it. Only such a slot is ever the last one.
    is_read: Flags
    usual: Floats
    above: Floats
    #: For each pump: where it runs, and where the flow is off by just what it should have delivered.
    pumping: Mapping[str, Flags]
    idle: Mapping[str, Flags]

    @cached_property
    def is_brisk(self) -> bool:
        """Whether readings come so often that it costs little to wait for one more."""
        return bool(np.median(np.diff(self.account.times)) <= 3 * SLOT + 1)


def excess_of(account: Account, record: Record) -> Excess | None:
    edges = SLOT * np.arange(np.ceil(account.times[-1] / SLOT) + 1)

    def by_slot(amounts: Floats) -> Floats:
        totals = np.append(0, np.cumsum(amounts * account.is_sound))
        return np.asarray(np.diff(np.interp(edges, account.times, totals)))

    seconds = by_slot(np.diff(account.times))
    cover = np.where(seconds > SLOT / 6, seconds / SLOT, 0.0)  # the level's noise swamps a sliver
    if cover.sum() < FEWEST_DAYS * SLOTS_A_DAY:
        return None
    flows = ratio(by_slot(np.diff(account.passed)), cover * SLOT)
    usual, is_known = _usual(Cells.between(edges, record.planned), flows, cover)
    cover = cover * is_known
    if not cover.any():
        return None
    above = (flows - usual) * (cover > 0)
    is_read = np.diff(np.searchsorted(account.times, edges, "right")) > 0
    glaring, pumping, idle = _GLARING * spread(above[cover > 0]), {}, {}
    for name, (course, weight) in account.pumps.items():
        pumped = ratio(by_slot(np.diff(course.passed(account.times))), cover * SLOT) * abs(weight)
        one_unit = pumped / np.maximum(course.units.means(edges), 1)
        missing = above * np.sign(weight)
        fits = (missing > np.maximum(0.75 * one_unit, glaring)) & (missing < 1.25 * pumped)
        pumping[name], idle[name] = pumped > glaring, _sudden(fits, missing, is_read & (cover > 0))
    return Excess(account, cover, is_read, usual, above, pumping, idle)


def _sudden(fits: Flags, missing: Floats, is_read: Flags) -> Flags:
    """The spells that begin within two readings. A storm also grows to the size of a pump, but by degrees."""
    at, kept = np.flatnonzero(is_read), np.zeros(len(fits), dtype=bool)
    hits = np.flatnonzero(fits[at])
    for spell in np.split(hits, np.flatnonzero(np.diff(hits) > 3) + 1) if len(hits) else ():
        first = spell[0]
        if first >= 2 and missing[at[first - 2]] < missing[at[first]] / 3:
            kept[at[first - 1] : at[spell[-1]] + 1] = True
    return kept & fits


def _usual(cells: Cells, flows: Floats, cover: Floats) -> tuple[Floats, Flags]:
    """The mean of the other days at each time of day, without their unusual hours.

    No day takes part in its own mean, so past misses are as large as those of a true forecast. Weekends
    count apart where that fits better.
    """
    clock, is_weekend = cells.slots(SLOT), cells.weekdays > 4

    def misses(usual: Floats) -> Floats:
        return np.abs(trailing_mean(flows - usual, cover, 2 * SLOTS_AN_HOUR))

    def fit(weights: Floats) -> tuple[Floats, Flags]:
        together, is_known = _from_other_days(clock, flows, weights)
        apart, has_peers = _from_other_days(clock + SLOTS_A_DAY * is_weekend, flows, weights)
        apart = np.where(has_peers, apart, together)
        return min(together, apart, key=lambda usual: float(misses(usual) @ weights)), is_known

    rough, is_known = fit(cover)
    missed = misses(rough)
    is_odd = missed > _UNUSUAL * spread(missed[cover > 0])
    is_odd = np.convolve(is_odd, np.ones(2 * SLOTS_AN_HOUR))[2 * SLOTS_AN_HOUR - 1 :] > 0
    usual, has_peers = fit(cover * ~is_odd)
    return np.where(has_peers, usual, rough), is_known


def _from_other_days(group: Indices, flows: Floats, weights: Floats) -> tuple[Floats, Flags]:
    others, volumes = (np.bincount(group, own)[group] - own for own in (weights, weights * flows))
    return ratio(volumes, others), others > 1.5


def trailing_sum(values: Floats, slots: int) -> Floats:
    """The sum over the stretch that each slot ends."""
    totals = np.cumsum(values)
    return np.concatenate([totals[:slots], totals[slots:] - totals[:-slots]])


def trailing_mean(values: Floats, weights: Floats, slots: int) -> Floats:
    return ratio(trailing_sum(values * weights, slots), trailing_sum(weights, slots))


def ratio(above: Floats, below: Floats) -> Floats:
    """Zero where there is nothing to divide by."""
    return np.asarray(np.divide(above, below, out=np.zeros(len(above)), where=below > 1e-6))


def spread(misses: Floats) -> float:
    """Their standard deviation about zero, as the bulk of them shows it."""
    return 1.4826 * float(np.median(np.abs(misses)))
