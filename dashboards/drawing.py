"""Where each part of a diagram goes on a canvas of a given width. `templates/diagram.html` draws it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from nivogram.dashboards.blocks import Diagram, Edge, Node, Tone

XY = tuple[float, float]

_LETTER = 6.8
_SMALL = ("junction", "bend")
#: Where a symbol of a map tries to go, in turn, and the most symbols for which that is worth it.
_NUDGES = (0, 0), (22, 0), (-22, 0), (0, -22)
_MOST_NUDGED = 40


@dataclass(frozen=True)
class Placed:
    node: Node
    x: float
    y: float
    #: The label, cut to fit, or nothing where there is no room for it.
    label: str
    note: str


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    nodes: list[Placed]
    #: SVG path data, with its tone and its label.
    paths: list[tuple[str, Tone, str]]
    is_map: bool = False
    #: Whether water runs down the page, with labels beside the symbols instead of below them.
    upright: bool = False

    @property
    def is_crowded(self) -> bool:
        return self.is_map and len(self.nodes) > _MOST_NUDGED


def drawing(diagram: Diagram, width: float) -> Drawing:
    """A map scaled to the width, or a schematic that runs across the page if it fits and else down it."""
    return _map(diagram, width) if diagram.is_map else _schematic(diagram, width)


def _schematic(diagram: Diagram, width: float) -> Drawing:
    steps, rows = (max(getattr(node, axis) for node in diagram.nodes) + 1 for axis in "xy")
    upright = steps * 88 > width and steps * 88 > rows * 150
    if upright:
        along, across = 62.0, min(max(width / rows, 150), 230)
        places = [(node.y * across + 34, (node.x + 0.5) * along) for node in diagram.nodes]
        size, room = (rows * across, steps * along), across - 66
    else:
        along, across = min(max(width / steps, 88), 170), 100.0
        places = [((node.x + 0.5) * along, node.y * across + 32) for node in diagram.nodes]
        size, room = (steps * along, rows * across), along - 6
    nodes = [
        Placed(node, x, y, _cut(node.label, room), _cut(node.note, room * 1.15))
        for node, (x, y) in zip(diagram.nodes, places, strict=True)
    ]
    paths = [(_curve(edge, nodes, upright), edge.tone, edge.label) for edge in diagram.edges]
    return Drawing(*size, nodes, paths, upright=upright)


def _curve(edge: Edge, nodes: list[Placed], upright: bool) -> str:
    """Two pieces, so that an arrow can sit at their joint."""
    a, b = nodes[edge.source], nodes[edge.sink]
    x, y = (a.x + b.x) / 2, (a.y + b.y) / 2
    pull_x, pull_y = (0.0, (b.y - a.y) * 0.4) if upright else ((b.x - a.x) * 0.4, 0.0)
    first, second = f"{a.x + pull_x:.0f} {a.y + pull_y:.0f}", f"{b.x - pull_x:.0f} {b.y - pull_y:.0f}"
    return f"M{a.x:.0f} {a.y:.0f}Q{first} {x:.0f} {y:.0f}Q{second} {b.x:.0f} {b.y:.0f}"


def _map(diagram: Diagram, width: float) -> Drawing:
    xs, ys = [node.x for node in diagram.nodes], [node.y for node in diagram.nodes]
    west, north, wide, tall = min(xs), max(ys), max(xs) - min(xs), max(ys) - min(ys)
    margin = 36
    scale = min((width - 2 * margin) / (wide or math.inf) or 1e9, 520 / (tall or math.inf) or 1e9)
    left = (width - wide * scale) / 2
    places = [(left + (x - west) * scale, margin + (north - y) * scale) for x, y in zip(xs, ys, strict=True)]
    texts = [f"{x:.1f} {y:.1f}" for x, y in places]
    lines: dict[Tone, list[str]] = {}
    for edge in diagram.edges:
        lines.setdefault(edge.tone, []).append(f"M{texts[edge.source]} {texts[edge.sink]}")
    shown = [
        (node, place)
        for node, place in zip(diagram.nodes, places, strict=True)
        if node.symbol not in _SMALL or node.tone != "normal"
    ]
    paths = [("".join(pieces), tone, "") for tone, pieces in lines.items()]
    return Drawing(width, tall * scale + 2 * margin, _labelled(shown), paths, is_map=True)


def _labelled(shown: list[tuple[Node, XY]]) -> list[Placed]:
    """Symbols moved off one another, with the labels that fit. Tanks choose first, and are drawn last."""
    placed: list[Placed] = []
    for node, (x, y) in sorted(shown, key=lambda each: each[0].symbol != "tank"):
        free = ((x + dx, y + dy) for dx, dy in _NUDGES if _is_clear(placed, x + dx, y + dy))
        x, y = next(free, (x, y)) if len(shown) <= _MOST_NUDGED else (x, y)
        label = _cut(node.label, 100) if len(shown) <= _MOST_NUDGED or node.symbol == "tank" else ""
        collides = any(
            abs(x - other.x) < (len(label) + len(other.label)) * _LETTER / 2 + 4 and abs(y - other.y) < 26
            for other in placed
            if other.label and label
        )
        placed.append(Placed(node, x, y, "" if collides else label, ""))
    return placed[::-1]


def _is_clear(placed: list[Placed], x: float, y: float) -> bool:
    """Whether a symbol there covers neither another nor its label."""
    return not any(abs(x - other.x) < 20 and -18 < y - other.y < 32 for other in placed)


def _cut(text: str, room: float) -> str:
    letters = int(room / _LETTER)
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
