"""A calculator's inputs as people type them, turned into SI."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nivogram.hydraulics.calculator import Calculator, Field
from nivogram.hydraulics.water import UNIT_WEIGHT
from nivogram.model import units
from nivogram.model.errors import InputError, listed, suggest

MOST_ENTRIES = 2000
_SWITCH = {
    "yes": True,
    "true": True,
    "on": True,
    "1": True,
    "no": False,
    "false": False,
    "off": False,
    "0": False,
}
_LEFT_OUT = ("", "-")
_ANGLES = ("°", "deg", "degree", "degrees", "rad", "radian", "radians")
# A comma between two digits is a decimal comma. Any other comma parts two values.
_COMMA = r"(?<!\d),|,(?!\d)"
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)")


def read(calculator: Calculator, typed: Mapping[str, str]) -> dict[str, Any]:
    """The inputs in SI. One that is left empty counts as not given."""
    fields = {option(field.name): field for field in calculator.fields}
    texts = {option(name): str(text).strip() for name, text in typed.items()}
    for name in texts.keys() - fields.keys():
        raise InputError(f"{calculator.name} has no input {name}. {suggest(name, fields)}")
    if missing := [name for name, field in fields.items() if field.required and not texts.get(name)]:
        raise InputError(
            f"{calculator.name} needs {listed(missing, most=12)}, as in {missing[0]} "
            f'"{fields[missing[0]].input.example}". `nivogram calc {calculator.name} --help` has an example.'
        )
    return {fields[name].name: _value(fields[name], text, name) for name, text in texts.items() if text}


def option(name: str) -> str:
    """An input's name as the command line has it: `--peak-factor`."""
    return "--" + name.lstrip("-").replace("_", "-")


def unit_of(field: Field) -> str:
    """The unit that an input is shown in, which is that of its example."""
    if field.shape not in ("number", "list"):
        return ""
    shown = (
        "h" if _CLOCK.fullmatch(entry) else units.split(entry)[1] for entry in _entries(field.input.example)
    )
    return next((unit for unit in shown if unit), "")


def in_unit(value: float, unit: str) -> str:
    """A value in SI as text in `unit`, to five figures but with every digit of a whole number."""
    size = value / units.factor(unit) + 0.0
    return f"{size:.0f} {unit}".strip() if 1e5 <= abs(size) < 1e12 else f"{size:.5g} {unit}".strip()


def _value(field: Field, text: str, name: str) -> Any:
    if field.shape == "table":
        return _table(field, text, name)
    if field.shape != "list":
        return _single(field, text, name)
    entries = _entries(text)
    if len(entries) == 1 and re.search(r"\d,\d", text):
        raise InputError(f'{name} is "{text}", which may be one value or several. Part values by "; ".')
    _limit(entries, name)
    entries = _share_unit(entries) if unit_of(field) else entries
    return [_single(field, entry, f"entry {n} of {name}") for n, entry in enumerate(entries, 1)]


def _entries(text: str) -> list[str]:
    text = re.sub(r"[^\S\t\n]{2,}", " ", text.strip().rstrip(",;"))
    parts = re.split(rf"\s*(?:[;\t]|(?:{_COMMA})\s*\n|\n|{_COMMA})[ ]*", text)
    return [part.strip() for part in parts]


def _table(field: Field, text: str, name: str) -> list[tuple[Any, ...]]:
    """Rows end at a semicolon or a line break. Cells end at a comma, or at the tab of a spreadsheet."""
    lines = [line for line in re.split(r"[;\r\n]", text) if line.strip()]
    if not lines:
        raise InputError(f'{name} has no rows. Give them as in "{field.input.example}".')
    _limit(lines, name)
    rows = [[cell.strip() for cell in re.split("\t" if "\t" in line else _COMMA, line)] for line in lines]
    names = [column.name.replace("_", " ") for column in field.columns]
    for number, row in enumerate(rows, 1):
        if any(row[len(names) :]):
            raise InputError(
                f"row {number} of {name} has {len(row)} cells. Give only {listed(names, most=12)}."
            )
        row += [""] * (len(names) - len(row))
    columns = []
    for column, called, cells in zip(field.columns, names, zip(*rows, strict=False), strict=False):
        texts = _share_unit(cells) if unit_of(column) else cells
        columns.append(
            [_cell(column, cell, f"{called} in row {n} of {name}") for n, cell in enumerate(texts, 1)]
        )
    return list(zip(*columns, strict=True))


def _limit(entries: Sequence[str], name: str) -> None:
    if len(entries) > MOST_ENTRIES:
        raise InputError(f"{name} has {len(entries)} entries. Give at most {MOST_ENTRIES}.")


def _share_unit(texts: Sequence[str]) -> list[str]:
    """Where a list or a column has only one unit, it holds for the bare numbers too."""
    found = {}
    for text in texts:
        try:
            found[text] = "h" if _CLOCK.fullmatch(text) else units.split(text)[1]
        except units.UnitError:
            continue  # it is reported when it is read
    written = set(found.values()) - {""}
    unit = written.pop() if len(written) == 1 else ""
    return [f"{text} {unit}".strip() if found.get(text) == "" else text for text in texts]


def _cell(column: Field, text: str, name: str) -> Any:
    if text not in _LEFT_OUT:
        return _single(column, text, name)
    if column.required:
        raise InputError(
            f'{name} is missing. Part cells by ", " and give one such as "{column.input.example}".'
        )
    return column.default


def _single(field: Field, text: str, name: str) -> Any:
    if field.shape == "text":
        return text
    if field.shape == "file":
        return Path(text)
    if field.shape in ("choice", "switch"):
        choices = _SWITCH if field.shape == "switch" else {each.casefold(): each for each in field.choices}
        if text.casefold() not in choices:
            raise InputError(f'{name} is "{text}". {suggest(text, field.choices or ("yes", "no"))}')
        return choices[text.casefold()]
    unit = unit_of(field)
    try:
        value = _number(text, field)
    except units.UnitError as error:
        sample = _entries(field.input.example)[-1]
        raise InputError(f'{name} is "{text}", {error} Give a value such as "{sample}".') from None
    if fault := field.fault(value, lambda limit: in_unit(limit, unit)):
        raise InputError(f'{name} is "{text}", but must be {fault}.')
    return int(value) if field.shape == "count" else value


def _number(text: str, field: Field) -> float:
    like, head = unit_of(field), field.input.head
    if like == "h" and (clock := _CLOCK.fullmatch(text)):
        return 3600.0 * int(clock[1]) + 60 * int(clock[2])
    number, unit = units.split(text)
    if not unit:
        if like and number and not (abs(number) < 1 and _is_large_share(field)):
            raise units.UnitError("without a unit.")
        return number
    if (unit in _ANGLES) != (like in _ANGLES):  # an angle has no dimension to tell it from a share
        raise units.UnitError("an angle." if unit in _ANGLES else "not an angle.")
    if head and units.measures(like, units.PRESSURE) and units.measures(unit, units.LENGTH):
        return number * units.factor(unit) * UNIT_WEIGHT
    is_head = head and units.measures(like, units.LENGTH)
    return number * units.scale(unit, units.HEAD if is_head else units.Kind("", f"1 {like}"))


def _is_large_share(field: Field) -> bool:
    """An efficiency of 0.75 can only be 75 %, but a growth of 0.75 may well mean 0.75 %."""
    return unit_of(field) == "%" and units.split(_entries(field.input.example)[0])[0] >= 20
