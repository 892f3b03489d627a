"""Pins relative times to the calendar, or an outage "2 h in" would lie 2 h ahead of every outlook.

They are written into the site's document, so they outlast the changes that each pass and each what-if makes.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from nivogram.model import reader
from nivogram.model.calendar import Calendar
from nivogram.model.fields import Section
from nivogram.model.flows import Flow
from nivogram.model.rain import Rainfall
from nivogram.model.signals import Sampled
from nivogram.model.site import Site
from nivogram.model.times import Moment


def dated(site: Site) -> Site:
    """The site with its moments and lists of values counted from its own start, wherever a run begins."""
    calendar = site.calendar
    changes = _changes(site, calendar) or {}
    if site.outages:
        changes["outages"] = [
            outage.model_copy(update={"start": Moment(calendar.moment(outage.start.seconds(calendar)))})
            for outage in site.outages
        ]
    return reader.changed(site, changes) if changes else site


def _changes(value: object, calendar: Calendar) -> Any:
    """What is to be written in the place of a value, or None."""
    if isinstance(value, Moment):
        return calendar.moment(value.seconds(calendar)).isoformat()
    if isinstance(value, Sampled):
        return (
            None
            if value.dated
            else replace(value, times=value.times + calendar.start.timestamp(), dated=True)
        )
    parts = dict(value) if isinstance(value, Section | dict) else {}
    if isinstance(value, Flow | Rainfall) and value.duration:
        parts["start"] = value.start or Moment()
    return {key: change for key, part in parts.items() if (change := _changes(part, calendar))} or None
