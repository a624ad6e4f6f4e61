"""Putting a Result together, with the sentences that say what its figures mean."""

import logging
from dataclasses import replace

import numpy as np

from lotwise.domain import Delivered, Diagnosis, Evaluation, Instance, Plan, Result
from lotwise.domain.result import Status, relative_gap
from lotwise.planning.preparation import is_sampled
from lotwise.solvers.monitor import Monitor

_OPTIMAL = 1e-5  # gap
_ROUNDING = 1e-6  # money
_FALSE_BOUND = (
    "A fault in Lotwise: its lower bound came out above the cost of a checked plan, so no bound or gap is shown. "
    "The plan itself has passed the check. Please report this."
)
_log = logging.getLogger(__name__)


def result_of(monitor: Monitor, method: str, plan: Plan | None, evaluation: Evaluation | None) -> Result:
    instance, bound = monitor.instance, monitor.lower_bound
    faults: tuple[str, ...] = ()
    status: Status = "infeasible" if monitor.proved_infeasible else "no_plan_found"
    if evaluation is not None:
        if bound is not None and bound > evaluation.objective * (1 + _OPTIMAL) + _ROUNDING:
            _log.error("A false bound: %r is above a checked plan's %r", bound, evaluation.objective)
            bound, faults = None, (_FALSE_BOUND,)
        elif bound is not None:
            bound = min(bound, evaluation.objective)  # by no more than the solvers' tolerance
        elif not evaluation.objective:
            bound = 0.0
        gap = relative_gap(evaluation.objective, bound)
        status = "optimal" if gap is not None and gap <= _OPTIMAL else "feasible"
    elif monitor.proved_infeasible:
        bound = None
    return Result(
        problem=instance.problem,
        settings=instance.settings,
        scenarios=instance.scenarios,
        status=status,
        method=method,
        seconds=monitor.elapsed(),
        plan=plan,
        evaluation=evaluation,
        lower_bound=bound,
        bound_scope="" if bound is None else _bound_scope(instance),
        trace=tuple(monitor.trace),
        notices=tuple(dict.fromkeys((*faults, *instance.problem.notices, *monitor.notices))),
    )


def with_delivered(result: Result, delivered: Delivered) -> Result:
    return replace(result, delivered=delivered, notices=result.notices + _promise_notices(result, delivered))


def diagnosis_of(reasons: tuple[str, ...], reachable: float | None, limit: float | None) -> Diagnosis:
    if reachable is not None:
        reasons += (f"The highest service level for which a plan was found is {reachable:.0%}.",)
    if reachable is not None and limit is not None and limit < 0.999:
        reasons += (f"No plan can exist above {np.ceil(1000 * limit) / 1000:.1%}.",)
    return Diagnosis(reasons, reachable)


def _bound_scope(instance: Instance) -> str:
    count = len(instance.scenarios)
    demand = "this demand" if count == 1 else f"these {count:,} planning scenarios"
    scope = f"No {instance.settings.strategy} plan that meets the service levels on {demand} costs less."
    if is_sampled(instance.problem) and instance.settings.calibrate:
        scope += " The bound leaves out the safety margin for unseen demand, so that margin is part of the gap."
    return scope


def _promise_notices(result: Result, delivered: Delivered) -> tuple[str, ...]:
    problem, notices = result.problem, []
    shortfall = np.nan_to_num(result.instance.service_target - delivered.service_level, nan=-np.inf)
    if not delivered.promise_kept:
        j = int(shortfall.argmax())
        target = result.instance.service_target[j]
        if problem.scenarios is not None:
            cause = (
                f"The {len(result.scenarios):,} scenarios in the files are too few, or milder than the forecast error. "
                "Give more, or plan from the forecast alone."
            )
        elif target == 1:
            cause = "No plan serves uncertain demand in full; choose a level below 100%."
        elif not result.settings.calibrate:
            cause = "Calibration is turned off."
        else:
            cause = "Calibration ran out of time or capacity; allow more time, add capacity or lower the level."
        notices.append(
            f"The service level does not hold on unseen demand: {problem.items[j]} gets "
            f"{delivered.service_level[j]:.1%}, not the promised {target:.1%}. {cause}"
        )
    if delivered.component_short_share > 0.005:
        notices.append(f"On unseen demand a component is short in {delivered.component_short_share:.1%} of periods.")
    return tuple(notices)
