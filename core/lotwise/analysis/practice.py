"""Today's practice: lot sizing on the mean forecast, with safety stock tuned item by item to the service level.

It gets the same solver, capacity, lot rules and time as the plans that it is compared with.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.analysis.safety_stock import FACTORS, SafetyStock
from lotwise.demand import sample_demand
from lotwise.diagnosis import prove_no_plan
from lotwise.domain import (
    Bools,
    Diagnosis,
    Floats,
    Instance,
    Problem,
    Progress,
    Result,
    Scenarios,
    Settings,
)
from lotwise.evaluation.unseen import default_draws, fresh_seed, measure
from lotwise.planning import solve
from lotwise.planning.posing import pose
from lotwise.solvers.lots import best_lots
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.start import first_plan

_SAMPLE_CELLS = 2_000_000
_MARGIN = 0.015  # of the backlog allowance; calibration leaves other plans about as much
_TUNING_STEPS = 10
_NOTICE = (
    "Today's practice: lots are sized on the mean forecast plus safety stock. Each item's safety stock is in "
    "proportion to the standard deviation of its demand so far, and tuned to its service level."
)
_RESIZED = "No safety stock of that shape kept the service level, so the lots were sized freely for the same setups."
_NO_PLAN = "No safety stock was found that keeps the service level within the capacity, lead times and storage."


def solve_practice(
    problem: Problem,
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Result:
    """A static plan, checked on the planning scenarios like any other. It comes with no lower bound."""
    started = time.monotonic()
    instance = _instance(problem, replace(settings, strategy="static", risk=0.0))
    seconds = settings.time_limit - min(0.1 * settings.time_limit, 2)  # the rest is for measuring
    monitor = Monitor(instance, seconds, spent=time.monotonic() - started, stop_requested=stop_requested)
    result = Result(
        problem=instance.problem, settings=instance.settings, scenarios=instance.scenarios, status="no_plan_found",
        method="hybrid", seconds=0.0, notices=(*instance.problem.notices, _NOTICE),
    )  # fmt: skip

    def so_far() -> Result:
        status = result.status if monitor.plan is None else "feasible"
        return replace(
            result, status=status, seconds=monitor.elapsed(), plan=monitor.plan, evaluation=monitor.evaluation
        )

    attainable = first_plan(instance, 0.2 * monitor.remaining())
    if attainable is None and (reasons := prove_no_plan(instance, 0.2 * monitor.remaining())):
        return replace(so_far(), status="infeasible", diagnosis=Diagnosis(reasons))
    stock = SafetyStock(instance, attainable)
    margin = _MARGIN if instance.problem.scenarios is None and settings.calibrate else 0.002
    allowance = instance.backlog_allowance[stock.sold] * (1 - margin)
    factors, setups = stock.first_factors(allowance), []
    # Setups and safety stock depend on each other, so each is chosen twice.
    for share in (0.25, 0.6):
        if on_progress:
            on_progress(Progress("Sizing lots on the mean forecast", so_far()))
        certain = stock.certain_instance(factors)
        seconds = max(share * monitor.remaining(), 0.01)
        sized = solve(certain.problem, replace(certain.settings, time_limit=seconds), stop_requested=stop_requested)
        result = replace(result, method=sized.method)
        if sized.plan is not None:
            setups.append(sized.plan.setup)
            factors = _tune(stock, setups[-1], factors, allowance, margin, monitor, 0.6 * monitor.remaining())
        if monitor.stop_requested():
            break
    if monitor.plan is None:
        for setup in reversed(setups):
            if (resized := best_lots(instance, setup, monitor.remaining())) is not None:
                monitor.offer(resized)
        if monitor.plan is not None:
            result = replace(result, notices=(*result.notices, _RESIZED))
    if monitor.plan is None:
        return replace(so_far(), diagnosis=Diagnosis((_NO_PLAN,)))
    draws, seed = default_draws(instance.problem), fresh_seed(settings.seed)
    result = replace(result, delivered=measure(instance.problem, settings, monitor.plan, draws=draws, seed=seed))
    return so_far()


def _instance(problem: Problem, settings: Settings) -> Instance:
    problem = pose(problem, settings)
    if problem.scenarios is not None:
        return Instance(problem, settings, problem.scenarios)
    count = int(np.clip(_SAMPLE_CELLS // problem.mean.size, 256, 4096))
    count = count if settings.calibrate else settings.scenarios or count
    return Instance(problem, settings, Scenarios.equally_likely(sample_demand(problem, settings, count, settings.seed)))


def _tune(
    stock: SafetyStock,
    setup: Bools,
    factors: Floats,
    allowance: Floats,
    margin: float,
    monitor: Monitor,
    seconds: float,
) -> Floats:
    """Offers the monitor each plan on these setups that keeps the service level, and returns the last factors."""
    deadline = time.monotonic() + seconds
    too_low, enough = np.full((2, len(factors)), [[FACTORS[0]], [np.inf]])
    tolerance = margin / 3 * allowance + 1e-6
    for steps_left in range(_TUNING_STEPS, 0, -1):
        plan = best_lots(stock.certain_instance(factors), setup, deadline - time.monotonic())
        if plan is None:
            break
        supply = stock.supply(plan)
        excess = stock.backlog(supply) - allowance
        is_kept = excess <= tolerance
        if is_kept.all():
            monitor.try_out(plan)
            if (excess >= -tolerance).all() or monitor.stop_requested():
                break
        too_low, enough = np.where(is_kept, too_low, factors), np.where(is_kept, factors, enough)
        enough[enough <= too_low] = np.inf  # another item has taken capacity since
        step = stock.step(supply, allowance) * (abs(excess) > tolerance)
        proposed = (factors + step).clip(*FACTORS)
        if steps_left <= 4:  # lot rules make service jump, so end on factors that are known to do
            factors = np.where(np.isfinite(enough), enough, factors + 2 ** (5 - steps_left) * step)
        else:
            is_inside = (proposed > too_low) & (proposed <= enough) | np.isinf(enough)
            factors = np.where(is_inside, proposed, (too_low + enough) / 2)
    return factors
