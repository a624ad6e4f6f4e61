from dataclasses import replace

import numpy as np
import pytest

from lotwise.evaluation import adjustments, evaluate, surprise
from lotwise.lp import Solver
from lotwise.solvers import exact
from lotwise.solvers.exact import model as model_module
from lotwise.solvers.exact.definitions import WHOLE_MODEL
from lotwise.solvers.exact.limits import derive_limits
from lotwise.solvers.exact.model import Model, completed
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.known_cases import solved
from tests.solvers.random_cases import with_weekly_features


def optimum_of(model):
    solution = Solver(model.program, mip_rel_gap=1e-8).solve()
    assert solution.outcome in ("optimal", "infeasible")
    return solution.objective, solution.values if solution else None


@pytest.mark.parametrize("seed", range(12))
def test_the_model_agrees_with_the_rule_and_the_evaluator(seed):
    instance = random_instance(seed, periods=3)
    model = Model(instance)
    cost, values = optimum_of(model)
    static = solved(exact, random_instance(seed, periods=3, strategy="static"))
    assert static.proved_infeasible or cost <= static.objective + 1e-5
    if values is None:
        return
    so_far = model.read("C", values, (*instance.problem.shape, len(instance.scenarios))).transpose(2, 0, 1)
    delta = surprise(instance.scenarios.demand, instance.problem.mean, instance.settings.lag)
    by_rule = adjustments(delta, model.read("E", values), model.read("R", values))
    np.testing.assert_allclose(np.diff(so_far, prepend=0), by_rule, atol=1e-4)

    plan = model.plan_from(values)
    evaluation = evaluate(instance, plan)
    assert not evaluation.violations
    assert evaluation.objective == pytest.approx(cost, rel=1e-6)

    # As a warm start, the plan gives back a whole solution that costs the same.
    again = Model(instance, plan)
    start = completed(again.program, again.integers_of(plan), 60)
    assert again.program.cost @ start + again.program.offset == pytest.approx(cost, rel=1e-6)


def awkward_instance(seed, is_weekly):
    """Spare stock, dear components and lot rules, with no capacity to limit the lots."""
    rng = np.random.default_rng(seed)

    def sometimes(values, chance):
        return values * (rng.random(np.shape(values)) < chance)

    mean = np.vstack([rng.integers(0, 30, (2, 3)), np.zeros((2, 3))])
    problem = make_problem(
        mean,
        bom=[(0, 2, 1), (1, 2, 2), (2, 3, 0.5), (0, 3, 1)],
        demand=np.round(mean * rng.uniform(0.3, 1.9, (2, 4, 3))),
        setup_cost=sometimes(rng.integers(1, 90, 4), 0.6),
        holding_cost=sometimes(rng.uniform(0, 3, 4), 0.85),
        opening_stock=sometimes(rng.integers(0, 150, 4), 0.6),
        lead_time=sometimes(np.ones(4), 0.15),
        min_lot=sometimes(rng.integers(5, 90, 4), 0.25),
        lot_multiple=sometimes(rng.choice([7, 11, 25, 40], 4), 0.25),
        receipts=sometimes(rng.integers(0, 90, (4, 3)), 0.12),
    )
    problem, weekly = with_weekly_features(problem, seed, [40, 40, 120, 120]) if is_weekly else (problem, {})
    return make_instance(
        problem,
        **weekly,
        service_level=float(rng.choice([0.3, 0.8, 1])),
        risk=float(rng.choice([0, 0.5])),
        lag=int(rng.integers(2)),
        storage=120.0 if seed % 3 == 0 else None,
        opening_stock="chosen" if seed % 7 == 0 else "given",
        strategy="static" if seed % 2 else "static-dynamic",
    )


@pytest.mark.parametrize("seed", range(36))
def test_big_ms_and_tightening_rows_cut_off_no_optimum(seed, monkeypatch):
    def generous(instance, known, is_soft):
        limits = derive_limits(instance)
        lot, limit = np.minimum(limits.by_capacity, 4000), np.minimum(limits.by_capacity, 200)
        return replace(limits, lot=lot, extension=limit, reduction=limit, opening_stock=np.full(4, 9000.0))

    instance = awkward_instance(seed, is_weekly=seed % 4 > 1)
    tight = solved(exact, instance)
    monkeypatch.setattr(model_module, "derive_limits", generous)
    loose, _ = optimum_of(Model(instance, families=WHOLE_MODEL))
    assert (np.inf if tight.proved_infeasible else tight.objective) == pytest.approx(loose, rel=1e-5, abs=1e-3)
