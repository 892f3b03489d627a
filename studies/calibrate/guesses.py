"""The guesses of a site file, as the coordinates of a search."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nivogram.model import units
from nivogram.model.document import KeyPath
from nivogram.model.site import Site, dotted

#: Values whose zero is a matter of convention. Any other is searched for by its logarithm.
_POSITIONS = ("static_head", "base", "elevation", "head", "level", "x", "y")


@dataclass(frozen=True)
class Guess:
    """At the coordinate 0 it has the guessed value."""

    name: str
    #: More than one where a YAML alias repeats it.
    paths: tuple[KeyPath, ...]
    first: float
    unit: str

    @property
    def has_sign(self) -> bool:
        return self.first <= 0 or self.paths[0][-1] in _POSITIONS or "through" in self.paths[0]

    def value(self, coordinate: float) -> float:
        """One that may be zero moves evenly near its guess, and by factors far from it."""
        if self.has_sign:
            return self.first + self.slope(0) * math.sinh(coordinate)
        return self.first * math.exp(coordinate)

    def slope(self, coordinate: float) -> float:
        """How fast the value grows with the coordinate."""
        if self.has_sign:
            return max(abs(self.first) / 10, 1.0) * math.cosh(coordinate)
        return self.value(coordinate)

    def written(self, coordinate: float, digits: int = 15) -> str:
        return f"{self.value(coordinate):.{digits}g} {self.unit}".strip()


def guesses_of(site: Site, spans: Mapping[KeyPath, tuple[int, int]]) -> list[Guess]:
    """`spans` says where each stands in the file. Those that stand in one place are one."""
    together: dict[object, list[KeyPath]] = {}
    for path in site.origin.guesses:
        together.setdefault(spans.get(path, path), []).append(path)
    if not together:
        raise site.error("There is nothing to fit. Write each doubtful value as a guess: {guess: 300 m2}.")
    return [_guess(site, tuple(paths)) for paths in together.values()]


def _guess(site: Site, paths: tuple[KeyPath, ...]) -> Guess:
    path = paths[0]
    if path[0] in ("tags", "log", "backcalc"):
        raise site.error("cannot be fitted, because it says how the log is read. Give its value.", *path)
    try:
        first, unit = units.split(site.origin.guesses[path])
        units.factor(unit)
    except units.UnitError:
        raise site.error("cannot be fitted, because it is not a number. Give its value.", *path) from None
    is_element = path[0] in dict(site.sections())
    return Guess(dotted(path[is_element:]), paths, first, unit)


def as_written(
    guesses: Sequence[Guess], coordinates: Sequence[float], digits: int = 15
) -> dict[KeyPath, str]:
    return {
        path: guess.written(coordinate, digits)
        for guess, coordinate in zip(guesses, coordinates, strict=True)
        for path in guess.paths
    }


def filled_in(data: dict[str, Any], values: Mapping[KeyPath, str]) -> dict[str, Any]:
    """The data of a site file, with these values in place of its guesses."""
    data = copy.deepcopy(data)
    for path, value in values.items():
        holder: Any = data
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = value
    return data
