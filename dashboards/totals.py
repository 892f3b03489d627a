"""Tables and sums from the totals in a summary."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from nivogram.dashboards.blocks import Column, Flagged, Table, Value

if TYPE_CHECKING:
    from nivogram.model.result import Result

#: Totals that are abnormal unless they are nothing.
_LOSSES = ("overflow_m3", "unmet_m3")
#: Less than a litre is rounding.
TRACE_M3 = 1e-3


def totals(result: Result, section: str) -> Mapping[str, Mapping[str, Any]]:
    """The totals of each element of a section."""
    return result.summary.get(section) or {}


def summed(result: Result, section: str, key: str) -> float | None:
    """One total over a section, or None if no element has it."""
    known = [each[key] for each in totals(result, section).values() if each.get(key) is not None]
    return float(sum(known)) if known else None


def losers(result: Result, section: str, key: str) -> list[str]:
    """The elements that spill or go short, the worst first."""
    lost = {name: each.get(key) or 0.0 for name, each in totals(result, section).items()}
    return sorted((name for name in lost if lost[name] > TRACE_M3), key=lambda name: -lost[name])


def dry_tanks(result: Result) -> list[str]:
    """The tanks that run dry, the earliest first."""
    events = result.events
    return [] if events is None else list(events["element"][events["event"] == "runs dry"].unique())


def table(result: Result, section: str, noun: str, columns: Mapping[str, Column]) -> Table:
    """A row for each element and a column for each key. Losses come first, and show only if there are any."""
    elements = totals(result, section)
    lost = {key: losers(result, section, key) for key in _LOSSES if key in columns}
    keys = [key for key in columns if lost.get(key, True)]
    names = dict.fromkeys([*(name for names in lost.values() for name in names), *elements])
    rows = [[name, *(_cell(key, elements[name].get(key)) for key in keys)] for name in names]
    return Table("", [noun, *(columns[key] for key in keys)], rows)


def _cell(key: str, value: Any) -> Value | Flagged:
    if key in _LOSSES and value is not None:
        return Flagged(value) if value > TRACE_M3 else 0
    return round(value, 6) if isinstance(value, float) else value
