"""Wells that pipes and pump curves work against: the network's flows and the aquifer's heads must agree."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from nivogram.model.track import Floats
from nivogram.sim.ground.levels import Levels
from nivogram.sim.plant import Plant
from nivogram.sim.streams import Boundary, Dial

AGREED = 1e-3  # m
#: Heads that must be corrected are brought this near, as long as each try gains. They then last longer too.
_CORRECTED = 1e-4  # m
_PATIENCE = 4  # tries without progress, after which the search goes on from the latest


class Coupling:
    """After each solve, sets better heads by Broyden's method, until the network need not be solved again.

    The network holds its flows for a step, so it gets the heads that those flows give half a step later.
    """

    def __init__(self, plant: Plant, wells: Mapping[str, Levels], step: float) -> None:
        self.clock, self._midway = plant.clock, np.array([step / 2])
        self._wells = [(levels, list(levels.field.wells).index(name)) for name, levels in wells.items()]
        self._heads: list[Dial] = []
        for name, levels in wells.items():
            boundary = plant.boundaries[name] = Boundary(plant.clock, levels.field.aquifer.static_head)
            flow = Dial(plant.clock)
            boundary.listeners += [flow.set, levels.attach(name, flow, 1.0), partial(self._solved, name)]
            self._heads.append(boundary.head)
        self._flowing = dict.fromkeys(wells, False)
        self._will_compare = False
        self._forget()

    def _forget(self) -> None:
        #: How the gaps change with the heads. That holds for as long as the same wells flow.
        self._slopes = -np.eye(len(self._wells))
        self._best: tuple[Floats, Floats] | None = None
        self._instant, self._failures, self._learnt_with = -math.inf, 0, dict(self._flowing)

    def _solved(self, well: str, flow: float) -> None:
        self._flowing[well] = abs(flow) > 1e-6
        if not self._will_compare:
            self._will_compare = True
            self.clock.decisions.append(self._compare)

    def _compare(self) -> None:
        self._will_compare = False
        if self.clock.now != self._instant:
            if self._flowing != self._learnt_with:
                self._forget()
            self._instant, self._best = self.clock.now, None
        found = {levels: levels.outlook()(self._midway)[0] for levels in {each for each, _ in self._wells}}
        heads = np.array([dial.value for dial in self._heads])
        gaps = np.array([found[levels][index] for levels, index in self._wells]) - heads
        is_gaining = self._best is not None and gaps @ gaps < self._best[1] @ self._best[1]
        is_agreed = bool(np.abs(gaps).max() < (_CORRECTED if is_gaining else AGREED))
        for levels in found:
            levels.is_provisional = not is_agreed
        if is_agreed:
            self._best, self._learnt_with = None, dict(self._flowing)
            return
        for dial, head in zip(self._heads, self._better(heads, gaps).tolist(), strict=True):
            dial.set(head)

    def _better(self, heads: Floats, gaps: Floats) -> Floats:
        if self._best is not None and (moved := heads - self._best[0]).any():
            surprise = gaps - self._best[1] - self._slopes @ moved
            self._slopes += np.outer(surprise, moved) / (moved @ moved)
        self._failures += 1
        if self._best is None or self._failures > _PATIENCE or gaps @ gaps < self._best[1] @ self._best[1]:
            self._best, self._failures = (heads, gaps), 0
        # A higher head never draws less water, so this would be no true slope.
        if np.diag(self._slopes).max() > -0.5:
            self._slopes = np.diag(np.minimum(np.diag(self._slopes), -1.0))
        return np.asarray(self._best[0] - np.linalg.solve(self._slopes, self._best[1]))
