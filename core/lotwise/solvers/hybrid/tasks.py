"""The hybrid's units of work. Each is a function of its arguments alone, so it runs the same anywhere."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers import bound
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid.descent import descend
from lotwise.solvers.hybrid.effort import Effort
from lotwise.solvers.lots.benders import BendersRun, exact_lots
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import Sized, Sizer, better
from lotwise.solvers.monitor import Monitor

Stop = Callable[[], bool] | None


@dataclass(frozen=True)
class Found:
    sized: Sized | None
    effort: Effort
    annealing_seconds: float
    sizing_seconds: float


def search(instance: Instance, start: Plan, effort: Effort, seed: int, until: float, stop: Stop) -> Found:
    """`until` is wall-clock time, since a task may wait for a worker that is still starting."""
    return search_with(LotData(instance), start, effort, seed, Clock(until - time.time(), stop))


def search_with(data: LotData, start: Plan, effort: Effort, seed: int, clock: Clock) -> Found:
    rng, began, sizing, best = np.random.default_rng(seed), clock.elapsed(), 0.0, None

    def size(plan: Plan) -> Sized | None:
        nonlocal sizing
        before = clock.elapsed()
        sized = Sizer(data, plan, clock).size(effort.steps, effort.reach)
        sizing = clock.elapsed() - before
        return sized

    if effort.moves:
        from lotwise.solvers.hybrid.annealing import anneal  # the process that hands out tasks does without Numba

        to_beat = _feasible_cost(data.instance, start) if effort.repeats > 1 else np.inf
        for _ in range(effort.repeats):
            share = clock.part(min(effort.annealing_seconds, 0.97 * clock.left()))
            for proposal, quenched in anneal(data, start, effort, rng, share):
                # The LPs can mend little where lots come in packs, so those are pushed inside the limits first.
                sized = None if data.problem.lot_multiple.any() else size(proposal)
                if (sized is None or not sized.is_feasible) and clock.left():
                    sized = better(sized, size(quenched()))
                best = better(best, sized)
            if not clock.left():
                break
            if effort.repeats > 1 and best is not None and best.is_feasible and best.cost < to_beat:
                start = best.plan
    else:
        best = size(start)
    annealing = clock.elapsed() - began - sizing
    if best is not None and effort.trials:
        best = descend(data, best, effort.trials, effort.steps, rng, clock)
    return Found(best, effort, annealing, sizing)


def _feasible_cost(instance: Instance, plan: Plan) -> float:
    evaluation = evaluate(instance, plan)
    return np.inf if evaluation.violations else evaluation.objective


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
