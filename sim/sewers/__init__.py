"""Sewers, weirs, catchments and outfalls."""

from nivogram.sim.sewers.part import Sewers

__all__ = ["Sewers"]
