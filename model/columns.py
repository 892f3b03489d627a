"""Lists of numbers in a site file: written out with a unit, or taken from a column of another file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nivogram.model import units
from nivogram.model.fields import Amount, Fault, Parsed, Reading, Si, describe, inside, only_keys
from nivogram.model.files import Column
from nivogram.model.track import Floats


def parse_values(given: dict[str, Any], amount: Amount) -> Floats:
    """The `values` of a mapping in SI. Each has its own unit, or else the mapping's `unit`."""
    values, unit = given["values"], given.get("unit")
    if not isinstance(values, list) or not values:
        raise Fault(f"is {describe(values)}. Give a list of at least one value.", "values")
    with inside("unit"):
        scale = None if unit is None else amount.scale(str(unit))
    found = []
    for index, value in enumerate(values):
        with inside("values", index):
            if scale is None or isinstance(value, Si) or not _is_bare(value):
                found.append(amount(value))
            else:
                found.append(amount.bounded(units.split(value)[0] * scale, value))
    return np.array(found)


def parse_file(given: dict[str, Any], amount: Amount, reading: Reading) -> Column:
    """The `column` of the `file` that a mapping names, in SI."""
    with inside("file"):
        path = Path(str(given["file"]))
        column = reading.files.column(path, str(given["column"]), reading.timezone, reading.start)
    unit = str(given.get("unit") or column.unit or "")
    if not unit and not amount.takes_no_unit:
        raise Fault(f'needs a unit, such as "{amount.kind.unit}", because {path.name} gives none.')
    with inside("unit"):
        scale = amount.scale(unit)
    if np.isnan(column.values).all():
        raise Fault(f"has no numbers in {path.name}.", "column")
    for extreme in (np.nanmin(column.values), np.nanmax(column.values)):
        try:
            amount.bounded(extreme * scale, f"{extreme:g}")
        except Fault as fault:
            raise Fault(f"has a value in {path.name} that {fault}", "column") from None
    return replace(column, values=column.values * scale)


def numbers(amount: Amount) -> Parsed:
    """Marks a field as one side of a curve."""

    def parse(given: object, reading: Reading) -> tuple[float, ...]:
        if isinstance(given, dict) and "file" in given:
            only_keys(given, ("file", "column", "unit"), ("column",))
            values = parse_file(given, amount, reading).values
            return tuple(values[~np.isnan(values)].tolist())
        mapping = {"values": given} if isinstance(given, list) else given
        return tuple(parse_values(only_keys(mapping, ("values", "unit"), ("values",)), amount).tolist())

    return Parsed(parse, f"a list of numbers, in `{amount.kind.unit}` or the like", ("array", "object"))


def _is_bare(value: object) -> bool:
    try:
        return not units.split(value)[1]
    except units.UnitError:
        return False
