"""A folder whose files are replaced together or not at all.

New files are written aside, and then change places with the old ones. A hidden list names the files that are
ours. Those alone are ever deleted, and only when a new file takes their name.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import TextIO

from nivogram import interrupts
from nivogram.model.errors import InputError, Place

Writer = Callable[[TextIO], object]
Move = tuple[Path, Path]

_LIST = ".nivogram-files"
_STAGING = ".nivogram-writing-"
#: Where files go that are no longer current. A schedule that took an hour to find is not deleted.
_EARLIER = "earlier"
#: The seconds to wait before each new try at a file that is busy.
_WAITS = (0.02, 0.1, 0.5)


def replace_files(folder: Path, writers: Mapping[str, Writer], inputs: Collection[Path] = ()) -> list[Move]:
    """Write each named file, and set aside our other ones unless they are among the `inputs`.

    The last file is absent while the others change places, so it marks a whole set. Returns the user's own
    files that were in the way, each with its new place.
    """
    check_writable(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _alone_in(folder), _staging(folder) as staging:
            stamps = {name: _write(staging / "new", name, write) for name, write in writers.items()}
            _write(staging / "new", _LIST, lambda file: json.dump(stamps, file))
            moves, users = _plan(folder, staging, stamps, inputs)
            with interrupts.held_back():
                _move_all(moves)
            return users
    except OSError as error:
        fix = "Close its files in other programs, make room, or choose another folder."
        raise InputError(f"the result cannot be written: {error.strerror}. {fix}", Place(folder)) from None


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take a result. It need not exist yet."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), Path())
    if not os.path.isdir(nearest):  # noqa: PTH112 (`is_dir` raises where it may not look)
        raise InputError("is a file, or lies within one. Give a folder for the result.", Place(folder))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError("is read-only. Give another folder for the result.", Place(folder))


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other writer. The system frees the lock of a process that is killed."""
    with ExitStack() as held:
        if sys.platform == "win32":
            import msvcrt

            lock = held.enter_context((folder / ".nivogram-lock").open("wb"))
            msvcrt.locking(lock.fileno(), msvcrt.LK_LOCK, 1)  # it gives up after ten seconds
            held.callback(msvcrt.locking, lock.fileno(), msvcrt.LK_UNLCK, 1)
        else:
            import fcntl

            with suppress(OSError):  # some network drives have no locks
                held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A hidden folder with `new` and `old` in it. Those that killed processes have left are removed."""
    for left in folder.glob(f"{_STAGING}*"):
        shutil.rmtree(left, ignore_errors=True)
    # Not from `tempfile`: on Windows its folders, and the files that leave them, are for one user only.
    staging = folder / f"{_STAGING}{os.urandom(4).hex()}"
    try:
        for part in ("new", "old"):
            (staging / part).mkdir(parents=True)
        yield staging
    finally:
        with interrupts.held_back():
            shutil.rmtree(staging, ignore_errors=True)


def _write(new: Path, name: str, write: Writer) -> str:
    """Write a file through to the disk, so that a power cut cannot leave it empty. Return its stamp."""
    if not _is_bare(name):
        raise ValueError(f"{name!r} is not the name of a file")
    with (new / name).open("x", encoding="utf-8", errors="replace", newline="") as file:
        write(file)
        file.flush()
        os.fsync(file.fileno())
    return _stamp(new / name)


def _plan(
    folder: Path, staging: Path, stamps: Mapping[str, str], inputs: Collection[Path]
) -> tuple[list[Move], list[Move]]:
    """Every move in turn, and those of the user's files.

    All that is old leaves before anything new comes, so that two results never mix. The list leaves last and
    comes first, so that it knows every file of ours at any moment.
    """
    ours, moves, users = _ours(folder, inputs), [], []
    earlier = next(
        each for each in _numbered(folder / _EARLIER) if each.is_dir() or not os.path.lexists(each)
    )
    for name in dict.fromkeys([*reversed(list(stamps)), *ours, _LIST]):
        if (path := folder / name).is_dir():
            raise InputError("is a folder, where the result needs a file. Move it.", Place(path))
        if not os.path.lexists(path):
            continue
        if name == _LIST or (name in stamps and (name in ours or _holds(path, stamps[name]))):
            moves.append((path, staging / "old" / name))
        else:
            moves.append(
                (path, next(each for each in _numbered(earlier / name) if not os.path.lexists(each)))
            )
            users += moves[-1:] * (name not in ours)
    return moves + [(staging / "new" / name, folder / name) for name in [_LIST, *stamps]], users


def _move_all(moves: list[Move]) -> None:
    """On any failure, move them all back."""
    try:
        for source, target in moves:
            _move(source, target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                _move(target, source)
        raise


def _move(source: Path, target: Path) -> None:
    """Windows moves no file that is open, and a virus scanner opens each new one for a moment."""
    target.parent.mkdir(exist_ok=True)
    for wait in _WAITS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    source.replace(target)


def _numbered(path: Path) -> Iterator[Path]:
    """The path, then `name-2.csv` and so on."""
    return chain([path], (path.with_stem(f"{path.stem}-{number}") for number in count(2)))


def _ours(folder: Path, inputs: Collection[Path]) -> list[str]:
    """The files of the last result. One that has been changed since, or given as an input, is the user's."""
    with suppress(OSError, ValueError, TypeError):
        stamps = dict(json.loads((folder / _LIST).read_text(encoding="utf-8")))
        return [
            name
            for name, stamp in stamps.items()
            if _is_bare(name) and _holds(folder / name, stamp) and not _is_among(folder / name, inputs)
        ]
    return []


def _is_among(path: Path, others: Collection[Path]) -> bool:
    """Under any spelling: by a link, or in capitals where those make no difference."""
    for other in others:
        with suppress(OSError, ValueError):
            if path.samefile(other):
                return True
    return False


def _holds(path: Path, stamp: str) -> bool:
    return path.is_file() and os.access(path, os.R_OK) and _stamp(path) == stamp


def _stamp(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_bare(name: str) -> bool:
    return name == Path(name).name and name not in ("", "..")
