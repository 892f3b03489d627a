"""A mixed-integer programme, written an array at a time and solved by HiGHS."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from nivogram.model.track import Floats
from nivogram.studies.optimize.brief import Ints

Term = tuple[Ints, ArrayLike]


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    objective: float


class Programme:
    """Minimises. `low`, `high`, `cost` and `whole` have an entry for each variable, and may be changed."""

    def __init__(self) -> None:
        self.low, self.high, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self.whole: NDArray[np.bool_] = np.empty(0, dtype=bool)
        self._sides: list[Floats] = [np.empty((2, 0))]
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._rows = 0

    def variables(
        self,
        shape: int | tuple[int, ...],
        *,
        low: ArrayLike = 0.0,
        high: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        whole: bool = False,
    ) -> Ints:
        """The places of new variables, in an array of that shape."""
        fresh = np.empty(shape)
        places = len(self.low) + np.arange(fresh.size).reshape(fresh.shape)
        for name, values in (("low", low), ("high", high), ("cost", cost)):
            fresh[...] = values
            setattr(self, name, np.append(getattr(self, name), fresh))
        self.whole = np.append(self.whole, np.full(fresh.size, whole))
        return places

    def require(
        self, rows: int | tuple[int, ...], *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """An array of rows of that shape. A term is variables and factors; its leading axes are summed."""
        sides = np.empty((2, *np.atleast_1d(rows)))
        sides[0], sides[1] = low, high
        numbers = self._rows + np.arange(sides[0].size).reshape(sides[0].shape)
        for variables, factors in terms:
            row, column, factor = np.broadcast_arrays(numbers, variables, np.asarray(factors, dtype=float))
            real = np.abs(factor) > 1e-9
            self._entries.append((row[real], column[real], factor[real]))
        self._sides.append(sides.reshape(2, -1))
        self._rows += numbers.size

    def solve(self, seconds: float, *, relaxed: bool = False, **options: Any) -> Solution | None:
        """The best solution found in that time, if any. `relaxed` lets whole numbers be fractions."""
        solver = self._run(seconds, relaxed, options)
        info = solver.getInfo()
        if info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
            return None
        return Solution(np.array(solver.getSolution().col_value), info.objective_function_value)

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
        for name, value in {"output_flag": False, "time_limit": max(seconds, 0.01), **options}.items():
            solver.setOptionValue(name, value)
        whole = (self.whole & (not relaxed)).astype(np.int32)
        starts, columns, factors = self._matrix()
        sizes = len(self.low), self._rows, len(factors)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        bounds = self.low, self.high, *np.hstack(self._sides)
        solver.passModel(*sizes, *form, self.cost, *bounds, starts, columns, factors, whole)
        solver.run()
        return solver

    def _matrix(self) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
        """Row by row, with the entries of one place added up."""
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        places, owners = np.unique(rows * len(self.low) + columns, return_inverse=True)
        rows, columns = np.divmod(places, len(self.low))
        starts = np.searchsorted(rows, np.arange(self._rows))
        return starts.astype(np.int32), columns.astype(np.int32), np.bincount(owners, factors).astype(float)
