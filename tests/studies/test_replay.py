import numpy as np
import pytest
from made_up import Zone
from samples import CASES, command_line, public_data

import nivogram


def test_days_that_are_all_alike_replay_exactly(tmp_path):
    zone = Zone(days=3, scatter=0)
    result = nivogram.replay(zone.site(tmp_path, pump="flow: 50 l/s, power: 30 kW"), log := zone.log(300))
    assert result.summary["fit"]["T.level"]["rmse"] < 1e-6
    assert result.summary["fit"]["T.level"]["samples"] == len(log)
    times, _, states = zone.course
    assert result.summary["energy_kwh"] == pytest.approx(30 * np.diff(times) @ states[:-1] / 3600)
    assert len(result.series) == 73


def test_a_metered_pump_needs_no_flow_of_its_own(tmp_path):
    zone = Zone(days=2, scatter=0)
    log = zone.log(300)
    log["P.flow"] = 50 * log.pop("P.running")
    assert nivogram.replay(zone.site(tmp_path, pump="count: 1"), log).summary["fit"]["T.level"]["rmse"] < 1e-6


def test_a_leak_after_the_fitted_part_shows_as_the_water_that_it_lost(tmp_path):
    zone = Zone(days=4, scatter=0, leak=1, leak_day=3)
    result = nivogram.replay(zone.site(tmp_path), zone.log(300), fit_until="2026-05-07")
    assert result.summary["start"].startswith("2026-05-07T00:00")
    assert result.summary["fit"]["T.level"]["max_error"] == pytest.approx(86.4 / zone.area, rel=1e-3)


@pytest.mark.parametrize(("until", "says"), [("2026-07-01", "within the log"), ("soon", "--fit-until")])
def test_a_bad_time_is_refused(until, says):
    with pytest.raises(nivogram.InputError, match=says):
        nivogram.replay(CASES / "level_log.yaml", CASES / "level_log.csv", fit_until=until)


def test_a_network_follows_its_own_log():
    net3 = public_data("networks/Net3.inp")
    log = nivogram.run(nivogram.load(net3, {"step": "5 min", "duration": "24 h"})).series
    fit = nivogram.replay(net3, log[["1.level", "3.level", "10.flow", "335.flow", "15.pressure"]]).summary[
        "fit"
    ]
    assert fit.keys() == {"1.level", "3.level", "15.pressure"}
    assert fit["1.level"]["rmse"] < 0.05


def test_the_command_says_how_well_the_model_follows(tmp_path):
    done = command_line("replay", CASES / "level_log.yaml", CASES / "level_log.csv", "--out", tmp_path)
    assert "follows the level of R1" in done.stdout
    assert "Measured and simulated" in (tmp_path / "report.html").read_text(encoding="utf-8")
