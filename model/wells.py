"""Wells and observation points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from nivogram.model import units
from nivogram.model.aquifers import Coordinate
from nivogram.model.fields import Elevation, Fault, Length, Section, amount, name_in

if TYPE_CHECKING:
    from nivogram.model.site import Site


class Trip(Section):
    """Stops every pump that draws from a well while its water is low, whatever asks them to run."""

    below: Elevation
    """The head at which they trip."""
    until: Elevation
    """The head at which they may start again."""
    delay: Annotated[float, amount(units.DURATION, least=1)] = Field(
        900.0, json_schema_extra={"x-default": "15 min"}
    )
    """The least time that they stay off. A well regains most of its drawdown within moments."""

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.until <= self.below:
            raise Fault("must be higher than below.", "until")
        return self


class Well(Section):
    """A well. One that nothing draws from is an observation point."""

    aquifer: Annotated[str, name_in("aquifers")]
    """The aquifer that it taps."""
    x: Coordinate = 0.0
    """Its place to the east."""
    y: Coordinate = 0.0
    """Its place to the north."""
    radius: Length | None = None
    """With its gravel pack. A pumped well needs it."""
    screen_length: Length | None = None
    """By default the aquifer's thickness. A shorter screen, at its top or its bottom, adds drawdown."""
    linear_loss: Annotated[float, amount(units.Kind("a head per flow", "40 s/m2"), least=0)] = 0.0
    """a in the loss aQ + bQ² between the aquifer and the water in the well."""
    quadratic_loss: Annotated[float, amount(units.RESISTANCE, least=0)] = 0.0
    """b in that loss."""
    elevation: Elevation | None = None
    """The height of the wellhead, to which a pump that delivers out of the site lifts."""
    trip: Trip | None = None
    """Its protection against running dry."""

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    def check(self, site: Site) -> None:
        aquifer = site.aquifers[self.aquifer]
        if self.screen_length and not aquifer.depth:
            raise Fault(f"needs the thickness of {self.aquifer}. Give it there.", "screen_length")
        if self.screen_length and self.screen_length > (aquifer.depth or 0.0) * (1 + 1e-9):
            raise Fault(f"is more than the {aquifer.depth:g} m that {self.aquifer} has.", "screen_length")
        if self.trip and not any(site.wells.get(pump.source or "") is self for pump in site.pumps.values()):
            raise Fault("has no pump to stop. Put it on a well that a pump draws from.", "trip")
        if self.trip and self.trip.until >= aquifer.static_head:
            what = f"is not below the static head of {aquifer.static_head:g} m, so no pump would restart."
            raise Fault(f"{what} Give the height of the water, not its depth.", "trip", "until")
        if self.trip and aquifer.floor is not None and self.trip.below <= aquifer.floor:
            raise Fault(f"is not above the aquifer's base at {aquifer.floor:g} m. Raise it.", "trip", "below")
        pumped = {name: well for name, well in pumped_wells(site).items() if well.aquifer == self.aquifer}
        if any(well is self for well in pumped.values()):
            self._check_pumped(aquifer.influence_radius, pumped)

    def _check_pumped(self, reach: float | str | None, pumped: dict[str, Well]) -> None:
        if self.radius is None:
            raise Fault('is pumped, so it needs a radius, such as "0.2 m".')
        if isinstance(reach, float) and reach <= self.radius:
            raise Fault(f"is not less than the influence_radius of {self.aquifer}. Correct one.", "radius")
        for name, other in pumped.items():
            if other is self:
                return
            if abs(other.place - self.place) < self.radius + (other.radius or 0.0):
                raise Fault(f"overlaps well {name}. Give each its own x and y.")


def pumped_wells(site: Site) -> dict[str, Well]:
    """The wells that water is drawn from or put into."""
    places = {place for pump in site.pumps.values() for place in (pump.source, pump.sink)}
    places.update(end for link in (site.pipes | site.valves).values() for end in (link.source, link.sink))
    places.update(flow.at for flow in (site.demands | site.inflows).values())
    return {name: well for name, well in site.wells.items() if name in places}
