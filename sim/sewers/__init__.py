"""Sewers."""

from nivogram.sim.plant import Part


class Sewers(Part):
    pass
