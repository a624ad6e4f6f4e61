"""An imported run is a stranger's claim. Its data is checked, and its figures are worked out again."""

import math
from dataclasses import fields, replace

import numpy as np

from lotwise.domain import Plan, Problem, Result, Scenarios, split_own_demand
from lotwise.domain.attributes import ARRAYS
from lotwise.evaluation import evaluate
from lotwise.inputs import InputError, limits
from lotwise.runs.codec import FormatError, damaged
from lotwise.runs.records import Request

IMPORTED = (
    "Imported from a file. The plan was checked and its figures were worked out again. What the solver proved "
    "(its bound, its trace, or that there is no plan) is as the file states it: run it again to prove that here."
)
_UNPROVED = "As stated by the imported file, and not proved again here. "


def check_request(request: Request) -> None:
    _check_problem(request.problem)


def checked_result(request: Request, result: Result) -> Result:
    """`result` with a fresh evaluation. Raises FormatError if it is not what it claims to be."""
    problem, plan = result.problem, result.plan
    _check_problem(problem)
    _check_scenarios(result.scenarios, problem)
    _require(_same_data(split_own_demand(request.problem), problem), "its plan was made for other data")
    _require((plan is None) == (result.evaluation is None), "its plan or its figures are missing")
    _require((plan is None) == (result.status in ("infeasible", "no_plan_found")), "its status does not fit its plan")
    _require(math.isfinite(result.seconds) and math.isfinite(result.lower_bound or 0), "a figure is not a number")
    evaluation = None
    if plan is not None and result.objective is not None:
        _check_plan(plan, problem)
        evaluation = evaluate(result.instance, plan)
        _require(not evaluation.violations, "its plan breaks a constraint")
        cost, slack = evaluation.objective, 1e-4 * (1 + evaluation.objective)
        _require(abs(cost - result.objective) <= slack, "its cost does not match its plan")
        _require((result.lower_bound or 0) <= cost + slack, "its bound is above its cost")
        is_closed = result.gap is not None and result.gap <= result.settings.gap + 1e-4
        _require(result.status != "optimal" or is_closed, "it claims an optimum that its bound does not support")
    scope = _UNPROVED + result.bound_scope.removeprefix(_UNPROVED) if result.lower_bound is not None else ""
    notices = (IMPORTED, *(notice for notice in result.notices if notice != IMPORTED))
    settings = replace(result.settings, workers=None, scheduler=None)
    return replace(result, settings=settings, evaluation=evaluation, bound_scope=scope, notices=notices)


def _require(condition: object, cause: str) -> None:
    if not condition:
        raise damaged(cause)


def _same_data(asked: Problem, planned: Problem) -> bool:
    """Planning fills in the forecast error and adds notices. It changes nothing else."""
    if asked.shape != planned.shape:
        return False
    std = np.where(np.isnan(asked.std), planned.std, asked.std)
    return replace(asked, std=std, notices=planned.notices) == planned


def _check_size(items: int, periods: int, scenarios: int = 1) -> None:
    try:
        limits.check_size(items, periods, scenarios)
    except InputError as error:
        raise FormatError("This run has more items, periods or scenarios than Lotwise takes.") from error


def _check_problem(problem: Problem) -> None:
    items, periods = problem.shape
    _require(items and periods and 0 <= problem.own_demand_items < items, "it has no items or no periods")
    _check_size(items, periods)
    for names in (problem.items, problem.periods, problem.resources):
        _require(len(set(names)) == len(names), "a name stands twice")
    for name, array in ARRAYS.items():
        values, column = getattr(problem, name), array.column
        _require(values.shape == problem.shape_of(name), "its tables differ in size")
        if not array.is_text:
            sound = (values >= -column.most * column.signed) & (values <= column.most)
            sound |= np.isnan(values) & np.isnan(array.blank)
            sound |= np.isposinf(values) & (np.isinf(array.blank) or name == "capacity")
            _require(sound.all(), f"a value of {name.replace('_', ' ')} is out of range")
    _check_bom(problem)
    if problem.scenarios is not None:
        _check_scenarios(problem.scenarios, problem)


def _check_bom(problem: Problem) -> None:
    bom, items, cause = problem.bom, len(problem.items), "its bill of materials is broken"
    _require(bom.parent.shape == bom.component.shape == bom.quantity.shape == (bom.parent.size,), cause)
    ends = np.stack([bom.parent, bom.component])
    _require(((ends >= 0) & (ends < items)).all() and np.unique(ends, axis=1).size == ends.size, cause)
    _require((np.isfinite(bom.quantity) & (bom.quantity >= 0)).all(), cause)
    deeper = bom.component
    for _ in range(limits.BOM_DEPTH + 2):  # a loop never runs out of levels
        deeper = bom.component[np.isin(bom.parent, deeper)]
    _require(not deeper.size, cause)


def _check_scenarios(scenarios: Scenarios, problem: Problem) -> None:
    count, cause = len(scenarios), "its scenarios are broken"
    _check_size(*problem.shape, count)
    _require(scenarios.demand.shape == (count, *problem.shape) and scenarios.probability.shape == (count,), cause)
    _require((scenarios.probability >= 0).all() and abs(scenarios.probability.sum() - 1) < 1e-6, cause)
    _require(np.isfinite(scenarios.demand).all() and (scenarios.demand >= 0).all(), cause)


def _check_plan(plan: Plan, problem: Problem) -> None:
    for field in fields(plan):
        values = getattr(plan, field.name)
        shape = problem.shape[:1] if field.name == "opening_stock" else problem.shape
        _require(values is None or (values.shape == shape and np.isfinite(values).all()), "its plan is broken")
