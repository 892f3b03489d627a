"""Writes `calculators.md` from the calculators themselves: `python docs/write_calculators.py`."""

from collections.abc import Iterator
from pathlib import Path

from nivogram.hydraulics.calculator import Calculator
from nivogram.studies.calc import calculators, showing, wording
from nivogram.studies.calc.reading import option

PAGE = Path(__file__).with_name("calculators.md")
OPENING = f"""\
# Calculators

<!-- Written by docs/write_calculators.py. Change the calculator, then run that. -->

Design calculations that show their working.

```sh
nivogram calc                      # list them; with --json, an array of names
nivogram calc pipe-size --help     # formulas, inputs, validity and an example
nivogram calc pipe-size --flow "234 m3/h" --json
nivogram calc pipe-size --flow "65 l/s" --out sheet    # sheet/report.html holds the working and any plot
```

{wording.TYPING} A comma between two digits is a decimal comma.

Impossible input is refused, with exit status 2. Input outside a method's range gets a warning. Barrages,
pillars and thrust blocks are preliminary sizing.

In Python, a calculator takes text with units, or is called directly in SI:

```python
from nivogram.hydraulics.pipes.losses import head_loss
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.studies.calc import calc

calc("pipe-size", flow="65 l/s").summary["results"]["diameter"]  # value, unit and text
head_loss(flow=0.095, diameter=0.25, length=550, wall=Wall(roughness=0.4e-3))["head_loss"]
```

The worked examples of the sources are the tests in `tests/handbooks`. [Handbooks](handbooks.md) lists those
that are left out, and where a book is wrong.
`hydraulics/calculator/__init__.py` says how to add a calculator.
"""


def page() -> str:
    subjects = wording.by_subject(calculators().values())
    contents = [
        f"| {subject} | {', '.join(f'[{each.name}](#{each.name})' for each in members)} |"
        for subject, members in subjects.items()
    ]
    parts = [OPENING.rstrip(), "\n".join(["| Subject | Calculators |", "|---|---|", *contents])]
    for subject, members in subjects.items():
        parts += [f"## {subject}", *(part for each in members for part in _entry(each))]
    return "\n\n".join(parts) + "\n"


def _entry(calculator: Calculator) -> Iterator[str]:
    yield f"### {calculator.name}"
    yield " ".join([calculator.title, *calculator.method])
    if formulas := wording.formulas(calculator):
        yield "\n".join(["```text", *(f"{name}: {formula}" for name, formula in formulas), "```"])
    inputs = showing.description(calculator)["inputs"]
    yield "\n".join(f"- `{option(each['name'])}`: {wording.explanation(each)}" for each in inputs)
    yield f"Valid for: {wording.validity(calculator)} Source: {calculator.source}."
    yield f"```sh\n{wording.command_line(calculator)}\n```"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
