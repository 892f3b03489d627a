"""Inputs that follow the clock or the last solution: heads, valve settings and friction."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nivogram.hydraulics import friction
from nivogram.sim.epanet.layout import Layout
from nivogram.sim.epanet.state import Actor
from nivogram.sim.epanet.toolkit import Link, Node
from nivogram.sim.streams import Boundary, Dial

_SETTLED = 1e-5  # m of head loss


class Setting(Actor):
    """Passes a dial's value on when it has changed."""

    def __init__(self, dial: Dial, put: Callable[[float], None]) -> None:
        self.dial, self.put = dial, put
        self._value: float | None = None

    def apply(self, midway: float) -> bool:
        if (value := self.dial.at(midway)) == self._value:
            return False
        self._value = value
        self.put(value)
        return True


class WaterSurface(Setting):
    """The head of a source or of a boundary, whose listeners hear what the network takes."""

    def __init__(self, layout: Layout, name: str, boundary: Boundary) -> None:
        project, index = layout.project, layout.node(name)
        super().__init__(
            boundary.head, lambda head: project.set_node(index, Node.TANKLEVEL, head / project.length)
        )
        self._project, self._index, self._boundary = project, index, boundary

    def publish(self) -> None:
        for listener in self._boundary.listeners:
            listener(-self._project.node(self._index, Node.DEMAND) * self._project.flow)


class Friction(Actor):
    """Friction that depends on the Reynolds number, as a local loss corrected until it fits the flow."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        pipes = {name: pipe for name, pipe in layout.site.pipes.items() if pipe.roughness is not None}
        self.links = [layout.link(name) for name in pipes]
        self._bore, length, roughness = np.array(
            [(pipe.diameter, pipe.length, pipe.roughness) for pipe in pipes.values()], dtype=float
        ).T
        self._relative = roughness / self._bore
        self._by_handbook = np.array([layout.formula(pipe) == "handbook" for pipe in pipes.values()])
        self._fixed = np.array([pipe.fixed_resistance for pipe in pipes.values()])
        self._per_factor = np.array(list(map(friction.resistance, length / self._bore, self._bore)))
        self._set(self._resistances(np.pi * self._bore**2 / 4))

    def refine(self) -> bool:
        project = self.layout.project
        flows = np.abs([project.link(link, Link.FLOW) for link in self.links]) * project.flow
        fitting = self._resistances(flows)
        if (np.abs(fitting - self._resistance) * flows**2).max() < _SETTLED:
            return False
        self._set(fitting)
        return True

    def _resistances(self, flows: np.typing.NDArray[np.float64]) -> np.typing.NDArray[np.float64]:
        reynolds = np.maximum(4 * flows / (np.pi * self._bore * self.layout.site.hydraulics.viscosity), 100.0)
        rough = self._relative, np.maximum(reynolds, friction.TURBULENT)
        turbulent = np.where(self._by_handbook, friction.handbook(*rough), friction.swamee_jain(*rough))
        blend = np.clip((reynolds - friction.LAMINAR) / (friction.TURBULENT - friction.LAMINAR), 0, 1)
        factor = (1 - blend) * 64 / np.minimum(reynolds, friction.LAMINAR) + blend * turbulent
        return np.asarray(self._fixed + self._per_factor * factor)

    def _set(self, resistances: np.typing.NDArray[np.float64]) -> None:
        self._resistance = resistances
        for link, resistance in zip(self.links, resistances.tolist(), strict=True):
            self.layout.set_resistance(link, resistance)
