import contextlib

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import read
from samples import CASES

from nivogram import InputError

quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)
SAMPLES = [path.read_bytes() for path in [CASES / "level_log.csv", *sorted((CASES / "as_saved").iterdir())]]
CELLS = [
    *(
        "time",
        "Date",
        "Hour",
        "t (min)",
        "tag",
        "value",
        "Quality",
        "unit",
        "H",
        "H (m)",
        "m",
        "tz",
        "year",
        "",
    ),
    *(
        "2026-06-01 00:00",
        "2025-10-26 02:30",
        "2026-03-29 02:30",
        "01/02/03",
        "1.6.2026.",
        "24:00",
        "9999-99-99",
    ),
    *(
        "2026-06-01T00:00+99",
        "1780264800",
        "46174.5",
        "20260601",
        "1e400",
        "-1e300",
        "1,234",
        "1.234",
        "2,5",
        "0",
    ),
    *(
        "ON",
        "Bad",
        "192",
        "2 m",
        "nan",
        '"',
        '"a\nb"',
        "\0",
        "é",
        " ",
        "1 PM",
        "0,",
        "1.",
        "0001-01-01",
        "99:59",
    ),
]


def sound_or_refused(data):
    with contextlib.suppress(InputError):
        table = read(data, "Europe/Belgrade").table
        assert table.index.is_monotonic_increasing
        assert table.index.is_unique
        assert (table.dtypes == "float64").all()


@quick
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6),
    st.sampled_from(",;\t "),
    st.integers(1, 3),
)
def test_any_table_gives_a_sound_log_or_our_own_error(rows, separator, repeats):
    sound_or_refused("\n".join(map(separator.join, rows[:1] + rows[1:] * repeats)))


@quick
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 9), st.binary(max_size=4)), max_size=4),
)
def test_any_damage_gives_a_sound_log_or_our_own_error(data, edits):
    for at, cut, added in edits:
        data = data[:at] + added + data[at + cut :]
    sound_or_refused(data)


@quick
@given(
    values=st.lists(st.integers(-(10**7), 10**7).map(lambda n: n / 100), min_size=3, max_size=30),
    start=st.integers(0, 20_000),
    spelling=st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250"]),
    title=st.sampled_from(["", "Izveštaj, jun; R1\n\n", "From,2020-01-01\n"]),
    way=st.sampled_from([1, -1]),
)
def test_any_mix_of_habits_reads_right_or_asks_for_the_date_order(
    values, start, spelling, separator, marks, encoding, title, way
):
    times = pd.date_range(
        pd.Timestamp("2024-01-01") + pd.Timedelta(hours=start), periods=len(values), freq="3h"
    )
    numbers = [f"{value:,.2f}".translate({44: marks[0], 46: marks[1]}) for value in values]
    table = pd.DataFrame({"Čas": times.strftime(spelling), "H": numbers})[::way]
    try:
        found = read((title + table.to_csv(sep=separator, index=False)).encode(encoding)).column("H")
    except InputError as error:
        assert "--dates" in str(error)
        assert len(set(times.date)) == 1
    else:
        assert list(found.tz_localize(None).items()) == list(zip(times, values, strict=True))
