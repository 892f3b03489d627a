"""Pumps with curves, as the stations drive them."""

from __future__ import annotations

import math
from typing import Any

import epanet as en

from nivogram.model.calendar import DAY
from nivogram.sim.epanet.layout import Layout
from nivogram.sim.epanet.state import Actor, PressureGauge
from nivogram.sim.epanet.toolkit import MISSING, Count, Link, Project, Time
from nivogram.sim.stations import Station
from nivogram.sim.streams import Dial

_LEAST_SPEED = 0.05
_HELD_WITHIN = 1e-3  # m
_TIMER, _TIME_OF_DAY = 2, 3


class CurveDrive(Actor):
    """The units are alike, so the first links stand for whichever run."""

    def __init__(self, layout: Layout, station: Station, speed: Dial) -> None:
        self.project, self.station, self._dial = layout.project, station, speed
        self.links = layout.units(station.name)
        #: Whether a dry tank before it, or a full one after it, stops the water.
        self.blocks = {-1: False, 1: False}
        self.speed = 1.0
        self._set: tuple[int, float] | None = None

    def apply(self, midway: float) -> bool:
        self.speed = self._dial.at(midway)
        return self.update()

    def update(self) -> bool:
        units = 0 if any(self.blocks.values()) else self.station.running
        if (wanted := (units, self.speed if units else 0.0)) == self._set:
            return False
        self._set = wanted
        for number, link in enumerate(self.links):
            self.project.set_link(link, Link.SETTING, self.speed if number < units else 0.0)
        return True


class HoldingDrive(CurveDrive):
    """Finds the speed that holds a pressure, by secants within a shrinking bracket."""

    def hold(self, gauge: PressureGauge, pressure: Dial) -> None:
        self._gauge, self._target = gauge, pressure

    def apply(self, midway: float) -> bool:
        self._low, self._high, self._pressure = _LEAST_SPEED, self._dial.at(midway), self._target.at(midway)
        self._tried: list[tuple[float, float]] = []
        self.speed = min(self.speed, self._high)
        return self.update()

    def refine(self) -> bool:
        speed, lack = self.speed, self._pressure - self._gauge.read()
        if not self.station.running or abs(lack) < _HELD_WITHIN:
            return False
        if lack > 0:
            self._low = speed
        else:
            self._high = speed
        if self._high - self._low < 1e-7:
            return False
        guess = self._high if lack > 0 and not self._tried else speed * 0.9
        if self._tried and lack != self._tried[-1][1]:
            guess = speed - lack * (speed - self._tried[-1][0]) / (lack - self._tried[-1][1])
        self._tried.append((speed, lack))
        is_sound = self._low < guess <= self._high and (len(self._tried) < 8 or len(self._tried) % 2)
        self.speed = guess if is_sound and guess != speed else (self._low + self._high) / 2
        return self.update()


class SharedDrive(CurveDrive):
    """A network file's pump that keeps its own controls, except during an outage or an override."""

    def share(self, controls: FileControls) -> None:
        self._controls = controls

    def apply(self, midway: float) -> bool:
        now = round(self.station.clock.now)
        if self.station.is_overruled:
            self._controls.suspend(now)
            return super().apply(midway)
        self._set = None
        return self._controls.resume(now)


class FileControls:
    """What a network file does to one link: its controls, its rules' actions, and a pump's speed pattern."""

    def __init__(self, project: Project, link: int) -> None:
        self.project, self.link = project, link
        controls = {n: project.call(en.EN_getcontrol, n) for n in range(1, project.count(Count.CONTROLS) + 1)}
        self._controls = {number: control for number, control in controls.items() if control[1] == link}
        self._actions: list[tuple[Any, int, int, int, float]] = []
        for rule in range(1, project.count(Count.RULES) + 1):
            _, thens, elses, _ = project.call(en.EN_getrule, rule)
            for get, put, count in (
                (en.EN_getthenaction, en.EN_setthenaction, thens),
                (en.EN_getelseaction, en.EN_setelseaction, elses),
            ):
                for number in range(1, count + 1):
                    target, status, setting = project.call(get, rule, number)
                    if target == link:
                        self._actions.append((put, rule, number, status, setting))
        self._pattern = project.link(link, Link.LINKPATTERN)
        self._since: int | None = None
        self._setting = 0.0

    def suspend(self, now: int) -> None:
        if self._since is not None:
            return
        project, self._since = self.project, now
        self._setting = project.link(self.link, Link.SETTING) * project.link(self.link, Link.STATUS)
        for number in self._controls:  # a control that is merely disabled still acts on pressure
            project.call(en.EN_setcontrol, number, 0, 0, 0.0, 0, 0.0)
        for put, rule, number, _, _ in self._actions:
            project.call(put, rule, number, self.link, 0, MISSING)
        project.set_link(self.link, Link.LINKPATTERN, 0)

    def resume(self, now: int) -> bool:
        """Give the link back, as the timers that were missed would have left it."""
        if self._since is None:
            return False
        project, latest = self.project, -math.inf
        for number, control in self._controls.items():
            project.call(en.EN_setcontrol, number, *control)
            kind, _, setting, _, time = control
            if kind == _TIME_OF_DAY:
                time = now - (now + project.time(Time.STARTTIME) - time) % DAY
            if kind in (_TIMER, _TIME_OF_DAY) and max(self._since, latest) <= time <= now:
                latest, self._setting = time, 1.0 if setting > 1e9 else max(setting, 0.0)
        for put, rule, number, status, setting in self._actions:
            project.call(put, rule, number, self.link, status, setting)
        project.set_link(self.link, Link.LINKPATTERN, self._pattern)
        project.set_link(self.link, Link.SETTING, self._setting)
        self._since = None
        return True
