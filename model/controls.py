"""What tells a pump when to run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from nivogram.model.calendar import Calendar
from nivogram.model.errors import suggest
from nivogram.model.fields import Duration, Fault, Many, Section, amount, inside, name_in
from nivogram.model.signals import HeadSignal
from nivogram.model.tanks import Level, Mark
from nivogram.model.times import Period, When, parse_hours
from nivogram.model.track import Track
from nivogram.model.units import FRACTION

if TYPE_CHECKING:
    from nivogram.model.site import Site

Levels = Annotated[tuple[Level, ...], Many, Field(min_length=1)]


class Run(Period):
    """Hours in which a pump runs. `22:00-06:00` alone is short for `{hours: 22:00-06:00}`."""

    units: NonNegativeInt | None = None
    """How many units run. By default all."""
    speed: Annotated[float, amount(FRACTION, positive=True, most=2)] | None = None
    """The speed in these hours."""

    @model_validator(mode="before")
    @classmethod
    def _from_hours(cls, given: Any) -> Any:
        if isinstance(given, str):
            parse_hours(given)
            return {"hours": given}
        return given


def timetable(runs: Sequence[Run], count: int, calendar: Calendar) -> tuple[Track, Track]:
    """How many units the runs ask for, and at which speed. The speed is 0 where they name none."""
    wall = calendar.clock(mark for run in runs for mark in run.marks)
    running, speed = np.zeros(len(wall.times)), np.zeros(len(wall.times))
    for run in runs:
        held = run.holds(wall, by_first_day=True)
        running = np.maximum(running, held * (count if run.units is None else run.units))
        speed = np.maximum(speed, held * (run.speed or 0.0))
    return Track.of(wall.times, running), Track.of(wall.times, speed)


class Sensor(Section):
    """What a control watches: one tank's level, or one junction's pressure."""

    tank: Annotated[str, name_in("tanks")] | None = None
    """The tank whose level is watched."""
    junction: Annotated[str, name_in("junctions")] | None = None
    """The junction whose pressure is watched."""

    @property
    def watches(self) -> str:
        return str(getattr(self, self.one_of("tank", "junction")))

    def reading(self, mark: Mark, site: Site) -> float:
        """A mark as the sensor reads it: a volume in a tank, or a pressure head."""
        if self.tank is not None:
            return site.tanks[self.tank].check_mark(mark)
        if mark.by != "level":
            raise Fault(f'is {mark}, but a junction has a pressure. Give one, such as "35 m".')
        return mark.value


class Setpoints(Section):
    """The levels in one tariff band. What is not given stays as in the control."""

    start: Levels | None = None
    """Where each unit starts."""
    stop: Levels | None = None
    """Where each unit stops."""


class Control(Sensor):
    """Float or pressure switches. A start above its stop empties a tank, and one below it fills it."""

    start: Levels | None = None
    """Where each unit starts. With fewer levels than units, the others stand by."""
    stop: Levels | None = None
    """Where each unit stops. One level serves all."""
    bands: dict[str, Setpoints] = {}
    """Other levels while a tariff band is in force."""
    hold: HeadSignal | None = None
    """Instead of switching, vary the speed to hold this pressure at the junction."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.one_of("tank", "junction")
        if self.one_of("start", "hold") == "start" and self.stop is None:
            raise Fault("needs stop, the level at which the pump stops.")
        if self.hold is not None and (self.tank or self.stop or self.bands):
            raise Fault("goes with a junction and nothing else.", "hold")
        return self

    def stages(self, site: Site, band: str | None = None) -> list[tuple[float, float]]:
        """The readings at which each stage starts and stops."""
        other = self.bands.get(band or "")
        readings = {}
        for end in ("start", "stop"):
            with inside(end):
                marks = getattr(other, end, None) or getattr(self, end) or ()
                readings[end] = [self.reading(mark, site) for mark in marks]
        starts, stops = readings["start"], readings["stop"]
        if len(stops) not in (1, len(starts)):
            raise Fault(
                f"has {len(stops)} levels for {len(starts)} starts. Give one for each, or one.", "stop"
            )
        return list(zip(starts, stops * len(starts), strict=False))

    def check_for(self, count: int, site: Site) -> None:
        """Raise a `Fault` unless the levels suit a group of `count` units."""
        usual = self.stages(site)
        for band in [None, *self.bands]:
            with inside(*([] if band is None else ["bands", band])):
                known = site.tariff.bands if site.tariff else {}
                if band is not None and band not in known:
                    raise Fault(f"is not a band of the tariff. {suggest(band, known)}")
                stages = self.stages(site, band)
                if len(stages) > count:
                    raise Fault(f"has {len(stages)} levels for {count} units. Set the pump's count.", "start")
                for start, stop in stages:
                    if start == stop:
                        raise Fault(
                            "equals the start, so the pump would switch without end. Part them.", "stop"
                        )
                    if (start > stop) != (usual[0][0] > usual[0][1]):
                        raise Fault("lies on the other side of its start than in the first stage.", "stop")


class Override(Sensor):
    """A condition that takes priority over timetable, control, and least run and rest times."""

    below: Level | None = None
    """It takes hold at or below this level or pressure."""
    above: Level | None = None
    """It takes hold at or above this level or pressure."""
    until: Level
    """It lets go here."""
    run: NonNegativeInt
    """How many units run meanwhile; 0 stops the pump."""

    def stage(self, site: Site) -> tuple[float, float]:
        """The readings at which it takes hold and lets go."""
        side = self.one_of("below", "above")
        self.one_of("tank", "junction")
        with inside(side):
            start = self.reading(getattr(self, side), site)
        with inside("until"):
            stop = self.reading(self.until, site)
            if stop == start or (stop > start) != (side == "below"):
                raise Fault(f"must be {'higher' if side == 'below' else 'lower'} than {side}.")
        return start, stop


class Outage(Section):
    """A time in which pumps cannot run, whatever asks them to."""

    pumps: Annotated[tuple[Annotated[str, name_in("pumps")], ...], Many] | None = None
    """The pumps that are out. By default all, as in a power cut."""
    units: PositiveInt | None = None
    """How many units of each are out. By default all."""
    start: When
    """When it begins."""
    duration: Duration | None = None
    """How long it lasts. By default to the end."""

    def spell(self, calendar: Calendar) -> tuple[float, float]:
        """Its start and its end, in seconds of the run."""
        start = self.start.seconds(calendar)
        return start, start + self.duration if self.duration else max(start, calendar.duration) + 1
