"""The places in a sewer system at which streams end."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats, Track
from nivogram.sim.clock import Clock
from nivogram.sim.streams import Dial, Stream


class Inlet:
    """A vessel that takes whatever comes: an outfall, a weir's manhole or the upper end of a sewer."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.inflows: list[Stream] = []

    def attach(self, stream: Stream) -> None:
        if stream.sink is self:
            self.inflows.append(stream)
            stream.listeners.append(self.hear)

    def touch(self) -> None:
        """It listens to each stream instead, to know which one has changed."""

    def hear(self, stream: Stream) -> None:
        """Take up a stream's new flow."""

    def tracks(self) -> list[Track]:
        return [stream.track() for stream in self.inflows]


class Confluence:
    """The sum of many flows, kept up at a cost that does not depend on how many there are."""

    def __init__(self, clock: Clock, tell: Callable[[float, float], None]) -> None:
        """`tell` is given the rate and the slope of the sum after each change."""
        self.clock, self.tell = clock, tell
        self._sum = Dial(clock)
        self._parts: dict[Hashable, tuple[float, float, float]] = {}

    def set(self, part: Hashable, rate: float, slope: float) -> None:
        now = self.clock.now
        old_rate, old_slope, since = self._parts.pop(part, (0.0, 0.0, now))
        others = self._sum.at(now) - old_rate - old_slope * (now - since), self._sum.slope - old_slope
        if not self._parts:  # leave no rounding error to trickle on
            others = 0.0, 0.0
        if rate or slope:
            self._parts[part] = rate, slope, now
        self._sum.set(max(others[0] + rate, 0.0), others[1] + slope)
        self.tell(self._sum.value, self._sum.slope)


@dataclass(frozen=True, eq=False)
class Passage:
    """What went through a sewer, however it was routed."""

    #: The outflow at the rows, and its whole course where that is kept.
    flows: Floats
    track: Track | None
    volume: float
    peak: float
    #: The peak at its upper end, where it runs deepest.
    upper_peak: float
    #: What it holds at the end.
    held: float
    #: The (start, stop) of each time that it was full, the most that backed up, and what spilt.
    full: Floats
    backed_up: float = 0.0
    spilt: float = 0.0


def peak_of(track: Track, end: float) -> float:
    """The highest value up to `end`."""
    pieces = max(int(track.times.searchsorted(end)), 1)
    starts, values = track.times[:pieces], track.values[:pieces]
    lasts = values + track.slopes[:pieces] * (np.append(starts[1:], end) - starts)
    return float(max(values.max(), lasts.max()))
