"""The faults and doubts that a caller may want to tell from the rest, such as one that reads a growing file.

Errors are caught by class. Notes are text, and those below are found among a log's with `isinstance`.
"""

from __future__ import annotations

from nivogram.model.errors import InputError


class SpoiltRowError(InputError):
    """A fault that lies in one row alone, such as a line cut short by a power cut. `place` has its line."""


class RepeatedHourNote(str):
    """The log has the hour that summer time repeats only once, so which of the two it is was guessed."""


class SkippedHourNote(str):
    """The log runs through the hour that summer time skips, so its clock is taken to stay on winter time."""


class UndatedNote(str):
    """The log has clock times without dates, so its first day is taken from the site."""
