"""A level that leaves its expected path, because its zone draws more than is usual at that time of day."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nivogram.model.calendar import say_duration
from nivogram.model.errors import listed
from nivogram.sim.books import say_volume
from nivogram.studies.alarms.condition import Condition, undecided
from nivogram.studies.alarms.evidence import WINDOWS, Evidence, evidence_of
from nivogram.studies.alarms.excess import SLOT, Excess
from nivogram.studies.alarms.situation import Situation, say_flow


def check(situation: Situation) -> Iterator[Condition]:
    zones = {each.account.name: each for each in situation.excesses if each.account.is_demand}
    for name in {**situation.site.demands, **zones}:
        excess = zones.get(name)
        evidence = excess and situation.is_current(excess) and evidence_of(excess, situation.site.alarms)
        if excess and evidence and evidence.raises[-1]:
            # Of brisk readings the evidence has asked two already, which counts towards the alarm's delay.
            before_last = SLOT * (np.flatnonzero(excess.is_read)[-2] + 1.0)
            since = situation.moment(before_last) if excess.is_brisk else None
            yield Condition("burst", name, _message(excess, evidence), "urgent", since=since)
        elif not evidence or evidence.keeps[-1]:
            yield undecided("burst", name)


def _message(excess: Excess, evidence: Evidence) -> str:
    clearest, account = int(np.argmax(evidence.scores[:, -1])), excess.account
    flow, seconds = evidence.sizes[clearest, -1], SLOT * excess.cover[-WINDOWS[clearest] :].sum()
    lost = f", which has cost {listed(account.tanks)} {say_volume(flow * seconds)}" if account.tanks else ""
    return (
        f"{account.name} has drawn {say_flow(flow)} more than usual for {say_duration(seconds)}{lost}. "
        "Look for a burst or an open hydrant."
    )
