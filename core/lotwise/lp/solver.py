"""Solves a `Program` with HiGHS, and checks every status that HiGHS returns.

HiGHS fixes its number of threads at a thread's first solve, so its task scheduler is reset before and after each of
ours, which use one.
"""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import highspy
import numpy as np
from scipy.sparse import csr_array

from lotwise.domain import Floats, Ints
from lotwise.lp.program import INF, Program

Basis = Any  # opaque: pass it to a later solver of the same shape

# "feasible": a MIP stopped with a solution that is not proved optimal. "unknown": a solve stopped with nothing.
Outcome = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
_thread = threading.local()
_log = logging.getLogger(__name__)

Amounts = Floats | float
Option = bool | int | float | str
_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Option] = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
_STOPPED = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit, _Status.kInterrupt)
_TROUBLE = (_Status.kUnknown, _Status.kSolveError, _Status.kPresolveError, _Status.kPostsolveError, _Status.kNotset)


@dataclass(frozen=True)
class Solution:
    """The result of a solve, which is true if it has `values`. Only "infeasible" proves that there are none."""

    outcome: Outcome
    objective: float = math.inf
    bound: float = -math.inf  # on the optimum
    values: Floats = field(default_factory=lambda: np.zeros(0))
    basis: Basis = None  # of an LP

    def __bool__(self) -> bool:
        return self.outcome in ("optimal", "feasible")


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """Reset HiGHS's task scheduler before and after a solve, so that the calling program can use HiGHS too.

    HiGHS keeps one scheduler for each thread, sized by the first solve there, and refuses any later solve that asks for
    another number of threads.
    """
    if getattr(_thread, "is_solving", False):  # within a callback, the outer solve still needs its scheduler
        yield
        return
    highspy.Highs.resetGlobalScheduler(True)
    _thread.is_solving = True
    try:
        yield
    finally:
        _thread.is_solving = False
        highspy.Highs.resetGlobalScheduler(True)


class HighsError(RuntimeError):
    """HiGHS refused a call, which is a fault of ours."""


class Solver:
    """HiGHS with one program loaded. It may be changed and solved again, from its last basis. `options` are HiGHS's."""

    def __init__(self, program: Program, **options: Option) -> None:
        rows, columns = program.matrix.shape
        self._is_mip = bool(program.is_integer.any())
        self._size = np.where(program.is_integer, 1.0, 1.0 if program.column_size is None else program.column_size)
        self._row_size = np.ones(rows) if program.row_size is None else program.row_size
        self._highs: Any = highspy.Highs()  # its annotations lack some methods, and refuse our array types
        self.set(**_OPTIONS | options)
        size, row_size = self._size, self._row_size
        starts, index, values = self._scaled(program.matrix, row_size)
        self._call(
            "passModel", columns, rows, len(values), int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize), program.offset, program.cost * size, program.lower / size,
            program.upper / size, program.row_lower / row_size, program.row_upper / row_size, starts, index, values,
            program.is_integer.astype(np.int32),
        )  # fmt: skip

    def set(self, **options: Option) -> None:
        for name, value in options.items():
            self._call("setOptionValue", name, value)

    def set_costs(self, columns: Ints, cost: Amounts) -> None:
        self._call("changeColsCost", columns.size, _indices(columns), (cost * self._size[columns]).ravel())

    def set_bounds(self, columns: Ints, low: Amounts, high: Amounts) -> None:
        size = self._size[columns]
        self._call("changeColsBounds", columns.size, _indices(columns), (low / size).ravel(), (high / size).ravel())

    def add_rows(self, matrix: csr_array, low: Amounts = -INF, high: Amounts = INF, size: Amounts = 1) -> None:
        row_size = np.ones(matrix.shape[0]) * size
        starts, index, values = self._scaled(matrix, row_size)
        self._call("addRows", len(row_size), low / row_size, high / row_size, len(values), starts, index, values)
        self._row_size = np.append(self._row_size, row_size)

    def start_from(self, values: Floats, columns: Ints | None = None) -> None:
        """A MIP's first solution. Given `columns` alone, HiGHS tries to complete it."""
        columns = np.arange(len(values)) if columns is None else columns
        self._call("setSolution", columns.size, _indices(columns), (values / self._size[columns]).ravel())

    def use_basis(self, basis: Basis) -> bool:
        """False if the basis is of another shape; the solve then starts cold."""
        return basis is not None and self._highs.setBasis(basis) != highspy.HighsStatus.kError

    def forget_basis(self) -> None:
        self._call("clearSolver")

    def watch(self, on_solution: Callable[[Floats, float], None], should_stop: Callable[[float], bool]) -> None:
        """During a MIP, pass on each better solution with the bound so far, and ask now and then whether to stop."""
        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(event.data_out.mip_solution * self._size, event.data_out.mip_dual_bound)
        )
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop(event.data_out.mip_dual_bound)))

    def solve(self, seconds: float = INF) -> Solution:
        """Solve within `seconds`. A time-out or numerical trouble is an outcome; a misuse raises `HighsError`."""
        highs = self._highs
        # An LP's clock runs on from solve to solve, while a MIP's starts afresh.
        self.set(time_limit=max(seconds, 0.0) + (0.0 if self._is_mip else highs.getRunTime()))
        with _own_scheduler():
            highs.run()  # its status says no more than the model's
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kModelEmpty:
            return Solution("optimal", offset := self._call("getObjectiveOffset")[1], offset)
        if status == _Status.kInfeasible:
            return Solution("infeasible", bound=math.inf)
        if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            return Solution("unbounded" if status == _Status.kUnbounded else "unknown")
        if status in _TROUBLE or status == _Status.kMemoryLimit:
            report = _log.info if status == _Status.kUnknown else _log.warning  # unknown: short of its tolerances
            report("HiGHS gave up on %d rows and %d columns: %s", len(self._row_size), len(self._size), status.name)
            return Solution("unknown")
        if status != _Status.kOptimal and status not in _STOPPED:
            raise HighsError(f"HiGHS could not solve: {status.name}")
        objective, is_optimal = info.objective_function_value, status == _Status.kOptimal
        bound = info.mip_dual_bound if self._is_mip else objective if is_optimal else -math.inf
        if not is_optimal and not (self._is_mip and info.primal_solution_status == highspy.kSolutionStatusFeasible):
            return Solution("unknown", bound=bound)
        values, basis = highs.getSolution().col_value * self._size, None if self._is_mip else highs.getBasis()
        return Solution("optimal" if is_optimal else "feasible", objective, bound, values, basis)

    def row_duals(self) -> Floats:
        """After an LP: the rise in the objective for each unit by which a row's limit rises."""
        return self._highs.getSolution().row_dual / self._row_size

    def reduced_costs(self) -> Floats:
        return self._highs.getSolution().col_dual / self._size

    def dual_ray(self) -> Floats | None:
        """After an infeasible LP: weights with which its rows add up to a contradiction, if HiGHS has them."""
        with _own_scheduler():  # it may solve again to find them
            status, has_ray, ray = self._highs.getDualRay()
        return ray / self._row_size if has_ray and status != highspy.HighsStatus.kError else None

    def _scaled(self, matrix: csr_array, row_size: Floats) -> tuple[Ints, Ints, Floats]:
        values = matrix.data * self._size[matrix.indices] / np.repeat(row_size, np.diff(matrix.indptr))
        if not np.isfinite(values).all():  # HiGHS would take a NaN
            raise HighsError("The matrix has an entry that is not a number")
        return _indices(matrix.indptr[:-1]), _indices(matrix.indices), values

    def _call(self, method: str, *arguments: Any) -> Any:
        answer = getattr(self._highs, method)(*arguments)
        if (answer[0] if isinstance(answer, tuple) else answer) == highspy.HighsStatus.kError:
            raise HighsError(f"HiGHS refused {method}{arguments if method == 'setOptionValue' else ''}")
        return answer


def _indices(array: Ints) -> Ints:
    return np.ravel(array).astype(np.int32)
