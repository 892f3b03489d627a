"""One unknown flow over the time of a log, with its uncertainty and what each part of it rests on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nivogram.ingest.cleaning import Indices, some
from nivogram.model.calendar import DAY, HOUR, Calendar
from nivogram.model.peaking import mean_flows
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.studies.backcalc.blocks import Blocks, blocks_of
from nivogram.studies.backcalc.courses import Course, Flags
from nivogram.studies.backcalc.kriging import Weighed, weighed
from nivogram.studies.backcalc.ledger import Basis, Ledger
from nivogram.studies.backcalc.noise import Noise
from nivogram.studies.backcalc.record import Record
from nivogram.studies.backcalc.setpoints import sharpened
from nivogram.studies.backcalc.typical import Cells, expected
from nivogram.studies.backcalc.zones import Balance

#: Four values in five lie within this many standard deviations.
BAND = 1.2816
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Estimate:
    balance: Balance
    ledger: Ledger
    cells: Cells
    #: For each cell: the flow, or NaN where it is missing; what it rests on; and its block.
    flows: Floats
    basis: NDArray[np.int8]
    block: Indices
    blocks: Blocks
    weighed: Weighed
    #: What the typical day gives for each block.
    expected: Floats

    @property
    def name(self) -> str:
        return self.balance.unknown.name

    @cached_property
    def seconds(self) -> Floats:
        """The time in each cell for which the flow is known."""
        return np.where(np.isnan(self.flows), 0.0, self.cells.spans)

    @cached_property
    def volumes(self) -> Floats:
        return np.nan_to_num(self.flows) * self.seconds

    @property
    def mean(self) -> float:
        return float(self.volumes.sum() / self.seconds.sum())

    @property
    def track(self) -> Track:
        """Its course, with the mean in place of what is missing."""
        return Track.of(self.cells.edges[:-1], np.nan_to_num(self.flows, nan=self.mean))

    def means(self, groups: NDArray[np.integer], count: int, least: Floats | float = INSTANT) -> Floats:
        """The mean flow in each group of cells, or NaN if it is known for fewer seconds than `least`."""
        return mean_flows(groups, count, self.volumes, self.seconds, least)

    def errors(self, groups: NDArray[np.integer], count: int) -> Floats:
        """The standard deviation of the error of those means."""
        starts = np.flatnonzero(np.diff(groups, prepend=-1) | np.diff(self.block, prepend=-1))
        group, block, seconds = groups[starts], self.block[starts], np.add.reduceat(self.seconds, starts)
        unseen = self.weighed.scatter[block] * (1 - seconds / self.blocks.spans[block]).clip(0)
        variance = np.bincount(group, seconds**2 * (self.weighed.variance[block] + unseen), count)
        pairs = np.flatnonzero(np.diff(group) == 0)
        links = 2 * seconds[pairs] * seconds[pairs + 1] * self.weighed.linked[block[pairs]]
        variance += np.bincount(group[pairs], links, count)
        return np.asarray(np.sqrt(variance.clip(0)) / np.maximum(np.bincount(group, seconds, count), INSTANT))


def false_readings(found: Estimate) -> Floats:
    """The times of spikes that are too small to tell from the level alone, but not from the balance.

    Such a reading puts the flows on its two sides far off by one volume in opposite ways, and one below zero.
    """
    blocks, weighed = found.blocks, found.weighed
    if len(blocks.flows) < 48 or len(found.balance.tanks) != 1 or found.mean <= 0:
        return np.empty(0)
    misses = (blocks.flows - found.expected) * blocks.spans
    spread = np.sqrt(weighed.scatter * blocks.spans**2 + 2 * weighed.noise)
    is_far = np.abs(misses) > 5 * spread + blocks.more
    is_negative = blocks.flows * blocks.spans + blocks.more < 0
    cancels = np.abs(misses[1:] + misses[:-1]) < np.abs(misses[1:]) / 4 + blocks.more[1:] + blocks.more[:-1]
    return np.asarray(
        blocks.knots[1:-1][is_far[1:] & is_far[:-1] & cancels & (is_negative[1:] | is_negative[:-1])]
    )


def step_edges(calendar: Calendar, step: float) -> Floats:
    """The edges of the rows: whole steps of the local clock, from the one in which the log begins."""
    since_midnight = float(calendar.clock().time_of_day[0])
    if step % DAY == 0:
        wall = calendar.clock()
        midnights = wall.times[(wall.time_of_day == 0) & (wall.times > 0)]
        edges = np.append(-since_midnight, midnights)[:: int(step // DAY)]
    else:
        edges = np.arange(-(since_midnight % step if DAY % step == 0 else 0), calendar.duration, step)
    return np.append(edges[edges < calendar.duration - INSTANT], calendar.duration)


def estimate(
    record: Record, balance: Balance, courses: Mapping[str, Course], ledger: Ledger, edges: Floats
) -> Estimate:
    """`edges` are those of the rows and of the hours, within the log."""
    site, step = record.site, min(record.site.step, HOUR)
    rounding, stated = _gauge_noise(record, balance)
    blocks = blocks_of(ledger, edges, step, stated)
    spans, is_late = blocks.spans, blocks.basis > Basis.SWITCH
    cells = Cells.between(np.union1d(edges, blocks.knots), record.calendar)
    block = np.searchsorted(blocks.knots, cells.edges[:-1], "right") - 1
    sound = _sound(blocks)
    seen, trust = blocks.flows, sound.astype(float)
    # A pump that switches in the same hour each day hides that hour, until its setpoint has shown it.
    for _ in range(_ROUNDS if (blocks.basis == Basis.SWITCH).any() else 1):
        typical = expected(cells, seen[block], trust[block], step)
        by_block = typical.over(block, cells.spans)
        rough = weighed(blocks, by_block, sound, rounding)
        found = sharpened(site, balance, courses, ledger, blocks, rough)
        gain = 1 - np.divide(
            found.variance, rough.variance, out=np.ones(len(sound)), where=rough.variance > 0
        )
        is_told = ~sound & (gain > 0.1)
        seen = np.where(is_told, rough.flows + (found.flows - rough.flows) / gain.clip(0.1), blocks.flows)
        trust = np.where(is_told, 0.5 * gain, sound)
    spacing = np.median(np.diff(ledger.times[:5000]))
    is_missing = is_late & (spans > site.backcalc.longest_gap + 1.01 * spacing)
    is_missing |= ~np.isfinite(blocks.variance) & (not sound.any())
    if is_missing.all():
        what = "cannot be found: the tank is full or dry, or the log has a gap, all of the time."
        raise site.error(what, balance.unknown.section, balance.unknown.name, "flow")
    flows = np.where(is_missing, np.nan, found.flows)[block] + _shape(
        typical.flows, by_block.flows, found.flows, block
    )
    basis = np.maximum(blocks.basis, Basis.SPARSE * (spans > 1.5 * site.step)).astype(np.int8)
    return Estimate(balance, ledger, cells, flows, basis[block], block, blocks, found, by_block.flows)


def _shape(mean: Floats, block_mean: Floats, flows: Floats, block: Indices) -> Floats:
    """How a flow departs from its block's mean: as the typical day does, but less so if less water flows."""
    scale = np.divide(flows, block_mean, out=np.ones(len(flows)), where=block_mean != 0).clip(0, 1)
    return np.where(np.bincount(block)[block] > 1, (mean - block_mean[block]) * scale[block], 0.0)


def _sound(blocks: Blocks) -> Flags:
    """The blocks to learn the flow's habits from. If nearly all hold a switch, those must do as well."""
    spans = blocks.spans
    usable = (blocks.basis <= Basis.SWITCH) & (blocks.variance < np.inf)
    if not usable.any():
        return np.asarray(blocks.variance < np.inf)
    usable &= spans > np.quantile(spans[usable], 0.75) / 5
    quiet = usable & (blocks.basis == Basis.MEASURED)
    return np.asarray(quiet if quiet.sum() >= usable.sum() / 4 else usable)


def _gauge_noise(record: Record, balance: Balance) -> tuple[float, Noise | None]:
    """The variance of the stored volume from the levels' last digit, and the noise that the site states."""
    stated, rounding, variance = record.site.backcalc.level_noise, 0.0, 0.0
    for name in balance.tanks:
        series, shape = record.gauge(name) or "", record.site.tanks[name].shape
        trace = record.trace(series)
        usual = some(trace.values, 500)
        rounding += (
            np.mean((record.volume(series, usual + trace.resolution) - record.volume(series, usual)) ** 2)
            / 12
        )
        if stated and shape is None:
            raise record.site.error(
                f"is a level, but {name} has only a volume. Give it a max_level.", "backcalc", "level_noise"
            )
        if stated and shape:
            volumes = record.volume(series, usual)
            variance += np.mean((shape.volume(shape.level(volumes) + stated) - volumes) ** 2)
    if stated is None and balance.tanks:
        return float(rounding), None
    return 0.0, Noise(float(variance), float(variance), float(variance))
