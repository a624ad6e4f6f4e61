"""The outer loop: solve the items at the current multipliers, repair their plans, and update the multipliers."""

import logging
import math
import time

from lotwise.domain import Floats, Instance
from lotwise.solvers.lagrange_benders.benders import Bounds
from lotwise.solvers.lagrange_benders.relaxation import LagrangianRelaxation
from lotwise.solvers.lagrange_benders.repair import Repair
from lotwise.solvers.lagrange_benders.subgradient import Subgradient
from lotwise.solvers.monitor import Monitor

_log = logging.getLogger(__name__)

_PLANNED_ITERATIONS = 60  # the time limit is shared out so that about this many fit
_REPAIR_SHARE = 0.35  # of the time
_NEARLY_SOLVED = 0.01  # an item this close to its bound gives its plan to the subgradient, any other its relaxation


def solve_by_decomposition(instance: Instance, monitor: Monitor) -> None:
    """Iterate until the gap is closed, or the time or the iterations run out."""
    relaxation = LagrangianRelaxation(instance, monitor.plan)
    repair, subgradient = (
        Repair(relaxation, monitor),
        Subgradient(relaxation.first_multipliers, relaxation.highest_multiplier),
    )
    seconds = monitor.remaining()
    iteration, repairing = 0, 0.0
    while not monitor.should_stop() and iteration != instance.settings.iterations:
        iteration += 1
        multipliers = subgradient.multipliers
        share = (1 - _REPAIR_SHARE) * seconds / _PLANNED_ITERATIONS
        items = _solve_items(relaxation, multipliers, iteration, share, monitor)
        if items is None:
            return
        bound, steering = relaxation.without_items(multipliers)
        bound += sum(item.lower for item in items)
        if math.isinf(bound):
            if monitor.plan is None:
                monitor.prove_infeasible()
            return
        whole = steering.copy()
        for j, (item, columns) in enumerate(zip(items, relaxation.columns, strict=True)):
            whole[columns] = relaxation.rounded(j, item.relaxed) if item.best is None else item.best
            steering[columns] = item.best if item.within(_NEARLY_SOLVED) else item.relaxed

        if monitor.plan is None or repairing <= _REPAIR_SHARE * (seconds - monitor.remaining()):
            started = time.monotonic()
            repair.offer_plans(whole, min(monitor.remaining(), max(1.0, seconds / 8)))
            repairing += time.monotonic() - started
        _log.info("Iteration %d: a bound of %.6g", iteration, bound)
        monitor.record("lagrangian", iteration, bound)
        subgradient.step(bound, relaxation.excess(steering), monitor.objective)


def _solve_items(
    relaxation: LagrangianRelaxation, multipliers: Floats, iteration: int, seconds: float, monitor: Monitor
) -> list[Bounds] | None:
    """Each item gets an even share of what the items before it have left. None if the time limit comes first."""
    cost, names = relaxation.lagrangian_cost(multipliers), monitor.instance.problem.items
    ends, deadline = time.monotonic() + seconds, time.monotonic() + monitor.remaining()
    solved = []
    for j, (benders, columns) in enumerate(zip(relaxation.items, relaxation.columns, strict=True)):
        share, bounds = max(0.0, ends - time.monotonic()) / (len(names) - j), None
        for round_, bounds in enumerate(benders.rounds(cost[columns], share, deadline), start=1):
            lower, upper = (value if math.isfinite(value) else None for value in (bounds.lower, bounds.upper))
            monitor.record_benders(f"{names[j]} at prices {iteration}", round_, lower, upper)
        if bounds is None or monitor.stop_requested():
            return None
        solved.append(bounds)
    return solved
