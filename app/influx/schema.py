"""Where a series lives in InfluxDB. Stored data and dashboards rely on this, so it is only ever added to."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from nivogram.model.series import QUANTITIES, split_name

MEASUREMENT = "nivogram"
BASE = "base"

Origin = Literal["measured", "backcalculated", "simulated", "forecast"]

_ORIGINS: dict[str, Origin] = {"backcalc": "backcalculated", "forecast": "forecast", "inspect": "measured"}
_BOUNDS = ("low", "high")
_FIELDS = {*QUANTITIES, *(f"{quantity}_{bound}" for quantity in QUANTITIES for bound in _BOUNDS), "estimated"}
#: Line protocol cannot hold control characters, and versions disagree on what a backslash means.
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f\\]|%(?=[01][0-9A-F]|25|5C|7F|__)")


@dataclass(frozen=True)
class Tags:
    """What a table's series have in common. No tag ever holds a time or a run, so their number is bounded."""

    site: str
    origin: Origin
    scenario: str = BASE


def origin_of(kind: str) -> Origin:
    """The origin of the series in a result of that kind."""
    return _ORIGINS.get(kind, "simulated")


def address(column: str) -> tuple[str, str]:
    """The `element` tag and the field of a column: `R.level.low` is field `level_low` of element `R`.

    A column that is not named like a series is field `value` of an element with its whole name.
    """
    element, last = split_name(column)
    if element and last in _FIELDS:
        return element, last
    if element and last in _BOUNDS:
        element, field = address(element)
        return element, f"{field}_{last}"
    return column, "value"


def tag_value(name: str) -> str:
    """A name as it is stored, and so as a query must give it. Two names are never stored alike."""
    name = name.encode(errors="replace").decode()  # a file's name that is not Unicode, as summary.json has it
    return _UNWRITABLE.sub(lambda match: f"%{ord(match[0]):02X}", name) or "%__"
