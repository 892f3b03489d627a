"""A pump that always switches at the same level gives a second clue to when it did."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from nivogram.ingest.cleaning import Indices, some
from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.studies.backcalc.blocks import Blocks
from nivogram.studies.backcalc.courses import Course
from nivogram.studies.backcalc.kriging import Weighed
from nivogram.studies.backcalc.ledger import Basis, Ledger
from nivogram.studies.backcalc.zones import Balance

_FEWEST = 8
_TRIALS = np.linspace(-5, 5, 101)


def sharpened(
    site: Site,
    balance: Balance,
    courses: Mapping[str, Course],
    ledger: Ledger,
    blocks: Blocks,
    found: Weighed,
) -> Weighed:
    """The flows, with those of the blocks that hold one switch brought into line with the pump's setpoint.

    If the switch comes a share f through an interval in which the tank gains G, and itself adds J to that
    gain over a whole interval, it comes at the volume V + f (G - J (1 - f)).
    """
    flows, variance = found.flows.copy(), found.variance.copy()
    for chosen, gains, stated in _like_switches(site, balance, courses, ledger, blocks):
        at, spans = blocks.interval[chosen], blocks.spans[chosen]
        start, gain, jump = (
            ledger.stored[at],
            ledger.stored[at + 1] - ledger.stored[at],
            2 * balance.sign * gains,
        )
        share = 0.5 - (flows[chosen] - blocks.flows[chosen]) * spans / (2 * gains)
        doubt = np.sqrt(variance[chosen]) * spans / np.abs(2 * gains) + 1e-12
        slope = (flows[(chosen + 1).clip(max=len(flows) - 1)] - flows[(chosen - 1).clip(0)]) / 2
        blur = np.abs(gain - jump * (1 - 2 * share)) * doubt + np.abs(jump) * doubt**2
        # The unknown flow either holds through an interval, as in a model, or glides, as in a town.
        fits = [
            (setpoint, bend)
            for bend in (jump, jump - balance.sign * slope * spans / 2)
            if (setpoint := _setpoint(start + share * (gain - bend * (1 - share)), blur, found.noise, stated))
        ]
        if not fits:
            continue
        (_, target, scatter), bend = min(fits, key=lambda fit: fit[0])
        shares = share[:, None] + doubt[:, None] * _TRIALS
        volumes = start[:, None] + shares * (gain[:, None] - bend[:, None] * (1 - shares))
        misses = (volumes - target) ** 2 / (scatter + (0.05 * blur[:, None]) ** 2)
        # One switch in a hundred is taken to be by hand, at any level.
        odds = np.exp(-(_TRIALS**2) / 2) * (np.exp(-misses / 2) + 1e-4) * (np.abs(shares - 0.5) < 0.5)
        odds[:, len(_TRIALS) // 2] += 1e-300
        odds /= odds.sum(axis=1, keepdims=True)
        mean = odds @ _TRIALS
        flows[chosen] -= mean * doubt * 2 * gains / spans
        # No clue to the time of the switch takes away the noise of the two levels.
        least = np.minimum(variance[chosen], 2 * found.noise / spans**2)
        variance[chosen] = np.maximum(variance[chosen] * (odds @ _TRIALS**2 - mean**2), least)
    shrunk = np.sqrt(np.divide(variance, found.variance, out=np.ones(len(flows)), where=found.variance > 0))
    return replace(found, flows=flows, variance=variance, linked=found.linked * shrunk[1:] * shrunk[:-1])


def _like_switches(
    site: Site, balance: Balance, courses: Mapping[str, Course], ledger: Ledger, blocks: Blocks
) -> Iterator[tuple[Indices, Floats, float | None]]:
    """The blocks in which only the same stage starts, or stops; their gains; and the site's setpoint."""
    lone = np.flatnonzero(blocks.basis == Basis.SWITCH)
    for guesses in ledger.guesses if len(lone) and len(balance.tanks) == 1 else ():
        course, pump = courses[guesses.name], site.pumps.get(guesses.name)
        assert course.changes is not None
        block = lone[np.searchsorted(blocks.interval[lone], guesses.intervals).clip(0, len(lone) - 1)]
        before, after = course.changes.before[guesses.changes], course.changes.after[guesses.changes]
        lasts = (course.changes.stops - course.changes.starts)[guesses.changes]
        usable = (blocks.interval[block] == guesses.intervals) & (lasts > 0.9 * blocks.spans[block])
        usable &= np.isclose(ledger.less[guesses.intervals], np.abs(guesses.gains)) & (guesses.gains != 0)
        if course.is_metered:
            on = 0.1 * np.maximum(before, after)
            before, after = (before > on).astype(float), (after > on).astype(float)
        control = pump.control if pump and pump.control and pump.control.tank == balance.tanks[0] else None
        stages = control.stages(site) if control and not control.bands else []
        for was, now in {*zip(before[usable], after[usable], strict=True)}:
            stage = int(max(was, now)) - 1
            stated = stages[stage][int(now < was)] if abs(now - was) == 1 and stage < len(stages) else None
            if was != now:
                like = usable & (before == was) & (after == now)
                yield block[like], guesses.gains[like], stated


def _setpoint(
    reached: Floats, blur: Floats, noise: float, stated: float | None
) -> tuple[float, float, float] | None:
    """The misfit of the likeliest volume for these switches to come at, that volume, and its variance."""
    reached, blur = some(reached), some(blur)
    learn = len(reached) >= _FEWEST
    if not learn and stated is None:
        return None
    options = []
    for scatter in noise + np.mean(blur**2) * np.geomspace(1e-3 if learn else 1e-2, 100, 16):
        spread = scatter + blur**2
        centre = float(np.median(reached))
        for _ in range(3):
            weights = 1 / (spread + (reached - centre) ** 2 / 5)
            centre = float(np.average(reached, weights=weights))
        learnt = [(centre, 1 / np.sum(1 / spread), 2.0)] * learn
        for volume, unsure, penalty in learnt + ([] if stated is None else [(stated, 0.0, 0.0)]):
            misfit = np.sum(np.log(spread) / 2 + 5 * np.log1p((reached - volume) ** 2 / spread / 9))
            options.append((misfit + penalty, volume, scatter + unsure))
    return min(options)
