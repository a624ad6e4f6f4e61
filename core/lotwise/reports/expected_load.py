"""The load that is to be expected, beside the load that a plan reserves for every lot at its largest."""

import numpy as np

from lotwise.domain import Floats, Result
from lotwise.evaluation.simulation import adjustments, surprise
from lotwise.reports.item_simulation import checked_plan, once_per_result


@once_per_result
def expected_load(result: Result) -> Floats:
    """[resource, period], over the planning scenarios. A split lot's routes share its adjustment."""
    routes, (plan, evaluation) = result.problem.routes, checked_plan(result)
    runs, (up, down) = routes.runs(plan), _mean_adjustments(result)
    unused = 1 - np.divide(up, plan.max_extension, out=np.ones_like(up), where=plan.max_extension > 0)
    dropped = np.divide(down, plan.lot, out=np.zeros_like(down), where=plan.lot > 0)
    spare = runs.extension * unused[routes.item] + runs.lot * dropped[routes.item]
    return evaluation.load - routes.operations.run_load(spare)


def _mean_adjustments(result: Result) -> tuple[Floats, Floats]:
    """[item, period]: by how much each lot is extended, and by how much reduced, on average."""
    problem, plan, scenarios = result.problem, checked_plan(result)[0], result.scenarios
    up, down = np.zeros((2, *problem.shape))
    for j in np.flatnonzero((plan.max_extension + plan.max_reduction).any(1))[:, None]:
        delta = surprise(scenarios.demand_of(j), problem.mean[j], result.settings.lag)
        change = adjustments(delta, plan.max_extension[j], plan.max_reduction[j])[:, 0]
        up[j], down[j] = scenarios.probability @ change.clip(min=0), scenarios.probability @ (-change).clip(min=0)
    return up, down
