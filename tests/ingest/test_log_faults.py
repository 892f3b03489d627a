"""The faults and doubts that callers tell apart by class."""

import pytest

from nivogram.ingest.log import Content, LogOptions, read_log
from nivogram.ingest.reading.faults import RepeatedHourNote, SkippedHourNote, SpoiltRowError, UndatedNote
from nivogram.model.errors import InputError


def log_of(*rows, **options):
    data = "\n".join(["time,level", *rows, ""]).encode()
    return read_log(Content("log.csv", data), "Europe/Oslo", options=LogOptions(**options))


@pytest.mark.parametrize("spoilt", ["2026-06-01 02:00,1,5", ",1.5", "2026-06-01 2x:00,1.5"])
def test_a_fault_in_one_row_names_its_line(spoilt):
    sound = [f"2026-06-01 {hour:02}:00,1.5" for hour in range(8)]
    with pytest.raises(SpoiltRowError) as raised:
        log_of(*sound[:4], spoilt, *sound[4:])
    assert raised.value.place.line == 6


def test_dates_in_another_order_are_no_fault_of_one_row():
    with pytest.raises(InputError, match="Check --dates") as raised:
        log_of("06/12/2026 00:00,1", "06/13/2026 00:00,2", "06/14/2026 00:00,3", dates="dmy")
    assert not isinstance(raised.value, SpoiltRowError)


@pytest.mark.parametrize(
    ("day", "kind"), [("2026-10-25 ", RepeatedHourNote), ("2026-03-29 ", SkippedHourNote), ("", UndatedNote)]
)
def test_a_guess_about_the_clock_has_its_class(day, kind):
    log = log_of(*(f"{day}{hour:02}:30,1.5" for hour in range(5)))
    assert [type(note) for note in log.notes] == [kind]
