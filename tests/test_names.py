"""Whatever things are called, each study gives the same figures, and its files hold the names as text.

Line protocol, InfluxQL and Grafana are in `app/test_push.py` and `dashboards/test_grafana_queries.py`.
"""

import csv
import json

import numpy as np
import pytest
from browser import opened
from damaged_sites import data_of
from samples import CASES, ROOT

import nivogram

EXAMPLES = ROOT / "app" / "examples"
TOWN = EXAMPLES / "town.yaml"
#: It ends an EPANET line and starts a section, as well as everything else.
HOSTILE = (
    "=1+1, \"a\" 'b';\n[END] </script><script>alert(1)</script><img src=x onerror=alert(2)> $x Čačak 水 "
)


def with_prefix(path, prefix, folder):
    """The site with `prefix` before its own name and that of each element."""
    names = {name for _, section in nivogram.load(path).sections() for name in section}

    def renamed(value, is_setting=False):
        if isinstance(value, list):
            return [renamed(item) for item in value]
        if isinstance(value, dict):
            return {
                key if is_setting else renamed(key): item if key == "pattern" else renamed(item)
                for key, item in value.items()
            }
        return prefix + value if value and value.partition(".")[0] in names else value

    data = data_of(path)
    kept = {key: data[key] for key in ("patterns", "tariff") if key in data}
    (written := folder / "site.yaml").write_text(
        json.dumps(renamed(data, is_setting=True) | kept | {"name": f"{prefix}site"}), encoding="utf-8"
    )
    return nivogram.load(written)


def log_of(site, prefix, folder, columns):
    table = nivogram.run(site, duration="15 d").series[[prefix + column for column in columns]]
    table.set_axis(list(columns.values()), axis="columns").round(4).to_csv(folder / "log.csv")
    return folder / "log.csv"


def on_a_log(study, changes):
    def work(site, prefix, folder):
        log = log_of(site, prefix, folder, {"reservoir.level": "LT101", "station.running": "P101_RUNNING"})
        return study(nivogram.load(site, changes(prefix)), log)

    return work


def unknown(prefix):
    return {"step": "1 h", "demands": {f"{prefix}town": {"flow": "unknown"}}}


def guessed(prefix):
    return {"pumps": {f"{prefix}station": {"flow": {"guess": "24 l/s"}}}}


def run(site, *_):
    return nivogram.run(site, duration="12 h")


STUDIES = {
    "pipes": (CASES / "chlorine_main.yaml", run),
    "wells and sewers": (EXAMPLES / "waterworks.yaml", run),
    "mine": (EXAMPLES / "mine.yaml", run),
    "backcalc": (TOWN, on_a_log(nivogram.backcalc, unknown)),
    "replay": (TOWN, on_a_log(nivogram.replay, unknown)),
    "calibrate": (TOWN, on_a_log(nivogram.calibrate, guessed)),
    "forecast": (
        TOWN,
        lambda site, prefix, folder: nivogram.forecast(
            log_of(site, prefix, folder, {"town.flow": f"{prefix}town (l/s)"}), timezone=site.timezone
        ),
    ),
    "compare": (
        TOWN,
        lambda site, prefix, _: nivogram.compare(
            nivogram.load(site, {"scenarios": {f"{prefix}growth": {"demand_factor": "2"}}}), workers=1
        ),
    ),
    "risk": (TOWN, lambda site, *_: nivogram.risk(site, members=4, workers=1)),
    "optimize": (TOWN, lambda site, *_: nivogram.optimize(nivogram.load(site, {"duration": "1 d"}))),
}


@pytest.mark.parametrize("study", STUDIES)
def test_names_stay_text_and_change_no_figure(study, browser, tmp_path):
    path, work = STUDIES[study]
    plain, hostile = (work(with_prefix(path, text, tmp_path), text, tmp_path) for text in ("", HOSTILE))
    assert any(HOSTILE.split()[-1] in column for column in hostile.series)
    np.testing.assert_allclose(hostile.series, plain.series, rtol=1e-6, atol=1e-6)

    with opened(browser, nivogram.save(hostile, folder := tmp_path / "out")) as tab:
        assert "<script>alert(1)</script>" in tab.inner_text("body")
        assert not tab.locator("img").count()
    for table in folder.rglob("*.csv"):
        with table.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file))
        assert len({len(row) for row in rows}) == 1, table.name
        assert [cell for row in rows for cell in row if cell.lstrip().startswith("=")] == [], table.name
    for site_file in folder.glob("*.yaml"):
        assert list(nivogram.load(site_file).tanks) == [f"{HOSTILE}reservoir"], site_file.name
    for schedule in folder.glob("schedule.csv"):
        cost = nivogram.run(hostile.site, schedule=schedule).summary["cost"]
        assert cost == pytest.approx(hostile.summary["cost"])
