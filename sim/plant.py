"""A site while it runs: what its parts share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from nivogram.model.fields import Key
from nivogram.model.signals import Signal, Unknown
from nivogram.model.site import Site
from nivogram.model.track import Floats, Track
from nivogram.sim.clock import Clock
from nivogram.sim.gauges import Gauge
from nivogram.sim.stations import Station
from nivogram.sim.streams import Boundary, Dial, Stream, Vessel, follow

if TYPE_CHECKING:
    from nivogram.sim.books import Books


class Part:
    """One subject of a run, such as the pumps, or a kernel. `engine.py` lists them.

    All parts are made, then all are connected, then all are started; after the run each reports.
    """

    def __init__(self, plant: Plant) -> None:
        """Take charge of places, by adding them to the plant's `vessels`, `gauges` or `boundaries`."""

    def connect(self) -> None:
        """Make streams and stations."""

    def start(self) -> None:
        """Start what needs the streams and stations of other parts."""

    def report(self, books: Books) -> None:
        """Write series, totals, events and warnings."""

    def close(self) -> None:
        """Free what was opened, however the run ended."""


@dataclass(frozen=True)
class Duty:
    """What a kernel found for a pump that it drives. Whatever is None comes from the site and the station."""

    flow: Track | None = None
    head: Track | None = None
    speed: Track | None = None
    power: Track | None = None
    running: Track | None = None
    #: The price of a kWh, where a network file gives one.
    price: Track | None = None


@dataclass(eq=False)
class Plant:
    site: Site
    #: How many units run of each pump that follows a schedule or a log instead of its controls.
    plan: Mapping[str, Track]
    #: The elapsed times of the result's rows.
    rows: Floats
    #: Whether a pipe network follows the age of the water. It can follow either that or chlorine.
    follows_age: bool = False
    clock: Clock = field(default_factory=Clock)
    vessels: dict[str, Vessel] = field(default_factory=dict)
    gauges: dict[str, Gauge] = field(default_factory=dict)
    boundaries: dict[str, Boundary] = field(default_factory=dict)
    stations: dict[str, Station] = field(default_factory=dict)
    #: The streams of demands, inflows and fixed-flow pumps by their names, and whatever other parts add.
    streams: dict[str, Stream] = field(default_factory=dict)
    #: Filled by the kernels as they report, before the pumps do.
    duties: dict[str, Duty] = field(default_factory=dict)
    notes: list[tuple[float, str, str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.calendar = self.site.calendar

    def connect(self, name: str, source: str | None, sink: str | None) -> Stream:
        """A new stream between two places. A place that no kernel holds is outside the site."""
        ends = [None if place is None else self.vessels.get(place) for place in (source, sink)]
        stream = self.streams[name] = Stream(self.clock, name, *ends)
        stream.places = source, sink
        for vessel in ends:
            if vessel is not None:
                vessel.attach(stream)
        return stream

    def gauge(self, place: str) -> Gauge:
        if place not in self.gauges:
            raise self.site.error(
                "has no pipe, so it has no pressure for a control to watch.", "junctions", place
            )
        return self.gauges[place]

    def track(self, signal: Signal, *path: Key) -> Track:
        """The course of the signal at `path` in the site file."""
        if isinstance(signal, Unknown):
            fix = "Give it, or find it with `nivogram backcalc` and run the fitted.yaml that this writes."
            raise self.site.error(f"is unknown. {fix}", *path)
        return signal.track(self.calendar)

    def follow(self, track: Track, apply: Callable[[float, float], None]) -> None:
        self.clock.process(follow(self.clock, track, apply))

    def dial(self, track: Track) -> Dial:
        """A dial that follows a track."""
        dial = Dial(self.clock, float(track.values[0]))
        self.follow(track, dial.set)
        return dial

    def note(self, element: str, event: str, detail: str = "") -> None:
        """Enter an event that happens now."""
        self.notes.append((self.clock.now, element, event, detail))
