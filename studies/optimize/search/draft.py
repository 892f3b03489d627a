"""The linear model as a mixed-integer programme over periods, in each of which a layer switches at most once.

Only the state at the periods' edges is a whole number. The share of a period that a layer runs is not, so
switch times are free, and the programme is no larger than one on whole slots.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import MINUTE, Group, Ints, Timetable
from nivogram.studies.optimize.problem.judging import Problem
from nivogram.studies.optimize.search.programme import Programme, Term

#: The whole numbers that a window settles, and the most that a single day may have and need no windows.
_WINDOW, _WIDEST_WINDOW = 200, 1000
#: The price of a m3 too near a limit, in the weights of a start for each minute's flow.
_CAUTION = 1.0
#: The price of a minute in which a fault is expected, in the same weights.
_FAULT = 50
_LENGTHS = (60, 30, 20, 15, 10, 6, 4, 2, 1)  # minutes


def period_lengths(problem: Problem) -> list[int]:
    """The lengths worth trying, from the longest in which no unit can cross half a tank's band."""
    low, high = problem.limits.corridor[:, :, -2]
    room = np.minimum(high, [tank.capacity for tank in problem.brief.site.tanks.values()]) - low
    crossing = (room / np.maximum(np.abs(problem.model.lift).max(axis=0), 1e-9)).min(initial=np.inf)
    return [length for length in _LENGTHS if length <= max(min(crossing / 2, problem.brief.minutes / 8), 1)]


def periods(problem: Problem, length: int, breaks: Ints) -> Ints:
    """Edges at the breaks, with the stretches between them cut into equal parts of at most that length."""
    graces = [band.grace[0] for band in problem.limits.bands if band.grace]
    breaks = np.union1d(breaks, np.array(graces, dtype=np.int64))
    parts = -(-np.diff(breaks) // length)
    cuts = map(np.linspace, breaks[:-1], breaks[1:], parts + 1)
    return np.unique(np.rint(np.concatenate(list(cuts)))).astype(np.int64)


class Draft:
    def __init__(self, problem: Problem, marks: Ints, *, as_bound: bool = False) -> None:
        """`marks` are the periods' edges. As a bound, the programme admits every real schedule, and more."""
        self.problem, self.marks, self.as_bound = problem, marks, as_bound
        self.programme = programme = Programme()
        brief, model, terms = problem.brief, problem.model, problem.model.terms
        shape = layers, count = len(terms.groups), len(marks) - 1
        costs = self._summed(model.energy * (model.draws @ brief.prices))
        costs += _FAULT * sum(problem.start_weights) * self._summed(model.faults)
        in_service = np.array([group.available[marks[:-1]] for group in brief.groups])[terms.groups]
        wear = np.array(problem.start_weights)[terms.groups, None] * (not as_bound)
        self._periods = period = np.arange(count)
        #: An edge belongs to the period that it ends.
        self._edges = np.arange(-1, count)
        self.shares = programme.variables(costs.shape, high=1.0, cost=costs, period=period)
        self.states = programme.variables((layers, count + 1), high=1.0, whole=True, period=self._edges)
        self.starts = programme.variables(shape, high=1.0, cost=wear, whole=as_bound, period=period)
        self.stops = programme.variables(shape, high=1.0, period=period)
        programme.high[self.shares[:layers]] = in_service >= terms.ranks[:, None]
        programme.cost[self.states[:, :1]] = wear
        programme.variables(1, low=1.0, high=1.0, cost=np.vdot(brief.prices, model.base_energy))
        self._peaks: list[int] = []
        self._switch()
        self._store()
        self._meter()
        self._press()
        for group, bank in self._banks():
            self._count_starts(group, bank)
            if not as_bound:
                self._space(group, bank)

    def timetable(self, values: Floats) -> Timetable:
        """A layer that starts in a period runs at its end, and one that stops runs at its beginning."""
        brief, groups, lengths = self.problem.brief, self.problem.model.terms.groups, np.diff(self.marks)
        running = np.rint(values[self.shares[: len(groups)]] * lengths)
        is_on = values[self.states[:, :-1]] > 0.5
        period = np.repeat(np.arange(len(lengths)), lengths)
        into = np.arange(brief.minutes) - self.marks[period]
        layers = np.where(is_on[:, period], into, lengths[period] - 1 - into) < running[:, period]
        return np.array([layers[groups == group].sum(axis=0) for group in range(len(brief.groups))], np.int8)

    def solve(self, seconds: float, gap: float, nodes: int, seed: int = 0) -> Timetable | None:
        options = {"random_seed": seed, "mip_max_nodes": nodes, "mip_allow_restart": False}
        layers, count = self.starts.shape
        a_day = math.ceil(count * min(DAY / self.problem.brief.edges[-1], 1.0))
        stride = min(a_day, max(_WINDOW // layers, 6))
        if count <= max(1.5 * stride, min(a_day, _WIDEST_WINDOW // layers)):
            solution = self.programme.settle(seconds, mip_rel_gap=gap, **options)
            return self.timetable(solution.values) if solution else None
        ahead = math.ceil(min(a_day, 4 * stride) / 2)
        return self._solve_in_windows(seconds, stride, ahead, options | {"mip_rel_gap": 0.7 * gap})

    def _solve_in_windows(
        self, seconds: float, stride: int, ahead: int, options: dict[str, Any]
    ) -> Timetable | None:
        """Each window settles `stride` periods, and sees `ahead` more in fractions.

        What went before is fixed, and the tanks end as in the relaxation. So a window is a small programme of
        its own, and the time grows no faster than the duration.
        """
        programme, deadline, count = self.programme, time.monotonic() + seconds, len(self._periods)
        if not (relaxed := programme.solve(seconds, relaxed=True)):
            return None
        values, period, is_state = relaxed.values.copy(), programme.period, programme.whole.copy()
        programme.low[self._peaks] = values[self._peaks]
        overlap, behind = math.ceil(stride / 4), math.ceil(stride / 10)
        firsts = range(0, count - overlap, stride)
        for done, first in enumerate(firsts):
            is_past = period < first - behind - 1
            is_fixed = is_past | (is_state & (period < first - 1))
            values[is_fixed & is_state] = np.rint(values[is_fixed & is_state])
            programme.low[is_fixed] = programme.high[is_fixed] = values[is_fixed]
            programme.whole = is_state & (period < first + stride + overlap)
            last = min(first + stride + overlap + ahead, count) - 1
            ends = self._corridor[:, last]
            corridor = programme.sides[:, ends]
            if last < count - 1:
                programme.sides[:, ends] = relaxed.values[self.gained[:, last + 1]]
            window = programme.part(kept := ~is_past & ~(period > last))
            programme.sides[:, ends] = corridor
            if found := window.settle((deadline - time.monotonic()) / (len(firsts) - done), **options):
                values[kept] = found.values
        return self.timetable(values)

    def _summed(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.marks[:-1], axis=-1)

    def _banks(self) -> Iterator[tuple[Group, Ints]]:
        """The layers that share their starts: all of a group that takes turns, and otherwise each alone."""
        for index, group in enumerate(self.problem.brief.groups):
            layers = np.flatnonzero(self.problem.model.terms.groups == index)
            for bank in [layers] if group.pump.rotate else layers[:, None]:
                yield group, bank

    def _switch(self) -> None:
        require, terms, shape = self.programme.require, self.problem.model.terms, self.starts.shape
        before, after, shares = self.states[:, :-1], self.states[:, 1:], self.shares[: shape[0]]
        require(shape, (after, 1), (before, -1), (self.starts, -1), (self.stops, 1), low=0, high=0)
        require(shape, (shares, 1), (before, -1), (self.starts, -1), high=0)
        require(shape, (shares, 1), (before, -1), (self.stops, 1), low=0)
        if not self.as_bound:
            require(shape, (self.starts, 1), (before, 1), high=1)
            require(shape, (self.stops, 1), (before, -1), high=0)
        upper = np.flatnonzero(terms.ranks > 1)
        for each in (self.states, shares):
            require(each[upper].shape, (each[upper], 1), (each[upper - 1], -1), high=0)
        both, (one, other) = self.shares[shape[0] :], shares[terms.pairs.T]
        require(both.shape, (both, 1), (one, -1), (other, -1), low=-1)
        for each in (one, other):
            require(both.shape, (both, 1), (each, -1), high=0)

    def _store(self) -> None:
        """The tanks, counted from their first volumes. Their limits may be broken, at a price."""
        programme, model, brief = self.programme, self.problem.model, self.problem.brief
        shape = len(model.initial), len(self.marks) - 1
        brims = np.array(
            [tank.capacity if name in brief.brimming else np.inf for name, tank in brief.site.tanks.items()]
        )
        brims -= model.initial
        edges = shape[0], shape[1] + 1
        self.gained = programme.variables(edges, low=-np.inf, high=brims[:, None], period=self._edges)
        programme.low[self.gained[:, 0]] = programme.high[self.gained[:, 0]] = 0.0
        before, after = self.gained[:, :-1], self.gained[:, 1:]
        can_shut = np.where(brims < np.inf, np.inf, 0.0)[:, None]
        held_back = programme.variables(shape, high=can_shut, period=self._periods)
        feedback = model.feedback.T[:, :, None] * np.diff(self.marks) / 2
        drift = self._summed(model.drift)
        pumped = model.effect[:, :, None] * self._summed(model.flow)[:, None]
        gains: list[Term] = [(self.shares[:, None], -pumped), (held_back, 1)]
        gains += [(before[:, None], -feedback), (after[:, None], -feedback)]
        programme.require(shape, (after, 1), (before, -1), *gains, low=drift, high=drift)
        price = self.problem.water_penalty
        self.breaches = under, over = programme.variables((2, *shape), cost=price, period=self._periods)
        low, high = self.problem.limits.corridor[:, :, self.marks[1:]] - model.initial[:, None]
        self._corridor = programme.require(shape, (after, 1), (under, 1), (over, -1), low=low, high=high)
        if not self.as_bound:
            self._keep_clear(low, high)

    def _keep_clear(self, low: Floats, high: Floats) -> None:
        """A switch bends a volume between the edges, unseen. So it costs a little to come near a limit,
        except at a break, where that is what pays."""
        problem, lengths = self.problem, np.diff(self.marks)
        inner = np.flatnonzero(~np.isin(self.marks[1:], problem.breaks))
        bend = np.abs(problem.model.lift).sum(axis=0)[:, None] * lengths[inner] / 4
        margin = np.minimum(bend, (high - low)[:, inner] / 4)
        price = (
            _CAUTION * sum(problem.start_weights) / max(np.abs(problem.model.lift).max(axis=1).sum(), 1e-9)
        )
        near_low, near_high = self.programme.variables((2, *margin.shape), cost=price, period=inner)
        terms = (self.gained[:, inner + 1], 1), (near_low, 1), (near_high, -1)
        self.programme.require(margin.shape, *terms, low=low[:, inner] + margin, high=high[:, inner] - margin)

    def _press(self) -> None:
        """Pressure at both edges of each period."""
        if not (pressure := self.problem.model.pressure):
            return
        base = self._summed(pressure.base) / np.diff(self.marks)
        lack = self.programme.variables(
            len(base), cost=self.problem.pressure_penalty / 4, period=self._periods
        )
        for edges in (np.s_[:, :-1], np.s_[:, 1:]):
            pumps, tanks = (
                (self.states[edges], pressure.by_layer[:, None]),
                (self.gained[edges], pressure.by_volume[:, None]),
            )
            self.programme.require(len(base), pumps, tanks, (lack, -1), high=-base)

    def _meter(self) -> None:
        programme, brief, model = self.programme, self.problem.brief, self.problem.model
        energy = self._summed(model.energy) * model.draws.sum(axis=1, keepdims=True)
        base = self._summed(model.base_energy.sum(axis=0))
        hours = np.diff(brief.edges[self.marks]) / HOUR
        for peak in brief.peaks:
            highest = programme.variables(1, cost=peak.price)
            self._peaks += highest.tolist()
            if peak.is_averaged:
                firsts, ends = np.searchsorted(self.marks, peak.windows).T
                inside = firsts + np.arange((ends - firsts).max())[:, None]
                counts, inside = inside < ends, np.minimum(inside, ends - 1)
                span, drawn = (hours[inside] * counts).sum(axis=0), energy[:, inside] * counts
                others = (base[inside] * counts).sum(axis=0)
                programme.require(len(span), (highest, span), (self.shares[:, inside], -drawn), low=others)
                continue
            counted = np.isin(self.marks[:-1], peak.windows[:, 0])
            power, others = (energy / hours)[:, counted], (base / hours)[counted]
            for running in [self.shares] if self.as_bound else [self.states[:, :-1], self.states[:, 1:]]:
                term = running[:, counted], -power[: len(running)]
                programme.require(len(others), (highest, 1), term, low=others)

    def _count_starts(self, group: Group, bank: Ints) -> None:
        if not group.max_starts:
            return
        programme, first, last = self.programme, self.states[bank, :1], self.states[bank, -1:]
        # Whether the unit that ends a rota is the one that began it is left to chance.
        joined = programme.variables(first.shape, high=float(self.as_bound or len(bank) == 1), period=-1)
        programme.require(1, (joined, 1), (first, -1), high=0)
        programme.require(1, (joined, 1), (last, -1), high=0)
        if len(bank) == 1 and not self.as_bound:
            self._end_as_it_seems(bank)
        for start, end in np.searchsorted(self.marks, self.problem.brief.days):
            terms: list[Term] = [(self.starts[bank, start:end].reshape(-1, 1), 1)]
            if start == 0:
                terms += [(first, 1), (joined, -1)]
            programme.require(1, *terms, high=group.max_starts * len(bank))
            # A start at the very end of a day would count for the next.
            length = self.marks[end] - self.marks[end - 1]
            programme.require(
                len(bank), (self.shares[bank, end - 1], length), (self.starts[bank, end - 1], -1), low=0
            )

    def _end_as_it_seems(self, bank: Ints) -> None:
        """A layer that is on at the start runs for a minute at least, or its last run would not join it."""
        length = self.marks[1]
        self.programme.require(1, (self.shares[bank, 0], length), (self.states[bank, 0], -1), low=0)

    def _space(self, group: Group, bank: Ints) -> None:
        """Least run and rest times, as if each switch fell in the middle of its period."""
        require, pump, end = self.programme.require, group.pump, self.problem.brief.edges[-1]
        seconds = self.problem.brief.edges[self.marks]
        middles, after = (seconds[1:] + seconds[:-1]) / 2, self.states[bank, 1:]
        count = len(middles)
        for least, switches, sign in ((pump.min_run, self.starts, -1), (pump.min_rest, self.stops, 1)):
            if not least:
                continue
            reach = min(math.ceil(least / (np.diff(seconds)[1:-1].min(initial=end) or MINUTE)) + 1, count)
            earlier = np.arange(count) - np.arange(reach)[:, None]
            is_recent = (middles - middles[earlier]) % end < least
            if sign < 0 or len(bank) > 1:
                is_recent &= earlier >= 0
            terms: list[Term] = [(switches[bank][:, earlier], is_recent), (after, sign)]
            if sign < 0:
                terms.append((self.states[bank, :1], middles < least))
            require(count, *terms, high=len(bank) * (sign > 0))
        self.programme.high[self.starts[bank][:, middles > end - pump.min_run]] = 0.0
