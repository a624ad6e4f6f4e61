from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan, PreviousPlan
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.evaluation import evaluate
from lotwise.solvers import exact
from lotwise.solvers.start import adopted_plan
from tests.builders import make_instance, make_problem
from tests.solvers.hybrid.searching import generated, searched
from tests.solvers.hybrid.weekly_cases import weekly_instance
from tests.solvers.known_cases import solved


@pytest.mark.parametrize("seed", range(4))
def test_the_search_comes_close_to_the_exact_optimum_under_the_weekly_rules(seed):
    instance, old = weekly_instance(seed, scenarios=2, strategy=["static", "static-dynamic"][seed % 2])
    optimum = solved(exact, instance).objective
    assert optimum * (1 - 1e-6) <= searched(instance, 5, start=old).objective <= optimum * 1.05


def test_an_empty_setup_stays_where_dropping_it_would_cost_more():
    problem = make_problem([10, 0, 0], setup_cost=8)
    old = Plan.static(np.array([[10.0, 0, 5]]))
    problem = replace(problem, previous=PreviousPlan(problem.items, problem.periods, old))
    monitor = searched(make_instance(problem, service_level=1, change_cost=2), 2)
    assert monitor.plan.setup.tolist() == [[True, False, True]]
    assert monitor.objective == pytest.approx(16)


def test_a_firm_lot_is_exempt_from_the_packs_around_it():
    problem = make_problem([10, 10, 10, 17], setup_cost=1, lot_multiple=10, firm_lot=[np.nan, 7, 0, np.nan])
    assert searched(make_instance(problem, service_level=1), 2).plan.lot.tolist() == [[30, 7, 0, 10]]


def test_an_order_that_has_not_started_takes_its_components_and_its_time():
    order = UnstartedOrders(*np.array([[0], [1], [1]]), np.array([10.0]), np.array([0]))
    problem = make_problem([[0, 25], [0, 0]], bom=[(0, 1, 1)], capacity=20, unit_time=[[1], [0]], unstarted=order)
    assert searched(make_instance(problem, service_level=1), 2).plan.lot == pytest.approx(np.array([[5, 10], [5, 20]]))


def test_an_earlier_plan_keeps_its_setups_and_limits_and_gains_new_periods():
    instance = generated(6, 12, scenarios=20, storage=None)
    instance = replace(instance, problem=replace(instance.problem, capacity=5 * instance.problem.capacity))
    plan = searched(instance, 2).plan
    known = np.arange(12) < 8
    cut = Plan(plan.setup & known, plan.lot * known, plan.max_extension * known, plan.max_reduction * known)
    adopted = adopted_plan(instance, cut, 60)
    evaluation = evaluate(instance, adopted)
    assert not evaluation.violations
    assert evaluation.objective < 1.2 * evaluate(instance, plan).objective
    assert (adopted.setup[:, :6] == plan.setup[:, :6]).all()
    assert adopted.max_extension[:, 8:].any()
