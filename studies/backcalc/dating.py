"""What a site file counts from its start, tied to dates, so that a log may begin at any other time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nivogram.model.calendar import Calendar
from nivogram.model.fields import Section
from nivogram.model.signals import Constant, Patterned, Sampled, Signal, Unknown
from nivogram.model.site import Site
from nivogram.model.times import Moment
from nivogram.model.track import Track


def dated(site: Site, planned: Calendar) -> Site:
    """The site with its lists of values, its elapsed times and its growth counted from that calendar's start.

    A site that has none of them is returned itself.
    """
    found: Site = _dated(site, planned)
    return found


def since(track: Track, start: float) -> Track:
    """A track from that time on, which becomes its zero. Its first value also holds before it begins."""
    if start < 0:
        return Track.of(
            np.append(0, track.times - start),
            np.append(track.values[0], track.values),
            np.append(0, track.slopes),
        )
    later = track.times > start
    times, slopes = (
        np.append(start, track.times[later]),
        np.append(track.slopes[~later][-1], track.slopes[later]),
    )
    return Track.of(times - start, track.at(times), slopes)


@dataclass(frozen=True)
class _Dated(Signal):
    """A signal with a history of its own, such as the inflow of workings that advance."""

    signal: Signal
    planned: Calendar

    def track(self, calendar: Calendar) -> Track:
        lead = self.planned.seconds(calendar.start)
        return since(
            self.signal.track(replace(self.planned, duration=max(lead + calendar.duration, 0))), lead
        )


def _dated(value: Any, planned: Calendar) -> Any:
    match value:
        case Moment(date=None):
            return Moment(date=planned.moment(value.seconds(planned)))
        case Sampled(dated=False):
            return replace(value, times=value.times + planned.start.timestamp(), dated=True)
        case Sampled() | Constant() | Patterned() | Unknown() | _Dated():
            return value
        case Signal():
            return _Dated(value, planned)
        case Section():
            changes = _changes(vars(value), planned)
            return value.model_copy(update=changes) if changes else value
        case dict():
            return value | changes if (changes := _changes(value, planned)) else value
        case tuple() if changes := _changes(dict(enumerate(value)), planned):
            return tuple(changes.get(place, item) for place, item in enumerate(value))
    return value


def _changes(values: dict[Any, Any], planned: Calendar) -> dict[Any, Any]:
    return {key: new for key, old in values.items() if (new := _dated(old, planned)) is not old}
