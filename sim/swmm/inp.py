"""The text of a SWMM input file, as far as we read it ourselves."""

from __future__ import annotations

import re
from collections.abc import Iterator

_ONLY_IN_SWMM = re.compile(
    r"\n[ \t]*+(?i:\[(CONDUIT|XSECT|OUTFALL|SUBCATCHMENT|RAINGAGE)|FLOW_(UNITS|ROUTING)\s)"
)
_WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')


def is_swmm(text: str) -> bool:
    return bool(_ONLY_IN_SWMM.search("\n" + text))


def entries(text: str, section: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line of a section. Like SWMM, it knows a section by how it begins."""
    is_inside = False
    for number, line in enumerate(text.split("\n"), start=1):
        if (line := line.strip()).startswith("["):
            is_inside = line[1:].upper().startswith(section)
        elif is_inside and (words := [a or b for a, b in _WORD.findall(line.partition(";")[0])]):
            yield number, words


def quoted(word: str) -> str:
    return f'"{word}"' if re.search(r"\s", word) or not word else word
