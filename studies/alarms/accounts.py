"""The flows that readings give without any guess: by a meter, or by the balance of a zone's tanks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from nivogram.model.errors import InputError
from nivogram.model.signals import Unknown
from nivogram.model.track import Floats
from nivogram.studies.backcalc.courses import Course, Flags
from nivogram.studies.backcalc.known import course_of
from nivogram.studies.backcalc.ledger import Basis, ledger_of
from nivogram.studies.backcalc.record import Record, with_values
from nivogram.studies.backcalc.zones import Balance, Leg, balances


@dataclass(frozen=True, eq=False)
class Account:
    name: str
    is_demand: bool
    #: The times of the readings, and the volume that had passed by each.
    times: Floats
    passed: Floats
    #: For each interval, whether it is free of gaps, faults and switches at an unknown moment.
    is_sound: Flags
    tanks: tuple[str, ...] = ()
    #: The unmetered pumps, and what the flow seems to gain from each unit that they fail to deliver.
    pumps: Mapping[str, tuple[Course, float]] = field(default_factory=dict)


def accounts_of(record: Record) -> Iterator[Account]:
    """What the readings cannot give is left out; back-calculation reports why."""
    for name in record.site.demands:
        if f"{name}.flow" in record.raw:
            with suppress(InputError):
                yield _metered(record, name)
    for balance in _balances(record):
        with suppress(InputError):
            yield _balanced(record, balance)


def _metered(record: Record, name: str) -> Account:
    trace, course = record.trace(f"{name}.flow"), course_of(record, Leg("demands", name, None, None), {})
    is_sound = np.ones(len(trace.spans), dtype=bool)
    is_sound[trace.gaps] = False
    return Account(name, True, trace.times, course.passed(trace.times), is_sound)


def _balanced(record: Record, balance: Balance) -> Account:
    courses = {leg.name: course_of(record, leg, {}) for leg in balance.known}
    ledger = ledger_of(record, balance, courses)
    is_sound = (ledger.basis == Basis.MEASURED) & (ledger.variance == 0)
    for tank in balance.tanks:
        # A gauge that has just frozen cannot be told yet, and under a running pump it looks like a burst.
        stored = record.stored(tank)
        last_move = stored.times[1:][stored.moves != 0].max(initial=0)
        is_sound &= ledger.times[1:] <= last_move
    pumps = {
        name: (course, balance.weight(name))
        for name, course in courses.items()
        if name in record.site.pumps and not course.is_metered
    }
    unknown = balance.unknown
    is_demand = unknown.section == "demands"
    return Account(unknown.name, is_demand, ledger.times, ledger.passed, is_sound, balance.tanks, pumps)


def _balances(record: Record) -> list[Balance]:
    """A flow that the site file only states is checked as well, wherever the levels can tell it."""
    site = record.site
    try:
        found = balances(record, by_zone=site.network is not None)
    except InputError:
        return []
    for section in () if site.network else ("demands", "inflows"):
        for name, element in getattr(site, section).items():
            if f"{name}.flow" not in record.raw and not isinstance(element.flow, Unknown):
                with suppress(InputError):
                    opened = with_values(site, section, name, flow=Unknown())
                    found, site = balances(replace(record, site=opened)), opened
    return found
