"""A site from its file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from nivogram.model import reader
from nivogram.model.document import Document
from nivogram.model.files import Column, Files, Network
from nivogram.model.site import FORMAT, Site

SiteLike = Site | str | PathLike[str]


def load(site: SiteLike, changes: Mapping[str, Any] | Iterable[str] | None = None) -> Site:
    """Read and check a site file or an `.inp` file, or change a site that is already loaded.

    `changes` is a part of a site file, `{"pumps": {"P": {"runs": ["22:00-06:00"]}}}`, or a list of
    assignments, `["pumps.P.runs=22:00-06:00"]`. Raises `InputError` for bad input.
    """
    if isinstance(site, Site):
        if not changes:
            return site
        document, files = site.origin.document, site.origin.files
    else:
        path, files = Path(site), Files(_read_column, _read_network)
        if path.suffix.lower() == ".inp":
            files.network(path)
            document = Document({"format": FORMAT, "network": str(path)}, path)
        else:
            document = Document.read(path)
    if isinstance(changes, Mapping):
        document = Document(dict(changes), document.file).over(document)
    elif changes:
        document = reader.with_settings(document, [changes] if isinstance(changes, str) else changes)
    return reader.read_site(document, files)


def _read_column(path: Path, column: str, timezone: str, start: datetime | None) -> Column:
    from nivogram.ingest.columns import read_column

    return read_column(path, column, timezone, start)


def _read_network(path: Path) -> Network:
    from nivogram.sim.networks import read_network

    return read_network(path)
