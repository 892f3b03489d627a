"""The cross-sections of sewers and channels, and uniform flow in them by Manning's formula.

Depths and flows may be floats or arrays. A depth outside the section counts as empty or full.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nivogram.hydraulics.power import Value
from nivogram.hydraulics.water import GRAVITY

Array: TypeAlias = NDArray[np.float64]

HALVINGS = 50  # of the depth, which leaves an error of one part in 1e15 of the height


class Section(ABC):
    """A shape that water fills from its invert up to `height`."""

    height: float

    def area(self, depth: Value) -> Value:
        """The area of the water."""
        return like(depth, self._area(self._within(depth)))

    def perimeter(self, depth: Value) -> Value:
        """The length of wall and floor that the water wets."""
        return like(depth, self._perimeter(self._within(depth)))

    def top_width(self, depth: Value) -> Value:
        """The width of the water's surface."""
        return like(depth, self._top_width(self._within(depth)))

    def hydraulic_radius(self, depth: Value) -> Value:
        """Area over wetted perimeter, R = A / P."""
        return like(depth, _ratio(self.area(depth), self.perimeter(depth)))

    def critical_flow(self, depth: Value) -> Value:
        """The flow for which a depth is critical, Q = √(g A³ / B), below the crown of a closed section."""
        return like(depth, np.sqrt(GRAVITY * _ratio(self.area(depth) ** 3, self.top_width(depth))))

    def _within(self, depth: Array | float) -> Array:
        return np.asarray(np.minimum(np.maximum(depth, 0.0), self.height))

    @abstractmethod
    def _area(self, depth: Array) -> Array: ...

    @abstractmethod
    def _perimeter(self, depth: Array) -> Array: ...

    @abstractmethod
    def _top_width(self, depth: Array) -> Array: ...


@dataclass(frozen=True)
class Circular(Section):
    """A round pipe."""

    diameter: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "height", self.diameter)

    def _angle(self, depth: Array) -> Array:
        """The angle at the centre between the water's edges. This form keeps its digits in a trickle."""
        return 4 * np.arcsin(np.sqrt(depth / self.diameter))

    def _area(self, depth: Array) -> Array:
        angle = self._angle(depth)
        return self.diameter**2 / 8 * (angle - np.sin(angle))

    def _perimeter(self, depth: Array) -> Array:
        return self.diameter / 2 * self._angle(depth)

    def _top_width(self, depth: Array) -> Array:
        return 2 * np.sqrt(depth * (self.diameter - depth))


@dataclass(frozen=True)
class Egg(Section):
    """The standard egg, narrow end down and half as high again as its `width`."""

    width: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "height", 1.5 * self.width)

    def _area(self, depth: Array) -> Array:
        share = depth / self.width
        return 2 * self.width**2 * (_INVERT.area(share) + _SIDE.area(share) + _CROWN.area(share))

    def _perimeter(self, depth: Array) -> Array:
        share = depth / self.width
        return 2 * self.width * (_INVERT.length(share) + _SIDE.length(share) + _CROWN.length(share))

    def _top_width(self, depth: Array) -> Array:
        share = depth / self.width
        lower = np.where(share < _INVERT.top, _INVERT.offset(share), _SIDE.offset(share))
        return 2 * self.width * np.where(share < _SIDE.top, lower, _CROWN.offset(share))


@dataclass(frozen=True)
class Trapezoid(Section):
    """An open channel with a floor of `width`, whose sides lean out by `side_slope` for each metre up."""

    width: float
    height: float
    side_slope: float

    def _area(self, depth: Array) -> Array:
        return depth * (self.width + self.side_slope * depth)

    def _perimeter(self, depth: Array) -> Array:
        return self.width + 2 * math.hypot(1, self.side_slope) * depth

    def _top_width(self, depth: Array) -> Array:
        return self.width + 2 * self.side_slope * depth


@dataclass(frozen=True)
class Rectangle(Trapezoid):
    """A channel with upright sides. A lid, if it has one, is taken to stay dry."""

    side_slope: float = 0.0


@dataclass(frozen=True)
class Conduit:
    """A section laid at a slope, in uniform flow: Q = A R^(2/3) √I / n."""

    section: Section
    slope: float
    manning: float

    @property
    def full_velocity(self) -> float:
        """The velocity when it runs just full."""
        return self.velocity_at(self.section.height)

    @property
    def capacity(self) -> float:
        """The flow when it runs just full."""
        return self.flow_at(self.section.height)

    def velocity_at(self, depth: Value) -> Value:
        """The mean velocity at a depth."""
        radius = self.section.hydraulic_radius(depth)
        return like(depth, radius ** (2 / 3) * math.sqrt(self.slope) / self.manning)

    def flow_at(self, depth: Value) -> Value:
        """The flow at a depth."""
        return self.section.area(depth) * self.velocity_at(depth)

    def normal_depth(self, flow: Value) -> Value:
        """The depth at which it carries `flow`. Any flow above the capacity fills it.

        Just under its crown a pipe can carry up to 8 % more than its capacity, but the least wave then
        closes it, so that margin is not counted.
        """
        step = self.section.height
        depth = np.zeros_like(flow, dtype=np.float64)
        for _ in range(HALVINGS):
            step /= 2
            depth = depth + step * (self.flow_at(depth + step) < flow)
        return like(flow, np.where(flow > self.capacity * (1 + 1e-12), self.section.height, depth))

    def filling(self, flow: Value) -> Value:
        """The normal depth as a share of the height."""
        return self.normal_depth(flow) / self.section.height

    def velocity(self, flow: Value) -> Value:
        """The mean velocity of `flow` at its normal depth."""
        return like(flow, _ratio(flow, self.section.area(self.normal_depth(flow))))


def manning_from_roughness(roughness: float) -> float:
    """Manning's n for a sand roughness, n = √(0.029 / 2g) k^(1/6), for k from 0.3 to 3 mm."""
    return math.sqrt(0.029 / (2 * GRAVITY)) * math.pow(roughness, 1 / 6)


@dataclass(frozen=True)
class _Arc:
    """A piece of the right-hand wall between two heights, on a circle about (x, y)."""

    x: float
    y: float
    radius: float
    bottom: float
    top: float

    def offset(self, depth: Array) -> Array:
        return self.x + self.radius * np.cos(self._angle(depth))

    def length(self, depth: Array) -> Array:
        return self.radius * (self._angle(depth) - self._angle(self.bottom))

    def area(self, depth: Array) -> Array:
        """Between the wall and the centre line."""
        return self._integral(self._angle(depth)) - self._integral(self._angle(self.bottom))

    def _integral(self, angle: Array) -> Array:
        return self.radius * (self.x * np.sin(angle) + self.radius * (angle / 2 + np.sin(2 * angle) / 4))

    def _angle(self, depth: Array | float) -> Array:
        rise = np.minimum(np.maximum(depth, self.bottom), self.top) - self.y
        return np.asarray(np.arcsin(rise / self.radius))


# An egg of unit width.
_INVERT = _Arc(x=0.0, y=0.25, radius=0.25, bottom=0.0, top=0.1)
_SIDE = _Arc(x=-1.0, y=1.0, radius=1.5, bottom=0.1, top=1.0)
_CROWN = _Arc(x=0.0, y=1.0, radius=0.5, bottom=1.0, top=1.5)


def _ratio(above: Array | float, below: Array | float) -> Array:
    """A quotient that is nought in a dry section."""
    return np.asarray(np.maximum(above, 0.0) / np.where(below > 0, below, np.inf))


def like(given: Value, answer: Any) -> Value:
    """A plain float for a float, and an array for an array."""
    return np.asarray(answer) if isinstance(given, np.ndarray) else float(answer)
