"""A sensor that has fallen silent, or whose readings cannot be believed."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from nivogram.model.errors import listed
from nivogram.model.series import split_name
from nivogram.studies.alarms.condition import Condition, undecided
from nivogram.studies.alarms.situation import Situation

#: More stale sensors than this have one cause, and get one alarm.
_FLOOD = 5
_FAULTS = {"frozen": "has stood still", "spike": "has leapt about"}


def check(situation: Situation) -> Iterator[Condition]:
    site = situation.site
    names = dict.fromkeys([*site.tags, *situation.record.raw])
    stale = [condition for name in names if (condition := _of(situation, name))]
    if len(stale) <= _FLOOD:
        yield from stale
        return
    yield from (undecided("stale", condition.element) for condition in stale)
    what = (
        f"{len(stale)} of {len(names)} sensors are stale: {listed((each.element for each in stale), most=4)}."
    )
    yield Condition("stale", site.name, f"{what} Check the link to the plant.", "urgent")


def _of(situation: Situation, name: str) -> Condition | None:
    raw = situation.record.raw.get(name)
    if raw is None:
        return Condition("stale", name, f"{name} has no recent reading. Check its tag and its source.")
    if situation.fresh(name) or _is_sent_on_change(situation, name):
        return None
    believed, patience = situation.believed(name), situation.patience(raw)

    def since(seconds: float) -> tuple[str, datetime]:
        return situation.say(situation.moment(seconds)), situation.moment(seconds + patience)

    if situation.end - raw.times[-1] > patience:
        when, overdue = since(raw.times[-1])
        what = f"{name} has been silent since {when}. Check the sensor and its link."
        return Condition("stale", name, what, since=overdue)
    if believed is None:
        what = f"{name} gives no believable reading. Check its tag and its unit."
        return Condition("stale", name, what) if len(raw.times) > 2 else None
    when, overdue = since(believed.times[-1])
    last = max(situation.record.cleaned[name].suspects, key=lambda suspect: suspect.stop)
    what = f"{name} {_FAULTS.get(last.why, 'has read impossible values')} since {when}. Check the sensor."
    return Condition("stale", name, what, since=overdue)


def _is_sent_on_change(situation: Situation, name: str) -> bool:
    """The silence of such a series only says that nothing has changed."""
    tag, moves = situation.site.tags.get(name), situation.record.raw[name].moves
    if tag and tag.on_change is not None:
        return tag.on_change
    return split_name(name)[1] == "running" and len(moves) > 0 and bool((moves == 0).mean() < 0.1)
