"""Pump schedules: a row for each run of one unit, in seconds from the start."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from nivogram.model import text, units
from nivogram.model.calendar import DAY
from nivogram.model.cells import from_text
from nivogram.model.errors import InputError, Place, suggest
from nivogram.model.site import Site
from nivogram.model.track import Track

Schedule = Mapping[str, Sequence[tuple[float, float]]]

COLUMNS = ("pump", "start_s", "stop_s")
MAX_BYTES = 32 * 2**20


def read_schedule(path: Path, site: Site) -> Schedule:
    """The runs in a `schedule.csv`, also after a spreadsheet has saved it."""
    content = text.decode(text.read_bytes(path, MAX_BYTES))
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(content, newline=""), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]
        except csv.Error as error:
            raise InputError(f"is not a table ({error}).", Place(path, reader.line_num)) from None
        for first, (_, header) in enumerate(rows):
            if set(COLUMNS) <= set(names := [cell.lower() for cell in header]):
                places = [names.index(column) for column in COLUMNS]
                schedule: dict[str, list[tuple[float, float]]] = {}
                for line, row in rows[first + 1 :]:
                    cells = [row[place] if place < len(row) else "" for place in places]
                    pump, start, stop = _run(cells, site, Place(path, line), separator)
                    schedule.setdefault(pump, []).append((start, stop))
                return schedule
    raise InputError(f"needs the columns {','.join(COLUMNS)}.", Place(path, 1))


def as_plan(schedule: Schedule, site: Site, period: float, place: Place | None = None) -> dict[str, Track]:
    """How many units of every pump run, with the schedule repeated to the end of the run.

    It repeats after `period`, or if it is longer than that, after the whole days that it takes.
    """
    if unknown := [name for name in schedule if name not in site.pumps]:
        raise InputError(f'there is no pump "{unknown[0]}". {suggest(unknown[0], site.pumps)}', place)
    last = max((stop for runs in schedule.values() for _, stop in runs), default=0.0)
    if last > period or not period:
        period = max(math.ceil(last / DAY), 1) * DAY
    shifts = np.arange(site.duration // period + 1) * period
    plan = {}
    for name, pump in site.pumps.items():
        runs = np.array(schedule.get(name, ()), dtype=float).reshape(-1, 2)
        plan[name] = track = Track.during((shifts[:, None, None] + runs).reshape(-1, 2))
        if (most := track.values.max()) > pump.count:
            when = track.times[track.values.argmax()]
            what = f"{most:g} runs of {name} overlap at {when:g} s, but its count is {pump.count}."
            raise InputError(f"{what} Shorten or remove one.", place)
    return plan


def _run(cells: list[str], site: Site, place: Place, separator: str) -> tuple[str, float, float]:
    pump = from_text(cells[0])
    if pump not in site.pumps:
        raise InputError(f'there is no pump "{pump}". {suggest(pump, site.pumps)}', place)
    times = []
    for column, cell in zip(COLUMNS[1:], cells[1:], strict=True):
        if separator != "," and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell):
            raise InputError(
                f'{column} is "{cell}", which may have a thousands point. Write it without.', place
            )
        try:
            times.append(
                units.to_si(cell.removesuffix("s"), units.Kind("the seconds from the start", "3600"))
            )
        except units.UnitError as error:
            raise InputError(f"{column} {error}", place) from None
    if not 0 <= times[0] <= times[1]:
        raise InputError("a run must start at 0 s or later and stop after that. Split one that wraps.", place)
    return pump, times[0], times[1]
