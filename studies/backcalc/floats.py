"""When a pump ran, from nothing but the level that controls it."""

from __future__ import annotations

import numpy as np

from nivogram.ingest.cleaning import Trace, runs, some
from nivogram.model.track import Floats, Track
from nivogram.studies.backcalc.record import Record


def units_from_level(record: Record, name: str, flow: float, allowed: Track) -> Trace:
    """How many units ran at each reading of the level, if one delivers about `flow`.

    A stage switches where the level comes within one reading of its setpoint and bends there by about a
    unit's flow, or else where it plainly passes the setpoint.
    """
    site, pump = record.site, record.site.pumps[name]
    assert pump.control is not None
    stored = record.stored(pump.control.watches)
    noise = 0.6 * float(np.median(np.abs(some(np.diff(stored.moves))))) if len(stored.moves) > 1 else 0.0
    noise = min(noise, 0.02 * site.tanks[pump.control.watches].capacity)
    units = np.zeros(len(stored.times))
    for start, stop in pump.control.stages(site):
        way = np.sign(stop - start)
        starts = _turns(stored.times, way * (stored.values - start), flow, noise, abs(stop - start))
        stops = _turns(stored.times, way * (stop - stored.values), flow, noise, abs(stop - start))
        if not starts and not stops:
            units += len(pump.control.start or ()) == 1 and way * (stored.values[-1] - stored.values[0]) > 0
            continue
        order = np.argsort([*starts, *stops], kind="stable")
        is_on = order < len(starts)
        latest = np.searchsorted(np.array([*starts, *stops])[order], np.arange(len(units)), "right")
        units += np.append(not is_on[0], is_on)[latest]
    return Trace(stored.times, np.minimum(units, allowed.at(stored.times)))


def _turns(times: Floats, room: Floats, flow: float, noise: float, band: float) -> list[int]:
    """The first reading after each time that a setpoint was reached. `room` is the volume left before it."""
    spans = np.diff(times)
    rates = np.diff(room) / spans
    reach = min(float(np.quantile(np.abs(np.diff(room)), 0.99)) + 4 * noise, band / 2)
    width = int(np.clip(6 * noise / (flow * np.median(spans)), 1, max(band / reach / 4, 1)))
    found = []
    for first, last in runs(np.flatnonzero(room < reach)):
        passed = np.flatnonzero(room[first : last + 1] < -3 * noise - 1e-6 * band)
        low = first + int(np.argmin(room[first : last + 1]))
        if len(passed) and not _bends_at(times, room, low, width, flow, 4 * noise):
            found.append(first + int(np.argmax(room[first : last + 1] <= 0)))
        elif _bends_at(times, room, low, width, flow, 4 * noise):
            # It switched in the interval whose rate is furthest from that of its outer neighbour.
            around = rates[np.clip(np.arange(low - 2, low + 2), 0, len(rates) - 1)]
            found.append(low + int(around[1] - around[0] < around[3] - around[2]))
    return found


def _bends_at(times: Floats, room: Floats, low: int, width: int, flow: float, slack: float) -> bool:
    """Whether the level turned back at that reading, by a pump's flow and close enough to have touched."""
    marks = np.clip([low - 1 - width, low - 1, low + 1, low + 1 + width], 0, len(room) - 1)
    if marks[0] == marks[1] or marks[2] == marks[3]:
        marks = np.clip([low - 1, low, low, low + 1], 0, len(room) - 1)
        if marks[0] == marks[1] or marks[2] == marks[3]:
            return bool(abs(room[low]) <= slack + 1e-9)
    coming, going = (np.diff(room[marks]) / np.maximum(np.diff(times[marks]), 1e-9))[::2]
    spacing = (times[marks[2]] - times[marks[1]]) / 2 or times[marks[1]] - times[marks[0]]
    near = spacing * max(-coming, going) + slack
    return bool(going - coming > flow / 3 and abs(room[low]) <= near)
