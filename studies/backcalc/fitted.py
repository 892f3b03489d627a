"""The typical day of each unknown flow, as signals for a replay and as a site file for a run."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.patterns import Day, Pattern
from nivogram.model.pumps import Pump
from nivogram.model.signals import Patterned, Signal, Unknown
from nivogram.model.track import Floats, Track
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.estimate import Estimate
from nivogram.studies.backcalc.pumps import units_running


@dataclass(frozen=True, eq=False)
class TypicalDay:
    """Flows for equal parts of the local day."""

    flows: Floats
    #: For Saturday and Sunday, if they differ.
    weekend: Floats | None = None

    @property
    def mean_day(self) -> Floats:
        return self.flows if self.weekend is None else (5 * self.flows + 2 * self.weekend) / 7

    def for_one_unit(self, count: int) -> TypicalDay:
        """A pump cannot run backwards, so what noise puts below zero is taken off the rest."""

        def forwards(flows: Floats) -> Floats:
            return np.asarray(flows.clip(0) * max(flows.sum(), 0) / (flows.clip(0).sum() or 1) / count)

        return TypicalDay(forwards(self.flows), None if self.weekend is None else forwards(self.weekend))

    def signal(self) -> Signal:
        marks = tuple(np.arange(len(self.flows)) * (DAY / len(self.flows)))
        weekend = None if self.weekend is None else Day(marks, tuple(self.weekend))
        return Patterned(1.0, Pattern(Day(marks, tuple(self.flows)), weekend))


def typical_day(found: Estimate, step: float) -> TypicalDay:
    """At the site's step, if that divides the day. A time that was never logged gets the mean."""
    length = step if DAY % step == 0 else HOUR
    count, cells = int(DAY // length), found.cells
    slots, is_weekend = cells.slots(length), cells.weekdays >= 5
    alike = found.means(slots, count)
    apart = found.means(slots + count * is_weekend, 2 * count).reshape(2, count)
    if found.seconds.sum() >= 6.5 * DAY and not np.isnan(apart).any():
        # Weekends get a day of their own if that explains more than twice what chance would.
        misses = [
            np.nan_to_num(found.flows - fit) ** 2 @ found.seconds
            for fit in (alike[slots], apart[1 * is_weekend, slots])
        ]
        if (
            misses[0] - misses[1]
            > 2 * misses[1] / (found.seconds.sum() / DAY - 2) + 1e-12 * found.mean**2 * DAY
        ):
            return TypicalDay(apart[0], apart[1])
    return TypicalDay(np.nan_to_num(alike, nan=found.mean))


def first_volumes(analysis: Analysis, moment: float = 0.0) -> dict[str, float]:
    """What each tank with a gauge held at that time, within its limits."""
    record, volumes = analysis.record, {}
    for name, tank in record.site.tanks.items():
        if record.gauge(name):
            stored = record.stored(name)
            volumes[name] = float(
                np.interp(moment, stored.times, stored.values).clip(tank.dead_volume, tank.capacity)
            )
    return volumes


def site_file(analysis: Analysis, setpoints: dict[str, dict[str, Any] | None]) -> str:
    """A site file that extends the original with what the log showed. `setpoints` are controls by pump."""
    site = analysis.record.site
    origin = Path(site.origin.document.file)
    data: dict[str, Any] = {"extends": origin.resolve().as_posix()}
    # With another start, the site's own lists of values and elapsed times would fall on other dates.
    if analysis.record.planned.start == site.calendar.start:
        data |= _beginning(analysis)
    for found in analysis.estimates:
        section = found.balance.unknown.section
        day = typical_day(found, site.step)
        if section == "pumps":
            day = day.for_one_unit(site.pumps[found.name].count)
            _put(data, section, found.name, **_uncontrolled(site.pumps[found.name]))
        _put(data, section, found.name, flow=_signal(data, found.name, day))
    for name, pump in site.pumps.items():
        if name in analysis.courses:
            _put(data, "pumps", name, **_pump(analysis, name, setpoints.get(name)))
        elif name not in data.get("pumps", {}) and pump.curve is None and not _is_stated(pump.flow):
            _put(data, "pumps", name, flow="0 l/s")
    for section in ("demands", "inflows"):
        for name, element in getattr(site, section).items():
            if name in analysis.courses and isinstance(element.flow, Unknown):
                _put(
                    data,
                    section,
                    name,
                    flow=_signal(data, name, _mean_day(analysis, analysis.courses[name].flow)),
                )
    return _HEAD + "".join(_lines(data))


def _beginning(analysis: Analysis) -> dict[str, Any]:
    """The log's period and its first levels."""
    site = analysis.record.site
    data = {"start": site.calendar.start.isoformat(" ", "seconds"), "duration": _duration(site.duration)}
    for name, volume in first_volumes(analysis).items():
        tank = site.tanks[name]
        fill = f"{_down(100 * volume / tank.capacity)} %"
        _put(data, "tanks", name, level=f"{_down(tank.shape.level(volume))} m" if tank.shape else fill)
    return data


def _lines(data: dict[str, Any], indent: str = "") -> Iterator[str]:
    """As YAML. Lists and odd words are written as JSON, which YAML reads as well."""
    for key, value in data.items():
        if isinstance(value, dict):
            yield f"{indent}{_word(key)}:\n"
            yield from _lines(value, indent + "  ")
        else:
            yield f"{indent}{_word(key)}: {_word(value)}\n"


def _word(value: object) -> str:
    is_plain = isinstance(value, str) and re.fullmatch(
        r"(?!(?i:null|true|false)$)[A-Za-z_]\w*|-?[\d.]+ [\w/%]+", value
    )
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)


_HEAD = "# Fitted to a log by `nivogram backcalc`. Run it as it is, or paste its blocks into the site file.\n"


def _pump(analysis: Analysis, name: str, control: dict[str, Any] | None) -> dict[str, Any]:
    """What a run needs of a pump that the site file left to the log: its flow, and when it runs."""
    pump, course, end = (
        analysis.record.site.pumps[name],
        analysis.courses[name],
        analysis.record.site.duration,
    )
    has_flow, has_hours = (
        pump.curve is not None or _is_stated(pump.flow),
        pump.runs is not None or pump.control,
    )
    if course.readings is None or (has_flow and has_hours):
        return {}
    if control or has_hours:
        running = units_running(course, pump).total(end)
        flow = (
            {} if has_flow or not running else {"flow": f"{1000 * course.flow.total(end) / running:.5g} l/s"}
        )
        return flow | ({} if has_hours else {"control": control})
    if pump.curve is not None:
        return {}
    day = _mean_day(analysis, course.flow).for_one_unit(pump.count)
    return {"flow": _table(day.flows)} if course.is_metered or not has_flow else _logged_hours(analysis, name)


def _logged_hours(analysis: Analysis, name: str) -> dict[str, Any]:
    """A timetable that pumps as much in each hour of the day as the log does on average."""
    units = _mean_day(analysis, analysis.courses[name].units, HOUR).flows
    minutes = np.diff(np.round(np.append(0, np.cumsum(units * 60))))
    # Alternate hours put their extra unit last and first, so that two part-runs join into one.
    by_minute = np.concatenate(
        [(m // 60 + (np.arange(60) < m % 60))[:: 1 if hour % 2 else -1] for hour, m in enumerate(minutes)]
    )
    starts = np.flatnonzero(np.diff(by_minute, prepend=-1))
    runs = [
        {"hours": f"{_clock(60.0 * start)}-{_clock(60.0 * stop)}", "units": int(by_minute[start])}
        for start, stop in zip(starts, [*starts[1:], 24 * 60], strict=True)
        if by_minute[start]
    ]
    return {"runs": runs}


def _mean_day(analysis: Analysis, track: Track, length: float | None = None) -> TypicalDay:
    site = analysis.record.site
    length = length or (site.step if DAY % site.step == 0 else HOUR)
    wall = site.calendar.clock(np.arange(0, DAY, length))
    edges, slots = np.append(wall.times, site.duration), (wall.time_of_day // length).astype(int)
    volumes, seconds = (
        np.bincount(slots, np.diff(v), int(DAY // length)) for v in (track.integral(edges), edges)
    )
    mean = np.full(len(seconds), volumes.sum() / site.duration)
    return TypicalDay(np.divide(volumes, seconds, out=mean, where=seconds > 1e-3))


def _uncontrolled(pump: Pump) -> dict[str, None]:
    return dict.fromkeys(pump.given("runs", "control", "speed"))


def _is_stated(flow: Signal | None) -> bool:
    return flow is not None and not isinstance(flow, Unknown)


def _signal(data: dict[str, Any], name: str, day: TypicalDay) -> dict[str, Any]:
    """A mean and a named pattern. Factors cannot be negative, so a flow that turns round is a clock table."""
    mean = day.mean_day.mean()
    if (
        not mean
        or (day.flows / mean < 0).any()
        or (day.weekend is not None and (day.weekend / mean < 0).any())
    ):
        return _table(day.mean_day)
    factors = {"hourly": day.flows} | ({} if day.weekend is None else {"weekend": day.weekend})
    data.setdefault("patterns", {})[f"{name}_fitted"] = {
        key: (v / mean).round(5).tolist() for key, v in factors.items()
    }
    return {"mean": f"{1000 * mean:.7g} l/s", "pattern": f"{name}_fitted"}


def _table(flows: Floats) -> dict[str, Any]:
    return {_clock(part * DAY / len(flows)): f"{1000 * flow:z.6g} l/s" for part, flow in enumerate(flows)}


def _put(data: dict[str, Any], section: str, name: str, **values: Any) -> None:
    if values:
        data.setdefault(section, {}).setdefault(name, {}).update(values)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _duration(seconds: float) -> str:
    size, unit = next((pair for pair in ((HOUR, "h"), (60, "min")) if seconds % pair[0] == 0), (1, "s"))
    return f"{seconds / size:.10g} {unit}"


def _down(value: Any) -> str:
    """Rounded so that a full tank is not overfull."""
    return f"{np.floor(float(value) * 1e5 + 1e-6) / 1e5:.10g}"
