import bz2
import gzip
import io
import lzma
from datetime import date, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from logs import read, said, utc, zipped
from samples import public_data

from nivogram import InputError
from nivogram.ingest.columns import read_column
from nivogram.ingest.log import read_log
from nivogram.ingest.reading import delimited, unpack

FRAME = pd.DataFrame(
    {"H (m)": np.arange(30) / 8 + 1}, pd.date_range("2026-06-01", periods=30, freq="1h", name="time")
)
CSV = FRAME.to_csv().encode()


def workbook(**sheets):
    book, held = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(held)
    return held.getvalue()


def sheet(frame):
    return [["time", *frame], *frame.itertuples()]


def assert_is_the_frame(log):
    assert list(log.column("H").tz_localize(None).items()) == list(FRAME["H (m)"].items())
    assert log.units[log.find("H")] == "m"


@pytest.mark.parametrize(
    "data",
    [
        *(pack(CSV) for pack in (gzip.compress, bz2.compress, lzma.compress)),
        *(CSV.decode().encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        zipped({"a/b.csv.gz": gzip.compress(CSV), "__MACOSX/._b.csv": b"\0\1", "logo.png": b"\x89PNG"}),
        FRAME.to_parquet(),
        workbook(cover=[["Made on", date(2015, 8, 24), 3]], a=sheet(FRAME[:20]), b=sheet(FRAME[15:])),
        workbook(a=[[line] for line in CSV.decode().splitlines()]),
        workbook(a=[[], [None, "Tank"], *([None, *row] for row in sheet(FRAME)), [None, "Mean", 2]]),
    ],
    ids=lambda data: str(len(data)),
)
def test_every_container_is_known_by_its_content(data):
    assert_is_the_frame(read(data))


@pytest.mark.parametrize(
    "frame", [FRAME, FRAME.reset_index(), FRAME.tz_localize("UTC"), FRAME.reset_index().astype(str)]
)
def test_a_data_frame_is_a_log(frame):
    assert_is_the_frame(read_log(frame))


def test_a_sheets_own_dates_and_clock_times_are_joined():
    day = date(2026, 6, 1)
    log = read(workbook(a=[["Date", "Time", "H"], [day, time(23), 1.234], [day, timedelta(days=1), "2,5"]]))
    assert list(log.column("H").items()) == list(
        zip(utc("2026-06-01 23:00", "2026-06-02"), (1.234, 2.5), strict=True)
    )


def test_an_old_xls_workbook_reads_like_a_new_one():
    assert_is_the_frame(read_log(Path(__file__).with_name("frame.xls")))  # FRAME, as xlwt writes it


@pytest.mark.parametrize(
    ("shown_as", "value", "unit"), [("0%", 45.6, "%"), ("0.0 %", 45.6, "%"), ('0.00" %"', 0.456, "")]
)
def test_a_cell_formatted_as_per_cent_reads_as_the_sheet_shows_it(shown_as, value, unit):
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=sheet(FRAME.assign(fill=0.456)))))
    for cell in book["a"]["C"]:
        cell.number_format = shown_as
    book.save(held := io.BytesIO())
    log = read(held.getvalue())
    assert (set(log.column("fill")), log.units["fill"]) == ({value}, unit)
    assert_is_the_frame(log)


def test_one_sheet_can_be_chosen():
    data = workbook(raw=sheet(FRAME), corrected=sheet(FRAME + 1))
    assert "--sheet" in said(read(data))
    assert_is_the_frame(read(data, sheet="RAW"))


def test_overlapping_files_in_other_forms_and_units_become_one_log(tmp_path):
    folder = tmp_path / "očitavanja"
    folder.mkdir()
    FRAME[10:].to_csv(folder / "a.csv", sep=";", decimal=",")
    (FRAME[:20] * 100).set_axis(["h [cm]"], axis=1).to_csv(folder / "b.txt", sep="\t")
    (folder / "~$a.xlsx").write_bytes(b"lock")
    log = read_log(folder)
    assert log.names == ["h [cm]"]
    assert list(log.column("H")) == pytest.approx(list(FRAME["H (m)"] * 100))
    assert not log.notes


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(CSV)[:-30],
        zipped({"a.csv": CSV})[:-30],
        FRAME.to_parquet()[:-30],
        b"\xd0\xcf\x11\xe0" + CSV,
    ],
    ids=["gzip", "zip", "parquet", "xls"],
)
def test_a_damaged_file_is_refused(data):
    with pytest.raises(InputError, match=r"damaged|cannot be opened"):
        read(data)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_file_that_unpacks_past_the_limit_is_refused(pack, monkeypatch):
    monkeypatch.setattr(unpack, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(pack(b"0" * 2**21))


def test_archives_within_archives_have_an_end():
    data = CSV
    for _ in range(5):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="packed more than"):
        read(data)


def test_a_far_off_cell_is_refused_before_it_fills_the_memory():
    book, held = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(held)
    with pytest.raises(InputError, match="1,000,000 rows by 16,384 columns"):
        read(held.getvalue())


def test_a_signals_column_has_its_times_and_unit(tmp_path):
    (tmp_path / "a.csv").write_bytes(CSV)
    column = read_column(tmp_path / "a.csv", "h", "Europe/Belgrade", None)
    assert (column.times[0], column.values[1], column.unit) == (1780264800, 1.125, "m")


def test_a_curves_column_keeps_its_rows_and_has_no_times(tmp_path):
    (tmp_path / "a.csv").write_text("Curve of R1\nvolume (m3);level\n40000;1,5\n45000;1,5\n50000;0,5\n")
    column = read_column(tmp_path / "a.csv", "level", "UTC", None)
    assert (list(column.values), column.times, column.unit) == ([1.5, 1.5, 0.5], None, None)


def test_the_real_volume_table_equals_what_openpyxl_reads():
    path = public_data("tunnel/volume_vs_level.xlsx")
    column = read_column(path, "Volume V m³", "UTC", None)
    assert list(column.values) == list(pd.read_excel(path, engine="openpyxl")["Volume V m³"])


@pytest.mark.parametrize("ending", [b"", b"2026-06-02 06:0"], ids=["even", "ragged"])
def test_a_large_file_that_is_parsed_in_threads_reads_the_same(monkeypatch, ending):
    alone = read(CSV + ending)
    monkeypatch.setattr(delimited, "_WORTH_THREADS", 0)
    shared = read(CSV + ending)
    (series,) = shared.samples.values()
    assert series.iloc[:30].tolist() == FRAME["H (m)"].tolist()
    assert (series.equals(*alone.samples.values()), shared.notes) == (True, alone.notes)
