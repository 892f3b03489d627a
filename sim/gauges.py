"""What controls watch: a tank's volume, or a junction's pressure."""

from __future__ import annotations

from abc import ABC, abstractmethod

import simpy

from nivogram.sim.clock import Clock


class Watch(simpy.Event):
    """Happens when a gauge reads `mark`, or anything beyond it."""

    mark: float
    rising: bool


class Gauge(ABC):
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.watches: list[Watch] = []

    @abstractmethod
    def watches_changed(self) -> None:
        """Trigger the watches that are already met, and look ahead to the others."""

    def reaches(self, mark: float, rising: bool) -> Watch:
        watch = Watch(self.clock)
        watch.mark, watch.rising = mark, rising
        self.watches.append(watch)
        self.watches_changed()
        return watch

    def move(self, watch: Watch, mark: float) -> None:
        watch.mark = mark
        self.watches_changed()

    def trigger(self, reading: float, slack: float = 0.0) -> None:
        """Trigger each watch that a reading meets, or misses by no more than `slack`."""
        for watch in self.watches[:]:
            if reading + slack >= watch.mark if watch.rising else reading - slack <= watch.mark:
                self.watches.remove(watch)
                watch.succeed()

    def next_mark(self, rising: bool, limit: float) -> float:
        """The first watched mark on the way up or down to `limit`, or else `limit`."""
        for watch in self.watches:
            if watch.rising is rising and (watch.mark < limit) is rising:
                limit = watch.mark
        return limit
