"""Which reader a file needs, told from its content, since names often lie."""

from __future__ import annotations

import codecs
import re

from nivogram.ingest.options import LogOptions
from nivogram.ingest.reading.delimited import read_delimited
from nivogram.ingest.reading.grid import Grid
from nivogram.ingest.reading.typed import read_parquet, read_workbook
from nivogram.ingest.reading.unpack import Content
from nivogram.model.errors import InputError, Place
from nivogram.model.text import encoding_of

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"Rar!": "a RAR archive",
    rb"SQLite format": "a database",
    rb"(?i)\s*<(\?xml|!doctype|html|table)": "a web page or XML, whatever its name says",
    rb'\s*(\[\s*[\[{]|\{\s*")': "JSON",
    rb"(?:[^\x00-\x08]*[\x00-\x08]){3}": "not text",
}


def read_grids(content: Content, options: LogOptions) -> list[Grid]:
    """The tables in one unpacked file."""
    data, file = content.data, content.name
    if data.startswith(_WORKBOOKS):
        return list(read_workbook(data, file, options.sheet))
    if data.startswith(b"PAR1"):
        return [read_parquet(data, file)]
    encoding = options.encoding or encoding_of(data)
    text = _as_utf8(data, encoding)
    # A logger that loses power leaves NULs, and DOS ends a file with Ctrl-Z.
    text = text.rstrip(b"\x00\x1a")
    for mark, called in _FOREIGN.items():
        if re.match(mark, text[:200]):
            raise InputError(f"is {called}. Save or export the log as CSV, Excel or Parquet.", Place(file))
    grid = read_delimited(text.replace(b"\x00", b""), file, encoding.upper().removesuffix("-SIG"))
    return [grid] if grid else []


def _as_utf8(data: bytes, encoding: str) -> bytes:
    """Files that were joined end to end have a byte-order mark at each joint."""
    unmarked = data.removeprefix(codecs.BOM_UTF8)
    if encoding in ("utf-8", "utf-8-sig") and unmarked.isascii():
        return unmarked
    return data.decode(encoding, errors="replace").replace("\ufeff", "").encode(errors="replace")
