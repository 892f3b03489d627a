"""Fits the constants that a site file gives as guesses."""

from nivogram.studies.calibrate.study import calibrate

__all__ = ["calibrate"]
