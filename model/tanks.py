"""Tanks, reservoirs, wet wells and sumps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from nivogram.model import units
from nivogram.model.columns import numbers
from nivogram.model.fields import (
    Amount,
    Area,
    Concentration,
    DecayRate,
    Elevation,
    Fault,
    Length,
    Parsed,
    Reading,
    Section,
    Si,
    Volume,
    describe,
    inside,
)
from nivogram.model.track import Floats


@dataclass(frozen=True)
class Mark:
    """How full a tank is, by level, by share of its full volume or by volume; or else a pressure."""

    value: float
    by: Literal["level", "fill", "volume"] = "level"

    @classmethod
    def parse(cls, given: object, reading: Reading | None = None) -> Mark:
        if isinstance(given, Mark | Si):
            return given if isinstance(given, Mark) else cls(float(given))
        try:
            unit = units.split(given)[1]
        except units.UnitError:
            unit = None
        if unit is not None and not unit:
            raise Fault(f'is {describe(given)}, without a unit. Give a level, such as "2.5 m" or "60 %".')
        if unit and units.measures(unit, units.FRACTION):
            return cls(Amount(units.FRACTION)(given), "fill")
        if unit and units.measures(unit, units.VOLUME):
            return cls(Amount(units.VOLUME)(given), "volume")
        return cls(Amount(units.Kind("a level", "2.5 m") if not unit else units.HEAD)(given))

    def __str__(self) -> str:
        return (
            f"{self.value * 100:g} %"
            if self.by == "fill"
            else f"{self.value:g} m{'3' * (self.by != 'level')}"
        )


Level = Annotated[Mark, Parsed(Mark.parse, "a level: `2.5 m`, `60 %` or `400 m3`")]


class VolumeCurve(Section):
    """The volume below each level, joined by straight lines."""

    level: Annotated[tuple[float, ...], numbers(Amount(units.LENGTH, least=0))]
    """Rising levels above the floor."""
    volume: Annotated[tuple[float, ...], numbers(Amount(units.VOLUME, least=0))]
    """The volume at each."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.level) != len(self.volume) or len(self.level) < 2:
            counts = f"{len(self.level)} levels and {len(self.volume)} volumes"
            raise Fault(f"has {counts}. Give the same number of each, and at least two.")
        for (low, below), (high, above) in pairwise(zip(self.level, self.volume, strict=True)):
            if high <= low:
                raise Fault(f"goes from {low:g} m to {high:g} m. The levels must rise.", "level")
            if above < below:
                raise Fault(f"falls from {below:g} to {above:g} m3 at {high:g} m. It must rise.", "volume")
        if self.volume[0] == self.volume[-1]:
            raise Fault("never rises. Give the volume below each level.", "volume")
        return self


@dataclass(frozen=True, eq=False)
class Shape:
    """Level against volume. Beyond the table the nearest sloping piece goes on, as a sensor's reading may."""

    levels: Floats
    volumes: Floats

    def volume(self, level: ArrayLike) -> Floats:
        return _along(level, self.levels, self.volumes)

    def level(self, volume: ArrayLike) -> Floats:
        rising = np.append(np.diff(self.volumes) > 0, True)  # of levels that hold no more, take the highest
        return _along(volume, self.volumes[rising], self.levels[rising])


def _along(x: ArrayLike, xs: Floats, ys: Floats) -> Floats:
    first, last = (ys[1] - ys[0]) / (xs[1] - xs[0]), (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    if len(xs) == 2:
        return np.asarray(ys[0] + first * np.subtract(x, xs[0]))
    beyond = first * np.minimum(np.subtract(x, xs[0]), 0) + last * np.maximum(np.subtract(x, xs[-1]), 0)
    return np.asarray(np.interp(np.asarray(x), xs, ys) + beyond)


class Tank(Section):
    """A storage. Give one of `area`, `diameter` and `volume_curve`, or a `volume` alone."""

    area: Area | None = None
    """The floor area, for upright walls."""
    diameter: Length | None = None
    """The diameter of an upright cylinder."""
    volume: Volume | None = None
    """The full volume. Alone, it gives a tank that has a fill in per cent and no level."""
    volume_curve: VolumeCurve | None = None
    """Any other shape."""
    max_level: Length | None = None
    """The level at which it overflows. By default the top of the curve, or volume over area."""
    min_level: Level = Field(Mark(0.0, "volume"), json_schema_extra={"x-default": "0 m"})
    """The level at which it runs dry."""
    level: Level | None = None
    """The level at the start. By default half way between dry and full."""
    elevation: Elevation | None = None
    """The height of the floor. Pipes and pump curves need it."""
    fire_reserve: Level | None = None
    """The level below which the water is meant for fires. Going below it is a warning."""
    keep: tuple[Level, Level] | None = None
    """The band to stay in. Leaving it is a warning, and `optimize` does not."""
    inlet_valve: bool = False
    """Whether a float valve shuts the inlets when it is full, so that it does not overflow."""
    mixing: Literal["mixed", "plug"] = "mixed"
    """Whether water mixes at once, or leaves in the order in which it came."""
    chlorine: Concentration | None = None
    """The concentration at the start."""
    decay: DecayRate | None = None
    """The decay of chlorine here, if it differs from the site's."""

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.volume is None or self.given("area", "diameter", "volume_curve"):
            if not self.given("area", "diameter", "volume_curve"):
                raise Fault("needs area, diameter, volume or volume_curve.")
            self._check_size(self.one_of("area", "diameter", "volume_curve"))
        for name in self.given("min_level", "level", "fire_reserve"):
            with inside(name):
                self.check_mark(getattr(self, name))
        if self.dead_volume >= self.capacity:
            raise Fault(f"is {self.min_level}, which leaves no room. Give a lower level.", "min_level")
        if self.keep:
            with inside("keep"):
                if self.check_mark(self.keep[0]) >= self.check_mark(self.keep[1]):
                    raise Fault("needs the lower level first, then a higher one.")
        return self

    def _check_size(self, shape: str) -> None:
        if shape == "volume_curve" and self.volume is not None:
            raise Fault("cannot be given together with volume_curve. Keep one of the two.", "volume")
        if shape != "volume_curve" and not self.given("max_level", "volume"):
            raise Fault("needs max_level, the level at which it overflows.")
        if self.volume and not math.isclose(self.volume, self.capacity, rel_tol=0.01):
            raise Fault(f"disagrees with {shape} and max_level, which give {self.capacity:g} m3.", "volume")

    @cached_property
    def shape(self) -> Shape | None:
        """None for a tank that is known only by its volume."""
        if curve := self.volume_curve:
            return Shape(np.array(curve.level), np.array(curve.volume))
        area = self.area or (self.diameter and math.pi * self.diameter**2 / 4)
        if not area and self.volume and self.max_level:
            area = self.volume / self.max_level
        return Shape(np.array([0.0, 1.0]), np.array([0.0, area])) if area else None

    @cached_property
    def capacity(self) -> float:
        """The volume at which it overflows."""
        if self.shape and self.max_level:
            return float(self.shape.volume(self.max_level))
        return self.volume_curve.volume[-1] if self.volume_curve else self.volume or 0.0

    @property
    def dead_volume(self) -> float:
        """The volume at which it runs dry."""
        return max(self.volume_at(self.min_level), self.volume_curve.volume[0] if self.volume_curve else 0.0)

    @property
    def initial_volume(self) -> float:
        if self.level is None:
            return (self.dead_volume + self.capacity) / 2
        return min(self.volume_at(self.level), self.capacity)

    def volume_at(self, mark: Mark) -> float:
        if mark.by != "level":
            return mark.value * self.capacity if mark.by == "fill" else mark.value
        if self.shape is None:
            raise Fault(
                f"is {mark}, but the tank has only a volume. Use per cent, or give the tank a max_level."
            )
        return float(self.shape.volume(mark.value))

    def check_mark(self, mark: Mark) -> float:
        """The volume at a mark, once the mark is known to be within the tank."""
        volume = self.volume_at(mark)
        if mark.value < 0 or volume > self.capacity * (1 + 1e-9):
            raise Fault(f"is {mark}, outside the tank. Give a level from 0 to {self.say(self.capacity)}.")
        return min(volume, self.capacity)

    def say(self, volume: float) -> str:
        """A volume for a sentence: as a level, or in per cent if the tank has no shape."""
        if self.shape is None:
            return f"{round(100 * volume / self.capacity, 1):g} %"
        return f"{round(float(self.shape.level(volume)), 2):g} m"
