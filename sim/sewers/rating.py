"""A sewer's depth, area and flow as a table, which is read far faster than the formulas are solved."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nivogram.hydraulics.sections import Conduit, Section
from nivogram.model.track import Floats

_POINTS = 200


@dataclass(frozen=True, eq=False)
class Rating:
    """Uniform flow from dry up to the capacity, which a closed section reaches below its crown."""

    depths: Floats
    areas: Floats
    flows: Floats

    @classmethod
    def of(cls, conduit: Conduit) -> Rating:
        unit = _unit_rating(conduit.section)
        return replace(unit, flows=unit.flows * math.sqrt(conduit.slope) / conduit.manning)

    def depth(self, flow: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(flow), self.flows, self.depths))

    def velocity(self, flow: ArrayLike) -> Floats:
        return np.asarray(flow / np.maximum(np.interp(np.asarray(flow), self.flows, self.areas), 1e-300))

    def wave(self, flow: float) -> tuple[float, float]:
        """The speed dQ/dA of a wave on that flow, and the width dA/dh of the water's surface."""
        at = int(np.searchsorted(self.flows, flow))
        depth, area, flow = (each[at] - each[at - 1] for each in (self.depths, self.areas, self.flows))
        return flow / area, area / depth


@lru_cache(maxsize=1024)
def _unit_rating(section: Section) -> Rating:
    """At a slope and a Manning's n of one. The points crowd at the invert, where the curves bend most."""
    conduit = Conduit(section, 1.0, 1.0)
    depths = conduit.normal_depth(conduit.capacity) * np.linspace(0, 1, _POINTS) ** 2
    return Rating(depths, section.area(depths), conduit.flow_at(depths))
