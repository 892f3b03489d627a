"""A pump that runs without effect: its meter reads nothing, or the level goes on as if it stood still."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nivogram.ingest.cleaning import Trace
from nivogram.model.errors import listed
from nivogram.studies.alarms.condition import Condition, undecided
from nivogram.studies.alarms.situation import Situation, say_flow

#: A metered pump is idle below this share of what it delivers at its best.
_TRICKLE = 0.05
#: How many readings in a row must show it, and how many it takes to prove that it delivers again.
_READINGS = 2
_ADVICE = "Check it for air, a closed valve or a broken coupling."


def check(situation: Situation) -> Iterator[Condition]:
    """A pump at rest proves nothing, so its alarm stands until it is seen to deliver."""
    for name in situation.site.pumps:
        running, flow = situation.fresh(f"{name}.running"), situation.fresh(f"{name}.flow")
        if running and flow:
            yield from _by_meter(situation, name, running, flow)
        else:
            yield from _by_level(situation, name)


def _by_meter(situation: Situation, name: str, running: Trace, flow: Trace) -> Iterator[Condition]:
    state = (np.searchsorted(running.times, flow.times, "right") - 1).clip(0)
    runs = running.values[state] >= 1
    best = float(np.quantile(flow.values[runs], 0.9)) if runs.any() else 0.0
    is_idle = flow.values <= _TRICKLE * best
    if runs[-_READINGS:].all() and is_idle[-_READINGS:].all():
        message = f"{name} runs, but its meter reads {say_flow(flow.values[-1])}. {_ADVICE}"
        yield Condition("pump_effect", name, message, "urgent")
    elif is_idle[runs][-_READINGS:].any():
        yield undecided("pump_effect", name)


def _by_level(situation: Situation, name: str) -> Iterator[Condition]:
    seen = [each for each in situation.excesses if name in each.idle and situation.is_current(each)]
    if not seen:
        yield undecided("pump_effect", name)
        return
    # Where the pump joins two zones, a burst shows in only one of them.
    is_idle_now, was_idle = True, False
    for excess in seen:
        is_idle, is_read = excess.idle[name], excess.is_read & (excess.cover > 0)
        is_idle_now &= bool(is_idle[is_read][-_READINGS:].all())
        was_idle |= bool(is_idle[is_read & excess.pumping[name]][-_READINGS:].any())
    if is_idle_now:
        tanks = listed(tank for excess in seen for tank in excess.account.tanks)
        other = f"If it is sound, {seen[0].account.name} has grown by as much as it pumps."
        message = f"{name} runs, but the level of {tanks} moves as if it did not. {_ADVICE} {other}"
        yield Condition("pump_effect", name, message, "urgent")
    elif was_idle:
        yield undecided("pump_effect", name)
