"""Real servers on 127.0.0.1, which the tests start and stop."""

import getpass
import json
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import urlencode
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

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
{settings}
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def certificate_for_loopback(folder):
    """The files of a self-signed certificate and of its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=server -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return certificate, key


@contextmanager
def scripted(answer):
    """For what no server here can be made to say. `answer(request)` gives a status, headers and a body.

    Gives the address, and the list of the requests, each with `command`, `path`, `headers` and `body`.
    """
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            requests.append(self)
            status, headers, body = answer(self)
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for header in (headers | {"Content-Length": len(body)}).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


class LocalServer:
    """Runs within a `with`. It can be stopped and started again there, and keeps its port and its data."""

    program, trust = "", None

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
        opener = build_opener(ProxyHandler({}), *[HTTPSHandler(context=self.trust)] if self.trust else [])
        with opener.open(f"{self.url}{path}?{urlencode(query)}", body, 30) as answer:
            return answer.read()


class Influx(LocalServer):
    """InfluxDB 1.x. With `login`, a (user, password), it lets nobody else in.

    `settings` are further lines of its configuration for HTTP.
    """

    program = "influxd"

    def __init__(self, folder, login=None, settings=""):
        super().__init__(folder)
        self.settings = settings
        self.login = dict(zip("up", login, strict=True)) if login else {}

    def __enter__(self):
        super().__enter__()
        if self.login:
            self.query("CREATE USER {u} WITH PASSWORD '{p}' WITH ALL PRIVILEGES".format(**self.login))
        return self

    def arguments(self):
        config = self.folder / "influxdb.conf"
        given = {"port": self.port, "backup_port": free_port(), "settings": self.settings}
        config.write_text(
            _INFLUX_CONFIG.format(folder=self.folder, auth=str(bool(self.login)).lower(), **given)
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


class SecureInflux(Influx):
    """InfluxDB 1.x over https, with a `certificate` that it has signed itself."""

    def __init__(self, folder):
        super().__init__(folder)
        self.certificate, key = certificate_for_loopback(folder)
        self.settings = f"https-enabled = true\nhttps-certificate = '{self.certificate}'\n"
        self.settings += f"https-private-key = '{key}'"
        self.url, self.trust = (
            f"https://127.0.0.1:{self.port}",
            ssl.create_default_context(cafile=self.certificate),
        )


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
