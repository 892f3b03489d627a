"""An aquifer while a run is under way: what its wells give, and when their water reaches a mark."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import simpy

from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.clock import Clock
from nivogram.sim.gauges import Gauge, Watch
from nivogram.sim.ground.field import WellField
from nivogram.sim.streams import Dial

_LOOKS = 8  # for each tenfold of the time ahead
_SLACK = 1e-9  # m

#: The heads in all wells, a row for each of so many seconds from now.
Outlook = Callable[[Floats], Floats]


class Levels:
    def __init__(self, clock: Clock, field: WellField, horizon: float, is_piped: bool) -> None:
        """`horizon` is how far to look ahead: to the end, unless the flows are sure to be set anew sooner."""
        self.clock, self.field, self._is_piped = clock, field, is_piped
        self.gauges: dict[str, WellGauge] = {}
        #: Whether the flows are a trial of the pipe network's, which must trip nothing.
        self.is_provisional = False
        self._draws: list[list[tuple[Dial, float]]] = [[] for _ in field.pumped]
        self._history: list[list[float]] = [[0.0, 0.0, 0.0] for _ in field.pumped]
        self._state, self._since = field.memory.blank(), 0.0
        self._flows, self._slopes = np.zeros((2, len(field.pumped)))
        self._ahead = np.append(0.0, np.geomspace(1e-3, horizon, _LOOKS * len(f"{horizon * 1e3:.0f}")))
        self._timer: simpy.Event | None = None
        self._will_forecast = False

    def attach(self, well: str, flow: Dial, sign: float) -> Callable[..., None]:
        """Count a flow as drawn from a well. Call what is returned after each change of it."""
        index = self.field.pumped.index(well)
        self._draws[index].append((flow, sign))
        self._changed(index)
        return partial(self._changed, index)

    def gauge(self, well: str) -> WellGauge:
        return self.gauges.setdefault(well, WellGauge(self, list(self.field.wells).index(well)))

    def flows(self) -> list[Track]:
        """What each pumped well has given."""
        return [Track.of(*np.array(history).reshape(-1, 3).T) for history in self._history]

    def outlook(self) -> Outlook:
        """The heads to come, if no flow is set anew."""
        now, field = self.clock.now, self.field
        if now > self._since:
            self._state = field.memory.advanced(self._state, self._flows, self._slopes, now - self._since)
        since, values, slopes = np.array([history[-3:] for history in self._history]).reshape(-1, 3).T
        flows = values + slopes * (now - since)
        self._since, self._flows, self._slopes = now, flows, slopes
        remembered = field.memory.outlook(self._state, flows, slopes)
        if not slopes.any():
            return lambda seconds: field.heads(remembered(seconds), flows)
        return lambda seconds: field.heads(remembered(seconds), flows + seconds[:, None] * slopes)

    def forecast_soon(self, _: simpy.Event | None = None) -> None:
        if not self._will_forecast:
            self._will_forecast = True
            self.clock.forecasts.append(self._forecast)

    def _changed(self, index: int, *_: object) -> None:
        now, draws = self.clock.now, self._draws[index]
        flow = sum([sign * dial.at(now) for dial, sign in draws])
        self._history[index] += (now, flow, sum([sign * dial.slope for dial, sign in draws]))
        if self.gauges:  # else nothing asks for a head before the run is over
            self.forecast_soon()

    def _forecast(self) -> None:
        """Trigger the watches that are met, and set the timer for the next."""
        self._will_forecast, self._timer = False, None
        if self.is_provisional:
            return
        outlook = self.outlook()
        watched = [(gauge, watch) for gauge in self.gauges.values() for watch in gauge.watches]
        if not watched:
            return
        wells, marks = [gauge.index for gauge, _ in watched], np.array([watch.mark for _, watch in watched])
        sides = np.array([1.0 if watch.rising else -1.0 for _, watch in watched])

        def passed(seconds: Floats) -> Floats:
            return np.asarray((outlook(seconds)[:, wells] - marks) * sides)

        beyond = passed(self._ahead)
        if (is_met := beyond[0] >= -_SLACK).any():
            self._trigger([each for each, met in zip(watched, is_met, strict=True) if met])
        elif look := int(np.argmax(beyond.max(axis=1) >= 0)):
            seconds = _crossing(passed, self._ahead[look - 1], self._ahead[look])
            first = watched[int(np.argmax(passed(np.array([seconds]))))]
            due = self.clock.now + seconds
            # A pipe network acts on whole seconds, and must stop a pump too early rather than too late.
            self._timer = self.clock.at(due // 1 if self._is_piped and not first[1].rising else due)
            self._timer.callbacks.append(
                lambda timer: self._trigger([first]) if timer is self._timer else None
            )

    def _trigger(self, watched: list[tuple[WellGauge, Watch]]) -> None:
        for gauge, watch in watched:
            gauge.watches.remove(watch)
            watch.succeed()
        self._timer = None
        self.forecast_soon()


class WellGauge(Gauge):
    """Reads the head in a well."""

    def __init__(self, levels: Levels, index: int) -> None:
        super().__init__(levels.clock)
        self._levels, self.index = levels, index

    def watches_changed(self) -> None:
        self._levels.forecast_soon()


def _crossing(passed: Outlook, before: float, after: float) -> float:
    from scipy.optimize import brentq

    def furthest(seconds: float) -> float:
        return float(passed(np.array([seconds])).max())

    if furthest(before) * furthest(after) >= 0:  # met at one end, to within rounding
        return after
    return float(brentq(furthest, before, after, xtol=INSTANT))
