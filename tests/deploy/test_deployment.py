"""What can be checked of the deployment without a Docker engine or a running systemd."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from collecting import until
from ruamel.yaml import YAML
from samples import ROOT, command_line
from servers import free_port

COMPOSE, DEPLOY = ROOT / "docker-compose.yml", ROOT / "deploy"
SERVICES = YAML(typ="safe").load(COMPOSE)["services"]


def validated(file):
    pytest.importorskip("check_jsonschema")
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", file]
    return subprocess.run(check, capture_output=True, text=True, check=False)


def in_container(service, folder, port=0):
    """A service's command, with folders of the test for those of its container, and on loopback."""
    shutil.copytree(DEPLOY / "site", folder / "site")
    overlay = (DEPLOY / "compose-site.yaml").read_text().replace("/site/", "site/")
    (folder / "site.yaml").write_text(overlay.replace("influxdb:8086", f"127.0.0.1:{free_port()}"))
    here = {"/etc/nivogram/site.yaml": "site.yaml", "/data": "data", "/provisioning": "provisioning"}
    here |= {"0.0.0.0": "127.0.0.1", "8000": str(port)}
    return [here.get(word, word) for word in SERVICES[service]["command"]]


def test_the_compose_file_fits_the_schema_and_a_misspelt_one_does_not(tmp_path):
    assert (done := validated(COMPOSE)).returncode == 0, done.stdout
    (tmp_path / "bad.yml").write_text(COMPOSE.read_text().replace("healthcheck:", "healthchek:"))
    assert "healthchek" in validated(tmp_path / "bad.yml").stdout


def test_images_are_pinned_and_each_server_is_checked_and_keeps_its_data():
    images = [service["image"] for service in SERVICES.values() if "image" in service]
    images += re.findall(r"(?m)^FROM (\S+)", (DEPLOY / "Dockerfile").read_text())
    assert len(images) == 4
    assert all(re.search(r":\d+\.\d+\.\d+", image) for image in images)
    for server in ("nivogram", "influxdb", "grafana"):
        assert {"healthcheck", "volumes", "restart"} <= set(SERVICES[server])
        assert all("127.0.0.1" in port for port in SERVICES[server]["ports"])


def test_no_secret_has_a_default():
    required = set(re.findall(r"\$\{(\w+):\?", COMPOSE.read_text()))
    assert set(re.findall(r"(?m)^(\w+)=$", (DEPLOY / "env.example").read_text())) == required
    settings = [item for service in SERVICES.values() for item in service.get("environment", {}).items()]
    secrets = [value for key, value in settings if re.search("TOKEN|PASSWORD", key)]
    assert secrets
    assert all(re.search(r"\$\{(\w+)(:\?.*|\})\}$", value)[1] in required for value in secrets)


def test_the_image_is_given_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    admitted = set(re.findall(r"(?m)^!(\S+)", (ROOT / ".dockerignore").read_text()))
    assert admitted >= {*project["tool"]["setuptools"]["package-dir"].values(), project["project"]["readme"]}


def test_the_dashboards_command_points_grafana_at_the_bucket_that_influxdb_makes(tmp_path):
    assert command_line(*in_container("dashboards", tmp_path), cwd=tmp_path).returncode == 0
    (source,) = YAML().load(next(tmp_path.glob("provisioning/datasources/*")))["datasources"]
    assert source["jsonData"]["dbName"] == SERVICES["influxdb"]["environment"]["DOCKER_INFLUXDB_INIT_BUCKET"]


def test_the_service_collects_and_passes_its_health_check_while_influxdb_is_down(tmp_path):
    port, token = free_port(), "0123456789abcdef"
    command = [sys.executable, "-m", "nivogram", *in_container("nivogram", tmp_path, port)]
    (tmp_path / "site" / "incoming" / "a.csv").write_text("time,Level,Pump\n2026-03-02 10:00,2.125,ON\n")
    check = [sys.executable, "-c", SERVICES["nivogram"]["healthcheck"]["test"][-1].replace("8000", str(port))]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"NIVOGRAM_TOKEN": token}) as service:
        try:
            until(lambda: list(tmp_path.glob("data/sources/*.json")) or service.poll() is not None, 90)
            assert service.poll() is None
            subprocess.run(check, check=True)
        finally:
            service.terminate()
    assert service.returncode == 0


def test_systemd_accepts_the_unit(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd is not installed.")
    unit = tmp_path / "nivogram.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/nivogram/bin/nivogram", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True, check=False)
    assert (done.returncode, unit.name in done.stderr) == (0, False), done.stderr
