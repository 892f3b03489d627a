"""Aquifers, and the straight rivers and barriers that bound them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from nivogram.model import units
from nivogram.model.fields import (
    Amount,
    Duration,
    Elevation,
    Fault,
    Length,
    Many,
    Parsed,
    Reading,
    Section,
    Share,
    amount,
    inside,
)

if TYPE_CHECKING:
    from nivogram.model.site import Site

Conductivity = Annotated[float, amount(units.Kind("a conductivity", "2e-4 m/s"), positive=True)]
Transmissivity = Annotated[float, amount(units.Kind("a transmissivity", "460 m2/d"), positive=True)]
Coordinate = Annotated[float, amount(units.LENGTH)]

_ANGLE_SLACK = math.radians(0.01)


def _influence(given: object, reading: Reading) -> float | str:
    if (rule := str(given).strip().lower()) in ("sichardt", "kusakin"):
        return rule
    if rule.isalpha():
        raise Fault(f'is "{given}". Give a length, such as "350 m", or sichardt or kusakin.')
    return Amount(units.LENGTH, positive=True)(given)


class AquiferBoundary(Section):
    """A straight line through the whole depth of an aquifer. Give one of `x`, `y` and `through`."""

    type: Literal["river", "barrier"]
    """A river holds the static head. No water crosses a barrier."""
    x: Coordinate | None = None
    """The line on which x has this value."""
    y: Coordinate | None = None
    """The line on which y has this value."""
    through: tuple[tuple[Coordinate, Coordinate], tuple[Coordinate, Coordinate]] | None = None
    """Two points of the line, as in `[[0 m, 80 m], [100 m, 120 m]]`."""

    @model_validator(mode="after")
    def _is_a_line(self) -> Self:
        self.one_of("x", "y", "through")
        if self.through and self.through[0] == self.through[1]:
            raise Fault("has the same point twice. Give two points of the line.", "through")
        return self

    def facing(self, place: complex) -> tuple[complex, complex]:
        """A point of the line, and its unit normal on the side of `place`. Points are x + iy."""
        if self.through:
            point, other = (complex(*each) for each in self.through)
            normal = 1j * (other - point) / abs(other - point)
        else:
            point, normal = (1j * (self.y or 0.0), 1j) if self.x is None else (complex(self.x), 1 + 0j)
        return point, normal if ((place - point) / normal).real >= 0 else -normal


class Aquifer(Section):
    """A uniform, level aquifer. With a storativity it is transient, and without one in steady state."""

    type: Literal["confined", "unconfined", "leaky"]
    """Whether it is under a tight roof, has a water table, or is under a layer that leaks."""
    static_head: Elevation
    """The height of the water before any pumping."""
    transmissivity: Transmissivity | None = None
    """T. Instead, give a conductivity and what fixes the thickness."""
    conductivity: Conductivity | None = None
    """k, the hydraulic conductivity."""
    thickness: Length | None = None
    """From the base to the roof, or if unconfined to the static head."""
    base: Elevation | None = None
    """The height of its floor. An unconfined aquifer needs this or a thickness."""
    storativity: Share | None = None
    """S, the water released by a fall of the head."""
    specific_yield: Share | None = None
    """The same, as it is called in an unconfined aquifer."""
    influence_radius: (
        Annotated[float | str, Parsed(_influence, "a length, `sichardt` or `kusakin`", ("string", "object"))]
        | None
    ) = None
    """In steady state, where drawdown ends. A leaky aquifer, or one with a river, needs none."""
    leakage_factor: Length | None = None
    """B of a leaky aquifer."""
    resistance: Duration | None = None
    """Instead, c: the leaking layer's thickness over its conductivity. B = √(T c)."""
    boundaries: Annotated[tuple[AquiferBoundary, ...], Many, Field(max_length=2)] = ()
    """One line, or two that are parallel or meet at 90°, 60°, 45° or another whole part of 180°."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.base is not None and self.base >= self.static_head:
            raise Fault("is not below static_head, so the aquifer is dry. Give its floor's height.", "base")
        if self.type == "unconfined":
            self.one_of("base", "thickness")
        if self.transmissivity is None and not (self.conductivity and self.depth):
            if self.conductivity:
                raise Fault("needs thickness, to go with its conductivity, or else transmissivity.")
            raise Fault(f"needs transmissivity, or conductivity{'' if self.depth else ' and thickness'}.")
        if self.conductivity and self.depth:
            product = self.conductivity * self.depth
            if not math.isclose(self.conveyance, product, rel_tol=0.01):
                what = f"disagrees with conductivity times thickness, {product * 86400:.4g} m2/d."
                raise Fault(f"{what} Leave one of them out.", "transmissivity")
        if self.given("storativity", "specific_yield"):
            self.one_of("storativity", "specific_yield")
        if self.type == "leaky":
            self.one_of("leakage_factor", "resistance")
        elif leaks := self.given("leakage_factor", "resistance"):
            raise Fault("goes with type: leaky.", leaks[0])
        if self.storage is None:
            self._check_steady()
        return self

    def _check_steady(self) -> None:
        is_fed = self.type == "leaky" or any(line.type == "river" for line in self.boundaries)
        if self.influence_radius is None and not is_fed:
            raise Fault("needs storativity, or for a steady state influence_radius.")
        if isinstance(self.influence_radius, str) and not self.depth:
            raise Fault("needs the aquifer's thickness or conductivity too.", "influence_radius")

    @property
    def depth(self) -> float | None:
        """The saturated thickness before pumping, if it is known."""
        if self.type == "unconfined" and self.base is not None:
            return self.static_head - self.base
        if self.thickness is None and self.transmissivity and self.conductivity:
            return self.transmissivity / self.conductivity
        return self.thickness

    @property
    def conveyance(self) -> float:
        """The transmissivity before pumping, however it was given."""
        return self.transmissivity or (self.conductivity or 0.0) * (self.depth or 0.0)

    @property
    def storage(self) -> float | None:
        return self.storativity or self.specific_yield

    @property
    def leakage(self) -> float:
        """The leakage factor, which is infinite if nothing leaks."""
        return self.leakage_factor or math.sqrt(self.conveyance * (self.resistance or math.inf))

    @property
    def floor(self) -> float | None:
        """The height of the base, if it is known."""
        if self.type == "unconfined" and self.thickness:
            return self.static_head - self.thickness
        return self.base

    def sectors(self, place: complex) -> int | None:
        """How many of the wedges that hold `place` make 180°. None between parallel lines."""
        one, other = (line.facing(place)[1] for line in self.boundaries)
        angle = math.acos(max(min((-one / other).real, 1.0), -1.0))
        if angle < _ANGLE_SLACK:
            return None
        count = round(math.pi / angle)
        if count == 1:
            raise Fault("has one line behind the other, as seen from the wells. Keep the nearer.")
        is_mixed = self.boundaries[0].type != self.boundaries[1].type
        if abs(angle - math.pi / count) > _ANGLE_SLACK or (is_mixed and count % 2):
            fits = "90°, 45° or 30°" if is_mixed else "90°, 60° or 45°"
            what = f"has lines that meet at {math.degrees(angle):.2f}°, for which image wells do not close."
            raise Fault(f"{what} Make them parallel, or let them meet at {fits}.")
        return count

    def check(self, site: Site) -> None:
        wells = {name: well for name, well in site.wells.items() if site.aquifers[well.aquifer] is self}
        if not wells or not self.boundaries:
            return
        middle = sum(well.place for well in wells.values()) / len(wells)
        for index, line in enumerate(self.boundaries):
            point, normal = line.facing(middle)
            for name, well in wells.items():
                if ((well.place - point) / normal).real < (well.radius or 0.0) - 1e-9:
                    what = f"runs through well {name}, or parts it from the others."
                    raise Fault(f"{what} Keep an aquifer's wells on one side.", "boundaries", index)
        if len(self.boundaries) == 2:
            with inside("boundaries"):
                self.sectors(middle)
