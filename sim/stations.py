"""A pump group's switchgear: it weighs what the controls ask for, and starts and stops the units."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import simpy

from nivogram.model.pumps import Pump
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.clock import Clock, Halt

_CHATTER = 200  # switches in one instant


class Station:
    """From the highest priority down: outages, overrides, least run and rest times, timetable and control."""

    def __init__(self, clock: Clock, name: str, pump: Pump) -> None:
        self.clock, self.name, self.pump = clock, name, pump
        self.running = 0
        #: Called with the number of running units, when it changes.
        self.listeners: list[Callable[[int], None]] = []
        #: The times at which each unit started and stopped, in turn.
        self.switches: list[list[float]] = [[] for _ in range(pump.count)]
        self._wishes: dict[str, int] = {}
        self._overrides: dict[int, int] = {}
        self._out: dict[object, int] = {}
        self._will_decide = False
        self._last_switch, self._switches_then = -1.0, 0
        self._decide_soon()

    def wish(self, asker: str, units: int) -> None:
        """Ask for so many units. The least of what all askers want is granted; with no asker, all run."""
        self._wishes[asker] = units
        self._decide_soon()

    def overrule(self, rank: int, units: int | None) -> None:
        """Force so many units, or let go with None. The lowest rank counts."""
        if units is None:
            self._overrides.pop(rank, None)
        else:
            self._overrides[rank] = units
        self._decide_soon()

    def take_out(self, cause: object, units: int) -> None:
        """Put so many units out of service for a cause, or with 0 bring them back."""
        self._out[cause] = units
        self._decide_soon()

    @property
    def is_overruled(self) -> bool:
        return bool(self._overrides) or any(self._out.values())

    def runs(self, end: float) -> list[Floats]:
        """The (start, stop) of each unit's runs. One still under way stops at `end`."""
        return [np.array(times + [end] * (len(times) % 2)).reshape(-1, 2) for times in self.switches]

    def track(self) -> Track:
        """How many units ran."""
        spells = np.concatenate(self.runs(math.inf))
        track = Track.during(np.minimum(spells, 1e18))
        return Track(*(part[track.times < 1e18] for part in (track.times, track.values, track.slopes)))

    def _decide_soon(self, _: simpy.Event | None = None) -> None:
        if not self._will_decide:
            self._will_decide = True
            self.clock.decisions.append(self._decide)

    def _decide(self) -> None:
        self._will_decide = False
        before, units = self.running, self.switches
        if self._out:
            units = units[: max(len(units) - sum(self._out.values()), 0)]
            for unit in self.switches[len(units) :]:
                if len(unit) % 2:
                    self._switch(unit)
        if self._overrides:
            wanted = self._overrides[min(self._overrides)]
        else:
            wanted = min(self._wishes.values()) if self._wishes else len(units)
        wanted = wanted if wanted < len(units) else len(units)
        while self.running != wanted and self._switch_one(units, self.running < wanted):
            pass
        if self.running != before:
            for listener in self.listeners:
                listener(self.running)

    def _switch_one(self, units: list[list[float]], on: bool) -> bool:
        """Start or stop the unit whose turn it is. If none may yet, come back when one may."""
        now = self.clock.now
        least = 0.0 if self._overrides else self.pump.min_rest if on else self.pump.min_run
        chosen, chosen_since, earliest = None, math.inf, math.inf
        for unit in units if on else reversed(units):
            if len(unit) % 2 == on:
                continue
            since = unit[-1] if unit else -math.inf
            if since == now:  # undoing a switch of this instant is no switch at all
                chosen = unit
                break
            if since + least > now + INSTANT:
                earliest = min(earliest, since + least)
            elif chosen is None or (self.pump.rotate and since < chosen_since):
                chosen, chosen_since = unit, since
        if chosen is None:
            self.clock.at(earliest).callbacks.append(self._decide_soon)
            return False
        self._switch(chosen)
        return True

    def _switch(self, unit: list[float]) -> None:
        now = self.clock.now
        self.running += -1 if len(unit) % 2 else 1
        if unit and unit[-1] == now:
            unit.pop()
        else:
            unit.append(now)
        self._switches_then = self._switches_then + 1 if now - self._last_switch < INSTANT else 0
        self._last_switch = now
        if self._switches_then > _CHATTER + len(self.switches):
            raise Halt(f"pump {self.name} switches on and off without end. Part its start and stop further.")
