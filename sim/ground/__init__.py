"""Wells and mine drainage."""

from nivogram.sim.ground.lifts import Lifts
from nivogram.sim.ground.sumps import Sumps
from nivogram.sim.ground.wells import Ground

__all__ = ["Ground", "Lifts", "Sumps"]
