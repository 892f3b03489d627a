"""A watched folder. It is polled, for shared drives send no word of a change."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from nivogram.ingest.log import read_site_log
from nivogram.ingest.reading.unpack import LOG_SUFFIXES
from nivogram.ingest.sources.growing import PIECE, REACH, GrowingFile, Position
from nivogram.ingest.sources.outlet import Outlet
from nivogram.ingest.sources.pieces import read_piece
from nivogram.ingest.sources.values import Samples, fresh
from nivogram.model.calendar import HOUR
from nivogram.model.errors import InputError, Place
from nivogram.model.scada import Watch

#: How workbooks, archives and Parquet files begin. They are read whole whenever they change.
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
#: The seconds after which a last line without an end is worth a word.
_AWAITED = 600.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Bookmark:
    """A file as it was when last read."""

    size: int = -1
    modified: float = 0.0
    position: Position = field(default_factory=Position)
    #: Whether a last line without an end is still to be taken.
    waiting: bool = False

    @classmethod
    def recalled(cls, saved: dict[str, Any]) -> Bookmark:
        return replace(cls(**saved), position=Position(**saved["position"]))


#: New samples, their units, and the bookmark that holds once they are stored.
_News = tuple[Samples, Mapping[str, str], Bookmark]


def name(settings: Watch) -> str:
    return str(settings.folder / (settings.files or ""))


def collect(settings: Watch, outlet: Outlet) -> None:
    folder = _Folder(settings, outlet)
    for _ in outlet.beats(settings.every):
        folder.poll()


class _Folder:
    def __init__(self, settings: Watch, outlet: Outlet) -> None:
        self.settings, self.outlet = settings, outlet
        self.bookmarks = {Path(path): Bookmark.recalled(saved) for path, saved in outlet.recall().items()}
        #: Files that could not be read: their size and time then, and why. A change brings a new try.
        self.failed: dict[Path, tuple[tuple[int, float] | None, str]] = {}
        #: Rows that were left out, and when.
        self.spoilt: dict[str, float] = {}

    def poll(self) -> None:
        files, before = self._files(), self.bookmarks
        self.bookmarks = {path: before[path] for path in files if path in before}
        self.failed = {path: failure for path, failure in self.failed.items() if path in files}
        self.spoilt = {row: when for row, when in self.spoilt.items() if time.time() - when < HOUR}
        try:
            for path, status in files.items():
                if not self.outlet.stopping and self._is_due(path, status):
                    self._take(path, status)
        finally:
            if self.bookmarks != before:
                self.outlet.remember({str(path): asdict(mark) for path, mark in self.bookmarks.items()})
        self.outlet.working(self._problems())

    def _files(self) -> dict[Path, os.stat_result]:
        """The logs, oldest first, so that a later export corrects an earlier one."""
        folder, pattern = self.settings.folder, self.settings.files
        found: dict[Path, os.stat_result] = {}
        if not folder.is_dir() or not os.access(folder, os.R_OK):
            raise InputError(
                "is not a folder that can be read. Create it, or mount its drive.", Place(folder)
            )
        if pattern and Path(pattern).anchor:
            raise InputError(
                f"cannot be searched for {pattern}. Give files as names within it.", Place(folder)
            )
        for path in folder.rglob(pattern or "*"):
            hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
            if not hidden and (pattern or path.suffix.lower() in LOG_SUFFIXES):
                with suppress(OSError):  # it was moved away just now
                    found |= {path: path.stat()} if path.is_file() else {}
        return dict(sorted(found.items(), key=lambda item: (item[1].st_mtime, item[0])))

    def _is_due(self, path: Path, status: os.stat_result) -> bool:
        now, mark = (status.st_size, status.st_mtime), self.bookmarks.get(path, Bookmark())
        if path in self.failed:
            return self.failed[path][0] != now
        return (mark.size, mark.modified) != now or (mark.waiting and self._has_rested(status))

    def _has_rested(self, status: os.stat_result) -> bool:
        rest = self.settings.finished_after
        return rest is not None and time.time() - status.st_mtime >= rest

    def _take(self, path: Path, status: os.stat_result) -> None:
        self.failed.pop(path, None)
        for samples, units, mark in self._guarded(path, status):
            try:
                self.outlet.deliver(samples, units)
            except InputError as error:  # the store is sound, but will not have this file's samples
                self.failed[path] = (status.st_size, status.st_mtime), f"{path}: {error}"
                return
            self.bookmarks[path] = mark
            if self.outlet.stopping:
                return

    def _guarded(self, path: Path, status: os.stat_result) -> Iterator[_News]:
        """A file's news, up to its first fault. A fault of the store does not pass through here."""
        seen = status.st_size, status.st_mtime
        try:
            yield from self._news(path, status)
        except OSError as error:  # such as a lock, which may lift without a change
            self.failed[path] = None, f"{path}: cannot be read: {error.strerror}."
        except InputError as error:
            self.failed[path] = seen, str(error)
        except Exception as error:  # a library may raise anything at a file that is half written
            self.failed[path] = seen, f"{path}: cannot be read ({error}). Export it again."

    def _news(self, path: Path, status: os.stat_result) -> Iterator[_News]:
        site, numbers = self.outlet.site, self.outlet.states.numbers
        last, done = self.bookmarks.get(path, Bookmark()), Bookmark(status.st_size, status.st_mtime)
        with path.open("rb") as opened:
            if opened.read(6).startswith(_PACKED):
                log = read_site_log(site, path)
                self._tell(path, log.notes)
                yield numbers(log), log.units, done
                return
            file, rested = GrowingFile(opened), self._has_rested(status)
            edited = last.size == done.size and last.modified != done.modified
            position = Position() if edited else file.resumed(last.position)
            while True:
                cut = partial(file.piece, position, unfinished=rested)
                if not cut(REACH).new:
                    if done.size - position.offset >= PIECE:
                        what = f"is a line of over {PIECE // 2**20} MB. Export the file again, as CSV."
                        raise InputError(what, Place(path, position.lines + 1))
                    break
                reading = read_piece(site, str(path), cut)
                self.spoilt |= dict.fromkeys(reading.spoilt, time.time())
                self._tell(path, reading.notes)
                known = numbers(reading.earlier) if reading.earlier else {}
                start, position = position, file.after(reading.piece)
                yield fresh(numbers(reading.log), known), reading.log.units, Bookmark(position=position)
                if position.offset >= done.size or position.offset == start.offset:
                    break
        yield {}, {}, replace(done, position=position, waiting=position.offset < done.size and not rested)

    def _tell(self, path: Path, notes: Iterable[str]) -> None:
        for note in notes:
            _log.warning("%s: %s", path, note)

    def _problems(self) -> Iterator[str]:
        yield from (why for _, why in self.failed.values())
        yield from self.spoilt
        for path, mark in self.bookmarks.items():
            if mark.waiting and not self.settings.finished_after and time.time() - mark.modified > _AWAITED:
                yield (
                    f"{path}:{mark.position.lines + 1}: has no line end, so it is taken as unfinished. "
                    "If the exports end that way, give the folder finished_after: 1 min."
                )
