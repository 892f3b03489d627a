import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from nivogram.ingest.sources.messages import MOST_BYTES, Message

OSLO, NOON = ZoneInfo("Europe/Oslo"), datetime(2026, 3, 2, 12, tzinfo=UTC)


@pytest.mark.parametrize("payload", [b"2.5", b"2.5\0", b"\xef\xbb\xbf2.5\r\n", b'"2.5"'])
def test_what_a_device_puts_round_a_value_is_dropped(payload):
    assert Message(payload, NOON).value(None) == "2.5"


@pytest.mark.parametrize("stamp", [1772452800, "1772452800", "1772452800000", "2026-03-02 13:00"])
def test_a_time_may_be_a_count_as_a_number_or_as_text(stamp):
    assert Message(json.dumps({"at": stamp}).encode(), NOON).time("at", OSLO) == NOON


@pytest.mark.parametrize("hour", [0, 1])
def test_a_time_in_the_repeated_hour_is_the_one_nearer_its_arrival(hour):
    sent = datetime(2026, 10, 25, hour, 30, tzinfo=UTC)
    assert Message(b'{"at": "2026-10-25 02:30"}', sent).time("at", OSLO) == sent


@pytest.mark.parametrize(
    ("payload", "says"),
    [(b'{"at": true}', "Send ISO 8601"), (b"[" * 10**5, "has no at"), (bytes(MOST_BYTES + 1), "over 16 MB")],
    ids=["flag", "deep", "large"],
)
def test_a_message_without_a_time_says_why(payload, says):
    with pytest.raises(ValueError, match=says):
        Message(payload, NOON).time("at", OSLO)
