"""What is uncertain, for ensembles."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field, NonNegativeInt, model_validator

from nivogram.model import units
from nivogram.model.calendar import HOUR
from nivogram.model.fields import Amount, Duration, Many, Section, amount, inside, name_in

MOST_MEMBERS = 100_000

_SPREAD = Amount(units.FRACTION, least=0, most=3)
Portion = Annotated[float, amount(units.FRACTION, least=0, most=1)]


class Uncertain(Section):
    """Something that is multiplied by a lognormal factor with a mean of one."""

    error: Annotated[float, amount(units.FRACTION, least=0, most=_SPREAD.most)] = 0.0
    """The standard deviation of the factor."""

    @model_validator(mode="before")
    @classmethod
    def _from_error(cls, given: Any) -> Any:
        if isinstance(given, str | int | float):
            with inside():
                _SPREAD(given)
            return {"error": given}
        return given


class FlowError(Uncertain):
    """How wrong flows may be. `10 %` alone is short for `{error: 10 %}`."""

    memory: Annotated[float, amount(units.DURATION, least=HOUR)] | None = None
    """With it the factor drifts hourly, its correlation falling to 37 % in this time. By default it holds."""
    shared: Portion = Field(1.0, json_schema_extra={"x-default": "100 %"})
    """The correlation between any two flows: at 100 % all err together, and at 0 % each by itself."""


class RainError(Uncertain):
    """How wrong the rain may be, all of it by one factor. `30 %` alone is short for `{error: 30 %}`."""

    chance: Portion = Field(1.0, json_schema_extra={"x-default": "100 %"})
    """The chance that it falls at all."""


class Failure(Section):
    """Breakdowns at random moments. Every unit is sound at the start."""

    pumps: Annotated[tuple[Annotated[str, name_in("pumps")], ...], Many] | None = None
    """The pumps that may fail. By default all."""
    every: Annotated[float, amount(units.DURATION, least=HOUR)]
    """The mean time from a repair to the next failure, whether the unit runs or rests."""
    repair: Duration
    """How long a failure lasts."""
    together: bool = False
    """Whether all these pumps fail at once, as in a power cut. Otherwise each unit fails by itself."""


class Risk(Section):
    """What varies between the members of an ensemble."""

    members: Annotated[int, Field(ge=2, le=MOST_MEMBERS)] = 200
    """How many runs are made."""
    seed: NonNegativeInt = 0
    """The same seed gives the same runs."""
    demand: FlowError | None = None
    """The error of demands, those of an EPANET file too."""
    inflow: FlowError | None = None
    """The error of inflows."""
    rain: RainError | None = None
    """The error of the rain on catchments, over mines and in a SWMM file."""
    failures: Annotated[tuple[Failure, ...], Many] = ()
    """How pumps break down."""
