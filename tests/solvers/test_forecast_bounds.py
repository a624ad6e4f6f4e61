"""Lower bounds on cases that are planned from a forecast, each against the problem that it claims to bound."""

from dataclasses import replace

import numpy as np
import pytest

from lotwise import Settings, solve
from lotwise.demand.sampling import sample_demand
from lotwise.domain import Scenarios
from lotwise.evaluation import evaluate
from lotwise.planning.preprocessing import prepare
from lotwise.solvers import exact
from lotwise.solvers.bound import FORECAST_SCOPE, raise_bound
from lotwise.solvers.clock import Clock
from tests.builders import make_problem
from tests.solvers.known_cases import solved


def forecast_case(seed, periods):
    """A product and its component on one machine, with a mean and a std but no scenarios."""
    rng = np.random.default_rng(seed)
    mean = np.array([rng.integers(60, 140, periods), np.zeros(periods)])
    return make_problem(
        mean,
        std=mean * rng.uniform(0.15, 0.3),
        bom=[(0, 1, 2)],
        setup_cost=rng.integers(2, 15, 2),
        holding_cost=[1, 0.02],
        unit_time=[[1], [0.1]],
        setup_time=5,
        capacity=400,
    )


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("seed", range(2))
def test_the_bound_for_sampled_scenarios_is_below_their_exact_optimum(seed, strategy):
    settings = Settings(
        method="hybrid", strategy=strategy, lag=1, scenarios=6, seed=seed, calibrate=False, iterations=2, workers=1
    )
    result = solve(forecast_case(seed, 3), replace(settings, time_limit=600))
    optimum = solved(exact, result.instance).objective
    assert result.bound_scope not in ("", FORECAST_SCOPE)
    assert 0.4 * optimum < result.lower_bound <= optimum * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_for_the_forecast_is_below_the_true_cost_of_the_exact_plan(seed):
    """The exact plan keeps some level on the whole distribution, so the bound at that level is below its cost there."""
    settings = Settings(lag=1, service_level=0.98, scenarios=12, seed=seed)
    instance, _ = prepare(forecast_case(seed, 2 + seed // 4), settings)
    optimum = solved(exact, instance)
    problem = instance.problem
    many = Scenarios.equally_likely(sample_demand(problem, instance.settings, 50_000, seed))
    truth = evaluate(replace(instance, scenarios=many), optimum.plan)
    kept = min(truth.service_level[0], optimum.evaluation.service_level[0])
    at_that_level = replace(instance, settings=replace(instance.settings, service_level=kept))
    progress = raise_bound(at_that_level, optimum.plan, None, Clock(600))
    assert 0.75 * truth.objective < progress.forecast_bound <= min(truth.objective, optimum.objective)
