import gzip
import os
import random
import time
from itertools import pairwise

import pandas as pd
import pytest
from collecting import Store, collecting, until
from samples import public_data

from nivogram.ingest.log import Content, read_log
from nivogram.ingest.sources import pieces

WATCH = {"watch": {"folder": "in", "every": "0.02 s"}}


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def rows(first, last, form="%Y-%m-%d %H:%M", start="2026-03-02", step="min", zone="UTC"):
    """Lines whose value is their number."""
    times = pd.date_range(start, periods=last, freq=step, tz=zone)[first:].strftime(form)
    return "".join(f"{time},{number}\n" for number, time in enumerate(times, first))


def append(path, text):
    with path.open("ab") as file:
        file.write(text if isinstance(text, bytes) else text.encode())


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1250", "\r\n")])
def test_a_file_that_grows_by_any_bytes_gives_each_row_once(tmp_path, inbox, encoding, end):
    lines = [f"{day}.03.2026 10:00;{day},125" for day in range(13, 29)]
    data = end.join(["Pumping station", "Time;Višina (cm)", *lines, ""]).encode(encoding)
    cuts = [0, *sorted(random.Random(1).sample(range(len(data)), 12)), len(data)]
    with collecting(tmp_path, WATCH, log={"decimal": "comma"}) as (store, health):
        for start, stop in pairwise(cuts):
            append(inbox / "a.csv", data[start:stop])
            time.sleep(0.04)
        until(lambda: len(store.rows) >= 16 and not health().problems)
    assert store.values("Višina (cm)") == [day + 0.125 for day in range(13, 29)]
    assert store.units == {"Višina (cm)": "cm"}


def test_a_restart_resumes_and_reads_little_of_a_large_file(tmp_path, inbox, monkeypatch):
    append(inbox / "a.csv", "time,H\n" + rows(0, 50_000))
    with collecting(tmp_path, WATCH) as (store, _):
        until(lambda: len(store.rows) == 50_000)
    sizes, read = [], pieces.read_site_log
    monkeypatch.setattr(
        pieces, "read_site_log", lambda site, log: sizes.append(len(log.data)) or read(site, log)
    )
    append(inbox / "a.csv", rows(50_000, 50_002))
    with collecting(tmp_path, WATCH) as (store, _):
        until(lambda: store.rows)
    assert store.values("H") == [50_000, 50_001]
    assert sum(sizes) < (inbox / "a.csv").stat().st_size / 5


def test_what_the_store_refused_comes_again(tmp_path, inbox):
    append(inbox / "a.csv", "time,H\n" + rows(0, 5))
    store = Store()
    store.broken = True
    with collecting(tmp_path, WATCH, store) as (_, health):
        assert "The disk is full" in until(lambda: health().problems)[0]
        store.broken = False
        until(lambda: health().connected)
    assert store.values("H") == [0, 1, 2, 3, 4]


def test_the_repeated_hour_is_told_apart_when_its_first_pass_is_far_behind(tmp_path, inbox):
    night = {"form": "%Y-%m-%d %H:%M:%S", "start": "2026-10-25", "step": "s", "zone": "Europe/Oslo"}
    append(inbox / "a.csv", "time,H\n" + rows(0, 13_800, **night))
    with collecting(tmp_path, WATCH, timezone="Europe/Oslo") as (store, _):
        until(lambda: store.rows)
        append(inbox / "a.csv", rows(13_800, 13_801, **night))
        until(lambda: len(store.rows) > 13_800)
    assert store.rows[13_800:] == [("H", pd.Timestamp("2026-10-25 02:50+01:00"), 13_800)]


def test_dates_keep_their_order_when_the_newest_lines_alone_are_ambiguous(tmp_path, inbox):
    american = {"form": "%m/%d/%Y %H:%M:%S", "step": "10s"}
    append(inbox / "a.csv", "time,H\n" + rows(0, 22_000, **american))
    with collecting(tmp_path, WATCH) as (store, _):
        until(lambda: store.rows)
        append(inbox / "a.csv", rows(22_000, 22_001, **american))
        until(lambda: len(store.rows) > 22_000)
    assert store.times("H")[22_000:] == [pd.Timestamp("2026-03-04 13:06:40Z")]


def test_a_spoilt_row_is_named_by_its_line_and_does_not_hold_up_the_file(tmp_path, inbox):
    append(inbox / "a.csv", "time,H\n" + rows(0, 9000))
    with collecting(tmp_path, WATCH) as (store, health):
        until(lambda: store.rows)
        append(inbox / "a.csv", "2026-03-08 06:00,92026-03-08 06:01,9001\n" + rows(9002, 9004))
        (problem,) = until(lambda: health().problems)
        append(inbox / "a.csv", rows(9004, 9005))
        until(lambda: 9004 in store.values("H"))
    assert "a.csv:9002: this row has 3 cells" in problem
    assert store.values("H")[8999:] == [8999, 9002, 9003, 9004]


def test_bad_and_half_copied_files_do_not_stop_the_others(tmp_path, inbox):
    packed = gzip.compress(("time,G\n" + rows(0, 50)).encode())
    append(inbox / "half.csv.gz", packed[:100])
    append(inbox / "page.csv", "<html>\n")
    append(inbox / "clock.csv", "time,C\n10:00,1\n11:00,2\n")
    append(inbox / "good.csv", "time,H\n" + rows(0, 3))
    append(inbox / "~$lock.csv", "time,L\n" + rows(0, 3))
    with collecting(tmp_path, WATCH) as (store, health):
        problems = "\n".join(until(lambda: health().problems))
        assert {tag for tag, *_ in store.rows} == {"H"}
        append(inbox / "half.csv.gz", packed[100:])
        until(lambda: len(health().problems) == 2)
    assert store.values("G") == list(range(50))
    for said in ("half.csv.gz: is damaged", "page.csv: is a web page", "clock.csv: has clock times"):
        assert said in problems


def test_a_file_that_is_written_anew_is_read_from_its_start(tmp_path, inbox):
    append(inbox / "a.csv", "time,H\n" + rows(0, 3))
    with collecting(tmp_path, WATCH) as (store, _):
        until(lambda: store.rows)
        append(tmp_path / "next", "time,H\n" + rows(3, 9))
        (tmp_path / "next").replace(inbox / "a.csv")
        until(lambda: 8 in store.values("H"))
    assert store.values("H") == list(range(9))


def test_a_last_line_without_an_end_waits_until_the_site_says_that_it_is_finished(tmp_path, inbox):
    append(inbox / "a.csv", "time,H\n" + rows(0, 3).rstrip())
    os.utime(inbox / "a.csv", (0, time.time() - 3600))
    with collecting(tmp_path, WATCH) as (store, health):
        assert "a.csv:4: has no line end" in until(lambda: health().problems)[0]
    assert store.values("H") == [0, 1]
    with collecting(tmp_path, {"watch": WATCH["watch"] | {"finished_after": "1 min"}}) as (store, health):
        until(lambda: health().connected)
    assert store.values("H") == [2]


def test_the_words_of_a_tags_states_arrive_as_numbers(tmp_path, inbox):
    append(inbox / "a.csv", "time,Mode,H\n2026-03-02 10:00,Auto,1\n2026-03-02 11:00,Fault,2\n")
    tags = {"R.level": {"tag": "mode", "states": {"auto": 3, "fault": 0}}}
    with collecting(tmp_path, WATCH, tags=tags) as (store, _):
        until(lambda: store.rows)
    assert store.values("Mode") == [3, 0]


def test_a_folder_that_is_missing_is_waited_for(tmp_path):
    with collecting(tmp_path, WATCH) as (_, health):
        assert "is not a folder" in until(lambda: health().problems)[0]
        (tmp_path / "in").mkdir()
        until(lambda: health().connected)


def test_a_cell_that_the_reader_leaves_out_is_logged_with_its_line(tmp_path, inbox, caplog):
    append(inbox / "a.csv", "time,H\n" + rows(0, 9000))
    with collecting(tmp_path, WATCH) as (store, _):
        until(lambda: store.rows)
        append(inbox / "a.csv", "2026-03-08 06:00,sensor fault\n" + rows(9001, 9002))
        until(lambda: 9001 in store.values("H"))
    assert '"sensor fault" on line 9002 of a.csv' in caplog.text


def test_a_real_historians_export_read_as_it_grows_is_the_same_as_read_whole(tmp_path, inbox):
    data = gzip.decompress(public_data("mine/CS3_historian_export.pdi.gz").read_bytes())
    data = data[: data.index(b"\n", 300_000) + 1]
    whole = read_log(Content("a.pdi", data))
    with collecting(tmp_path, WATCH) as (store, health):
        for start in range(0, len(data), 60_001):
            before = health().samples
            append(inbox / "a.pdi", data[start : start + 60_001])
            if start + 60_001 < len(data):
                until(lambda before=before: health().samples > before)
        expected = [(tag, *sample) for tag in whole.names for sample in whole.column(tag).items()]
        until(lambda: health().samples >= len(expected))
    assert sorted(store.rows) == sorted(expected)
