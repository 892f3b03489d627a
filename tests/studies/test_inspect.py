import json

import pandas as pd
from ruamel.yaml import YAML
from samples import CASES, command_line

import nivogram
from nivogram.studies.inspect import tags_block


def test_the_faults_put_into_a_log_are_found_where_they_are():
    frame = pd.read_csv(CASES / "known_truth" / "hourly.csv")
    frame.loc[100, "Level (m)"] = -999
    about = nivogram.inspect(frame.drop(range(200, 205))).summary["columns"]["Level (m)"]
    assert (about["unit"], about["step_s"], about["samples"]) == ("m", 3600, len(frame) - 5)
    assert [(one["why"], one["start"]) for one in about["suspects"]] == [
        ("sentinel", "2026-05-08T04:00:00+00:00")
    ]
    assert [(gap["start"], gap["duration_s"]) for gap in about["gaps"]] == [
        ("2026-05-12T07:00:00+00:00", 6 * 3600)
    ]


def test_the_proposed_tags_are_yaml_whatever_the_names():
    columns = {
        "T3 level [cm]": [210, 220],
        "F_PU4": [3.5, 4],
        "a: {b}, #1": ["ON", "OFF"],
        "Rain (mm)": [0, 1],
    }
    tags = nivogram.inspect(pd.DataFrame(columns, pd.date_range("2026-06-01", periods=2))).summary["tags"]
    assert YAML(typ="safe").load(tags_block(tags))["tags"] == {
        "T3.level": "T3 level [cm]",
        "PU4.flow": {"tag": "F_PU4", "unit": "l/s"},
        "a_b_1.running": "a: {b}, #1",
    }


def test_the_command_shows_what_it_understood():
    shown = command_line("inspect", CASES / "as_saved" / "regional_excel.csv").stdout
    assert "25 times, from 2026-06-01 00:00 to 2026-06-02 00:00" in shown
    assert "Prosek" in shown
    assert "tank.level: {tag: H, unit: m}" in shown


def test_the_option_that_an_error_names_settles_it(tmp_path):
    (tmp_path / "a.csv").write_text("time,H\n01/06/2026 08:00,1.5\n01/06/2026 09:00,1.6\n")
    refused = command_line("inspect", "a.csv", cwd=tmp_path)
    assert (refused.returncode, refused.stderr[:8], "--dates dmy" in refused.stderr) == (2, "a.csv:2:", True)
    done = command_line("inspect", "a.csv", "--dates", "dmy", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["start"] == "2026-06-01T08:00:00+00:00"
