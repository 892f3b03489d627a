"""Text for a spreadsheet's cell or a terminal, written so that it is shown and not run."""

from __future__ import annotations

import re

#: A spreadsheet takes a cell that starts like this for a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def as_text(cell: str) -> str:
    """The cell, with an apostrophe before what would be taken for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """The reverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(line: str) -> str:
    """A line that cannot move the cursor or recolour the terminal, whatever a name in it holds."""
    return _CONTROL_CHARACTERS.sub(" ", line)
