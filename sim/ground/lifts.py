"""The head that a fixed-flow pump from a well works against, for its power."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nivogram.model.pumps import Pump
from nivogram.model.track import Track
from nivogram.sim.books import Books
from nivogram.sim.plant import Duty, Part, Plant


class Lifts(Part):
    """Reports after the tanks, whose levels it needs, and before the pumps."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def report(self, books: Books) -> None:
        duties = self.plant.duties
        for name, pump in books.site.pumps.items():
            if pump.flow and pump.source in books.site.wells and (outlet := _outlet(books, pump)):
                lift = outlet - books.tracks[f"{pump.source}.head"]
                duties[name] = replace(duties.get(name, Duty()), head=lift)


def _outlet(books: Books, pump: Pump) -> Track | None:
    site, sink = books.site, pump.sink or ""
    if (tank := site.tanks.get(sink)) and tank.shape and tank.elevation is not None:
        volume = books.tracks.get(f"{sink}.volume") or Track.constant(tank.initial_volume)
        times = np.union1d(volume.times, books.end)
        return Track.through(times, tank.elevation + tank.shape.level(volume.at(times)))
    if (source := site.sources.get(sink)) and source.head:
        return source.head.track(books.calendar)
    if sink in site.wells:
        return books.tracks[f"{sink}.head"]
    wellhead = site.wells[pump.source or ""].elevation
    return Track.constant(wellhead) if pump.sink is None and wellhead is not None else None
