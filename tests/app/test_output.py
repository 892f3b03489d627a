"""A result's folder, and what the terminal shows."""

import csv
import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, command_line

import nivogram
from nivogram import output, sheets, terminal
from nivogram.model import cells, progress


@pytest.fixture(scope="module")
def town():
    return nivogram.run(CASES / "night_pumping.yaml")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_saved_result_reads_back(town, tmp_path):
    assert nivogram.save(town, tmp_path / "a" / "b") == tmp_path / "a" / "b" / "report.html"
    series = pd.read_csv(tmp_path / "a/b/series.csv", index_col="time")
    assert list(series) == list(town.series) and series.index[1] == "2026-06-01T00:15:00+02:00"
    np.testing.assert_allclose(series, town.series, rtol=1e-11)
    assert json.loads((tmp_path / "a/b/summary.json").read_text()) == {"kind": "run", **town.summary}
    assert rows_of(tmp_path / "a/b/events.csv")[2][:3] == ["2026-06-01T06:00:00+02:00", "P", "stop"]


def test_the_summary_is_strict_json(town):
    odd = {
        "a": np.nan,
        "b": [np.float32("inf"), np.int64(3)],
        "c": np.bool_(True),
        "d": np.array([1.5, np.nan]),
    }
    text = output.summary_json(replace(town, summary=odd))
    assert json.loads(text) == {"kind": "run", "a": None, "b": [None, 3], "c": True, "d": [1.5, None]}


@pytest.mark.parametrize("zone", ["Europe/Belgrade", "America/St_Johns", "Asia/Kolkata", "UTC"])
def test_times_keep_their_offsets_across_clock_changes(zone):
    times = pd.date_range("2026-10-24", "2026-11-03", freq="47min", tz=zone)
    assert sheets.iso_times(times) == [time.isoformat() for time in times]
    exact = times + pd.Timedelta(microseconds=250)
    assert [datetime.fromisoformat(text).timestamp() for text in sheets.iso_times(exact)] == [
        t.timestamp() for t in exact
    ]


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers(town, tmp_path):
    names = ["=1+1.level", "@x.flow", "-2L.level", 'a,"b"\nc.flow', "banana.level", "Čačak.level"]
    series = pd.DataFrame([[-1.5, np.nan, -0.0, 1, 2, 3]], town.series.index[:1], names)
    table = pd.DataFrame({"pump": ["=cmd|x", "nan", None], "start_s": [-5, 0.5, np.nan]})
    nivogram.save(replace(town, series=series, files={"schedule.csv": table}), tmp_path)
    head, row = rows_of(tmp_path / "series.csv")
    assert head == ["time", "'=1+1.level", "'@x.flow", "'-2L.level", *names[3:]]
    assert row[1:] == ["-1.5", "", "0", "1", "2", "3"]
    assert rows_of(tmp_path / "schedule.csv")[1:] == [["'=cmd|x", "-5"], ["nan", "0.5"], ["", ""]]


@given(st.text("'=+-@ \ta", max_size=5))
def test_any_text_survives_being_made_safe(text):
    assert cells.from_text(cells.as_text(text)) == text
    assert not cells.as_text(text).lstrip().startswith(tuple("=+-@"))


def test_stale_files_are_set_aside_and_the_users_files_stay(town, tmp_path):
    nivogram.save(replace(town, files={"schedule.csv": "old", "fitted.yaml": "as written"}), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "fitted.yaml").write_text("as I have changed it")
    nivogram.save(replace(town, events=None), tmp_path)
    current = {"summary.json", "series.csv", "report.html", ".nivogram-files"}
    assert set(contents(tmp_path)) == current | {
        "notes.txt",
        "fitted.yaml",
        "earlier/schedule.csv",
        "earlier/events.csv",
    }


def test_a_schedule_and_a_site_that_are_run_from_the_folder_stay_there(town, tmp_path):
    files = {
        "schedule.csv": "pump,start_s,stop_s\nP,0,43200\n",
        "fitted.yaml": (CASES / "night_pumping.yaml").read_text(),
    }
    nivogram.save(replace(town, files=files), tmp_path)
    done = command_line("run", "fitted.yaml", "--schedule=schedule.csv", "--out", tmp_path, cwd=tmp_path)
    assert done.returncode == 0 and {name: (tmp_path / name).read_text() for name in files} == files


def test_a_log_that_has_the_name_of_a_result_is_moved_and_the_user_is_told(tmp_path):
    (tmp_path / "series.csv").write_bytes(log := (CASES / "level_log.csv").read_bytes())
    done = command_line("backcalc", CASES / "level_log.yaml", "series.csv", "--out", ".", cwd=tmp_path)
    assert done.returncode == 0 and "Your series.csv was in the result's way" in done.stderr
    assert (tmp_path / "earlier" / "series.csv").read_bytes() == log


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "out").write_text("mine")
    done = command_line("run", CASES / "wet_well.yaml", "--out", tmp_path / "out")
    assert done.returncode == 2 and "out: is a file" in done.stderr
    assert (tmp_path / "out").read_text() == "mine"


def test_the_terminal_gets_the_answer_or_else_json(town, tmp_path, capsys):
    terminal.finish(town, tmp_path, False)
    assert "4,400 kWh and costs 360.00 EUR" in capsys.readouterr().out  # 400 kW for 8 h at 0.06, 3 h at 0.14
    terminal.finish(town, tmp_path, True)
    assert json.loads(capsys.readouterr().out) == json.loads((tmp_path / "summary.json").read_text())


def test_an_incomplete_result_is_written_and_ends_in_status_1(town, tmp_path, capsys):
    halted = replace(town, summary=town.summary | {"complete": False, "warnings": ["It broke\x1b[2J."]})
    with pytest.raises(typer.Exit) as end:
        terminal.finish(halted, tmp_path, False)
    shown = capsys.readouterr().out
    assert end.value.exit_code == 1 and shown.startswith("INCOMPLETE") and "Warning: It broke [2J." in shown
    assert json.loads((tmp_path / "summary.json").read_text())["complete"] is False


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_only_once_work_has_lasted(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    for patience, is_shown in [(3600, False), (0, True)]:
        monkeypatch.setattr(terminal, "PATIENCE", patience)
        with terminal.progress_bar():
            progress.report("Pumping [red]", 0.4)
        shown = capsys.readouterr()
        assert ("Pumping [red]" in shown.err, shown.out) == (is_shown, "")
