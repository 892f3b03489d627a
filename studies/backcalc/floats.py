"""When a pump ran, from nothing but the level that controls it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from nivogram.ingest.cleaning import Indices, Trace
from nivogram.model.track import Floats, Track
from nivogram.studies.backcalc.courses import Flags
from nivogram.studies.backcalc.record import Record

_SHARES = np.linspace(0, 1, 101)


def units_from_level(record: Record, name: str, flow: float, allowed: Track, others: Track) -> Trace:
    """How many units ran at readings of the level, if one delivers about `flow`.

    A stage switches where the level comes within one reading of its setpoint and bends there as a unit's
    flow would make it, or else where it plainly passes the setpoint. `others` is what other pumps are known
    to bring into the tank, whose switches bend the level too.
    """
    site, control = record.site, record.site.pumps[name].control
    assert control is not None
    stored, stages = record.stored(control.watches), control.stages(site)
    noise = 0.6 * stored.bend
    # Take readings so far apart that a unit moves much more water between them than the noise does.
    narrowest = min(abs(stop - start) for start, stop in stages)
    stride = int(max(min(20 * noise, narrowest / 5) / (flow * stored.spacing or np.inf), 1))
    times, volumes = (np.append(each[:-1:stride], each[-1]) for each in (stored.times, stored.values))
    noise = min(noise, narrowest / 50)
    units, level = np.zeros(len(times)), _Level(times, volumes, others, noise)
    for start, stop in stages:
        way, band = np.sign(stop - start), abs(stop - start)
        ons, offs = level.turns(start, way, flow, band), level.turns(stop, -way, flow, band)
        readings, is_bent = (np.append(*pair) for pair in zip(ons, offs, strict=True))
        if len(readings):
            order = np.lexsort((is_on := np.arange(len(readings)) < len(ons[0]), is_bent, readings))
            # If the level passed the first setpoint without a bend, the stage was in that state already.
            states = np.append(is_on[order[0]] ^ is_bent[order[0]], is_on[order])
            units += np.repeat(states, np.diff(readings[order], prepend=0, append=len(times)))
        else:
            units += (start, stop) == stages[0] and way * (volumes[-1] - volumes[0]) > 0
    return Trace(times, np.minimum(units, allowed.at(times if allowed.times[1:].size else 0.0)))


@dataclass(frozen=True, eq=False)
class _Level:
    """The readings of a tank's volume, what other pumps bring into it, and the noise of a reading."""

    times: Floats
    volumes: Floats
    others: Track
    noise: float

    @cached_property
    def _brisk(self) -> float:
        """A move from one reading to the next that hardly any exceeds."""
        return float(np.quantile(np.abs(np.diff(self.volumes)), 0.99))

    def turns(self, setpoint: float, way: float, flow: float, band: float) -> tuple[Indices, Flags]:
        """The first reading after each time that a setpoint was reached, and whether the level bent there.

        `way` is 1 for a setpoint that is reached from above, and -1 for one reached from below.
        """
        times, noise, end = self.times, self.noise, len(self.times) - 1
        room = way * (self.volumes - setpoint)

        def rates(intervals: Indices) -> Floats:
            return (room[intervals + 1] - room[intervals]) / (times[intervals + 1] - times[intervals])

        low, past = _visits(room, min(self._brisk + 4 * noise, band / 2))
        around = (low + np.arange(-2, 2)[:, None]).clip(0, end - 1)
        spans, seen = times[around + 1] - times[around], rates(around)
        brought = self.others.integral(times[around + 1]) - self.others.integral(times[around])
        own = seen - way * brought / spans
        is_bent = (own[2:].max(axis=0) - own[:2].min(axis=0) > flow / 2) & (own[3] - own[0] > flow / 4)
        is_near = np.abs(room[low]) <= spans.max(axis=0) * np.abs(seen).max(axis=0) + 4 * noise
        turned = is_bent & is_near & (low > 0) & (low < end)
        past = past[~turned & (room[low] < -4 * noise - 1e-6 * band)]
        low, spans, (before, coming, going, after) = low[turned], spans[:, turned], seen[:, turned]
        # Without the unit that switches, the level would have come on at these rates.
        early = _misfit(room[low - 1] / spans[1], flow, [before, coming, going - flow, after - flow], 1)
        late = _misfit(room[low] / spans[2], flow, [before, coming, going, after - flow], 2)
        is_bent = rates(past.clip(max=end - 1)) - rates((past - 2).clip(0)) > flow / 2
        return np.append(low + (late < early), past), np.append(np.ones(len(low), dtype=bool), is_bent)


def _visits(room: Floats, reach: float) -> tuple[Indices, Indices]:
    """For each spell within reach of a setpoint: its lowest reading, and its first one past the setpoint."""
    near = np.flatnonzero(room < reach)
    begins = np.diff(near, prepend=-2) > 1
    starts, left = np.flatnonzero(begins), room[near]
    is_lowest = left == np.minimum.reduceat(left, starts)[np.cumsum(begins) - 1]
    lowest, past = (
        np.minimum.reduceat(np.where(told, near, len(room)), starts) for told in (is_lowest, left <= 0)
    )
    return lowest, past


def _misfit(room: Floats, flow: float, rates: list[Floats], switched: int) -> Floats:
    """How badly a switch fits one of four intervals: it must touch the setpoint, and leave the rates smooth.

    `room` is the rate that would just reach the setpoint in that interval. Each time within it is tried.
    """
    trials = [rate[:, None] for rate in rates]
    own = trials[switched] = trials[switched] - flow * (1 - _SHARES)
    steps = [later - earlier for earlier, later in pairwise(trials)]
    roughness = sum(step**2 for step in steps) + sum((b - a) ** 2 for a, b in pairwise(steps))
    return np.asarray(np.min(roughness + 400 * (room[:, None] + own * _SHARES) ** 2, axis=1))
