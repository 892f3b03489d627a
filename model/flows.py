"""Water that leaves the site or enters it: demands and inflows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Self, cast

from pydantic import ValidationInfo, model_validator

from nivogram.model import units
from nivogram.model.calendar import Calendar
from nivogram.model.fields import (
    Amount,
    Duration,
    Factor,
    Fault,
    Node,
    Reading,
    Section,
    Share,
    inside,
    name_in,
)
from nivogram.model.signals import (
    ConcentrationSignal,
    Signal,
    SignedFlowSignal,
    Unknown,
    parse_signal,
    signal,
)
from nivogram.model.times import When
from nivogram.model.track import Track

if TYPE_CHECKING:
    from nivogram.model.site import Site


_PER_CAPITA = Amount(units.Kind("a flow", "150 l/d"), least=0)


@dataclass(frozen=True)
class _Scaled(Signal):
    signal: Signal
    factor: float

    def track(self, calendar: Calendar) -> Track:
        return self.signal.track(calendar).scaled(self.factor)


class Flow(Section):
    """What demands and inflows have in common."""

    flow: SignedFlowSignal
    """How much; `unknown` for `backcalc` to find. With `population` and `per_capita` it is left out."""
    start: When | None = None
    """When it begins, for a fire or an inrush. By default with the run."""
    duration: Duration | None = None
    """How long it lasts. By default to the end."""
    population: Factor | None = None
    """The people served, for the figure per head."""
    per_capita: Annotated[Signal, signal(_PER_CAPITA)] | None = None
    """The flow of each of them, in place of `flow`: `{mean: 150 l/d, pattern: sewage}`."""
    day_factor: Factor = 1.0
    """The mean of the logged or simulated days over the yearly mean."""

    @model_validator(mode="before")
    @classmethod
    def _from_population(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or given.get("per_capita") is None:
            return given
        if "flow" in given:
            raise Fault("cannot be given together with flow. Keep one of the two.", "per_capita")
        if "population" not in given:
            raise Fault("needs population, to go with its per_capita.")
        with inside("population"):
            people = Amount(units.NUMBER, positive=True)(given["population"])
        with inside("per_capita"):
            each = parse_signal(given["per_capita"], _PER_CAPITA, cast(Reading, info.context))
            if isinstance(each, Unknown):
                raise Fault("cannot be unknown. Give flow: unknown instead.")
        return {**given, "per_capita": each, "flow": _Scaled(each, people)}

    def track(self, calendar: Calendar) -> Track:
        return self.within_its_time(self.flow.track(calendar), calendar)

    def within_its_time(self, track: Track, calendar: Calendar) -> Track:
        if self.start is None and self.duration is None:
            return track
        start = self.start.seconds(calendar) if self.start else 0.0
        stop = start + self.duration if self.duration else max(start, calendar.duration) + 1
        return track * Track.during([(start, stop)])


class Return(Section):
    """The part of a demand that comes back as sewage, at once."""

    to: Annotated[str, name_in("junctions", "tanks", "outfalls")]
    """The manhole, tank or outfall that it enters."""
    share: Share = 1.0
    """How much of the water that is really delivered."""


class Demand(Flow):
    """Water that is drawn off."""

    at: Node | None = None
    """The tank or junction that it is drawn from."""
    along: Annotated[str, name_in("pipes")] | None = None
    """Instead, the pipe that it is spread along. Half is drawn at each end."""
    returns: Return | None = None
    """Where its water goes once it is used. By default out of the site."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        self.one_of("at", "along")
        return self

    def check(self, site: Site) -> None:
        if self.at in site.sources:
            raise Fault(f'is the source "{self.at}". Put the demand at a tank or junction.', "at")
        to = self.returns and self.returns.to
        if to and not any(to in places for places in (site.manholes, site.tanks, site.outfalls)):
            raise Fault(
                f'is "{to}", which no sewer leaves. Give a manhole, tank or outfall.', "returns", "to"
            )

    def places(self, site: Site) -> tuple[str, ...]:
        """The places that share it equally."""
        return (self.at,) if self.at is not None else site.ends(self.along or "")


class Inflow(Flow):
    """Water that comes in by itself."""

    at: Node
    """The tank, junction, manhole or outfall that it enters."""
    chlorine: ConcentrationSignal | None = None
    """Its concentration."""

    def check(self, site: Site) -> None:
        if self.at in site.sources:
            raise Fault(f'is the source "{self.at}". Put the inflow at a tank or junction.', "at")
