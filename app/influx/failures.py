"""What an answer other than "stored" means: try again, give up on the lines, or correct the settings.

The status alone does not tell. 400 is a malformed line, but also a missing organisation on 2.x, a database
name that 3 does not allow, and http spoken to an https port. Only an answer about the lines gives them up.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from contextlib import suppress

from urllib3 import HTTPResponse, Retry
from urllib3.exceptions import InvalidHeader

from nivogram.model.errors import InputError, NivogramError

CREDENTIALS = "Set INFLUX_TOKEN, or for 1.x INFLUX_USERNAME and INFLUX_PASSWORD"
_ABOUT_LINES = re.compile(
    r"partial write|unable to parse|parsing failed|retention period|line protocol|line\(s\)|points|conflict"
)
_LONGEST_REASON = 300


class Unreachable(NivogramError):
    """The server is down, slow or busy. The same lines may be sent again, after `retry_after` seconds."""

    def __init__(self, what: str, retry_after: float = 0.0) -> None:
        super().__init__(what)
        self.retry_after = retry_after


class Refused(NivogramError):
    """The server rejects some lines, and will again. It may have stored the others."""

    def __init__(self, what: str, dropped: int | None = None) -> None:
        super().__init__(what)
        #: How many, where the server says so.
        self.dropped = dropped


class TooLarge(Refused):
    """The server, or a proxy before it, takes only smaller requests."""


class Misdirected(InputError):
    """The address, the bucket or the credentials are wrong. Nothing is wrong with the lines."""


class NoDatabase(Misdirected):
    """1.x has no database of that name."""


def failure(answer: HTTPResponse, url: str, bucket: str, secrets: Iterable[str]) -> NivogramError:
    """The error to raise for an answer. It repeats none of the secrets."""
    status, said = answer.status, _reason(answer)
    what = f"{url} answers {status}, {_shown(said, secrets)}."
    if status in (401, 403):
        return Misdirected(f"{what} {CREDENTIALS}, with the right to write to {bucket}.")
    if status == 413:
        return TooLarge(f"{what} Raise its limit on the size of a request.")
    if status == 422 and "would exceed" in said:  # 3 allows only so many databases, tables and columns
        return Misdirected(f"{what} Make room there, or use another database.")
    if _is_about_lines(status, said):
        old = " Lengthen the bucket's retention, or use a later start." * ("retention" in said)
        counts = re.findall(r"\bdropped=(\d+)", said)
        return Refused(f"{what} Some points were not stored.{old}", int(counts[-1]) if counts else None)
    if status in (408, 429) or (status >= 500 and "not found" not in said):
        return Unreachable(f"{what} Try again later.", _retry_after(answer))
    if status == 404 and said.startswith("database not found"):
        return NoDatabase(f"{what} Create it.")
    if status == 400 and re.search(r"\borg(ID|anization)?\b", said):
        return Misdirected(f"{what} Give the organisation with --org or INFLUX_ORG.")
    if moved := answer.get_redirect_location():  # it is not followed, for the token would go along
        return Misdirected(f"{what} It leads to {moved.partition('?')[0]}. Give InfluxDB's own address.")
    return Misdirected(f"{what} Check the address, the bucket and the organisation.")


def _is_about_lines(status: int, said: str) -> bool:
    """A cloud has answered 201 to a partial write, and 2.0 answers 500. A cluster's bare 500 may pass."""
    return (
        "dropped=" in said if status == 500 else status in (201, 400, 422) and bool(_ABOUT_LINES.search(said))
    )


def _reason(answer: HTTPResponse) -> str:
    """What the server says is wrong, on one line. Each version has its own key for that."""
    said = answer.data.decode(errors="replace").strip()
    with suppress(ValueError, AttributeError, LookupError, TypeError, RecursionError):
        found = json.loads(said)
        said = str(found.get("message") or found.get("error") or found["results"][0]["error"])
        if details := found.get("data"):  # 3 adds what is wrong with a line, or a list of that
            said += f": {(details[0] if isinstance(details, list) else details)['error_message']}"
    if said.startswith("<"):
        return "with a web page" if answer.status < 300 else str(answer.reason)
    return " ".join((said or str(answer.reason)).split()).rstrip(".")


def _shown(said: str, secrets: Iterable[str]) -> str:
    """A long reason keeps both its ends, since it quotes the line before it says what is wrong with it."""
    for secret in secrets:
        said = said.replace(secret, "***")
    half = _LONGEST_REASON // 2
    return said if len(said) <= _LONGEST_REASON else f"{said[:half]} … {said[-half:]}"


def _retry_after(answer: HTTPResponse) -> float:
    try:
        return Retry().get_retry_after(answer) or 0.0
    except InvalidHeader:
        return 0.0
