from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from lotwise.solvers import exact, hybrid
from lotwise.solvers.lots.construction import lot_for_lot
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.parts import independent_parts, instance_of
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.hybrid.searching import generated, searched
from tests.solvers.known_cases import serial_case, solved


@pytest.mark.parametrize("seed", range(6))
def test_every_bound_and_every_plan_enclose_the_exact_optimum(seed):
    instance = random_instance(seed, scenarios=2, strategy=["static", "static-dynamic"][seed % 2])
    optimum, monitor = solved(exact, instance).objective, searched(instance, 6, needs_bound=True)
    if optimum is None:
        assert monitor.plan is None
        return
    assert optimum * (1 - 1e-6) <= monitor.objective <= optimum * 1.08
    bounds = [point.lower_bound for point in monitor.trace if point.phase == "lagrangian"]
    assert bounds
    assert max(bounds) <= optimum * (1 + 1e-6)


def test_finds_the_serial_textbook_optimum():
    instance, optimum = serial_case()
    assert searched(instance, 10).objective == pytest.approx(optimum)


def test_the_first_search_already_lets_lots_flex():
    static, flexible = (
        searched(generated(6, 10, strategy=name), n) for name, n in (("static", 3), ("static-dynamic", 1))
    )
    assert flexible.plan.max_extension.any()
    assert flexible.objective < 0.98 * static.objective


def test_an_iteration_budget_gives_the_same_plan_on_two_workers():
    first, second = (searched(generated(6, 8), 4, workers=2, needs_bound=True) for _ in range(2))
    assert first.plan == second.plan
    assert all(bool(point.subproblem) == (point.phase == "benders") for point in first.trace)
    assert {point.phase for point in first.trace} == {"search", "lagrangian", "benders"}


def test_the_plan_is_the_same_with_a_bound_and_without():
    instance = generated(6, 8)
    plain, proved = searched(instance, 3), searched(instance, 3, needs_bound=True)
    assert plain.plan == proved.plan
    assert plain.lower_bound is None


def test_a_search_says_whether_the_cost_was_still_falling():
    instance = generated(8, 12, strategy="static")
    short = searched(instance, 1, start=lot_for_lot(LotData(instance)))
    assert short.ending == "cut_short"
    assert searched(instance, 2, start=searched(instance, 3).plan).ending == "settled"


def test_a_search_without_time_says_that_it_never_began():
    monitor = Monitor(generated(6, 8, workers=1), 0)
    hybrid.run(monitor.instance, monitor)
    assert monitor.ending == "not_started"


def test_dear_overtime_is_no_wall():
    problem, _ = generate_case(9, 8, utilisation=0.9, vco=0)
    dear = replace(problem, overtime_cost=np.full((2, 8), 1e4))
    hard, soft = (searched(make_instance(p, strategy="static", service_level=1), 3) for p in (problem, dear))
    assert soft.objective == pytest.approx(hard.objective, rel=0.03)


def two_plants(**settings):
    problem = make_problem(
        np.random.default_rng(0).integers(10, 50, (4, 50)) * np.array([[1], [1], [0], [0]]),
        bom=[(0, 2, 1), (1, 3, 2)],
        setup_cost=80,
        resources=("east", "west"),
        unit_time=[[1, 0], [0, 1], [1, 0], [0, 1]],
        capacity=400,
    )
    return make_instance(problem, service_level=1, **settings)


def test_only_links_machines_storage_and_risk_join_items():
    assert [part.tolist() for part in independent_parts(two_plants(), 4)] == [[0, 2], [1, 3]]
    assert len(independent_parts(two_plants(storage=1e4), 4)) == 1
    assert len(independent_parts(two_plants(risk=0.1), 4)) == 1


def test_parts_add_up_to_the_whole():
    instance = two_plants()
    monitor, parts = searched(instance, 2, workers=2, needs_bound=True), independent_parts(instance, 2)
    plans = [monitor.plan.take(items) for items in parts]
    assert Plan.join(plans, parts) == monitor.plan
    costs = [evaluate(instance_of(instance, items), plan).objective for items, plan in zip(parts, plans, strict=True)]
    assert sum(costs) == pytest.approx(monitor.objective)
    assert 0.8 * monitor.objective < monitor.lower_bound <= monitor.objective
