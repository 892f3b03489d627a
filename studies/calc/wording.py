"""Calculators and their sheets as text, for the terminal and the reference."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import groupby

from nivogram.hydraulics.calculator import Calculator
from nivogram.model.errors import InputError
from nivogram.studies.calc import work
from nivogram.studies.calc.reading import in_unit, option
from nivogram.studies.calc.showing import Data, description, example

WIDTH = 100
TYPING = (
    'Inputs take any unit. In a list or a column, one unit serves all: "10, 20, 30 l/s". In a table, rows '
    'end with ";", cells with ", ", and "-" leaves a cell out. @FILE reads a list or a table from a file.'
)


def by_subject(calculators: Iterable[Calculator]) -> dict[str, list[Calculator]]:
    """Calculators under the heading of their subject."""
    ordered = sorted(calculators, key=lambda each: each.subject)
    return {
        subject.replace("_", " ").capitalize(): list(members)
        for subject, members in groupby(ordered, lambda each: each.subject)
    }


def listing(calculators: Iterable[Calculator]) -> str:
    """The names and titles, by subject."""
    parts = [
        f"{subject}\n" + "\n".join(f"  {each.name:<26} {each.title}" for each in members)
        for subject, members in by_subject(calculators).items()
    ]
    return "\n\n".join([*parts, "`nivogram calc NAME --help` shows the formulas, the inputs and an example."])


def manual(calculator: Calculator) -> str:
    """What `--help` shows."""
    inputs = [
        _wrap(f"{option(each['name']):<22} {explanation(each)}", "  ", 25)
        for each in description(calculator)["inputs"]
    ]
    parts = [
        f"Usage: nivogram calc {calculator.name} --INPUT VALUE... [--json] [--out DIR]",
        calculator.title,
        *map(_wrap, calculator.method),
        *(["Formulas:\n" + _columns(rows)] if (rows := formulas(calculator)) else []),
        "Inputs:\n" + "\n".join(inputs),
        _wrap(TYPING),
        _wrap(f"Valid for: {validity(calculator)}"),
        _wrap(f"Source: {calculator.source}"),
        f"Example:\n  {command_line(calculator)}",
    ]
    return "\n\n".join(parts)


def validity(calculator: Calculator) -> str:
    """Where it holds."""
    return calculator.valid + " Preliminary sizing only." * calculator.preliminary


def formulas(calculator: Calculator) -> list[tuple[str, str]]:
    """The name and the formula of each step of its example. A site file's example may not be at hand."""
    if not any(field.shape == "file" for field in calculator.fields):
        with suppress(InputError):
            working = work(calculator, example(calculator))["working"]
            return list(dict.fromkeys((step["name"], step["formula"]) for step in working))
    return []


def command_line(calculator: Calculator) -> str:
    """Its example, on one line so that it pastes into any shell."""
    words = [
        f"{option(name)} {text}" if text.replace(".", "").isalnum() else f'{option(name)} "{text}"'
        for name, text in example(calculator).items()
    ]
    return " ".join(["nivogram calc", calculator.name, *words])


def explanation(field: Data) -> str:
    """An input in one sentence."""
    text = f"{field['symbol']}, {field['about']}" if field["symbol"] else str(field["about"])
    notes = [
        " or ".join(field["choices"] or (["yes", "no"] if field["shape"] == "switch" else [])),
        "a list" if field["shape"] == "list" else "",
        field["unit"],
        f"holds {field['usual']}" if field["usual"] else "",
        f"default {field['default']}" if field["default"] else "" if field["required"] else "optional",
    ]
    if any(notes):
        text += f" [{'; '.join(filter(None, notes))}]"
    if field["columns"]:
        text += ". A row has: " + "; ".join(map(explanation, field["columns"]))
    return text


def report(sheet: Data) -> str:
    """A sheet: the results first, then how they came about."""
    results = [(name, each["text"]) for name, each in sheet["results"].items()] + [*sheet["findings"].items()]
    inputs = [(each["symbol"], each["about"], " ".join(each["text"].split())) for each in sheet["inputs"]]
    parts = [
        sheet["title"],
        _columns([(name.replace("_", " "), text) for name, text in results]),
        *(_wrap(f"Warning: {warning}") for warning in sheet["warnings"]),
        "Inputs:\n"
        + "\n".join(f"  {about}: {f'{symbol} = ' if symbol else ''}{text}" for symbol, about, text in inputs),
        "Working, with the numbers in SI units:\n"
        + _columns([(each["name"], worked(each)) for each in sheet["working"]]),
        *(
            f"{name.replace('_', ' ').capitalize()}:\n{_table(table)}"
            for name, table in sheet["tables"].items()
        ),
        _wrap(f"Source: {sheet['source']}"),
    ]
    return "\n\n".join(parts)


def worked(step: Data) -> str:
    """A line of working: the formula, the numbers and the value."""
    return " = ".join(filter(None, (step["formula"], step["numbers"], step["text"])))


def _table(table: Data) -> str:
    heading = [[column[key].replace("_", " ") for column in table["columns"]] for key in ("name", "unit")]
    rows = [
        [in_unit(cell, "") if isinstance(cell, float) else cell or "" for cell in row]
        for row in table["rows"]
    ]
    return _columns([*filter(any, heading), *rows])


def _columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def _wrap(text: str, first: str = "", hanging: int = 0) -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=first, subsequent_indent=" " * hanging, break_on_hyphens=False
    )
