"""`nivogram calc`: the design calculators."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from nivogram.model.errors import InputError

# Each calculator has its own options and its own help, so they are read here and not by typer.
SETTINGS = {"context_settings": {"ignore_unknown_options": True}, "add_help_option": False}
_LARGEST_FILE = 2**20


def command(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(metavar="[NAME] [--INPUT VALUE]...")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the sheet to a folder.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the names, or the sheet, as JSON.")] = False,
    explain: Annotated[bool, typer.Option("--help", help="Show this, or a calculator's inputs.")] = False,
) -> None:
    """Work a design calculation and show the working. Without NAME, list the calculators."""
    from nivogram.studies import calc
    from nivogram.studies.calc import showing, wording

    calculators = calc.calculators()
    if not words:
        if explain:
            print(context.get_help(), end="\n\n")
        print(json.dumps(list(calculators)) if as_json else wording.listing(calculators.values()))
        return
    calculator = calc.find(words[0], calculators)
    if explain:
        print(
            json.dumps(showing.description(calculator), indent=2) if as_json else wording.manual(calculator)
        )
        return
    sheet = calc.work(calculator, _inputs(iter(words[1:])))
    report = None
    if out is not None:
        from nivogram.output import save

        report = save(calc.as_result(sheet), out)
    print(json.dumps(sheet, indent=2) if as_json else wording.report(sheet))
    if report and not as_json:
        print(f"\nReport: {report}")


def _inputs(words: Iterator[str]) -> dict[str, str]:
    """Each `--name value` or `--name=value`. A value may be several words, as in `--flow 36 l/s`."""
    given: dict[str, list[str]] = {}
    for word in words:
        if word.startswith("--"):
            name, _, value = word.partition("=")
            name = name.replace("_", "-")
            if name in given:
                raise InputError(f"{name} is given twice. Keep one.")
            given[name] = [value] if value else []
        elif given:
            given[name].append(word)
        else:
            raise InputError(f'"{word}" has no name. Give each input as --name "value unit".')
    texts = {name: " ".join(parts).strip() for name, parts in given.items()}
    for name, text in texts.items():
        if not text:
            raise InputError(f"{name} has no value. Give one, or leave it out.")
    return {name: _text(text) for name, text in texts.items()}


def _text(value: str) -> str:
    from nivogram.model.text import decode, read_bytes

    return decode(read_bytes(Path(value[1:]), _LARGEST_FILE)) if value.startswith("@") else value
