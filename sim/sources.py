"""What each source supplied."""

from __future__ import annotations

from nivogram.model.track import Track
from nivogram.sim.books import Books
from nivogram.sim.plant import Part, Plant


class Sources(Part):
    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def report(self, books: Books) -> None:
        """Adds the fixed-flow pumps outside any pipe network to what a network has entered."""
        site, streams = self.plant.site, self.plant.streams
        flows: dict[str, list[Track]] = {name: [] for name in site.sources}
        for name, pump in site.pumps.items():
            if stream := streams.get(name):
                for place, vessel, sign in ((pump.source, stream.source, 1), (pump.sink, stream.sink, -1)):
                    if place in flows and vessel is None:
                        flows[place].append(stream.track().scaled(sign))
        for name, tracks in flows.items():
            piped = books.tracks.get(f"{name}.supply")
            supply = Track.sum([*tracks, piped] if piped else tracks)
            books.series(f"{name}.supply", supply)
            books.summary.setdefault("sources", {})[name] = {"volume_m3": supply.total(books.end)}
