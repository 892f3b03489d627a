"""A folder whose files are replaced together or not at all.

New files are written beside the old ones and then renamed over them. A hidden list names the files that are
ours, so that the next result sets aside those that it does not write, and touches nothing else.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import TextIO

from nivogram.model.errors import InputError, Place

Writer = Callable[[TextIO], object]

_LIST = ".nivogram-files"
#: Where files go that are no longer current. A schedule that took an hour to find is not deleted.
_EARLIER = "earlier"


def replace_files(folder: Path, writers: Mapping[str, Writer], inputs: Collection[Path] = ()) -> None:
    """Write each named file, and set aside our other ones unless they are among the `inputs`.

    The last file is absent while the others change places, so it marks a whole set.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            _stage(staging / "new", writers)
            stale = [name for name in _ours(folder, inputs) if name not in writers]
            _swap(folder, staging, list(writers), stale)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            "is a file, or lies within one. Give a folder for the result.", Place(folder)
        ) from None
    except OSError as error:
        fix = "Close its files in other programs, make room, or choose another folder."
        raise InputError(f"the result cannot be written: {error.strerror}. {fix}", Place(folder)) from None


def _stage(new: Path, writers: Mapping[str, Writer]) -> None:
    new.mkdir()
    for name, write in writers.items():
        if not _is_bare(name):
            raise ValueError(f"{name!r} is not the name of a file")
        with (new / name).open("w", encoding="utf-8", errors="replace", newline="") as file:
            write(file)


def _swap(folder: Path, staging: Path, names: list[str], stale: list[str]) -> None:
    """Move the old files out and the new ones in. On any failure, Ctrl-C too, move them all back."""
    new, old = staging / "new", staging / "old"
    old.mkdir()
    if taken := [name for name in names if (folder / name).is_dir()]:
        raise InputError("is a folder, where the result needs a file. Move it.", Place(folder / taken[0]))
    stamps = {name: _stamp(new / name) for name in names}
    (new / _LIST).write_text(json.dumps(stamps), encoding="utf-8")
    if stale:
        (folder / _EARLIER).mkdir(exist_ok=True)
    moves = [(folder / name, old / name) for name in [*reversed(names), _LIST] if (folder / name).is_file()]
    moves += [(folder / name, _unused(folder / _EARLIER / name)) for name in stale]
    moves += [(new / name, folder / name) for name in [_LIST, *names]]
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.replace(source)
        raise


def _unused(path: Path) -> Path:
    """The path, or if that is taken `name-2.csv` and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in chain([path], numbered) if not each.exists())


def _ours(folder: Path, inputs: Collection[Path]) -> list[str]:
    """The files of the last result. One that has been changed since, or given as an input, is the user's."""
    given = {os.path.realpath(path) for path in inputs}
    with suppress(OSError, ValueError, TypeError):
        stamps = dict(json.loads((folder / _LIST).read_text(encoding="utf-8")))
        present = [name for name in stamps if _is_bare(name) and (folder / name).is_file()]
        return [
            name
            for name in present
            if _stamp(folder / name) == stamps[name] and os.path.realpath(folder / name) not in given
        ]
    return []


def _stamp(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_bare(name: str) -> bool:
    return name == Path(name).name and name not in ("", "..")
