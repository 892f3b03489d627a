"""Whether 01/02/2026 is in January or February, decided from every date of the log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nivogram.ingest.reading.stamps import WrittenDate

CALLED = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
#: An order that would break the log in this many more places is not worth a word.
_BEYOND_DOUBT = 12


@dataclass(frozen=True)
class Verdict:
    """The orders that remain. More than one is a tie."""

    orders: tuple[str, ...]
    #: Whether another order was possible too, and lost only by the few breaks that it would leave.
    by_continuity: bool = False


def possible_orders(dates: Sequence[WrittenDate]) -> tuple[str, ...]:
    """The orders under which the fewest dates are impossible. Of those that agree on all, the first."""
    open_dates = [date for date in dates if len(date.orders) > 1]
    orders = [order for order in CALLED if all(order in date.orders for date in open_dates)]
    readings = {tuple(date.day(order) for date in open_dates): order for order in reversed(orders)}
    fewest = min(days.count(None) for days in readings)
    best = {order for days, order in readings.items() if days.count(None) == fewest}
    return tuple(order for order in orders if order in best)


def decide(dates: Sequence[WrittenDate], several_a_day: bool) -> Verdict:
    """The order of a log's dates: the only possible one, or else the one in which its days follow on."""
    dates = list(dict.fromkeys(dates))
    orders = possible_orders(dates)
    # Up to twelve single readings may be the days of one month as well as the months of one year.
    if len(orders) == 1 or (len(dates) <= 12 and not several_a_day):
        return Verdict(orders)
    breaks = {order: _breaks(dates, order, several_a_day) for order in orders}
    best = tuple(order for order in orders if breaks[order] == min(breaks.values()))
    nearest = min((breaks[order][1] for order in orders if order not in best), default=0)
    return Verdict(best, by_continuity=nearest < breaks[best[0]][1] + _BEYOND_DOUBT)


def _breaks(dates: Sequence[WrittenDate], order: str, several_a_day: bool) -> tuple[int, int]:
    """How often the dates leave their usual step, and how often they skip a day."""
    steps = np.diff(sorted({day for date in dates if (day := date.day(order)) is not None}))
    if not steps.size:
        return 0, 0
    uneven = 0 if several_a_day else int((np.abs(steps / np.median(steps) - 1) > 0.15).sum())
    return uneven, int((steps > 1).sum())
