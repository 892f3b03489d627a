"""YAML text as plain data with line numbers. Every scalar stays text: the schema says what it means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from nivogram.model.errors import InputError, Place
from nivogram.model.fields import Key

MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # after aliases are expanded

_WHOLE = re.compile(r"[-+]?\d+", re.ASCII)
_NULLS = ("", "~", "null", "Null", "NULL")


@dataclass
class _Node:
    """A scalar's text, or the items of a list, or the keys and values of a mapping in turn."""

    line: int
    text: str | None = None
    items: list[_Node] | None = None
    is_mapping: bool = False
    size: int = 1
    depth: int = 0
    span: tuple[int, int] = field(default=(-9, -9))


def parse(text: str, file: str | Path) -> tuple[Any, dict[tuple[Key, ...], Place]]:
    """The data in `text`, and the place of each value by its path."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").rstrip("\x1a\0")
    try:
        events = YAML(typ="safe", pure=True).parse(text)
        roots = list(_Builder(text, file).documents(iter(events)))
    except YAMLError as error:
        raise _syntax_error(error, text, file) from None
    roots = [root for root in roots if root.text is not None or root.items is not None]
    if len(roots) > 1:
        raise InputError("a second document begins here. Keep one in a file.", Place(file, roots[1].line))
    places: dict[tuple[Key, ...], Place] = {}
    return (_data(roots[0], (), file, places) if roots else None), places


class _Builder:
    def __init__(self, text: str, file: str | Path) -> None:
        self.text, self.file = text, file
        self.anchors: dict[str, _Node] = {}

    def documents(self, events: Iterator[Any]) -> Iterator[_Node]:
        for event in events:
            if type(event).__name__ == "DocumentStartEvent":
                yield self._node(next(events), events, 0)

    def _node(self, event: Any, events: Iterator[Any], depth: int) -> _Node:
        kind, node = type(event).__name__, _Node(event.start_mark.line + 1)
        place = Place(self.file, node.line)
        if kind == "AliasEvent":
            if event.anchor not in self.anchors:
                raise InputError(f"*{event.anchor} is not defined above. Put such text in quotes.", place)
            return self.anchors[event.anchor]
        if kind == "ScalarEvent":
            node.text = None if not event.style and event.value in _NULLS else event.value
            if not event.style:
                node.span = event.start_mark.index, event.end_mark.index
        elif depth <= MAX_DEPTH:
            node.is_mapping, node.items = kind == "MappingStartEvent", []
            while not type(item := next(events)).__name__.endswith("EndEvent"):
                node.items.append(child := self._node(item, events, depth + 1))
                node.size += child.size
                node.depth = max(node.depth, child.depth + 1)
                if node.size > MAX_VALUES:
                    raise InputError(f"holds more than the limit of {MAX_VALUES:,} values.", place)
            if event.flow_style:
                node.items = self._with_decimal_commas(node)
        if depth + node.depth > MAX_DEPTH:
            raise InputError(f"is nested deeper than the limit of {MAX_DEPTH} levels.", place)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _with_decimal_commas(self, node: _Node) -> list[_Node]:
        """Between braces or brackets YAML cuts `2,5 m` in two. Join such halves again."""
        items = node.items or []
        cuts = [index for index in range(len(items) - 1) if self._is_cut(items[index], items[index + 1])]
        if node.is_mapping:
            cuts = [index for index in cuts if index % 2 and items[index + 2].text is None]
        else:
            bare = [index for index in cuts if _WHOLE.fullmatch(items[index + 1].text or "")]
            cuts = [index for index in cuts if re.search(r"[^\d.eE+-]", items[index + 1].text or "")]
            tight = sum(b.span[0] == a.span[1] + 1 for a, b in pairwise(items))
            if bare and len(items) > 2 and tight == len(bare) and not {i + 1 for i in bare} & set(bare):
                if len(bare) < 2:
                    pair = f"{items[bare[0]].text},{items[bare[0] + 1].text}"
                    fix = "Write a decimal point, or put a space after the comma."
                    raise InputError(f'"{pair}" may be one number or two. {fix}', Place(self.file, node.line))
                cuts = bare
        for index in reversed(cuts):
            joined = _Node(items[index].line, f"{items[index].text},{items[index + 1].text}")
            items[index : index + 2 + node.is_mapping] = [joined]
        return items

    def _is_cut(self, left: _Node, right: _Node) -> bool:
        adjoin = right.span[0] == left.span[1] + 1 and self.text[left.span[1]] == ","
        whole = re.fullmatch(r"[-+]?\d+(?:[ .]\d{3})*", left.text or "")
        return adjoin and bool(whole) and (right.text or "")[:1].isdigit()


def _data(node: _Node, path: tuple[Key, ...], file: str | Path, places: dict[tuple[Key, ...], Place]) -> Any:
    places.setdefault(path, Place(file, node.line))
    if node.items is None:
        return node.text
    if not node.is_mapping:
        return [_data(item, (*path, index), file, places) for index, item in enumerate(node.items)]
    mapping: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for key, value in zip(node.items[::2], node.items[1::2], strict=True):
        place = Place(file, key.line)
        if key.text is None:
            raise InputError("a key must be a plain name. Check the brackets and colons here.", place)
        if key.text == "<<":
            for source in [value] if value.is_mapping else value.items or [value]:
                if not source.is_mapping:
                    raise InputError("<< takes a mapping, or a list of them.", place)
                inherited = _data(source, path, file, {}) | inherited
        elif key.text in mapping:
            first = places[*path, key.text].line
            raise InputError(f"{key.text} is already given in line {first}. Keep one, or rename one.", place)
        else:
            places[*path, key.text] = place
            mapping[key.text] = _data(value, (*path, key.text), file, places)
    return inherited | mapping


def _syntax_error(error: Exception, text: str, file: str | Path) -> InputError:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
    problem = getattr(error, "problem", None) or "a character that text does not have"
    context = getattr(error, "context", None) or ""
    fix = "Check the indentation and the colons, and put text that holds a colon in quotes."
    if "\\t" in problem:
        fix = "Indent with spaces, not tabs."
    elif "flow" in context or "quoted" in context or "simple key" in context:
        line = opened.line + 1 if (opened := getattr(error, "context_mark", None)) else line
        fix = "Put a colon and a space after each key." if "key" in context else "Close the bracket or quote."
    return InputError(f"this is not valid YAML ({problem}). {fix}", Place(file, line))
