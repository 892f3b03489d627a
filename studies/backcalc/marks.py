"""Says where a log was doubtful and what was done about it: as events, and as warnings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from nivogram.model.calendar import say_duration
from nivogram.model.errors import listed
from nivogram.model.series import split_name
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.estimate import Estimate
from nivogram.studies.backcalc.ledger import Basis

REASONS = {
    Basis.SPARSE: "the readings are further apart than the step",
    Basis.SWITCH: "a pump switched between two readings",
    Basis.GAP: "the level had a gap",
    Basis.FAULT: "the level was faulty",
    Basis.STALLED: "the readings stood still",
    Basis.UNLOGGED: "readings were missing",
    Basis.FULL: "the tank was full",
    Basis.DRY: "the tank was dry",
}
_FAULTS = {
    "sentinel": "error code",
    "out of range": "impossible value",
    "spike": "spike",
    "frozen": "frozen spell",
    "jump": "jump",
    "gap": "gap",
}


def events_of(analysis: Analysis, others: list[tuple[float, float, str, str, str]]) -> pd.DataFrame:
    """Each suspect stretch of a series and each stretch of a flow that is not measured, with its end."""
    rows = list(others)
    for series, cleaned in analysis.record.cleaned.items():
        for suspect in cleaned.suspects:
            left_out = f": {_counted(suspect.readings, 'reading')} left out" * bool(suspect.readings)
            rows.append((suspect.start, suspect.stop, split_name(series)[0], suspect.why, series + left_out))
    for found in analysis.estimates:
        rows += [(start, stop, found.name, mark, REASONS[why]) for start, stop, mark, why in _spells(found)]
    table = pd.DataFrame(rows, columns=["time", "until", "element", "event", "detail"])
    table = table.sort_values("time", kind="stable", ignore_index=True)
    for column in ("time", "until"):
        table[column] = analysis.record.site.calendar.index(table[column].to_numpy(dtype=float))
    return table[["time", "element", "event", "detail", "until"]]


def _spells(found: Estimate) -> Iterator[tuple[float, float, str, Basis]]:
    is_missing = np.isnan(found.flows)
    starts = np.flatnonzero(np.diff(2 * found.basis + is_missing, prepend=-1))
    edges = found.cells.edges[np.append(starts, len(is_missing))]
    for place in np.flatnonzero(found.basis[starts]):
        mark = "missing" if is_missing[starts[place]] else "estimated"
        yield edges[place], edges[place + 1], mark, Basis(found.basis[starts[place]])


def warnings_of(analysis: Analysis) -> Iterator[str]:
    record = analysis.record
    yield from record.notes
    for series, cleaned in record.cleaned.items():
        if counts := Counter(_FAULTS[suspect.why] for suspect in cleaned.suspects):
            faults = listed(_counted(count, fault) for fault, count in counts.items())
            readings = sum(suspect.readings for suspect in cleaned.suspects)
            yield f"{series} has {faults}." + f" Left out: {_counted(readings, 'reading')}." * bool(readings)
    for tank in filter(record.gauge, record.site.tanks):
        trace = record.trace(series := record.gauge(tank) or "")
        if len(trace.times) > 12 and not trace.largest:
            yield f"{series} never changes. If its gauge is dead, the flows found from it are wrong."
    for found in analysis.estimates:
        yield from _unmeasured(analysis, found)
        yield from _too_seldom(analysis, found)
        yield from _kept_jumps(analysis, found)
    for name, course in analysis.courses.items():
        if course.source == "level control":
            yield f"The runs of {name} are not logged. They are inferred from the level that controls it."
    for name, rating in analysis.rated.items():
        yield (
            f"The flow of {name} is not given. From the level at {len(rating.times)} switches it "
            f"is taken as {1000 * rating.flow:.4g} l/s a unit, give or take {1000 * rating.error:.2g}."
        )


def _unmeasured(analysis: Analysis, found: Estimate) -> Iterator[str]:
    site = analysis.record.site
    spells = [spell for spell in _spells(found) if spell[3] > Basis.SWITCH]
    for mark in ("missing", "estimated"):
        chosen = [spell for spell in spells if spell[2] == mark]
        lasting = sum(stop - start for start, stop, _, _ in chosen)
        if lasting < site.step / 10:
            continue
        why = listed(dict.fromkeys(REASONS[spell[3]] for spell in chosen), "or")
        first, longest = site.calendar.say(chosen[0][0]), say_duration(site.backcalc.longest_gap)
        what = f"{found.name} is {mark} for {say_duration(lasting)}, first at {first}, where {why}."
        if mark == "missing":
            what += f" Gaps of over {longest} are left out of totals and coefficients."
        yield what


def _kept_jumps(analysis: Analysis, found: Estimate) -> Iterator[str]:
    record = analysis.record
    for series in (record.gauge(tank) or "" for tank in found.balance.tanks):
        starts = np.array([one.start for one in record.cleaned[series].suspects if one.why == "jump"])
        cells = np.searchsorted(found.cells.edges[:-1], starts, "right") - 1
        if len(kept := starts[found.basis[cells] <= Basis.SWITCH]):
            yield (
                f"The jump of {series} at {record.site.calendar.say(kept[0])} is counted as water, as in a "
                f"fire or an inrush. If the gauge was reset then, {found.name} is wrong for that interval."
            )


def _too_seldom(analysis: Analysis, found: Estimate) -> Iterator[str]:
    """A pump that can cross the whole range of its tank between two readings may have run unseen."""
    ledger = found.ledger
    for guesses in ledger.guesses if found.balance.tanks else ():
        course = analysis.courses[guesses.name]
        moved = 2 * np.abs(guesses.gains[ledger.basis[guesses.intervals] == Basis.SWITCH])
        if course.source == "level control" and course.readings:
            moved = course.each.values * course.readings.spacing
        if len(moved) and np.median(moved) > 1.3 * ledger.swing:
            yield (
                f"{guesses.name} can run and rest between two readings, so {found.name} is rough. "
                "Log more often, or log each switch."
            )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
