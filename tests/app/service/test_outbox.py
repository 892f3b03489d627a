"""The way to InfluxDB, against a real one."""

import multiprocessing
import os
import signal
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from doomed_service import ingest_until_killed
from samples import ROOT
from servers import Influx, free_port, scripted
from twins import START, TOWN, at, town_level, town_readings, twin_of, values, wait_for

from nivogram import InputError


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


def copied_to(url, bucket):
    return {"influx": {"url": url, "bucket": bucket}}


def stored(influx, bucket, element, field, origin="measured", scenario="base"):
    where = f"element = '{element}' AND origin = '{origin}' AND scenario = '{scenario}' AND site = 'Town'"
    rows = influx.query(f'SELECT "{field}" FROM nivogram WHERE {where}', bucket)
    return pd.Series(
        [row[field] for row in rows], pd.to_datetime([row["time"] for row in rows], unit="ms", utc=True)
    )


def test_every_origin_arrives_under_the_schema(tmp_path, influx):
    with twin_of(tmp_path, live=copied_to(influx.url, "origins")) as twin:
        twin.accept(town_readings(0, 72) | {"Door, north": pd.Series([1.0], [at(5)])})
        twin.cycle(at(71.9))
        twin.cycle()
        twin.send()
        assert (twin.health().problems, twin.health().outbox.pending) == ((), 0)
    for origin, count in [("measured", 289), ("forecast", 193)]:
        level = stored(influx, "origins", "R", "level", origin)
        assert len(level) == count
        assert level.to_numpy() == pytest.approx(town_level(level.index), abs=0.01)
    demand = stored(influx, "origins", "zone", "flow", "backcalculated")
    assert demand.to_numpy() == pytest.approx([10] * 72, abs=0.01)
    assert len(stored(influx, "origins", "R", "level_high", "forecast")) == 193
    assert list(stored(influx, "origins", "R", "level", "forecast", "6 h ahead").index) == [at(78)]
    assert stored(influx, "origins", "Door, north", "value").tolist() == [1]


def test_a_late_reading_of_a_meter_corrects_the_rate_after_it(tmp_path, influx):
    total = pd.Series([0.0, 36, 108, 126, 162], pd.date_range(START, periods=5, freq="h"))
    tags = {"zone.flow": {"tag": "Total", "unit": "m3"}}
    with twin_of(tmp_path, tags=tags, live=copied_to(influx.url, "late")) as twin:
        for part in (total.drop(at(2)), total[[at(2)]]):
            twin.accept({"Total": part})
            twin.send()
    assert stored(influx, "late", "zone", "flow").tolist() == pytest.approx([10, 10, 20, 5, 10])
    assert stored(influx, "late", "Total", "value").tolist() == total.tolist()


def test_a_refused_point_is_set_aside_and_blocks_no_other(tmp_path, influx):
    readings = town_readings(0, 24)
    beyond_influx = pd.DatetimeIndex(np.array(["2300-01-01"], "datetime64[us]"), tz="UTC")
    with twin_of(tmp_path, live=copied_to(influx.url, "refusing")) as twin:
        twin.accept(readings)
        twin.accept({"LT1": pd.Series([1.0], beyond_influx)})
        twin.send()
        health = twin.health()
    assert (health.outbox.refused, health.outbox.sent, health.outbox.pending) == (1, 194, 0)
    assert "set aside" in health.problems[0]
    assert len(stored(influx, "refusing", "R", "level")) == 97


def test_points_too_old_for_the_bucket_are_all_set_aside(tmp_path, influx):
    influx.query("CREATE DATABASE short WITH DURATION 1h")
    with twin_of(tmp_path, live=copied_to(influx.url, "short")) as twin:
        twin.accept(town_readings(-50_000, -49_000))
        twin.send()
        outbox = twin.health().outbox
    assert (outbox.refused, outbox.pending) == (8002, 0)
    assert "retention" in outbox.refusal


def test_nothing_unsent_expires_and_a_new_server_gets_the_whole_past(tmp_path, influx):
    nowhere = copied_to(f"http://127.0.0.1:{free_port()}", "past") | {"keep": "7 d"}
    with twin_of(tmp_path, live=nowhere, now=at(1000)) as twin:
        twin.accept(town_readings(0, 24))
        twin.send()
        twin.tidy()
        assert "cannot be reached" in twin.health().problems[0]
    for bucket in ("past", "moved"):
        with twin_of(tmp_path, live=copied_to(influx.url, bucket)) as twin:
            twin.send()
        assert len(stored(influx, bucket, "R", "level")) == 97


@pytest.mark.parametrize(
    ("status", "body"),
    [(200, b"<html>Sign in</html>"), (400, b"Client sent an HTTP request to an HTTPS server.\n")],
)
def test_an_answer_that_is_not_about_the_lines_leaves_them_queued(tmp_path, status, body):
    with (
        scripted(lambda _: (status, {}, body)) as (url, _),
        twin_of(tmp_path, live=copied_to(url, "b")) as twin,
    ):
        twin.accept(town_readings(0, 1))
        twin.send()
        health = twin.health()
    assert (health.outbox.sent, health.outbox.refused, health.outbox.pending) == (0, 0, 2)
    assert "Check the address" in health.problems[0]


@pytest.mark.parametrize(("headers", "writes"), [({}, 3), ({"Retry-After": 900}, 1)])
def test_a_busy_server_is_left_alone_for_as_long_as_it_asks(tmp_path, headers, writes):
    busy = scripted(lambda request: (429, headers, b"") if request.body else (204, {}, b""))
    with busy as (url, requests), twin_of(tmp_path, live=copied_to(url, "b")) as twin:
        twin.accept(town_readings(0, 1))
        for _ in range(3):
            twin.send()
        assert "answers 429" in twin.health().problems[0]
    assert [request.command for request in requests].count("POST") == writes


def test_an_address_with_a_password_is_refused_at_its_line_without_repeating_it(tmp_path):
    text = TOWN.replace("history: 7 d", "influx: {url: 'http://me:hush@127.0.0.1', bucket: b}")
    with pytest.raises(InputError, match=r"site\.yaml:16: live\.influx") as raised:
        twin_of(tmp_path, text)
    assert "hush" not in str(raised.value)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGKILL.")
def test_every_acknowledged_reading_is_in_both_stores_once_after_twenty_kills(tmp_path, monkeypatch):
    context = multiprocessing.get_context("forkserver")  # so that each life does not begin with the imports
    context.set_forkserver_preload(["doomed_service", "pytest"])
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests" / "support"), prepend=os.pathsep)
    random, following = np.random.default_rng(0), 0
    with Influx(tmp_path) as influx:
        site = tmp_path / "killed.yaml"
        site.write_text(
            TOWN.replace("history: 7 d", f"workers: 1, influx: {{url: '{influx.url}', bucket: b}}")
        )
        for life in range(20):
            ours, theirs = context.Pipe(duplex=False)
            service = context.Process(
                target=ingest_until_killed, args=(site, tmp_path / "data", following, theirs)
            )
            service.start()
            theirs.close()
            number, sent = ours.recv()
            while not sent and influx.process.poll() is None:  # so that the kill comes amid the sending
                number, sent = ours.recv()
            if life in (5, 13):
                influx.stop()
            time.sleep(random.uniform(0, 0.1))
            service.kill()
            service.join()
            assert service.exitcode == -signal.SIGKILL
            with suppress(EOFError):
                while True:
                    number, _ = ours.recv()
            following = number + 1
            if life in (7, 15):
                influx.start()
        with twin_of(tmp_path, site.read_text()) as twin:
            wait_for(lambda: twin.send() or not twin.health().outbox.pending)
            for name, element, field, scale in [
                ("R.level", "R", "level", 0.01),
                ("third", "third", "value", 1),
            ]:
                here, there = values(twin, name), stored(influx, "b", element, field)
                # The last batch may have been stored in the instant before it would have been acknowledged.
                assert len(here) in (10 * following, 10 * following + 10)
                assert (
                    list(here.index)
                    == list(there.index)
                    == list(pd.date_range(START, periods=len(here), freq="s"))
                )
                for found in (here, there):
                    assert found.to_numpy() == pytest.approx(scale * (np.arange(len(here)) + 0.5))
