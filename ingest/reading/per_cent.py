"""The cells of an xlsx workbook that show as per cent. They hold fractions, and only their format says so."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_BUILT_IN = ("9", "10")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*? s="(\d{1,9})"')
#: A per cent sign in quotes or after a backslash is only a label, and scales nothing.
_LABEL = re.compile(r'"[^"]*"|[\\_*].')


def per_cent_cells(data: bytes, sheet: str) -> Iterator[tuple[int, int]]:
    """The row and the column of each, from zero. Other kinds of workbook give none."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/styles.xml" in archive.namelist() and (styles := _per_cent_styles(archive)):
            for letters, row, style in _CELL.findall(archive.read(_path_of(archive, sheet))):
                if int(style) in styles:
                    yield int(row) - 1, column_number(letters) - 1


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - 64
    return number


def _per_cent_styles(archive: zipfile.ZipFile) -> set[int]:
    own = _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    formats = [one.get("numFmtId") for one in own if "%" in _LABEL.sub("", one.get("formatCode", ""))]
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    return {place for place, style in enumerate(styles) if style.get("numFmtId") in (*_BUILT_IN, *formats)}


def _path_of(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = {one["name"]: one for one in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet")}
    link = {key.rpartition("}")[2]: value for key, value in sheets[sheet].items()}["id"]
    targets = {one["Id"]: one["Target"] for one in _elements(archive, "xl/_rels/workbook.xml.rels", "*")}
    return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _elements(archive: zipfile.ZipFile, part: str, path: str) -> list[dict[str, str]]:
    """The attributes of each."""
    return [element.attrib for element in ElementTree.fromstring(archive.read(part)).iterfind(path)]
