"""What a calculator asks for, read from its signature."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

ANY = -math.inf  # `least=ANY` admits either sign, as for an elevation

Shape = Literal["number", "count", "switch", "choice", "text", "file", "list", "table"]
_SHAPES: dict[object, Shape] = {float: "number", int: "count", bool: "switch", str: "text", Path: "file"}


class Impossible(ValueError):
    """Inputs that have no answer. The message says what is wrong and what to do."""


@dataclass(frozen=True)
class Input:
    """One input of a calculator, or one column of a table. Its limits are in SI."""

    #: Its letter in the formulas, or "".
    symbol: str
    about: str
    #: A value as it is typed. Its unit is the one that the input is shown in.
    example: str
    _: KW_ONLY
    #: The smallest possible value. Without it, the value must be above zero.
    least: float | None = None
    #: The largest possible value.
    most: float = math.inf
    #: Where the method holds. A value outside gets a warning.
    usual: tuple[float, float] | None = None
    #: Whether a head and a pressure may stand for each other.
    head: bool = False
    #: Whether the example to paste leaves this optional input out.
    omit: bool = False


@dataclass(frozen=True)
class Field:
    """An input together with what the signature says of it."""

    name: str
    input: Input
    shape: Shape
    required: bool
    default: Any = None
    choices: tuple[str, ...] = ()
    columns: tuple[Field, ...] = ()
    #: Makes one row of a table from its cells.
    row: Callable[..., tuple[Any, ...]] | None = None

    def admit(self, value: Any) -> Any:
        """The value as the function takes it. A row of a table may come as a plain tuple."""
        if value is None:
            if self.required:
                raise Impossible(f"{self.name} is not given.")
            return self.default
        if self.shape in ("list", "table") and self.required and not len(value):
            raise Impossible(f"{self.name} is empty. Give at least one entry.")
        if self.row:
            value = tuple(self.row(*cells) for cells in value)
        elif self.shape == "list":
            value = tuple(value)
        for field, cell in self.cells(value):
            if fault := field.fault(cell):
                raise Impossible(f"{field.name} is {cell!r}, but must be {fault}.")
        return value

    def cells(self, value: Any) -> Iterator[tuple[Field, Any]]:
        """Each single value that is given, with the field that describes it."""
        if value is None:
            return
        if self.shape == "table":
            for row in value:
                for column, cell in zip(self.columns, row, strict=True):
                    yield from column.cells(cell)
        else:
            yield from ((self, cell) for cell in (value if self.shape == "list" else [value]))

    def fault(self, value: Any, show: Callable[[float], str] = "{:g}".format) -> str | None:
        """What a single value must be and is not, such as "above zero"."""
        if self.shape == "choice":
            return None if value in self.choices else f"one of {', '.join(self.choices)}"
        if self.shape in ("text", "file", "switch"):
            return None
        least, most = self.input.least, self.input.most
        if not math.isfinite(value):
            return "a finite number"
        if self.shape == "count" and value != int(value):
            return "a whole number"
        if least is None and value <= 0:
            return "above zero"
        if least is not None and _below(value, least):
            return f"at least {show(least)}"
        return f"at most {show(most)}" if _below(most, value) else None

    def is_unusual(self, value: Any) -> bool:
        """Whether a single value lies outside the range where the method holds."""
        usual = self.input.usual
        return usual is not None and (_below(value, usual[0]) or _below(usual[1], value))


def fields_of(function: Callable[..., object]) -> tuple[Field, ...]:
    """The inputs of a function, or the columns of a `NamedTuple`."""
    hints, groups = get_type_hints(function, include_extras=True), groups_of(function)
    fields: list[Field] = []
    for name, parameter in inspect.signature(function).parameters.items():
        fields += fields_of(groups[name]) if name in groups else [_field(parameter, hints[name])]
    return tuple(fields)


def groups_of(function: Callable[..., object]) -> dict[str, Any]:
    """The parameters that are a `NamedTuple` of inputs, with the class of each."""
    return {name: hint for name, hint in get_type_hints(function).items() if hasattr(hint, "_fields")}


def _field(parameter: inspect.Parameter, hint: Any) -> Field:
    kind, declared = get_args(_without_none(hint))
    kind = _without_none(kind)
    required = parameter.default is parameter.empty
    name, default = parameter.name, None if required else parameter.default
    if get_origin(kind) is Literal:
        return Field(name, declared, "choice", required, default, choices=get_args(kind))
    if get_origin(kind) is not Sequence:
        return Field(name, declared, _SHAPES[kind], required, default)
    (entry,) = get_args(kind)
    if entry is float:
        return Field(name, declared, "list", required, default)
    return Field(name, declared, "table", required, default, columns=fields_of(entry), row=entry)


def _without_none(hint: Any) -> Any:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (each for each in get_args(hint) if each is not NoneType)
    return hint


def _below(value: float, limit: float) -> bool:
    """Less by more than the rounding of a unit's conversion."""
    return value < limit and not math.isclose(value, limit, rel_tol=1e-12)
