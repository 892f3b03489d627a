from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from logs import read, said, utc

from nivogram import InputError
from nivogram.ingest.log import Content, read_log

ZONE = "Europe/Belgrade"
TIMES = pd.date_range("2026-06-13 21:30", periods=40, freq="30min")


def log_of(stamps, header="time"):
    return f"{header};H\n" + "".join(f"{stamp};{i}.5\n" for i, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%Y.%m.%d. %H:%M", "%d.%m.%Y %H.%M", "%d.%m.%y %H:%M"),
        *("%d/%m/%Y %H:%M:%S,000", "%m/%d/%Y %I:%M %p", "%m/%d/%y %I:%M:%S%p", "%d-%b-%y %H:%M:%S.%f"),
        *("%b %d, %Y %I:%M %p", "%A, %d %B %Y %H:%M", "%a %b %d %H:%M:%S %Y", "%d%b%Y:%H:%M:%S"),
        *(
            "%Y%m%d%H%M",
            "%Y%m%d%H%M%S",
            "%Y%m%d %H%M",
            "%Y%m%dT%H%M%S",
            "%Y-%m-%d_%H-%M-%S",
            "%H:%M %d/%m/%Y",
        ),
        *(
            "%Y年%m月%d日 %H:%M",
            "%d. Juni %Y %H:%M Uhr",
            "%d/%m/%Y %Hh%M",
            "%y-%m-%d %H:%M",
            "'%Y-%m-%d %H:%M",
        ),
    ],
)
def test_every_usual_spelling_gives_the_same_local_times(spelling):
    assert list(read(log_of(TIMES.strftime(spelling)), ZONE).times) == list(TIMES.tz_localize(ZONE))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d;%H:%M",
        "%d.%m.%Y;%H.%M",
        "%Y%m%d;%H%M",
        "%m/%d/%Y 00:00;%I:%M %p",
        "%Y-%m-%d;1899-12-30 %H:%M",
    ],
)
def test_a_date_and_a_time_in_two_columns_are_joined(spelling):
    assert list(read(log_of(TIMES.strftime(spelling), "Date;Time")).times) == list(TIMES.tz_localize("UTC"))


def test_a_time_in_parts_is_joined():
    stamps = [f"{t.year};{t.month};{t.day};{t.hour};{t.minute}" for t in TIMES]
    log = read(log_of(stamps, "Year;Month;Day;Hour;Minute"))
    assert list(log.times) == list(TIMES.tz_localize("UTC"))
    assert log.names == ["H"]


def test_hours_and_minutes_beside_a_date_are_joined():
    stamps = [f"{t:%Y-%m-%d};{t.hour};{t.minute}" for t in TIMES]
    assert list(read(log_of(stamps, "Date;Hour;Minute")).times) == list(TIMES.tz_localize("UTC"))


def test_a_date_written_once_stands_for_its_day_and_24_ends_it():
    log = read("Date,Hour,H\n2026-06-01,23,1\n,24,2\n2026-06-02,1,3\n,2,4\n")
    assert list(log.times) == utc("2026-06-01 23:00", "2026-06-02", "2026-06-02 01:00", "2026-06-02 02:00")


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        *(
            ("time", f"2026-06-01{rest}")
            for rest in ("T10:00Z", " 12:00+02:00", " 05:00:00 -0500", " 12:00 CEST")
        ),
        ("time", "2026-06-01 15:30:00+05:30"),
        ("time (UTC)", "2026-06-01 10:00"),
        ("Date Time, GMT-05:00", "2026-06-01 05:00"),
        ("datetime;tz_cd", "2026-06-01 06:00;EDT"),
        *(("ts", str(1780308000 * 10**n)) for n in (0, 3, 6, 9)),
        ("date", "46174.5"),
    ],
)
def test_a_stated_zone_overrules_the_sites(header, stamp):
    assert list(read(log_of([stamp], header), ZONE).times) == utc("2026-06-01 10:00")


def test_excel_serials_cut_to_five_places_fall_on_the_minute():
    serials = [f"{days:.5f}" for days in (TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")]
    assert list(read(log_of(serials)).times) == list(TIMES.tz_localize("UTC"))


def test_elapsed_time_counts_from_the_start_across_a_clock_change():
    log = read("t [h],H\n0,1\n1.5,2\n3,3\n", ZONE, datetime(2026, 3, 29, 1))
    assert list(log.times) == utc("2026-03-29 00:00", "2026-03-29 01:30", "2026-03-29 03:00")


@pytest.mark.parametrize("way", [1, -1])
def test_clock_times_pass_midnight_in_either_direction(way):
    log = read(log_of(TIMES.strftime("%H:%M")[::way]), start=datetime(2026, 6, 13))
    assert list(log.times) == list(TIMES.tz_localize("UTC"))


def test_one_ambiguous_day_is_refused_until_the_order_is_given():
    text = log_of(["01/06/2026 08:00", "01/06/2026 09:00"])
    with pytest.raises(
        InputError, match=r"log.csv:2: .*1 June 2026 with --dates dmy and 6 January 2026 with"
    ):
        read(text)
    assert read(text, dates="mdy").times[0] == utc("2026-01-06 08:00")[0]
    assert read(text.replace("time", "time (dd/mm/yyyy)")).times[0] == utc("2026-06-01 08:00")[0]


def test_a_few_daily_readings_could_be_monthly_ones_and_are_refused():
    with pytest.raises(InputError, match="--dates"):
        read(log_of([f"01/0{n}/2026" for n in range(1, 8)]))


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_a_folder_of_single_days_settles_the_order_together(spelling):
    days = [pd.date_range(f"2026-06-0{day}", periods=4, freq="6h") for day in (3, 4, 5)]
    log = read_log(
        [Content(f"{i}.csv", log_of(day.strftime(spelling)).encode()) for i, day in enumerate(days)]
    )
    assert list(log.times) == list(pd.date_range("2026-06-03", periods=12, freq="6h", tz="UTC"))
    assert "--dates" in said(log)


@pytest.mark.parametrize("step", ["1h", "15min", "7min"])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("zone", [ZONE, "America/New_York", "Australia/Sydney", "Europe/Dublin"])
def test_a_year_of_local_times_comes_back_evenly_spaced(zone, way, step):
    instants = pd.date_range("2025-01-01", "2025-12-31", freq=step, tz="UTC", unit="s")
    wall = instants.tz_convert(zone).tz_localize(None)
    log = read_log(pd.DataFrame({"H": np.arange(len(wall)) / 2}, wall)[::way], zone)
    assert (log.times == instants).all()
    assert log.column("H").is_monotonic_increasing
    assert not log.notes


def test_the_repeated_hour_is_told_apart_in_a_long_log_sorted_by_its_clock():
    rows = [(t, tag) for t in ("01:30", "02:00", "02:00", "02:30", "02:30", "03:00") for tag in "AB"]
    log = read("time,tag,value\n" + "".join(f"2025-10-26 {t},{tag},1\n" for t, tag in rows), ZONE)
    assert list(log.column("B").index) == list(pd.date_range("2025-10-25 23:30Z", periods=6, freq="30min"))


def test_a_clock_that_runs_through_the_skipped_hour_is_on_winter_time():
    log = read(log_of([f"2026-03-29 0{hour}:00" for hour in range(1, 5)]), ZONE)
    assert list(log.times) == list(pd.date_range("2026-03-29 00:00Z", periods=4, freq="1h"))
    assert "--log-timezone" in said(log)


def test_a_lone_stamp_at_the_skipped_hour_only_ends_its_step():
    log = read(log_of([f"2026-03-29 0{hour}:00" for hour in (1, 2, 4)]), ZONE)
    assert list(log.times) == list(pd.date_range("2026-03-29 00:00Z", periods=3, freq="1h"))


def test_the_logs_own_zone_can_be_given():
    assert list(read(log_of(["2026-06-01 12:00"]), ZONE, timezone="+01:00").times) == utc("2026-06-01 11:00")


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["2026-02-27", "2026-02-30", "2026-03-01"], ':3: "2026-02-30" in "time" cannot be read'),
        (["2026-06-01 10:00", "2026-06-01 10:61", "2026-06-01 11:00"], ':3: "2026-06-01 10:61"'),
        (["13/06/2026", "06/14/2026", "15/06/2026"], ":3: .*same order"),
        ([f"2026-06-01 {hour}:00" for hour in (11, 12, 1, 2)], ":4: the clock goes from 12 to 1"),
        (["01.06. 10.00", "01.06. 11.00"], "cannot be read|no column holds a time"),
        (["1", "2", "3"], "time \\(min\\)"),
        (["00:00.0", "15:00.0", "30:00.0"], "no column holds a time"),
        ([f"2026-06-01 {hour % 12 + 1}:00" for hour in range(24)], "AM and PM"),
        ([f"2026-06-01 0{hour}:00-0{hour + 1}:00" for hour in range(8)], "periods"),
        (["2026-06-01 00:00-01:00", "2026-06-01 01:00-02:00"], "periods"),
        (["2026-06-01 00:00-06:00", "2026-06-01 06:00-14:00"], "periods"),
        (["2026-06-01 06:00-07:00", "2026-06-02 06:00-07:00"], "periods"),
    ],
)
def test_times_that_cannot_be_trusted_are_refused(stamps, message):
    with pytest.raises(InputError, match=message):
        read(log_of(stamps).replace("0.5", "0.7"))


def test_an_offset_west_of_greenwich_is_not_taken_for_a_period():
    log = read(log_of([f"2026-01-05 0{hour}:00-05:00" for hour in (3, 4, 5)]))
    assert list(log.times) == utc("2026-01-05 08:00", "2026-01-05 09:00", "2026-01-05 10:00")


def test_a_rare_garbled_or_reset_time_is_left_out_aloud():
    stamps = list(pd.date_range("2026-06-01", periods=300, freq="1min").astype(str))
    stamps[100], stamps[200] = "2026-06-0@#", "1970-01-01 00:00:07"
    log = read(log_of(stamps))
    assert len(log.times) == 298
    assert "2 rows without a readable time" in said(log)
    assert "line 102" in said(log)
