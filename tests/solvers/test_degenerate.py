"""Cases that leave the model without integers, shared rows or costs, for every method."""

import numpy as np
import pytest

from lotwise.solvers import exact, hybrid, lagrange_benders
from lotwise.solvers.start import first_plan
from tests.builders import make_instance, make_problem
from tests.solvers.known_cases import solved

CASES = {
    "no demand": (make_problem([0, 0]), 0),
    "no lot can arrive": (make_problem([5, 5], lead_time=3, opening_stock=20), 25),
    "no lot can arrive, and no stock": (make_problem([5, 5], lead_time=3), None),
    "no costs": (make_problem([5], holding_cost=0), 0),
    "an idle item, unlimited capacity": (make_problem([[5, 5], [0, 0]], capacity=np.inf, setup_cost=3), 6),
    "unlimited overtime": (make_problem([5, 5], capacity=0, overtime_cost=2), 20),
    "more stock than space": (make_problem([[0], [0]], bom=[(0, 1, 1)], lead_time=1, opening_stock=9), None),
}


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("method", [exact, lagrange_benders, hybrid], ids=["exact", "lagrange-benders", "hybrid"])
@pytest.mark.parametrize("name", CASES)
def test_degenerate_case(name, method, strategy):
    problem, optimum = CASES[name]
    instance = make_instance(problem, strategy=strategy, service_level=1, storage=5, iterations=3, workers=1)
    monitor = solved(method, instance, start=first_plan(instance, 60) if method is hybrid else None)
    if optimum is None:
        assert monitor.plan is None
        assert monitor.proved_infeasible or method is not exact
    else:
        assert monitor.objective == pytest.approx(optimum)
        assert monitor.lower_bound == pytest.approx(optimum) or (method is not exact and monitor.lower_bound < optimum)
