"""Water that leaves the site or enters it: demands and inflows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import model_validator

from nivogram.model.calendar import Calendar
from nivogram.model.fields import Duration, Factor, Fault, Node, Section, name_in
from nivogram.model.signals import ConcentrationSignal, SignedFlowSignal
from nivogram.model.times import When
from nivogram.model.track import Track

if TYPE_CHECKING:
    from nivogram.model.site import Site


class Flow(Section):
    """What demands and inflows have in common."""

    flow: SignedFlowSignal
    """How much; `unknown` for `backcalc` to find."""
    start: When | None = None
    """When it begins, for a fire or an inrush. By default with the run."""
    duration: Duration | None = None
    """How long it lasts. By default to the end."""
    population: Factor | None = None
    """The people served, for the figure per head."""
    day_factor: Factor = 1.0
    """The mean of the logged or simulated days over the yearly mean."""

    def track(self, calendar: Calendar) -> Track:
        return self.within_its_time(self.flow.track(calendar), calendar)

    def within_its_time(self, track: Track, calendar: Calendar) -> Track:
        if self.start is None and self.duration is None:
            return track
        start = self.start.seconds(calendar) if self.start else 0.0
        stop = start + self.duration if self.duration else max(start, calendar.duration) + 1
        return track * Track.during([(start, stop)])


class Demand(Flow):
    """Water that is drawn off."""

    at: Node | None = None
    """The tank or junction that it is drawn from."""
    along: Annotated[str, name_in("pipes")] | None = None
    """Instead, the pipe that it is spread along. Half is drawn at each end."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        self.one_of("at", "along")
        return self

    def check(self, site: Site) -> None:
        if self.at in site.sources:
            raise Fault(f'is the source "{self.at}". Put the demand at a tank or junction.', "at")

    def places(self, site: Site) -> tuple[str, ...]:
        """The places that share it equally."""
        return (self.at,) if self.at is not None else site.ends(self.along or "")


class Inflow(Flow):
    """Water that comes in by itself."""

    at: Node
    """The tank or junction that it enters."""
    chlorine: ConcentrationSignal | None = None
    """Its concentration."""

    def check(self, site: Site) -> None:
        if self.at in site.sources:
            raise Fault(f'is the source "{self.at}". Put the inflow at a tank or junction.', "at")
