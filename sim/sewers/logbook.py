"""What is kept of a cascade's steps. They are digested in blocks, so that a long run fits in memory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nivogram.model.track import Floats, Track
from nivogram.sim.sewers.cascade import Cascade

_BLOCK = 256


class Logbook:
    """Its arrays have a column for each reach."""

    def __init__(self, cascade: Cascade, step: float, rows: Floats, traced: Sequence[int]) -> None:
        """The outflow of the `traced` reaches is kept step by step, and that of the others at the `rows`."""
        self.cascade, self.step, self.rows = cascade, step, rows
        count = len(cascade.firsts)
        self.flows = np.zeros((len(rows), count))
        #: The volume and the peak that left; the peak at the upper end, and the most that was held there.
        self.passed, self.peaks, self.upper_peaks, self.most = np.zeros((4, count))
        #: The times at which each reach became full and ceased to be, in turn.
        self.fills: list[list[float]] = [[] for _ in range(count)]
        self._traced = list(traced)
        self._traces = [np.zeros((1, len(traced)))]
        self._volumes, self._passes = np.zeros((2, _BLOCK, len(cascade.volumes)))
        self._last_flows, self._were_full = np.zeros(count), np.zeros(count, dtype=bool)
        self._digested = self._waiting = 0

    def enter(self, passed: Floats) -> None:
        """Enter a step before it is taken."""
        if self._waiting == _BLOCK:
            self._digest()
        self._volumes[self._waiting], self._passes[self._waiting] = self.cascade.volumes, passed
        self._waiting += 1

    def close(self, share: float) -> None:
        """Only that `share` of the last step was taken."""
        self.passed -= (1 - share) * self._passes[self._waiting - 1, self.cascade.lasts]
        self._digest()

    def trace(self, reach: int) -> Track:
        flows = np.concatenate([block[:, self._traced.index(reach)] for block in self._traces])
        return Track.through(np.maximum(np.arange(len(flows)) - 0.5, 0) * self.step, flows)

    def _digest(self) -> None:
        cascade, count = self.cascade, self._waiting
        passes, held = self._passes[:count], self._volumes[:count, cascade.firsts]
        flows = passes[:, cascade.lasts] / self.step
        self.passed += flows.sum(axis=0) * self.step
        self.peaks = np.maximum(self.peaks, flows.max(axis=0))
        self.upper_peaks = np.maximum(self.upper_peaks, passes[:, cascade.firsts].max(axis=0) / self.step)
        self.most = np.maximum(self.most, held.max(axis=0))
        self._traces.append(flows[:, self._traced])
        self._sample(np.vstack([self._last_flows, flows, flows[-1]]))
        are_full = held >= cascade.brims * (1 - 1e-12)
        for step, reach in np.argwhere(np.diff(are_full, axis=0, prepend=[self._were_full])).tolist():
            self.fills[reach].append((self._digested + step) * self.step)
        self._last_flows, self._were_full = flows[-1], are_full[-1]
        self._digested, self._waiting = self._digested + count, 0

    def _sample(self, flows: Floats) -> None:
        """Fill the rows. A step's flow is that at its middle; `flows` has one step more at each end."""
        before = (self._digested - 0.5) * self.step
        rows = slice(*np.searchsorted(self.rows, [before, before + (len(flows) - 1) * self.step]))
        places = (self.rows[rows] - before) / self.step
        below = np.minimum(places.astype(int), len(flows) - 2)
        self.flows[rows] = flows[below] + (places - below)[:, None] * (flows[below + 1] - flows[below])
