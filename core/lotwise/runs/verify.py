"""Verifies an imported run, which cannot be trusted: checks its data, and evaluates its plan again."""

import math
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from lotwise.domain import Evaluation, Plan, Problem, Result, Settings, join_own_demand
from lotwise.domain.notices import IMPORTED, notice, without_kind
from lotwise.domain.problem import PLANNING_FIELDS
from lotwise.evaluation import evaluate
from lotwise.evaluation.promise import MOST_TOLERANCE
from lotwise.runs.records import Request
from lotwise.runs.soundness import (
    check_concessions,
    check_plan,
    check_previous,
    check_problem,
    check_scenarios,
    require,
)

_IMPORTED = notice(
    IMPORTED,
    "Imported from a file. The plan was checked and its figures were worked out again. What the solver proved "
    "(its bound, its trace, or that there is no plan) is as the file states it: run it again to prove that here.",
)
_UNPROVED = "As stated by the imported file, and not proved again here. "
_COST_TOLERANCE = 1e-4  # relative
_DATA_TOLERANCE = 1e-9  # another machine may round the netting otherwise


def check_request(request: Request) -> None:
    check_problem(request.problem)
    if request.start is not None:
        check_previous(request.start)


def checked_result(request: Request, result: Result) -> Result:
    """`result` with a fresh evaluation. Raises FormatError if it is not what it claims to be."""
    problem, plan = result.problem, result.plan
    check_problem(problem)
    check_scenarios(result.scenarios, problem)
    require(_is_preprocessed_from(request.problem, result.settings, problem), "its plan was made for other data")
    require((plan is None) == (result.evaluation is None), "its plan or its figures are missing")
    require((plan is None) == (result.status in ("infeasible", "no_plan_found")), "its status does not fit its plan")
    require(math.isfinite(result.seconds) and math.isfinite(result.lower_bound or 0), "a figure is not a number")
    _check_best_effort(result)
    if (tolerance := result.tolerance) is not None:
        is_noise = tolerance.service.shape == problem.shape[:1] and tolerance.shortage.shape == problem.shape
        is_noise &= bool((tolerance.service <= MOST_TOLERANCE + _COST_TOLERANCE).all())
        require(is_noise and problem.previous is not None, "it hides that it falls short")
    evaluation = None if plan is None else _checked_evaluation(result, plan)
    scope = _UNPROVED + result.bound_scope.removeprefix(_UNPROVED) if result.lower_bound is not None else ""
    notices = (_IMPORTED, *without_kind(result.notice_records, IMPORTED))
    settings = replace(result.settings, workers=None, scheduler=None)
    return replace(result, settings=settings, evaluation=evaluation, bound_scope=scope, notices=notices)


def _checked_evaluation(result: Result, plan: Plan) -> Evaluation:
    check_plan(plan, result.problem.shape)
    evaluation = evaluate(result.instance, plan)
    require(not evaluation.violations, "its plan breaks a constraint")
    cost, slack = evaluation.objective, _COST_TOLERANCE * (1 + evaluation.objective)
    require(abs(cost - (result.objective or 0)) <= slack, "its cost does not match its plan")
    require((result.lower_bound or 0) <= cost + slack, "its bound is above its cost")
    is_closed = result.gap is not None and result.gap <= result.settings.gap + _COST_TOLERANCE
    require(result.status != "optimal" or is_closed, "it claims an optimum that its bound does not support")
    return evaluation


def _check_best_effort(result: Result) -> None:
    """Concessions loosen the check of the plan, so only a run that owns up to them may have any."""
    is_best_effort = result.status == "best_effort"
    require(is_best_effort or (result.concessions is None and not result.shortfalls), "it hides that it falls short")
    require(not is_best_effort or result.concessions is not None, "it does not say what it gives up")
    require(not is_best_effort or result.lower_bound is None, "it claims a bound for a best-effort plan")
    if result.concessions is not None:
        check_concessions(result.concessions, result.problem)


def _is_preprocessed_from(asked: Problem, settings: Settings, planned: Problem) -> bool:
    """What planning estimates is taken from the file, since another release may estimate it otherwise."""
    from lotwise.planning.preprocessing import preprocess

    try:
        stated = join_own_demand(planned)
    except (IndexError, ValueError):
        return False
    if stated.shape != join_own_demand(asked).shape:
        return False
    preprocessed = preprocess(_with_estimates(join_own_demand(asked), stated), settings)
    if preprocessed.unstarted and planned.unstarted:  # the check of the plan shows whether these slips are possible
        booked = replace(preprocessed.unstarted, slip=planned.unstarted.slip, route=planned.unstarted.route)
        preprocessed = replace(preprocessed, unstarted=booked)
    estimated = ("aim", "exposure") * (settings.promise == "replanned")
    estimated += ("gamma",) * bool(planned.has_other_measure.any())
    taken: dict[str, Any] = {name: getattr(planned, name) if name in estimated else None for name in PLANNING_FIELDS}
    return _is_close(replace(preprocessed, notices=planned.notices, **taken), planned)


def _with_estimates(asked: Problem, stated: Problem) -> Problem:
    """`asked`, with what it leaves open filled in from `stated`: forecasts made from history, and their errors."""
    history, scenarios, is_made = asked.history, asked.scenarios, np.zeros((len(asked.items), 1), dtype=bool)
    if history is not None and stated.history is not None:
        is_made[:, 0] = np.isin(asked.items, np.array(history.items)[history.needs_forecast])
        history = replace(history, needs_forecast=stated.history.needs_forecast, backlog=stated.history.backlog)
    if scenarios is not None and stated.scenarios is not None and len(scenarios) == len(stated.scenarios):
        scenarios = scenarios.with_demand(np.where(is_made, stated.scenarios.demand, scenarios.demand))
    return replace(
        asked,
        mean=np.where(is_made, stated.mean, asked.mean),
        std=np.where(is_made | np.isnan(asked.std) | (asked.mean == 0), stated.std, asked.std),
        scenarios=scenarios,
        history=history,
        errors=asked.errors or stated.errors,
    )


def _is_close(one: object, other: object) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        if one.shape != other.shape or one.dtype.kind != "f":
            return np.array_equal(one, other)
        return np.allclose(one, other, _DATA_TOLERANCE, _DATA_TOLERANCE, equal_nan=True)
    if type(one) is not type(other):
        return False
    if is_dataclass(one):
        return all(_is_close(getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    return one == other
