"""The design calculators, for inputs as people type them.

`forms` and `evaluate` are for a web page: they take and give plain data, and never open a file.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from nivogram.hydraulics.calculator import Calculator, Impossible, catalogue
from nivogram.hydraulics.calculator.catalogue import declaration
from nivogram.model.errors import InputError, suggest
from nivogram.model.result import Result
from nivogram.studies.calc.network import network_design
from nivogram.studies.calc.reading import read
from nivogram.studies.calc.showing import Data, answer, description

__all__ = ["calc", "evaluate", "forms"]


def calc(name: str, /, **inputs: object) -> Result:
    """Work one calculator, as in `calc("pipe-size", flow="65 l/s", velocity="1.5 m/s")`.

    The summary holds `results`, `findings`, `working`, `warnings`, `tables` and `plot`.
    """
    typed = {key: str(value) for key, value in inputs.items() if value is not None}
    return as_result(work(find(name, calculators()), typed))


def forms() -> list[Data]:
    """Each calculator with its inputs and an example, by subject."""
    return [description(each) for each in catalogue().values()]


def evaluate(name: str, typed: Mapping[str, str]) -> Data:
    """The sheet for a filled form. Bad input raises `InputError`."""
    return work(find(name, catalogue()), typed)


def calculators() -> dict[str, Calculator]:
    """Every calculator, with those that read a site file."""
    on_sites = declaration(network_design)
    return {**catalogue(), on_sites.name: replace(on_sites, subject="pipes")}


def find(name: str, among: Mapping[str, Calculator]) -> Calculator:
    """The calculator of this name."""
    if found := among.get(name.casefold().replace("_", "-")):
        return found
    raise InputError(
        f'there is no calculator "{name}". {suggest(name, among)} `nivogram calc` lists them all.'
    )


def work(calculator: Calculator, typed: Mapping[str, str]) -> Data:
    """The sheet for inputs as they are typed."""
    try:
        return answer(calculator, typed, calculator.evaluate(read(calculator, typed)))
    except Impossible as error:
        raise InputError(f"{calculator.name}: {error}") from None


def as_result(sheet: Data) -> Result:
    """A sheet as a result that can be saved. It has no series."""
    import pandas as pd

    return Result("calc", sheet, pd.DataFrame())
