"""What passes between a run and the process in which SWMM works. Values are in the file's own units."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple

FOOT = 0.3048
_GALLON = 231 * 0.0254**3
_FLOWS = (FOOT**3, _GALLON / 60, 1e6 * _GALLON / 86400, 1.0, 1e-3, 1e3 / 86400)


class Value(IntEnum):
    """What SWMM's `swmm_getValue` can read."""

    REPORT_STEP, FLOW_UNITS = 5, 8
    NODE_INVERT, NODE_HEIGHT, NODE_DEPTH, NODE_HEAD, NODE_INFLOW, NODE_FLOOD = 301, 302, 303, 304, 307, 308
    LINK_HEIGHT, LINK_CAPACITY, LINK_SETTING, LINK_FLOW, LINK_DEPTH, LINK_VELOCITY = (
        405,
        406,
        407,
        410,
        411,
        412,
    )


#: A value, and the index of a node or link.
Probe = tuple[int, int]


class NodeFacts(NamedTuple):
    number: int
    #: "junction", "outfall", "storage" or "divider".
    kind: str
    invert: float
    height: float
    initial_depth: float


class LinkFacts(NamedTuple):
    number: int
    #: "conduit", "pump", "orifice", "weir" or "outlet".
    kind: str
    start: str
    end: str
    height: float
    capacity: float


@dataclass(frozen=True)
class Model:
    """What SWMM finds in an input file."""

    start: datetime
    end: datetime
    report_step: float
    flow_units: int
    nodes: Mapping[str, NodeFacts]
    links: Mapping[str, LinkFacts]

    @property
    def flow(self) -> float:
        """The unit of flow in SI."""
        return _FLOWS[self.flow_units]

    @property
    def length(self) -> float:
        return FOOT if self.flow_units < 3 else 1.0


@dataclass(frozen=True)
class Orders:
    """Step on to the time `until`, or until the depth at a node leaves its band."""

    until: float
    #: The setting of each pump that we drive now, by its index. None hands it back to the file.
    settings: Mapping[int, float | None]
    bands: Sequence[tuple[int, float, float]]


@dataclass(frozen=True)
class Stretch:
    """What happened since the last orders."""

    time: float
    #: For each step its end and the traced values; and the sampled values of each row that was passed.
    steps: array[float]
    rows: array[float]


@dataclass(frozen=True)
class Totals:
    """SWMM's own statistics of a run, under SWMM's names. Those of nodes and links are in their order."""

    routing: Mapping[str, float]
    nodes: Sequence[Mapping[str, float]]
    links: Sequence[Mapping[str, float]]
    catchments: Mapping[str, Mapping[str, float]]
