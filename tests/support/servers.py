"""Real servers on 127.0.0.1, which the tests start and stop."""

import getpass
import json
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

_INFLUX_CONFIG = """
reporting-enabled = false
bind-address = "127.0.0.1:{backup_port}"
[meta]
dir = '{folder}/meta'
[data]
dir = '{folder}/data'
wal-dir = '{folder}/wal'
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
auth-enabled = {auth}
log-enabled = false
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class LocalServer:
    """Runs within a `with`. It can be stopped and started again there, and keeps its port and its data."""

    program = ""

    def __init__(self, folder):
        if not shutil.which(self.program):
            pytest.skip(f"{self.program} is not installed.")
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        log = self.folder / "server.log"
        with log.open("ab") as file:
            self.process = subprocess.Popen([self.program, *self.arguments()], stdout=file, stderr=file)
        deadline = time.monotonic() + 60
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                return self.ping()
            time.sleep(0.05)
        self.stop()
        raise RuntimeError(f"{self.program} did not start:\n{log.read_text()}")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def ping(self):
        self.request("/ping")

    def request(self, path, body=None, **query):
        with build_opener(ProxyHandler({})).open(f"{self.url}{path}?{urlencode(query)}", body, 30) as answer:
            return answer.read()


class Influx(LocalServer):
    """InfluxDB 1.x. With `login`, a (user, password), it lets nobody else in."""

    program = "influxd"

    def __init__(self, folder, login=None):
        super().__init__(folder)
        self.login = dict(zip("up", login, strict=True)) if login else {}

    def __enter__(self):
        super().__enter__()
        if self.login:
            self.query("CREATE USER {u} WITH PASSWORD '{p}' WITH ALL PRIVILEGES".format(**self.login))
        return self

    def arguments(self):
        config = self.folder / "influxdb.conf"
        ports = {"port": self.port, "backup_port": free_port()}
        config.write_text(
            _INFLUX_CONFIG.format(folder=self.folder, auth=str(bool(self.login)).lower(), **ports)
        )
        return ["-config", str(config)]

    def query(self, influxql, database=""):
        """The rows of a query as dictionaries, with times in milliseconds."""
        answer = self.request("/query", b"", q=influxql, db=database, epoch="ms", **self.login)
        (result,) = json.loads(answer)["results"]
        assert "error" not in result, result
        return [
            dict(zip(series["columns"], row, strict=True)) | series.get("tags", {})
            for series in result.get("series", ())
            for row in series.get("values", ())
        ]


class VictoriaMetrics(LocalServer):
    """It takes the writes of InfluxDB 2.x and 3."""

    program = "victoria-metrics"

    def arguments(self):
        return [
            f"-httpListenAddr=127.0.0.1:{self.port}",
            f"-storageDataPath={self.folder / 'data'}",
            "-retentionPeriod=100y",
            "-dedup.minScrapeInterval=1ms",
        ]

    def export(self, selector):
        """Each series that matches, with its `metric`, `timestamps` and `values`."""
        self.request("/internal/force_flush")
        answer = self.request("/api/v1/export", **{"match[]": selector, "start": 0, "end": 4_000_000_000})
        return [json.loads(line) for line in answer.splitlines()]


class Mosquitto(LocalServer):
    """An MQTT broker. `settings` are further lines of its configuration."""

    program = "mosquitto"

    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__(folder)
        self.settings = settings

    def arguments(self):
        config = self.folder / "mosquitto.conf"
        config.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{self.settings}\n")
        return ["-c", str(config)]

    def ping(self):
        socket.create_connection(("127.0.0.1", self.port)).close()
