"""Routing by travel time: a sewer's outflow is its inflow, later.

That is linear, so an inflow goes through a whole run of such sewers in one leap, and only if something waits
for it at the end. The flows on the way are worked out after the run.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter

import numpy as np

from nivogram.model.sewerage import Sewer
from nivogram.model.site import Site
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.plant import Plant
from nivogram.sim.sewers.places import Confluence, Inlet, Passage, peak_of
from nivogram.sim.streams import Stream


class DelayingInlet(Inlet):
    def __init__(self, name: str, delay: float) -> None:
        super().__init__(name)
        self.delay = delay
        #: The flow out of the last sewer of its run, unless that ends at an outfall, and the time to there.
        self.outlet: Confluence | None = None
        self.leap = delay

    def hear(self, stream: Stream) -> None:
        if outlet := self.outlet:
            rate, slope = stream.actual.value, stream.actual.slope
            arrival = outlet.clock.at(outlet.clock.now + self.leap)
            arrival.callbacks.append(lambda _: outlet.set(stream, rate, slope))


class Translator:
    def __init__(self, plant: Plant, names: Sequence[str]) -> None:
        self.plant, site = plant, plant.site
        self.inlets = {name: DelayingInlet(name, _travel_time(site.sewers[name], site)) for name in names}
        plant.vessels.update(self.inlets)

    def connect(self) -> None:
        plant, site = self.plant, self.plant.site
        below = {name: plant.vessels[site.sewers[name].sink] for name in self.inlets}
        self._next = {name: inlet.name for name, inlet in below.items() if isinstance(inlet, DelayingInlet)}
        after = {name: [self._next[name]] if name in self._next else [] for name in self.inlets}
        self._upwards = list(TopologicalSorter(after).static_order())
        for name in self._upwards:
            inlet, sink = self.inlets[name], site.sewers[name].sink
            if name in self._next:
                following = self.inlets[self._next[name]]
                inlet.outlet, inlet.leap = following.outlet, inlet.delay + following.leap
            elif sink not in site.outfalls:
                inlet.outlet = Confluence(plant.clock, plant.connect(name, name, sink).ask)

    def passages(self, rows: Floats, end: float) -> Iterator[tuple[str, Passage]]:
        site = self.plant.site
        arriving: defaultdict[str, list[Track]] = defaultdict(list)
        for name in reversed(self._upwards):
            inlet, sewer = self.inlets[name], site.sewers[name]
            inflow = Track.sum(inlet.tracks() + arriving.pop(name, []))
            outflow = _delayed(inflow, inlet.delay, end)
            if name in self._next:
                arriving[self._next[name]].append(outflow)
            full = np.empty((0, 2))
            if conduit := sewer.conduit(site):
                full = (inflow - Track.constant(conduit.capacity * (1 + 1e-9))).positive().spells(end)
            passage = Passage(
                flows=outflow.at(rows),
                track=outflow if sewer.sink in site.outfalls else None,
                volume=outflow.total(end),
                peak=peak_of(outflow, end),
                upper_peak=peak_of(inflow, end),
                held=inflow.total(end) - inflow.total(max(end - inlet.delay, 0.0)),
                full=full,
            )
            yield name, passage


def _travel_time(sewer: Sewer, site: Site) -> float:
    """With neither a time nor a velocity, that of the sewer running full."""
    if sewer.travel_time:
        return sewer.travel_time
    conduit = sewer.conduit(site)
    velocity = sewer.velocity or (conduit and conduit.full_velocity)
    assert sewer.length and velocity
    return sewer.length / velocity


def _delayed(track: Track, delay: float, end: float) -> Track:
    kept = track.times + delay <= end + INSTANT
    return Track.of(
        *(np.append(0.0, each[kept]) for each in (track.times + delay, track.values, track.slopes))
    )
