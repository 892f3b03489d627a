"""The answers of servers that are not installed here, in the forms that their manuals and sources give."""

import time
from email.utils import formatdate

import pandas as pd
import pytest
from servers import scripted

import nivogram
from nivogram.influx.failures import Misdirected, Refused, Unreachable
from nivogram.influx.server import Server

LINE = b"nivogram level=1 0\n"
CONFLICT = "failure writing points to database: partial write: field type conflict dropped=1"


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("INFLUX_TOKEN", "s3cret")


def answering(status, body, headers=None):
    """A server that names no version, and answers each write so."""
    return scripted(lambda request: (status, headers or {}, body) if request.body else (204, {}, b""))


def of_version_3(message):
    return {"error": "partial write of line protocol occurred", "data": [{"error_message": message}]}


@pytest.mark.parametrize(
    ("status", "body", "kind", "said"),
    [
        (400, {"message": "unable to parse 'nivogram,site=org x': invalid field format"}, Refused, "invalid"),
        (422, {"message": CONFLICT}, Refused, "conflict"),
        (500, {"message": CONFLICT}, Refused, "conflict"),
        (201, {"message": "partial write has occurred, errors encountered on line(s): 1"}, Refused, "line"),
        (400, of_version_3("invalid column type for column 'level'"), Refused, "invalid column type"),
        (400, {"message": f"unable to parse '{'x' * 9000}': bad timestamp"}, Refused, "bad timestamp"),
        (500, {"message": "error writing points: cache-max-memory-size exceeded"}, Unreachable, "later"),
        (500, {"error": "partial write"}, Unreachable, "later"),
        (503, b"", Unreachable, "Service Unavailable"),
        (502, b"<html>Passerelle erron\xe9e</html>", Unreachable, "Bad Gateway"),
        (400, {"message": "Please provide either orgID or org"}, Misdirected, "--org"),
        (404, {"message": 'bucket "b" not found'}, Misdirected, "Check the address, the bucket"),
        (401, {"message": "no such token s3cret"}, Misdirected, "Set INFLUX_TOKEN"),
        (400, {"error": "invalid character in database or rp name"}, Misdirected, "the bucket"),
        (422, of_version_3("Update to schema would exceed number of tables limit"), Misdirected, "Make room"),
        (200, b"<html>Sign in</html>", Misdirected, "a web page"),
        (400, b"[1]", Misdirected, "Check the address"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_each_answer_means_retry_or_give_up_or_correct_the_settings(status, body, kind, said):
    with answering(status, body) as (url, _), Server(url, "b") as server, pytest.raises(kind) as caught:
        server.write(LINE)
    assert said in str(caught.value)
    assert "s3cret" not in str(caught.value)
    assert len(str(caught.value)) < 500


def test_the_token_follows_no_redirection():
    with (
        answering(204, b"") as (elsewhere, followed),
        answering(307, b"", {"Location": f"{elsewhere}/login?state=1"}) as (url, requests),
        Server(url, "a b", "o&g") as server,
        pytest.raises(Misdirected, match=f"leads to {elsewhere}/login. "),
    ):
        server.write(LINE)
    assert not followed
    assert requests[-1].path == "/api/v2/write?precision=ms&bucket=a+b&org=o%26g"
    assert requests[-1].headers["Authorization"] == "Token s3cret"


@pytest.mark.parametrize(
    ("asked", "pauses"),
    [
        ("5", [5, 5, 9]),
        ("86400", [60] * 3),
        (formatdate(time.time() + 86400, usegmt=True), [60] * 3),
        ("soon", [1, 3, 9]),
    ],
    ids=["seconds", "too long", "a date", "nonsense"],
)
def test_a_push_waits_as_long_as_the_server_asks_up_to_a_minute(monkeypatch, asked, pauses):
    waited = []
    monkeypatch.setattr("nivogram.influx.sleep", waited.append)
    result = nivogram.Result(
        "run", {"name": "A"}, pd.DataFrame({"R.level": 1}, pd.to_datetime([0], utc=True))
    )
    with answering(429, b"", {"Retry-After": asked}) as (url, _), pytest.raises(Unreachable):
        nivogram.push(result, url=url, bucket="b")
    assert waited == pauses
