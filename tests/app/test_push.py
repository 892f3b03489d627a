"""`push`, against real servers."""

import re
from datetime import UTC, datetime
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, command_line
from servers import Influx, SecureInflux, VictoriaMetrics, free_port

import nivogram
from nivogram.commands.push import command as push_command
from nivogram.influx.failures import Misdirected, Refused, Unreachable
from nivogram.influx.schema import address, tag_value
from nivogram.influx.server import Server
from nivogram.model import progress

#: Midnight in Belgrade on 1 June 2026, when night_pumping.yaml starts.
START = int(datetime(2026, 5, 31, 22, tzinfo=UTC).timestamp() * 1000)
NAMES = [
    "a b,c=d",
    'say "x"',
    "it's",
    "ends\\",
    "a\\ b",
    "two\nlines",
    "=1+1",
    "Čačak 水",
    "50%s",
    "%0A",
    "#1",
    "$var",
    "<script>",
    " tab\t\r",
]


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture(scope="module")
def town():
    return nivogram.run(CASES / "night_pumping.yaml")


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    for name in ("TOKEN", "USERNAME", "PASSWORD", "ORG", "CA_CERT"):
        monkeypatch.delenv(f"INFLUX_{name}", raising=False)


def result_of(columns, kind="run", name="Works"):
    table = pd.DataFrame(columns)
    table.index = pd.date_range("2026-06-01", periods=len(table), freq="s", tz="Europe/Belgrade")
    return nivogram.Result(kind, {"name": name, "complete": True, "warnings": []}, table)


def test_a_pushed_folder_reads_back_and_a_second_push_changes_nothing(influx, town, tmp_path):
    nivogram.save(town, tmp_path)
    done = command_line("push", tmp_path, "--url", influx.url, "--bucket", "town")
    assert done.returncode == 0 and f"{town.series.size:,} values" in done.stdout
    stored = influx.query("SELECT * FROM nivogram", "town")
    tank = [row for row in stored if row["element"] == "R"]
    assert [row["time"] for row in tank] == list(range(START, START + 86_400_001, 900_000))
    assert tank[20]["level"] == pytest.approx(1.5 + (0.4833 - 0.4 * 0.2215) * 5 * 3600 / 2500, abs=1e-9)
    assert {(r["site"], r["origin"], r["scenario"]) for r in stored} == {
        ("Town reservoir", "simulated", "base")
    }
    nivogram.push(town, url=influx.url, bucket="town")
    assert influx.query("SELECT * FROM nivogram", "town") == stored


def test_gaps_are_left_out_and_whole_numbers_are_floats(influx):
    columns = {"P.running": [1, 0, 2], "P.flow": [np.nan, np.inf, 1e-7], "P.power": [np.nan] * 3}
    assert nivogram.push(result_of(columns), url=influx.url, bucket="gaps") == 4
    rows = influx.query("SELECT running, flow FROM nivogram", "gaps")
    assert [(row["running"], row["flow"]) for row in rows] == [(1, None), (0, None), (2, 1e-7)]
    assert {row["fieldType"] for row in influx.query("SHOW FIELD KEYS", "gaps")} == {"float"}


def test_every_value_of_many_batches_arrives(influx):
    values = np.random.default_rng(1).integers(0, 1000, (12_001, 2)).astype(float)
    values[::7, 0] = np.nan
    nivogram.push(
        result_of({"A.level": values[:, 0], "B.level": values[:, 1]}), url=influx.url, bucket="many"
    )
    (row,) = influx.query("SELECT count(level), sum(level) FROM nivogram", "many")
    assert (row["count"], row["sum"]) == (np.isfinite(values).sum(), np.nansum(values))


def test_awkward_names_stay_text_through_a_folder(influx, tmp_path):
    result = result_of({f"{name}.level": [float(n)] for n, name in enumerate(NAMES)}, name="a site, \\")
    nivogram.save(result, tmp_path)
    nivogram.push(tmp_path, url=influx.url, bucket='odd "db"')
    rows = influx.query("SELECT * FROM nivogram", 'odd "db"')
    assert {unquote(row["element"]): row["level"] for row in rows} == {
        name: n for n, name in enumerate(NAMES)
    }
    assert {row["site"] for row in rows} == {"a site, %5C"}


def test_origins_and_scenarios_do_not_overwrite_each_other(influx):
    for value, kind, scenario in [(1, "run", "base"), (2, "run", "fire"), (3, "backcalc", "base")]:
        nivogram.push(result_of({"D.flow": [value]}, kind), url=influx.url, bucket="kinds", scenario=scenario)
    nivogram.push(result_of({"D.flow": [4], "D.flow.low": [3.5]}, "forecast"), url=influx.url, bucket="kinds")
    rows = influx.query("SELECT * FROM nivogram", "kinds")
    assert {(row["origin"], row["scenario"], row["flow"], row["flow_low"]) for row in rows} == {
        ("simulated", "base", 1, None),
        ("simulated", "fire", 2, None),
        ("backcalculated", "base", 3, None),
        ("forecast", "base", 4, 3.5),
    }


def test_the_later_protocol_stores_the_same(tmp_path):
    result = result_of({f"{name}.level": [n, n + 0.5] for n, name in enumerate(NAMES)})
    with VictoriaMetrics(tmp_path) as server:
        for _ in range(2):
            nivogram.push(result, url=server.url, bucket="water", org="utility")
        stored = server.export("nivogram_level")
        with Server(server.url, "water") as direct:
            direct.connect()
            assert not direct.is_version_1
    assert {unquote(each["metric"]["element"]): each["values"] for each in stored} == {
        name: [n, n + 0.5] for n, name in enumerate(NAMES)
    }
    assert stored[0]["timestamps"] == [START, START + 1000]


def test_a_refused_point_is_told_from_a_server_that_is_down(influx):
    with Server(influx.url, "conflict") as server:
        server.write(b'nivogram level="text" 0\n')
        with pytest.raises(Refused, match="field type conflict"):
            server.write(b"nivogram level=1 1\n")
    with (
        Server(f"http://127.0.0.1:{free_port()}", "x") as server,
        pytest.raises(Unreachable, match="refused"),
    ):
        server.write(b"nivogram level=1 1\n")


def test_a_push_outlasts_a_restart_of_the_server(tmp_path, monkeypatch):
    """The server is killed after the first batch, and is back by the end of the pause."""
    pauses = []
    with Influx(tmp_path) as server:
        monkeypatch.setattr("nivogram.influx.sleep", lambda pause: (pauses.append(pause), server.start()))
        with progress.sent_to(lambda task, share: share < 0.5 and server.stop()):
            nivogram.push(result_of({"R.level": np.ones(12_000)}), url=server.url, bucket="water")
        assert pauses == [1.0]
        assert server.query("SELECT count(level) FROM nivogram", "water")[0]["count"] == 12_000


def test_a_server_that_takes_only_small_requests_gets_every_value(tmp_path):
    with Influx(tmp_path, settings="max-body-size = 20000") as server:
        nivogram.push(result_of({"R.level": np.arange(6000)}), url=server.url, bucket="water")
        (row,) = server.query("SELECT count(level), sum(level) FROM nivogram", "water")
        assert (row["count"], row["sum"]) == (6000, 5999 * 3000)
        with pytest.raises(Refused, match="Raise its limit"):
            nivogram.push(result_of({f"{'R' * 20000}.level": [1]}), url=server.url, bucket="water")


def test_https_needs_the_right_scheme_and_authority(town, tmp_path, monkeypatch):
    with SecureInflux(tmp_path) as server:
        with pytest.raises(nivogram.NivogramError) as plain:
            nivogram.push(town, url=server.url.replace("https", "http"), bucket="town")
        assert not isinstance(plain.value, Refused)  # for the service would give those lines up
        for authority in ("", tmp_path / "absent.pem"):
            monkeypatch.setenv("INFLUX_CA_CERT", str(authority))
            with pytest.raises(Unreachable, match="INFLUX_CA_CERT"):
                nivogram.push(town, url=server.url, bucket="town")
        monkeypatch.setenv("INFLUX_CA_CERT", str(server.certificate))
        nivogram.push(town, url=server.url, bucket="town")
        assert server.query("SELECT count(level) FROM nivogram", "town")[0]["count"] == 97


@pytest.mark.parametrize(("bucket", "said"), [("..", "cannot be made.*invalid name"), ("a\nb", "line break")])
def test_a_database_that_cannot_be_made_is_bad_input(influx, town, bucket, said):
    with pytest.raises(nivogram.InputError, match=said):
        nivogram.push(town, url=influx.url, bucket=bucket)


def test_an_incomplete_result_is_pushed_with_a_warning(influx, tmp_path, capsys):
    for complete in (True, False):
        result = nivogram.run(CASES / "wet_well.yaml", duration="1 h")
        result.summary["complete"] = complete
        nivogram.save(result, tmp_path)
        push_command(tmp_path, influx.url, "incomplete")
        assert ("incomplete result" in capsys.readouterr().err) is not complete


def test_a_site_named_after_a_file_that_is_not_unicode_is_stored(influx):
    nivogram.push(result_of({"R.level": [1.0]}, name="caf\udce9"), url=influx.url, bucket="bytes")
    assert influx.query("SELECT * FROM nivogram", "bytes")[0]["site"] == "caf?"


def test_points_older_than_the_retention_are_reported(influx):
    influx.query("CREATE DATABASE brief WITH DURATION 1h")
    old = nivogram.Result(
        "run", {"name": "Old"}, pd.DataFrame({"R.level": 1.0}, pd.to_datetime([0], utc=True))
    )
    with pytest.raises(Refused, match="Lengthen the bucket's retention"):
        nivogram.push(old, url=influx.url, bucket="brief")
    with pytest.raises(Misdirected, match="retention policy not found"):
        nivogram.push(old, url=influx.url, bucket="brief/none")


def test_a_login_comes_from_the_environment_and_is_never_shown(town, tmp_path, monkeypatch):
    monkeypatch.setenv("INFLUX_USERNAME", "planner")
    with Influx(tmp_path, login=("planner", "right-secret")) as server:
        monkeypatch.setenv("INFLUX_PASSWORD", "wrong-secret")
        with pytest.raises(Misdirected, match=r"401.*INFLUX_PASSWORD") as denied:
            nivogram.push(town, url=server.url, bucket="town")
        assert "wrong-secret" not in str(denied.value)
        monkeypatch.setenv("INFLUX_PASSWORD", "right-secret")
        nivogram.push(town, url=server.url, bucket="town")
        assert server.query("SELECT count(level) FROM nivogram", "town")[0]["count"] == 97


@pytest.mark.parametrize("url", ["http://me:hush@127.0.0.1:{}", "http://127.0.0.1:{}?p=hush", "127.0.0.1:{}"])
def test_an_address_must_be_bare_and_is_not_repeated(influx, town, url):
    with pytest.raises(nivogram.InputError, match="address alone") as error:
        nivogram.push(town, url=url.format(influx.port), bucket="x")
    assert "hush" not in str(error.value)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2026-06-01T00:15:00+02:00", "01/06/2026 00:15", "series.csv:3: needs a time with its offset"),
        ("T00:15:00+02:00", "T00:15:00", "series.csv:3: needs a time with its offset"),
        ("T00:30:00+02:00,", "T00:30:00+02:00,x", "series.csv:4: needs a number"),
        (",", ";", "its first column is not `time`"),
    ],
)
def test_a_spoilt_folder_is_named_by_its_line(influx, town, tmp_path, old, new, said):
    series = nivogram.save(town, tmp_path).with_name("series.csv")
    series.write_text(series.read_text().replace(old, new))
    with pytest.raises(nivogram.InputError, match=re.escape(said)):
        nivogram.push(tmp_path, url=influx.url, bucket="spoilt")


def test_a_folder_without_a_result_is_bad_input(influx, tmp_path):
    with pytest.raises(nivogram.InputError, match=r"summary\.json: cannot be read"):
        nivogram.push(tmp_path, url=influx.url, bucket="none")


def test_columns_have_their_documented_addresses():
    assert address("No.1.level") == ("No.1", "level")
    assert address("town.flow.high") == address("town.flow_high") == ("town", "flow_high")
    assert address("town.estimated") == ("town", "estimated")
    assert address("DMA A (L/s)") == ("DMA A (L/s)", "value")
    assert address("DMA A.low") == ("DMA A", "value_low")


@given(st.lists(st.text("%0A25C\\\n", max_size=5), unique=True))
def test_different_names_are_stored_differently(names):
    assert len({tag_value(name) for name in names}) == len(names)
