"""SimPy's environment, with exact times and an order for what happens within one instant."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator
from heapq import heappush
from operator import attrgetter
from typing import Any

import simpy
from simpy.events import NORMAL

from nivogram.model import progress

Process = Generator[simpy.Event, Any, None]

MAX_EVENTS = 20_000_000
_CHECK_EVERY = 2048
_SAMPLE = 100_000  # events after which the pace so far is taken to tell the total


class Halt(Exception):
    """The run cannot go on. What was computed so far stands, marked incomplete."""


class Clock(simpy.Environment):
    """Within an instant, processes run first, then `decisions`, then `forecasts`, then `settled` events.

    So a pump hears every control before it switches, and a kernel sees every switch before it looks ahead.
    """

    now = property(attrgetter("_now"))  # as SimPy's, without a call in Python

    def __init__(self) -> None:
        super().__init__(0.0)
        self.decisions: deque[Callable[[], None]] = deque()
        self.forecasts: deque[Callable[[], None]] = deque()
        self._waiting: deque[simpy.Event] = deque()

    def at(self, time: float) -> simpy.Event:
        """A timeout at an absolute time. `now + (time - now)` can miss it by a rounding error."""
        event = simpy.Event(self)
        event._ok, event._value = True, None
        heappush(self._queue, (time if time > self._now else self._now, NORMAL, next(self._eid), event))
        return event

    def settled(self) -> simpy.Event:
        """An event for when nothing else is left to happen at this instant."""
        self._waiting.append(event := simpy.Event(self))
        return event

    @property
    def is_settled(self) -> bool:
        return not (self.decisions or self.forecasts or (self._queue and self._queue[0][0] <= self._now))

    def run_to(self, end: float, busiest: Callable[[], str]) -> None:
        """Run up to and including `end`. `busiest` names what to blame if that would take for ever."""
        queue, decisions, forecasts, waiting = self._queue, self.decisions, self.forecasts, self._waiting
        step, count = self.step, 0
        while True:
            if queue and queue[0][0] <= self._now:
                step()
            elif decisions:
                decisions.popleft()()
            elif forecasts:
                forecasts.popleft()()
            elif waiting:
                waiting.popleft().succeed()
            elif queue and queue[0][0] <= end:
                step()
                count += 1
                if not count % _CHECK_EVERY:
                    progress.report("Simulating", self._now / end)
                    if count > _SAMPLE and count * end > MAX_EVENTS * self._now:
                        raise Halt(f"it would take more than the limit of {MAX_EVENTS:,} events. {busiest()}")
            else:
                self._now = end
                return
