import json
import subprocess
import sys

import pytest
from samples import CASES, command_line
from sites import site

import nivogram
from nivogram.studies.check import check


@pytest.mark.parametrize("example", ["starter", "town", "waterworks", "mine"])
def test_init_writes_a_site_that_runs(tmp_path, example):
    assert command_line("init", "--example", example, cwd=tmp_path).returncode == 0
    loaded = nivogram.load(tmp_path / "site.yaml")
    assert "ready to run" in check(loaded)
    assert nivogram.run(loaded, duration="1 d").complete


def test_init_never_overwrites(tmp_path):
    (path := tmp_path / "site.yaml").write_text("mine")
    assert (command_line("init", path).returncode, path.read_text()) == (2, "mine")


def test_check_passes_a_site_with_unknowns_and_fails_a_wrong_one():
    sound, wrong = (
        command_line("check", CASES / name) for name in ("level_log.yaml", "mistakes/wrong_unit.yaml")
    )
    assert (sound.returncode, wrong.returncode) == (0, 2)
    assert "backcalc" in sound.stdout
    assert "wrong_unit.yaml:8" in wrong.stderr


def test_check_finds_a_mistake_in_a_scenario_at_its_line():
    loaded = site("tanks: {R: {volume: 5 m3}}\nscenarios:\n  big:\n    tanks: {R: {volume: 9 m}}")
    with pytest.raises(nivogram.InputError, match=r"site.yaml:5: tanks.R.volume"):
        check(loaded)


def test_the_demo_finds_again_the_demand_that_it_simulated(tmp_path):
    assert command_line("demo", "--out", tmp_path).returncode == 0
    given, found = (
        json.loads((folder / "summary.json").read_bytes())["demands"]["town"]
        for folder in (tmp_path, tmp_path / "backcalc")
    )
    assert found["volume_m3"] == pytest.approx(given["volume_m3"], rel=0.005)
    assert found["kh_max"] == pytest.approx(given["kh_max"], rel=0.03)


def test_help_loads_no_heavy_library():
    script = (
        "import sys, nivogram.cli as c; c.build(); print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "arguments",
    [("missing.yaml",), (".",), (CASES / "level_log.csv",), (CASES / "wet_well.yaml", "--duration", "soon")],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, arguments):
    done = command_line("run", *arguments, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert str(arguments[-1]) in done.stderr
