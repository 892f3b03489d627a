"""Reads an `.inp` file, of EPANET or of SWMM."""

from __future__ import annotations

from pathlib import Path

from nivogram.model import text
from nivogram.model.files import Network
from nivogram.sim.epanet import inventory as epanet
from nivogram.sim.swmm import inventory as swmm
from nivogram.sim.swmm.inp import is_swmm

MAX_BYTES = 256 * 2**20


def read_network(path: Path) -> Network:
    content = text.decode(text.read_bytes(path, MAX_BYTES))
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    content = content.replace("\u00a0", " ")
    return (swmm.take_inventory if is_swmm(content) else epanet.take_inventory)(path, content)
