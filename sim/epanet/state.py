"""The solver's present state, and the interface of whatever acts on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from nivogram.model.tanks import Tank
from nivogram.sim.epanet.layout import Layout, shape_of
from nivogram.sim.epanet.toolkit import Node
from nivogram.sim.gauges import Gauge, Watch
from nivogram.sim.plant import Plant

#: No real pressure is this low, in m. EPANET draws a cut-off junction's demand through closed links.
CUT_OFF = -1000.0


class Actor:
    """Something that sets the solver's inputs, or hands on its outputs."""

    def begin(self) -> None:
        """A new instant has come."""

    def apply(self, midway: float) -> bool:
        """Give the solver the inputs for the step whose middle is `midway`. Say whether any changed."""
        return False

    def refine(self) -> bool:
        """Look at a solution. Say whether an input had to change, so that it must be solved again."""
        return False

    def publish(self) -> None:
        """Hand the final solution on to the processes."""

    def horizon(self) -> float:
        """The most seconds until the next solve."""
        return math.inf


class TankGauge(Gauge, Actor):
    """EPANET's steps are whole seconds, so a mark counts as reached within one second's flow of it."""

    def __init__(self, plant: Plant, layout: Layout, name: str) -> None:
        super().__init__(plant.clock)
        self.project, self.index = layout.project, layout.node(name)
        self.tank: Tank = plant.site.tanks[name]
        self._shape, self._floor = shape_of(self.tank), self.tank.elevation or 0.0
        self.volume, self._slack = self.tank.initial_volume, 0.0

    @property
    def net(self) -> float:
        return self.project.node(self.index, Node.DEMAND) * self.project.flow

    def surface(self) -> tuple[float, float]:
        """The head, and how fast it rises."""
        now, soon = self._shape.level([self.volume, min(self.volume + self.net, self.tank.capacity)]).tolist()
        return self._floor + now, soon - now

    def arrive(self) -> None:
        """Read the level at the end of a step."""
        level = self.project.node(self.index, Node.HEAD) * self.project.length - self._floor
        self.volume, self._slack = float(self._shape.volume(level)), abs(self.net)
        self.watches_changed()

    def watches_changed(self) -> None:
        self.trigger(self.volume, self._slack + 1e-9 * self.tank.capacity)

    def horizon(self) -> float:
        if not (net := self.net):
            return math.inf
        seconds = (self.next_mark(net > 0, math.copysign(math.inf, net)) - self.volume) / net
        # EPANET overlooks a limit that is under half a second away, and then runs a whole step beyond it.
        tank = self.tank
        room = tank.capacity - self.volume if net > 0 else self.volume - tank.dead_volume
        is_spilling = net > 0 and not tank.inlet_valve and room < 1e-10 * tank.capacity
        return 1 if abs(room) < abs(net) and not is_spilling else max(round(min(seconds, 1e9)), 1)


class Levelling(Actor):
    """Ends a step where two tanks that pipes join come level, or twin tanks would overshoot ever more."""

    def __init__(self, tanks: Sequence[TankGauge]) -> None:
        self._tanks = tanks

    def horizon(self) -> float:
        surfaces = pairwise(sorted(tank.surface() for tank in self._tanks))
        meetings = ((high - low) / (rise - fall) for (low, rise), (high, fall) in surfaces if rise > fall)
        return max(round(min(meetings, default=1e9), 0), 1)


class PressureGauge(Gauge, Actor):
    """A switch answers once in an instant. If that undoes its own cause, it hunts from step to step."""

    def __init__(self, plant: Plant, layout: Layout, name: str) -> None:
        super().__init__(plant.clock)
        self.project, self.index = layout.project, layout.node(name)
        self.is_cut_off = False
        self.first_hunt: float | None = None
        self._armed: list[Watch] = []

    def read(self) -> float:
        head = self.project.node(self.index, Node.HEAD) - self.project.node(self.index, Node.ELEVATION)
        return CUT_OFF if self.is_cut_off else head * self.project.length

    def watches_changed(self) -> None:
        pass

    def begin(self) -> None:
        self._armed = self.watches[:]

    def publish(self) -> None:
        pressure = self.read()
        for watch in self.watches[:]:
            if pressure >= watch.mark if watch.rising else pressure <= watch.mark:
                if watch in self._armed:
                    self.watches.remove(watch)
                    watch.succeed()
                elif self.first_hunt is None:
                    self.first_hunt = self.clock.now
