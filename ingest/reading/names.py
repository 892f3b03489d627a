"""Finding a column by the name that someone typed for it."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches

from nivogram.ingest.reading.headings import is_unit, split_heading
from nivogram.ingest.reading.words import fold
from nivogram.model.errors import InputError, Place, listed, suggest
from nivogram.model.text import CODE_PAGES


def _bare(name: str) -> str:
    return fold(split_heading(name)[0])


def _letters(name: str) -> str:
    return re.sub(r"[\s_]", "", _bare(name))


#: Ever looser ways to compare, as what is made of the name typed and of the column's.
_LIKENESSES: tuple[tuple[Callable[[str], str], Callable[[str], str]], ...] = (
    (str.strip, str.strip),
    (fold, fold),
    (fold, _bare),
    (_bare, fold),
    (_letters, _letters),
)


def find(name: str, names: Collection[str], place: Place) -> str:
    """The one of `names` that is meant, whatever its case, accents, stray spaces and unit."""
    if name in names:
        return name
    found = _alike(name, names) or _garbled(name, names)
    if len(found) == 1:
        return found[0]
    twins = found or [other for other in names if fold(other).startswith(f"{fold(name)} #")]
    if twins:
        choices = listed((f'"{twin}"' for twin in twins), "or")
        raise InputError(f'more than one column is called "{name}". Choose {choices}.', place)
    bare = {_bare(other): other for other in names}
    near = [bare[match] for match in get_close_matches(_bare(name), bare, cutoff=0.65)]
    near += [other for other in names if len(name) > 2 and fold(name) in fold(other) and other not in near]
    hint = f"Did you mean {listed(near, 'or', most=4)}?" if near else suggest(name, names)
    raise InputError(f'there is no column or tag "{name}". {hint}', place)


def _alike(name: str, names: Collection[str]) -> list[str]:
    for typed, written in _LIKENESSES:
        wanted = typed(name)
        # "Level (north)" is not "Level (south)", though it is "Level (north) [m]".
        if typed in (_bare, _letters) and not _only_a_unit_apart(name):
            break
        if found := [other for other in names if written(other) == wanted]:
            return found
    return []


def _only_a_unit_apart(name: str) -> bool:
    unit = split_heading(name)[1]
    return not unit or is_unit(unit)


def _garbled(name: str, names: Collection[str]) -> list[str]:
    """A short file cannot prove its code page, so try the name as each wrong guess would have shown it."""
    if name.isascii():
        return []
    saved = {name.encode(page, errors="replace") for page in (*CODE_PAGES, "utf-8")}
    shown = {
        fold(data.decode(page, errors="replace")) for data in saved if b"?" not in data for page in CODE_PAGES
    }
    return [other for other in names if fold(other) in shown or _bare(other) in shown]
