"""Schedules on sites with pipes, and the command."""

import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from browser import chromium, opened
from samples import CASES, command_line, public_data

import nivogram
from nivogram.model.track import Track
from nivogram.sim.engine import simulate
from nivogram.sim.epanet.rehearsal import Rehearsal, switched_valves
from nivogram.studies.optimize import optimize

TARIFF = {"bands": {"night": {"price": 0.1, "hours": ["22:00-06:00"]}, "day": {"price": 0.3}}}


def test_a_rehearsal_agrees_with_the_engine():
    site = nivogram.load(public_data("networks/Net1.inp"))
    plan = {"9": Track.during([(0, 36060), (43200, 72120)])}
    run = simulate(site, plan=plan)
    with closing(Rehearsal(site, {"2"})) as rehearsal:
        solves = rehearsal.run(plan)
    assert solves.volumes[:, 0] == pytest.approx(run.tracks["2.volume"].at(solves.times))
    assert solves.power[:-1, 0] @ np.diff(solves.times) / 3600 == pytest.approx(run.summary["energy_kwh"])


def test_a_network_file_under_a_site_file_keeps_its_band_and_its_pressure():
    changes = {
        "tariff": TARIFF,
        "tanks": {"2": {"keep": ["32 m", "44 m"]}},
        "hydraulics": {"min_pressure": "73 m"},
    }
    result = optimize(
        nivogram.load(public_data("networks/Net1.inp"), changes), max_starts=2, time_limit=4, workers=1
    )
    tank = result.summary["tanks"]["2"]
    assert result.complete
    assert 32 <= tank["level_min_m"] < tank["level_max_m"] <= 44
    assert tank["level_end_m"] >= 120 * 0.3048
    assert result.summary["pressure_min_m"] >= 73 - 0.005
    assert result.summary["saving"]["pct"] > 5


def test_pumps_with_curves_in_a_site_file_are_scheduled():
    site = nivogram.load(CASES / "water_tower.yaml", {"tariff": TARIFF, "duration": "12 h"})
    result = optimize(site, time_limit=6, workers=1, levels=False)
    assert result.complete
    assert result.summary["tanks"]["tower"]["level_end_m"] >= 4
    assert (
        result.summary["tanks"]["tower"]["overflow_m3"] == result.summary["demands"]["town"]["unmet_m3"] == 0
    )


def test_a_script_without_a_main_guard_gets_the_schedule_that_another_process_finds(tmp_path):
    network = str(public_data("networks/van_zyl.inp"))
    (script := tmp_path / "plan.py").write_text(
        "import time, nivogram\n"
        "from nivogram.studies.optimize import search\n"
        "def only_listen(judge, board):\n"
        "    while not board.read() and judge.seconds_left > 0:\n"
        "        time.sleep(0.1)\n"
        "search.search = only_listen\n"
        f"result = nivogram.optimize({network!r}, time_limit=600, workers=2, levels=False)\n"
        "print(result.summary['cost'] / result.summary['baseline']['cost'])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert float(done.stdout) < 0.9


def test_the_command_writes_a_schedule_that_run_reproduces_and_a_run_sheet(tmp_path):
    site, planned, again = CASES / "night_pumping.yaml", tmp_path / "planned", tmp_path / "again"
    assert command_line("optimize", site, "--max-starts", 2, "--out", planned).returncode == 0
    assert command_line("run", site, "--schedule", planned / "schedule.csv", "--out", again).returncode == 0
    first, second = (json.loads((folder / "summary.json").read_text()) for folder in (planned, again))
    assert (
        first["cost"] == second["cost"] < first["baseline"]["cost"] + first["saving"]["stored_water"] + 1e-6
    )
    assert first["tanks"] == second["tanks"]
    with chromium() as browser, opened(browser, planned / "report.html") as tab:
        sheet = tab.locator("table", has_text="Runs for")
        assert sheet.locator("tbody tr").count() == first["pumps"]["P"]["starts"]


def test_the_command_exits_with_1_if_no_schedule_will_do(tmp_path):
    done = command_line(
        "optimize", CASES / "night_pumping.yaml", "--set", "pumps.P.flow=100 l/s", "--out", tmp_path
    )
    assert done.returncode == 1
    assert "No schedule can keep every limit" in done.stdout
    assert "Tank R runs dry at" in done.stdout


def test_the_bypass_of_net3_is_known_to_have_controls_of_its_own():
    assert switched_valves(nivogram.load(public_data("networks/Net3.inp"))) == ["330"]
