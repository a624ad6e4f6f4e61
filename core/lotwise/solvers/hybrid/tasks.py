"""The tasks that the coordinator gives to workers. Each depends on its arguments alone, so it can run anywhere.

`until` is a deadline in wall-clock time, since a task may have to wait for a worker that is still starting.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.solvers import bound
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.families.pool import Member, Pool
from lotwise.solvers.hybrid.parameters import SearchParameters
from lotwise.solvers.hybrid.search import SearchResult, search_with
from lotwise.solvers.lots.benders import BendersRun, exact_lots
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import LotSizer, SizedPlan
from lotwise.solvers.monitor import Monitor

Stop = Callable[[], bool] | None


def search(
    instance: Instance, start: Plan, params: SearchParameters, seed: int, until: float, stop: Stop
) -> SearchResult:
    """One search from the plan `start`."""
    return search_with(LotData(instance), start, params, seed, Clock(until - time.time(), stop))


def breed(
    instance: Instance, start: Plan, pool: Pool, progress: float, seconds: float, seed: int, until: float, stop: Stop
) -> tuple[list[Member], SizedPlan | None]:
    """One turn of the search over family setups."""
    from lotwise.solvers.hybrid.families import breeding

    return breeding.breed(LotData(instance), start, pool, progress, seconds, seed, Clock(until - time.time(), stop))


def try_limits(instance: Instance, plan: Plan, seconds: float, until: float, stop: Stop) -> float:
    """The share of this static plan's cost that limits would take off in the time there is, by a few blocks.

    inf if they cannot tell.
    """
    clock = Clock(until - time.time(), stop)
    tuned = LotSizer(LotData(instance), plan, clock).tune_limits(tuning.STEPS, tuning.FIRST_RADIUS, seconds)
    if tuned is None or not tuned.sized.cost:
        return math.inf
    such_trials = max(tuning.LIMITS_SHARE * clock.left() / clock.elapsed(), 1)
    return min(tuned.likely_gain, such_trials * tuned.gain) / tuned.sized.cost


def mip(instance: Instance, plan: Plan | None, until: float, stop: Stop) -> tuple[Plan | None, float | None, bool]:
    """The exact model's best plan, its bound, and whether it proved that there is no plan."""
    from lotwise.solvers import exact

    monitor = Monitor(instance, until - time.time(), stop_requested=stop)
    if plan is not None:
        monitor.offer(plan)
    exact.run(instance, monitor)
    return monitor.plan, monitor.lower_bound, monitor.proved_infeasible


def raise_bound(
    instance: Instance, plan: Plan, before: bound.BoundProgress | None, until: float, stop: Stop
) -> bound.BoundProgress:
    """One more turn of the Lagrangian bound."""
    return bound.raise_bound(instance, plan, before, Clock(until - time.time(), stop))


def benders(instance: Instance, plan: Plan, until: float, stop: Stop) -> BendersRun:
    """Optimal lots for the setups and limits of `plan`."""
    return exact_lots(LotData(instance), plan, Clock(until - time.time(), stop))


def compile_kernels() -> None:
    """Fill Numba's cache by planning a toy case. It takes some seconds, once for each installation."""
    from lotwise.domain import Settings
    from lotwise.generator import generate_case
    from lotwise.solvers.lots.construction import lot_for_lot

    problem, _ = generate_case(3, 3, scenarios=2)
    assert problem.scenarios is not None
    instance = Instance(problem, Settings(), problem.scenarios)
    plan = lot_for_lot(LotData(instance))
    search(instance, plan, SearchParameters(moves=1), 0, np.inf, None)
    bound.compile_bound(instance, plan)
