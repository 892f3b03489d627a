"""A text file that grows, cut into pieces that can each be read as a log.

A piece is the file's head, for its header; the lines just before the new ones, which settle such doubts as
the repeated hour; and the new lines that are finished.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import BinaryIO

from nivogram.model.text import encoding_of

#: The bytes of head, and of earlier lines, that go with new ones.
REACH = 2**15
#: The most new bytes in one piece.
PIECE = 2**25
_SEAL = 2**12


@dataclass(frozen=True)
class Position:
    """How far a file has been read."""

    offset: int = 0
    lines: int = 0
    #: A digest of the bytes at both ends of what was read. A file that is written anew no longer has it.
    seal: str = ""


@dataclass(frozen=True)
class Piece:
    head: bytes
    before: bytes
    new: bytes
    newline: bytes
    start: Position

    @property
    def is_whole(self) -> bool:
        """Whether it leaves out nothing that came before."""
        return len(self.head) + len(self.before) == self.start.offset

    def line_in_file(self, line: int) -> int:
        in_head = self.head.count(self.newline)
        return (
            line if line <= in_head else line + self.start.lines - in_head - self.before.count(self.newline)
        )


class GrowingFile:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._newline = _newline(self._read(0, REACH))

    def resumed(self, position: Position) -> Position:
        """The position, if the file has only been added to since, or else the file's start."""
        return position if position.seal == self._seal(position.offset) else Position()

    def piece(self, start: Position, reach: int, *, unfinished: bool = False) -> Piece:
        """What follows `start`. With `unfinished`, that includes a last line that has no line end."""
        new = self._read(start.offset, start.offset + PIECE)
        if not unfinished or len(new) == PIECE:
            new = self._finished(new)
        head = self._finished(self._read(0, min(reach, start.offset)))
        before = self._read(max(start.offset - reach, len(head)), start.offset)
        if len(head) + len(before) < start.offset:
            before = before.partition(self._newline)[2]
        return Piece(head, before, new, self._newline, start)

    def after(self, piece: Piece) -> Position:
        """The position behind a piece's finished lines."""
        offset = piece.start.offset + len(self._finished(piece.new))
        return Position(offset, piece.start.lines + piece.new.count(self._newline), self._seal(offset))

    def _finished(self, data: bytes) -> bytes:
        return b"".join(data.rpartition(self._newline)[:2])

    def _seal(self, offset: int) -> str:
        ends = self._read(0, min(_SEAL, offset)) + self._read(max(offset - _SEAL, 0), offset)
        return hashlib.sha256(ends).hexdigest()[:16]

    def _read(self, start: int, end: int) -> bytes:
        self._file.seek(start)
        return self._file.read(end - start)


def _newline(head: bytes) -> bytes:
    """The bytes that end a line in a file that begins so."""
    encoding = encoding_of(head)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if head.startswith(b"\xff") else "-be"
    feed, back = (end.encode(encoding if encoding.endswith(("-le", "-be")) else "ascii") for end in "\n\r")
    return back if feed not in head and head.count(back) > 1 else feed
