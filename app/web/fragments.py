"""Templates, and the report's blocks as pieces of the page. All text is escaped."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from importlib.resources import files

import jinja2
from markupsafe import Markup

from nivogram.dashboards import report, wording
from nivogram.dashboards.blocks import Block, Page
from nivogram.dashboards.drawing import drawing
from nivogram.model.calendar import say_duration

_MOST_ROWS = 1000
_MOST_POINTS = 3000


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


def macro(template: str, name: str, *arguments: object) -> Markup:
    return Markup(getattr(_templates().get_template(template).module, name)(*arguments))


def block(given: Block, **live: object) -> Markup:
    """A block's HTML, or nothing if it is empty. `live` joins a chart's JSON, for `static/fragments.js`."""
    shown = report.shown(given, _MOST_ROWS, _MOST_POINTS, **live)
    return macro("blocks.html", shown.macro, given, shown.content) if shown else Markup()


def page(shown: Page, warnings: Sequence[str] = ()) -> str:
    """A result's page, as cards."""
    return render("result.html", page=shown, warnings=warnings)


def clock(moment: datetime, now: datetime) -> str:
    """`16:45` on the same day, and else `1 Jun 16:45`."""
    return f"{moment:%H:%M}" if moment.date() == now.date() else wording.short_moment(moment)


@cache
def _templates() -> jinja2.Environment:
    def source(name: str) -> str | None:
        found = (files(package) / "templates" / name for package in ("nivogram.web", "nivogram.dashboards"))
        return next((file.read_text(encoding="utf-8") for file in found if file.is_file()), None)

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": wording.number, "sign": wording.sign, "count": wording.count}
    environment.filters |= {"shown": block, "clock": clock, "duration": say_duration}
    environment.globals |= {"drawing": drawing}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
