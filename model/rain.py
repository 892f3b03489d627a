"""Rain, and the catchments that shed it."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import model_validator

from nivogram.model import units
from nivogram.model.columns import numbers
from nivogram.model.fields import Amount, Area, Duration, Fault, Node, Section, amount
from nivogram.model.signals import Sampled, Signal, signal
from nivogram.model.times import When

if TYPE_CHECKING:
    from nivogram.model.site import Site

_INTENSITY = units.Kind("an intensity", "40 mm/h")
_DEPTH = units.Kind("a depth of rain", "2 mm")


class IntensityCurve(Section):
    """The mean intensity of the design rain by its duration, read as straight lines on logarithmic paper."""

    duration: Annotated[tuple[float, ...], numbers(Amount(units.DURATION, positive=True))]
    """Rising durations."""
    intensity: Annotated[tuple[float, ...], numbers(Amount(_INTENSITY, positive=True))]
    """The intensity at each."""

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if len(self.intensity) != len(self.duration):
            counts = f"{len(self.intensity)} values for {len(self.duration)} durations"
            raise Fault(f"has {counts}. Give one for each.", "intensity")
        if any(long <= short for short, long in pairwise(self.duration)):
            raise Fault("must rise from each value to the next.", "duration")
        if any(long > short for short, long in pairwise(self.intensity)):
            raise Fault("rises with the duration. A longer rain is never more intense.", "intensity")
        return self


class Rainfall(Section):
    """A measured rain or a design storm. Give one of `intensity`, `depth` and `curve`."""

    intensity: Annotated[Signal, signal(Amount(_INTENSITY, least=0))] | None = None
    """How hard it rains, in mm/h or l/s/ha."""
    depth: Annotated[Signal, signal(Amount(_DEPTH, least=0))] | None = None
    """A gauge's readings. Each falls in the usual time between two readings, from its own time on."""
    curve: IntensityCurve | None = None
    """The curve that a design storm is made from. It needs a `duration`."""
    shape: Literal["even", "peaked"] = "even"
    """Whether a design storm keeps one intensity, or holds every shorter storm of the curve at its middle."""
    start: When | None = None
    """When it begins. By default with the run."""
    duration: Duration | None = None
    """How long it lasts. By default to the end."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.one_of("intensity", "depth", "curve")
        if self.depth and not (isinstance(self.depth, Sampled) and len(self.depth.times) > 1):
            raise Fault("needs two readings or more, as {every, values} or {file, column}.", "depth")
        if self.curve is None:
            if "shape" in self.model_fields_set:
                raise Fault("goes with a curve.", "shape")
        elif self.duration is None:
            raise Fault("needs duration, the length of the storm.")
        elif not self.curve.duration[0] <= self.duration <= self.curve.duration[-1]:
            raise Fault("lies outside the curve's durations. Add a point to the curve.", "duration")
        return self


class Catchment(Section):
    """Land that sheds rain. Its runoff rises evenly to the rational method's flow."""

    at: Node
    """The manhole, tank or outfall that it drains to."""
    area: Area
    """Its size."""
    runoff: Annotated[float, amount(units.FRACTION, least=0, most=1)]
    """The share of the rain that runs off."""
    concentration_time: Duration
    """The time that rain takes to arrive from its far end."""
    rain: Rainfall | None = None
    """Its own rain. By default the site's."""

    def check(self, site: Site) -> None:
        if self.rain is None and site.rain is None:
            raise Fault("has no rain. Give it one, or give the site one under rain.")
        if not any(self.at in places for places in (site.manholes, site.tanks, site.outfalls)):
            raise Fault(f'is "{self.at}". Drain it to a manhole, a tank or an outfall.', "at")
