"""What is abnormal at a site now, or soon will be. Each kind of check is one file, listed in `CHECKS`."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

import pandas as pd

from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.studies.alarms import burst, chlorine, night_flow, pump_effect, pump_starts, stale, storage
from nivogram.studies.alarms.condition import Condition
from nivogram.studies.alarms.situation import Situation

__all__ = ["Condition", "conditions"]

CHECKS = (storage, chlorine, burst, night_flow, pump_effect, pump_starts, stale)


def conditions(
    site: Site,
    now: datetime,
    *,
    measured: Mapping[str, pd.Series],
    backcalc: Result | None,
    outlook: Result | None,
) -> list[Condition]:
    """All that an `AlarmBook` needs for one check. It keeps no state, and reads nothing later than `now`.

    `measured` holds the recent weeks by series name, in the units of results. `backcalc` covers the same
    weeks, and `outlook` is a run from the measured state. What is missing leaves its alarms as they are.
    """
    situation = Situation(site, now, measured, backcalc, outlook)
    found = (condition for kind in CHECKS for condition in kind.check(situation))
    return [condition for condition in found if condition.kind not in site.alarms.ignore]
