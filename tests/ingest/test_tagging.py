import numpy as np
import pandas as pd
import pytest
from logs import read

import nivogram
from nivogram import InputError
from nivogram.ingest.log import Content, LogOptions, read_site_log
from nivogram.ingest.tagging import measurements

SITE = """format: 1
tanks:
  R1: {area: 300 m2, max_level: 4 m}
pumps:
  P: {to: R1, flow: 10 l/s, count: 2}
"""


@pytest.fixture
def site_with(tmp_path):
    def load(text):
        (tmp_path / "site.yaml").write_text(SITE + text, encoding="utf-8")
        return nivogram.load(tmp_path / "site.yaml")

    return load


@pytest.fixture
def tagged(site_with):
    def series(tag, header, *rows):
        times = pd.date_range("2026-06-01", periods=len(rows), freq="1h")
        log = read(
            f"time,{header}\n" + "".join(f"{time},{row}\n" for time, row in zip(times, rows, strict=True))
        )
        (found,) = measurements(site_with(f"tags:\n  {tag}\n" if tag else ""), log).values()
        return found

    return series


@pytest.mark.parametrize(
    ("tag", "header", "cell", "value"),
    [
        ("R1.level: H", "H (cm)", 250, 2.5),
        ("R1.level: {tag: H, unit: ft}", "H", 10, 3.048),
        ("R1.level: {tag: H, unit: m, scale: 0.25, offset: -1}", "H (mA)", 12, 2),
        ("R1.level: {tag: H, offset: -412.5}", "H [m]", 415, 2.5),
        ("R1.level: H", "H (%)", 45, 1.8),
        ("P.flow: Q", "Q", "36 m³/h", 10),
        ("P.flow: Q", "Q (m3/15 min)", 9, 10),
        ("P.flow: {sum: [A, B]}", "A (l/s),B (m3/h)", "5,18", 10),
        ("P.running: {sum: [A, B]}", "A,B", "RUN,true", 2),
        ("P.running: {tag: A, states: {Auto: 1}}", "A", "AUTO", 1),
        ("P.running: {tag: A, states: {2: 0}}", "A", 2, 0),
        ("", "r1.Level (mm)", 2500, 2.5),
    ],
)
def test_a_column_comes_out_in_the_unit_of_its_series(tagged, tag, header, cell, value):
    assert list(tagged(tag, header, cell, cell)) == pytest.approx([value] * 2)


@pytest.mark.parametrize(
    ("tag", "header", "cell", "message"),
    [
        (
            "R1.level: Levl",
            "Level (m)",
            1,
            r"site.yaml:7: tags.R1.level is not in the log.*Did you mean Level",
        ),
        ("R1.level: {tag: H, unit: m}", "H (cm)", 1, 'is in "m", but log.csv gives'),
        ("R1.level: H", "H (l/s)", 1, "a flow"),
        ("P.flow: Q", "Q (m3/Tag)", 1, "not a known unit"),
        ("P.running: A", "A", "Hand", "states"),
        ("R1.level: H", "H,Q", ",1", "no usable values"),
    ],
)
def test_a_tag_that_does_not_fit_its_column_is_refused(tagged, tag, header, cell, message):
    with pytest.raises(InputError, match=message):
        tagged(tag, header, cell, cell)


def test_an_assumed_unit_is_noted(tagged):
    assert "taken in l/s" in tagged("P.flow: Q", "Q", 1, 2).attrs["notes"][0]


def test_states_logged_on_change_hold_and_add_up(tagged):
    rows = ["1,1,0", "1,,", "1,,1", "1,,", "1,0,", "1,,", "1,,"]
    assert list(tagged("P.running: {sum: [A, B]}", "H,A,B", *rows)) == [1, 1, 2, 2, 1, 1, 1]


def test_a_held_value_ends_where_the_sensor_fails(tagged):
    found = tagged("P.flow: {tag: Q, on_change: true}", "H,Q", "1,5", "1,", "1,Bad", "1,", "1,7")
    assert dict(zip(found.index.hour, found, strict=True)) == {0: 5, 1: 5, 4: 7}


def test_a_sum_is_missing_where_one_of_its_columns_is(tagged):
    found = tagged("P.flow: {sum: [A, B]}", "A,B", "1,2", "1,2", "1,", "1,2", "1,2")
    assert list(found.index.hour) == [0, 1, 3, 4]


@pytest.mark.parametrize(
    ("readings", "hours", "note"),
    [
        ((99_900, 99_936, 99_972, 8, 44), [0, 1, 2, 3, 4], "rolled over 1 time"),
        ((65_464, 65_500, 0, 36, 72), [0, 1, 2, 3, 4], "rolled over 1 time"),
        ((41_000, 41_036, 41_072, 5, 41), [0, 1, 2, 4], "was reset 1 time"),
        ((41_000, 41_036, 0, 41_108, 41_144), [0, 1, 3, 4], "1 stray reading"),
    ],
)
def test_a_meter_gives_its_steady_flow_whatever_befalls_it(tagged, readings, hours, note):
    found = tagged("P.flow: M", "M (m3)", *readings)
    assert list(found.index.hour) == hours
    assert list(found) == pytest.approx([10] * len(hours))
    assert note in found.attrs["notes"][0]
    assert found.attrs["sampling"] == "mean_before"


@pytest.mark.parametrize("seed", range(5))
def test_a_meter_that_rolls_over_conserves_water(tagged, seed):
    random = np.random.default_rng(seed)
    volumes = random.integers(0, 90, 400) * (random.random(400) < 0.6)
    found = tagged("P.flow: {tag: M, unit: m3, rollover: 5000}", "M", *(np.cumsum(volumes) % 5000))
    assert list(found[1:] * 3.6) == pytest.approx(list(volumes[1:]))


def test_volumes_of_single_intervals_are_not_taken_for_a_meter(tagged):
    with pytest.raises(InputError, match="falls too often"):
        tagged("P.flow: M", "M (m3)", 30, 36, 31, 35, 29, 33)


def test_the_sites_log_section_settles_a_log_and_an_option_overrules_it(site_with):
    site, log = site_with("log: {dates: mdy}\n"), Content("a.csv", b"time,H\n01/06/2026 08:00,1\n")
    assert read_site_log(site, log).times[0].month == 1
    assert read_site_log(site, log, LogOptions(dates="dmy")).times[0].month == 6
