"""Builds the Result of a solve: its status, the bound that may be shown, and how the search ended."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.domain import Concessions, Diagnosis, Evaluation, Instance, Plan, Result
from lotwise.domain.notices import distinct, notice
from lotwise.domain.result import SearchEnding, Status, relative_gap
from lotwise.planning.preprocessing import is_sampled
from lotwise.solvers.bound import FORECAST_SCOPE
from lotwise.solvers.monitor import Monitor, was_still_falling

_OPTIMAL = 1e-5  # gap
_ROUNDING = 1e-6  # money
_NEAR = 0.05  # a gap that leaves little to search for
FALSE_BOUND = notice(
    "false_bound",
    "A fault in Lotwise: its lower bound came out above the cost of a checked plan, so no bound or gap is shown. "
    "The plan itself has passed the check. Please report this.",
)
_FOR_GAMMA = (
    " It holds for the γ that was found to deliver each fill rate or in-stock level, not for that level itself."
)
_FOR_EXPOSURE = (
    " It is about this one plan, with the errors that no later plan can make up, not about all plans to come."
)
_log = logging.getLogger(__name__)


class _Bound(NamedTuple):
    """The lower bound to show."""

    value: float | None
    is_for_forecast: bool = False  # for the forecast's distribution, not for the planning scenarios
    was_false: bool = False  # ours came out above the cost of a checked plan, which is a fault


def result_of(
    monitor: Monitor,
    method: str,
    order_key: str,
    plan: Plan | None,
    evaluation: Evaluation | None,
    concessions: Concessions | None = None,
) -> Result:
    instance = monitor.instance
    bound = _bound(monitor, evaluation)
    is_proved = monitor.proved_infeasible and not instance.problem.has_other_measure.any()
    status: Status = "infeasible" if is_proved else "no_plan_found"
    if evaluation is not None:
        gap = relative_gap(evaluation.objective, bound.value)
        is_optimal = gap is not None and gap <= _OPTIMAL and not bound.is_for_forecast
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
        lower_bound=bound.value,
        bound_scope=_bound_scope(instance, bound),
        trace=trace,
        notices=distinct((*[FALSE_BOUND] * bound.was_false, *instance.problem.notice_records, *monitor.notices)),
        search_ending="" if plan is None else monitor.ending,
        concessions=concessions,
        order_key=order_key,
    )


def ending_of(monitor: Monitor) -> SearchEnding:
    """How the search ended, decided here for every verdict: by the method's own word, or else by the trace."""
    objective, gap = monitor.objective, relative_gap(monitor.objective, monitor.lower_bound)
    if objective == 0 or (gap is not None and gap <= max(monitor.instance.settings.gap, _OPTIMAL)):
        return "proved" if monitor.instance.concessions is None else "settled"
    if monitor.is_broken_off:
        return "broken_off"
    if monitor.ending or objective is None:
        return monitor.ending
    costs = [(p.seconds, p.upper_bound) for p in monitor.trace if p.upper_bound is not None and not p.subproblem]
    has_fallen = was_still_falling([*costs, (monitor.elapsed(), objective)], 0.0, monitor.elapsed())
    # A MIP that has found nothing better than its start has not settled either.
    has_searched = len({cost for _, cost in costs}) > 1 or (gap or 1) <= _NEAR
    is_interrupted = not monitor.remaining() or monitor.stop_requested()
    return "cut_short" if is_interrupted and (has_fallen or not has_searched) else "settled"


def _bound(monitor: Monitor, evaluation: Evaluation | None) -> _Bound:
    instance, bound = monitor.instance, monitor.lower_bound
    if instance.concessions is not None or (evaluation is None and monitor.proved_infeasible):
        return _Bound(None)
    if evaluation is None:
        return _Bound(bound)
    objective, by_forecast = evaluation.objective, monitor.forecast_bound
    if bound is not None and bound > objective * (1 + _OPTIMAL) + _ROUNDING:
        _log.error("A false bound: %r is above a checked plan's %r", bound, objective)
        return _Bound(None, was_false=True)
    # It bounds an expected cost, which a sample average may undercut. The out-of-sample test checks it.
    if by_forecast is not None and instance.settings.calibrate and (bound or 0) < by_forecast < objective:
        return _Bound(by_forecast, is_for_forecast=True)
    if bound is None and objective:
        return _Bound(None)
    return _Bound(min(bound or 0.0, objective))  # above it by no more than rounding


def diagnosis_of(reasons: tuple[str, ...], reachable: float | None, limit: float | None) -> Diagnosis:
    if reachable is not None:
        reasons += (f"The highest service level for which a plan was found is {reachable:.0%}.",)
    if reachable is not None and limit is not None and limit < 0.999:
        reasons += (f"No plan can exist above {np.ceil(1000 * limit) / 1000:.1%}.",)
    return Diagnosis(reasons, reachable)


def _bound_scope(instance: Instance, bound: _Bound) -> str:
    if bound.value is None:
        return ""
    problem = instance.problem
    provisos = _FOR_GAMMA * bool(problem.has_other_measure.any()) + _FOR_EXPOSURE * (problem.exposure is not None)
    if bound.is_for_forecast:
        return FORECAST_SCOPE + provisos
    count = len(instance.scenarios)
    demand = "this demand" if count == 1 else f"these {count:,} planning scenarios"
    scope = f"No {instance.settings.strategy} plan that meets the service levels on {demand} costs less."
    if is_sampled(problem) and instance.settings.calibrate and problem.has_level[problem.sold].any():
        scope += " The bound leaves out the safety margin for unseen demand, so that margin is part of the gap."
    return scope + provisos
