"""The sections of a site file for sewers."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal, Self, cast

from pydantic import Field, model_validator

from nivogram.hydraulics import sections, sewer_limits
from nivogram.model import units
from nivogram.model.fields import (
    Amount,
    Coefficient,
    Duration,
    Elevation,
    Fault,
    Length,
    Named,
    Section,
    Share,
    amount,
    name_in,
)
from nivogram.model.rain import Catchment, Rainfall
from nivogram.model.sewer_tree import check_tree
from nivogram.model.signals import FlowSignal, Signal, signal

if TYPE_CHECKING:
    from nivogram.model.site import Site

System = Literal["foul", "storm", "combined"]
Routing = Literal["kinematic", "storage", "travel_time"]
Upper = Annotated[str, name_in("junctions", "tanks")]
Lower = Annotated[str, name_in("junctions", "tanks", "outfalls")]
Velocity = Annotated[float, amount(units.VELOCITY, positive=True)]
#: No tunnel is wider, so a larger one is a slip of the unit.
Bore = Annotated[float, amount(units.LENGTH, positive=True, most=30)]

_USUAL_MANNING = 0.013  # a street sewer with its connections, manholes and bends
_SLOPE = units.Kind("a slope", "0.5 %")
_SEEPAGE = units.Kind("a flow per length", "0.1 l/s/km")
_SIZES = {
    "circular": ["diameter"],
    "egg": ["width"],
    "rectangular": ["width", "height"],
    "trapezoidal": ["width", "height", "side_slope"],
}


class Outfall(Section):
    """Where sewage leaves the site: a river or a treatment works."""

    elevation: Elevation | None = None
    """The height of its invert. A rising main that ends here needs it."""


class Sewer(Section):
    """A reach that flows by gravity. Give a section and a slope, or a `velocity`, or a `travel_time`."""

    source: Upper = Field(alias="from")
    """The manhole or tank at its upper end. A junction that a sewer leaves is a manhole."""
    sink: Lower = Field(alias="to")
    """The manhole, tank or outfall at its lower end."""
    length: Length | None = None
    """Needed unless a travel time is given."""
    shape: Literal["circular", "egg", "rectangular", "trapezoidal"] = "circular"
    """Its section. An egg is half as high again as it is wide."""
    diameter: Bore | None = None
    """The bore of a circular sewer."""
    width: Length | None = None
    """The width of an egg, or of a channel's floor."""
    height: Length | None = None
    """The height of a rectangular or trapezoidal channel."""
    side_slope: Coefficient | None = None
    """How far the sides of a trapezoid lean out for each metre up."""
    slope: Annotated[float, amount(_SLOPE)] | None = None
    """Its fall over its length. By default from the elevations of its ends, which are their inverts."""
    manning: (
        Annotated[float, amount(units.Kind("a plain number", "0.013"), positive=True, most=0.2)] | None
    ) = None
    """Manning's n. By default 0.013."""
    roughness: Annotated[float, amount(units.Kind("a length", "1.5 mm"), positive=True, most=0.1)] | None = (
        None
    )
    """Instead, the wall roughness k."""
    velocity: Velocity | None = None
    """A fixed velocity, for routing by travel time."""
    travel_time: Duration | None = None
    """Instead, the time that water takes through it."""
    routing: Routing | None = None
    """By default `travel_time` if a velocity or a travel time is given, and else `kinematic`."""
    infiltration: Annotated[Signal, signal(Amount(_SEEPAGE, least=0))] | None = None
    """The groundwater that seeps in. It enters at the upper end."""
    ponding: Annotated[float, amount(units.VOLUME, least=0)] | None = None
    """How much can back up behind it when it is full. The rest spills. By default all of it waits."""
    throttle: FlowSignal | None = None
    """The most that it draws from the tank that it leaves. By default its capacity."""
    trench: Length | None = None
    """The depth of its invert below the ground, for the check of cover and trench."""
    system: System | None = None
    """What it carries, if that differs from the site's."""

    @model_validator(mode="after")
    def _can_be_routed(self) -> Self:
        self._check_size()
        timed = self.given("velocity", "travel_time")
        if timed and self.one_of(*timed) and self.method != "travel_time":
            raise Fault(f"does not apply to {self.method} routing. Leave one of the two out.", timed[0])
        if not timed and self.section is None:
            raise Fault("needs a diameter and a slope, or a velocity, or a travel_time.")
        if self.length is None and (self.travel_time is None or self.infiltration):
            raise Fault("needs length.")
        if walls := self.given("manning", "roughness"):
            self.one_of(*walls)
        if self.slope is not None and self.slope <= 0:
            fix = "Give a fall from its upper end to its lower, or lift the water with a pump."
            raise Fault(f"is {100 * self.slope:g} %, so the water cannot run down it. {fix}", "slope")
        if self.slope is not None and self.slope >= 1:
            raise Fault(f'is {100 * self.slope:g} %. Give it with its unit, such as "0.5 %".', "slope")
        if self.ponding is not None and self.method == "travel_time":
            raise Fault("does not apply to travel_time routing, which passes any flow.", "ponding")
        return self

    def _check_size(self) -> None:
        given, needed = self.given("diameter", "width", "height", "side_slope"), _SIZES[self.shape]
        if extra := [name for name in given if name not in needed]:
            raise Fault(f"does not apply to the shape {self.shape}. Leave it out, or set shape.", extra[0])
        if given != needed and (given or self.shape != "circular"):
            raise Fault(f"needs {next(name for name in needed if name not in given)}, for its shape.")

    def check(self, site: Site) -> None:
        conduit = self.conduit(site)
        if conduit is None and not self.given("velocity", "travel_time"):
            raise Fault(f"needs slope, or an elevation for both {self.source} and {self.sink}.")
        if conduit and conduit.slope <= 0:
            fix = "Check their elevations, or lift the water with a pump."
            raise Fault(f"has an adverse slope: {self.sink} lies no lower than {self.source}. {fix}")
        if self.throttle and self.source not in site.tanks:
            raise Fault("goes with a sewer that leaves a tank. At a manhole, use a weir.", "throttle")
        if self.source in site.tanks and not (self.throttle or conduit):
            raise Fault(f"needs throttle, the most that it draws from {self.source}.")

    @property
    def method(self) -> Routing:
        return self.routing or ("travel_time" if self.given("velocity", "travel_time") else "kinematic")

    @property
    def section(self) -> sections.Section | None:
        if self.width is None:
            return None if self.diameter is None else sections.Circular(self.diameter)
        if self.height is None:
            return sections.Egg(self.width)
        return sections.Trapezoid(self.width, self.height, self.side_slope or 0.0)

    def conduit(self, site: Site) -> sections.Conduit | None:
        """Its section at its slope, if both are known."""
        slope, upper, lower = self.slope, invert(site, self.source), invert(site, self.sink)
        if slope is None and self.length and upper is not None and lower is not None:
            slope = (upper - lower) / self.length
        if slope is None or (section := self.section) is None:
            return None
        manning = sections.manning_from_roughness(self.roughness) if self.roughness else self.manning
        return sections.Conduit(section, slope, manning or _USUAL_MANNING)


class Weir(Section):
    """An overflow. At a manhole it takes the flow above a limit; at a tank, what that cannot hold."""

    source: Upper = Field(alias="from")
    """The manhole or tank that it relieves."""
    sink: Lower | None = Field(None, alias="to")
    """Where it spills. By default out of the site."""
    above: Annotated[float, amount(units.FLOW, least=0)] | None = None
    """The flow that a manhole passes on down its sewer."""

    def check(self, site: Site) -> None:
        if self.source in site.tanks and self.above is not None:
            raise Fault("does not apply at a tank, which spills at its max_level. Leave it out.", "above")
        if self.source not in site.tanks and self.above is None:
            raise Fault("needs above, the flow at which it begins to spill.")


class Sewerage(Section):
    """How sewers are routed, and the limits that they are checked against."""

    step: Annotated[float, amount(units.DURATION, least=1, most=300)] = Field(
        15.0, json_schema_extra={"x-default": "15 s"}
    )
    """The time step of kinematic and storage routing."""
    system: System | None = None
    """What the sewers carry. By default `combined` in a site with catchments, and else `foul`."""
    min_diameter: Length | None = None
    """By default 200 mm."""
    max_filling: Share | None = None
    """At the peak flow. By default 70 % in foul sewers, and else 100 %."""
    min_velocity: Annotated[float, amount(units.VELOCITY, least=0)] | None = None
    """When full. By default 0.8 m/s."""
    max_velocity: Velocity | None = None
    """When full. By default 3 m/s in foul sewers, and else 5 m/s."""
    min_cover: Length | None = None
    """Over the crown. By default 1 m."""
    max_trench: Length | None = None
    """By default 7 m."""


class SewerSections(Section):
    outfalls: Annotated[dict[str, Outfall], Named] = {}
    """Where sewers end. A list of names will do."""
    sewers: dict[str, Sewer] = {}
    """Gravity sewers and channels."""
    weirs: dict[str, Weir] = {}
    """Overflows."""
    catchments: dict[str, Catchment] = {}
    """Land that drains to the sewers."""
    rain: Rainfall | None = None
    """The rain on the catchments."""
    sewerage: Sewerage = Field(default_factory=Sewerage)
    """How sewers are routed and checked."""

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        check_tree(cast("Site", self))
        return self

    @cached_property
    def manholes(self) -> dict[str, str]:
        """The sewer that leaves each manhole."""
        junctions = cast("Site", self).junctions
        return {sewer.source: name for name, sewer in self.sewers.items() if sewer.source in junctions}

    def limits_for(self, sewer: Sewer) -> sewer_limits.Limits:
        """The limits that a sewer is checked against."""
        system = sewer.system or self.sewerage.system or ("combined" if self.catchments else "foul")
        given = self.sewerage.given(*vars(sewer_limits.FOUL))
        return replace(sewer_limits.SYSTEMS[system], **{name: getattr(self.sewerage, name) for name in given})


def invert(site: Site, place: str) -> float | None:
    """The height of the floor of a manhole, tank or outfall, if it is given."""
    return (site.junctions.get(place) or site.tanks.get(place) or site.outfalls[place]).elevation
