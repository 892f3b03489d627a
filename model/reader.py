"""From a document to a checked site, and from a site to a changed one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from nivogram.model import overlay
from nivogram.model.document import Document, KeyPath
from nivogram.model.errors import InputError, Place, suggest
from nivogram.model.fields import Fault, Reading, Section, describe, inside
from nivogram.model.files import Files
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Header, Origin, Site, dotted

MOST_ERRORS = 10
_SHAPES = {"dict": "a mapping of names", "tuple": "a list", "string": "a name", "model": "a mapping"}

Model = TypeVar("Model", bound=Section)


def read_site(document: Document, files: Files) -> Site:
    """The site that a document describes. Raises `InputError` with what is wrong in it."""
    data, guesses = document.guesses()
    data = {key: value for key, value in data.items() if value is not None or key not in Site.model_fields}
    data.setdefault("name", Path(document.file).stem)
    try:
        data, names = overlay.completed(data, files)
    except Fault as fault:
        raise _error(document, [(fault.path, str(fault))]) from None
    known = {key: value for key, value in data.items() if key in Header.model_fields}
    header = _validated(Header, known, Reading(files, {}), document)
    start = header.start and header.calendar.start
    site = _validated(Site, data, Reading(files, names, header.timezone, start, header.patterns), document)
    site._origin = Origin(document, files, guesses)
    if faults := _cross_check(site):
        raise _error(document, faults)
    return site


def changed(site: Site, changes: Mapping[str, Any] | Document) -> Site:
    """The site with other values, given as in a site file. A value of None removes its key."""
    if not isinstance(changes, Document):
        changes = Document(dict(changes), site.origin.document.file)
    return read_site(changes.over(site.origin.document), site.origin.files)


def with_settings(document: Document, settings: Iterable[str]) -> Document:
    """The document after assignments such as `pumps.P.runs=22:00-06:00`."""
    for setting in settings:
        document = document.setting(setting).over(document)
    return document


def scenario(site: Site, name: str) -> Site:
    """The site as one of its scenarios has it."""
    return changed(site, site.origin.document.part("scenarios", name))


def _validated(model: type[Model], data: dict[str, Any], reading: Reading, document: Document) -> Model:
    try:
        return model.model_validate(data, context=reading)
    except ValidationError as error:
        faults = [_fault(found, data) for found in error.errors()]
        # A list whose only item is wrong is reported as too short as well.
        wrong = {path[:-1] for path, _ in faults}
        raise _error(
            document, [(p, what) for p, what in faults if p not in wrong or "few" not in what]
        ) from None


def _fault(error: ErrorDetails, data: dict[str, Any]) -> tuple[KeyPath, str]:
    """One of pydantic's errors in our words."""
    path, kind = error["loc"], error["type"]
    if isinstance(cause := error.get("ctx", {}).get("error"), Fault):
        return _as_written((*path, *cause.path), data), str(cause)
    if kind == "missing":
        if isinstance(path[-1], int):
            return path[:-1], "has too few values."
        return path[:-1], f"needs {path[-1]}." if path[:-1] else 'A site file begins with "format: 1".'
    if kind in ("too_short", "too_long"):
        return path, f"has too {'few' if kind == 'too_short' else 'many'} values."
    shape = _SHAPES.get(kind.removesuffix("_type"))
    advice = (
        f"Give {shape}" if shape else error["msg"].replace("Input should", "It should").split(", unable")[0]
    )
    return _as_written(path, data), f"is {describe(error['input'])}. {advice}."


def _as_written(path: KeyPath, data: Any) -> KeyPath:
    """A path without the index that a single value gets where a list may stand."""
    for depth, key in enumerate(path):
        if isinstance(key, int) and not isinstance(data, list):
            return path[:depth] + _as_written(path[depth + 1 :], data)
        try:
            data = data[key]
        except (LookupError, TypeError):
            break
    return path


def _cross_check(site: Site) -> list[tuple[KeyPath, str]]:
    faults: list[tuple[KeyPath, str]] = []
    homes: dict[str, str] = {}
    for section, elements in site.sections():
        for name, element in elements.items():
            try:
                with inside(section, name):
                    if homes.setdefault(name, section) != section and not overlay.owns(site, section, name):
                        raise Fault(f"has the name of one of the {homes[name]}. Rename one of the two.")
                    element.check(site)
            except Fault as fault:
                faults.append((fault.path, str(fault)))
    names = site.element_names()
    for series in site.tags:
        if what := _series_fault(series, names):
            faults.append((("tags", series), what))
    for name in site.record:
        if name != "all" and name not in names:
            faults.append((("record",), f'has "{name}", which is not in the site. {suggest(name, names)}'))
    return faults


def _series_fault(series: str, names: Collection[str]) -> str | None:
    element, quantity = split_name(series)
    if not element:
        return 'is not a series. Name it like "R1.level".'
    if element not in names:
        return f'names "{element}", which is not in the site. {suggest(element, names)}'
    if quantity not in QUANTITIES:
        return f'has the unknown quantity "{quantity}". {suggest(quantity, QUANTITIES)}'
    return None


def _error(document: Document, faults: list[tuple[KeyPath, str]]) -> InputError:
    """One error that lists the faults in the order of the file, a line each."""
    found: list[tuple[Place, str]] = sorted(
        dict.fromkeys((document.place(path), f"{dotted(path)} {what}".strip()) for path, what in faults),
        key=lambda fault: fault[0].line or 0,
    )
    lines = [found[0][1], *(f"{place}: {what}" for place, what in found[1:MOST_ERRORS])]
    if len(found) > MOST_ERRORS:
        lines.append(f"... and {len(found) - MOST_ERRORS} more.")
    return InputError("\n".join(lines), found[0][0])
