"""The loop, against a plant known in closed form and the same studies run on files."""

import os

import numpy as np
import pandas as pd
import pytest
from samples import CASES, public_data
from twins import TOWN, at, site_of, town_level, town_readings, twin_of, values, wait_for

import nivogram
from nivogram.service.twin import Twin


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """After three days, at 10:40, with its newest reading at 10:00."""
    live = {"schedule_every": "1 h", "schedule_search": "5 s"}
    with twin_of(tmp_path_factory.mktemp("town"), now=at(82 + 2 / 3), live=live) as twin:
        twin.accept(town_readings(0, 82))
        for hours in (75, 76):
            twin.cycle(at(hours))
        cycle = twin.cycle()
        assert (cycle.failures, cycle.waiting) == ({}, {})
        yield twin


def test_the_demand_is_back_calculated(town):
    demand = values(town, "zone.flow", origin="backcalculated")
    assert demand.to_numpy() == pytest.approx([10.0] * 82, abs=0.01)


def test_the_outlook_goes_on_from_the_last_reading_as_the_plant_does(town):
    ahead = town.series("R.level", town.now(), at(200), origin="forecast")
    assert (ahead.index[0], ahead.index[-1], len(ahead)) == (at(82.75), at(130.5), 192)
    assert ahead["value"].to_numpy() == pytest.approx(town_level(ahead.index), abs=0.01)
    assert (ahead["low"] <= ahead["value"]).all()
    assert (ahead["value"] <= ahead["high"]).all()


def test_a_what_if_starts_from_the_present(town):
    without = nivogram.run(nivogram.load(town.current_site(), {"pumps": {"P": {"runs": []}}}))
    assert without.series.index[0] == town.now()
    assert without.series["R.level"].iloc[10] == pytest.approx(4.88 - 0.18 * (2 + 2 / 3 + 10), abs=0.01)


def test_today_is_priced_by_the_tariff(town):
    today = town.today()
    assert (today.until, today.currency) == (at(82), "EUR")
    assert (today.energy_kwh, today.cost) == pytest.approx((8 * 20, 20 * (6 * 0.1 + 2 * 0.2)), rel=1e-3)


def test_the_recommended_schedule_moves_all_pumping_into_the_night(town):
    assert town.schedule.complete
    assert town.schedule.summary["cost"] == pytest.approx(8 * 20 * 0.1, rel=0.01)
    running = values(town, "P.running", 82.7, origin="simulated", scenario="recommended")
    assert set(running[running > 0].index.hour) == {22, 23, 0, 1, 2, 3, 4, 5}


def test_past_forecasts_are_scored_against_what_came(tmp_path):
    readings = town_readings(0, 84)
    hours = (readings["LT1"].index - at(0)) / pd.Timedelta(hours=1)
    readings["LT1"] -= 9 * np.clip(hours - 75, 0, None)  # 5 l/s more, from just after the forecast
    with twin_of(tmp_path) as twin:
        twin.accept(readings)
        twin.cycle(at(75))
        twin.cycle(at(84))
        errors = {(score.series, score.lead_h): score for score in twin.scores()}
    assert errors["R.level", 1].bias == pytest.approx(0.09, abs=0.005)
    assert errors["R.level", 6].mean_error == pytest.approx(0.54, abs=0.005)
    assert errors["zone.flow", 6].bias == pytest.approx(-5, abs=0.1)
    assert (errors["R.level", 6].forecasts, errors["R.level", 6].within_band) == (1, 0)
    assert ("R.level", 24) not in errors


def test_an_error_code_counts_neither_as_energy_nor_against_a_forecast(tmp_path):
    readings = town_readings(0, 84)
    readings["P.power"] = 20 * readings["Pump"]
    readings["P.power"][at(74)] = readings["LT1"][at(76)] = -9999
    with twin_of(tmp_path) as twin:
        twin.accept(readings)
        twin.cycle(at(75))
        twin.cycle(at(84))
        assert twin.today().energy_kwh == pytest.approx(160)
        assert max(score.mean_error for score in twin.scores() if score.series == "R.level") < 0.01


def test_late_repeated_and_shuffled_readings_give_the_same_as_ordered_ones(tmp_path):
    readings, random = town_readings(0, 24 * 24, "1h"), np.random.default_rng(1)
    readings["LT1"] += random.normal(0, 0.5, len(readings["LT1"]))
    pieces = [{tag: one.iloc[n : n + 30]} for tag, one in readings.items() for n in range(0, len(one), 25)]
    now = at(24 * 24)
    with twin_of(tmp_path, now=now, data="a") as ordered, twin_of(tmp_path, now=now, data="b") as shuffled:
        ordered.accept(readings)
        for done, place in enumerate(random.permutation(len(pieces))):
            shuffled.accept(pieces[place])
            if done == 30:
                shuffled.cycle(at(24 * 20))
        assert ordered.cycle().failures == shuffled.cycle().failures == {}
        assert len(values(ordered, "zone.flow", origin="backcalculated")) == 24 * 24
        for name, options in [("R.level", {}), ("zone.flow", {"origin": "backcalculated"})]:
            assert values(ordered, name, **options).equals(values(shuffled, name, **options))
        assert ordered.outlook.series.equals(shuffled.outlook.series)
        assert ordered.today() == shuffled.today()


@pytest.mark.parametrize("hours", [76, 84])
def test_a_pump_between_its_start_and_stop_levels_goes_on_as_it_was(tmp_path, hours):
    pump = {"runs": None, "control": {"tank": "R", "start": "2 m", "stop": "4.88 m"}}
    with twin_of(tmp_path, now=at(hours + 0.1), pumps={"P": pump}) as twin:
        twin.accept(town_readings(0, hours))
        assert twin.cycle().failures == {}
        level = twin.outlook.series["R.level"]
    assert level.to_numpy() == pytest.approx(town_level(level.index), abs=0.01)


def test_an_empty_database_waits_and_is_healthy(tmp_path):
    with twin_of(tmp_path) as twin:
        cycle = twin.cycle()
        assert cycle.failures == {}
        assert {"backcalc", "reset", "outlook"} <= set(cycle.waiting)
        assert twin.health().ok
        assert (twin.outlook, twin.today(), twin.latest()) == (None, None, {})
        assert twin.series("R.level", at(0), at(9)).empty
        with pytest.raises(nivogram.NivogramError, match="no recent readings"):
            twin.current_site()
        for hours in (0, 0.25, 0.5, 2):
            twin.accept(town_readings(0, hours))
            assert twin.cycle(at(hours)).failures == {}
        assert twin.outlook.series["zone.flow"].to_numpy() == pytest.approx(10, abs=0.01)


def test_no_demand_is_made_up_while_a_pump_has_never_been_heard(tmp_path):
    with twin_of(tmp_path) as twin:
        twin.accept({"LT1": town_readings(0, 72)["LT1"]})
        assert "P.running" in twin.cycle().waiting["backcalc"]
        assert twin.outlook is None


def test_old_readings_give_no_outlook_but_an_alarm(tmp_path):
    with twin_of(tmp_path) as twin:
        twin.accept(town_readings(0, 72))
        twin.cycle()
        assert "No tank has a believable level" in twin.cycle(at(90)).waiting["reset"]
        assert twin.outlook is None
        assert values(twin, "R.level", 90, origin="forecast").empty
        assert any("R" in alarm.element for alarm in twin.alarms.active())


def test_a_failing_step_is_reported_and_the_others_go_on(tmp_path):
    with twin_of(tmp_path, tags={"R.level": {"unit": "m"}}) as twin:
        twin.accept(town_readings(0, 72))
        assert "R.level mostly reads about" in twin.cycle().failures["backcalc"]
        health = twin.health()
        assert health.problems[0].startswith("backcalc: ")
        assert (health.jobs["backcalc"].failures, health.jobs["alarms"].last_success) == (1, at(72))
        assert twin.today().energy_kwh == 0


def test_a_site_with_no_unknown_flow_and_no_tariff_has_an_outlook_with_its_outage_on_its_date(tmp_path):
    outage = {"start": "98 h", "duration": "2 h"}
    changes = {
        "tariff": None,
        "demands": {"zone": {"flow": "10 l/s"}},
        "start": "2026-06-01",
        "outages": outage,
    }
    with twin_of(tmp_path, now=at(84), **changes) as twin:
        twin.accept(town_readings(0, 84))
        assert twin.cycle().failures == {}
        level = twin.outlook.series["R.level"]
        assert (level[at(97)], level[at(110)]) == pytest.approx((2.36, 3.8 - 2 * 0.54))
        assert twin.today().cost is None
        assert twin.today().energy_kwh == pytest.approx(160)


def test_a_storm_that_begins_with_the_site_does_not_begin_with_each_outlook(tmp_path):
    roof = {"at": "R", "area": "1 ha", "runoff": "100 %", "concentration_time": "1 min"}
    changes = {"start": "2026-06-01", "demands": {"zone": {"flow": "10 l/s"}}, "catchments": {"roof": roof}}
    with twin_of(tmp_path, rain={"intensity": "10 mm/h", "duration": "1 h"}, **changes) as twin:
        twin.accept(town_readings(60, 72))
        assert twin.cycle().failures == {}
        assert twin.outlook.series["R.level"][at(74)] == pytest.approx(2 + 2 * 0.36)


def test_a_network_file_starts_at_the_measured_level_and_pump_state(tmp_path):
    text = f"format: 1\nnetwork: {public_data('networks/Net1.inp').as_posix()}\nlive: {{schedule_every: 0 h}}"
    times = pd.date_range(at(70), at(72), freq="15min")
    with twin_of(tmp_path, text) as twin:
        twin.accept({"2.level": pd.Series(np.linspace(39, 40, len(times)), times)})
        twin.accept({"9.running": pd.Series(0, times)})
        assert twin.cycle().failures == {}
        assert twin.outlook.series["9.flow"].iloc[0] == 0  # the file has it running
        assert twin.outlook.series["2.level"].iloc[0] == pytest.approx(40, abs=0.001)
        assert "2.level" in twin.names("forecast")
        assert "11.pressure" not in twin.names("forecast")


def test_the_tunnel_streamed_through_the_watched_folder_ends_with_the_inflow_of_backcalc(tmp_path):
    workbook = public_data("tunnel/Hackathon_HSY_data.xlsx")
    text = (
        (CASES / "tunnel.yaml")
        .read_text(encoding="utf-8")
        .replace("../data/tunnel", workbook.parent.as_posix())
    )
    expected = nivogram.backcalc(site_of(tmp_path, text), workbook).series["sewage.flow"]
    sheet = pd.read_excel(workbook, engine="calamine", dtype=object)
    export, folder = sheet.to_csv(index=False).encode(), tmp_path / "logs"
    folder.mkdir()
    end = pd.Timestamp(sheet.iloc[-1, 0], tz="Europe/Helsinki")
    settings = {
        "scada": {"watch": {"folder": str(folder), "every": "0.1 s"}},
        "live": {"schedule_every": "0 h"},
    }
    with twin_of(tmp_path, text, now=end, **settings) as twin, (folder / "log.csv").open("wb", 0) as file:
        twin.start()
        for piece in np.array_split(np.frombuffer(export, np.uint8), 4):  # each ends within a line
            before = twin.health().accepted
            file.write(piece.tobytes())
            wait_for(lambda before=before: twin.health().accepted > before)
            assert twin.cycle(twin.latest()["tunnel.level"].time).failures == {}
        wait_for(lambda: twin.latest()["tunnel.level"].time == end)
        assert twin.cycle().failures == {}
        found = twin.series("sewage.flow", expected.index[0], end, origin="backcalculated")["value"]
        assert twin.outlook.complete
    assert len(found) == len(expected) > 300
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-9)


def test_a_started_twin_cycles_by_itself_and_keeps_a_second_one_out(tmp_path):
    with twin_of(tmp_path, live={"every": "1 s"}) as twin, twin_of(tmp_path) as second:
        twin.start()
        twin.accept(town_readings(60, 72))
        assert wait_for(lambda: twin.outlook).series["R.level"].iloc[0] == pytest.approx(2)
        with pytest.raises(nivogram.InputError, match="in use by another service"):
            second.start()


def test_the_workers_come_back_after_a_crash_and_end_with_their_twin(tmp_path):
    with Twin(site_of(tmp_path, TOWN, live={"workers": 1}), tmp_path / "data") as twin:
        with pytest.raises(nivogram.NivogramError, match="process was ended"):
            twin.workers.run(os._exit, 1)
        assert twin.workers.run(os.getpid) != os.getpid()
    with pytest.raises(nivogram.NivogramError, match="stopping"):
        twin.workers.run(os.getpid)
