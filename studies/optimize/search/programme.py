"""A mixed-integer programme, written an array at a time and solved by HiGHS."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import Ints

Term = tuple[Ints, ArrayLike]

#: Our programmes are small and are given few nodes. The work that is switched off pays only in a long search.
_OPTIONS = {
    "output_flag": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
#: Rounding that ends within this share of the relaxation leaves too little for a search to gain.
_ROUNDING_GAP = 0.004


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    objective: float


class Programme:
    """Minimises. Its arrays may be changed between solves."""

    def __init__(self) -> None:
        #: For each variable. Its `period` orders it in time, and is NaN for one that holds throughout.
        self.low, self.high, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self.whole: NDArray[np.bool_] = np.empty(0, dtype=bool)
        self.period = np.empty(0)
        #: The least and the most of each row.
        self.sides = np.empty((2, 0))
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def variables(
        self,
        shape: int | tuple[int, ...],
        *,
        low: ArrayLike = 0.0,
        high: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        whole: bool = False,
        period: ArrayLike = np.nan,
    ) -> Ints:
        """The places of new variables, in an array of that shape."""
        fresh = np.empty(shape)
        places = len(self.low) + np.arange(fresh.size).reshape(fresh.shape)
        for name, values in (("low", low), ("high", high), ("cost", cost), ("period", period)):
            fresh[...] = values
            setattr(self, name, np.append(getattr(self, name), fresh))
        self.whole = np.append(self.whole, np.full(fresh.size, whole))
        return places

    def require(
        self, rows: int | tuple[int, ...], *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> Ints:
        """The places of new rows. A term is variables and factors; axes before the rows' are summed."""
        sides = np.empty((2, *np.atleast_1d(rows)))
        sides[0], sides[1] = low, high
        places: Ints = self.sides.shape[1] + np.arange(sides[0].size).reshape(sides[0].shape)
        for variables, factors in terms:
            row, column, factor = np.broadcast_arrays(places, variables, np.asarray(factors, dtype=float))
            real = np.abs(factor) > 1e-9
            self._entries.append((row[real], column[real], factor[real]))
        self.sides = np.hstack([self.sides, sides.reshape(2, -1)])
        return places

    def part(self, kept: NDArray[np.bool_]) -> Programme:
        """The programme in some of the variables. A row counts each other one at its most lenient bound."""
        rows, columns, factors = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        is_kept, count = kept[columns], self.sides.shape[1]
        others = factors[~is_kept] * np.array([self.low, self.high])[:, columns[~is_kept]]
        least, most = (np.bincount(rows[~is_kept], each, count) for each in np.sort(others, axis=0))
        used, places = np.unique(rows[is_kept], return_inverse=True)
        part = Programme()
        part.low, part.high, part.cost = self.low[kept], self.high[kept], self.cost[kept]
        part.whole, part.period = self.whole[kept], self.period[kept]
        part.sides = (self.sides - np.array([most, least]))[:, used]
        part._entries = [(places, np.cumsum(kept)[columns[is_kept]] - 1, factors[is_kept])]
        return part

    def solve(self, seconds: float, *, relaxed: bool = False, **options: Any) -> Solution | None:
        """The best solution found in that time, if any. `relaxed` lets whole numbers be fractions."""
        solver = self._run(seconds, relaxed, options)
        info = solver.getInfo()
        if info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
            return None
        return Solution(np.array(solver.getSolution().col_value), info.objective_function_value)

    def settle(self, seconds: float, **options: Any) -> Solution | None:
        """A good solution: by rounding if that will do, and otherwise by a search."""
        deadline = time.monotonic() + seconds
        return self._rounded(seconds / 2) or self.solve(deadline - time.monotonic(), **options)

    def _rounded(self, seconds: float) -> Solution | None:
        """Round the fractions of the relaxation one at a time, the earliest first, each the cheaper way.

        That is many times quicker than a search. It gives up once it has lost too much.
        """
        solver = self._run(seconds, True, {})
        order = np.flatnonzero(self.whole)
        order = order[np.argsort(self.period[order], kind="stable")]

        def objective() -> float:
            is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
            return float(solver.getObjectiveValue()) if is_solved else math.inf

        def fixed_at(place: int, value: float) -> float:
            solver.changeColBounds(place, value, value)
            solver.run()
            return objective()

        now = objective()
        worst = now + _ROUNDING_GAP * abs(now)
        while now <= worst < math.inf:
            values = np.array(solver.getSolution().col_value)
            is_split = np.abs(values[order] - np.rint(values[order])) > 1e-6
            if not is_split.any():
                return Solution(values, now)
            place = int(order[is_split.argmax()])
            nearer = round(values[place])
            before, now = now, fixed_at(place, nearer)
            if now > before + 1e-9 * abs(before):
                other = fixed_at(place, 1 - nearer)
                now = other if other < now else fixed_at(place, nearer)
        return None

    def bound(self, seconds: float, *, relaxed: bool) -> float:
        """What no solution can be below, as far as that time proves. It is infinite if there is none."""
        solver = self._run(seconds, relaxed, {"mip_rel_gap": 1e-3})
        status, info = solver.getModelStatus(), solver.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        if not relaxed:
            return float(info.mip_dual_bound) if info.valid and info.mip_node_count > 0 else -math.inf
        return (
            float(info.objective_function_value) if status == highspy.HighsModelStatus.kOptimal else -math.inf
        )

    def _run(self, seconds: float, relaxed: bool, options: dict[str, Any]) -> Any:
        solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {**_OPTIONS, "time_limit": max(seconds, 0.01), **options}.items():
            solver.setOptionValue(name, value)
        whole = (self.whole & (not relaxed)).astype(np.int32)
        starts, columns, factors = self._matrix()
        sizes = len(self.low), self.sides.shape[1], len(factors)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        bounds = self.low, self.high, *self.sides
        solver.passModel(*sizes, *form, self.cost, *bounds, starts, columns, factors, whole)
        solver.run()
        return solver

    def _matrix(self) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
        """Row by row, with the entries of one place added up."""
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        places, owners = np.unique(rows * len(self.low) + columns, return_inverse=True)
        rows, columns = np.divmod(places, len(self.low))
        starts = np.searchsorted(rows, np.arange(self.sides.shape[1]))
        return starts.astype(np.int32), columns.astype(np.int32), np.bincount(owners, factors).astype(float)
