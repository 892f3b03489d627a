"""Wells and mine inflows."""

from nivogram.sim.plant import Part


class Ground(Part):
    pass
