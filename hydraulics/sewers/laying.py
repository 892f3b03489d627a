"""Choosing the pipe of one reach, and laying it in the ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from nivogram.hydraulics.sections import Circular, Conduit
from nivogram.hydraulics.sewer_limits import Limits
from nivogram.hydraulics.sewers.walls import Wall

SLOPE_STEP = 1e-4  # slopes at a limit are rounded to this, on its safe side
LEAST_DROP = 0.5  # m, used even if the trench has no room for it


@dataclass(frozen=True)
class Run:
    """The ground over a reach, and the level of the crown that it starts from."""

    length: float
    upper_ground: float
    lower_ground: float
    crown: float


@dataclass(frozen=True)
class Laid:
    """A pipe in the ground. Fall that its slope may not take is lost in equal drops along it."""

    sewer: Conduit
    run: Run
    drops: int
    dropped: float

    @property
    def diameter(self) -> float:
        return self.sewer.section.height

    @property
    def lower_crown(self) -> float:
        return self.run.crown - self.sewer.slope * self.run.length - self.dropped

    @property
    def trench(self) -> float:
        """The greatest depth of the invert below the ground."""
        run = self.run
        rise = (run.lower_ground - run.upper_ground) / run.length
        return max(run.upper_ground + rise * along - level for along, level in self.invert())

    def invert(self) -> list[tuple[float, float]]:
        """The corners of the invert, as distance and level. Each drop stands where the cover runs out."""
        run, slope = self.run, self.sewer.slope
        start = run.crown - self.diameter
        corners = [(0.0, start)]
        for done in range(self.drops):
            drop = self.dropped / self.drops
            cover_loss = (run.upper_ground - run.lower_ground) / run.length - slope
            along = run.length - (self.drops - done) * drop / cover_loss
            level = start - slope * along - done * drop
            corners += [(along, level), (along, level - drop)]
        return [*corners, (run.length, self.lower_crown - self.diameter)]


@dataclass(frozen=True)
class Rules:
    """What a network is built from and held to."""

    limits: Limits
    wall: Wall
    diameters: Sequence[float]

    def lay(self, run: Run, diameter: float, slope: float | None) -> Laid:
        """Lay a pipe as shallow as the limits allow, at `slope` if that is given."""
        limits, pipe = self.limits, Circular(diameter)
        fall = run.crown - (run.lower_ground - limits.min_cover)
        if slope is None:
            flattest = math.ceil(self.wall.slope_for(pipe, limits.min_velocity) / SLOPE_STEP) * SLOPE_STEP
            steepest = math.floor(self.wall.slope_for(pipe, limits.max_velocity) / SLOPE_STEP) * SLOPE_STEP
            slope = max(flattest, min(fall / run.length, steepest))
        dropped = max(round(fall - slope * run.length, 9), 0.0)
        # A drop takes the pipe from its least cover down to at most the deepest trench.
        room = max(limits.max_trench - limits.min_cover - diameter, LEAST_DROP)
        drops = math.ceil(dropped / room)
        return Laid(self.wall.conduit(pipe, slope), run, drops, dropped)

    def carries(self, laid: Laid, flow: float) -> bool:
        """Whether a pipe takes `flow` within the greatest filling."""
        return flow <= min(laid.sewer.flow_at(self.limits.max_filling * laid.diameter), laid.sewer.capacity)
