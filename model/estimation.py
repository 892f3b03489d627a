"""The settings of back-calculation."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from nivogram.model import units
from nivogram.model.calendar import HOUR
from nivogram.model.fields import Delay, Section, amount


class Estimation(Section):
    """How imperfect logs are treated."""

    longest_gap: Delay = Field(12.0 * HOUR, json_schema_extra={"x-default": "12 h"})
    """The longest gap that is bridged from the typical day. A longer one stays missing."""
    clean: bool = True
    """Whether spikes, frozen readings and impossible rates are taken out. Error codes always are."""
    level_noise: Annotated[float, amount(units.LENGTH, least=0)] | None = None
    """The standard deviation of a level's reading. By default it is found from the log; `0 m` means exact."""
    night_use: Annotated[float, amount(units.FLOW, least=0)] = Field(
        0.6e-3 / HOUR, json_schema_extra={"x-default": "0.6 l/h"}
    )
    """What one person uses at night. The rest of the minimum night flow is leakage."""
