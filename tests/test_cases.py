"""Each case in `cases/answers.toml`, through the command line.

A key is a path into `summary.json`, or `series/<column>/<row>`, where the row may also be `min`, `max` or
`mae:<file>`. A value is exact, `[value, tolerance]` or `{min, max}`.
"""

import json
import re
import shlex
import shutil
import tomllib
from functools import reduce

import pandas as pd
import pytest
from samples import CASES, command_line, public_data

ANSWERS = tomllib.loads((CASES / "answers.toml").read_text(encoding="utf-8"))


def look_up(key, out):
    section, *path = key.split("/")
    if section != "series":
        return reduce(dict.__getitem__, [section, *path], json.loads((out / "summary.json").read_bytes()))
    column, pick = pd.read_csv(out / "series.csv")[path[0]], "/".join(path[1:])
    if pick.startswith("mae:"):
        return abs(column.to_numpy() - pd.read_csv(CASES / pick[4:])[path[0]].to_numpy()).mean()
    return column.agg(pick) if pick in ("min", "max") else column.iloc[int(pick)]


def beside_its_data(case, folder):
    """A copy of the cases, with the public data that this one names in `../data`."""
    cases, words = shutil.copytree(CASES, folder / "cases"), shlex.split(case["run"])
    site = (cases / words[1]).read_text(encoding="utf-8") if words[1].endswith(".yaml") else ""
    for name in re.findall(r"\.\./data/([\w/.-]+\w)", case["run"] + " " + re.sub("#.*", "", site)):
        (copy := folder / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(public_data(name), copy)
    return cases, words


@pytest.mark.parametrize("name", ANSWERS)
def test_a_case_gives_its_known_answer(name, tmp_path):
    case, out = ANSWERS[name], tmp_path / "out"
    folder, words = beside_its_data(case, tmp_path)
    done = command_line(*words, "--out", out, cwd=folder)
    assert done.returncode == case.get("exit", 0), done.stderr
    for word in case.get("says", []):
        assert word in done.stdout + done.stderr
    for key, wanted in case.get("expect", {}).items():
        found = look_up(key, out)
        if isinstance(wanted, list):
            assert found == pytest.approx(wanted[0], abs=wanted[1]), key
        elif isinstance(wanted, dict):
            assert wanted.get("min", found) <= found <= wanted.get("max", found), key
        else:
            assert found == wanted, key
