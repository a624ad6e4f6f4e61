"""A linear programme assembled from NumPy arrays and handed to HiGHS."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lotwise.domain import Floats, Ints

INF = np.inf
_INTERIOR_FROM = 15_000  # rows; above, the interior point method beats all but a very warm simplex


@dataclass(frozen=True)
class Solution:
    objective: float
    values: Floats
    basis: Any


class Program:
    def __init__(self) -> None:
        self.constant = 0.0
        self.column_count = self.row_count = 0
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []
        self._shifts: list[tuple[Ints, Floats]] = []

    def columns(self, count: int, cost: ArrayLike = 0, low: ArrayLike = 0, high: ArrayLike = INF) -> Ints:
        block = np.empty((3, count))
        block[0], block[1], block[2] = cost, low, high
        self._columns.append(block)
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def rows(self, count: int, low: ArrayLike = -INF, high: ArrayLike = INF) -> Ints:
        block = np.empty((2, count))
        block[0], block[1] = low, high
        self._rows.append(block)
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add to the matrix; the arguments are broadcast, and entries in one place add up."""
        block = np.empty((3, *np.broadcast(rows, columns, values).shape))
        block[0], block[1], block[2] = rows, columns, values
        self._entries.append(block.reshape(3, -1))

    def charge(self, columns: Ints, cost: Floats) -> None:
        self._shifts.append((columns, cost))

    def load(self, integer: Ints | None = None) -> highspy.Highs:
        cost, low, high = np.concatenate(self._columns, axis=1)
        for columns, extra in self._shifts:
            cost += np.bincount(columns, extra, self.column_count)
        row_low, row_high = np.concatenate(self._rows, axis=1)
        rows, entry_columns, values = np.concatenate(self._entries, axis=1)
        places, where = np.unique((entry_columns * self.row_count + rows).astype(np.int64), return_inverse=True)
        values = np.bincount(where, values).astype(float)
        places, values = places[abs(values) > 1e-11], values[abs(values) > 1e-11]
        starts = np.searchsorted(places, np.arange(self.column_count) * self.row_count).astype(np.int32)
        kinds = np.zeros(self.column_count, dtype=np.int32)
        if integer is not None:
            kinds[integer] = 1
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("threads", 1)
        highs.passModel(
            self.column_count, self.row_count, len(values), 1, 1, self.constant, cost, low, high, row_low, row_high,
            starts, (places % self.row_count).astype(np.int32), values, kinds,
        )  # fmt: skip
        return highs

    def solve(self, seconds: float, basis: Any = None, *, is_near: bool = False) -> Solution | None:
        """`is_near` says that the optimum should be few pivots from `basis`."""
        highs = self.load()
        if self.row_count > _INTERIOR_FROM and (basis is None or not is_near):
            highs.setOptionValue("solver", "ipm")
            return run(highs, seconds)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: steepest edge is slow to start warm
        if basis is not None:
            highs.setBasis(basis)  # refused, harmlessly, if the shape has changed
        return run(highs, seconds)


def run(highs: highspy.Highs, seconds: float) -> Solution | None:
    """The optimum of an LP, or the best solution of a MIP; None if there is none in time."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.01))
    highs.run()
    info = highs.getInfo()
    has_incumbent = info.mip_node_count >= 0 and info.primal_solution_status == 2
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal and not has_incumbent:
        return None
    found = highs.getSolution()
    return Solution(info.objective_function_value, np.array(found.col_value), highs.getBasis())
