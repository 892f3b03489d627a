"""Streams in a pipe network: demands at junctions, and every other known flow."""

from __future__ import annotations

import math
from collections.abc import Sequence

import epanet as en
import numpy as np

from nivogram.sim.epanet.drives import CurveDrive
from nivogram.sim.epanet.layout import Layout
from nivogram.sim.epanet.state import CUT_OFF, Actor, TankGauge
from nivogram.sim.epanet.toolkit import CFS, FOOT, Count, Link, Node, Option
from nivogram.sim.streams import Stream
from nivogram.sim.systems import reachable

#: The slope in s/m2 of a pump curve so steep that the head changes the flow no more than a shut valve leaks.
_STEEP = 1e8 * FOOT / CFS
_STILL = 1e-6 * CFS  # what EPANET takes for no flow
_STALLED = 2000.0  # m; a fixed flow that needs more head than this has nowhere to go


class Port:
    """A place of the network, as a vessel. The kernel reads its streams whenever it solves."""

    def __init__(self, name: str, streams: list[Stream]) -> None:
        self.name, self._streams = name, streams

    def attach(self, stream: Stream) -> None:
        if stream.source is self or stream.source is None:
            stream.governor = self
        if stream.source is self or not isinstance(stream.source, Port):
            self._streams.append(stream)

    def touch(self) -> None:
        pass


def _settle(stream: Stream, share: float) -> None:
    """Deliver a share of what is asked, if the network governs the stream."""
    now, wanted, actual = stream.clock.now, stream.wanted, stream.actual
    rate, slope = wanted.at(now) * share, wanted.slope * share
    if isinstance(stream.governor, Port) and (rate != actual.at(now) or slope != actual.slope):
        stream.deliver(rate, slope)


def _asked(stream: Stream, time: float) -> float:
    return max((stream.wanted if isinstance(stream.governor, Port) else stream.actual).at(time), 0.0)


class Feed(Actor):
    """A known flow as a pump link, so that it carries chlorine. An end outside the network is a reservoir."""

    def __init__(self, layout: Layout, stream: Stream) -> None:
        self.layout, self.stream = layout, stream
        inner = [layout.nodes[end.name] for end in (stream.source, stream.sink) if isinstance(end, Port)]
        project = layout.project
        height = project.node(project.node_index(inner[0]), Node.ELEVATION) * project.length
        self.outside = layout.add_node(Node.RESERVOIR, height) if len(inner) < 2 else ""
        ends = (
            [self.outside, *inner][-2:] if not isinstance(stream.source, Port) else [*inner, self.outside][:2]
        )
        self._link_id = layout.add_pump(ends[0], ends[1], [(0.0, _STEEP * 1e3), (1e3, 0.0)])
        #: What a dry tank before it, and a full one after it, let through.
        self.shares = {-1: 1.0, 1: 1.0}
        self.is_stalled = False
        self.asked = self.rate = 0.0

    def locate(self) -> None:
        self._link = self.layout.project.link_index(self._link_id)
        self._curve = int(self.layout.project.link(self._link, Link.PUMP_HCURVE))

    @property
    def share(self) -> float:
        return 0.0 if self.is_stalled else min(self.shares.values())

    def begin(self) -> None:
        self.is_stalled = False

    def apply(self, midway: float) -> bool:
        self.asked = _asked(self.stream, midway)
        return self.update()

    def update(self) -> bool:
        rate, project = self.asked * self.share, self.layout.project
        if rate == self.rate:
            return False
        if rate:
            points = [0.0, rate / project.flow], [_STEEP * rate / project.length, 0.0]
            project.call(en.EN_setcurve, self._curve, *points, 2)
        project.set_link(self._link, Link.STATUS, rate > 0)
        self.rate = rate
        return True

    def refine(self) -> bool:
        project = self.layout.project
        if (
            self.rate
            and abs(project.link(self._link, Link.FLOW) * project.flow - self.rate) > _STALLED / _STEEP
        ):
            self.is_stalled = True
            return self.update()
        return False

    def publish(self) -> None:
        _settle(self.stream, self.share)


class Rationing(Actor):
    """Throttles the known flows out of a dry tank (side -1), or into a full one with an inlet valve (side 1).

    EPANET would open and shut them in turn without converging. So the tank is stopped less than a second's
    flow short of its limit, and the flows are cut to what keeps it there.
    """

    def __init__(
        self, gauge: TankGauge, side: int, feeds: Sequence[Feed], pumps: Sequence[CurveDrive]
    ) -> None:
        self.gauge, self.side, self.feeds, self.pumps = gauge, side, feeds, pumps
        self.share = 1.0
        self._is_at_limit = False

    @property
    def _room(self) -> float:
        tank, volume = self.gauge.tank, self.gauge.volume
        return tank.capacity - volume if self.side > 0 else volume - tank.dead_volume

    def begin(self) -> None:
        self._is_at_limit = self._room <= 1e-10 * self.gauge.tank.capacity
        self._set(0.0 if self._is_at_limit else 1.0)
        for pump in self.pumps:
            pump.blocks[self.side] = self._is_at_limit

    def refine(self) -> bool:
        excess = self.side * self.gauge.net
        is_near = self.share < 1 or excess * 1.001 >= self._room
        if self._is_at_limit or not is_near or abs(excess) <= _STILL:
            return False
        asked = sum(feed.asked for feed in self.feeds if not feed.is_stalled)
        if asked and (share := min(max(self.share - excess / asked, 0.0), 1.0)) != self.share:
            self._set(share)
            return sum(feed.update() for feed in self.feeds) > 0 or self.refine()
        for pump in self.pumps:
            pump.blocks[self.side] |= excess > 0
        return sum(pump.update() for pump in self.pumps) > 0

    def horizon(self) -> float:
        excess = self.side * self.gauge.net
        # Leave the limit, to where flows can be throttled. After one second EPANET would put it back.
        if self._is_at_limit:
            wanted = any(feed.asked for feed in self.feeds)
            return math.ceil(max(self._room / excess, 0)) + 2 if wanted and excess < -_STILL else math.inf
        return max(math.ceil(self._room / excess - 1.001), 1) if excess > _STILL else math.inf

    @property
    def is_acting(self) -> bool:
        throttles = self.share < 1 and any(feed.asked for feed in self.feeds)
        return throttles or any(pump.blocks[self.side] and pump.station.running for pump in self.pumps)

    def _set(self, share: float) -> None:
        self.share = share
        for feed in self.feeds:
            feed.shares[self.side] = share


class Taps(Actor):
    """The demands at junctions. One that is cut off from every source gets nothing."""

    def __init__(self, layout: Layout, streams: Sequence[tuple[str, Stream]]) -> None:
        self.layout, self.project = layout, layout.project
        self.streams = [stream for _, stream in streams]
        self._nodes = [layout.node(place) for place, _ in streams]
        self._scale = self.project.flow * self.project.option(Option.DEMANDMULT)
        flat, self._categories = layout.add_flat_pattern(), []
        for node in self._nodes:
            self.project.call(en.EN_adddemand, node, 0.0, flat, "")
            self._categories.append(self.project.call(en.EN_getnumdemands, node))
        self._rates = [0.0] * len(streams)
        self._elevations = layout.project.values(False, Node.ELEVATION)
        self._depends_on_pressure = bool(self.project.call(en.EN_getdemandmodel)[0])
        #: Which nodes are cut off, or None while all is well.
        self.cut_off: np.typing.NDArray[np.bool_] | None = None
        self._midway = 0.0

    def begin(self) -> None:
        self.cut_off = None

    def apply(self, midway: float) -> bool:
        self._midway, changed = midway, False
        for place, (stream, node) in enumerate(zip(self.streams, self._nodes, strict=True)):
            rate = 0.0 if self.cut_off is not None and self.cut_off[node - 1] else _asked(stream, midway)
            if rate != self._rates[place]:
                self.project.call(en.EN_setbasedemand, node, self._categories[place], rate / self._scale)
                self._rates[place], changed = rate, True
        return changed

    def refine(self) -> bool:
        heads = self.project.values(False, Node.HEAD)
        if (heads - self._elevations).min() * self.project.length > CUT_OFF:
            return False
        cut_off = self._without_supply()
        self.cut_off = cut_off if self.cut_off is None else self.cut_off | cut_off
        return self.apply(self._midway)

    def _without_supply(self) -> np.typing.NDArray[np.bool_]:
        """The nodes that no open link joins to a tank or a reservoir."""
        project, nodes = self.project, len(self._elevations)
        is_open = np.flatnonzero(project.values(True, Link.STATUS))
        links = [project.call(en.EN_getlinknodes, int(link) + 1) for link in is_open]
        supplied = reachable(range(nodes - project.count(Count.TANKS) + 1, nodes + 1), links)
        return ~np.isin(np.arange(1, nodes + 1), list(supplied))

    def publish(self) -> None:
        for stream, node in zip(self.streams, self._nodes, strict=True):
            share = 0.0 if self.cut_off is not None and self.cut_off[node - 1] else 1.0
            if self._depends_on_pressure and (full := self.project.node(node, Node.FULLDEMAND)) > 0:
                met = self.project.node(node, Node.DEMANDFLOW) / full
                share = 1.0 if met > 1 - 1e-6 else 0.0 if met < 1e-6 else met
            _settle(stream, share)
