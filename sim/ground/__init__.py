"""Wells and mine drainage."""

from nivogram.sim.ground.wells import Ground

__all__ = ["Ground"]
