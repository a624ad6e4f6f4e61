"""With every weekly feature, kind of shortage and route: each raw bound ≤ the exact optimum ≤ the hybrid's plan."""

import highspy
import pytest

from lotwise import Settings, solve
from lotwise.generator import generate_case
from lotwise.solvers import exact, hybrid
from lotwise.solvers.start import first_plan
from tests.solvers.known_cases import solved
from tests.solvers.random_cases import weekly_instance, with_shop_floor, with_shortage_terms


@pytest.mark.parametrize("seed", range(22))
def test_the_hybrid_encloses_the_exact_optimum(seed):
    instance = weekly_instance(100 + seed, strategy=("static", "static-dynamic")[seed % 2], iterations=3, workers=1)
    instance = with_shortage_terms(instance, seed) if 8 <= seed < 16 else instance
    instance = with_shop_floor(instance, seed) if seed >= 14 else instance
    optimum, found = solved(exact, instance), solved(hybrid, instance, start=first_plan(instance, 60))
    if optimum.plan is None:
        assert optimum.proved_infeasible and found.plan is None
    else:
        assert 0 < found.lower_bound <= optimum.objective * (1 + 1e-6) <= found.objective * (1 + 1e-5)


def test_a_caller_that_has_used_highs_with_more_threads_gets_the_same_result():
    problem, _ = generate_case(4, 5, scenarios=2)
    settings = Settings(method="hybrid", strategy="static", iterations=2, workers=1, time_limit=600)
    alone = solve(problem, settings)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.addVar(1, 2)
    assert highs.run() == highspy.HighsStatus.kOk
    after = solve(problem, settings)
    assert (after.objective, after.lower_bound) == (alone.objective, alone.lower_bound)
