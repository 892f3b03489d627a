"""A page as one HTML file that needs nothing else: no server, no network, no fonts."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from nivogram.dashboards import plots, wording
from nivogram.dashboards.blocks import Block, Diagram, Page, Table, Text, Working
from nivogram.dashboards.drawing import drawing

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_ROWS = 500


@dataclass(frozen=True)
class Shown:
    """A block that has something to show: `macro(block, content)` of `blocks.html` shows it."""

    macro: str
    block: Block
    content: object = None


def html(page: Page, result: Result) -> str:
    """The report of a result."""
    blocks = [block for section in page.sections for block in section.blocks]
    most = plots.points_per_line([block for block in blocks if isinstance(block, plots.Chart)])
    sections = [
        (section.title, filled)
        for section in page.sections
        if (filled := [each for block in section.blocks if (each := shown(block, _MOST_ROWS, most))])
    ]
    zone = _zone(result)
    return (
        _templates()
        .get_template("report.html")
        .render(
            page=page,
            name=result.summary.get("name") or result.kind,
            subject=page.subject or result.kind.capitalize(),
            period=_period(result, zone),
            zone=_zone_name(zone),
            complete=result.complete,
            warnings=result.warnings,
            figures=[figure for figure in page.figures if figure.value is not None],
            sections=sections,
            has_charts=any(each.macro == "chart" for _, filled in sections for each in filled),
        )
    )


def shown(block: Block, rows: int, points: int, **extra: object) -> Shown | None:
    """How to show a block, or None if it is empty.

    A table is cut to `rows`, each line of a chart is thinned to `points`, and `extra` joins a chart's JSON.
    """
    match block:
        case Text() | Working():
            return Shown(type(block).__name__.lower(), block) if block.text else None
        case Table():
            table = wording.printed(block, rows)
            return Shown("table", block, table) if table.rows else None
        case Diagram():
            return Shown("diagram", block) if block.nodes else None
        case _:
            spec = plots.plot(block, points)
            return Shown("chart", block, spec | extra) if spec else None


def _zone(result: Result) -> tzinfo | None:
    zone: tzinfo | None = getattr(result.series.index, "tz", None)
    return zone or (result.site.calendar.start.tzinfo if result.site else None)


def _zone_name(zone: tzinfo | None) -> str:
    """A time zone as a browser knows it: `Europe/Belgrade`, `UTC` or `+02:00`."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    offset = datetime.now(zone).isoformat()[-6:] if zone else "+00:00"
    return name or ("UTC" if offset == "+00:00" else offset)


def _period(result: Result, zone: tzinfo | None) -> str:
    ends = [result.summary.get(end) for end in ("start", "end")]
    if not all(ends):
        return ""
    moments = [datetime.fromisoformat(str(end)) for end in ends]
    return " to ".join(wording.moment(each.astimezone(zone) if zone else each) for each in moments)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: _read("templates", name)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": wording.number, "sign": wording.sign, "count": wording.count}
    environment.globals |= {"static": lambda name: Markup(_read("static", name)), "drawing": drawing}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _read(folder: str, name: str) -> str:
    return (files("nivogram.dashboards") / folder / name).read_text(encoding="utf-8")
