"""The balance kernel: storages joined by known flows.

Between events a flow is constant or changes steadily, so the time at which a volume reaches a mark is the
root of a line or a parabola. A tank is touched only by its own events: cost follows events, not tanks.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
import simpy

from nivogram.model.tanks import Tank
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.clock import Clock
from nivogram.sim.gauges import Gauge
from nivogram.sim.plant import Part, Plant
from nivogram.sim.storage import report_tank
from nivogram.sim.streams import Stream

_ROUNDING = 1e-13
_RESHARE = 60.0  # s between new shares, when a dry tank's outflows change steadily and unequally
_MOST_PASSES = 1_000_000


class Balance(Part):
    """Runs every tank that no other kernel has taken."""

    def __init__(self, plant: Plant) -> None:
        self._unsettled: deque[Store] = deque()
        self._settling = False
        self.stores = {
            name: Store(self, plant.clock, tank)
            for name, tank in plant.site.tanks.items()
            if name not in plant.vessels
        }
        plant.vessels.update(self.stores)
        plant.gauges.update(self.stores)

    def settle(self, store: Store) -> None:
        """Balance a tank, then those downstream that this affects. A ring of dry tanks takes many passes."""
        self._unsettled.append(store)
        if self._settling:
            return
        self._settling, passes = True, _MOST_PASSES
        while self._unsettled and passes:
            self._unsettled.popleft().rebalance()
            passes -= 1
        self._settling = False

    def report(self, books: Books) -> None:
        for name, store in self.stores.items():
            store.report(name, books)


class Store(Gauge):
    """A tank. When full it spills the surplus; when dry its outflows share what comes in."""

    def __init__(self, kernel: Balance, clock: Clock, tank: Tank) -> None:
        super().__init__(clock)
        self.kernel, self.tank = kernel, tank
        self.dead, self.capacity = tank.dead_volume, tank.capacity
        self.inflows: list[Stream] = []
        self.outflows: list[Stream] = []
        #: A weir that leads its surplus on, and a gravity outlet that is meant to empty it.
        self.spillway: Stream | None = None
        self.drain: Stream | None = None
        #: At `since` the volume was `volume` and grew by `net` m3/s, which itself grew by `bend` m3/s2.
        self.volume, self.net, self.bend, self.since = tank.initial_volume, 0.0, 0.0, 0.0
        self.is_dry = False
        self._review = math.inf  # when the flows next need balancing, though none is set anew
        self._slack = self.capacity * 10 * _ROUNDING
        self._marks = [tank.volume_at(mark) for mark in (tank.fire_reserve, *(tank.keep or ())) if mark]
        self._timer: simpy.Event | None = None
        self._target: float | None = None
        self._will_forecast = False
        self._history = [0.0, self.volume, 0.0, 0.0, 0.0, 0.0, 0.0]

    def attach(self, stream: Stream) -> None:
        if stream.source is self:
            stream.governor = self
            self.outflows.append(stream)
        else:
            self.inflows.append(stream)

    def touch(self) -> None:
        self.kernel.settle(self)

    def read(self) -> float:
        """The volume now."""
        span = self.clock.now - self.since
        volume = self.volume + (self.net + self.bend * span / 2) * span
        return volume if volume < self.capacity else self.capacity

    def watches_changed(self) -> None:
        self.trigger(self.read(), self._slack)
        self._forecast_soon()

    def rebalance(self) -> None:
        now = self.clock.now
        if now != self.since:
            self.volume, self.since = self.read(), now
        inflow = inflow_slope = wanted = wanted_slope = 0.0
        for stream in self.inflows:
            inflow += stream.actual.at(now)
            inflow_slope += stream.actual.slope
        for stream in self.outflows:
            wanted += stream.wanted.at(now)
            wanted_slope += stream.wanted.slope
        net, bend = inflow - wanted, inflow_slope - wanted_slope
        if abs(net) <= _ROUNDING * wanted + abs(bend) * INSTANT:
            net = 0.0
        self._review = now - net / bend if net * bend < 0 else math.inf
        trend, spill, spill_slope, was_dry = net or bend, 0.0, 0.0, self.is_dry
        self.is_dry = self.volume < self.dead - self._slack or (
            self.volume <= self.dead + self._slack and trend < 0
        )
        if self.volume < self.dead - self._slack:
            self._share(0.0, 0.0, wanted, wanted_slope)
            net, bend = inflow, inflow_slope
        elif self.is_dry:
            self._share(inflow, inflow_slope, wanted, wanted_slope)
            net = bend = 0.0
        else:
            if trend > 0 and self.volume >= self.capacity - self._slack:
                spill, spill_slope, net, bend = net, bend, 0.0, 0.0
            for stream in self.outflows:
                if stream.pending or was_dry:
                    stream.deliver(stream.wanted.at(now), stream.wanted.slope)
        self.net, self.bend = net, bend
        if weir := self.spillway:
            if spill_slope or (spill, spill_slope) != (weir.wanted.value, weir.wanted.slope):
                weir.ask(spill, spill_slope)
            spill = spill_slope = 0.0
        self._history += (now, self.volume, net, bend, spill, spill_slope, self.is_dry and not self.drain)
        self._forecast_soon()

    def _share(self, inflow: float, inflow_slope: float, wanted: float, wanted_slope: float) -> None:
        """Give each outflow the same share of what it asks for."""
        now = self.since
        for stream in self.outflows:
            if wanted > abs(wanted_slope) * INSTANT:
                weight = stream.wanted.at(now) / wanted
            else:
                weight = stream.wanted.slope / wanted_slope if wanted_slope else 0.0
            rate, slope = inflow * weight, inflow_slope * weight
            if abs(rate - stream.actual.at(now)) > _ROUNDING * rate or slope != stream.actual.slope:
                stream.deliver(rate, slope)
            if stream.wanted.slope and len(self.outflows) > 1:
                self._review = min(self._review, now + _RESHARE)

    def _forecast_soon(self) -> None:
        if not self._will_forecast:
            self._will_forecast = True
            self.clock.forecasts.append(self._forecast)

    def _forecast(self) -> None:
        """Set the timer for the next mark that the volume reaches."""
        self._will_forecast = False
        due, self._target, self._timer = self._review, None, None
        if trend := self.net or self.bend:
            target = self._next_target(trend > 0)
            if (time := self.since + _time_to(target - self.volume, self.net, self.bend)) <= due:
                due, self._target = time, target
        if due < math.inf:
            # What should coincide with the clock must do so, in spite of rounding.
            self._timer = self.clock.at(float(whole) if abs((whole := round(due)) - due) < 1e-8 else due)
            self._timer.callbacks.append(self._arrive)

    def _next_target(self, rising: bool) -> float:
        limit = self.dead if self.is_dry or not rising else self.capacity
        target = self.next_mark(rising, limit)
        if self.bend:  # a parabola is cut at each mark that is reported, so that its time is exact too
            for mark in self._marks:
                if min(self.volume, target) < mark < max(self.volume, target):
                    target = mark
        return target

    def _arrive(self, timer: simpy.Event) -> None:
        if timer is not self._timer:
            return
        if self._target is not None:
            self.volume, self.since = self._target, self.clock.now
            self.trigger(self.volume, self._slack)
            if not self.bend and self.dead + self._slack < self.volume < self.capacity - self._slack:
                # A control's mark changes no flow by itself.
                self._history += (self.since, self.volume, self.net, 0.0, 0.0, 0.0, False)
                self._forecast_soon()
                return
        self.kernel.settle(self)

    def report(self, name: str, books: Books) -> None:
        times, volumes, nets, bends, spills, spill_slopes, dry = (
            np.fromiter(self._history, float).reshape(-1, 7).T
        )

        def volume_at(seconds: Floats) -> Floats:
            piece = np.searchsorted(times, seconds, side="right") - 1
            span = seconds - times[piece]
            volume: Floats = volumes[piece] + (nets[piece] + bends[piece] * span / 2) * span
            return volume.clip(max=self.capacity)

        report_tank(
            books,
            name,
            Track.through(np.append(times, books.end), np.append(volumes, self.read())),
            overflow=Track.of(times, spills, spill_slopes),
            dry=Track.of(times, dry),
            at_rows=volume_at(books.rows),
            slack=1e3 * self._slack,
        )


def _time_to(distance: float, speed: float, acceleration: float) -> float:
    """The first root of speed t + acceleration t²/2 = distance, in the form that does not cancel."""
    if not acceleration:
        return distance / speed
    square = speed * speed + 2 * acceleration * distance
    if square < 0:
        return math.inf
    return 2 * distance / (speed + math.copysign(math.sqrt(square), distance)) if distance else 0.0
