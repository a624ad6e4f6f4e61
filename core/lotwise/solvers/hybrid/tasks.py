"""The hybrid's units of work. Each is a function of its arguments alone, so it runs the same anywhere."""

import time
from collections.abc import Callable

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.solvers import bound
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid.effort import Effort
from lotwise.solvers.hybrid.search import Found, search_with
from lotwise.solvers.lots.benders import BendersRun, exact_lots
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.monitor import Monitor

__all__ = ["Stop", "benders", "compile_kernels", "mip", "raise_bound", "search", "search_with"]

Stop = Callable[[], bool] | None


def search(instance: Instance, start: Plan, effort: Effort, seed: int, until: float, stop: Stop) -> Found:
    """`until` is wall-clock time, since a task may wait for a worker that is still starting."""
    return search_with(LotData(instance), start, effort, seed, Clock(until - time.time(), stop))


def mip(instance: Instance, plan: Plan | None, until: float, stop: Stop) -> tuple[Plan | None, float | None, bool]:
    """The exact model's best plan, its bound, and whether it proved that there is no plan."""
    from lotwise.solvers import exact

    monitor = Monitor(instance, until - time.time(), stop_requested=stop)
    if plan is not None:
        monitor.offer(plan)
    exact.run(instance, monitor)
    return monitor.plan, monitor.lower_bound, monitor.proved_infeasible


def raise_bound(instance: Instance, plan: Plan, before: bound.Proof | None, until: float, stop: Stop) -> bound.Proof:
    return bound.raise_bound(instance, plan, before, Clock(until - time.time(), stop))


def benders(instance: Instance, plan: Plan, until: float, stop: Stop) -> BendersRun:
    return exact_lots(LotData(instance), plan, Clock(until - time.time(), stop))


def compile_kernels() -> None:
    """Fill Numba's cache by planning a toy case. It takes some seconds, once for each installation."""
    from lotwise.domain import Settings
    from lotwise.generator import generate_case
    from lotwise.solvers.lots.greedy import lot_for_lot

    problem, _ = generate_case(3, 3, scenarios=2)
    assert problem.scenarios is not None
    instance = Instance(problem, Settings(), problem.scenarios)
    plan = lot_for_lot(LotData(instance))
    search(instance, plan, Effort(moves=1), 0, np.inf, None)
    bound.compile_bound(instance, plan)
