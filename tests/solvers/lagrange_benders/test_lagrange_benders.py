import time
from dataclasses import replace

import numpy as np
import pytest

from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from lotwise.lp import Solver
from lotwise.solvers import exact, lagrange_benders
from lotwise.solvers.exact.model import completed
from lotwise.solvers.lagrange_benders import search
from lotwise.solvers.lagrange_benders.relaxation import LagrangianRelaxation
from lotwise.solvers.lagrange_benders.repair import Repair
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.known_cases import FEATURES, features_case, solved
from tests.solvers.random_cases import weekly_instance


@pytest.fixture
def hurried_items(monkeypatch):
    """Leaves most items solved only in part, while the test keeps a time limit that a slow machine cannot miss."""
    monkeypatch.setattr(search, "_PLANNED_ITERATIONS", 2000)


def random_prices(relaxation, seed):
    return np.minimum(
        np.random.default_rng(seed).exponential(0.3, len(relaxation.sides)), relaxation.highest_multiplier
    )


def mip_optimum(benders, cost):
    solution = Solver(replace(benders.program, cost=cost), mip_rel_gap=1e-9).solve()
    return solution.objective, solution.values[benders.binaries].round()


@pytest.mark.parametrize("seed", range(4))
def test_benders_converges_to_each_items_mip_optimum_with_valid_cuts(seed):
    relaxation = LagrangianRelaxation(random_instance(seed, periods=3, scenarios=2), None)
    cost = relaxation.lagrangian_cost(random_prices(relaxation, seed))
    for benders, columns in zip(relaxation.items, relaxation.columns, strict=True):
        optimum, binaries = mip_optimum(benders, cost[columns])
        rounds = list(benders.rounds(cost[columns], 120, time.monotonic() + 120))
        assert all(bounds.lower - 1e-3 <= optimum <= bounds.upper + 1e-3 for bounds in rounds)
        assert (rounds[-1].lower, rounds[-1].upper) == pytest.approx((optimum, optimum), abs=1e-2)
        assert all(cut.constant + cut.slope @ binaries <= optimum + 1e-3 for cut in benders.optimality_cuts)
        assert all(cut.constant + cut.slope @ binaries <= 1e-6 for cut in benders.feasibility_cuts)


def test_a_feasibility_cut_rules_out_more_than_the_choice_that_gave_it():
    """Two setups cannot make 25 units at 10 a period, wherever they stand."""
    relaxation = LagrangianRelaxation(make_instance(make_problem([0, 0, 0, 25], capacity=10), strategy="static"), None)
    benders = relaxation.items[0]
    benders._rounded = lambda relaxed: np.zeros_like(relaxed)
    cost = relaxation.model.program.cost[relaxation.columns[0]]
    list(benders.rounds(cost, 0, time.monotonic() + 60))
    (cut,) = benders.feasibility_cuts
    assert cut.constant + cut.slope @ [0, 0, 0, 1] > 0
    assert cut.constant + cut.slope @ [0, 1, 1, 1] <= 1e-9


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("seed", range(8))
def test_every_iteration_brackets_the_optimum(seed, strategy, hurried_items):
    build = weekly_instance if seed % 2 else random_instance
    instance = build(seed, periods=3, strategy=strategy, iterations=8, whole_units=seed == 5)
    optimum = solved(exact, instance).objective or np.inf
    monitor = solved(lagrange_benders, instance)
    if optimum == np.inf:
        assert monitor.plan is None
        return
    assert monitor.lower_bound <= optimum * (1 + 1e-6)
    assert optimum * (1 - 1e-5) <= monitor.objective
    for point in (point for point in monitor.trace if point.phase == "lagrangian"):
        assert point.lower_bound <= optimum * (1 + 1e-6) <= (point.upper_bound or np.inf) * (1 + 1e-5)


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("name", FEATURES)
def test_features_cases_get_a_checked_plan(name, strategy):
    instance, optimum = features_case(name, strategy, iterations=2)
    monitor = solved(lagrange_benders, instance, seconds=25)
    assert not evaluate(instance, monitor.plan).violations
    assert 0.5 * optimum < monitor.lower_bound <= optimum + 1e-4 <= monitor.objective + 2e-4
    assert all(bool(point.subproblem) == (point.phase == "benders") for point in monitor.trace)


def test_prices_raise_the_bound(monkeypatch):
    monkeypatch.setattr(search, "_PLANNED_ITERATIONS", np.inf)  # one round an item, whatever the machine's speed
    problem, storage = generate_case(5, 6, scenarios=5)
    instance = make_instance(problem, strategy="static", risk=0.2, storage=storage, iterations=25)
    bounds = [point.lower_bound for point in solved(lagrange_benders, instance).trace if point.phase == "lagrangian"]
    assert max(bounds) > 1.02 * bounds[0]


def test_repair_adds_the_setup_that_shared_capacity_needs():
    instance = make_instance(make_problem([[0, 10], [0, 10]], capacity=12, setup_cost=5), service_level=1)
    relaxation, monitor = LagrangianRelaxation(instance, None), Monitor(instance, 60)
    both_late = np.zeros(len(relaxation.model.program.cost))
    both_late[relaxation.model.columns("X")] = relaxation.model.pick("X", np.array([[0, 1], [0, 1]]))
    assert completed(relaxation.model.program, both_late, 60) is None
    Repair(relaxation, monitor).offer_plans(both_late, 60)
    assert monitor.plan.setup[:, 0].any()


def test_an_item_with_no_plan_of_its_own_proves_infeasibility():
    instance = make_instance(make_problem([10, 10], capacity=9), service_level=0.5)
    assert solved(lagrange_benders, instance).proved_infeasible


def test_a_time_out_proves_nothing():
    monitor = solved(lagrange_benders, make_instance(generate_case(10, 10, scenarios=5)[0]), seconds=0.001)
    assert monitor.lower_bound is None and not monitor.proved_infeasible


def test_the_first_bound_is_useful_where_a_component_is_dearer_to_hold_than_its_parent():
    problem = make_problem([[1e4] * 3, [0] * 3], bom=[(0, 1, 2)], setup_cost=5, holding_cost=[1, 4], min_lot=[0, 1e4])
    monitor = solved(lagrange_benders, make_instance(problem, service_level=1, iterations=1))
    assert 15 <= monitor.lower_bound <= 30  # the parent's setups, and the optimum
