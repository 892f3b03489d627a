"""Keeps what is needed of each solve. Solves are gathered in blocks, so that numpy does the work."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import epanet as en
import numpy as np
from numpy.typing import NDArray

from nivogram.model.track import INSTANT, Floats
from nivogram.sim.epanet.layout import Layout
from nivogram.sim.epanet.quality import Followed
from nivogram.sim.epanet.state import CUT_OFF
from nivogram.sim.epanet.toolkit import Count, Link, Node

Indices = NDArray[np.intp]
#: Like `np.multiply(values, by, out)`. Heads come in metres, all else in the toolkit's units.
Convert = Callable[[Floats, Floats | float, Floats], object]

MAX_VALUES = 1_000_000_000
_BLOCK_BYTES = 2**18  # of each quantity; small enough to stay in the processor's cache
_FEW_GAPS = 3  # with more, picking columns is quicker than a slice for each run of them
_UNBUFFERED = 256  # numpy copies rows that are shorter than its buffer, which takes as long as the sums


class Recorder:
    """Between solves a network's flows and pressures stand still, so a row takes those of the last solve."""

    def __init__(self, layout: Layout, rows: Floats, followed: Followed | None) -> None:
        self.layout, self.project, self.rows, self.followed = layout, layout.project, rows, followed
        project = layout.project
        nodes, links = project.count(Count.NODES), project.count(Count.LINKS)
        self.junctions = nodes - project.count(Count.TANKS)
        self.elevations = layout.project.values(False, Node.ELEVATION) * project.length
        self._size = min(max(_BLOCK_BYTES // (8 * nodes), 16), 512)
        wanted = {"head": Node.HEAD, "demand": Node.DEMAND, "flow": Link.FLOW}
        if followed:
            wanted["quality"] = Node.QUALITY
        if project.call(en.EN_getdemandmodel)[0]:
            wanted["deficit"] = Node.DEMANDDEFICIT
        self._block = {key: np.empty((self._size, links if key == "flow" else nodes)) for key in wanted}
        self._readers = [project.reader(key == "flow", wanted[key], self._block[key]) for key in wanted]
        self._scales = {"head": 1.0, "quality": followed.scale if followed else 1.0}
        self._held = self._next_row = 0
        #: The time of each solve.
        self.times: list[float] = []
        #: Junctions whose pressure matters even while they have no demand.
        self.always_checked = np.zeros(self.junctions, dtype=bool)
        self.names: list[str] = []
        self.table = np.empty((0, 0))
        self._columns: list[tuple[str, slice | Indices, Convert, Floats | float, slice]] = []
        self._kept: dict[str, list[int]] = defaultdict(list)
        self._probes: list[Callable[[], float]] = []
        self._probed: list[float] = []
        self._steps: dict[str, list[Floats]] = defaultdict(list)

    def write(
        self, names: list[str], key: str, items: Sequence[int], convert: Convert, by: Floats | float
    ) -> None:
        """Add series: the value `key` of each of the toolkit's `items`, converted."""
        if not names:
            return
        where, first = np.array(items) - 1, len(self.names)
        gaps = (np.flatnonzero(np.diff(where) != 1) + 1).tolist()
        for start, stop in pairwise([0, *(gaps if len(gaps) <= _FEW_GAPS else []), len(names)]):
            operand = by[start:stop] if isinstance(by, np.ndarray) else by
            columns = slice(first + start, first + stop)
            self._columns.append((key, _as_slice(where[start:stop]), convert, operand, columns))
        self.names += names

    def keep(self, key: str, item: int) -> Callable[[], Floats]:
        """Keep one value of every solve. The function returned gives them after the run, in SI."""
        place = len(self._kept[key])
        self._kept[key].append(item - 1)
        return lambda: self.steps(key)[:, place] * self._scales.get(key, self.project.flow)

    def probe(self, read: Callable[[], float]) -> Callable[[], Floats]:
        """The same for whatever `read` returns at each solve."""
        place = len(self._probes)
        self._probes.append(read)
        return lambda: self.steps("probes")[:, place]

    def open(self) -> None:
        if len(self.rows) * len(self.names) > MAX_VALUES:
            what = f"gives more than the limit of {MAX_VALUES:,} values. Lengthen it, or record less."
            raise self.layout.site.error(what, "step")
        self.table = np.empty((len(self.rows), len(self.names)))

    def record(self, time: int, cut_off: NDArray[np.bool_] | None) -> None:
        if self._held == self._size:
            self._digest(time)
        for read in self._readers:
            read(self._held)
        if cut_off is not None:
            self._block["head"][self._held, cut_off] = np.nan
        for probe in self._probes:
            self._probed.append(probe())
        self.times.append(time)
        self._held += 1

    def close(self) -> None:
        self._digest(math.inf)
        self._steps["probes"] = [np.array(self._probed).reshape(len(self.times), len(self._probes))]

    def steps(self, key: str) -> Floats:
        """One of the figures kept of every solve, after the run."""
        if len(self._steps[key]) > 1:
            self._steps[key] = [np.concatenate(self._steps[key])]
        return self._steps[key][0]

    def _digest(self, until: float) -> None:
        block = {key: values[: self._held] for key, values in self._block.items()}
        if self.project.length != 1:
            block["head"] *= self.project.length
        with np.errstate():  # which also restores the size
            np.setbufsize(_UNBUFFERED)
            self._fill_rows(block, until)
            self._survey({key: values[:, : self.junctions] for key, values in block.items() if key != "flow"})
        for key, items in self._kept.items():
            self._steps[key].append(block[key][:, items])
        self._held = 0

    def _fill_rows(self, block: dict[str, Floats], until: float) -> None:
        first, self._next_row = self._next_row, int(np.searchsorted(self.rows, until - INSTANT))
        solves = np.searchsorted(self.times[-self._held :], self.rows[first : self._next_row] + INSTANT) - 1
        if not len(solves) or not self._columns:
            return
        taken = _as_slice(solves)
        at_rows = {key: values[taken] for key, values in block.items()}
        for key, items, convert, by, columns in self._columns:
            convert(at_rows[key][:, items], by, self.table[first : self._next_row, columns])

    def _survey(self, junctions: dict[str, Floats]) -> None:
        """Totals and extremes over all junctions, whether or not they are written."""
        head, demand, steps = junctions["head"], junctions["demand"], self._steps
        solves, ground = np.arange(len(head)), self.elevations[: self.junctions]
        least = CUT_OFF if self.project.network else -math.inf  # where we draw the demands, a head is NaN
        # A mask for each solve is dear, and mostly one for the whole block finds the same junction.
        draws, lost = demand > 0, np.zeros(len(head))
        pressure = head - np.where(draws.any(axis=0) | self.always_checked, ground, -np.inf)
        lowest = pressure.argmin(axis=1)
        matters = draws[solves, lowest] | self.always_checked[lowest]
        if not (matters & (pressure[solves, lowest] >= least)).all():
            cut_off = ~(pressure >= least)
            lost = np.where(cut_off & draws, demand, 0.0).sum(axis=1)
            pressure[cut_off | ~(draws | self.always_checked)] = np.inf
            lowest = pressure.argmin(axis=1)
        steps["lowest_at"].append(lowest + 1.0)
        steps["lowest"].append(pressure[solves, lowest])
        net = demand.sum(axis=1)
        drawn = net if demand.min() >= 0 else np.maximum(demand, 0).sum(axis=1)
        steps["drawn"].append((drawn - lost) * self.project.flow)
        steps["injected"].append((drawn - net) * self.project.flow)
        deficit = junctions["deficit"].sum(axis=1) if "deficit" in junctions else 0.0
        steps["unmet"].append((lost + deficit) * self.project.flow)
        if "quality" in junctions:
            weakest = np.where(draws, junctions["quality"], np.inf).min(axis=1)
            steps["weakest"].append(weakest * self._scales["quality"])


def _as_slice(indices: Indices) -> slice | Indices:
    """Neighbours are taken as a slice, which copies nothing."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices
