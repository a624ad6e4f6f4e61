"""Random cases with a previous plan, frozen periods, firm lots and closing stock, each with a plan that fits."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, PreviousPlan
from lotwise.evaluation import evaluate
from lotwise.solvers.lots import best_lots
from tests.builders import random_instance


def weekly_instance(seed, **options):
    """The instance, and a plan that keeps its rules. None where the seed has no plan."""
    rng, base = np.random.default_rng(seed), random_instance(seed, **options)
    problem = base.problem
    old = best_lots(base, rng.random(problem.shape) < 0.8, 60) or best_lots(base, problem.can_release, 60)
    if old is None:
        return None, None
    is_firm = (rng.random(problem.shape) < 0.15) & (old.max_extension + old.max_reduction == 0)
    problem = replace(
        problem,
        previous=PreviousPlan(problem.items, problem.periods, old),
        firm_lot=np.where(is_firm & ~problem.is_own_demand[:, None], old.lot, np.nan),
    )
    settings = replace(base.settings, freeze=int(rng.integers(3)), change_cost=float(rng.choice([0, 0.25, 1.5])))
    instance = Instance(problem, settings, base.scenarios)
    assert not evaluate(instance, old).violations
    return instance, old
