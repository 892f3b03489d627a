"""The new samples in a piece of a growing file, through the one reader of logs."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from nivogram.ingest.log import Content, Log, read_site_log
from nivogram.ingest.reading.faults import RepeatedHourNote, SkippedHourNote, SpoiltRowError, UndatedNote
from nivogram.ingest.sources.growing import REACH, Piece
from nivogram.model.errors import InputError, Place
from nivogram.model.site import Site

_REACHES = (REACH, 2**20, 2**25)
_MOST_SPOILT_ROWS = 10
#: What the reader infers from a whole log, and could not from each piece.
_NEEDS_THE_WHOLE = {
    UndatedNote: "has clock times without dates. Live data needs a date in each row.",
    SkippedHourNote: (
        "runs through the hour that summer time skips. Give its clock's zone, as in log: {timezone: +01:00}."
    ),
}


@dataclass(frozen=True)
class Reading:
    piece: Piece
    log: Log
    #: The same without the new lines, where that can be read.
    earlier: Log | None
    #: The new rows that were left out.
    spoilt: tuple[str, ...]

    @property
    def notes(self) -> list[str]:
        """What the reader assumed or left out because of the new lines, by their numbers in the file."""
        return [
            re.sub(r"(?<=\bline )\d+", lambda line: str(self.piece.line_in_file(int(line[0]))), note)
            for note in self.log.notes
            if not self.earlier or note not in self.earlier.notes
        ]


def read_piece(site: Site, name: str, cut: Callable[[int], Piece]) -> Reading:
    """Read the piece that `cut` gives for a reach, with no more of the earlier lines than it takes."""
    for reach in _REACHES:
        piece = cut(reach)
        last_try = piece.is_whole or reach == _REACHES[-1]
        try:
            reading = _read(site, name, piece)
        except InputError:
            if last_try:
                raise
            continue
        if last_try or not any(isinstance(note, RepeatedHourNote) for note in reading.log.notes):
            break
    for kind, what in _NEEDS_THE_WHOLE.items():
        if any(isinstance(note, kind) for note in reading.log.notes):
            raise InputError(what, Place(name))
    return reading


def _read(site: Site, name: str, piece: Piece) -> Reading:
    """A spoilt row is left out once a row follows it, so that it cannot hold up the file for good."""
    data, spoilt = piece.head + piece.before + piece.new, list[str]()
    old_lines = (piece.head + piece.before).count(piece.newline)
    for tries_left in reversed(range(_MOST_SPOILT_ROWS + 1)):
        try:
            log = read_site_log(site, Content(name, data))
            break
        except InputError as error:
            line = (error.place and error.place.line) or 0
            placed = InputError(error.what, Place(name, piece.line_in_file(line)))
            lines = data.split(piece.newline)
            if not (tries_left and 0 < line < len(lines) - 1 and isinstance(error, SpoiltRowError)):
                raise placed from None
            spoilt += [f"{placed} The row is left out."] * (line > old_lines)
            data = piece.newline.join([*lines[: line - 1], b"", *lines[line:]])
    earlier = None
    with suppress(InputError):
        old = [*data.split(piece.newline, old_lines)[:old_lines], b""]
        earlier = read_site_log(site, Content(name, piece.newline.join(old))) if old_lines else None
    return Reading(piece, log, earlier, tuple(spoilt))
