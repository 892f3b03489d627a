"""The copy of an input file that SWMM runs. It has a folder of its own, for whatever SWMM writes.

Every line keeps its number, for SWMM's errors. What we add goes at the end.
"""

from __future__ import annotations

import shutil
from collections.abc import Collection, Iterator
from datetime import datetime
from pathlib import Path

from nivogram.model.errors import InputError, Place
from nivogram.sim.swmm.inp import entries, quoted

#: The settings by which a pump that follows the file's rules is told to leave them, and stop or run.
HELD_OFF, HELD_ON = 1e-9, 1 + 1e-9

_FIRST = "PRIORITY 1e30"


def write_copy(path: Path, text: str, folder: Path) -> Path:
    """The files that it reads are copied too, and those that it writes are led into the folder."""
    lines = text.split("\n")
    for number, words, place, is_read in _named_files(text):
        name = f"file{number}.dat"
        if is_read:
            try:
                shutil.copyfile(path.parent / words[place].replace("\\", "/"), folder / name)
            except OSError as error:
                what = f'"{words[place]}" cannot be read ({error.strerror}). Give its path from this file.'
                raise InputError(what, Place(path, number)) from None
        lines[number - 1] = " ".join(map(quoted, [*words[:place], name, *words[place + 1 :]]))
    for number, words in entries(text, "OPTION"):
        if words[0].upper() == "TEMPDIR":
            lines[number - 1] = ""
    copy = folder / "model.inp"
    copy.write_text("\n".join(lines), encoding="utf-8")
    return copy


def _named_files(text: str) -> Iterator[tuple[int, list[str], int, bool]]:
    """Each line that names a file, with the place of the name in it and whether the file is read."""
    for section, marker in (("RAINGAGE", 4), ("TIMESERIES", 1), ("TEMPERATURE", 0)):
        for number, words in entries(text, section):
            if len(words) > marker + 1 and words[marker].upper() == "FILE":
                yield number, words, marker + 1, True
    for number, words in entries(text, "FILE"):
        if len(words) > 2:
            yield number, words, 2, words[0].upper() == "USE"
    for number, words in entries(text, "LID_USAGE"):
        if len(words) > 8 and words[8] != "*":
            yield number, words, 8, False


def with_times(text: str, start: datetime, end: datetime) -> str:
    """Of an option that is given twice, the later counts. SWMM's statistics begin with its report."""
    moments = {"START": start, "REPORT_START": start, "END": end}
    options = [f"{key}_DATE {at:%m/%d/%Y}\n{key}_TIME {at:%H:%M:%S}" for key, at in moments.items()]
    return "\n".join([text, "[OPTIONS]", *options, ""])


def with_pumps_handed_over(text: str, ours: Collection[str], shared: Collection[str]) -> str:
    """Add rules that outrank the file's own, which SWMM would else apply after whatever we set.

    A pump of `ours` keeps any setting that we give it. A `shared` one keeps `HELD_OFF` and `HELD_ON`.
    """
    lines, taken = text.split("\n"), {name.upper() for name in ours}
    for number, words in entries(text, "PUMP"):
        if words[0].upper() in taken:  # without the depths at which it starts and stops
            lines[number - 1] = " ".join(map(quoted, words[:5]))
    rules = [(name, ">= 0", "CURVE ~same") for name in ours]
    rules += [(name, f"= {held!r}", repr(held)) for name in shared for held in (HELD_OFF, HELD_ON)]
    if rules:
        lines += ["[CURVES]", "~same CONTROL 0 0 2 2", "[CONTROLS]"]
    for number, (name, condition, setting) in enumerate(rules):
        pump = f"PUMP {quoted(name)} SETTING"
        lines += [f"RULE ~{number}", f"IF {pump} {condition}", f"THEN {pump} = {setting}", _FIRST]
    return "\n".join([*lines, ""])
