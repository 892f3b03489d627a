"""A directed graph laid out in layers, so that water runs one way across the page."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

Link = tuple[int, int]


def layout(count: int, links: Sequence[Link]) -> tuple[list[tuple[int, float]], list[list[int]]]:
    """The (layer, row) of each node, and each link's way through them.

    A link that skips layers gets a bend in each, as a further node, so that it passes through no symbol.
    """
    layers = _layers(count, links)
    ways = []
    for source, sink in links:
        step = 1 if layers[sink] > layers[source] else -1
        skipped = range(layers[source] + step, layers[sink], step)
        ways.append([source, *range(len(layers), len(layers) + len(skipped)), sink])
        layers.extend(skipped)
    rows = _rows(layers, [pair for way in ways for pair in pairwise(way)])
    return list(zip(layers, rows, strict=True)), ways


def _layers(count: int, links: Sequence[Link]) -> list[int]:
    """The longest path to each node, with the links that close loops left out."""
    after = [[sink for source, sink in links if source == node] for node in range(count)]
    seen: set[int] = set()
    order: list[int] = []

    def visit(node: int) -> None:
        if node not in seen:
            seen.add(node)
            for sink in after[node]:
                visit(sink)
            order.insert(0, node)

    fed = {sink for _, sink in links}
    for node in sorted(range(count), key=fed.__contains__):
        visit(node)
    onward = {node: [n for n in after[node] if order.index(n) > order.index(node)] for node in order}
    layers = [0] * count
    for node in order:
        for sink in onward[node]:
            layers[sink] = max(layers[sink], layers[node] + 1)
    for node in reversed(order):  # an inflow sits beside what it feeds, not at the far left
        if onward[node]:
            layers[node] = min(layers[sink] for sink in onward[node]) - 1
    return layers


def _rows(layers: list[int], links: list[Link]) -> list[float]:
    """Each node as near as there is room to the mean row of its neighbours, sweeping to and fro."""
    columns = [[n for n, at in enumerate(layers) if at == layer] for layer in range(max(layers) + 1)]
    rows = [float(columns[layer].index(node)) for node, layer in enumerate(layers)]
    pairs = [*links, *((sink, source) for source, sink in links)]
    for side in (-1, 1, -1, 1, -1):
        for column in filter(None, columns[::-side]):
            wanted = {
                node: fmean(
                    [rows[b] for a, b in pairs if a == node and layers[b] - layers[a] == side] or [rows[node]]
                )
                for node in column
            }
            column.sort(key=wanted.__getitem__)
            for node, row in zip(column, _apart([wanted[node] for node in column]), strict=True):
                rows[node] = row
    return [row - min(rows) for row in rows]


def _apart(wanted: list[float]) -> list[float]:
    """The rows nearest to these rising ones that are at least one apart. A crowd spreads about its mean."""
    crowds: list[list[float]] = []
    for place, row in enumerate(wanted):
        crowds.append([row - place])
        while len(crowds) > 1 and fmean(crowds[-2]) > fmean(crowds[-1]):
            crowds[-2:] = [crowds[-2] + crowds[-1]]
    return [mean + place for place, mean in enumerate(fmean(crowd) for crowd in crowds for _ in crowd)]
