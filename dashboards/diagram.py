"""The diagram of a site: a map if its network file has coordinates, and else a schematic."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from nivogram.dashboards import layers
from nivogram.dashboards.blocks import Diagram, Edge, Node
from nivogram.dashboards.panels import pressure
from nivogram.dashboards.totals import TRACE_M3, dry_tanks, totals
from nivogram.dashboards.wording import amount

if TYPE_CHECKING:
    from nivogram.model.files import Network
    from nivogram.model.result import Result
    from nivogram.model.site import Site

#: A schematic of more symbols than this cannot be read.
_MOST_SYMBOLS = 60
_MACHINES = ("pump", "valve")
#: What enters the place that it is `at`. Anything else leaves it.
_ENTERING = ("inflows", "boosters", "catchments")


@dataclass
class _Graph:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    #: Where each place is among the nodes. A machine may have the name of a place, so it is not here.
    places: dict[str, int] = field(default_factory=dict)

    def add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def place(self, name: str) -> int:
        if name not in self.places:
            self.places[name] = self.add(Node(name, "junction", 0, 0))
        return self.places[name]

    def join(self, source: str | None, between: Node, sink: str | None) -> None:
        middle = self.add(between)
        if source is not None:
            self.edges.append(Edge(self.place(source), middle))
        if sink is not None:
            self.edges.append(Edge(middle, self.place(sink)))


def site_diagram(result: Result) -> Diagram:
    """The site of a result, with what the result says of its tanks, pumps and flows."""
    site = result.site
    if site and site.network and site.network.coordinates:
        return _map(result, site, site.network)
    if site is None or not 0 < len(site.element_names()) <= 3 * _MOST_SYMBOLS:
        return Diagram("", [], [])
    graph = _graph(result, site)
    if not 0 < len(graph.nodes) <= _MOST_SYMBOLS:
        return Diagram("", [], [])
    spots, ways = layers.layout(len(graph.nodes), [(edge.source, edge.sink) for edge in graph.edges])
    bends = [Node("", "bend", 0, 0)] * (len(spots) - len(graph.nodes))
    nodes = [replace(node, x=x, y=y) for node, (x, y) in zip(graph.nodes + bends, spots, strict=True)]
    edges = [Edge(a, b, e.label) for e, way in zip(graph.edges, ways, strict=True) for a, b in pairwise(way)]
    note = "A tank is dark up to its lowest level, and pale up to its highest." * any(n.fill for n in nodes)
    return Diagram("", nodes, edges, note=note)


def _graph(result: Result, site: Site) -> _Graph:
    """Elements are known by their fields, so that a new kind is drawn without a word here."""
    graph = _Graph()
    elements = [(section, *each) for section, named in site.sections() for each in named.items()]
    for section, name, element in elements:
        if section != "aquifers" and not any(hasattr(element, key) for key in ("source", "sink", "at")):
            graph.places[name] = graph.add(_node(result, section, name))
    for section, name, element in elements:
        source, sink, at = (getattr(element, key, None) for key in ("source", "sink", "at"))
        if along := getattr(element, "along", None):
            at = site.ends(along)[0]
        if at is not None:
            source, sink = (None, at) if section in _ENTERING else (at, None)
        if returns := getattr(element, "returns", None):
            graph.join(source, _node(result, section, name), returns.to)
        elif source is not None and sink is not None and section[:-1] not in _MACHINES:
            graph.edges.append(Edge(graph.place(source), graph.place(sink), name))
        elif source is not None or sink is not None:
            graph.join(source, _node(result, section, name), sink)
    for name, link in site.network.links.items() if site.network else ():
        if name not in site.pumps:
            graph.edges.append(Edge(graph.place(link.start), graph.place(link.end), name))
    return graph


def _map(result: Result, site: Site, network: Network) -> Diagram:
    graph = _Graph()
    for name, (x, y) in network.coordinates.items():
        section = "tanks" if name in site.tanks else "sources" if name in site.sources else None
        node = replace(_node(result, section, name), x=x, y=y) if section else Node(name, "junction", x, y)
        graph.places[name] = graph.add(node)
    for name, link in network.links.items():
        if link.start in graph.places and link.end in graph.places:
            source, sink = graph.places[link.start], graph.places[link.end]
            graph.edges.append(Edge(source, sink, name))
            if link.kind in _MACHINES:
                a, b = graph.nodes[source], graph.nodes[sink]
                graph.add(replace(_node(result, f"{link.kind}s", name), x=(a.x + b.x) / 2, y=(a.y + b.y) / 2))
    for figure in pressure.figures(result):
        if (
            figure.tone != "normal"
            and (low := graph.places.get(result.summary["pressure_min_at"])) is not None
        ):
            graph.nodes[low] = replace(graph.nodes[low], note="has the lowest pressure", tone=figure.tone)
    return Diagram("", graph.nodes, graph.edges, is_map=True)


def _node(result: Result, section: str, name: str) -> Node:
    found = totals(result, section).get(name) or {}
    is_abnormal = (found.get("overflow_m3") or found.get("unmet_m3") or 0.0) > TRACE_M3
    is_abnormal |= section == "tanks" and name in dry_tanks(result)
    symbol = "inflow" if section in _ENTERING else section.removesuffix("s")
    node = Node(name, symbol, 0, 0, tone="alarm" if is_abnormal else "normal")
    if result.site and section == "tanks":
        capacity = result.site.tanks[name].capacity
        low, high = found.get("fill_min_pct"), found.get("fill_max_pct")
        fill = None if low is None or high is None else (max(low / 100, 0), min(high / 100, 1))
        return replace(node, note=amount(capacity, "m3"), fill=fill)
    if found.get("mean_ls") is not None:
        return replace(node, note=f"mean {amount(found['mean_ls'], 'l/s')}")
    if found.get("runtime_h") is not None:
        return replace(node, note=f"runs {amount(round(found['runtime_h'], 1), 'h')}")
    return node
