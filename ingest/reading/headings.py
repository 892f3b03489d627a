"""A column's name and the unit written in it."""

from __future__ import annotations

import re
from functools import lru_cache

from nivogram.model import units

_BRACKETED = re.compile(r"(.*?)[\s_]*(?:[(（]([^()（）]*)[)）]|\[([^\[\]]*)\]|\{([^{}]*)\})\s*", re.DOTALL)
_TRAILING = re.compile(r"(.*?\S)(?:\s*,\s*|\s+/\s+|\s+in\s+|\s+|_)(\S+)")
#: Units safe to take from the end of a name without brackets, where `Pump A` has none.
_BARE = re.compile(
    r"%|[mc]?m|ft|m[3³]|k[wW]h?|bar|psi|kPa|lps|gpm|mgd|cfs|s|ms|sec|min|h|(?:[lL]|m[3³]|Ml|ML|mg|gal|ft3|m)/\w+"
)
_RUN_TOGETHER = re.compile(r"(.+?)[_ ](m3|l|mg)_?(h|d|s|l)", re.IGNORECASE)
_OTHER_UNITS = frozenset({"hz", "v", "kv", "ma", "ntu", "ph", "°f", "-", "kva", "kvar", "us/cm", "µs/cm"})


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether a text is a unit that can be converted."""
    return _size(text) is not None


def looks_like_unit(text: str) -> bool:
    """Whether a cell belongs in a row of units, be it one that we cannot convert."""
    text = unbracketed(text)
    if text.isdigit():
        return False
    per = len(text) <= 12 and re.search(r"[^\W\d]3?/\w", text)
    return text.casefold() in _OTHER_UNITS or bool(per) or is_unit(text)


def unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "{}") else text


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as `Level (m)`, `Level, m` or `flow_m3h`."""
    if len(heading) > 300:
        return heading, ""
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        return match[1], (match[2] or match[3] or match[4] or "").strip().removeprefix("in ")
    if match := _RUN_TOGETHER.fullmatch(heading):
        return match[1], f"{match[2]}/{match[3]}".lower()
    if (match := _TRAILING.fullmatch(heading)) and _BARE.fullmatch(match[2]):
        return match[1], match[2]
    return heading, ""


def conversion(unit: str, into: str) -> float | None:
    """What one `unit` is in another, or None if they measure different things."""
    if unit == into:
        return 1.0
    size, other = _size(unit), _size(into)
    if size is None or other is None or not units.measures(unit, units.Kind("", f"1 {into}")):
        return None
    return size / other


def _size(unit: str) -> float | None:
    try:
        return units.factor(unit) if unit.strip() else None
    except units.UnitError:
        return None
