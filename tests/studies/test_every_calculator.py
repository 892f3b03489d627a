"""What holds for all calculators, whoever wrote them."""

import json
import math
import random
import re
import runpy
import shlex

import pytest
from samples import ROOT
from typer.testing import CliRunner

from nivogram.cli import build
from nivogram.hydraulics.calculator import Impossible, catalogue
from nivogram.model import units
from nivogram.model.errors import InputError
from nivogram.studies import calc
from nivogram.studies.calc import showing, wording
from nivogram.studies.calc.reading import read

FUNCTIONS = {
    **{
        name: getattr(math, name)
        for name in ("sqrt", "log10", "exp", "sin", "cos", "tan", "ceil", "floor", "pi")
    },
    "ln": math.log,
    "min": min,
    "max": max,
    "abs": abs,
    "acos": math.acos,
    "atan": math.atan,
}
SIGNS = {
    "·": "*",
    "²": "**2",
    "³": "**3",
    "⁴": "**4",
    "⁵": "**5",
    "^": "**",
    "√": "sqrt",
    "π": "pi",
    "−": "-",
}
PROGRAM = build()


def arithmetic(numbers):
    """The value of a line of working, or None if it is not plain arithmetic."""
    text = numbers.translate(str.maketrans(SIGNS))
    words = set(re.findall(r"(?<![\d.])[^\W\d]\w*", text))
    if not text or words - FUNCTIONS.keys() or re.search(r"[\d)] +[\d(a-z]|[^\w\s.,()*/+-]", text):
        return None
    return eval(text, {"__builtins__": {}}, FUNCTIONS)


def wild(field, usual, chance):
    """A value of the right shape, but of any size."""
    if usual is None or field.shape == "text" or chance.random() < 0.6:
        return usual
    if field.shape == "table":
        rows = [[wild(*pair, chance) for pair in zip(field.columns, row, strict=True)] for row in usual]
        return chance.choice([rows, rows, rows[:1], rows[::-1], [*usual, usual[0]], []])
    if field.shape in ("choice", "switch"):
        return chance.choice(field.choices or (True, False))
    factor = chance.choice([0, -1, 1e-12, 1e-3, 0.1, 0.5, 0.9, 1.1, 2, 10, 1e3, 1e12])
    if field.shape == "list":
        return chance.choice([[each * factor for each in usual], usual[:1], usual[::-1], usual[:1] * 3, []])
    return round(usual * factor) if field.shape == "count" else usual * factor


@pytest.mark.parametrize("name", calc.calculators())
def test_the_example_in_the_help_runs_as_pasted_in_any_folder(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    manual = CliRunner().invoke(PROGRAM, ["calc", name, "--help"], catch_exceptions=False).stdout
    words = shlex.split(manual.partition("Example:")[2])[1:]
    shown = CliRunner().invoke(PROGRAM, words, catch_exceptions=False).stdout
    sheet = json.loads(CliRunner().invoke(PROGRAM, [*words, "--json"], catch_exceptions=False).stdout)
    assert sheet["results"]
    assert all(result["text"] in shown for result in sheet["results"].values())
    assert not [warning for warning in sheet["warnings"] if "outside the range where this" in warning]


@pytest.mark.parametrize("name", catalogue())
def test_the_working_adds_up(name):
    calculator = catalogue()[name]
    sheet = calculator.evaluate(read(calculator, showing.example(calculator)))
    for step in sheet.working:
        if (value := arithmetic(step.numbers)) is not None:
            # The numbers have six figures. An empirical formula gives its own unit, not SI.
            right = [
                pytest.approx(each, rel=1e-3, abs=1e-12)
                for each in (step.value, step.value / units.factor(step.unit))
            ]
            assert value in right, step


def test_the_check_of_the_working_reads_formulas():
    assert arithmetic("√(4 · 0.065 / (π · 1.5))") == pytest.approx(0.2349, abs=1e-4)
    assert arithmetic("2² · (1e-06) · 4^0.5") == pytest.approx(8e-6)
    assert arithmetic("where the two curves cross") is None


@pytest.mark.parametrize("name", catalogue())
def test_wild_inputs_give_an_answer_or_a_refusal(name):
    calculator, chance = catalogue()[name], random.Random(name)
    usual = read(calculator, showing.example(calculator))
    for _ in range(40):
        given = {field.name: wild(field, usual.get(field.name), chance) for field in calculator.fields}
        for field in calculator.fields:
            if not field.required and chance.random() < 0.1:
                given[field.name] = read_one(calculator, field) if field.input.omit else None
        try:
            sheet = calculator.evaluate(given)
        except Impossible:
            continue
        answer = showing.answer(calculator, {}, sheet)
        assert "NaN" not in json.dumps(answer, allow_nan=False), given
        assert not re.search(r"\b(nan|inf)\b", wording.report(answer)), given


def read_one(calculator, field):
    typed = {**showing.example(calculator), field.name: field.input.example}
    return read(calculator, typed)[field.name]


@pytest.mark.parametrize("name", catalogue())
def test_nonsense_in_any_field_is_refused_by_name(name):
    calculator = catalogue()[name]
    for field in calculator.fields:
        if field.shape != "text":
            with pytest.raises(InputError, match=field.name.replace("_", "-")):
                calc.evaluate(name, {**showing.example(calculator), field.name: "nan"})


def test_no_input_hides_an_option_of_the_command():
    names = {field.name for calculator in calc.calculators().values() for field in calculator.fields}
    assert not names & {"out", "json", "help"}


def test_the_reference_is_current():
    writer = runpy.run_path(ROOT / "docs" / "write_calculators.py")
    assert writer["PAGE"].read_text(encoding="utf-8") == writer["page"](), "Run docs/write_calculators.py"
