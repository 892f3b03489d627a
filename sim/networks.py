"""Reads an `.inp` file."""

from __future__ import annotations

import re
from pathlib import Path

from nivogram.model import text
from nivogram.model.files import Network
from nivogram.sim.epanet.inventory import take_inventory

MAX_BYTES = 256 * 2**20


def read_network(path: Path) -> Network:
    content = text.decode(text.read_bytes(path, MAX_BYTES))
    if "\r" in content:
        content = re.sub("\r+\n|\r", "\n", content)
    return take_inventory(path, content.replace("\u00a0", " "))
