"""Pages as data: what a run's page holds, and how charts, numbers and diagrams are prepared."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES

import nivogram
from nivogram.dashboards import layers, report, thinning, wording
from nivogram.dashboards.blocks import Column, Line, Page, Section, Table, TimeChart
from nivogram.dashboards.diagram import site_diagram
from nivogram.dashboards.pages import page_of


def chart_of(result, title):
    blocks = (block for section in page_of(result).sections for block in section.blocks)
    return next(block for block in blocks if getattr(block, "title", "") == title)


def run_text(folder, text):
    (folder / "site.yaml").write_text(f"format: 1\n{text}", encoding="utf-8")
    return nivogram.run(folder / "site.yaml")


def test_every_cycle_of_a_wet_well_is_drawn_though_its_rows_are_hourly():
    chart = chart_of(nivogram.run(CASES / "wet_well.yaml"), "Level of well")
    (level,), (runs,) = chart.lines, chart.runs
    filling, emptying = 4.7 / 0.020, 4.7 / 0.003
    starts = filling + (filling + emptying) * np.arange(48)
    np.testing.assert_allclose(level.x[np.isclose(level.y, 1.5)] - level.x[0], starts, atol=1e-3)
    np.testing.assert_allclose(runs.spans[:, 0] - level.x[0], starts, atol=1e-3)


def test_a_pump_that_cycles_for_a_month_is_drawn_by_its_daily_mean():
    (flow,) = chart_of(nivogram.run(CASES / "wet_well.yaml", duration="30 d"), "Pump flow").lines
    assert flow.label == "P, daily mean"
    assert flow.y == pytest.approx(20, abs=4700 / 86400)  # the inflow, give or take one well a day


def test_an_outage_is_marked_in_its_pumps_row():
    chart = chart_of(nivogram.run(CASES / "mine_outage.yaml"), "Fill of sump")
    (outage,) = (bar for bar in chart.runs if bar.tone == "caution")
    assert ((outage.spans - chart.lines[0].x[0]) / 3600).tolist() == [[5, 17]]


def test_the_dear_band_is_the_shaded_one():
    chart = chart_of(nivogram.run(CASES / "night_pumping.yaml"), "Level of R")
    night, day = chart.shades
    assert (night.weight, day.weight, day.label) == (0, 1, "day, 0.14 EUR/kWh")
    assert ((day.spans - chart.lines[0].x[0]) / 3600).tolist() == [[6, 22]]
    assert {limit.tone for limit in chart.limits} == {"normal"}


def test_an_overflow_leads_the_page_and_is_the_only_limit_in_colour(tmp_path):
    result = run_text(
        tmp_path, "tanks: {T: {area: 36 m2, max_level: 3 m, level: 1 m}}\ninflows: {I: {at: T, flow: 10 l/s}}"
    )
    page = page_of(result)
    assert (page.answer, page.tone) == ("Tank T overflows after 2 h, spilling 792 m³.", "alarm")
    assert {x.label: x.tone for x in chart_of(result, "Level of T").limits} == {
        "overflow": "alarm",
        "dry": "normal",
    }


def test_a_thousand_tanks_make_a_small_page_that_names_the_lowest(tmp_path):
    tanks = "".join(f"  T{n}: {{volume: 100 m3, level: {20 + n % 997 / 20} %}}\n" for n in range(1, 1001))
    result = run_text(tmp_path, f"tanks:\n{tanks}")
    chart = chart_of(result, "Fill of the tanks")
    assert chart.lines[0].label == "T997" and chart.bands[0].high[0] == pytest.approx(69.8)
    assert len(report.html(page_of(result), result)) < 300_000


def test_a_spike_of_one_second_in_a_month_survives_in_a_small_report():
    result = nivogram.run(CASES / "wet_well.yaml")
    x = np.arange(31 * 86400.0)
    y = np.sin(x / 5000)
    y[1_234_567] = 77.125
    html = report.html(Page("", sections=[Section("", [TimeChart("", "m", [Line("", x, y)])])]), result)
    assert "77.125" in html and "1234567" in html and len(html) < 300_000


@given(st.integers(0, 1000))
def test_thinning_keeps_the_extremes_and_gaps_of_every_span(seed):
    random = np.random.default_rng(seed)
    x, y = np.arange(1000.0), random.normal(size=1000)
    y[random.integers(0, 1000, 5)] = y[300:420] = np.nan
    kept = thinning.extremes(x, y, 20)
    assert len(kept) <= 32
    for first in range(0, 1000, 100):
        span, chosen = y[first : first + 100], y[kept[(kept >= first) & (kept < first + 100)]]
        assert np.isnan(span).any() == np.isnan(chosen).any()
        if not np.isnan(span).all():
            assert (np.nanmin(span), np.nanmax(span)) == (np.nanmin(chosen), np.nanmax(chosen))


@given(st.integers(0, 1000))
def test_averaged_run_bars_keep_the_running_time(seed):
    spans = 1.7e9 + np.cumsum(np.random.default_rng(seed).uniform(1, 900, 400)).reshape(-1, 2)
    fewer, weights = thinning.shares(spans, np.full(200, 0.5), 16)
    assert len(fewer) == 16 and np.diff(fewer).ravel() @ weights == pytest.approx(np.diff(spans).sum() / 2)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (19138.68, "19,139"),
        (36.24, "36.2"),
        (0.5, "0.5"),
        (-0.0, "0"),
        (100.04, "100"),
        (2e-5, "2.0e-05"),
        (np.nan, "–"),
    ],
)
def test_numbers_are_rounded_for_reading(value, text):
    assert wording.number(value) == text


def test_a_table_lines_up_its_numbers_and_drops_what_is_unknown():
    table = Table(
        "", ["Pump", "Cost", Column("Volume", "m3")], [["A", None, 12.5], ["B", None, 3], ["C", None, 1]]
    )
    shown = wording.printed(table, 2)
    assert [(column.label, column.unit) for column in shown.columns] == [("Pump", ""), ("Volume", "m³")]
    assert [[text for text, _ in row] for row in shown.rows] == [["A", "12.5"], ["B", "3.0"]]
    assert shown.left_out == 1


@pytest.mark.parametrize(
    ("case", "symbols"),
    [
        ("wet_well", ["inflow", "tank", "pump"]),
        ("storm_sewer", ["inflow", "junction", "outfall"]),
        ("well_recovery", ["well", "well", "pump"]),
    ],
)
def test_a_schematic_follows_the_water(case, symbols):
    unrun = nivogram.Result("run", {}, pd.DataFrame(), site=nivogram.load(CASES / f"{case}.yaml"))
    assert [node.symbol for node in sorted(site_diagram(unrun).nodes, key=lambda node: node.x)] == symbols


@given(
    st.lists(
        st.tuples(st.integers(0, 7), st.integers(0, 7)).filter(lambda link: link[0] != link[1]), max_size=12
    )
)
def test_no_two_symbols_overlap_and_no_link_skips_a_layer_even_with_loops(links):
    spots, ways = layers.layout(8, links)
    assert all(a[0] != b[0] or abs(a[1] - b[1]) > 0.999 for a, b in combinations(spots, 2))
    assert [(way[0], way[-1]) for way in ways] == links
    assert all(abs(spots[a][0] - spots[b][0]) == 1 for way in ways for a, b in pairwise(way))
