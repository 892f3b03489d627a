"""The report, in a real browser. `opened` fails on any console error, dialog or request."""

import json
from dataclasses import replace

import numpy as np
import pytest
from browser import DESK, PHONE, opened, scrolls_sideways
from samples import CASES, public_data

import nivogram
from nivogram.dashboards import blocks as b
from nivogram.dashboards import report

HOSTILE = "</script><script>alert(1)</script><img src=x onerror=alert(2)><!-- \"'& 水"


@pytest.fixture(scope="module")
def town():
    return nivogram.run(CASES / "night_pumping.yaml")


@pytest.fixture(scope="module")
def town_report(town, tmp_path_factory):
    return nivogram.save(town, tmp_path_factory.mktemp("town"))


def hours_shown(tab):
    """The span of each chart."""
    spans = tab.eval_on_selector_all(".chart", "all => all.map(c => (c.dataset.to - c.dataset.from) / 3600)")
    assert len(spans) > 1
    return spans


def point_at(tab, share):
    """The place on the first chart at that share of its width."""
    tab.locator(".u-over").first.scroll_into_view_if_needed()
    box = tab.locator(".u-over").first.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def coloured_pixels(tab):
    """For each chart, how much of it is not white or grey."""
    return tab.eval_on_selector_all(
        "canvas",
        """all => all.map(canvas => {
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
            return data.filter((red, i) => i % 4 == 0 && data[i + 3] > 100 && data[i + 2] - red > 60).length;
        })""",
    )


def test_dragging_one_chart_zooms_them_all_and_a_double_click_undoes_it(browser, town_report):
    with opened(browser, town_report) as tab:
        assert set(hours_shown(tab)) == {24} and min(coloured_pixels(tab)) > 500
        tab.mouse.move(*point_at(tab, 0.25))
        tab.mouse.down()
        tab.mouse.move(*point_at(tab, 0.5), steps=3)
        tab.mouse.up()
        (span,) = set(hours_shown(tab))
        assert span == pytest.approx(6, abs=0.1)
        tab.mouse.dblclick(*point_at(tab, 0.5))
        assert set(hours_shown(tab)) == {24}


def test_the_cursor_reads_every_chart_in_the_sites_time_wherever_the_reader_is(browser, town_report):
    with opened(browser, town_report, timezone_id="America/Los_Angeles") as tab:
        tab.mouse.move(*point_at(tab, 15.5 / 24))
        demand = tab.locator(".chart", has_text="Demand l/s").locator(".legend")
        demand.get_by_text("354.4 l/s").wait_for(timeout=5000)  # 1.6 times 221.5 l/s, from 15:00 to 16:00
        assert demand.locator(".at").inner_text().startswith("Mon 1 Jun, 15:")


def test_a_phone_zooms_by_button_and_never_scrolls_sideways(browser, town_report):
    with opened(browser, town_report, PHONE, has_touch=True) as tab:
        tab.get_by_label("Zoom in").first.tap()
        assert set(hours_shown(tab)) == {12} and not scrolls_sideways(tab)
        tab.get_by_label("Show the whole period").last.tap()
        assert set(hours_shown(tab)) == {24}


def test_charts_fit_the_paper(browser, town_report):
    with opened(browser, town_report) as tab:
        tab.emulate_media(media="print")
        tab.locator(".uplot .u-wrap[style*='width: 680px']").first.wait_for(timeout=5000)
        assert not tab.locator(".zoom").first.is_visible()


def test_hostile_names_stay_text(browser, tmp_path):
    tank, pump = f"T{HOSTILE}", f"P{HOSTILE}{'x' * 200}"
    site = {
        "format": 1,
        "name": HOSTILE,
        "tariff": {"currency": HOSTILE, "bands": {HOSTILE: {"price": 0.1}}},
        "tanks": {tank: {"volume": "10 m3"}},
        "pumps": {pump: {"to": tank, "flow": "1 l/s", "power": "1 kW"}},
    }
    (tmp_path / "site.yaml").write_text(json.dumps(site, ensure_ascii=False), encoding="utf-8")
    with opened(browser, nivogram.save(nivogram.run(tmp_path / "site.yaml"), tmp_path), PHONE) as tab:
        assert tab.inner_text("h1") == HOSTILE and tank in tab.inner_text(".warnings")
        assert tank in tab.inner_text(".legend") and tab.inner_text("td") == tank
        assert not tab.locator("img").count() and not scrolls_sideways(tab)


def test_an_incomplete_result_says_so_wherever_one_scrolls(browser, town, tmp_path):
    halted = replace(town, summary=town.summary | {"complete": False, "end": "2026-06-01T06:00:00+02:00"})
    with opened(browser, nivogram.save(halted, tmp_path)) as tab:
        tab.locator("footer").scroll_into_view_if_needed()
        assert tab.get_by_role("alert").bounding_box()["y"] == 0
        assert tab.title().startswith("INCOMPLETE") and "halted after 6 h" in tab.inner_text(".answer")


def test_a_pump_that_never_runs_leaves_the_time_axis_whole(browser, tmp_path):
    idle = nivogram.run(CASES / "wet_well.yaml", duration="3 min")
    with opened(browser, nivogram.save(idle, tmp_path)) as tab:
        assert set(hours_shown(tab)) == {0.05}
        tab.get_by_label("Zoom in").first.click()
        assert set(hours_shown(tab)) == {0.025}


def test_a_network_is_drawn_as_a_map(browser, tmp_path):
    with opened(
        browser, nivogram.save(nivogram.run(public_data("networks/Net3.inp")), tmp_path), PHONE
    ) as tab:
        assert tab.locator("svg.map.narrow .edge").get_attribute("d").count("M") == 119  # 117 pipes, 2 pumps
        assert not scrolls_sideways(tab)


@pytest.mark.parametrize("viewport", [DESK, PHONE], ids=["desk", "phone"])
def test_every_kind_of_block_is_drawn(browser, town, tmp_path, viewport):
    level = town.series["R.level"]
    x, flows = b.epoch(level.index), np.geomspace(1, 1000, 30)
    gappy, kh = level.mask(level.between(2, 2.5)), 1 + np.sin(np.arange(24)) / 2
    shown = [
        b.BarChart(
            "kh", "", list(map(str, range(24))), [b.Bars("kh", kh, kh - 0.1, kh + 0.1)], [b.Limit("mean", 1)]
        ),
        b.TimeChart("Fit", "m", [b.Line.of("simulated", level), b.Line.of("measured", gappy + 0.1, "dots")]),
        b.TimeChart(
            "Band",
            "m",
            [b.Line.of("steps", gappy, "step"), b.Line.of("dashes", level / 2, "dashed", "alarm")],
            [b.Band("80 %", x, gappy - 0.5, gappy + 0.5, stepped=True)],
            shades=[b.Spells("estimated", [x[10:12]], "caution")],
        ),
        b.XYChart(
            "Curve", "Flow", "m", [b.Line("pump", flows, 50 - flows / 25)], points=[b.Point("duty", 500, 30)]
        ),
        b.XYChart("Log", "Time", "m", [b.Line("fit", flows, np.log(flows))], log_x=True),
        b.BarChart(
            "Cost",
            "EUR",
            ["base", "pump at night only"],
            [b.Bars("cost", [3, 2]), b.Bars("peak", [1, np.nan])],
        ),
        b.Working("Working", "a  b\n" + "wide " * 60),
    ]
    empty = [b.TimeChart("Empty", lines=[b.Line.of("none", level * np.nan)]), b.Table("", ["a"], [])]
    page = b.Page("All blocks.", sections=[b.Section("Shown", shown), b.Section("Left out", empty)])
    (tmp_path / "all.html").write_text(report.html(page, town), encoding="utf-8")
    with opened(browser, tmp_path / "all.html", viewport) as tab:
        drawn = coloured_pixels(tab)
        assert len(drawn) == 6 and min(drawn) > 200
        assert tab.locator("h2").all_inner_texts() == ["Shown"] and not scrolls_sideways(tab)
