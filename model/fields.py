"""The building blocks of the site file's schema."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from nivogram.model import units
from nivogram.model.errors import InputError, listed, suggest
from nivogram.model.files import Files

if TYPE_CHECKING:
    from nivogram.model.patterns import Pattern
    from nivogram.model.site import Site

Key = str | int

_SMALLEST = 1e-30  # in SI, of what must be above zero


class Fault(ValueError):
    """What is wrong with a value, as the rest of a sentence that begins with its path.

    `path` leads on from the value being read to the part at fault.
    """

    def __init__(self, what: str, *path: Key) -> None:
        super().__init__(what)
        self.path = path


@contextmanager
def inside(*path: Key) -> Iterator[None]:
    """Blame what goes wrong in here on that part of the value being read."""
    try:
        yield
    except Fault as fault:
        raise Fault(str(fault), *path, *fault.path) from None
    except InputError as error:
        raise Fault(f"cannot be used: {error}", *path) from None
    except units.UnitError as error:
        raise Fault(str(error), *path) from None


class Si(float):
    """A number that the program supplies, already in SI units. What people type needs a unit."""


@dataclass(frozen=True)
class Reading:
    """What a value may depend on while a site is read."""

    files: Files
    #: The names in each section.
    names: Mapping[str, Collection[str]]
    timezone: str = "UTC"
    start: datetime | None = None
    patterns: Mapping[str, Pattern] = field(default_factory=dict)


class Section(BaseModel):
    """A mapping in the site file. A field's docstring is its entry in the reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        return only_keys({} if given is None else given, keys)

    def check(self, site: Site) -> None:
        """Raise a `Fault` for what is wrong only in view of the rest of the site."""

    def given(self, *names: str) -> list[str]:
        """Those of these fields that have a value."""
        return [name for name in names if getattr(self, name) is not None]

    def one_of(self, *names: str) -> str:
        """The name of the one of these fields that has a value."""
        found = self.given(*names)
        if not found:
            raise Fault(f"needs {listed(names, 'or')}.")
        if len(found) > 1:
            raise Fault(f"cannot be given together with {found[0]}. Keep one of the two.", found[1])
        return found[0]


def only_keys(given: object, allowed: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """The mapping `given`, once it is known to have the right keys and no empty value."""
    if not isinstance(given, dict):
        raise Fault(f"is {describe(given)}. Give keys and values, from {listed(allowed, most=12)}.")
    for key, value in given.items():
        if key not in allowed:
            raise Fault(f"is not a known key. {suggest(str(key), allowed)}", key)
        if value is None:
            raise Fault("is empty. Give it a value, or leave the key out.", key)
    if missing := [key for key in required if key not in given]:
        raise Fault(f"needs {listed(missing)}.")
    return given


def describe(given: object) -> str:
    """A value of the wrong shape, for an error."""
    if given is None:
        return "empty"
    return "a mapping" if isinstance(given, dict) else "a list" if isinstance(given, list) else f'"{given}"'


@dataclass(frozen=True)
class Parsed:
    """Marks a field that our own function reads, and says how the reference describes it."""

    parse: Callable[[Any, Reading], Any]
    takes: str
    shapes: tuple[str, ...] = ("string", "number", "object")

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self._validate)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return {"type": list(self.shapes), "x-takes": self.takes}

    def _validate(self, given: Any, info: ValidationInfo) -> Any:
        with inside():
            return self.parse(given, info.context)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Amount:
    """Reads a value of one kind into SI. `least` and `most` bound it; `positive` also refuses zero."""

    kind: units.Kind
    least: float | None = None
    most: float | None = None
    positive: bool = False

    def __call__(self, given: object, reading: Reading | None = None) -> float:
        if given is None or isinstance(given, dict | list):
            raise Fault(f'is {describe(given)}. Give {self.kind.called}, such as "{self.kind.example}".')
        value = float(given) if isinstance(given, Si) else units.to_si(given, self.kind)
        return self.bounded(value, given)

    @property
    def takes_no_unit(self) -> bool:
        return units.measures("", self.kind)

    def bounded(self, value: float, given: object) -> float:
        """`value`, if it is within the bounds. `given` is how it was written."""
        if self.positive and value <= 0:
            raise Fault(f'is "{given}". It must be above zero.')
        if self.positive and value < _SMALLEST:
            raise Fault(f'is "{given}", too small a number to divide by. Check its exponent.')
        if self.least is not None and value < self.least:
            raise Fault(f'is "{given}". It cannot be below {self._show(self.least)}.')
        if self.most is not None and value > self.most:
            raise Fault(f'is "{given}". It cannot be above {self._show(self.most)}.')
        return value

    def scale(self, unit: str) -> float:
        """What one `unit` of this kind is in SI."""
        try:
            return units.scale(unit, self.kind)
        except units.UnitError as error:
            raise Fault(f'is "{unit}", {error} Give a unit such as "{self.kind.unit}".') from None

    def _show(self, value: float) -> str:
        return f"{value / self.scale(self.kind.unit):g} {self.kind.unit}".strip() if value else "zero"


def amount(
    kind: units.Kind, *, least: float | None = None, most: float | None = None, positive: bool = False
) -> Parsed:
    """Marks a field as one value of a kind."""
    return Parsed(Amount(kind, least, most, positive), f"{kind.called}, such as `{kind.example}`")


def one_or_many(given: object) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def names_or_mapping(given: object) -> object:
    """Elements that need no details may be given as a list of names."""
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        return dict.fromkeys(given)
    return given


def name_in(*sections: str) -> AfterValidator:
    """Marks a field as the name of an element of one of these sections."""

    def check(name: str, info: ValidationInfo) -> str:
        names: Mapping[str, Collection[str]] = info.context.names  # type: ignore[union-attr]
        if any(name in names.get(section, ()) for section in sections):
            return name
        known = [other for section in sections for other in names.get(section, ())]
        looked_in = listed([section for section in sections if names.get(section)] or sections[:1], "or")
        raise Fault(f'is "{name}", which is not among the {looked_in}. {suggest(name, known)}')

    return AfterValidator(check)


Many = BeforeValidator(one_or_many)
Named = BeforeValidator(names_or_mapping)

#: The sections whose elements are places that water can come from or go to.
PLACES = ("tanks", "junctions", "sources", "wells", "outfalls")
Node = Annotated[str, name_in(*PLACES)]

Elevation = Annotated[float, amount(units.LENGTH)]
Length = Annotated[float, amount(units.LENGTH, positive=True)]
Head = Annotated[float, amount(units.HEAD)]
Area = Annotated[float, amount(units.AREA, positive=True)]
Volume = Annotated[float, amount(units.VOLUME, positive=True)]
Duration = Annotated[float, amount(units.DURATION, positive=True)]
Delay = Annotated[float, amount(units.DURATION, least=0)]
Power = Annotated[float, amount(units.POWER, least=0)]
Share = Annotated[float, amount(units.FRACTION, positive=True, most=1)]
Factor = Annotated[float, amount(units.NUMBER, positive=True)]
Coefficient = Annotated[float, amount(units.NUMBER, least=0)]
Concentration = Annotated[float, amount(units.CONCENTRATION, least=0)]
DecayRate = Annotated[float, amount(units.RATE, least=0)]
WallDecay = Annotated[float, amount(units.VELOCITY, least=0)]
