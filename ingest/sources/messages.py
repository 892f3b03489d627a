"""The value and the time in a message: a number or a word alone, or JSON."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from typing import Any

from nivogram.ingest.reading.grid import quoted

MOST_BYTES = 2**24
#: A count since 1970 above this is in milliseconds: in seconds it would be past the year 5000.
_MILLISECONDS = 1e11
#: Seconds or milliseconds that were sent as text. Some would pass for dates in the year 1701.
_COUNT = re.compile(r"\d{10}(\d{3})?(\.\d+)?")


class Message:
    """What it cannot give raises `ValueError`, with the rest of a sentence that begins with the tag."""

    def __init__(self, payload: bytes, arrival: datetime) -> None:
        self._payload, self.arrival = payload, arrival

    def value(self, key: str | None) -> Any:
        """What is at a dotted key, or without a key the whole message."""
        text = self._text
        if key is None:
            return text.strip('"')
        try:
            found = self._json
            for part in [key] if key in found else key.split("."):
                found = found[int(part) if isinstance(found, list) else part]
        except (ValueError, LookupError, TypeError):
            what = f"has no {key} in the message {quoted(text)}. Check the topic and the key."
            raise ValueError(what) from None
        return found

    def time(self, key: str, zone: tzinfo) -> datetime:
        """The time at a key. Of an hour that summer time repeats, it is the one nearer to the arrival."""
        stamp = str(given := self.value(key))
        with suppress(ValueError, OverflowError, OSError):
            if type(given) in (int, float) or _COUNT.fullmatch(stamp):
                count = float(stamp)
                return datetime.fromtimestamp(count / 1000 if count > _MILLISECONDS else count, UTC)
            stated = datetime.fromisoformat(stamp)
            both = (stated.replace(tzinfo=stated.tzinfo or zone, fold=n).astimezone(UTC) for n in (0, 1))
            return min(both, key=lambda moment: abs(moment - self.arrival))
        raise ValueError(f"has the time {quoted(stamp)}. Send ISO 8601, or seconds since 1970.")

    @cached_property
    def _text(self) -> str:
        if len(self._payload) > MOST_BYTES:
            raise ValueError(f"has a message of over {MOST_BYTES // 2**20} MB. Check the topic.")
        # A program in C may send the NUL that ends its text, and one on Windows a byte-order mark.
        return self._payload.decode("utf-8-sig", errors="replace").rstrip("\0").strip()

    @cached_property
    def _json(self) -> Any:
        """It is parsed once, for one message may hold hundreds of tags."""
        try:
            return json.loads(self._text)
        except (ValueError, RecursionError):
            return {}
