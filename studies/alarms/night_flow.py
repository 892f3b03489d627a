"""A night flow that has risen and stayed up, as back-calculation finds it."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import pandas as pd

from nivogram.model.calendar import DAY
from nivogram.sim.books import say_volume
from nivogram.studies.alarms.condition import Condition, undecided
from nivogram.studies.alarms.situation import Situation, say_flow

_LAST_NIGHTS = 2


def check(situation: Situation) -> Iterator[Condition]:
    if (backcalc := situation.backcalc) is None:
        yield from (undecided("night_flow", name) for name in situation.site.demands)
        return
    for name, totals in backcalc.summary["demands"].items():
        if rises := totals.get("night_rises"):
            nights = backcalc.details[f"{name}.nights"]["flow"].dropna() / 1000
            yield from _lasting(name, nights, [date.fromisoformat(rise["date"]) for rise in rises])


def _lasting(name: str, nights: pd.Series, days: list[date]) -> Iterator[Condition]:
    """A rise counts until the last nights have lost half of it, as they do after a repair."""
    stamps = pd.DatetimeIndex(nights.index)
    latest = float(nights.iloc[-_LAST_NIGHTS:].min())
    for day in days:
        is_after = stamps.date >= day
        before, after = float(nights[~is_after].iloc[-7:].median()), float(nights[is_after].iloc[:7].median())
        if latest > (before + after) / 2:
            message = (
                f"The night flow of {name} has risen from {say_flow(before)} to {say_flow(nights.iloc[-1])} "
                f"since {day.day} {day:%b}. If that is a leak, it loses "
                f"{say_volume((nights.iloc[-1] - before) * DAY)} a day."
            )
            yield Condition("night_flow", name, message, since=stamps[is_after][0].to_pydatetime())
            return
