"""The settings of the live service."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from nivogram.model import units
from nivogram.model.calendar import DAY, HOUR
from nivogram.model.fields import Fault, Section, amount


class Influx(Section):
    """Where series are copied to. The login comes from the environment, as for `push`."""

    url: str
    """The server's address, such as `http://localhost:8086`."""
    bucket: str
    """The bucket, or for 1.x and 3 the database."""
    org: str | None = None
    """The organisation, for 2.x. By default INFLUX_ORG."""


class Live(Section):
    """How `nivogram serve` runs."""

    every: Annotated[float, amount(units.DURATION, least=1, most=DAY)] = Field(
        300.0, json_schema_extra={"x-default": "5 min"}
    )
    """The time between two passes of the loop."""
    history: Annotated[float, amount(units.DURATION, least=DAY, most=400 * DAY)] = Field(
        28.0 * DAY, json_schema_extra={"x-default": "28 d"}
    )
    """How far back each pass looks, at least, to back-calculate and to learn the days ahead."""
    horizon: Annotated[float, amount(units.DURATION, least=HOUR, most=7 * DAY)] = Field(
        48.0 * HOUR, json_schema_extra={"x-default": "48 h"}
    )
    """How far ahead it simulates."""
    members: Annotated[int, Field(ge=0, le=200)] = 20
    """The runs from which the outlook's band is drawn. With fewer than 2 there is no band."""
    schedule_every: Annotated[float, amount(units.DURATION, least=0)] = Field(
        float(HOUR), json_schema_extra={"x-default": "1 h"}
    )
    """The time between two recommended schedules; `0 h` for none."""
    schedule_search: Annotated[float, amount(units.DURATION, least=1, most=HOUR)] = Field(
        20.0, json_schema_extra={"x-default": "20 s"}
    )
    """The longest search for one."""
    keep: Annotated[float, amount(units.DURATION, least=DAY)] = Field(
        1826.0 * DAY, json_schema_extra={"x-default": "1826 d"}
    )
    """How long series stay in the service's own database."""
    workers: Annotated[int, Field(ge=1, le=61)] = 2
    """The processes that run the loop's studies and those of the page."""
    influx: Influx | None = None
    """An InfluxDB that gets a copy of every series."""

    @model_validator(mode="after")
    def _keeps_its_history(self) -> Self:
        if self.keep < self.history:
            raise Fault("is shorter than history. Lengthen it, or shorten that.", "keep")
        return self
