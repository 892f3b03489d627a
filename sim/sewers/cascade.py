"""Sewers as chains of cells, each of which passes on the uniform flow of the water that it holds.

One cell to a sewer is storage routing. Many are the kinematic wave in upwind finite volumes. Such a scheme
flattens a wave by its own error, and Cunge's choice of the cell's length makes that the flattening of the
real wave. What leaves one cell enters the next, so no water is lost, and all cells move in one numpy step.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nivogram.hydraulics.sections import Conduit
from nivogram.model.track import Floats
from nivogram.sim.sewers.rating import Rating

_MOST_CELLS = 100


@dataclass(frozen=True)
class Reach:
    conduit: Conduit
    length: float
    is_one_cell: bool
    #: What can back up behind it before it spills.
    ponding: float
    #: The place in the list of the reach that it feeds, if it feeds one.
    feeds: int | None


class Cascade:
    """The cells of all reaches, and after them a pocket for each reach, for what leaves the cells."""

    def __init__(self, reaches: Sequence[Reach], step: float) -> None:
        ratings = [Rating.of(reach.conduit) for reach in reaches]
        counts = np.array([_count_cells(*each, step) for each in zip(reaches, ratings, strict=True)])
        lengths = np.array([reach.length for reach in reaches]) / counts
        self.lasts = np.cumsum(counts) - 1
        self.firsts = self.lasts - counts + 1
        self.pockets = counts.sum() + np.arange(len(reaches))
        self.volumes = np.zeros(counts.sum() + len(reaches))
        self.spilt = np.zeros(len(reaches))

        self._next = np.minimum(np.arange(len(self.volumes)) + 1, len(self.volumes) - 1)
        for reach, last, pocket in zip(reaches, self.lasts, self.pockets, strict=True):
            self._next[last] = pocket if reach.feeds is None else self.firsts[reach.feeds]
        tables = [_table(*each, step) for each in zip(ratings, lengths, strict=True)]
        tops = np.array([held[-1] for held, _ in tables])
        self._join(tables, tops, counts)
        areas = np.array([reach.conduit.section.area(math.inf) for reach in reaches])
        #: The volume above which the first cell of each reach is full. No later cell can be.
        self.brims = np.maximum(areas * lengths, tops) * (1 + 1e-9)
        self._limits = self.brims + [reach.ponding for reach in reaches]
        self._can_spill = bool(np.isfinite(self._limits).any())

    def _join(
        self, tables: list[tuple[Floats, Floats]], tops: Floats, counts: np.typing.NDArray[np.intp]
    ) -> None:
        """Lay the tables end to end with gaps between them, so that one look-up serves every cell."""
        starts = np.cumsum(tops + 3) - tops
        held = [
            np.r_[-1, held, held[-1] + 1] + start for (held, _), start in zip(tables, starts, strict=True)
        ]
        self._held = np.concatenate(held)
        self._passed = np.concatenate([np.r_[0, passed, passed[-1]] for _, passed in tables])
        self._tops, self._starts = (np.pad(each.repeat(counts), (0, len(tables))) for each in (tops, starts))

    def passing(self, volumes: Floats) -> Floats:
        """What each cell passes on in a step, when it holds that volume."""
        return np.asarray(np.interp(np.minimum(volumes, self._tops) + self._starts, self._held, self._passed))

    def move(self, passed: Floats, entering: Floats) -> None:
        """Move what the cells pass on, and add what enters them from the side."""
        volumes = self.volumes
        volumes += np.bincount(self._next, passed)
        volumes -= passed
        volumes += entering
        if self._can_spill:
            excess = np.maximum(volumes[self.firsts] - self._limits, 0.0)
            volumes[self.firsts] -= excess
            self.spilt += excess


def _count_cells(reach: Reach, rating: Rating, step: float) -> int:
    """Cells of length Q / (B I c) + c Δt, at half the capacity."""
    if reach.is_one_cell:
        return 1
    flow = rating.flows[-1] / 2
    speed, width = rating.wave(flow)
    length = flow / (width * reach.conduit.slope * speed) + speed * step
    return min(max(round(reach.length / length), 1), _MOST_CELLS)


def _table(rating: Rating, length: float, step: float) -> tuple[Floats, Floats]:
    """What a cell holds against what it passes on in a step.

    A wave must not cross a cell in less than a step, or it would overshoot. So a short cell holds more.
    """
    passed = rating.flows * step
    return np.append(0.0, np.cumsum(np.maximum(np.diff(rating.areas) * length, np.diff(passed)))), passed
