"""Series put in order, with one value an instant, and joined across files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from nivogram.ingest.reading.grid import Flags, Floats, Integers, counted, quoted
from nivogram.ingest.reading.headings import conversion, is_unit, split_heading
from nivogram.model.errors import InputError, Place, listed

#: The share of a series' rows that may contradict another at the same time before the times are in doubt.
MOST_CONTRADICTED = 0.2


@dataclass(frozen=True)
class Trace:
    """One series of one file or several. The columns of a wide table share their `times`."""

    name: str
    #: Nanoseconds since 1970 UTC.
    times: Integers
    values: Floats
    unit: str
    file: str
    #: The times at which it has a word and not a number, by word.
    words: dict[str, Integers] = field(default_factory=dict)


@dataclass(frozen=True)
class Order:
    """How to sort some rows by time and keep one of each instant."""

    rows: Integers | slice
    #: Whether each sorted row is the last of its instant. None if no instant comes twice.
    last: Flags | None
    times: Integers

    @classmethod
    def of(cls, times: Integers) -> Order:
        if (times[1:] > times[:-1]).all():
            return cls(slice(None), None, times)
        # Of two rows with one time the later is kept, and in a log that runs backwards that is the upper.
        backwards = np.sign(np.diff(times)).sum() < 0
        rows = np.arange(len(times))[:: -1 if backwards else 1]
        rows = rows[np.argsort(times[rows], kind="stable")]
        last = np.append(np.diff(times[rows]) > 0, True)
        return cls(rows, None if last.all() else last, times[rows][last])

    def apply(self, values: Floats) -> tuple[Floats, Integers]:
        """The last number of each instant, and the instants at which another number was passed over."""
        values = values[self.rows]
        if self.last is None:
            return values, self.times[:0]
        instant: Integers = np.cumsum(self.last) - self.last
        given = ~np.isnan(values)
        instant, values = instant[given], values[given]
        final = np.append(np.diff(instant) > 0, True)[: len(instant)]
        kept = np.full(len(self.times), np.nan)
        kept[instant[final]] = values[final]
        return kept, self.times[instant[~np.isclose(values, kept[instant], rtol=1e-6, atol=0)]]


def in_order(traces: Sequence[Trace], zone: tzinfo, notes: list[str]) -> list[Trace]:
    """The series of one table, each sorted and with one value an instant."""
    orders: dict[int, Order] = {}
    done, contradicted = [], {}
    for trace in traces:
        order = orders[id(trace.times)] = orders.get(id(trace.times)) or Order.of(trace.times)
        values, clashes = order.apply(trace.values)
        done.append(replace(trace, times=order.times, values=values))
        # A row number differs wherever a row is repeated, and contradicts nothing.
        if clashes.size and not _is_row_number(trace.values):
            contradicted[trace.name] = clashes
            if len(clashes) > max(3, MOST_CONTRADICTED * len(trace.times)):
                raise _contradiction(trace, clashes, zone)
    repeated = sum(len(order.last) - len(order.times) for order in orders.values() if order.last is not None)
    file = Path(traces[0].file).name if traces else ""
    if contradicted:
        notes.append(_kept_the_last(contradicted, file, zone))
    elif repeated:
        notes.append(f"Merged {counted(repeated, 'row')} of {file} into others with the same time.")
    return done


def _is_row_number(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 2 and abs(steps[0]) == 1 and bool((steps == steps[0]).all())


def _contradiction(trace: Trace, clashes: Integers, zone: tzinfo) -> InputError:
    return InputError(
        f"{quoted(trace.name)} has different values for the same time in {len(clashes):,} of "
        f"{len(trace.times):,} rows, first at {_shown(clashes[0], zone)}. The times may have lost their "
        "seconds, their date, or AM and PM. Export them in full, or give --time-column.",
        Place(trace.file),
    )


def _kept_the_last(contradicted: dict[str, Integers], where: str, zone: tzinfo) -> str:
    times = np.unique(np.concatenate(list(contradicted.values())))
    return (
        f"In {where}, {listed(map(quoted, contradicted), most=4)} had different values for the same time "
        f"({counted(len(times), 'time')}, first {_shown(times[0], zone)}). The later one is kept."
    )


def _shown(instant: int, zone: tzinfo) -> str:
    return f"{pd.Timestamp(int(instant), tz='UTC').tz_convert(zone):%Y-%m-%d %H:%M:%S}"


def joined(tables: Iterable[Sequence[Trace]], zone: tzinfo, notes: list[str]) -> list[Trace]:
    """The series of several tables, with those of one name made one."""
    pieces: dict[str, list[Trace]] = {}
    for traces in tables:
        keys = [_key(trace.name) for trace in traces]
        twice = set(pd.Index(keys)[pd.Index(keys).duplicated()])
        for key, trace in zip(keys, traces, strict=True):
            pieces.setdefault(f"\n{trace.name}" if key in twice else key, []).append(trace)
    done: list[Trace] = []
    contradicted = {}
    for parts in pieces.values():
        whole, clashes = _joined(parts) if parts[1:] else (parts[0], parts[0].times[:0])
        shortest = min(len(part.times) for part in parts)
        if whole is None or len(clashes) > max(3, shortest / 2):
            apart = [replace(part, name=f"{Path(part.file).name} {part.name}") for part in parts]
            notes.append(
                f"The files disagree on {quoted(parts[0].name)} throughout, so each one's is kept apart, "
                f"as {listed((quoted(part.name, 100) for part in apart), most=3)}. "
                "To read one alone, name its file, or give --sheet."
            )
            done += apart
            continue
        done.append(whole)
        if clashes.size:
            contradicted[whole.name] = clashes
    if contradicted:
        notes.append(_kept_the_last(contradicted, "files that overlap", zone))
    return done


def _key(name: str) -> str:
    """What is left of a name that one export writes as `Level (m)` and the next as `LEVEL [cm]`."""
    bare, unit = split_heading(name)
    return " ".join((bare if is_unit(unit) else name).casefold().split())


def _joined(parts: list[Trace]) -> tuple[Trace | None, Integers]:
    """One series from its pieces, or None if their units cannot be made one. The newest piece prevails."""
    parts = sorted(parts, key=lambda part: part.times.max(initial=0))
    named = next((part for part in parts if part.unit), parts[0])
    factors = [conversion(part.unit or named.unit, named.unit) for part in parts]
    times = np.concatenate([part.times for part in parts])
    if None in factors:
        return None, times[:0]
    order = Order.of(times)
    values, clashes = order.apply(
        np.concatenate([p.values * (f or 1) for p, f in zip(parts, factors, strict=True)])
    )
    said = {word for part in parts for word in part.words}
    words = {
        word: np.concatenate([part.words[word] for part in parts if word in part.words]) for word in said
    }
    return replace(named, times=order.times, values=values, words=words), clashes
