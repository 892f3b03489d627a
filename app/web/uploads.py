"""The studies of an uploaded log, which run in a worker."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from nivogram.ingest.log import Content, Log, LogOptions, read_site_log
from nivogram.model.errors import InputError, suggest
from nivogram.model.result import Result
from nivogram.model.series import split_name
from nivogram.model.site import Site
from nivogram.model.tags import Tag
from nivogram.web.what_if import Strict

#: What a back-calculation can use of the elements in each section.
_LOGGED = {
    "tanks": ("level", "fill", "volume", "head"),
    "pumps": ("running", "flow", "power", "speed"),
    "demands": ("flow",),
    "inflows": ("flow",),
    "pipes": ("flow",),
    "valves": ("flow",),
}


class Meaning(Strict):
    """What one column of a log holds. Columns given the same series are added up."""

    column: str
    series: str
    unit: str | None = Field(None, max_length=40, description="By default the site's tag's, or the log's.")


@dataclass(frozen=True)
class Inspection:
    """The summary of `nivogram inspect`, and the series proposed for some of its columns."""

    summary: dict[str, Any]
    proposed: dict[str, str]


def plain_name(given: str | None) -> str:
    """A browser's name for a file, without its folder, and fit to stand in a sentence."""
    last = re.split(r"[/\\]", given or "")[-1]
    return re.sub(r"[^\w.()+ -]", "_", last).strip(". ")[-60:] or "log"


def loggable(site: Site) -> list[str]:
    """The series that a column may be given as, the tagged ones first."""
    every = (
        f"{name}.{quantity}"
        for section, quantities in _LOGGED.items()
        for name in getattr(site, section)
        for quantity in quantities
    )
    return list(dict.fromkeys([*site.tags, *every]))


def inspected(site: Site, content: Content, options: LogOptions) -> Inspection:
    from nivogram.studies.inspect import inspect

    log = read_site_log(site, content, options)
    summary = inspect(log, timezone=site.timezone).summary  # type: ignore[arg-type]
    return Inspection(summary, _proposed(site, log, summary["columns"]))


def back_calculated(
    site: Site, content: Content, options: LogOptions, meanings: Sequence[Meaning] | None
) -> Result:
    """`backcalc` of an upload. Without `meanings`, its columns are found by the site's tags."""
    from nivogram.studies.backcalc import backcalc

    log = read_site_log(site, content, options)
    if meanings is not None:
        site = site.model_copy(update={"tags": _tags(site, log, meanings)})
    return backcalc(site, log)


def _proposed(site: Site, log: Log, columns: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """By the site's tags, then by a column's name, and then where only one series of its quantity is left."""
    known = loggable(site)
    wanted = [(series, name) for series, tag in site.tags.items() for name in tag.columns]
    wanted += [(series, series) for series in known if series not in site.tags]
    proposed = {column: series for series, name in wanted if (column := _column(log, name))}
    left = {name: about.get("quantity") for name, about in columns.items() if name not in proposed}
    for column, quantity in left.items():
        free = [each for each in known if split_name(each)[1] == quantity and each not in proposed.values()]
        if len(free) == 1 == list(left.values()).count(quantity):
            proposed[column] = free[0]
    return proposed


def _tags(site: Site, log: Log, meanings: Sequence[Meaning]) -> dict[str, Tag]:
    """A tag of the site keeps its scale and states for as long as it is given its own columns."""
    known, tags = loggable(site), {}
    for series in dict.fromkeys(meaning.series for meaning in meanings):
        if series not in known:
            raise InputError(f'"{series}" is not a series of the site. {suggest(series, known)}')
        given = [meaning for meaning in meanings if meaning.series == series]
        columns, units = [log.find(each.column) for each in given], {each.unit for each in given}
        if len(units) > 1:
            raise InputError(f"The columns of {series} are given different units. Give them the same one.")
        tag = site.tags.get(series)
        if tag is None or {_column(log, name) for name in tag.columns} != set(columns):
            tag = Tag.model_construct(sum=tuple(columns))
        tags[series] = tag.model_copy(update={"unit": units.pop() or tag.unit})
    return tags


def _column(log: Log, name: str) -> str | None:
    try:
        return log.find(name)
    except InputError:
        return None
