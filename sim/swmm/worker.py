"""The process in which SWMM works. It answers the calls that `session.py` sends it."""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
from array import array
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from swmm.toolkit import solver
from swmm.toolkit.shared_enum import NodeProperty, ObjectType, SimSetting, TimeProperty

from nivogram.sim.swmm.messages import LinkFacts, Model, NodeFacts, Orders, Probe, Stretch, Totals, Value

_DAY = 86400
_ROUTING = (
    *("dwInflow", "wwInflow", "gwInflow", "iiInflow", "exInflow"),
    *("outflow", "flooding", "evapLoss", "seepLoss"),
    *("initStorage", "finalStorage", "pctError"),
)

# The toolkit leaves out these two functions of SWMM's, and has no other way to a link's height and velocity.
_library = ctypes.CDLL(str(next(Path(solver.__file__).parent.glob("*swmm5.[sd]*"))))
_get, _set = _library.swmm_getValue, _library.swmm_setValue
_get.restype, _set.argtypes = ctypes.c_double, (ctypes.c_int, ctypes.c_int, ctypes.c_double)


class Worker:
    def open(self, model: str, report: str) -> Model:
        solver.swmm_open(model, report, report + ".out")
        nodes = {name: self._node(index) for index, name in enumerate(_names(ObjectType.NODE))}
        places = list(nodes)
        links = {name: self._link(index, places) for index, name in enumerate(_names(ObjectType.LINK))}
        start, end = (
            datetime(*solver.simulation_get_datetime(key))
            for key in (TimeProperty.START_DATE, TimeProperty.END_DATE)
        )
        return Model(start, end, _get(Value.REPORT_STEP, 0), int(_get(Value.FLOW_UNITS, 0)), nodes, links)

    def _node(self, index: int) -> NodeFacts:
        sizes = _get(Value.NODE_INVERT, index), _get(Value.NODE_HEIGHT, index)
        depth = solver.node_get_parameter(index, NodeProperty.INITIAL_DEPTH)
        return NodeFacts(index, solver.node_get_type(index).name.lower(), *sizes, depth)

    def _link(self, index: int, places: Sequence[str]) -> LinkFacts:
        """SWMM turns a conduit with an adverse slope round. Its flow is given as the file has it."""
        start, end = solver.link_get_connections(index)[:: solver.link_get_direction(index)]
        sizes = _get(Value.LINK_HEIGHT, index), _get(Value.LINK_CAPACITY, index)
        return LinkFacts(index, solver.link_get_type(index).name.lower(), places[start], places[end], *sizes)

    def start(
        self,
        depths: Mapping[int, float],
        traced: Sequence[Probe],
        sampled: Sequence[Probe],
        rows: Sequence[float],
        duration: float,
    ) -> Stretch:
        """Begin with these `depths`. Some values are traced at every step, and others sampled at the rows."""
        for node, depth in depths.items():
            solver.node_set_parameter(node, NodeProperty.INITIAL_DEPTH, depth)
        solver.swmm_start(False)
        self._traced, self._sampled, self._duration = traced, sampled, duration
        self._rows = [float("inf"), *reversed(rows)]
        self._longest_step = solver.simulation_get_parameter(SimSetting.ROUTE_STEP) + 1
        self._time, self._last = 0.0, (0.0, _read(sampled))
        #: The setting that each pump had when we took it over.
        self._found: dict[int, float] = {}
        return Stretch(0.0, array("d", [0.0, *_read(traced)]), array("d"))

    def advance(self, orders: Orders) -> Stretch:
        """Steps are SWMM's own. One that is cut short to meet our clock would change its results."""
        steps, rows, held = array("d"), array("d"), self._take_over(orders.settings)
        while True:
            for link, setting in held:
                _set(Value.LINK_SETTING, link, setting)
            self._time = round(solver.swmm_step() * _DAY, 6) or self._duration
            steps.append(self._time)
            steps.extend(_read(self._traced))
            if self._time + self._longest_step >= self._rows[-1]:
                self._sample(rows)
            if self._time >= orders.until or any(
                not low < _get(Value.NODE_DEPTH, node) < high for node, low, high in orders.bands
            ):
                return Stretch(self._time, steps, rows)

    def _take_over(self, settings: Mapping[int, float | None]) -> list[tuple[int, float]]:
        for link, setting in settings.items():
            if setting is not None:
                self._found.setdefault(link, _get(Value.LINK_SETTING, link))
            elif link in self._found:
                _set(Value.LINK_SETTING, link, self._found.pop(link))
        return [(link, setting) for link, setting in settings.items() if setting is not None]

    def _sample(self, rows: array[float]) -> None:
        """Between two steps values change evenly, as in SWMM's own output."""
        (then, old), new = self._last, _read(self._sampled)
        while self._rows[-1] <= self._time:
            weight = (self._rows.pop() - then) / (self._time - then)
            rows.extend([a + (b - a) * weight for a, b in zip(old, new, strict=True)])
        self._last = self._time, new

    def totals(self) -> Totals:
        nodes = map(solver.node_get_stats, range(solver.project_get_count(ObjectType.NODE)))
        links = map(solver.link_get_stats, range(solver.project_get_count(ObjectType.LINK)))
        return Totals(
            _fields(solver.system_get_routing_totals(), *_ROUTING),
            [_fields(node, "maxDepth", "volFlooded", "timeFlooded") for node in nodes],
            [_fields(link, "maxFlow", "maxVeloc", "maxDepth", "timeSurcharged") for link in links],
            {
                name: _fields(solver.subcatch_get_stats(index), "runoff", "maxFlow")
                for index, name in enumerate(_names(ObjectType.SUBCATCH))
            },
        )

    def close(self) -> None:
        """Only now is SWMM's report written out."""
        with suppress(Exception):
            solver.swmm_end()
        with suppress(Exception):
            solver.swmm_close()


def _names(kind: ObjectType) -> list[str]:
    return [solver.project_get_id(kind, index) for index in range(solver.project_get_count(kind))]


def _read(probes: Sequence[Probe]) -> list[float]:
    return [_get(value, index) for value, index in probes]


def _fields(record: object, *names: str) -> dict[str, float]:
    return {name: getattr(record, name) for name in names}


def serve() -> None:
    """Answer each call with whether it worked, and its result or its error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run ends this process
    worker, answers = Worker(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # SWMM prints
    with suppress(EOFError):
        while True:
            method, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = True, getattr(worker, method)(*arguments)
            except Exception as error:  # the toolkit raises nothing more exact
                worker.close()
                answer = False, str(error)
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    serve()
