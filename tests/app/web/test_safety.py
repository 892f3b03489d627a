"""The guards, against our own server on 127.0.0.1. A foreign host or origin is only a header's value."""

import os
import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from served import PUMP, readings, served, site_file

from nivogram.model.errors import InputError
from nivogram.web.access import Access
from nivogram.web.desk import Desk
from nivogram.web.guard import MOST_REQUEST_BYTES, MOST_UPLOAD_BYTES

TOKEN = "a-token-for-the-tests"
SECRET = "4711.0815"


@pytest.fixture(scope="module")
def locked(tmp_path_factory, workers):
    folder = tmp_path_factory.mktemp("locked")
    with served(site_file(folder), folder, workers, TOKEN, ["twin.example"]) as running:
        yield running


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "other.example@localhost", "192.0.2.1", "[", ""]
)
def test_a_foreign_host_header_is_refused(service, host):
    answer = service.http.get("/api/v1/status", headers={"host": host})
    assert answer.status_code == 403
    assert "NIVOGRAM_ALLOWED_HOSTS" in answer.json()["error"]


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8000", "127.0.0.1:1", "[::1]:8000"])
def test_loopback_is_answered_under_each_of_its_names(service, host):
    assert service.http.get("/healthz", headers={"host": host}).status_code == 200


def test_with_a_token_addresses_and_listed_names_are_answered_and_others_are_not(locked):
    hosts = ["192.0.2.1:8000", "twin.example", "other.example"]
    assert [locked.http.get("/healthz", headers={"host": h}).status_code for h in hosts] == [200, 200, 403]


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "http://["},
        {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"},
        {"sec-fetch-site": "same-site"},
    ],
)
def test_another_site_cannot_upload(service, headers):
    files = {"file": ("log.csv", readings(0, 1).to_csv())}
    assert service.http.post("/api/v1/measurements", files=files, headers=headers).status_code == 403
    assert service.twin.health().accepted == readings().size


def test_another_site_may_link_to_the_page_but_not_frame_or_read_it(service):
    def fetched(destination):
        return service.http.get("/", headers={"sec-fetch-site": "cross-site", "sec-fetch-dest": destination})

    assert [fetched(each).status_code for each in ("document", "iframe", "empty")] == [200, 403, 403]
    assert "frame-ancestors 'none'" in fetched("document").headers["content-security-policy"]


def test_without_the_token_only_the_health_is_told(locked):
    bearer = {"authorization": f"Bearer {TOKEN}"}
    paths = locked.http.get("/api/v1/openapi.json", headers=bearer).json()["paths"]
    asked = [(method, path) for path in paths for method in paths[path]]
    asked += [("get", path) for path in ("/ui/overview", "/ui/strip", "/api/v1/openapi.json")]
    for wrong in ({}, {"authorization": f"Bearer {TOKEN}x"}, {"cookie": f"nivogram={TOKEN}"}):
        answers = {path: locked.http.request(how, path, headers=wrong).status_code for how, path in asked}
        assert {path: status for path, status in answers.items() if status != 401} == {"/healthz": 200}
    assert locked.http.get("/static/..%2Fapi/v1/status").status_code == 404
    assert locked.http.get("/api/v1/status", headers=bearer).status_code == 200


def test_a_short_token_is_refused_and_no_token_is_ever_printed(monkeypatch):
    monkeypatch.setenv("NIVOGRAM_TOKEN", "hunter2")
    with pytest.raises(InputError, match="16 or more") as refusal:
        Access.from_environment("127.0.0.1")
    assert "hunter2" not in str(refusal.value)
    assert TOKEN not in repr(Access(TOKEN))


def test_a_request_cannot_make_the_server_read_a_file_or_call_an_address(service, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text(f"time,flow\n2026-06-10 00:00,{SECRET}\n2026-06-11 00:00,{SECRET}\n")
    with socket.create_server(("127.0.0.1", 0)) as bait:
        for target in (str(private), f"http://127.0.0.1:{bait.getsockname()[1]}/"):
            signal = {"file": target, "column": "flow"}
            questions = [
                *({key: target} for key in ("network", "extends", "site", "schedule")),
                {"demands": {"town": {"flow": signal}}},
                {"demand_factor": signal},
                {"runs": {PUMP: signal}},
                {"runs": target},
            ]
            post = service.http.post
            answers = [post(f"/api/v1/{path}", json=q) for q in questions for path in ("what-if", "optimize")]
            answers += [post("/api/v1/calculators/network-design", json={"site": target})]
            answers += [
                post("/api/v1/calculators/pipe-size", json={"flow": f"@{target}", "velocity": "1 m/s"})
            ]
            for path in ("/api/v1/backcalc", "/api/v1/measurements"):
                answers += [post(path, data={"file": target}), post(path, files={"file": (target, target)})]
                log = {"file": ("log.csv", "time,a\n2026-06-10 00:00,1\n")}
                answers += [post(path, files=log, data={key: target}) for key in ("timezone", "encoding")]
            assert {answer.status_code for answer in answers} == {422}
            assert not any(SECRET in answer.text for answer in answers)
        assert not select.select([bait], [], [], 0)[0]


def test_the_name_of_an_upload_is_not_a_place_to_write(service, tmp_path):
    for name in (str(tmp_path / "log.csv"), f"../../../..{tmp_path}/log.csv", "..", "ž" * 400):
        files = {"file": (name, readings(-24).to_csv())}
        assert service.http.post("/api/v1/backcalc", files=files).status_code == 200
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", ["/static/..%2Fapi.py", "/static/report/..%2F..%2Fpyproject.toml"])
def test_static_files_do_not_lead_out_of_their_folder(service, path):
    assert service.http.get(path).status_code == 404


def test_a_body_over_the_limit_is_refused_whether_or_not_it_states_its_length(service):
    large = service.http.post("/api/v1/measurements", files={"file": ("log.csv", bytes(MOST_UPLOAD_BYTES))})
    chunks = iter([b" " * MOST_REQUEST_BYTES, b"{}"])
    chunked = service.http.post(
        "/api/v1/what-if", content=chunks, headers={"content-type": "application/json"}
    )
    assert (large.status_code, chunked.status_code) == (413, 413)
    assert "32 MB" in large.json()["error"]


def test_studies_run_in_another_process(service):
    assert Desk(service.twin, is_simulated=False).study(os.getpid) != os.getpid()


def test_runs_beyond_the_limit_are_refused_while_the_page_still_answers(service, workers):
    workers.submit(time.sleep, 3.5)
    with ThreadPoolExecutor(3) as pool:
        asked = [pool.submit(service.http.post, "/api/v1/what-if", json={}) for _ in range(3)]
        assert service.http.get("/ui/strip").status_code == 200
        answers = sorted((each.result() for each in asked), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert "limit of 2 runs" in answers[-1].json()["error"]
