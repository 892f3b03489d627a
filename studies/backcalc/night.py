"""The minimum night flow of a demand, and the lasting rises in it that betray a leak."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats

#: The night is the quietest two hours between midnight and this hour.
_DAWN = 6
_NIGHTS_BEFORE, _FEWEST_BEFORE, _TO_CONFIRM, _TO_LAST = 21, 6, 3, 7
#: A rise counts from this many of the nights' own standard deviations, and from this share of the mean flow.
_SPREADS, _LEAST_SHARE = 3.0, 0.03


@dataclass(frozen=True)
class Rise:
    """From one day of the log on, counted from its first."""

    day: int
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Nights:
    first_hour: int
    #: The flow in each night of the log, with NaN where it is not known.
    flows: Floats
    rises: tuple[Rise, ...]

    @property
    def usual(self) -> float:
        """The median of the nights since the last rise."""
        return float(np.nanmedian(self.flows[self.rises[-1].day if self.rises else 0 :]))


def nights_of(hourly: Floats, mean: float) -> Nights | None:
    """`hourly` has a row of 24 flows for each day."""
    pairs = (hourly[:, : _DAWN - 1] + hourly[:, 1:_DAWN]) / 2
    whole = pairs[~np.isnan(pairs).any(axis=1)]
    if not len(whole):
        return None
    first_hour = int(np.argmin(whole.mean(axis=0)))
    # Against the other nights, all the small hours tell a rise apart from noise better than two do.
    early = hourly[:, max(first_hour - 1, 0) : first_hour + 3].mean(axis=1)
    flows = pairs[:, first_hour]
    rises = [_sized(flows, day) for day in _rises(early, _LEAST_SHARE * abs(mean))]
    return Nights(first_hour, flows, tuple(rise for rise in rises if rise.after > rise.before))


def _rises(flows: Floats, least: float) -> list[int]:
    """The days that begin three nights well above those before, unless the following week takes it back."""
    days = np.flatnonzero(~np.isnan(flows))
    nights, found, since = flows[days], [], 0
    if len(nights) < _FEWEST_BEFORE + _TO_CONFIRM:
        return []
    lows = np.lib.stride_tricks.sliding_window_view(nights, _TO_CONFIRM).min(axis=1)
    for night in range(_FEWEST_BEFORE, len(lows)):
        lowest, before = lows[night], nights[max(night - _NIGHTS_BEFORE, since) : night]
        if len(before) < _FEWEST_BEFORE or lowest - before.sum() / len(before) < least:
            continue
        # Few nights may agree by chance, so their spread is widened as for a t interval.
        spread = np.std(before, ddof=1) * (1 + 4 / len(before))
        threshold = np.median(before) + max(_SPREADS * spread, least)
        later = nights[night : night + _TO_LAST]
        # A night that is only a little up, just before a large rise, is not its beginning.
        is_up = lowest > max(threshold, (np.median(before) + np.median(later)) / 2)
        if is_up and np.median(later[-_TO_CONFIRM:]) > (threshold + np.median(before)) / 2:
            found.append(int(days[night]))
            since = night
    return found


def _sized(flows: Floats, day: int) -> Rise:
    before, after = flows[:day], flows[day:]
    before, after = before[~np.isnan(before)][-_TO_LAST:], after[~np.isnan(after)][:_TO_LAST]
    return Rise(day, float(np.median(before)), float(np.median(after)))
