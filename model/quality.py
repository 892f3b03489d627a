"""Chlorine: its decay, and where it is added."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import model_validator

from nivogram.model.fields import Concentration, DecayRate, Fault, Section, WallDecay, name_in
from nivogram.model.signals import ConcentrationSignal

if TYPE_CHECKING:
    from nivogram.model.site import Site


class Chlorine(Section):
    """First-order decay, C = C0 exp(-k t). With this section, chlorine is followed through the site."""

    decay: DecayRate = 0.0
    """k in the body of the water."""
    wall_decay: WallDecay = 0.0
    """The coefficient at pipe walls, such as `0.1 m/d`, limited by mass transfer as in EPANET."""
    initial: Concentration | None = None
    """The concentration everywhere at the start. By default zero."""
    minimum: Concentration | None = None
    """The least concentration where there is demand, once the first water has arrived. Less is a warning."""


class Booster(Section):
    """Doses chlorine into the water that leaves a place. Its `dose` series is what it uses."""

    at: Annotated[str, name_in("junctions", "tanks")]
    """Where it doses."""
    setpoint: ConcentrationSignal | None = None
    """The concentration that it tops up to."""
    add: ConcentrationSignal | None = None
    """Instead, the concentration that it adds."""

    @model_validator(mode="after")
    def _has_a_dose(self) -> Self:
        self.one_of("setpoint", "add")
        return self

    def check(self, site: Site) -> None:
        if next(other for other in site.boosters.values() if other.at == self.at) is not self:
            raise Fault(f'is "{self.at}", which already has a booster. Keep one of the two.', "at")
