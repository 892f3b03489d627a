"""Reads an `.inp` file, of EPANET or of SWMM."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from nivogram.model import text
from nivogram.model.errors import InputError, Place, listed
from nivogram.model.files import Network
from nivogram.sim.epanet import inventory as epanet
from nivogram.sim.swmm import inventory as swmm
from nivogram.sim.swmm.inp import is_swmm

MAX_BYTES = 256 * 2**20
# Both programs take the rest of a longer line for a new one, and drop further words, without a message.
_LINE_BYTES, _LINE_WORDS = 1022, 40
_PROSE = ("[TITLE", "[LABELS", "[PROFILES")


def read_network(path: Path) -> Network:
    content = text.decode(text.read_bytes(path, MAX_BYTES))
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    content, wordy = _within_limits(path, content.replace("\u00a0", " "))
    network = (swmm.take_inventory if is_swmm(content) else epanet.take_inventory)(path, content)
    if not wordy:
        return network
    warning = (
        f"{network.solver.upper()} reads only the first {_LINE_WORDS} words of a line, and {path.name} has "
        f"more on line {listed(map(str, wordy))}. Put the rest on further lines."
    )
    return replace(network, warnings=(*network.warnings, warning))


def _within_limits(path: Path, content: str) -> tuple[str, list[int]]:
    """The text with each long line cut down to its words, and the numbers of the lines with too many."""
    if not (suspects := _suspects(content)):
        return content, []
    lines, wordy, is_prose = content.split("\n"), [], False
    for index, line in enumerate(lines):
        if line.lstrip().startswith("["):
            is_prose = line.lstrip().upper().startswith(_PROSE)
        if index not in suspects:
            continue
        words = [] if is_prose else line.partition(";")[0].split()
        if len(line.encode()) > _LINE_BYTES:
            lines[index] = " ".join(words[:_LINE_WORDS])
        if len(lines[index].encode()) > _LINE_BYTES:
            what = f"is longer than the limit of {_LINE_BYTES:,} bytes for a line. Shorten its names."
            raise InputError(what, Place(path, index + 1))
        if len(words) > _LINE_WORDS:
            wordy.append(index + 1)
    return "\n".join(lines), wordy


def _suspects(content: str) -> set[int]:
    """The lines, counted from 0, that are past a limit if their comments count too."""
    codes = np.frombuffer(b"\n%b\n" % content.encode(), np.uint8)
    breaks, is_ink = np.flatnonzero(codes == ord("\n")), codes > ord(" ")
    words = np.add.reduceat(is_ink[1:] > is_ink[:-1], breaks[:-1], dtype=np.uint16)
    return set(np.flatnonzero((np.diff(breaks) > _LINE_BYTES) | (words > _LINE_WORDS)).tolist())
