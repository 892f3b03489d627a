"""A timetable as the rows of `schedule.csv`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import Brief
from nivogram.studies.optimize.problem.judging import Trial
from nivogram.studies.optimize.problem.rota import Rota, take_turns
from nivogram.studies.optimize.problem.simulation import quick_run, without_quality
from nivogram.studies.schedules import Schedule

Row = tuple[str, float, float, int]


def schedule_table(brief: Brief, trial: Trial) -> pd.DataFrame:
    """A row for each run of a unit. A schedule replaces every control, so it has the other pumps' too."""
    rows = [
        row
        for group, rota in zip(brief.groups, trial.rotas, strict=True)
        for row in _rows(group.name, rota, brief.edges)
    ]
    table = pd.DataFrame([*rows, *_others(brief, trial)], columns=["pump", "start_s", "stop_s", "unit"])
    table = table.sort_values("start_s", kind="stable", ignore_index=True)
    for end in ("start", "stop"):
        seconds = table[f"{end}_s"].to_numpy(dtype=float)
        table[end] = brief.site.calendar.index(seconds)
        table[f"{end}_s"] = seconds if (seconds % 1).any() else seconds.astype(np.int64)
    return table


def as_schedule(table: pd.DataFrame) -> Schedule:
    return {
        str(pump): list(zip(runs["start_s"], runs["stop_s"], strict=True))
        for pump, runs in table.groupby("pump")
    }


def _rows(name: str, rota: Rota, seconds: Floats) -> Iterator[Row]:
    for unit, switches in enumerate(rota, start=1):
        for start, stop in seconds[switches].reshape(-1, 2).tolist():
            yield name, start, stop, unit


def _others(brief: Brief, trial: Trial) -> Iterator[Row]:
    site, names = brief.site, brief.pumps[len(brief.groups) :]
    tracks = quick_run(without_quality(site), brief.plan(trial.timetable)).tracks if names else {}
    for name in names:
        pump, running = site.pumps[name], tracks[f"{name}.running"]
        within = running.times < site.duration
        counts = [*running.values[within].astype(int).tolist(), 0]
        rota = take_turns(pump, ((place, units, pump.count) for place, units in enumerate(counts)))
        yield from _rows(name, rota, np.append(running.times[within], site.duration))
