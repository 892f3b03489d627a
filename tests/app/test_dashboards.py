import json
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from samples import CASES, ROOT, command_line
from servers import free_port, scripted

import nivogram
from nivogram.grafana import dashboards_of
from nivogram.grafana.provisioning import provision
from nivogram.grafana.upload import upload
from nivogram.model.errors import InputError, NivogramError

SITE = ROOT / "deploy" / "site" / "site.yaml"
AS_JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def site():
    return nivogram.load(SITE)


@pytest.fixture(scope="module")
def boards(site):
    return dashboards_of(site)


@contextmanager
def recorder(page=None):
    """Answers the three calls as Grafana's API documentation says, or else with a page. It is not Grafana."""
    calls, folders = [], set()

    def answer(request):
        body = json.loads(request.body or "{}")
        calls.append((request.command, request.path, body))
        status, said = 200, {"status": "success"}
        if request.headers["Authorization"] != "Bearer s3cret":
            status, said = 401, {"message": "Unauthorized"}
        elif request.command == "GET" and request.path.rpartition("/")[2] not in folders:
            status, said = 404, {"message": "folder not found"}
        folders.add(body.get("uid"))
        return (200, {"Content-Type": "text/html"}, page.encode()) if page else (status, AS_JSON, said)

    with scripted(answer) as (url, _):
        yield url, calls


def test_the_command_writes_files_that_name_each_other_and_uploads_the_same(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAFANA_TOKEN", "s3cret")
    monkeypatch.setenv("INFLUX_TOKEN", "s3cret")
    influx = "live.influx={url: 'http://127.0.0.1:8086', bucket: a$b}"
    with recorder() as (url, calls):
        done = command_line("dashboards", SITE, "--out", "out", "--url", url, "--set", influx, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (provider,), (source,) = (
        YAML().load(next(tmp_path.glob(f"out/{folder}/*.yaml")))[key]
        for folder, key in (("dashboards", "providers"), ("datasources", "datasources"))
    )
    written = [json.loads(path.read_text()) for path in Path(provider["options"]["path"]).iterdir()]
    assert {board["templating"]["list"][0]["current"]["value"] for board in written} == {source["uid"]}
    assert (source["url"], source["jsonData"]["dbName"]) == ("http://127.0.0.1:8086", "a$$b")
    assert len(written) == len(calls[2:]) == 6
    assert all(body["dashboard"] in written for *_, body in calls[2:])
    assert not any("s3cret" in path.read_text() for path in tmp_path.rglob("*.*"))


def test_a_dashboard_that_the_site_has_lost_goes_and_other_sites_stay(tmp_path, site, boards):
    other = nivogram.load(CASES / "hourly_scada.yaml")  # its pumps say too little for a run
    provision(other, theirs := dashboards_of(other), tmp_path)
    provision(site, boards, tmp_path)
    provision(site, boards[:2], tmp_path)
    assert {path.stem for path in tmp_path.rglob("*.json")} == {each["uid"] for each in theirs + boards[:2]}
    assert "what-if" not in "".join(each["uid"] for each in theirs)


def test_panels_fit_the_grid_and_uids_their_limit(boards):
    for board in boards:
        assert len(board["uid"]) <= 40
        places = [panel["gridPos"] for panel in board["panels"]]
        cells = [
            {(x, y) for x in range(at["x"], at["x"] + at["w"]) for y in range(at["y"], at["y"] + at["h"])}
            for at in places
        ]
        assert all(at["x"] + at["w"] <= 24 for at in places)
        assert not any(one & other for one, other in combinations(cells, 2))


@pytest.mark.parametrize(
    ("level", "colour"), [(0, "red"), (0.5, "orange"), (0.8, "text"), (3.99, "text"), (4, "red")]
)
def test_a_level_has_a_colour_only_beyond_a_limit(boards, level, colour):
    lowest, *steps = boards[0]["panels"][0]["fieldConfig"]["defaults"]["thresholds"]["steps"]
    assert [lowest, *(step for step in steps if step["value"] <= level)][-1]["color"] == colour


def test_an_upload_makes_its_folder_once_and_overwrites(site, boards, monkeypatch):
    monkeypatch.setenv("GRAFANA_TOKEN", "s3cret")
    with recorder() as (url, calls):
        upload(site, boards[:1], f"{url}/grafana")
        upload(site, boards[:1], f"{url}/grafana/")
    uid = calls[1][2]["uid"]
    look = "GET", f"/grafana/api/folders/{uid}", {}
    save = "POST", "/grafana/api/dashboards/db", {"dashboard": boards[0], "folderUid": uid, "overwrite": True}
    assert calls == [
        look,
        ("POST", "/grafana/api/folders", {"title": site.name, "uid": uid}),
        save,
        look,
        save,
    ]


def test_an_upload_that_fails_says_why_and_repeats_no_secret(site, boards, monkeypatch):
    def refusal(url, kind=InputError):
        with pytest.raises(kind) as caught:
            upload(site, boards, url)
        assert "hunter2" not in str(caught.value)
        return str(caught.value)

    monkeypatch.delenv("GRAFANA_TOKEN", raising=False)
    with recorder() as (url, _), recorder("<html>Sign in</html>") as (proxy, _):
        assert "needs a token" in refusal(url)
        monkeypatch.setenv("GRAFANA_TOKEN", "hunter2")
        assert "Unauthorized. Set GRAFANA_TOKEN" in refusal(url)
        assert "address alone" in refusal(url.replace("//", "//admin:hunter2@"))
        assert "login page" in refusal(proxy, NivogramError)
    assert "cannot be reached" in refusal(f"http://127.0.0.1:{free_port()}", NivogramError)


@pytest.mark.parametrize(
    ("status", "said", "fix"),
    [
        (409, "a folder with the same name exists", "Rename"),
        (400, "Cannot save provisioned dashboard", "--out"),
    ],
)
def test_a_refusal_that_the_user_can_mend_says_how(site, boards, monkeypatch, status, said, fix):
    monkeypatch.setenv("GRAFANA_TOKEN", "s3cret")
    with (
        scripted(lambda _: (status, AS_JSON, {"message": said})) as (url, _),
        pytest.raises(InputError, match=fix),
    ):
        upload(site, boards, url)


@pytest.mark.parametrize(
    ("name", "folder"), [("General", "General (Nivogram)"), ("a\nb $c", "a b $$c"), ("x" * 300, "x" * 150)]
)
def test_titles_are_ones_that_grafana_takes(tmp_path, name, folder):
    site = nivogram.load(SITE, {"name": name})
    provision(site, boards := dashboards_of(site), tmp_path)
    assert YAML().load(next(tmp_path.glob("dashboards/*.yaml")))["providers"][0]["folder"] == folder
    assert max(len(board["title"]) for board in boards) <= 189


def test_a_retention_policy_goes_in_each_query_and_not_in_the_data_source(tmp_path):
    site = nivogram.load(SITE, ["live.influx={url: 'http://127.0.0.1:8086', bucket: water/year}"])
    provision(site, boards := dashboards_of(site), tmp_path)
    (source,) = YAML().load(next(tmp_path.glob("datasources/*.yaml")))["datasources"]
    targets = [target for board in boards for panel in board["panels"] for target in panel["targets"]]
    assert (source["jsonData"]["dbName"], {target["policy"] for target in targets}) == ("water", {"year"})
