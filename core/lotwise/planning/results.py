"""Putting a Result together, with the sentences that say what its figures mean."""

import logging
from dataclasses import replace

import numpy as np

from lotwise.domain import Concessions, Delivered, Diagnosis, Evaluation, Instance, Plan, Result
from lotwise.domain.result import SearchEnding, Status, relative_gap
from lotwise.evaluation.promise import missed_items, promise_of
from lotwise.planning.preprocessing import is_sampled
from lotwise.solvers.bound import FORECAST_SCOPE
from lotwise.solvers.monitor import Monitor

_OPTIMAL = 1e-5  # gap
_ROUNDING = 1e-6  # money
_PROMISE_ROOM = 0.03  # of the cost: more than a plan saves by the little that a kept promise may lack
_LATELY, _FALLING = 0.25, 0.005  # the cost is still falling if the last quarter of the time took this share off it
_NEAR = 0.05  # a gap that leaves little to search for
_OFTEN_SHORT = 0.005  # share of component-periods
_FALSE_BOUND = (
    "A fault in Lotwise: its lower bound came out above the cost of a checked plan, so no bound or gap is shown. "
    "The plan itself has passed the check. Please report this."
)
_log = logging.getLogger(__name__)


def result_of(
    monitor: Monitor,
    method: str,
    plan: Plan | None,
    evaluation: Evaluation | None,
    concessions: Concessions | None = None,
) -> Result:
    instance = monitor.instance
    bound, scope, faults = _bound(monitor, evaluation)
    status: Status = "infeasible" if monitor.proved_infeasible else "no_plan_found"
    if evaluation is not None:
        gap = relative_gap(evaluation.objective, bound)
        is_optimal = gap is not None and gap <= _OPTIMAL and scope != FORECAST_SCOPE
        status = "best_effort" if concessions is not None else "optimal" if is_optimal else "feasible"
    trace = tuple(monitor.trace)
    if instance.concessions is not None:  # its bounds hold only for what happened to be conceded
        trace = tuple(replace(point, lower_bound=None) for point in trace if not point.subproblem)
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
        bound_scope="" if bound is None else scope,
        trace=trace,
        notices=tuple(dict.fromkeys((*faults, *instance.problem.notices, *monitor.notices))),
        search_ending="" if plan is None else monitor.ending,
        concessions=concessions,
    )


def ending_of(monitor: Monitor) -> SearchEnding:
    """The method's own word, or else what the trace shows."""
    objective, gap = monitor.objective, relative_gap(monitor.objective, monitor.lower_bound)
    if objective == 0 or (gap is not None and gap <= max(monitor.instance.settings.gap, _OPTIMAL)):
        return "proved" if monitor.instance.concessions is None else "settled"
    if monitor.ending or objective is None:
        return monitor.ending
    costs = [point for point in monitor.trace if point.upper_bound is not None and not point.subproblem]
    earlier = [point.upper_bound for point in costs if point.seconds <= (1 - _LATELY) * monitor.elapsed()]
    has_fallen = not earlier or (earlier[-1] or 0) > objective * (1 + _FALLING)
    # A MIP that has found nothing better than its start has not settled either.
    has_searched = any(point.upper_bound != costs[0].upper_bound for point in costs) or (gap or 1) <= _NEAR
    is_interrupted = not monitor.remaining() or monitor.stop_requested()
    return "cut_short" if is_interrupted and (has_fallen or not has_searched) else "settled"


def _bound(monitor: Monitor, evaluation: Evaluation | None) -> tuple[float | None, str, tuple[str, ...]]:
    """The bound to show, the problem that it holds for, and a notice if ours was false."""
    instance, bound = monitor.instance, monitor.lower_bound
    if instance.concessions is not None or (evaluation is None and monitor.proved_infeasible):
        return None, "", ()
    if evaluation is None:
        return bound, _bound_scope(instance), ()
    objective, by_forecast = evaluation.objective, monitor.forecast_bound
    if bound is not None and bound > objective * (1 + _OPTIMAL) + _ROUNDING:
        _log.error("A false bound: %r is above a checked plan's %r", bound, objective)
        return None, "", (_FALSE_BOUND,)
    # It bounds a true average, which one over a sample may undercut. `with_delivered` holds it against unseen demand.
    if by_forecast is not None and instance.settings.calibrate and (bound or 0) < by_forecast < objective:
        return by_forecast, FORECAST_SCOPE, ()
    if bound is None and objective:
        return None, "", ()
    return min(bound or 0.0, objective), _bound_scope(instance), ()  # above it by no more than rounding


def with_delivered(result: Result, delivered: Delivered, forecast_bound: float | None) -> Result:
    result, planned = replace(result, delivered=delivered), result.evaluation
    assert planned is not None
    at_most = delivered.cost + delivered.cost_error + planned.risk_cost + planned.change_cost
    if (forecast_bound or 0) > at_most * (1 + _PROMISE_ROOM) and promise_of(result) == "kept":
        _log.error("A false bound: %r is above %r, the cost of a plan that keeps its promise", forecast_bound, at_most)
        result = replace(result, lower_bound=None, bound_scope="", status="feasible")
        result = replace(result, notices=(_FALSE_BOUND, *result.notices))
    return replace(result, notices=result.notices + _promise_notices(result, delivered))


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
    conceded = result.concessions
    for j in [j for j in missed_items(result) if conceded is None or not conceded.shortfall[j]][:1]:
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
    if delivered.component_short_share > _OFTEN_SHORT:
        notices.append(f"On unseen demand a component is short in {delivered.component_short_share:.1%} of periods.")
    return tuple(notices)
