"""One value of a site, taken through a range or a list."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from nivogram.model import units, yaml_text
from nivogram.model.calendar import DAY, HOUR
from nivogram.model.document import Document
from nivogram.model.errors import InputError, Place
from nivogram.model.fields import Fault
from nivogram.model.times import is_clock, parse_clock, parse_hours

MOST_VALUES = 1000
_USUAL_STEPS = 10
_RANGE = re.compile(r"(.+?)\s*\.\.\s*(.+?)(?:\s+by\s+(.+))?")
_FORMS = 'Write it like "demand_factor=0.8..1.4 by 0.1" or "tanks.R.area=[200 m2, 300 m2]".'


@dataclass(frozen=True)
class Sweep:
    path: str
    #: As a site file would have them, by their labels.
    values: dict[str, Any]
    place: Place

    @classmethod
    def parse(cls, text: str) -> Sweep:
        """`PATH=FROM..TO`, `PATH=FROM..TO by STEP` or `PATH=[A, B, C]`."""
        place = Place(f"--sweep {text}")
        path, _, written = (part.strip() for part in text.partition("="))
        try:
            values = _values(written, place) if path else []
        except (Fault, units.UnitError) as error:
            raise InputError(f"the range {error}", place) from None
        labelled = {_label(value): value for value in values}
        if len(labelled) < 2:
            raise InputError(f"it needs a path and two values or more. {_FORMS}", place)
        return cls(path, labelled, place)

    def changes(self, document: Document) -> Iterator[tuple[str, Document]]:
        """The change for each value. A clock time in the place of hours moves them all, to begin then."""
        present = _value_at(document.data, self.path)
        first = next(_starts(present), None)
        for label, value in self.values.items():
            if first is not None and is_clock(value):
                value = _moved(present, parse_clock(value) - first)
            change = document.setting(f"{self.path}={json.dumps(value, ensure_ascii=False)}")
            yield label, Document(change.data, change.file, dict.fromkeys([(), *change.places], self.place))

    def axis(self) -> tuple[list[float] | None, str]:
        """The values as numbers and their unit, if they are numbers in one unit."""
        with suppress(units.UnitError):
            numbers, written = zip(*map(units.split, self.values), strict=True)
            if len(set(written)) == 1 and not any(map(is_clock, self.values)) and ":" not in written[0]:
                return list(numbers), written[0]
        return None, ""


def _values(written: str, place: Place) -> list[Any]:
    if written.startswith("["):
        listed = yaml_text.parse(written, place.file)[0]
        return listed if isinstance(listed, list) else []
    if not (found := _RANGE.fullmatch(" ".join(written.split()))):
        return []
    first, last, step = found.groups()
    return _clock_times(first, last, step) if is_clock(first) else _amounts(first, last, step)


def _clock_times(first: str, last: str, step: str | None) -> list[str]:
    """They may pass midnight."""
    start, stop = parse_clock(first), parse_clock(last)
    stride = units.to_si(step, units.DURATION) if step else HOUR
    return [_clock(round(seconds)) for seconds in _steps(start, stop + DAY * (stop < start), stride)]


def _amounts(first: str, last: str, step: str | None) -> list[str]:
    """In the unit of the last. A bare number has that unit too."""
    try:
        unit = next(filter(None, [units.split(text)[1] for text in (last, first, step or last)]), "")
    except units.UnitError:
        raise Fault(f"needs two numbers or two clock times, and a number for its step. {_FORMS}") from None
    kind = units.Kind(f"a value in {unit}" if unit else "a plain number", f"1 {unit}".strip())

    def number(text: str) -> float:
        value, its_unit = units.split(text)
        return value if its_unit in ("", unit) else units.to_si(text, kind) / units.scale(unit, kind)

    start, stop = number(first), number(last)
    stride = abs(number(step) if step else (stop - start) / _USUAL_STEPS)
    return [f"{round(value, 12):z.10g} {unit}".strip() for value in _steps(start, stop, stride)]


def _steps(start: float, stop: float, stride: float) -> list[float]:
    if stride <= 0:
        raise Fault(f"does not advance. {_FORMS}")
    if (count := abs(stop - start) / stride + 1e-9) >= MOST_VALUES:
        raise Fault(f"has more than the limit of {MOST_VALUES:,} values. Take a longer step.")
    return [start + math.copysign(stride, stop - start) * n for n in range(int(count) + 1)]


def _label(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def _clock(seconds: int) -> str:
    hours, rest = divmod(seconds % DAY, HOUR)
    return f"{hours:02}:{rest // 60:02}" + f":{rest % 60:02}" * bool(rest % 60)


def _value_at(data: Any, path: str) -> Any:
    """A name may itself hold dots, so the longest that fits is taken."""
    items = {str(key): item for key, item in _items(data)}
    key = max((key for key in items if f"{path}.".startswith(f"{key}.")), key=len, default=None)
    if key is None:
        return None
    return items[key] if key == path else _value_at(items[key], path[len(key) + 1 :])


def _items(data: Any) -> list[tuple[Any, Any]]:
    return list(data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ())


def _hours(data: Any) -> tuple[int, int] | None:
    with suppress(Fault):
        return parse_hours(data)
    return None


def _starts(data: Any) -> Iterator[int]:
    if hours := _hours(data):
        yield hours[0]
    for _, item in _items(data):
        yield from _starts(item)


def _moved(data: Any, later: int) -> Any:
    if (hours := _hours(data)) and hours != (0, DAY):
        return "-".join(_clock(end + later) for end in hours)
    if isinstance(data, dict):
        return {key: _moved(item, later) for key, item in data.items()}
    return [_moved(item, later) for item in data] if isinstance(data, list) else data
