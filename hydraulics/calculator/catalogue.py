"""Marks a function as a calculator, and finds all that are marked."""

from __future__ import annotations

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, wraps
from importlib import import_module
from typing import Any, ParamSpec

import numpy as np

from nivogram import hydraulics
from nivogram.hydraulics.calculator.inputs import Field, Impossible, fields_of, groups_of
from nivogram.hydraulics.calculator.sheet import Sheet

Inputs = ParamSpec("Inputs")

PRELIMINARY = "This is preliminary sizing. Have a structural or geotechnical engineer check it for the site."
_NO_ANSWER = "the formulas have no finite answer for these inputs. Check their sizes and units."


@dataclass(frozen=True)
class Calculator:
    """A function and what is declared on it."""

    function: Callable[..., Sheet]
    #: The module or sub-package of `hydraulics` that holds it.
    subject: str
    source: str
    valid: str
    preliminary: bool

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @property
    def title(self) -> str:
        return self._text[0]

    @property
    def method(self) -> list[str]:
        """The paragraphs that explain it."""
        return self._text[1:]

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        return fields_of(self.function)

    @cached_property
    def _text(self) -> list[str]:
        return [" ".join(each.split()) for each in (inspect.getdoc(self.function) or "").split("\n\n")]

    def evaluate(self, given: Mapping[str, Any]) -> Sheet:
        """The finished sheet for inputs in SI."""
        values = {field.name: field.admit(given.get(field.name)) for field in self.fields}
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                sheet = self.function(**self._grouped(values))
        except (ArithmeticError, ValueError, RuntimeError) as error:  # the last two are how scipy gives up
            if type(error).__module__.startswith("nivogram."):  # it is worded for the user already
                raise
            raise Impossible(_NO_ANSWER) from error
        if not sheet.is_finite():
            raise Impossible(_NO_ANSWER)
        symbols = {field.input.symbol: values[field.name] for field in self.fields}
        sheet.put_in({symbol: value for symbol, value in symbols.items() if isinstance(value, float | int)})
        for field in self.fields:
            for column, cell in field.cells(values[field.name]):
                if column.is_unusual(cell):
                    sheet.warn(outside(column))
        if self.preliminary:
            sheet.warn(PRELIMINARY)
        return sheet

    @cached_property
    def groups(self) -> dict[str, Any]:
        return groups_of(self.function)

    def _grouped(self, values: Mapping[str, Any]) -> dict[str, Any]:
        arguments = dict(values)
        for name, group in self.groups.items():
            arguments[name] = group(*(arguments.pop(member) for member in group._fields))
        return arguments


def outside(field: Field) -> str:
    """The warning for an input beyond its usual range."""
    return f"The {field.name.replace('_', ' ')} is outside the range where this method holds."


def calculator(
    *, source: str, valid: str, preliminary: bool = False
) -> Callable[[Callable[Inputs, Sheet]], Callable[Inputs, Sheet]]:
    """Mark a function as a calculator. `valid` says where it holds; a structural one is `preliminary`."""

    def mark(function: Callable[Inputs, Sheet]) -> Callable[Inputs, Sheet]:
        subject = function.__module__.removeprefix(f"{hydraulics.__name__}.").partition(".")[0]
        declared = Calculator(function, subject, source, valid, preliminary)
        signature = inspect.signature(function)

        @wraps(function)
        def checked(*args: Inputs.args, **kwargs: Inputs.kwargs) -> Sheet:
            given = signature.bind(*args, **kwargs).arguments
            for name in declared.groups:
                given |= given.pop(name)._asdict()
            return declared.evaluate(given)

        vars(checked)["calculator"] = declared
        return checked

    return mark


def declaration(marked: Callable[..., Sheet]) -> Calculator:
    """What `calculator` has declared on a function."""
    declared: Calculator = vars(marked)["calculator"]
    return declared


@cache
def catalogue() -> Mapping[str, Calculator]:
    """Every calculator by its name, in the order of subjects and modules."""
    found: dict[str, Calculator] = {}
    for module in pkgutil.walk_packages(hydraulics.__path__, f"{hydraulics.__name__}."):
        for member in vars(import_module(module.name)).values():
            if (
                not inspect.isfunction(member)
                or member.__module__ != module.name
                or "calculator" not in vars(member)
            ):
                continue
            declared = declaration(member)
            if found.setdefault(declared.name, declared) is not declared:
                raise RuntimeError(f"two calculators are called {declared.name}")
    return found
