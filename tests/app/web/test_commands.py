"""`serve` and `demo` as the processes that users start."""

import socket
import sys
import time

import psutil
import pytest
from commands import TOKEN, running, started
from served import readings, site_file

from nivogram.web.serving import listen


def refusal(*words):
    with started(*words) as process:
        try:
            return process.communicate(timeout=60)[0], process.returncode
        finally:
            process.kill()


def test_serve_keeps_an_upload_in_its_data_folder(tmp_path):
    with running("serve", site_file(tmp_path), "--data", tmp_path / "kept", NIVOGRAM_TOKEN=TOKEN) as http:
        assert http.get("/api/v1/status", params={"token": TOKEN}).status_code == 401
        http.headers["authorization"] = f"Bearer {TOKEN}"
        receipt = http.post("/api/v1/measurements", files={"file": ("log.csv", readings(-1).to_csv())})
        assert receipt.json()["changed"] == 26
    assert list((tmp_path / "kept").glob("*.*"))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can limit another process's files.")
def test_a_full_disk_is_reported_and_loses_nothing_that_was_acknowledged(tmp_path):
    def upload(first, last):
        return http.post("/api/v1/measurements", files={"file": ("log.csv", readings(first, last).to_csv())})

    with running("serve", site_file(tmp_path), "--data", tmp_path / "data") as http:
        assert upload(-2, -1).json()["changed"] == 26
        _, unlimited = http.service.rlimit(psutil.RLIMIT_FSIZE)
        http.service.rlimit(psutil.RLIMIT_FSIZE, (1, unlimited))
        refused = upload(-2, 0)
        assert (refused.status_code, "make room" in refused.json()["error"]) == (503, True)
        assert "make room" in str(http.get("/api/v1/status").json()["problems"])
        http.service.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
        assert upload(-2, 0).json()["changed"] == 24


def test_another_address_without_a_token_is_refused_before_anything_is_opened(tmp_path):
    # There is no such site either, so that nothing could listen even if the refusal were lost.
    said, status = refusal("serve", tmp_path / "none.yaml", "--host", "0.0.0.0", "--data", tmp_path / "data")
    assert status == 2
    assert "NIVOGRAM_TOKEN" in said
    assert not list(tmp_path.iterdir())


def test_a_port_that_is_taken_is_refused_unless_another_is_offered(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said, status = refusal("serve", site_file(tmp_path), "--port", port, "--data", tmp_path / "data")
        assert (status, f"port {port}" in said, "Traceback" in said) == (2, True, False)
        with listen("127.0.0.1", port, 0) as other:
            assert other.getsockname()[1] != port


def test_the_demo_is_labelled_as_simulated_and_finds_its_leak():
    with running("demo") as http:
        assert "Simulated plant" in http.get("/").text
        assert http.get("/api/v1/status").json()["simulated"]
        for _ in range(400):
            if any("night flow" in alarm["message"] for alarm in http.get("/api/v1/alarms").json()):
                return
            time.sleep(0.25)
        pytest.fail("The leak raised no alarm.")
