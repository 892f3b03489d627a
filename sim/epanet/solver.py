"""The process that steps EPANET along SimPy's clock."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import epanet as en

from nivogram.model.track import INSTANT
from nivogram.sim.clock import Clock, Halt, Process
from nivogram.sim.epanet.feeds import Taps
from nivogram.sim.epanet.recorder import Recorder
from nivogram.sim.epanet.state import Actor, PressureGauge, TankGauge
from nivogram.sim.epanet.toolkit import CFS, Link, Option, Time, message

_UNBALANCED = 1
_MOST_ROUNDS = 500
_NOISE = 1e-4 * CFS  # a still network never meets a relative accuracy, but its flows change less than this
TOO_LITTLE_HEAD, BEYOND_CURVE = 0, 5


class Solver:
    """Never steps past the next event of any process, so it takes up each input within the second."""

    def __init__(
        self, clock: Clock, recorder: Recorder, actors: Sequence[Actor], pumps: dict[str, int]
    ) -> None:
        """`actors` refine a solution in the order given. `pumps` has the first link of each with a curve."""
        self.clock, self.recorder, self.actors, self.pumps = clock, recorder, actors, pumps
        self.project = project = recorder.project
        self._tanks = [actor for actor in actors if isinstance(actor, TankGauge)]
        self._pressures = [actor for actor in actors if isinstance(actor, PressureGauge)]
        self._taps = next((actor for actor in actors if isinstance(actor, Taps)), None)
        self._step, self._quality_step = project.time(Time.HYDSTEP), project.time(Time.QUALSTEP)
        self._stops_if_unbalanced = project.option(Option.UNBALANCED) < 0
        #: The numbers of the solves that were unbalanced, and of those at which a pump was off its curve.
        self.unbalanced: list[int] = []
        self.off_curve: dict[tuple[str, int], list[int]] = defaultdict(list)

    def run(self, duration: int) -> Process:
        clock, handle, actors, recorder = self.clock, self.project.handle, self.actors, self.recorder
        has_quality, now = recorder.followed is not None, 0
        while True:
            if not clock.is_settled or not now:
                yield clock.settled()
            for actor in actors:
                actor.begin()
            self._apply(now)
            code = self._solve()
            for _ in range(_MOST_ROUNDS):
                if not clock.is_settled:
                    yield clock.settled()
                if not actors or not self._apply(now):
                    break
                code = self._solve()
            else:
                raise Halt("the network and what it draws from do not settle on one flow.")
            if code:
                self._note(code)
            if now in (0, duration):
                self._check_numbers()
            if has_quality:
                en.EN_runQ(handle)
            recorder.record(now, self._taps.cut_off if self._taps else None)
            if now >= duration:
                return
            now += self._advance(now, duration)
            if has_quality and (code := en.EN_nextQ(handle)[0]) > 100:
                raise Halt(f"EPANET cannot follow the water quality ({message(code)}).")
            yield clock.at(now)
            for tank in self._tanks:
                tank.arrive()

    def _to_next_event(self, now: int) -> float:
        due = self.clock.peek()
        return max(math.ceil(due - INSTANT) - now, 1) if due < math.inf else due

    def _apply(self, now: int) -> bool:
        if not self.actors:
            return False
        midway = now + min(self._step - now % self._step, self._to_next_event(now)) / 2
        return sum(actor.apply(midway) for actor in self.actors) > 0

    def _solve(self) -> int:
        """Solve until no actor objects, hand the solution on, and return EPANET's warning."""
        for _ in range(_MOST_ROUNDS):
            code: int = en.EN_runH(self.project.handle)[0]
            if code > 100:
                raise Halt(
                    f"EPANET cannot solve the network ({message(code)}). Look for a part that is shut off."
                )
            if not self.actors or not any(actor.refine() for actor in self.actors):
                break
        else:
            raise Halt("friction, pump speeds and tank limits do not settle on one solution.")
        if code == _UNBALANCED and self._is_fatal():
            raise Halt(
                "the network is unbalanced. EPANET found no solution within its trials; look for "
                "valves, pumps or controls that switch against each other there."
            )
        for gauge in self._pressures:
            cut_off = self._taps.cut_off if self._taps else None
            gauge.is_cut_off = cut_off is not None and bool(cut_off[gauge.index - 1])
        for actor in self.actors:
            actor.publish()
        return code

    def _check_numbers(self) -> None:
        """EPANET takes a solution of NaNs for a balanced one. They stay until the end of the run."""
        if not math.isfinite(self.project.values(True, Link.FLOW).sum()):
            raise Halt("EPANET's flows are not numbers. Look for a value that is nan, or far out of scale.")

    def _is_fatal(self) -> bool:
        if self.project.network:
            return self._stops_if_unbalanced
        flows = self.project.values(True, Link.FLOW)
        en.EN_runH(self.project.handle)
        return bool(abs(self.project.values(True, Link.FLOW) - flows).max() * self.project.flow > _NOISE)

    def _note(self, code: int) -> None:
        solve = len(self.recorder.times)
        if code == _UNBALANCED and self.project.network:
            self.unbalanced.append(solve)
        for name, link in self.pumps.items():
            if (state := int(self.project.link(link, Link.PUMP_STATE))) in (TOO_LITTLE_HEAD, BEYOND_CURVE):
                self.off_curve[name, state].append(solve)

    def _advance(self, now: int, duration: int) -> int:
        """Move the tanks on to the next solve, and return the seconds to it."""
        handle, limit = self.project.handle, min(self._to_next_event(now), duration - now)
        for actor in self.actors:
            limit = min(limit, actor.horizon())
        if limit < self._step:
            en.EN_settimeparam(handle, Time.HYDSTEP, int(limit))
        seconds: int = en.EN_nextH(handle)[1]
        if limit < self._step:  # a shorter hydraulic step shortens the quality step too
            en.EN_settimeparam(handle, Time.HYDSTEP, self._step)
            en.EN_settimeparam(handle, Time.QUALSTEP, self._quality_step)
        if not seconds:
            raise Halt("the network is unbalanced. EPANET found no solution within its trials.")
        return seconds
