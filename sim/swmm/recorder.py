"""Which of SWMM's values a run keeps, and those values in SI."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterator

import numpy as np

from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.sim.swmm.messages import Model, Probe, Stretch, Value

#: In a network of more nodes than this, only the junctions and links that are asked for get series.
LARGE = 200

_OF_NODES = (Value.NODE_DEPTH, Value.NODE_FLOOD)
_OF_CONDUITS = (Value.LINK_FLOW, Value.LINK_DEPTH, Value.LINK_VELOCITY)
_FLOWS = (Value.NODE_INFLOW, Value.NODE_FLOOD, Value.LINK_FLOW)


class Recorder:
    """Tanks, pumps, outfalls and `watched` places are traced at every step. The rest is sampled at rows."""

    def __init__(self, site: Site, model: Model, watched: Collection[str]) -> None:
        self.model = model
        assert site.network
        self.junctions = list(site.network.junctions)
        self.links = [name for name in model.links if name not in site.pumps]
        if len(model.nodes) > LARGE and "all" not in site.record:
            wanted = {*site.record, *watched, *(series.rpartition(".")[0] for series in site.tags)}
            self.junctions = [name for name in self.junctions if name in wanted]
            self.links = [name for name in self.links if name in wanted]
        traced = [(value, name) for name in (*site.tanks, *watched) for value in _OF_NODES]
        traced += [(Value.NODE_INFLOW, name) for name in site.outfalls]
        for name in site.pumps:
            link = model.links[name]
            traced += [(Value.LINK_FLOW, name), (Value.NODE_HEAD, link.start), (Value.NODE_HEAD, link.end)]
        self._traced = {key: column for column, key in enumerate(dict.fromkeys(traced), start=1)}
        self._sampled = {key: column for column, key in enumerate(self._samples())}
        self._steps, self._rows = array("d"), array("d")

    def _samples(self) -> Iterator[tuple[Value, str]]:
        yield from ((value, name) for name in self.junctions for value in _OF_NODES)
        for name in self.links:
            is_conduit = self.model.links[name].kind == "conduit"
            yield from ((value, name) for value in (_OF_CONDUITS if is_conduit else _OF_CONDUITS[:1]))

    def probes(self) -> Iterator[list[Probe]]:
        """Those to trace, then those to sample."""
        nodes, links = self.model.nodes, self.model.links
        for keys in (self._traced, self._sampled):
            yield [(int(v), (links if v >= Value.LINK_HEIGHT else nodes)[name].number) for v, name in keys]

    def enter(self, stretch: Stretch) -> None:
        self._steps += stretch.steps
        self._rows += stretch.rows

    def depth_now(self, node: str) -> float:
        return self._steps[self._traced[Value.NODE_DEPTH, node] - len(self._traced) - 1] * self.model.length

    @property
    def times(self) -> Floats:
        """The start, and the end of each step."""
        return np.array(self._steps[:: len(self._traced) + 1])

    def traced(self, value: Value, name: str) -> Floats:
        return self._in_si(value, self._steps[self._traced[value, name] :: len(self._traced) + 1])

    def sampled(self, value: Value, name: str, rows: int) -> Floats:
        return self._in_si(value, self._rows[self._sampled[value, name] :: len(self._sampled)][:rows])

    def _in_si(self, value: Value, values: array[float]) -> Floats:
        return np.multiply(values, self.model.flow if value in _FLOWS else self.model.length)
