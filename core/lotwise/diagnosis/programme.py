"""A linear programme that is built from arrays, and solved again for other objectives and other elastic columns."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lotwise.domain import Bools, Floats, Ints

Values = Floats | float

_SIMPLEX_UP_TO = 3000  # rows; above, the interior-point method is several times faster


@dataclass(frozen=True)
class Solution:
    """Arrays are in the builder's own units. With no `value` and not `is_infeasible`, nothing is known."""

    value: float | None = None
    is_infeasible: bool = False
    columns: Floats = field(default_factory=lambda: np.zeros(0))
    is_binding: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))  # [row]: it has a price


class Programme:
    """Every column and row states its typical size, which is divided out: real data is badly scaled."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []  # each [(upper, size, is_elastic), column]
        self._rows: list[Floats] = []  # each [(lower, upper, size), row]
        self._entries: list[Floats] = []  # each [(row, column, value), entry]

    def columns(self, size: Values, upper: Values = np.inf, *, elastic: bool = False) -> Ints:
        """Columns from 0 to `upper`. Elastic ones stay at 0 in every solve that does not name them."""
        return self._append(self._columns, upper, size, elastic)

    def rows(self, size: Values, lower: Values = -np.inf, upper: Values = np.inf) -> Ints:
        return self._append(self._rows, lower, upper, size)

    def add(self, rows: Ints, columns: Ints, values: Values = 1.0) -> None:
        """The three are broadcast. A row and a column may meet only once."""
        self._entries.append(np.stack(np.broadcast_arrays(rows, columns, values)).reshape(3, -1))

    @staticmethod
    def _append(blocks: list[Floats], *attributes: Any) -> Ints:
        table = np.stack(np.broadcast_arrays(*attributes)).astype(float)
        first = sum(block.shape[1] for block in blocks)
        blocks.append(table.reshape(3, -1))
        return first + np.arange(table[0].size).reshape(table.shape[1:])

    @cached_property
    def _column_table(self) -> Floats:
        return np.concatenate(self._columns, axis=1)

    @cached_property
    def _highs(self) -> Any:
        import highspy

        upper, size, _ = self._column_table
        row_lower, row_upper, row_size = np.concatenate(self._rows, axis=1)
        entries = np.concatenate(self._entries, axis=1)
        entries = entries[:, entries[2] != 0]
        entries = entries[:, entries[0].argsort(kind="stable")]
        row, column = entries[:2].astype(np.int32)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("small_matrix_value", 1e-12)
        if len(row_size) > _SIMPLEX_UP_TO:
            highs.setOptionValue("solver", "ipx")
        starts = np.searchsorted(row, np.arange(len(row_size))).astype(np.int32)
        values = entries[2] * size[column] / row_size[row]
        highs.addVars(len(size), np.zeros(len(size)), upper / size)
        highs.addRows(len(row_size), row_lower / row_size, row_upper / row_size, len(row), starts, column, values)
        return highs

    def minimise(self, costs: Iterable[tuple[Ints, Values]], deadline: float, free: Iterable[Ints] = ()) -> Solution:
        """`costs` pairs columns with their cost, never negative, per typical size. `free` opens more elastic ones."""
        import highspy

        if time.monotonic() >= deadline:
            return Solution()
        highs, (upper, size, is_elastic) = self._highs, self._column_table
        cost, is_shut = np.zeros(len(size)), is_elastic > 0
        for columns, values in [*((columns, 0.0) for columns in free), *costs]:
            cost[columns], is_shut[columns] = values, False
        every = np.arange(len(size), dtype=np.int32)
        highs.changeColsCost(len(size), every, cost)
        highs.changeColsBounds(len(size), every, np.zeros(len(size)), np.where(is_shut, 0, upper / size))
        highs.clearSolver()  # presolve, which an old basis would skip, gains more than that basis
        highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, deadline - time.monotonic()))
        highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return Solution(is_infeasible=status == highspy.HighsModelStatus.kInfeasible)
        found = highs.getSolution()
        is_binding = abs(np.array(found.row_dual)) > 1e-7
        return Solution(highs.getObjectiveValue(), False, np.array(found.col_value) * size, is_binding)
