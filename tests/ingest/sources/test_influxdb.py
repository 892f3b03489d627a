import time

import pytest
from collecting import collecting, until
from servers import Influx, scripted

QUERY = "SELECT * FROM plant WHERE $timeFilter GROUP BY *"


@pytest.fixture
def historian(tmp_path, monkeypatch):
    monkeypatch.setenv("HISTORIAN_USERNAME", "reader")
    monkeypatch.setenv("HISTORIAN_PASSWORD", "s3cret")
    with Influx(tmp_path, ("reader", "s3cret")) as server:
        server.query("CREATE DATABASE scada")
        yield server


def write(server, *points):
    """Each point is a line without its time, and its age in seconds."""
    lines = "\n".join(f"plant,{line} {round(1000 * (time.time() - age))}" for line, age in points)
    server.request("/write", lines.encode(), db="scada", precision="ms", **server.login)


def scada(server, **more):
    settings = {"url": server.url, "bucket": "scada", "query": QUERY, "every": "0.05 s", "history": "5 h"}
    return {"influxdb": settings | more}


def test_each_point_comes_once_across_late_arrivals_and_restarts_of_both_sides(tmp_path, historian):
    write(historian, *((f"tag=H value={hours}", 3600 * hours + 900) for hours in (6, 4, 2, 0)))
    write(historian, ('tag=P run=true,mode="STOP",note="oiled"', 900))
    with collecting(tmp_path, scada(historian)) as (store, health):
        until(lambda: 0 in store.values("H"))
        historian.stop()
        until(lambda: not health().connected)
        historian.start()
    with collecting(tmp_path, scada(historian), store) as (_, health):
        for value, age in ((10, 1), (11, 300), (12, 2)):
            write(historian, (f"tag=H value={value}", age))
            until(lambda value=value: value in store.values("H"))
        assert store.values("H") == [4, 2, 0, 10, 11, 12]
        historian.stop()
        until(lambda: not health().connected)
        historian.start()
        write(historian, ("tag=H value=13", 1))
        until(lambda: 13 in store.values("H"))
    assert (store.values("P.run"), store.values("P.mode"), store.values("P.note")) == ([1], [0], [])


def test_a_wrong_login_bucket_or_grouping_is_named(tmp_path, historian, monkeypatch):
    stamp = round(time.time()) - 5
    lines = f"plant,tag=A value=1 {stamp}\nplant,tag=B value=2 {stamp}"
    historian.request("/write", lines.encode(), db="scada", precision="s", **historian.login)

    def problem(**more):
        with collecting(tmp_path, scada(historian, **more)) as (store, health):
            (said,) = until(lambda: health().problems)
        assert not store.rows
        return said

    assert "database not found" in problem(bucket="other")
    assert "GROUP BY *" in problem(query="SELECT value FROM plant WHERE $timeFilter")
    monkeypatch.setenv("HISTORIAN_PASSWORD", "wrong")
    assert "401" in problem()
    assert "Set HISTORIAN_TOKEN" in problem()


def test_one_tag_in_two_measurements_at_once_is_not_mixed(tmp_path, historian):
    now = round(time.time())
    lines = "\n".join(f"{'ab'[age % 2]},tag=H value={age} {now - age}" for age in range(5, 9))
    historian.request("/write", lines.encode(), db="scada", precision="s", **historian.login)
    both = scada(historian, query=QUERY.replace("plant", "a, b"), history="10 min")
    with collecting(tmp_path, both) as (store, health):
        assert "H is in both" in until(lambda: health().problems)[0]
    assert not store.rows


def test_a_proxys_login_page_is_not_taken_for_no_data(tmp_path):
    with scripted(lambda _: (200, {}, b"<html>Sign in</html>")) as (url, _):
        source = {"influxdb": {"url": url, "bucket": "scada", "query": QUERY}}
        with collecting(tmp_path, source) as (_, health):
            assert "login page" in until(lambda: health().problems)[0]
