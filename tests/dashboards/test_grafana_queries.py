"""Every query of every dashboard, on a real InfluxDB that the product itself has filled."""

import json
import re

import pandas as pd
import pytest
from samples import CASES, ROOT, public_data
from servers import Influx

import nivogram
from nivogram.grafana import dashboards_of
from nivogram.service.twin import Twin

EXAMPLES = ROOT / "app" / "examples"
#: What Grafana takes for a variable, in a query or a title.
VARIABLE = re.compile(r"\$\w+|\$\{|\[\[")


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


def answers(influx, site, start, end):
    """By dashboard, panel and target, its rows. Grafana's two variables are filled in as it does."""
    period, found = f"time >= {start.timestamp():.0f}s and time <= {end.timestamp():.0f}s", {}
    for board in dashboards_of(site):
        for panel in board["panels"]:
            for target in panel["targets"]:
                query = target["query"].replace("$timeFilter", period).replace("$__interval", "5m")
                assert not VARIABLE.search(
                    query + panel["title"] + board["title"] + panel.get("description", "")
                )
                rows = influx.query(query, "water")
                key = board["title"].rpartition(": ")[2], panel["title"], target["refId"]
                numbers = [
                    v for row in rows for k, v in row.items() if k != "time" and not isinstance(v, str)
                ]
                assert any(number is not None for number in numbers), (key, query)
                assert all(tag in rows[0] for tag in re.findall(r"\$tag_(\w+)", target["alias"]))
                found[key] = rows
    return found


def pushed(influx, site, result):
    nivogram.push(result, url=influx.url, bucket="water")
    return answers(influx, site, result.series.index[0], result.series.index[-1])


@pytest.mark.parametrize(
    ("file", "titles"),
    [
        (EXAMPLES / "waterworks.yaml", {"Storage", "Wells", "Sewers", "Pressure and flow"}),
        (EXAMPLES / "mine.yaml", {"Storage", "Mine"}),
        (CASES / "chlorine_main.yaml", {"Storage", "Pressure and flow", "Water quality"}),
    ],
)
def test_a_site_has_the_dashboards_of_its_elements_and_each_query_has_data(influx, file, titles):
    site = nivogram.load(file)
    found = pushed(influx, site, nivogram.run(site, duration="6 h"))
    always = {"Overview", "Pumps and energy", "Demand and inflow", "What-if"}
    assert {board for board, *_ in found} == titles | always


def test_a_network_shows_the_lowest_of_its_many_pressures(influx):
    site = nivogram.load(public_data("networks/Net3.inp"))
    result = nivogram.run(site, duration="2 h")
    rows = pushed(influx, site, result)["Pressure and flow", "Pressure", "A"]
    lowest = result.series[[f"{name}.pressure" for name in site.network.junctions]].min(axis="columns")
    assert [row["lowest"] for row in rows] == pytest.approx(list(lowest))


def test_what_if_has_a_line_for_each_scenario(influx):
    site = nivogram.load(EXAMPLES / "starter.yaml", {"name": "Compared"})
    rows = pushed(influx, site, nivogram.compare(site))["What-if", "Level of R", "A"]
    assert {row["scenario"] for row in rows} == {"base", "dry_summer"}


def test_hostile_names_find_their_own_series_and_no_others(influx, tmp_path):
    names = [
        "a' OR '1'='1",
        "$timeFilter ${x} [[y]]",
        'b\\"/;DROP DATABASE water--',
        "a.*",
        "<i>Čačak</i>|a",
        "a",
    ]
    tanks = {
        name: {"area": "1 m2", "max_level": "9 m", "level": f"{i + 1} m"} for i, name in enumerate(names)
    }
    (tmp_path / "site.yaml").write_text(json.dumps({"format": 1, "name": "".join(names), "tanks": tanks}))
    site = nivogram.load(tmp_path / "site.yaml")
    found = pushed(influx, site, nivogram.run(site))
    levels = [{row["mean"] for row in rows} for (board, *_), rows in found.items() if board == "Storage"]
    assert levels == [{1}, {2}, {3}, {4}, {5}, {6}]


def test_the_live_service_fills_every_panel(influx, tmp_path):
    now = pd.Timestamp.now("UTC").floor("15min")
    start = now - pd.Timedelta(days=9)
    truth = nivogram.load(EXAMPLES / "starter.yaml", {"start": f"{start:%Y-%m-%d %H:%M}", "step": "5 min"})
    plant = nivogram.run(truth, duration="9 d").series
    live = {"influx": {"url": influx.url, "bucket": "water"}, "members": 3, "schedule_search": "1 s"}
    changes = {"name": "Live", "live": live | {"workers": 1}, "demands": {"town": {"flow": "unknown"}}}
    site = nivogram.load(truth, changes | {"tags": {"R.level": "H", "P.running": "Run"}})
    with Twin(site, tmp_path) as twin:
        twin.accept({"H": plant["R.level"], "Run": plant["P.running"]})
        assert not twin.cycle().failures
        twin.send()
    found = answers(influx, site, now - pd.Timedelta(days=2), now + pd.Timedelta(days=2))

    def tags(tag, *key):
        return {row[tag] for row in found[key]}

    assert tags("origin", "Storage", "Level of R", "A") == {"measured", "forecast"}
    assert tags("origin", "Demand and inflow", "Demand", "A") == {"backcalculated", "forecast"}
    assert tags("scenario", "What-if", "Level of R", "A") == {"base", "recommended"}
    assert all(row["low"] <= row["high"] for row in found["Storage", "Level of R", "B"])
    assert found["Data health", "Newest level", "A"][0]["time"] == now.timestamp() * 1000
    assert found["Data health", "Newest level", "A"][0]["level"] == pytest.approx(plant["R.level"].iloc[-1])
