"""Known flows between places, which is how processes and kernels hand water to each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from nivogram.model.track import Track
from nivogram.sim.clock import Clock, Process


class Vessel(Protocol):
    """A place inside a kernel, at which streams begin or end."""

    def attach(self, stream: Stream) -> None:
        """Take on a stream. To decide what it really carries, become its `governor`."""

    def touch(self) -> None:
        """Hear that one of its streams has changed."""


class Dial:
    """A value that a process sets and that changes steadily until it is set again."""

    __slots__ = ("clock", "since", "slope", "value")

    def __init__(self, clock: Clock, value: float = 0.0) -> None:
        self.clock = clock
        self.value, self.slope, self.since = value, 0.0, 0.0

    def set(self, value: float, slope: float = 0.0) -> None:
        self.value, self.slope, self.since = value, slope, self.clock.now

    def at(self, time: float) -> float:
        return self.value + self.slope * (time - self.since)


class Stream:
    """A flow in m3/s, never negative. An end that is None lies outside the site's water balance.

    A process `ask`s for a flow. The governor, usually the vessel that is drawn from, then `deliver`s as much
    of it as there is; without one, all of it flows.
    """

    def __init__(self, clock: Clock, name: str, source: Vessel | None, sink: Vessel | None) -> None:
        self.clock, self.name, self.source, self.sink = clock, name, source, sink
        #: The names of the places at its ends, whether or not a kernel holds them.
        self.places: tuple[str | None, str | None] = None, None
        self.wanted, self.actual = Dial(clock), Dial(clock)
        self.governor: Vessel | None = None
        #: Whether the governor has yet to answer the last `ask`.
        self.pending = False
        #: Called after each change of the actual flow.
        self.listeners: list[Callable[[Stream], None]] = []
        self._history = [0.0, 0.0, 0.0]
        self._asks = [0.0, 0.0, 0.0]

    def ask(self, rate: float, slope: float = 0.0) -> None:
        self.wanted.set(rate, slope)
        self._asks += (self.wanted.since, rate, slope)
        if self.governor is None:
            self.deliver(rate, slope)
        else:
            self.pending = True
            self.governor.touch()

    def deliver(self, rate: float, slope: float = 0.0) -> None:
        self.actual.set(rate, slope)
        self.pending = False
        self._history += (self.actual.since, rate, slope)
        if self.sink is not None:
            self.sink.touch()
        for listener in self.listeners:
            listener(self)

    def track(self) -> Track:
        """What has really flowed."""
        return Track.of(*np.array(self._history).reshape(-1, 3).T)

    def shortfall(self) -> Track:
        """What was asked for and did not flow."""
        if self._asks == self._history:
            return Track.constant(0.0)
        asked = Track.of(*np.array(self._asks).reshape(-1, 3).T)
        gap = (asked - self.track()).positive()
        is_real = (
            gap.values + np.abs(gap.slopes) * np.diff(gap.times, append=gap.times[-1] + 1)
            > 1e-9 * asked.values.max()
        )
        return Track.of(gap.times, gap.values * is_real, gap.slopes * is_real)


class Boundary:
    """A water surface outside a pipe network, which pipes and pump curves work against."""

    def __init__(self, clock: Clock, head: float) -> None:
        self.head = Dial(clock, head)
        #: Called after each solve with the flow into the network, which is negative if it discharges here.
        self.listeners: list[Callable[[float], None]] = []


def follow(clock: Clock, track: Track, apply: Callable[[float, float], None]) -> Process:
    """Hand each piece of a track, as its value and its slope, to `apply` when its time comes."""
    for time, value, slope in zip(
        track.times.tolist(), track.values.tolist(), track.slopes.tolist(), strict=True
    ):
        if time:
            yield clock.at(time)
        apply(value, slope)
