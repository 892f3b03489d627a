"""`serve` and `demo` as the processes that users start."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
import pytest
from served import readings, site_file

from nivogram.web.serving import listen

TOKEN = "a-token-for-the-tests"


def nivogram(*words, **variables):
    unwanted = ("NIVOGRAM_", "DISPLAY", "WAYLAND_DISPLAY")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(unwanted)}
    return subprocess.Popen(
        [sys.executable, "-m", "nivogram", *map(str, words)],
        env=environment | {"PYTHONUTF8": "1"} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


@contextmanager
def running(*words, **variables):
    """A client of the command. SIGTERM must then end it well, with no token or traceback in its log."""
    with nivogram(*words, "--port", 0, **variables) as process:
        try:
            first = process.stdout.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+", first)
            assert address, first
            with httpx.Client(base_url=address[0], timeout=100, trust_env=False) as http:
                yield http
            process.terminate()
            log = first + process.communicate(timeout=60)[0]
            assert process.returncode == 0 or sys.platform == "win32", log
            assert TOKEN not in log
            assert "Traceback" not in log
        finally:
            process.kill()


def refusal(*words):
    with nivogram(*words) as process:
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
