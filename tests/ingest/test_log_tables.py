import pandas as pd
import pytest
from logs import read, said, utc
from samples import CASES, public_data

from nivogram import InputError
from nivogram.ingest.log import read_log

T = [f"2026-06-01 0{hour}:00" for hour in range(4)]


def rows(*cells, separator=","):
    return "".join(f"{time}{separator}{cell}\n" for time, cell in zip(T, cells, strict=False))


BODY = rows("2.2", "2.5", "2.8")


@pytest.mark.parametrize("name", ["clock_only", "newest_first_utf16", "regional_excel", "utc_epoch_long"])
def test_the_saved_forms_equal_the_clean_log(name):
    clean = pd.read_csv(CASES / "level_log.csv", index_col=0, parse_dates=True)["H"]
    found = read_log(CASES / "as_saved" / f"{name}.csv", "Europe/Belgrade", start=clean.index[0]).column("H")
    assert list(found.tz_localize(None).items()) == list(clean.items())


@pytest.mark.parametrize(
    "text",
    [
        "time,H\r" + BODY.replace("\n", "\r"),
        "time,H\r\r\n" + BODY.replace("\n", "\r\r\n") + "\x1a",
        "sep=|\ntime|H\n" + BODY.replace(",", "|"),
        "Report, June; all tanks\nExported,2026-06-05 08:00\nSerial,1234\n\ntime,H\n" + BODY,
        "Site,North\ntime,H\n" + BODY + "\nMean,2.5\nPrinted 2026-06-05\n",
        "# logger 7\n# time,H\n" + BODY,
        "time,H,,\n" + BODY.replace("\n", ",,\n"),
        "time,H\n" + BODY.replace("\n", ",\n"),
        "time,H,remark\n" + rows("2.2", '2.5,"rain, then\nsun"', "2.8"),
        'time, "H", "note"\n' + rows(' "2.2", "a, b"', ' "2.5", ""', ' "2.8", ""'),
        "time,H\n" + BODY.replace("\n", "\ntime,H\n", 1),
        "time,H\n" + BODY.replace("\n", "\npump serviced\n", 1),
        "time,H\n" + BODY + "2026-06-01 03",
        "time,H\n" + BODY + "\0" * 50,
        "".join(f'"{line}"\n' for line in ("time,H\n" + BODY).splitlines()),
        "time                H\n----------------  ---\n" + BODY.replace(",", "  "),
        "date time H\n" + BODY.replace(",", " "),
        "time H (m)\n" + BODY.replace(",", " "),
        "no,H,time\n"
        + "".join(f"{i},{h},{t}\n" for i, (h, t) in enumerate(zip((2.2, 2.5, 2.8), T, strict=False))),
        "exported,time,H\n" + "".join(f"2026-07-01 12:00,{line}\n" for line in BODY.splitlines()),
        '"TOA5","st","CR1000"\n"TIMESTAMP","RECORD","H"\n"TS","RN","m"\n"","","Smp"\n'
        + rows("1,2.2", "2,2.5", "3,2.8"),
        ",H\n" + BODY,
        "time,name,H,state\n" + rows("R1,2.2,ON", "R1,2.5,ON", "R1,2.8,OFF"),
        "time,result,table,_value,_field\n" + rows(",0,2.2,H", ",0,2.5,H", ",0,2.8,H"),
        "Pumping station,North\nZaman,h\n" + BODY,
        "Tag,H,Q\nUnit,m,l/s\nDescription,Level,Flow\nTime,Value,Value\n" + BODY.replace("\n", ",5\n"),
        "#datatype,dateTime,dateTime,double,string\n,_stop,_time,_value,_field\n"
        + "".join(f",2026-07-01T00:00Z,{line},H\n" for line in BODY.splitlines()),
        "Zeit,Messgröße,Prozesswert\n"
        + "".join(f"{line[:16]},H,{line[17:]}\n{line[:16]}:07,Q,5\n" for line in BODY.splitlines()),
        "date,time,H\n" + BODY.replace(" ", ",").replace("\n", "\n2026-06-01,Total,9\n", 1),
        "date,time,half,H\n2026-06-01,12:00,AM,2.2\n2026-06-01,1:00,AM,2.5\n2026-06-01,2:00,AM,2.8\n",
        "time,H\n" + rows("220 cm", "2.5 m", "2.8m"),
        "time;H\n" + rows("2,2", "2.5", "2,80", separator=";"),
        "time,tag,value,unit\n" + rows("H,2.2,m", " h ,250,cm", "H,2.8,m"),
    ],
)
def test_a_table_reads_the_same_however_it_is_dressed(text):
    found = read(text).column("H")
    assert list(found.index) == utc(*T[:3])
    assert list(found) == pytest.approx([2.2, 2.5, 2.8])


@pytest.mark.parametrize(
    "head",
    [
        "time,H (cm)",
        "time,H [cm]",
        'time,"H, cm"',
        "time,H in cm",
        "time,H_cm",
        "time,H\n,cm",
        "time,H\n-,[cm]",
    ],
)
def test_the_unit_is_found_and_the_name_works_without_it(head):
    log = read(f"{head}\n{BODY}")
    assert log.units[log.find(" h ")] == "cm"


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1.234,5", "987,25", "2.000"), (1234.5, 987.25, 2000)),
        (("1,234.5", "987.25", "2,000"), (1234.5, 987.25, 2000)),
        (("1 234,5", "1\u00a0000", "1'250"), (1234.5, 1000, 1250)),
        (("0,125", "1,250", "1,5E+03"), (0.125, 1.25, 1500)),
        (("−2,5", "(2,5)", "2,5-"), (-2.5, -2.5, -2.5)),
        (("ON", "off", "Running", "FALSE"), (1, 0, 1, 0)),
        (("2,5", "OFF", "Bad", "3,5"), (2.5, 3.5)),
    ],
)
def test_numbers_are_read_as_their_column_writes_them(cells, values):
    assert tuple(read("time;H\n" + rows(*cells, separator=";")).column("H")) == values


def test_a_doubtful_comma_is_refused_until_it_is_settled():
    text = "time\tH\n" + rows("987", "1,234", separator="\t")
    with pytest.raises(InputError, match=r":3: .* 1234 with --decimal point and 1.234 with --decimal comma"):
        read(text)
    assert list(read(text, decimal="point").column("H")) == [987, 1234]
    assert list(read(text, decimal="comma").column("H")) == [987, 1.234]


def test_text_among_numbers_is_left_out_aloud():
    assert '"I/O Timeout" on line 3' in said(read("time,H\n" + rows("1", "I/O Timeout", "3")))


@pytest.mark.parametrize(
    "grades",
    [
        ("Good", "Bad", "Uncertain"),
        ("192", "0", "64"),
        ("0", "2147483648", "0x40000000"),
        ("OK", "Comm Fail", "invalid"),
    ],
)
@pytest.mark.parametrize(("header", "tag"), [("H,Quality", ""), ("Tag Name,Value,Status", "H,")])
def test_values_of_bad_quality_are_left_out(header, tag, grades):
    log = read(f"time,{header}\n" + rows(*(f"{tag}{i}.5,{grade}" for i, grade in enumerate(grades))))
    assert list(log.column("H")) == [0.5]
    assert "2 values of bad quality" in said(log)


def test_each_quality_column_speaks_for_its_own_values():
    log = read("time,A,Quality,B,Quality\n" + rows("1,Good,5,Bad", "2,Bad,6,Good"))
    assert (list(log.column("A")), list(log.column("B"))) == ([1], [6])


def test_a_status_in_a_wide_table_is_a_state():
    assert read("time,H,Status\n" + rows("1.5,0", "2.5,1")).table.to_numpy().tolist() == [[1.5, 0], [2.5, 1]]


def test_a_lone_status_in_a_long_table_is_its_value():
    log = read("time,tag,status\n" + rows("P1,ON", "P1,OFF") + rows("P2,OFF", "P2,OFF"))
    assert log.table.to_dict("list") == {"P1": [1, 0], "P2": [0, 0]}


def test_a_dead_sensor_is_not_a_quality_column():
    assert list(read("time,H,Q\n" + rows("1,Bad", "2,Bad")).column("H")) == [1, 2]


def test_stations_that_share_times_become_series_of_their_own():
    log = read("čas,postaja,H,Q\n" + rows("N,1.5,5", "N,2.5,6") + rows("S,3.5,7", "S,4.5,8"))
    assert {name: list(log.column(name)) for name in ("N H", "S Q")} == {"N H": [1.5, 2.5], "S Q": [7, 8]}


def test_columns_with_times_of_their_own_keep_them():
    log = read(f"A Time;A;B Time;B\n{T[0]};1;{T[2]};5\n{T[1]};2;{T[3]};6\n{T[2]};3;;\n")
    assert list(log.column("B").items()) == list(zip(utc(*T[2:]), (5, 6), strict=True))


def test_tags_at_different_instants_hold_only_their_own_samples():
    times = pd.date_range("2026-06-01", periods=3000, freq="1s")
    log = read("time,tag,value\n" + "".join(f"{time},T{i % 300},{i}\n" for i, time in enumerate(times)))
    assert sum(map(len, log.samples.values())) == 3000
    assert list(log.column("t7")) == list(range(7, 3000, 300))


def test_of_two_values_for_one_time_the_later_is_kept_aloud():
    log = read("time,H\n" + BODY + f"{T[1]},9\n")
    assert list(log.column("H")) == [2.2, 9, 2.8]
    assert "different values for the same time" in said(log)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of data"),
        ("time,H\n", "no rows of data"),
        ("time,H\n" + BODY.replace(".", ","), ":2: this row has 3 cells, but the header has 2"),
        ("time,H\n" + rows("2.2", "2,5", "2.8"), ":3: this row has 3 cells"),
        ("time,H,note\n" + rows("1,", '2,"6 inch', "3,", "4,"), ":3: has a quote that is never closed"),
        ("time,H,Q\n" + rows("1,2", "1,2", "1,2") + f"time,Q,H\n{T[3]},2,1\n", ":5: a second table"),
        ("time,H\n" + BODY + "time,Q\n2026-06-02,1\n", ":5: a second table"),
        ('[{"time": 1}]', "is JSON"),
        ("<html><table>", "web page"),
        ("time,H\n" + BODY + "Kesäkuu 2 2026,3\n" * 50, ':5: .*"time" has "Kesäkuu'),
        ("time,H,H\n" + rows("1,2"), 'more than one column is called "H"'),
        ("time,H1,Flow\n" + rows("1,2"), "Did you mean H1"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text).column("H")


def test_a_name_is_found_though_its_code_page_was_guessed_wrong():
    log = read(("time,Poziom ść\n" + BODY).encode("cp1250"), encoding="cp1252")
    assert len(log.column("Poziom ść")) == 3


def test_real_districts_keep_even_hours_across_their_clock_changes():
    path = public_data("demand/inflows.csv.gz")
    log, plain = read_log(path, "Europe/Rome"), pd.read_csv(path, index_col=0)
    assert set(log.times[1:] - log.times[:-1]) == {pd.Timedelta("1h")}
    pd.testing.assert_frame_equal(log.table.reset_index(drop=True), plain.reset_index(drop=True))


def test_a_real_historian_export_equals_its_pivot():
    path = public_data("mine/CS3_historian_export.pdi.gz")
    plain = pd.read_csv(path).pivot(index=["Date", "Time"], columns="TagName", values="Value")
    assert read_log(path).table[plain.columns].to_numpy() == pytest.approx(plain.to_numpy(), nan_ok=True)
