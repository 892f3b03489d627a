"""YAML text as plain data with line numbers. Every scalar stays text: the schema says what it means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from nivogram.model.errors import InputError, Place
from nivogram.model.fields import Key

MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # after aliases are expanded
_VALUE_LENGTH = 100  # a longer text counts once for every so many characters, since an alias may repeat it

#: From this many characters on, libyaml is worth its import: it parses many times faster than ruamel.
LARGE = 20_000
#: Where libyaml, which knows YAML 1.1, may see something else than 1.2 does: tabs, rare line breaks,
#: directives, tags, explicit keys, anchors with signs in their names, and a comment right after | or >.
_DIALECT = re.compile(
    r"[\t\x85\u2028\u2029\ufeff]|%(?:YAML|TAG)|[?!](?<![^\s\[{,:].)"
    r"|[&*](?<![^\s\[{,:].)[\w-]*+[^\s,\]}]|[|>][-+\d]{0,2}#",
    re.ASCII,
)
_WHOLE = re.compile(r"[-+]?\d+", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d+(?:[ .]\d{3})*")
_NULLS = ("", "~", "null", "Null", "NULL")

Places = dict[tuple[Key, ...], Place]


@dataclass(slots=True)
class _Node:
    """A scalar's text, or the items of a list, or the keys and values of a mapping in turn."""

    place: Place
    text: str | None = None
    items: list[_Node] | None = None
    is_mapping: bool = False
    #: How many values it holds, itself included, and how many levels.
    size: int = 1
    depth: int = 0
    #: Where in the text a scalar without quotes stands. Any other node adjoins nothing.
    start: int = -9
    end: int = -9


def parse(text: str, file: str | Path) -> tuple[Any, Places]:
    """The data in `text`, and the place of each value by its path."""
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").rstrip("\x1a\0")
    roots = [root for root in _documents(text, file) if root.text is not None or root.items is not None]
    if len(roots) > 1:
        raise InputError("a second document begins here. Keep one in a file.", roots[1].place)
    places: Places = {}
    return (_data(roots[0], (), places) if roots else None), places


def _documents(text: str, file: str | Path) -> list[_Node]:
    """By ruamel, which defines what a site file may hold, unless libyaml is sure to find the same."""
    if len(text) >= LARGE and not _DIALECT.search(text):
        import yaml

        with suppress(yaml.YAMLError, UnicodeError):
            events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
            return list(_Builder(text, file, events).documents())
    return list(_Builder(text, file, _events(text, file)).documents())


def _events(text: str, file: str | Path) -> Iterator[Any]:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    line = 1
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            line = event.end_mark.line + 1
            yield event
    except YAMLError as error:
        raise _syntax_error(error, text, file) from None
    except (AssertionError, ValueError, OverflowError):  # how ruamel takes %YAML 1.9 and "\U99999999"
        what = "this is not valid YAML. Check a %YAML line, and each backslash between double quotes."
        raise InputError(what, Place(file, line)) from None


class _Builder:
    """Makes nodes of a parser's events, and stops as soon as they pass a limit."""

    def __init__(self, text: str, file: str | Path, events: Iterator[Any]) -> None:
        self.text, self.events = text, events
        self.anchors: dict[str, _Node] = {}
        self.place = Place(file)
        self.count = 0

    def documents(self) -> Iterator[_Node]:
        for event in self.events:
            if type(event).__name__ == "DocumentStartEvent":
                yield self._node(next(self.events), 0)

    def _node(self, event: Any, depth: int) -> _Node:
        if (line := event.start_mark.line + 1) != self.place.line:
            self.place = Place(self.place.file, line)
        kind, node = type(event).__name__, _Node(place := self.place)
        if kind == "AliasEvent":
            if event.anchor not in self.anchors:
                raise InputError(f"*{event.anchor} is not defined above. Put such text in quotes.", place)
            node = self.anchors[event.anchor]
        elif kind == "ScalarEvent":
            node.size += len(event.value) // _VALUE_LENGTH
            if event.style:
                node.text = _unescaped(event.value, place)
            else:
                node.text = None if event.value in _NULLS else event.value
                node.start, node.end = event.start_mark.index, event.end_mark.index
        self.count += node.size
        if self.count > MAX_VALUES:
            raise InputError(f"holds more than the limit of {MAX_VALUES:,} values.", place)
        if depth + node.depth > MAX_DEPTH:
            raise InputError(f"is nested deeper than the limit of {MAX_DEPTH} levels.", place)
        if kind.endswith("StartEvent"):
            node.is_mapping, node.items, before = kind == "MappingStartEvent", [], self.count
            while not type(item := next(self.events)).__name__.endswith("EndEvent"):
                node.items.append(self._node(item, depth + 1))
            node.size += self.count - before
            node.depth = max((child.depth + 1 for child in node.items), default=0)
            if event.flow_style:
                node.items = self._with_decimal_commas(node)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _with_decimal_commas(self, node: _Node) -> list[_Node]:
        """Between braces or brackets YAML cuts `2,5 m` in two. Join such halves again."""
        items = node.items or []
        tight = [index for index, (left, right) in enumerate(pairwise(items)) if right.start == left.end + 1]
        cuts = [index for index in tight if self._may_be_one_number(items[index], items[index + 1])]
        if node.is_mapping:
            cuts = [index for index in cuts if index % 2 and items[index + 2].text is None]
        else:
            bare = [index for index in cuts if _WHOLE.fullmatch(items[index + 1].text or "")]
            cuts = [index for index in cuts if re.search(r"[^\d.eE+-]", items[index + 1].text or "")]
            # [0,5, 1,5] is two numbers, since only some commas have a space; [1,2,3] is three.
            if bare and len(items) > 2 and tight == bare and all(b > a + 1 for a, b in pairwise(bare)):
                if len(bare) < 2:
                    pair = f"{items[bare[0]].text},{items[bare[0] + 1].text}"
                    fix = "Write a decimal point, or put a space after the comma."
                    raise InputError(f'"{pair}" may be one number or two. {fix}', node.place)
                cuts = bare
        dropped = set()
        for index in reversed(cuts):
            items[index] = _Node(items[index].place, f"{items[index].text},{items[index + 1].text}")
            dropped |= {index + 1, index + 1 + node.is_mapping}
        return [item for index, item in enumerate(items) if index not in dropped] if dropped else items

    def _may_be_one_number(self, left: _Node, right: _Node) -> bool:
        has_digits = _GROUPED.fullmatch(left.text or "") and (right.text or "")[:1].isdigit()
        return bool(has_digits) and self.text[left.end] == ","


def _unescaped(text: str, place: Place) -> str:
    """JSON writes a rare letter as two escapes. One of them alone could never be written to a result."""
    try:
        return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        raise InputError("a \\u here stands for no character. Use single quotes.", place) from None


def _data(node: _Node, path: tuple[Key, ...], places: Places) -> Any:
    places.setdefault(path, node.place)
    if node.items is None:
        return node.text
    if not node.is_mapping:
        return [_data(item, (*path, index), places) for index, item in enumerate(node.items)]
    mapping: dict[str, Any] = {}
    bases: list[dict[str, Any]] = []
    for key, value in zip(node.items[::2], node.items[1::2], strict=True):
        if key.text is None:
            raise InputError("a key must be a plain name. Check the brackets and colons here.", key.place)
        if key.text == "<<":
            for source in [value] if value.is_mapping else value.items or [value]:
                if not source.is_mapping:
                    raise InputError("<< takes a mapping, or a list of them.", key.place)
                bases.append(_data(source, path, {}))
        elif key.text in mapping:
            what = f"{key.text} is already given in line {places[*path, key.text].line}."
            raise InputError(f"{what} Keep one, or rename one.", key.place)
        else:
            places[inner := (*path, key.text)] = key.place
            mapping[key.text] = _data(value, inner, places)
    return {key: item for base in reversed(bases) for key, item in base.items()} | mapping


def _syntax_error(error: Exception, text: str, file: str | Path) -> InputError:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
    problem = getattr(error, "problem", None) or "a character that text does not have"
    context = getattr(error, "context", None) or ""
    fix = "Check the indentation and the colons, and put text that holds a colon in quotes."
    if "\\t" in problem:
        fix = "Indent with spaces, not tabs."
    elif "escape" in problem:
        fix = "Between double quotes a backslash is a code. Put a path in single quotes."
    elif "flow" in context or "quoted" in context or "simple key" in context:
        line = opened.line + 1 if (opened := getattr(error, "context_mark", None)) else line
        fix = "Put a colon and a space after each key." if "key" in context else "Close the bracket or quote."
    return InputError(f"this is not valid YAML ({problem}). {fix}", Place(file, line))
