"""A site file as plain data that remembers where each value stands, and that can be laid over another."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nivogram.model import text, yaml_text
from nivogram.model.errors import InputError, Place
from nivogram.model.fields import Key, describe
from nivogram.model.signals import FORMS
from nivogram.model.times import is_clock

MAX_BYTES = 4 * 2**20
MAX_EXTENDS = 16

_PATHS = ("extends", "network", "file", "folder")

KeyPath = tuple[Key, ...]


@dataclass(frozen=True, eq=False)
class Document:
    data: dict[str, Any]
    file: str | Path
    places: Mapping[KeyPath, Place] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, _depth: int = 0) -> Document:
        """A file, laid over the one that it `extends`."""
        document = cls.parse(text.decode(text.read_bytes(path, MAX_BYTES)), path)
        if "extends" not in document.data:
            return document
        base, place = document.data.pop("extends"), document.place(("extends",))
        if not isinstance(base, str) or not os.path.isfile(base):  # noqa: PTH113 - never raises
            raise InputError(f"extends is {describe(base)}, and there is no such file.", place)
        if _depth == MAX_EXTENDS:
            raise InputError("the files extend each other in a circle. Remove one `extends`.", place)
        merged = document.over(cls.read(Path(base), _depth + 1))
        return cls(merged.data, path, merged.places)

    @classmethod
    def parse(cls, source: str, file: Path) -> Document:
        data, places = yaml_text.parse(source, file)
        if not isinstance(data, dict):
            raise InputError("is not a site file. `nivogram init` writes one to start from.", Place(file))
        return cls(_anchored(data, file.parent), file, places)

    def place(self, path: Sequence[Key]) -> Place:
        """Where a value stands, or else the nearest thing around it."""
        for length in range(len(path), 0, -1):
            if place := self.places.get(tuple(path[:length])):
                return place
        return Place(self.file)

    def over(self, base: Document) -> Document:
        """`base` with this document's values. Mappings are merged, and an empty value removes a key."""
        return Document(_merged(base.data, self.data), base.file, {**base.places, **self.places})

    def part(self, *path: str) -> Document:
        """The mapping at `path`, as a document of its own."""
        data: Any = self.data
        for key in path:
            data = data[key]
        size = len(path)
        places = {key[size:]: place for key, place in self.places.items() if key[:size] == path}
        return Document(data or {}, self.file, places)

    def setting(self, assignment: str) -> Document:
        """The change that `pumps.P.runs=22:00-06:00` makes to this document."""
        place = Place(f"--set {assignment}")
        dotted, equals, written = assignment.partition("=")
        if not equals or not dotted.strip():
            raise InputError("write it as PATH=VALUE, such as pumps.P.runs=22:00-06:00.", place)
        value = yaml_text.parse(written, place.file)[0]
        path = _path(self.data, dotted.strip().split("."))
        change = _anchored(_assigned(self.data, path, value, place), Path())
        own = [tuple(path[:length]) for length in range(1, len(path))]
        below = [key for key in self.places if key[: len(path)] == tuple(path)]
        places = {key: place for key in own if key not in self.places} | dict.fromkeys(below, place)
        return Document(change, self.file, places | {tuple(path): place})

    def guesses(self) -> tuple[dict[str, Any], dict[KeyPath, str]]:
        """The data with each `{guess: value}` as that value, and those values by their paths."""
        found: dict[KeyPath, str] = {}

        def settled(value: Any, path: KeyPath) -> Any:
            if isinstance(value, list):
                return [settled(item, (*path, index)) for index, item in enumerate(value)]
            if not isinstance(value, dict) or path == ("scenarios",):
                return value
            if len(path) > 1 and list(value) == ["guess"] and isinstance(value["guess"], str | int | float):
                found[path] = str(value["guess"])
                return value["guess"]
            return {key: settled(item, (*path, key)) for key, item in value.items()}

        return settled(self.data, ()), found


def _anchored(value: Any, folder: Path) -> Any:
    """The data with its paths taken from `folder`, so that it can be merged with any other."""
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: str(folder / item.replace("\\", "/").replace("\0", ""))
        if key in _PATHS and isinstance(item, str)
        else _anchored(item, folder)
        for key, item in value.items()
    }


def _merged(base: Any, change: Any) -> Any:
    if isinstance(base, list) and isinstance(change, dict) and all(isinstance(name, str) for name in base):
        base = dict.fromkeys(base) if not any(map(is_clock, change)) and _form(change) is None else base
    if not isinstance(base, dict) or not isinstance(change, dict) or _replaces(change, base):
        return change
    merged = dict(base)
    for key, value in change.items():
        if value is None and base.get(key) is not None:
            del merged[key]
        else:
            merged[key] = _merged(base.get(key), value)
    return merged


def _replaces(change: dict[str, Any], base: dict[str, Any]) -> bool:
    """Clock tables are not merged, and neither are signals of different forms."""
    if any(map(is_clock, [*change, *base])) or "guess" in base or "guess" in change:
        return True
    return _form(change) is not None and _form(base) not in (None, _form(change))


def _form(mapping: dict[str, Any]) -> str | None:
    return next((key for key in FORMS if isinstance(mapping.get(key), str | float)), None)


def _path(data: Any, words: list[str]) -> list[Key]:
    """The keys of a dotted path. A name that is already there may itself hold dots."""
    if not words:
        return []
    if isinstance(data, list) and words[0].isdecimal() and int(words[0]) < len(data):
        return [int(words[0]), *_path(data[int(words[0])], words[1:])]
    known = data if isinstance(data, dict) else {}
    size = next((size for size in range(len(words), 1, -1) if ".".join(words[:size]) in known), 1)
    key = ".".join(words[:size])
    return [key, *_path(known.get(key), words[size:])]


def _assigned(data: Any, path: Sequence[Key], value: Any, place: Place, whole: bool = False) -> Any:
    """The change that sets `path`. Lists and clock tables are not merged, so they are given `whole`."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        return [*data[:key], _assigned(data[key], rest, value, place, True), *data[key + 1 :]]
    if isinstance(data, list) and key.isdecimal():
        raise InputError(f"there is no item {key} in that list. Count from 0 to {len(data) - 1}.", place)
    known = data if isinstance(data, dict) else {}
    whole = whole or is_clock(key)
    return (known if whole else {}) | {key: _assigned(known.get(key), rest, value, place, whole)}
