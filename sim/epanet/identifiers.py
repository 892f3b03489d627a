"""Stand-ins for names that fit EPANET in their own code page, but not in the UTF-8 that it is given."""

from __future__ import annotations

import re

_LONGEST = 31  # bytes
_WORD = re.compile(r'[^\s;"]+')


class Identifiers:
    """Translates between the words of one input file and those that the toolkit sees."""

    def __init__(self, text: str) -> None:
        words = () if text.isascii() else sorted(set(_WORD.findall(text)))
        long = [word for word in words if len(word) <= _LONGEST < len(word.encode())]
        self._short = {word: f"~name{number}~" for number, word in enumerate(long)}
        self._full = {short: word for word, short in self._short.items()}

    def short(self, name: str) -> str:
        return self._short.get(name, name)

    def full(self, names: list[str]) -> list[str]:
        return [self._full.get(name, name) for name in names] if self._full else names

    def shortened(self, text: str) -> str:
        return _WORD.sub(lambda word: self.short(word[0]), text) if self._short else text

    def restored(self, text: str) -> str:
        return re.sub(r"~name\d+~", lambda short: self._full.get(short[0], short[0]), text)
