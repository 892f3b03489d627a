"""What each source supplied."""

from __future__ import annotations

from nivogram.model.track import Track
from nivogram.sim.books import Books
from nivogram.sim.plant import Part, Plant


class Sources(Part):
    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def report(self, books: Books) -> None:
        """Adds the streams outside any pipe network to what a network has entered."""
        flows: dict[str | None, list[Track]] = {name: [] for name in self.plant.site.sources}
        for stream in self.plant.streams.values():
            for place, vessel, sign in zip(stream.places, (stream.source, stream.sink), (1, -1), strict=True):
                if place in flows and vessel is None:
                    flows[place].append(stream.track().scaled(sign))
        for name, tracks in flows.items():
            piped = books.tracks.get(f"{name}.supply")
            supply = Track.sum([*tracks, piped] if piped else tracks)
            books.series(f"{name}.supply", supply)
            books.summary.setdefault("sources", {})[name] = {"volume_m3": supply.total(books.end)}
