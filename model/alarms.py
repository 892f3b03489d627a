"""The settings of alarms."""

from __future__ import annotations

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import Field, PositiveInt

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.fields import Delay, Duration, Fault, Many, Parsed, Reading, Section, amount
from nivogram.model.units import DURATION, FRACTION

AlarmKind = Literal[
    "overflow",
    "empty",
    "fire_reserve",
    "chlorine",
    "burst",
    "night_flow",
    "pump_effect",
    "pump_starts",
    "stale",
]


def web_address(given: object, reading: Reading | None = None) -> str:
    """The error does not repeat the address, which often holds a secret."""
    address = str(given).strip()
    try:
        parts = urlsplit(address)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound or not (address.isascii() and address.isprintable()) or " " in address:
        raise Fault(
            'is not a web address. Give one that begins with "https://" or "http://", without spaces.'
        )
    return address


class Alarms(Section):
    """When the live service raises an alarm, and whom it tells."""

    delay: Delay = Field(240.0, json_schema_extra={"x-default": "4 min"})
    """How long a condition must last to raise its alarm. The default asks for two checks in a row."""
    clear_after: Delay = Field(1800.0, json_schema_extra={"x-default": "30 min"})
    """How long it must be gone for the alarm to clear."""
    look_ahead: Duration = Field(12.0 * HOUR, json_schema_extra={"x-default": "12 h"})
    """How far ahead a forecast overflow, emptying or low chlorine raises an alarm."""
    stale_after: Duration = Field(1800.0, json_schema_extra={"x-default": "30 min"})
    """How long a sensor may be silent or unbelievable. A slow one is allowed three of its usual intervals."""
    starts_an_hour: PositiveInt = 12
    """The most starts of one unit of a pump within an hour. A pump's `max_starts` limits those of a day."""
    false_burst_every: Annotated[float, amount(DURATION, least=DAY)] = Field(
        90.0 * DAY, json_schema_extra={"x-default": "90 d"}
    )
    """How seldom a zone's own noise is meant to raise a burst alarm. Less catches smaller bursts."""
    least_burst: Annotated[float, amount(FRACTION, least=0)] = Field(
        0.05, json_schema_extra={"x-default": "5 %"}
    )
    """The smallest burst worth an alarm, as a share of the zone's mean demand."""
    ignore: Annotated[tuple[AlarmKind, ...], Many] = ()
    """Kinds of alarm that are never raised."""
    webhook: Annotated[str, Parsed(web_address, "a web address", ("string",))] | None = Field(
        None, repr=False
    )
    """Where each change of an alarm is posted as JSON. `NIVOGRAM_WEBHOOK_URL` in the environment overrides
    it, and is the place for an address that holds a secret."""
