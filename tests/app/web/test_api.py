"""The JSON API, against the figures that `served` works by hand."""

import json
from datetime import datetime
from urllib.parse import quote

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families
from served import NAME, PUMP, TANK, at, readings, served, site_file

LEVEL = f"{TANK}.level"


def runs(*spans):
    return {PUMP: [{"start": at(start).isoformat(), "stop": at(stop).isoformat()} for start, stop in spans]}


def ask(service, path, **question):
    answer = service.http.post(f"/api/v1/{path}", json=question)
    assert answer.status_code == 200, answer.text
    return answer.json()


def upload(service, path, text, name="log.csv", **fields):
    return service.http.post(f"/api/v1/{path}", files={"file": (name, text)}, data=fields)


def test_the_routes_are_the_promised_ones(service):
    paths = service.http.get("/api/v1/openapi.json").json()["paths"]
    assert {f"{method} {path.removeprefix('/api/v1')}" for path in paths for method in paths[path]} == {
        *("get /status", "get /series", "get /series/{name}", "post /measurements"),
        *("get /alarms", "post /alarms/{id}/acknowledge"),
        *("get /schedule", "post /what-if", "post /optimize", "post /backcalc"),
        *("get /calculators", "post /calculators/{name}", "get /healthz", "get /metrics"),
    }


def test_the_status_has_the_level_and_the_cost_since_midnight(service):
    status = service.http.get("/api/v1/status").json()
    assert (status["site"], status["time"], status["problems"]) == (NAME, "2026-06-10T12:00:00+02:00", [])
    assert status["latest"][LEVEL]["value"] == pytest.approx(3.8)
    assert (status["today"]["energy_kwh"], status["today"]["cost"]) == pytest.approx((60, 3), rel=0.01)


def test_each_origin_of_a_series_can_be_read(service):
    def values(name, **query):
        return service.http.get(f"/api/v1/series/{quote(name)}", params=query).json()["value"]

    assert f"{PUMP}.running" in service.http.get("/api/v1/series").json()["measured"]
    assert set(values(f"{PUMP}.running")) == {0, 1}
    thinned = values(LEVEL, start=at(-96).isoformat(), points=20)
    assert len(thinned) < 30
    assert (min(thinned), max(thinned)) == pytest.approx((2, 4.88))
    assert np.mean(values("town.flow", origin="backcalculated")) == pytest.approx(10, rel=0.01)
    assert max(values(LEVEL, origin="forecast")) == pytest.approx(4.88, abs=0.02)
    assert values(LEVEL, start=at(-900).isoformat(), end=at(-800).isoformat()) == []


def test_pumping_by_day_costs_the_day_price(service):
    answer = ask(service, "what-if", runs=runs((0, 2), (8, 9), (8, 9)))
    current, changed = answer["current"], answer["changed"]
    assert (current["summary"]["cost"], current["runs"]) == (pytest.approx(4), runs((10, 18)))
    assert changed["summary"]["cost"] == pytest.approx(4 * 10 * 0.2)
    assert changed["series"][LEVEL][-1] == pytest.approx(3.8 + (4 * 108 - 864) / 200, abs=0.02)


def test_with_the_pump_out_the_level_falls_with_the_demand(service):
    changed = ask(service, "what-if", hours=12, out={PUMP: 2}, demand_factor=1.5)["changed"]
    assert changed["series"][LEVEL][-1] == pytest.approx(3.8 - 12 * 0.27, abs=0.02)
    assert changed["runs"] == {PUMP: []}


def test_the_standby_unit_takes_over_from_one_that_is_out(service):
    assert ask(service, "what-if", out={PUMP: 1})["changed"]["runs"] == runs((10, 18))


@settings(max_examples=10)
@given(st.lists(st.integers(-8, 110), unique=True, max_size=8))
def test_whatever_the_runs_water_is_conserved_and_energy_follows_the_hours(service, quarters):
    edges = np.sort(quarters)[: len(quarters) // 2 * 2].reshape(-1, 2) / 4
    summary = ask(service, "what-if", runs=runs(*edges))["changed"]["summary"]
    hours, tank = np.diff(edges.clip(0, 24)).sum(), summary["tanks"][TANK]
    assert summary["energy_kwh"] == pytest.approx(10 * hours)
    left = 108 * hours - summary["demands"]["town"]["volume_m3"] - tank["overflow_m3"]
    assert 200 * (tank["level_end_m"] - 3.8) == pytest.approx(left, abs=0.1)


def test_the_cheapest_schedule_pumps_at_night_and_can_be_sent_back(service):
    best = ask(service, "optimize", demand_factor=1.1)["changed"]
    assert best["summary"]["cost"] == pytest.approx(8.8 * 10 * 0.05, rel=0.02)
    again = ask(service, "what-if", demand_factor=1.1, runs=best["runs"])["changed"]
    assert again["summary"]["cost"] == pytest.approx(best["summary"]["cost"])


def test_a_search_that_finds_nothing_is_refused_and_not_shown(service):
    answer = service.http.post("/api/v1/optimize", json={"out": {PUMP: 1}, "demand_factor": 5})
    assert answer.status_code == 409
    assert "No schedule" in answer.json()["error"]


def test_the_recommended_schedule_is_served_once_there_is_one(tmp_path, workers):
    with served(site_file(tmp_path, live={"members": 0}), tmp_path, workers) as service:
        assert service.http.get("/api/v1/schedule").status_code == 409
        service.run_the_loop(readings())
        found = service.http.get("/api/v1/schedule").json()["runs"][PUMP]
        assert found
        assert all(at(10) <= datetime.fromisoformat(end) <= at(18) for run in found for end in run.values())
        assert "Recommended schedule" in service.http.get("/ui/overview").text


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"hours": 169}, "hours: Input should be less than or equal to 168"),
        ({"out": {"P9": 1}}, 'out names "P9", which is not a pump'),
        ({"out": {PUMP: 3}}, "but it has 2"),
        ({"runs": runs((1, 3), (1, 3), (2, 4))}, "overlap at 14:00 on 10 Jun"),
        ({"runs": runs((3, 1))}, "must stop after it starts"),
        ({"runs": {PUMP: [{"start": "2026-06-10T13:00", "stop": "2026-06-10T14:00"}]}}, "timezone"),
    ],
)
def test_a_bad_question_is_told_what_is_wrong(service, question, words):
    answer = service.http.post("/api/v1/what-if", json=question)
    assert answer.status_code == 422
    assert words in answer.json()["error"]


def test_a_new_service_says_why_it_cannot_answer_a_what_if(empty):
    answer = empty.http.post("/api/v1/what-if", json={})
    assert answer.status_code == 409
    assert "not known yet" in answer.json()["error"]


def test_an_upload_is_stored_once_however_often_it_is_sent(empty):
    log = readings(-1).to_csv(sep=";", decimal=",").encode("utf-16")
    receipts = [upload(empty, "measurements", log).json() for _ in range(2)]
    assert [(each["readings"], each["changed"]) for each in receipts] == [(26, 26), (26, 0)]
    assert empty.http.get("/api/v1/status").json()["latest"][LEVEL]["value"] == pytest.approx(3.8)


def test_an_upload_that_is_no_log_is_refused_by_its_name_and_stores_nothing(empty):
    answer = upload(empty, "measurements", "just some words", name="C:\\notes\\today.txt")
    assert answer.status_code == 422
    assert answer.json()["error"].startswith("today.txt")
    assert empty.http.get("/api/v1/series").json()["measured"] == []


def test_a_log_with_other_columns_is_back_calculated_once_they_are_named(service):
    log = readings(-48).assign(LT1=lambda log: 100 * log["LT1"], idle=0).set_axis(["nivo", "a", "b"], axis=1)
    refused = upload(service, "backcalc", log.to_csv(), name="june.csv")
    assert refused.status_code == 422
    assert "In june.csv, there is no column" in refused.json()["error"]
    columns = [{"column": "nivo", "series": LEVEL, "unit": "cm"}]
    columns += [{"column": unit, "series": f"{PUMP}.running"} for unit in "ab"]
    summary = upload(service, "backcalc", log.to_csv(), columns=json.dumps(columns)).json()["summary"]
    assert summary["demands"]["town"]["mean_ls"] == pytest.approx(10, rel=0.005)


def test_a_calculator_takes_any_unit(service):
    assert "pipe-size" in [each["name"] for each in service.http.get("/api/v1/calculators").json()]
    results = ask(service, "calculators/pipe-size", flow="360 m3/h", velocity="1 m/s")["results"]
    exact = 1000 * np.sqrt(4 * 0.1 / np.pi)
    assert pytest.approx(exact) in [each["value"] for each in results.values()]


@pytest.mark.parametrize("path", ["/api/v1/series/nothing", "/api/v2/status", "/static/nothing.js"])
def test_what_is_not_there_is_refused_in_the_same_shape(service, path):
    answer = service.http.get(path)
    assert (answer.status_code, list(answer.json())) == (404, ["error"])


def test_prometheus_reads_the_metrics(service):
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    samples = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert samples["nivogram_readings_total",] == readings().size
    assert samples["nivogram_job_failures_total", "backcalc"] == 0
    assert service.http.get("/healthz").json() == {"status": "ok"}


def test_a_tag_that_cannot_be_read_degrades_the_health(tmp_path, workers):
    with served(site_file(tmp_path, tags={LEVEL: "LT1"}), tmp_path, workers) as service:
        upload(service, "measurements", readings(-1).rename(columns={"LT1": "LT1 [kW]"}).to_csv())
        assert service.http.get("/healthz").json() == {"status": "degraded"}
        assert "kW" in service.http.get("/api/v1/status").json()["problems"][0]
