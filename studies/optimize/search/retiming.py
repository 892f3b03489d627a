"""Moves a timetable's switches, all at once, by a linear programme in their delays.

While switches keep their order and stay between the breaks of the tariff, volumes and cost are linear in
the delays: exactly so on a balance site, and nearly so on a network.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nivogram.model.calendar import HOUR
from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import MINUTE, Ints, Timetable
from nivogram.studies.optimize.problem.judging import Problem, Trial
from nivogram.studies.optimize.problem.rota import spacings, wraps
from nivogram.studies.optimize.search.programme import Programme
from nivogram.studies.optimize.search.responses import Responder, Switch

#: The two ways in which a switch can move: later, then earlier.
_WAYS = np.array([[1], [-1]])
#: In mending, a limit must not be broken by a hair to save a minute's cost.
_STRICTNESS = 300
_MARGIN = 0.4  # of what a minute moves


@dataclass(frozen=True, eq=False)
class Step:
    timetable: Timetable
    #: The merit that the programme expects of it.
    promise: float


class Retiming:
    def __init__(
        self,
        problem: Problem,
        trial: Trial,
        respond: Responder,
        rng: np.random.Generator,
        span: range,
        reach: int,
        mending: bool,
    ) -> None:
        """Only the switches in the minutes of `span` move, and by no more than `reach` minutes.

        `mending` is for a limit that rounding has left broken by a hair. An exact model then works in whole
        minutes, which is slow, and any other keeps a margin.
        """
        self.mending = mending
        self.problem, self.trial, self.programme = problem, trial, Programme()
        self._list_switches(rng, span)
        if not len(self.minutes):
            return
        #: The minute that a switch passes first, each way.
        self.cells = np.clip(self.minutes + (_WAYS - 1) // 2, 0, problem.brief.minutes - 1)
        self.responses = [
            [respond(trial, switch, cell) for switch, cell in zip(self.switches, cells, strict=True)]
            for cells in self.cells.tolist()
        ]
        self.energy = _WAYS[:, :, None] * np.array([[each.energy for each in way] for way in self.responses])
        costs = np.einsum("wsp,pws->ws", self.energy, problem.brief.prices[:, self.cells])
        costs += _WAYS * np.array([[each.later_cost for each in way] for way in self.responses])
        self.room = self._room(reach)
        inertia = 1e-3 * min(problem.start_weights)
        self.moves = self.programme.variables(costs.shape, high=self.room, cost=costs + inertia, whole=True)
        #: Rows that may be broken at a price: the factors of the moves, by how much they are now, the price.
        self._soft: list[tuple[Floats, Floats, float]] = []
        self._slacks: list[int] = []
        self._keep_order()
        self._keep_spacing()
        self._keep_volumes()
        self._keep_supply()
        self._meter()

    def solve(self, seconds: float) -> Step | None:
        in_whole_minutes = self.mending and self.problem.model.is_exact
        if not len(self.minutes):
            return None
        programme = self.programme
        exactly = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 3 * sum(self.problem.start_weights),
            "mip_max_nodes": 20,
            "mip_allow_restart": False,
        }
        options = exactly if in_whole_minutes else {"presolve": "off"}
        if self.mending:
            programme.cost[self._slacks] *= _STRICTNESS
        for _ in range(4):
            if not (solution := programme.solve(seconds, relaxed=not in_whole_minutes, **options)):
                return None
            moves = solution.values[self.moves]
            # At a kink it can seem to pay to move a switch both ways.
            if not (torn := moves.min(axis=0) > 1e-6).any():
                break
            programme.high[self.moves[moves.argmin(axis=0), np.arange(len(torn))][torn]] = 0.0
        assert solution is not None
        moves = moves if in_whole_minutes else self._rounded(moves)
        steps = np.diff(self.trial.timetable, prepend=0, append=0).astype(np.int8)
        np.subtract.at(steps, (self.groups, self.minutes), self.signs)
        np.add.at(steps, (self.groups, self.minutes + np.rint(moves[0] - moves[1]).astype(int)), self.signs)
        now = sum(price * np.maximum(excess, 0).sum() for _, excess, price in self._soft)
        timetable = self.problem.brief.within_service(np.cumsum(steps[:, :-1], axis=1, dtype=np.int8))
        return Step(timetable, self.trial.merit + solution.objective - min(now, self.trial.penalty))

    def _list_switches(self, rng: np.random.Generator, span: range) -> None:
        """The switches in order. Ties are broken by lot, so that a later step can try another order."""
        brief, lots = self.problem.brief, rng.random(len(self.trial.rotas))
        found = sorted(
            (minute, lots[group], (-unit if place % 2 else unit), group, unit, place)
            for group, rota in enumerate(self.trial.rotas)
            for unit, minutes in enumerate(rota)
            for place, minute in enumerate(minutes)
        )
        minutes, _, _, groups, units, places = np.array(found).reshape(-1, 6).T.astype(np.int64)
        signs = 1 - 2 * (places % 2)
        running = np.zeros((len(found) + 1, len(brief.groups), 1), dtype=np.int8)
        running[np.arange(len(found)) + 1, groups, 0] = signs
        running = np.cumsum(running, axis=0, dtype=np.int8)
        # Where an outage hands a run from one unit to another, the timetable has no switch.
        is_real = signs * np.diff(self.trial.timetable, prepend=0, append=0)[groups, minutes] > 0
        free = np.flatnonzero(is_real & (minutes >= span.start) & (minutes < span.stop))
        self.minutes, self.groups, self.signs = minutes[free], groups[free], signs[free].astype(np.int8)
        self.switches = [Switch(int(groups[i]), int(minutes[i]), running[i], running[i + 1]) for i in free]
        self._index = {(groups[i], units[i], places[i]): index for index, i in enumerate(free)}
        self._fence = (
            minutes[minutes < span.start].max(initial=0),
            minutes[minutes >= span.stop].min(initial=brief.minutes),
        )

    def _room(self, reach: int) -> Floats:
        """How far each switch may move, each way."""
        brief, minutes = self.problem.brief, self.minutes
        breaks = np.union1d(self.problem.breaks, self._fence)
        following = breaks[np.minimum(np.searchsorted(breaks, minutes, side="right"), len(breaks) - 1)]
        preceding = breaks[np.maximum(np.searchsorted(breaks, minutes) - 1, 0)]
        room = np.minimum([following - minutes, minutes - preceding], reach).astype(float)
        room[0, minutes >= self._fence[1]] = room[1, minutes <= self._fence[0]] = 0.0
        for index, switch in enumerate(self.switches):
            adding = int(self.signs[index] > 0)  # the way in which the unit runs longer
            units = max(switch.before[switch.group, 0], switch.after[switch.group, 0])
            room[adding, index] *= brief.groups[switch.group].available[self.cells[adding, index]] >= units
        for (group, unit, place), index in self._index.items():
            its, rules = self.trial.rotas[group][unit], brief.groups[group]
            is_counted = rules.max_starts and len(its) > 2 * rules.max_starts
            if place in (0, len(its) - 1) and wraps(brief, its) and (is_counted or rules.pump.min_rest):
                room[:, index] = 0.0
        return np.asarray(room)

    def _keep_order(self) -> None:
        """Of switches that bear on each other, each stays before the next."""
        count, coupled = len(self.minutes), self.problem.model.coupled
        is_later = np.triu(coupled[self.groups][:, self.groups], 1)
        nexts = is_later[:, :, None] & (self.groups[:, None] == np.arange(len(coupled)))
        first, group = np.nonzero(nexts.any(axis=1))
        second = nexts.argmax(axis=1)[first, group] if count > 1 else first
        gaps = self.minutes[second] - self.minutes[first]
        near = gaps < self.room[0, first] + self.room[1, second]
        terms = (self.moves[:, first[near]], _WAYS), (self.moves[:, second[near]], -_WAYS)
        self.programme.require(int(near.sum()), *terms, high=gaps[near])

    def _keep_spacing(self) -> None:
        brief, factors, lacks = self.problem.brief, [], []
        for group, rota in enumerate(self.trial.rotas):
            for unit, its in enumerate(rota):
                for before, after, least, gap in spacings(brief, brief.groups[group], its):
                    row = np.zeros(self.moves.shape)
                    for place, sign in ((before, 1), (after, -1)):
                        if (index := self._index.get((group, unit, place))) is not None:
                            row[:, index] += sign * _WAYS[:, 0]
                    factors.append(row)
                    lacks.append(np.ceil((least - gap) / MINUTE - 1e-9))
        if factors:
            self._soften(np.stack(factors, axis=-1), np.array(lacks), self.problem.fault_penalty)

    def _keep_volumes(self) -> None:
        """A tank is checked at each switch, wherever that moves, and at its other turning points."""
        volumes, limits, count = self.trial.course.volumes, self.problem.limits, len(self.minutes)
        end, excess = limits.minutes, limits.excess(volumes)
        rises = np.diff(np.nan_to_num(excess, neginf=-1e30)) > 0
        turns = np.zeros(excess.shape, dtype=bool)
        turns[:, :, 1:-1] = rises[:, :, :-1] & ~rises[:, :, 1:]
        turns[:, :, self.minutes] = turns[:, :, : self.minutes[0]] = False
        turns[:, :, end] = True
        lack = self.trial.course.lack if self.problem.model.pressure else None
        crests = np.zeros(end + 1, dtype=bool) if lack is None else _crests(lack)
        crests[self.minutes] = False
        fixed = np.flatnonzero(turns.any(axis=(0, 1)) | crests)
        points = np.append(self.minutes, fixed)
        # By way, switch, tank and point.
        effects = np.array(
            [
                [each.volumes.take(points - each.born, axis=1, mode="clip") for each in way]
                for way in self.responses
            ]
        )
        own = np.arange(count)
        jumps, is_tied = effects[:, own, :, own].swapaxes(0, 1), self.minutes[:, None] == self.minutes
        is_before = np.hstack([own[:, None] < own, (self.minutes[:, None] < fixed) | (fixed == end)])
        effects *= is_before[:, None, :]
        rates = np.moveaxis(np.diff(volumes)[:, self.cells], 0, -1)
        undone = (
            (is_tied & (own[:, None] <= own)) @ jumps[0],
            -1.0 * (is_tied & (own[:, None] > own)) @ jumps[1],
        )
        effects[:, own, :, own] = (rates + undone).swapaxes(0, 1)
        effects *= _WAYS[:, :, None, None]
        # The end has a limit of its own, which does not go along with a switch that leaves it.
        corridor = limits.corridor[:, :, np.append(np.minimum(self.minutes, end - 1), fixed)]
        is_checked = np.concatenate(
            [np.ones((*turns.shape[:2], count), dtype=bool), turns[:, :, fixed]], axis=2
        )
        for side, limit, checked in zip((-1, 1), corridor, is_checked, strict=True):
            beyond = side * (volumes[:, points] - limit)
            if self.mending:  # what is broken after the span is left to a later one, and only gets no worse
                beyond = np.where(points > self._fence[1], np.minimum(beyond, 0.0), beyond)
            self._soften(side * effects[:, :, checked], beyond[checked], self.problem.water_penalty)
        if lack is not None and (pressure := self.problem.model.pressure):
            either_side = np.maximum(np.append(lack, lack[-1]), np.append(lack[0], lack))[points]
            checked = np.append(np.ones(count, dtype=bool), crests[fixed])
            factors = np.einsum("k,wskp->wsp", pressure.by_volume, effects[..., checked])
            self._soften(factors, either_side[checked], self.problem.pressure_penalty)

    def _keep_supply(self) -> None:
        faults = _WAYS * np.array([[each.faults for each in way] for way in self.responses])
        now = self.trial.course.faults.sum(keepdims=True)
        if not now.any():  # lessening none earns nothing, and pressure has its own rows if it has a model
            faults = np.maximum(faults, 0) * (self.problem.model.pressure is None)
        self._soften(faults[:, :, None], now, self.problem.fault_penalty)

    def _meter(self) -> None:
        brief = self.problem.brief
        for peak in brief.peaks:
            if peak.is_averaged:
                power, cells = brief.mean_power(self.trial.course.energy, peak), self.cells[:, :, None]
                is_inside = (cells >= peak.windows[:, 0]) & (cells < peak.windows[:, 1])
                hours = np.diff(brief.edges[peak.windows]).ravel() / HOUR
                factors = self.energy.sum(axis=2, keepdims=True) * is_inside / hours
                rise = self.programme.variables(1, low=-np.inf, cost=peak.price)
                terms = (self.moves[:, :, None], factors), (rise, -1)
                self.programme.require(len(power), *terms, high=power.max() - power)

    def _soften(self, factors: Floats, excess: Floats, price: float) -> None:
        """Rows that keep `excess` plus the moves' effect from passing zero, where it could."""
        if self.mending and not self.problem.model.is_exact and price != self.problem.fault_penalty:
            excess = excess + _MARGIN * np.abs(factors).max(axis=(0, 1))
        can_pass = excess + np.einsum("ws,wsr->r", self.room, np.maximum(factors, 0)) > 0
        factors, excess = factors[:, :, can_pass], excess[can_pass]
        slack = self.programme.variables(len(excess), cost=price)
        self.programme.require(len(excess), (self.moves[:, :, None], factors), (slack, -1), high=-excess)
        self._slacks += slack.tolist()
        self._soft.append((factors, excess, price))

    def _rounded(self, moves: Floats) -> Floats:
        """Whole minutes: the nearest, and then the other way round for whichever switch that helps most."""
        factors = np.concatenate([each * price for each, _, price in self._soft], axis=2).reshape(
            moves.size, -1
        )
        excess = np.concatenate([each * price for _, each, price in self._soft])
        costs, whole = self.programme.cost[self.moves].ravel(), np.rint(moves).ravel()
        others: Ints = np.sign(np.round(moves.ravel() - whole, 6)).astype(np.int64)
        for _ in range(np.count_nonzero(others)):
            now = excess + whole @ factors
            # Keeping a limit matters more here than the penalty says, since only then does a trial count.
            broken = np.maximum(now + others[:, None] * factors, 0).sum(axis=1) - np.maximum(now, 0).sum()
            gains = costs * others + 30 * broken
            if gains.min() >= -1e-9:
                break
            best = gains.argmin()
            whole[best] += others[best]
            others[best] *= -1
        return whole.reshape(moves.shape)


def _crests(lack: Floats) -> NDArray[np.bool_]:
    """The edges that end the worst minute of each hour."""
    hours = np.pad(lack, (0, -len(lack) % 60), constant_values=-np.inf).reshape(-1, 60)
    crests = np.zeros(len(lack) + 1, dtype=bool)
    crests[60 * np.arange(1, len(hours) + 1) - hours[:, ::-1].argmax(axis=1)] = True
    return crests
