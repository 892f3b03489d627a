"""Paths, folders and archives opened into the files they hold, within limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from nivogram.model.errors import InputError, Place
from nivogram.model.text import read_bytes

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 2**30
MAX_FILES = 20_000
MAX_NESTING = 3

#: What is read from a folder or an archive. A file given by name is read whatever it is called.
LOG_SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".dat", ".log", ".prn", ".asc", ".pdi", ".parquet", ".pq"}
    | {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip", ".gz", ".bz2", ".xz"}
)
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_CHUNK = 2**24


@dataclass(frozen=True)
class Content:
    """A file held in memory, such as an upload, or the finished lines of a file that is still growing."""

    name: str
    data: bytes


class Unpacker:
    """Opens the files of one log, and keeps count so that they stay within the limits together."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._bytes = 0
        self._files = 0

    def contents(self, given: Iterable[str | Path | Content]) -> Iterator[Content]:
        """Every file behind the given paths, unpacked, one at a time."""
        for item in given:
            if isinstance(item, Content):
                yield from self._open(item, 0)
                continue
            for path in self._paths(Path(item)):
                yield from self._open(Content(str(path), read_bytes(path, MAX_FILE_BYTES)), 0)

    def _paths(self, path: Path) -> list[Path]:
        if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for too long a name
            return [path]
        inside = {file.relative_to(path).as_posix(): file for file in path.rglob("*") if file.is_file()}
        return [inside[name] for name in self._logs_among(list(inside), Place(path))]

    def _logs_among(self, names: list[str], place: Place) -> list[str]:
        shown = sorted(name for name in names if not _hidden(name))
        logs = [name for name in shown if len(shown) == 1 or Path(name).suffix.lower() in LOG_SUFFIXES]
        if not logs:
            raise InputError("holds no log. Give CSV, text, Excel or Parquet files.", place)
        if len(logs) < len(shown):
            other = min(set(shown) - set(logs))
            self.notes.append(
                f"In {place}, files not named like a log were passed over: {len(shown) - len(logs)}, "
                f"such as {other}."
            )
        return logs

    def _open(self, content: Content, depth: int) -> Iterator[Content]:
        place = Place(content.name)
        self._files += 1
        if self._files > MAX_FILES:
            raise InputError(f"is past the limit of {MAX_FILES:,} files in one log. Read fewer.", place)
        if depth > MAX_NESTING:
            raise InputError(f"is packed more than {MAX_NESTING} times over. Unpack it first.", place)
        try:
            inner = self._unpacked(content)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"is damaged, cut short or locked ({error}). Copy or export it again.", place
            ) from None
        if inner is None:
            yield content
        for member in inner or ():
            yield from self._open(member, depth + 1)

    def _unpacked(self, content: Content) -> list[Content] | None:
        """What an archive holds, or None for a file that is to be read as it is."""
        place = Place(content.name)
        for mark, opener in _STREAMS.items():
            if content.data.startswith(mark):
                with opener(io.BytesIO(content.data)) as stream:
                    return [Content(content.name, self._drain(stream, place))]
        if not content.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return None
        with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
            members = {info.filename: info for info in archive.infolist() if not info.is_dir()}
            self._check_room(sum(info.file_size for info in members.values()), place)
            if "[Content_Types].xml" in members or "content.xml" in members:
                return None  # a workbook
            return [
                Content(f"{content.name}/{name}", self._drain(archive.open(members[name]), place))
                for name in self._logs_among(list(members), place)
            ]

    def _drain(self, stream: IO[bytes], place: Place) -> bytes:
        held = io.BytesIO()
        while chunk := stream.read(_CHUNK):
            self._check_room(len(chunk), place)
            self._bytes += held.write(chunk)
        return held.getvalue()

    def _check_room(self, size: int, place: Place) -> None:
        if self._bytes + size > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 2**20
            raise InputError(f"unpacks to more than the limit of {limit} MB. Export a shorter period.", place)


def _hidden(name: str) -> bool:
    """Whether a file is one of those that systems and Excel leave beside real ones."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)
