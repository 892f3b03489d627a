"""A weir at a manhole."""

from __future__ import annotations

from functools import partial

import simpy

from nivogram.model.track import INSTANT
from nivogram.sim.clock import Clock
from nivogram.sim.sewers.places import Confluence, Inlet
from nivogram.sim.streams import Stream


class Chamber(Inlet):
    """Passes its inflow on up to a limit, and spills the rest."""

    onward: Stream
    spill: Stream

    def __init__(self, name: str, clock: Clock, limit: float) -> None:
        super().__init__(name)
        self.clock, self.limit = clock, limit
        self._inflow = Confluence(clock, self._divide)
        self._crossing: simpy.Event | None = None

    def hear(self, stream: Stream) -> None:
        self._inflow.set(stream, stream.actual.value, stream.actual.slope)

    def _divide(self, rate: float, slope: float) -> None:
        excess = rate - self.limit
        if abs(excess) <= 1e-12 * self.limit + abs(slope) * INSTANT:
            excess = 0.0
        self._crossing = None
        if excess * slope < 0:
            self._crossing = self.clock.at(self.clock.now - excess / slope)
            self._crossing.callbacks.append(partial(self._cross, slope))
        spills = (excess or slope) > 0
        _change(self.onward, *((self.limit, 0.0) if spills else (rate, slope)))
        _change(self.spill, *((excess, slope) if spills else (0.0, 0.0)))

    def _cross(self, slope: float, timer: simpy.Event) -> None:
        if timer is self._crossing:
            self._divide(self.limit, slope)


def _change(stream: Stream, rate: float, slope: float) -> None:
    if slope or (rate, slope) != (stream.wanted.value, stream.wanted.slope):
        stream.ask(rate, slope)
