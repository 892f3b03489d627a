"""Kinematic and storage routing on the plant's clock.

The cascade is stepped only when it must be: before an inflow changes, and when something waits for its water.
Sewers that lead straight to outfalls therefore add no event to a run.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from nivogram.model import progress
from nivogram.model.track import Floats
from nivogram.sim.clock import Process
from nivogram.sim.plant import Plant
from nivogram.sim.sewers.cascade import Cascade, Reach
from nivogram.sim.sewers.logbook import Logbook
from nivogram.sim.sewers.places import Confluence, Inlet, Passage
from nivogram.sim.streams import Stream

_HANDOVER = (
    60.0  # s between new flows into a tank or weir. Each is an event, at which a pipe network is solved.
)
_TELL_EVERY = 4096  # steps


class RoutedInlet(Inlet):
    def __init__(self, name: str, inflow: Confluence) -> None:
        super().__init__(name)
        self._inflow = inflow

    def hear(self, stream: Stream) -> None:
        self._inflow.set(stream, stream.actual.value, stream.actual.slope)


class Router:
    """Routes all the sewers that it is given, together."""

    def __init__(self, plant: Plant, names: Sequence[str]) -> None:
        self.plant, self.names, self.step = plant, names, plant.site.sewerage.step
        for reach, name in enumerate(names):
            plant.vessels[name] = RoutedInlet(name, Confluence(plant.clock, partial(self._feed, reach)))
        self._outlets: dict[int, Stream] = {}
        self._taken = 0

    def connect(self) -> None:
        plant, site = self.plant, self.plant.site
        places = {plant.vessels[name]: reach for reach, name in enumerate(self.names)}
        reaches, self._to_outfalls = [], []
        for reach, name in enumerate(self.names):
            sewer = site.sewers[name]
            conduit, feeds = sewer.conduit(site), places.get(plant.vessels[sewer.sink])
            assert conduit and sewer.length
            ponding = math.inf if sewer.ponding is None else sewer.ponding
            reaches.append(Reach(conduit, sewer.length, sewer.method == "storage", ponding, feeds))
            if sewer.sink in site.outfalls:
                self._to_outfalls.append(reach)
            elif feeds is None:
                self._outlets[reach] = plant.connect(name, name, sewer.sink)
        self.cascade = Cascade(reaches, self.step)
        self.logbook = Logbook(self.cascade, self.step, plant.rows, self._to_outfalls)
        #: Each cell's inflow from the side, as a line through the start of the step that is next to be taken,
        #: and the volume by which what really entered in that step differs from that line.
        self._rates, self._slopes, self._extra = np.zeros((3, len(self.cascade.volumes)))
        if self._outlets:
            plant.clock.process(self._hand_over())

    def _feed(self, reach: int, rate: float, slope: float) -> None:
        into_step, cell = self._catch_up(), self.cascade.firsts[reach]
        rate -= slope * into_step
        lost = self._rates[cell] - rate + (self._slopes[cell] - slope) * into_step / 2
        self._extra[cell] += lost * into_step
        self._rates[cell], self._slopes[cell] = rate, slope

    def _catch_up(self) -> float:
        """Take every step that has ended, and return the seconds since."""
        cascade, logbook, step, now = self.cascade, self.logbook, self.step, self.plant.clock.now
        if (due := int(now / step + 1e-9)) > self._taken:
            entering, growth = self._entering(step), self._slopes * step**2
            is_growing = growth.any()
            for number in range(self._taken, due):
                logbook.enter(passed := cascade.passing(cascade.volumes))
                cascade.move(passed, entering + self._extra if number == self._taken else entering)
                if is_growing:
                    entering += growth
                if not (number + 1) % _TELL_EVERY:
                    progress.report("Simulating", number * step / self.plant.site.duration)
            self._rates += self._slopes * (step * (due - self._taken))
            self._extra[:], self._taken = 0.0, due
        return max(now - self._taken * step, 0.0)

    def _entering(self, seconds: float) -> Floats:
        return np.asarray((self._rates + self._slopes * (seconds / 2)) * seconds)

    def _hand_over(self) -> Process:
        """What has reached the end of a sewer in one interval flows on evenly in the next."""
        interval = self.step * max(round(_HANDOVER / self.step), 1)
        volumes = self.cascade.volumes
        outlets = [(int(self.cascade.pockets[reach]), stream) for reach, stream in self._outlets.items()]
        for number in count(1):
            yield self.plant.clock.at(number * interval)
            self._catch_up()
            for pocket, stream in outlets:
                rate, volumes[pocket] = float(volumes[pocket]) / interval, 0.0
                if abs(rate - stream.actual.value) > 1e-12 * rate:
                    stream.ask(rate)

    def passages(self, rows: Floats, end: float) -> Iterator[tuple[str, Passage]]:
        cascade, book = self.cascade, self.logbook
        rest = self._catch_up()
        book.enter(passed := cascade.passing(cascade.volumes))
        cascade.move(passed * (rest / self.step), self._entering(rest) + self._extra)
        book.close(rest / self.step)
        held = np.add.reduceat(cascade.volumes[: cascade.pockets[0]], cascade.firsts)
        for reach, stream in self._outlets.items():
            held[reach] += book.passed[reach] - stream.track().total(end)
        traces = {reach: book.trace(reach) for reach in self._to_outfalls}
        for reach, name in enumerate(self.names):
            fills = book.fills[reach]
            passage = Passage(
                flows=book.flows[: len(rows), reach],
                track=traces.get(reach),
                volume=float(book.passed[reach]),
                peak=float(book.peaks[reach]),
                upper_peak=float(book.upper_peaks[reach]),
                held=float(held[reach]),
                full=np.array(fills + [end] * (len(fills) % 2)).reshape(-1, 2),
                backed_up=max(float(book.most[reach] - cascade.brims[reach]), 0.0),
                spilt=float(cascade.spilt[reach]),
            )
            yield name, passage
