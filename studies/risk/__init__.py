"""Ensembles: the chance of running dry or spilling, and a band on each level."""

from nivogram.studies.risk.study import risk

__all__ = ["risk"]
