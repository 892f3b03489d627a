"""The heads in the wells of one aquifer, as a function of what is pumped."""

from __future__ import annotations

import math

import numpy as np

from nivogram.hydraulics import aquifer as formulas
from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.model.wells import pumped_wells
from nivogram.sim.ground.images import strip_width, with_images
from nivogram.sim.ground.memory import UNFELT, Memory, fold

MAX_DISTANCES = 20_000_000
_DEEPEST = 1000.0  # m; no drawdown is larger, for the radius that depends on it


class WellField:
    """Arrays end in an axis over `pumped` for flows, and over `wells` for heads and drawdowns.

    Drawdowns are those of a confined aquifer, which add up. `heads` converts them for an unconfined one.
    """

    def __init__(self, site: Site, name: str, horizon: float) -> None:
        """`horizon` is the latest time at which a head is asked for."""
        self.name, self.aquifer = name, site.aquifers[name]
        self.wells = {key: well for key, well in site.wells.items() if well.aquifer == name}
        self.pumped = [key for key in pumped_wells(site) if key in self.wells]
        pumped = [self.wells[key] for key in self.pumped]
        #: Where each pumped well is among all.
        self.own = np.array([list(self.wells).index(key) for key in self.pumped], dtype=int)
        self._radii = np.array([well.radius for well in pumped], dtype=float)
        self._losses = np.array([(well.linear_loss, well.quadratic_loss) for well in pumped]).reshape(-1, 2).T
        self._skins = np.zeros((len(self.wells), len(pumped)))
        self._skins[self.own, np.arange(len(pumped))] = [
            self._skin(w.screen_length, w.radius) for w in pumped
        ]
        self._lay_out(site, horizon)
        self.memory = Memory(np.empty(0), np.empty((*self._skins.shape, 0)))
        self._prompt = self._skins
        if self.aquifer.storage and pumped:
            self.memory = fold(self.aquifer, self._distances, self._signs, horizon)
        elif not self._has_rule:
            self._prompt = self._steady(self._reach)

    def heads(self, remembered: Floats, flows: Floats) -> Floats:
        """The heads in the wells, from the memory's drawdowns and the flows of the moment."""
        prompt = self._by_rule(flows) if self._has_rule else flows @ self._prompt.T
        heads = self.aquifer.static_head - self._fall(remembered + prompt)
        heads[..., self.own] -= formulas.well_loss(flows, *self._losses)
        return heads

    @property
    def _has_rule(self) -> bool:
        aquifer = self.aquifer
        return isinstance(aquifer.influence_radius, str) and not aquifer.storage and aquifer.type != "leaky"

    def _fall(self, drawdown: Floats) -> Floats:
        """Goes on below the base, so that a search for the flow can come back from there."""
        if self.aquifer.type != "unconfined":
            return drawdown
        depth = self.aquifer.depth or 0.0
        wet = np.minimum(drawdown, depth / 2)
        return np.asarray(formulas.unconfined_drawdown(wet, depth) + 2 * (drawdown - wet))

    def _skin(self, screen: float | None, radius: float | None) -> float:
        if not (screen and radius and (depth := self.aquifer.depth)):
            return 0.0
        return formulas.penetration_skin(screen / depth, depth, radius) / (
            2 * math.pi * self.aquifer.conveyance
        )

    def _lay_out(self, site: Site, horizon: float) -> None:
        aquifer, places = self.aquifer, np.array([well.place for well in self.wells.values()])
        middle = complex(places.mean())
        width = strip_width(aquifer, middle)
        if aquifer.storage:
            spread = math.sqrt(4 * UNFELT * horizon * aquifer.conveyance / aquifer.storage)
            self._reach = min(spread, UNFELT * aquifer.leakage)
        elif aquifer.type == "leaky":
            self._reach = UNFELT * aquifer.leakage
        elif isinstance(aquifer.influence_radius, str):
            self._reach = float(self._rule(np.array(_DEEPEST)))
        else:  # beside a river, a far radius cancels between a well and its image
            self._reach = aquifer.influence_radius or 5000 * (width + np.abs(places - middle).max() + 1)
        is_strip = len(aquifer.boundaries) == 2 and aquifer.sectors(middle) is None
        if is_strip and 2 * self._reach / width * max(self._skins.size, 50) > MAX_DISTANCES:
            what = "needs too many image wells. Shorten the run, use fewer wells, or keep the nearer line."
            raise site.error(what, "aquifers", self.name, "boundaries")
        images, self._signs = with_images(aquifer, places[self.own], middle, self._reach)
        self._distances = np.maximum(np.abs(places[:, None, None] - images), self._radii[:, None])

    def _steady(self, reach: float | Floats) -> Floats:
        """The drawdown in each well for a unit flow from each."""
        aquifer = self.aquifer
        if aquifer.type == "leaky":
            each = formulas.hantush(1.0, aquifer.conveyance, 1.0, self._distances, math.inf, aquifer.leakage)
        else:
            each = formulas.thiem(1.0, aquifer.conveyance, self._distances, reach)
        return np.asarray(each @ self._signs + self._skins)

    def _rule(self, fall: Floats) -> Floats:
        depth = self.aquifer.depth or 0.0
        conductivity = self.aquifer.conveyance / depth
        if self.aquifer.influence_radius == "sichardt":
            return np.asarray(formulas.sichardt_radius(fall, conductivity))
        return np.asarray(formulas.kusakin_radius(fall, conductivity, depth))

    def _by_rule(self, flows: Floats) -> Floats:
        """Each cone reaches as far from its well's wall as the drawdown in that well says."""
        cases, which = np.unique(np.atleast_2d(flows), axis=0, return_inverse=True)
        found = np.zeros((len(cases), len(self.wells)))
        for case, drawdowns in zip(cases, found, strict=True):
            falls = np.full(len(case), _DEEPEST)  # from below, the search would stay at no cone at all
            for _ in range(200):
                drawdowns[:] = self._steady((self._radii + self._rule(falls))[:, None]) @ case
                before, falls = falls, np.abs(self._fall(drawdowns[self.own]))
                if np.abs(falls - before).max(initial=0.0) < 1e-9:
                    break
        return found[which.ravel()].reshape(*flows.shape[:-1], len(self.wells))
