import json

import pandas as pd
from made_up_demand import ZONE, town, town_log
from samples import command_line, public_data

import nivogram
from nivogram.dashboards.pages import page_of


def test_the_command_continues_a_column_under_its_own_name(tmp_path):
    town_log(30, noise=0).tz_localize(None).to_csv(
        tmp_path / "log.csv", header=["Town (l/s)"], index_label="Time"
    )
    options = ["--from", "2025-02-05", "--horizon", "2 d", "--timezone", ZONE, "--holiday", "2025-02-06"]
    done = command_line("forecast", "log.csv", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0
    assert "In the 48 h from Wed 5 Feb 2025, 00:00, Town (l/s) is expected to average" in done.stdout
    series = pd.read_csv(tmp_path / "out" / "series.csv")
    assert list(series) == ["time", "Town (l/s)", "Town (l/s).low", "Town (l/s).high"]
    truth = town(pd.DatetimeIndex(series["time"]), ["2025-02-06"]).to_numpy()
    assert abs(series["Town (l/s)"] - truth).max() < 0.01
    assert json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))["country"] == "IT"


def test_a_start_before_the_log_is_bad_input(tmp_path):
    town_log(2).to_csv(tmp_path / "log.csv", index_label="time")
    done = command_line("forecast", "log.csv", "--from", "2024-01-01", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("log.csv: there is no value")


def test_the_page_says_when_there_is_no_backtest():
    assert page_of(nivogram.forecast(town_log(0.5))).answer.endswith("The log is too short for a backtest.")


def test_real_districts_are_forecast_a_tenth_better_than_by_the_naive_forecast():
    result = nivogram.forecast(public_data("demand/inflows.csv.gz"), timezone=ZONE, start="2022-07-18")
    scores = pd.DataFrame([column["backtest"] for column in result.summary["columns"].values()])
    assert len(scores) == 10
    assert scores["mae"].sum() < 0.9 * scores["naive_mae"].sum()
    assert 0.75 < scores["coverage"].mean() < 0.85
