"""The errors that a user is meant to read."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Place:
    """A file, and the line in it where one is known."""

    file: str | Path
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else str(self.file)


class NivogramError(Exception):
    """Work that could not be done, said in plain words."""


class InputError(NivogramError, ValueError):
    """Bad input. It reads `file:line: what is wrong. What to do.`"""

    def __init__(self, what: str, place: Place | None = None) -> None:
        super().__init__(what, place)
        self.what = what
        self.place = place

    def __str__(self) -> str:
        what = "\n".join(map(_clipped, self.what.split("\n")))
        return f"{self.place}: {what}" if self.place else what


def _clipped(line: str) -> str:
    """A message quotes what was typed, which may be of any length. The fault comes first and the fix last."""
    return line if len(line) <= 1500 else f"{line[:400]} … {line[-400:]}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names what was probably meant by `word`, or else what there is to choose from."""
    by_fold = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(word.casefold(), by_fold, n=3, cutoff=0.65):
        return f"Did you mean {listed((by_fold[fold] for fold in near), 'or')}?"
    return f"Choose from {listed(by_fold.values(), 'or', most=16)}." if by_fold else "There are none."


def listed(names: Iterable[str], joint: str = "and", most: int = 6) -> str:
    """Names as in a sentence: `A, B and C`. A long list is cut, and says by how many."""
    words = list(names)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)
