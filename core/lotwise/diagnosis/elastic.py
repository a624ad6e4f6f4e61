"""A linear program that is solved again and again, each time with other limits allowed to give."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotwise.domain import Bools, Floats, Ints
from lotwise.lp import INF, Builder, Program, Solver
from lotwise.lp.program import Shape

_SIMPLEX_UP_TO = 3000  # rows; above, the interior-point method is several times faster
_LEAST_PRICE = 1e-7  # per typical size


@dataclass(frozen=True)
class Stretch:
    """With no `value` and not `is_infeasible`, nothing is known."""

    value: float | None = None
    is_infeasible: bool = False
    columns: Floats = field(default_factory=lambda: np.zeros(0))
    is_binding: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))  # [row]: it has a price


class ElasticProgram(Builder):
    def __init__(self) -> None:
        super().__init__()
        self._elastic: list[Ints] = []

    def elastic(self, shape: Shape, size: ArrayLike, high: ArrayLike = INF) -> Ints:
        """Columns that stay at 0 in every solve that does not name them."""
        self._elastic.append(self.columns(shape, high=high, size=size))
        return self._elastic[-1]

    @cached_property
    def _loaded(self) -> tuple[Program, Solver]:
        program = self.program()
        return program, Solver(program, solver="ipx" if self.row_count > _SIMPLEX_UP_TO else "choose")

    def minimise(self, costs: Iterable[tuple[Ints, Any]], deadline: float, free: Iterable[Ints] = ()) -> Stretch:
        """`costs` pairs columns with their cost, never negative, per typical size. `free` opens more elastic ones."""
        if time.monotonic() >= deadline:
            return Stretch()
        program, solver = self._loaded
        assert program.column_size is not None and program.row_size is not None
        cost, upper = np.zeros(self.column_count), program.upper.copy()
        for columns in self._elastic:
            upper[columns] = 0
        for columns, values in [*((columns, 0.0) for columns in free), *costs]:
            cost[columns], upper[columns] = values, program.upper[columns]
        every = np.arange(self.column_count)
        solver.set_costs(every, cost / program.column_size)
        solver.set_bounds(every, program.lower, upper)
        solver.forget_basis()  # presolve, which an old basis would skip, gains more than that basis
        if not (solution := solver.solve(deadline - time.monotonic())):
            return Stretch(is_infeasible=solution.outcome == "infeasible")
        return Stretch(
            solution.objective, False, solution.values, abs(solver.row_duals() * program.row_size) > _LEAST_PRICE
        )
