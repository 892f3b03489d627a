"""Columns that say whether the values beside them can be trusted."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from nivogram.ingest.reading import words
from nivogram.ingest.reading.grid import Flags, Grid, as_text, groups_of, quoted, sample
from nivogram.model.errors import listed

#: The codes that classic OPC calls good. In OPC UA, good is zero and bad has the top bits set.
_OPC_GOOD = range(192, 256)
_CODE = re.compile(r"-?\d{1,10}|0x[0-9a-f]{1,8}")
_SUFFIX = re.compile(r"[\W_]*(quality|qual|status|flag)\W*$", re.IGNORECASE)


def is_quality(grid: Grid, i: int, long: bool) -> bool:
    """Whether a column grades others. In a wide table, a `Status` may well be a pump's state."""
    said = words.words_of(re.sub(r" #\d+$", "", grid.names[i]))
    cells = set(map(words.fold, set(sample(grid.columns[i], 100))))
    grades = {_first_word(cell) for cell in cells}
    graded = bool(grades) and grades <= words.GOOD | words.BAD
    # A column that says nothing but Bad may be a dead sensor's.
    if graded and "good" in grades:
        return True
    if any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells):
        return False  # a measure of the water's quality
    name = "".join(said)
    if name in words.QUALITY or (said[1:] and said[-1] in words.QUALITY and said[0] != "water"):
        return True
    return (name in words.STATUS and (graded or long)) or (name == "q" and long and "192" in cells)


def graded_by(grid: Grid, i: int, qualities: Sequence[int], values: Sequence[int]) -> list[int]:
    """The columns that a quality column speaks of: those it names, all of them, or the one before it."""
    if stem := words.fold(_SUFFIX.sub("", grid.names[i])):
        begins = re.compile(rf"{re.escape(stem)}(?![^\W_])")
        if named := [j for j in values if begins.match(words.fold(grid.names[j]))]:
            return [j for j in named if words.fold(grid.names[j]) == stem] or named
    return list(values) if len(qualities) == 1 else [j for j in values if j < i][-1:]


def bad_rows(grid: Grid, i: int) -> tuple[Flags, list[str]]:
    """The rows that a quality column rejects, and notes on the grades whose meaning was assumed."""
    rows = {grade: where for grade, where in groups_of(as_text(grid.columns[i])) if grade}
    codes = Counter({grade: len(where) for grade, where in rows.items() if _code(grade) is not None})
    good = {grade for grade in codes if _code(grade) in _OPC_GOOD}
    notes = []
    if codes and not good:
        good = {grade for grade in codes if not _code(grade)}
        if not all(abs(_code(grade) or 2**30) >= 2**30 for grade in codes):
            good = {codes.most_common(1)[0][0]}
            if len(codes) > 1:
                notes.append(
                    f"In {quoted(grid.names[i])}, only the commonest code, {min(good)}, counts as good."
                )
    bad = np.zeros(len(grid.lines), bool)
    unknown = []
    for grade, where in rows.items():
        said = set(words.words_of(grade))
        if grade in codes:
            bad[where] = grade not in good
        elif _first_word(words.fold(grade)) not in words.GOOD:
            bad[where] = rejected = bool(said & words.BAD) or words.fold(grade) == "false"
            unknown += [] if rejected or words.fold(grade) == "true" else [quoted(grade)]
    if unknown:
        notes.append(f"Values whose {quoted(grid.names[i])} is {listed(unknown, 'or')} are taken as good.")
    return bad, notes


def _code(grade: str) -> int | None:
    text = grade.lower().removesuffix(".0")
    return int(text, 16 if "x" in text else 10) if _CODE.fullmatch(text) else None


def _first_word(grade: str) -> str:
    """The word that a grade begins with, as in `GoodLocalOverride` or `bad: comm failure`."""
    match = re.match(r"good|bad|uncertain|[^\W\d_]*", grade)
    return match[0] if match else ""
