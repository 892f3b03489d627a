"""The volumes that each tank must keep to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import Brief, Ints
from nivogram.studies.optimize.problem.linear_model import LinearModel

ROUNDING = 1e-6  # m3
#: A solver's tank is dry, or full, a little before it is.
_FLOOR_MARGIN, _TOP_MARGIN = 0.003, 0.0002  # m
#: A tank that starts outside its band gets this many times the least time to return, and these minutes more.
_GRACE, _GRACE_MINUTES = 1.25, 30


@dataclass(frozen=True)
class Bound:
    """A volume not to pass, and what passing it is called."""

    volume: float
    breach: str


@dataclass(frozen=True)
class Band:
    """The limits of one tank."""

    low: Bound
    high: Bound
    #: The volume to end at: no higher if the tank collects inflow, and otherwise no lower.
    target: float
    collects: bool
    #: For a tank that starts outside its band: until this minute it may go as far as this volume.
    grace: tuple[int, float] | None = None


@dataclass(frozen=True, eq=False)
class Limits:
    bands: tuple[Band, ...]
    minutes: int

    @cached_property
    def corridor(self) -> Floats:
        """The least and the most volume, by tank and edge."""
        corridor = np.empty((2, len(self.bands), self.minutes + 1))
        for band, low, high in zip(self.bands, *corridor, strict=True):
            low[:], high[:] = band.low.volume, band.high.volume
            if band.grace:
                until, furthest = band.grace
                low[:until], high[:until] = min(low[0], furthest), max(high[0], furthest)
            (high if band.collects else low)[-1] = band.target
        return corridor

    def excess(self, volumes: Floats) -> Floats:
        """How far below and how far above, by tank and edge. Inside the limits it is negative."""
        return np.array([self.corridor[0] - volumes, volumes - self.corridor[1]])

    def violation(self, volumes: Floats) -> float:
        """The m3 by which the limits are passed, summed over the spells in which they are."""
        excess = self.excess(volumes).ravel()
        if not (outside := excess > ROUNDING).any():
            return 0.0
        return float(
            np.maximum.reduceat(excess, np.flatnonzero(outside & np.diff(outside, prepend=False))).sum()
        )

    def with_grace(self, brief: Brief, model: LinearModel, marks: Ints, fastest: Floats) -> Limits:
        """Time to return for each tank that starts outside. `fastest` is the best way back, at the marks."""
        bands, tanks = list(self.bands), brief.site.tanks.values()
        for index, (band, tank, way) in enumerate(zip(self.bands, tanks, fastest, strict=True)):
            side = (way[0] > band.high.volume + ROUNDING) * 1 - (way[0] < band.low.volume - ROUNDING) * 1
            beyond = side * (way - (band.high if side > 0 else band.low).volume)
            if side and (back := int(np.argmax(beyond < 1e-6 * tank.capacity))):
                edge = (marks[back - 1] + marks[back]) / 2
                leeway = 5 * np.abs(model.lift[:, index]).max() + (
                    0 if model.is_exact else 0.02 * tank.capacity
                )
                furthest = way[beyond[:back].argmax()] + side * leeway
                furthest = np.clip(furthest, min(tank.dead_volume + ROUNDING, way[0]), tank.capacity)
                until = max(_GRACE * edge, marks[back]) + _GRACE_MINUTES
                bands[index] = replace(band, grace=(min(int(until), self.minutes), float(furthest)))
        return replace(self, bands=tuple(bands))

    def start_outside(self, volumes: Floats) -> bool:
        return bool((self.excess(volumes[:, None])[:, :, 0] > ROUNDING).any())


def limits_of(brief: Brief, model: LinearModel) -> Limits:
    site, collectors = brief.site, _collectors(brief.site, model)
    bands = []
    for index, (name, tank) in enumerate(site.tanks.items()):
        low, high = _bounds(brief, name, model.is_exact)
        # Whole minutes cannot land on a limit exactly, so a tank that starts on one may end just inside it.
        step = min(float(np.abs(model.lift[:, index]).max()), (high.volume - low.volume) / 2)
        if collectors[index]:
            target = min(max(tank.initial_volume, low.volume + step), high.volume)
        else:
            brim = tank.capacity - _TOP_MARGIN * _area(site, name)
            target = max(min(tank.initial_volume, high.volume - step if high.breach else brim), low.volume)
        if model.is_exact and not model.lift[:, index].any():
            target = (high if collectors[index] else low).volume  # no schedule alters where it ends
        bands.append(Band(low, high, target, collectors[index]))
    return Limits(tuple(bands), brief.minutes)


def _bounds(brief: Brief, name: str, is_exact: bool) -> tuple[Bound, Bound]:
    site, tank = brief.site, brief.site.tanks[name]
    lows = [Bound(tank.dead_volume + (0 if is_exact else _FLOOR_MARGIN * _area(site, name)), "runs dry")]
    highs = [
        Bound(np.inf if name in brief.brimming else tank.capacity, "" if tank.inlet_valve else "overflows")
    ]

    def add(bounds: list[Bound], volume: float, breach: str) -> None:
        bounds.append(Bound(volume, f"{breach} ({tank.say(volume)})"))

    if tank.fire_reserve:
        add(lows, tank.volume_at(tank.fire_reserve), "falls below its fire reserve")
    if tank.keep:
        add(lows, tank.volume_at(tank.keep[0]), "falls below its band")
        if (top := tank.volume_at(tank.keep[1])) < tank.capacity:
            add(highs, top, "rises above its band")
    for pump_name, pump in site.pumps.items():
        for override in pump.overrides:
            if override.tank == name:
                side = 1 if override.below else -1
                volume = override.stage(site)[0] + side * 1e-4 * tank.capacity
                add(lows if side > 0 else highs, volume, f"trips an override of {pump_name}")
    return max(lows, key=lambda bound: bound.volume), min(highs, key=lambda bound: bound.volume)


def _area(site: Site, name: str) -> float:
    tank = site.tanks[name]
    return tank.capacity / float(tank.shape.level(tank.capacity)) if tank.shape else tank.capacity


def _collectors(site: Site, model: LinearModel) -> list[bool]:
    """A tank collects if a pump can lower it, and it fills by itself or only passes such water on."""
    if site.network and site.network.solver == "epanet":
        return [False] * len(site.tanks)
    drift = model.drift.mean(axis=1)
    lowered, raised = ((model.moves & (side * model.lift > 0)).any(axis=0) for side in (-1, 1))
    is_still = np.abs(drift) <= (1e-6 if model.is_exact else 0.05) * np.abs(model.lift).max(axis=0)
    joined = np.linalg.matrix_power(model.moves.T @ model.moves, max(len(drift), 1))
    fills = np.where(is_still, joined @ drift > 0, drift > 0)
    return [bool(each) for each in lowered & (fills | ~raised)]
