"""What the model needs from other files. Those that can read them live in higher layers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from nivogram.model.track import Floats


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, row by row, with NaN for an empty cell."""

    values: Floats
    #: Seconds since 1970 UTC, rising, or None if the table has no time column.
    times: Floats | None = None
    #: The unit that the file gives, if it gives one.
    unit: str | None = None


@dataclass(frozen=True)
class Link:
    """A pipe, pump or valve of a network file."""

    kind: str
    start: str
    end: str


@dataclass(frozen=True, eq=False)
class Network:
    """An `.inp` file, and what it holds."""

    path: Path
    #: The file's text as it was when the site was loaded.
    text: str = field(repr=False)
    #: Its times, tanks, pumps and sources, as a site file would give them.
    sections: Mapping[str, Any] = field(repr=False)
    junctions: tuple[str, ...] = field(repr=False)
    links: Mapping[str, Link] = field(repr=False)
    coordinates: Mapping[str, tuple[float, float]] = field(repr=False)
    #: The program that it is written for.
    solver: str = "epanet"
    #: What that program would pass over in silence.
    warnings: tuple[str, ...] = ()


@dataclass(eq=False)
class Files:
    """Reads each file that a site names once, so that a changed site needs neither the disk nor the time."""

    read_column: Callable[[Path, str, str, datetime | None], Column]
    read_network: Callable[[Path], Network]
    _columns: dict[tuple[Path, str, str, datetime | None], Column] = field(default_factory=dict)
    _networks: dict[Path, Network] = field(default_factory=dict)

    def column(self, path: Path, name: str, timezone: str, start: datetime | None) -> Column:
        key = path, name, timezone, start
        if key not in self._columns:
            self._columns[key] = self.read_column(*key)
        return self._columns[key]

    def network(self, path: Path) -> Network:
        if path not in self._networks:
            self._networks[path] = self.read_network(path)
        return self._networks[path]
