"""A pump that starts too often."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nivogram.model.calendar import DAY, HOUR
from nivogram.studies.alarms.condition import Condition, undecided
from nivogram.studies.alarms.situation import Situation

#: An alarm stands until the starts have fallen to this share of their limit.
_CALM = 0.8


def check(situation: Situation) -> Iterator[Condition]:
    for name, pump in situation.site.pumps.items():
        if not (running := situation.believed(f"{name}.running")):
            continue
        starts = np.diff(np.ceil(running.values - 1e-9)).clip(0)
        limits = (HOUR, "hour", situation.site.alarms.starts_an_hour), (DAY, "24 hours", pump.max_starts)
        counts = [
            (int(starts[running.times[1:] > situation.end - span].sum()), each * pump.count, words)
            for span, words, each in limits
            if each
        ]
        count, most, words = max(counts, key=lambda found: found[0] / found[1])
        if count > most:
            units = f" for its {pump.count} units" if pump.count > 1 else ""
            what = f"{name} has started {count} times in the last {words}; the limit{units} is {most}."
            yield Condition("pump_starts", name, f"{what} Check its level switches and its check valve.")
        elif count > _CALM * most:
            yield undecided("pump_starts", name)
