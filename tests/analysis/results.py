"""Results around plans that a test writes down."""

import numpy as np

from lotwise.domain import Plan, Result
from lotwise.evaluation import evaluate
from tests.builders import make_instance


def result_of(problem, lot, extension=0, reduction=0, **settings):
    """With `lot=None` there is no plan."""
    instance, plan = make_instance(problem, **settings), None
    if lot is not None:
        lot, extension, reduction = (
            np.broadcast_to(a, problem.shape).astype(float) for a in (lot, extension, reduction)
        )
        plan = Plan(lot + extension > 0, lot, extension, reduction)
    return Result(
        problem=instance.problem,
        settings=instance.settings,
        scenarios=instance.scenarios,
        status="no_plan_found" if plan is None else "feasible",
        method="hybrid",
        seconds=0,
        plan=plan,
        evaluation=None if plan is None else evaluate(instance, plan),
    )
