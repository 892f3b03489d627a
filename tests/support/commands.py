"""`serve` and `demo`, started as users start them."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

import httpx
import psutil

TOKEN = "a-token-for-the-tests"


def started(*words, **variables):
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
    """A client of the command, with its process as `service`.

    SIGTERM must then end it well, with no token or traceback in its log.
    """
    with started(*words, "--port", 0, **variables) as process:
        try:
            first = process.stdout.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+", first)
            assert address, first
            with httpx.Client(base_url=address[0], timeout=100, trust_env=False) as http:
                http.service = psutil.Process(process.pid)
                yield http
            process.terminate()
            log = first + process.communicate(timeout=60)[0]
            assert process.returncode == 0 or sys.platform == "win32", log
            assert TOKEN not in log
            assert "Traceback" not in log
        finally:
            process.kill()
