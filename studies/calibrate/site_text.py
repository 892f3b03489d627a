"""A site file as text, in which guesses are replaced and all else stays as it was typed."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from nivogram.model import text
from nivogram.model.document import MAX_BYTES, Document, KeyPath
from nivogram.model.site import Site

Span = tuple[int, int]


@dataclass(frozen=True)
class SiteText:
    source: str
    #: What its paths are relative to.
    folder: Path

    @classmethod
    def of(cls, site: Site) -> SiteText:
        """The site's file. If that does not say it all, as after `--set`, the site written out anew."""
        document, path = site.origin.document, Path(site.origin.document.file)
        if path.suffix.lower() != ".inp" and path.is_file() and Document.read(path).data == document.data:
            source = text.decode(text.read_bytes(path, MAX_BYTES)).replace("\u00a0", " ").rstrip("\x1a\0")
            if (typed := cls(source, path.parent)).guesses.keys() >= site.origin.guesses.keys():
                return typed
        yaml, written = YAML(), io.StringIO()
        yaml.dump({"name": site.name} | document.data, written)
        return cls(written.getvalue(), Path())

    @cached_property
    def guesses(self) -> dict[KeyPath, Span]:
        """Where each `{guess: ...}` stands."""
        return {path: self._span(node) for path, node in self._nodes.items() if _is_guess(node)}

    def fitted(self, values: Mapping[KeyPath, str]) -> str:
        """The text with those values, and with paths that hold in any folder."""
        edits = {self.guesses[path]: value for path, value in values.items()}
        for path, node in self._nodes.items():
            if node.id == "scalar" and (path[-1:] == ("file",) or path in (("network",), ("extends",))):
                file = (self.folder / node.value.replace("\\", "/")).resolve().as_posix()
                anchor = f"&{node.anchor} " if node.anchor else ""
                edits[node.start_mark.index, node.end_mark.index] = anchor + json.dumps(
                    file, ensure_ascii=False
                )
        source = self.source
        for (start, stop), value in sorted(edits.items(), reverse=True):
            source = source[:start] + value + source[stop:]
        return source

    @cached_property
    def _nodes(self) -> dict[KeyPath, Any]:
        roots = YAML(typ="safe", pure=True).compose_all(self.source)
        return dict(each for root in roots if root.id == "mapping" for each in _walk(root, ()))

    def _span(self, node: Any) -> Span:
        if node.flow_style:
            return self.source.index("{", node.start_mark.index), node.end_mark.index
        key, value = node.value[0]
        return key.start_mark.index, value.end_mark.index


def _is_guess(node: Any) -> bool:
    return bool(node.id == "mapping" and node.value and node.value[0][0].value == "guess")


def _walk(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    """Each node by its path. What a mapping inherits comes first, so that its own keys win."""
    yield path, node
    if node.id == "sequence":
        for index, item in enumerate(node.value):
            yield from _walk(item, (*path, index))
    elif node.id == "mapping":
        for key, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            if key.value != "<<":
                yield from _walk(value, (*path, key.value))
                continue
            for base in reversed(value.value) if value.id == "sequence" else [value]:
                yield from _walk(base, path)
