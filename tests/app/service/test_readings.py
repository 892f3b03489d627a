"""What goes into a twin comes out again: converted, thinned, and whatever its order."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import START, TOWN, at, town_level, town_readings, twin_of, values

from nivogram import InputError
from nivogram.ingest.log import Content
from nivogram.service import intake

METERED = {"zone.flow": {"tag": "Total", "unit": "m3"}}


def rows(twin, query):
    with closing(sqlite3.connect(twin.folder / "nivogram.sqlite")) as database:
        return database.execute(query).fetchall()


def test_readings_come_back_in_the_units_of_the_results(tmp_path):
    with twin_of(tmp_path) as twin:
        receipt = twin.accept(town_readings(0, 24))
        level = values(twin, "R.level")
        assert (receipt.readings, receipt.changed, receipt.notes) == (194, 194, ())
        assert len(level) == 97
        assert level.to_numpy() == pytest.approx(town_level(level.index))
        assert twin.accept(town_readings(0, 24)).changed == 0


def test_a_corrected_tag_corrects_the_past(tmp_path):
    with twin_of(tmp_path) as twin:
        twin.accept(town_readings(0, 1))
    with twin_of(tmp_path, tags={"R.level": {"offset": -50}}) as twin:
        assert values(twin, "R.level").iloc[0] == pytest.approx(1.5)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 30), st.integers(-3, 3)), min_size=1, max_size=40))
def test_the_digests_agree_with_the_readings_after_any_corrections(tmp_path_factory, written):
    with twin_of(tmp_path_factory.mktemp("twin")) as twin:
        for minute, value in written:
            twin.accept({"x": pd.Series([value], [at(minute / 60).round("min")])})
        last, expected = pd.Series(dict(written)).sort_index(), []
        for _, part in last.groupby(last.index // 10):
            low, high = (
                at(minute / 60).round("min").value // 10**6 for minute in (part.idxmin(), part.idxmax())
            )
            expected.append((len(part), low, part.min(), high, part.max()))
        assert values(twin, "x").tolist() == last.tolist()
        assert rows(twin, "SELECT count, low_time, low, high_time, high FROM digests") == expected


def test_a_long_chart_keeps_its_one_spike_and_its_ends(tmp_path):
    times = pd.date_range(START, periods=110_000, freq="20s")
    level = pd.Series(300 + 50 * np.sin(np.arange(len(times)) / 700), times)
    level.iloc[[54_321, 77_777]] = 590, 10
    with twin_of(tmp_path) as twin:
        twin.accept({"LT1": level})
        chart = twin.series("R.level", times[7], times[-7], points=200)["value"]
    assert 100 < len(chart) <= 202
    assert (chart.idxmax(), chart.idxmin()) == (times[54_321], times[77_777])
    assert (chart.index[0], chart.index[-1]) == (times[7], times[-7])
    assert chart.to_numpy() == pytest.approx(level[chart.index].to_numpy() / 100)


def test_a_meter_gives_its_rate_across_a_rollover_and_from_single_readings(tmp_path):
    times = pd.date_range(START, periods=80, freq="15min")
    total = pd.Series((99_700 + 9.0 * np.arange(80)) % 100_000, times)
    with twin_of(tmp_path, tags=METERED, now=times[-1]) as twin:
        for place in np.random.default_rng(0).permutation(80):
            twin.accept({"Total": total.iloc[[place]]})
        assert values(twin, "zone.flow", 5, 10).to_numpy() == pytest.approx([10.0] * 21)
        assert twin.latest()["zone.flow"].value == pytest.approx(10)
        assert values(twin, "Total").tolist() == total.tolist()


def test_the_states_of_units_logged_on_change_are_summed(tmp_path):
    changes = {"tags": {"P.running": {"sum": ["A", "B"]}}, "pumps": {"P": {"count": 2}}}
    with twin_of(tmp_path, **changes) as twin:
        twin.accept({"A": pd.Series([0, 1, 0], [at(0), at(1), at(9)])})
        twin.accept({"B": pd.Series([0, 1, 0], [at(0), at(4), at(5)])})
        assert values(twin, "P.running").tolist() == [0, 1, 2, 1, 0]


def test_a_value_turns_stale_by_its_own_rhythm_and_one_from_the_future_does_not_count(tmp_path):
    with twin_of(tmp_path, now=at(26)) as twin:
        twin.accept({"LT1": town_readings(0, 24, "1h")["LT1"], "Pump": town_readings(0, 24, "5min")["Pump"]})
        notes = twin.accept({"LT1": pd.Series([555.0], [at(500)])}).notes
        level, pump = (twin.latest()[name] for name in ("R.level", "P.running"))
    assert (level.value, level.unit, level.time, level.age_s) == (pytest.approx(2), "m", at(24), 7200)
    assert (level.stale, pump.stale) == (False, True)
    assert "1 reading from the future" in notes[0]


def test_a_tag_is_the_same_with_its_unit_in_its_name_or_in_another_unit(tmp_path):
    with twin_of(tmp_path, tags={"zone.flow": "Outflow"}) as twin:
        twin.accept({"Outflow (l/s)": pd.Series([10.0], [at(0)])}, {"Outflow (l/s)": "l/s"})
        twin.accept({"Outflow": pd.Series([72.0], [at(1)])}, {"Outflow": "m3/h"})
        assert values(twin, "zone.flow").to_numpy() == pytest.approx([10, 20])
        with pytest.raises(InputError, match='comes in "bar", but it has been in "l/s"'):
            twin.accept({"Outflow (l/s)": pd.Series([1.0], [at(2)])}, {"Outflow (l/s)": "bar"})


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        ({"x": pd.Series([1.0], pd.DatetimeIndex(["2026-06-01"]))}, "without a zone"),
        ({"x": pd.Series(["on"], [START])}, "not numbers"),
        ({" ": pd.Series([1.0], [START])}, "Give it a name"),
        ({f"x{n}": pd.Series([1.0], [START]) for n in range(9)}, "limit of 10 tags"),
    ],
)
def test_a_bad_delivery_is_refused_whole(tmp_path, monkeypatch, bad, said):
    monkeypatch.setattr(intake, "MOST_TAGS", 10)
    with twin_of(tmp_path) as twin:
        with pytest.raises(InputError, match=said):
            twin.accept(town_readings(0, 1) | bad)
        assert twin.names() == []


def test_an_upload_as_excel_saves_it_is_read_with_the_words_of_its_states(tmp_path):
    text = "Time;LT1;Pump\n13.06.2026 00:00;200,5;Auto\n13.06.2026 01:00;236,5;Fault\n13.06.2026 02:00;;Zzz\n"
    tags = {"P.running": {"tag": "Pump", "states": {"Auto": 1, "Fault": 0}}}
    with twin_of(tmp_path, tags=tags, timezone="Europe/Belgrade", now=at(400)) as twin:
        receipt = twin.accept_log(Content("june.csv", text.encode("utf-16")))
        assert values(twin, "R.level").to_dict() == pytest.approx({at(286): 2.005, at(287): 2.365})
        assert values(twin, "P.running").tolist() == [1, 0]
        assert any("Zzz" in note for note in receipt.notes)


def test_a_tag_in_the_wrong_kind_of_unit_is_reported_and_spoils_no_other(tmp_path):
    with twin_of(tmp_path, TOWN.replace("{tag: LT1, unit: cm}", "LT1")) as twin:
        twin.accept(town_readings(0, 1), {"LT1": "l/s"})
        assert list(twin.latest()) == ["P.running"]
        (problem,) = twin.health().problems
        assert "site.yaml:14: tags.R.level" in problem
