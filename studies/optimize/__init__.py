"""The cheapest pump schedule.

A `Brief` says what is to be scheduled, minute by minute. A `LinearModel` of the site lets HiGHS draft a
timetable, which `timing` then fits to the minute against the site itself. Where the model is not exact,
`search` goes on from there until the time is up.
"""

from nivogram.studies.optimize.study import optimize

__all__ = ["optimize"]
