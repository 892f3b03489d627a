"""The panel catalogue: what there is to show of a site, subject by subject.

Each module in `dashboards/panels/` has a `SUBJECT`, and is found by being there. A panel names its series and
holds no data, so one catalogue serves a report, a live page and Grafana.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from nivogram.dashboards import panels
from nivogram.dashboards.blocks import Block, Figure, Table, Tone

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.site import Site


@dataclass(frozen=True)
class Threshold:
    """A level that matters, in the unit of a panel's series."""

    label: str
    value: float
    #: Which values break it. One that nothing breaks, such as a setpoint, is only drawn.
    broken: Literal["below", "above", "at or below", "at or above"] | None = None
    tone: Tone = "caution"


@dataclass(frozen=True)
class Panel:
    """One chart. Its series have one unit, and those that a result lacks are passed over."""

    title: str
    #: The label of each series, by its name.
    series: Mapping[str, str]
    style: Literal["line", "step"] = "line"
    thresholds: Sequence[Threshold] = ()
    #: `running` series to show as bars under the lines, likewise with their labels.
    runs: Mapping[str, str] = field(default_factory=dict)
    #: Whether the tariff's bands lie behind it.
    over_tariff: bool = False
    #: Which series to single out when there are too many to tell apart.
    worst: Literal["lowest", "highest"] = "highest"


@dataclass(frozen=True)
class Finding:
    """A sentence that may open a page. The gravest come first."""

    text: str
    tone: Tone = "normal"


def _nothing(result: Result) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Subject:
    """A section of a report, or a dashboard. All but `panels` are said of the result of a run."""

    title: str
    #: Its place among the others: storage is 10, and chlorine 50.
    order: int
    panels: Callable[[Site], Sequence[Panel]]
    #: What follows the charts: tables, mostly.
    blocks: Callable[[Result], Sequence[Block]] = _nothing
    findings: Callable[[Result], Sequence[Finding]] = _nothing
    figures: Callable[[Result], Sequence[Figure]] = _nothing
    #: The tables for the terminal.
    brief: Callable[[Result], Sequence[Table]] = _nothing


def subjects() -> list[Subject]:
    """Every subject, in order. One that a site lacks has no panels for it."""
    modules = (import_module(f"{panels.__name__}.{m.name}") for m in pkgutil.iter_modules(panels.__path__))
    return sorted((module.SUBJECT for module in modules), key=lambda subject: subject.order)


def series_of(elements: Sequence[str] | Mapping[str, object], quantity: str) -> dict[str, str]:
    """A panel's `series`: one quantity of each element, under the element's name."""
    return {f"{name}.{quantity}": name for name in elements}
