"""Sources run as the service runs them, into a store in memory."""

import json
import time
from contextlib import contextmanager

import nivogram
from nivogram.ingest.sources import start_sources


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.01)
    return found


class Store:
    """Keeps every delivery, repeats included. While `broken`, it refuses them."""

    def __init__(self):
        self.rows, self.units, self.broken = [], {}, False

    def __call__(self, samples, units):
        if self.broken:
            raise OSError("The disk is full")
        assert all(series.index.tz is not None for series in samples.values())
        self.units |= units
        self.rows += [(tag, time, value) for tag, series in samples.items() for time, value in series.items()]

    def values(self, tag):
        return [value for name, _, value in self.rows if name == tag]

    def times(self, tag):
        return [time for name, time, _ in self.rows if name == tag]


def site_with(folder, scada, **sections):
    site = {
        "format": 1,
        "tanks": {"R": {"area": "10 m2", "max_level": "5 m", "level": "1 m"}},
        "scada": scada,
    }
    (folder / "site.yaml").write_text(json.dumps(site | sections, indent=1))
    return nivogram.load(folder / "site.yaml")


@contextmanager
def collecting(folder, scada, store=None, **sections):
    """Gives the store, and a function for the health of the first source."""
    store = store or Store()
    collectors = start_sources(site_with(folder, scada, **sections), store, folder / "state")
    try:
        yield store, lambda: collectors.health()[0]
    finally:
        collectors.stop()
