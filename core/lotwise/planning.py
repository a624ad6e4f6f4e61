"""From a problem to a checked result: sample, solve, calibrate, measure."""

from collections.abc import Callable

import numpy as np

from lotwise.domain import Instance, Plan, Problem, Progress, Result, Scenarios, Settings, split_own_demand
from lotwise.solvers.monitor import Monitor


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
    spent: float = 0.0,
) -> Result:
    """Lot-for-lot on the worst scenario."""
    settings, problem = settings or Settings(), split_own_demand(problem)
    noise = np.random.default_rng(0).standard_normal((50, *problem.shape))
    sample = np.maximum(0, problem.mean + np.nan_to_num(problem.std) * noise)
    instance = Instance(problem, settings, problem.scenarios or Scenarios.equally_likely(sample))
    lot = np.zeros(problem.shape)
    for level in range(problem.levels.max() + 1):
        need = np.maximum(instance.scenarios.demand.cumsum(-1).max(0), problem.mean.cumsum(-1))
        need = need + (problem.bom.usage(lot) - problem.receipts).cumsum(-1) - problem.opening_stock[:, None]
        for j in np.flatnonzero(problem.levels == level):
            total = np.maximum.accumulate(np.maximum(need[j], 0))[problem.lead_time[j] :]
            lot[j, : len(total)] = np.diff(total, prepend=0)
    monitor = Monitor(instance, settings.time_limit)
    monitor.offer(Plan.static(lot))
    return Result(
        problem=problem, settings=settings, scenarios=instance.scenarios, method="hybrid", seconds=monitor.elapsed(),
        status="feasible" if monitor.plan else "no_plan_found", plan=monitor.plan, evaluation=monitor.evaluation,
        notices=problem.notices,
    )  # fmt: skip
