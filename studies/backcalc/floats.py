"""When a pump ran, from nothing but the level that controls it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nivogram.ingest.cleaning import Trace, runs, some
from nivogram.model.track import Floats, Track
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
    noise = 0.6 * float(np.median(np.abs(some(np.diff(stored.moves))))) if len(stored.moves) > 1 else 0.0
    # Take readings so far apart that a unit moves much more water between them than the noise does.
    narrowest = min(abs(stop - start) for start, stop in stages)
    stride = int(max(min(20 * noise, narrowest / 5) / (flow * stored.spacing or np.inf), 1))
    used = np.union1d(np.arange(0, len(stored.times), stride), len(stored.times) - 1)
    times, volumes = stored.times[used], stored.values[used]
    noise = min(noise, narrowest / 50)
    units, brought = np.zeros(len(times)), others.means(times)
    for start, stop in stages:
        way, band = np.sign(stop - start), abs(stop - start)
        turns = [
            (*turn, True) for turn in _turns(times, way * (volumes - start), way * brought, flow, noise, band)
        ]
        turns += [
            (*turn, False)
            for turn in _turns(times, way * (stop - volumes), -way * brought, flow, noise, band)
        ]
        if turns:
            readings, is_bent, is_on = np.array(sorted(turns)).T
            # If the level passed the first setpoint without a bend, the stage was in that state already.
            states = np.append(is_on[0] ^ is_bent[0], is_on)
            units += states[np.searchsorted(readings, np.arange(len(times)), "right")]
        else:
            units += (start, stop) == stages[0] and way * (volumes[-1] - volumes[0]) > 0
    return Trace(times, np.minimum(units, allowed.at(times)))


def _turns(
    times: Floats, room: Floats, others: Floats, flow: float, noise: float, band: float
) -> Iterator[tuple[int, bool]]:
    """The first reading after each time that a setpoint was reached, and whether the level bent there.

    `room` is the volume left before the setpoint, and `others` the part of its rate that is explained.
    """
    spans = np.diff(times)
    rates = np.diff(room) / spans
    reach = min(float(np.quantile(np.abs(np.diff(room)), 0.99)) + 4 * noise, band / 2)
    for first, last in runs(np.flatnonzero(room < reach)):
        low = first + int(np.argmin(room[first : last + 1]))
        around = np.clip(np.arange(low - 2, low + 2), 0, len(rates) - 1)
        before, coming, going, after = rates[around]
        own = rates[around] - others[around]
        is_bent = own[2:].max() - own[:2].min() > flow / 2 and own[3] - own[0] > flow / 4
        is_near = abs(room[low]) <= spans[around].max() * np.abs(rates[around]).max() + 4 * noise
        if is_bent and is_near and 0 < low < len(rates):
            # Without the unit that switches, the level would have come on at these rates.
            early = _misfit(
                room[low - 1 : low + 1], spans[low - 1], flow, [before, np.nan, going - flow, after - flow]
            )
            late = _misfit(room[low : low + 2], spans[low], flow, [before, coming, np.nan, after - flow])
            yield low + int(late < early), True
        elif room[low] < -4 * noise - 1e-6 * band:
            past = first + int(np.argmax(room[first : last + 1] <= 0))
            yield past, bool(rates[min(past, len(rates) - 1)] - rates[max(past - 2, 0)] > flow / 2)


def _misfit(room: Floats, span: float, flow: float, rates: list[float]) -> float:
    """How badly a switch in one interval fits: it must touch the setpoint, and leave the rates smooth."""
    own = (room[1] - room[0]) / span - flow * (1 - _SHARES)
    all_rates = np.where(np.isnan(rates), own[:, None], rates)
    roughness = (np.diff(all_rates) ** 2).sum(axis=1) + (np.diff(all_rates, 2) ** 2).sum(axis=1)
    return float(np.min(roughness + 400 * (room[0] / span + own * _SHARES) ** 2))
