from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from lotwise.domain import Bom, Plan
from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from lotwise.solvers import exact
from lotwise.solvers.exact.model import Model
from lotwise.solvers.exact.search import _Search
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.known_cases import FEATURES, ROUTES, SHORTAGES, features_case, serial_case, solved


def assert_proved(monitor, optimum, tolerance=1e-6):
    assert monitor.objective == pytest.approx(optimum, abs=tolerance)
    assert monitor.objective * (1 - 1e-6) <= monitor.lower_bound <= monitor.objective + 1e-6


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("name", FEATURES | SHORTAGES | ROUTES)
def test_features_cases(name, strategy):
    instance, optimum = features_case(name, strategy)
    assert_proved(solved(exact, instance), optimum, 2e-4)


def test_single_item_textbook_case():
    problem = make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2)
    assert_proved(solved(exact, make_instance(problem, service_level=1)), 1380)


def test_five_items_in_series():
    instance, optimum = serial_case()
    assert_proved(solved(exact, instance), optimum)


def test_smallest_generated_case():
    problem, storage = generate_case(5, 5, scenarios=5)
    assert_proved(solved(exact, make_instance(problem, strategy="static", risk=0.2, storage=storage)), 4631.02, 0.005)


@pytest.mark.parametrize(
    ("fields", "settings", "optimum", "made"),
    [
        ({"holding_cost": [1, 5], "opening_stock": [0, 100]}, {}, 170, 100),
        ({"holding_cost": [1, 5], "receipts": [[0, 0], [100, 0]]}, {}, 170, 100),
        ({"holding_cost": [1, 5], "min_lot": [0, 100]}, {}, 170, 100),
        ({"holding_cost": [1, 0], "opening_stock": [0, 100]}, {"storage": 5}, 160, 95),
    ],
    ids=["opening stock", "open order", "minimum lot", "storage"],
)
def test_spare_components_become_parents_beyond_demand(fields, settings, optimum, made):
    problem = make_problem([[10, 10], [0, 0]], bom=[(0, 1, 1)], **fields)
    monitor = solved(exact, make_instance(problem, service_level=1, **settings))
    assert_proved(monitor, optimum)
    assert monitor.plan.lot[0].sum() == pytest.approx(made)


def test_a_lot_grows_until_both_components_come_out_even():
    problem = make_problem(
        [[2], [0], [0]], bom=[(0, 1, 1), (0, 2, 1)], holding_cost=[0.01, 9, 9], lot_multiple=[0, 17, 19]
    )
    assert_proved(solved(exact, make_instance(problem, service_level=1)), 0.01 * (17 * 19 - 2))


def test_chosen_opening_stock_replaces_the_given_and_does_not_cover_demand():
    problem = make_problem([10, 10], opening_stock=500, setup_cost=100)
    monitor = solved(exact, make_instance(problem, service_level=1, opening_stock="chosen"))
    assert_proved(monitor, 110)
    assert monitor.plan.lot.sum() == pytest.approx(20)
    assert monitor.plan.opening_stock[0] <= 10


def test_whole_units_agree_with_trying_every_plan():
    problem = make_problem([2.5, 1.5], demand=[[3.6, 2.2], [1.3, 1.1]], setup_cost=0.4)
    instance = make_instance(problem, whole_units=True, service_level=0.9, risk=0.3)
    costs = []
    for q1, q2, *limits in product(range(6), range(4), *[range(3)] * 4):
        lot, (extension, reduction) = np.array([[q1, q2]], float), np.array(limits, float).reshape(2, 1, 2)
        evaluation = evaluate(instance, Plan(lot + extension > 0, lot, extension, reduction))
        if not evaluation.violations:
            costs.append(evaluation.objective)
    assert_proved(solved(exact, instance), min(costs))


@pytest.mark.parametrize(
    ("unit", "hours", "money"), [([1e7] * 4, 1, 1), ([1e4] * 4, 1e-3, 1e-3), ([1, 1e3, 1e6, 1e-2], 1e4, 1e6)]
)
def test_units_of_measure_do_not_change_the_optimum(unit, hours, money):
    instance = random_instance(2, periods=3, scenarios=2)
    p, unit = instance.problem, np.array(unit)
    by_item = {name: getattr(p, name) * unit for name in ("opening_stock", "min_lot", "lot_multiple")}
    by_period = {name: getattr(p, name) * unit[:, None] for name in ("receipts", "mean")}
    times = {name: getattr(p, name) * hours for name in ("setup_time", "capacity", "overtime_limit")}
    problem = replace(
        p,
        bom=Bom.of([(i, j, quantity * unit[j] / unit[i]) for i, j, quantity in p.bom.links()]),
        setup_cost=p.setup_cost * money,
        holding_cost=p.holding_cost * money / unit,
        overtime_cost=p.overtime_cost * money / hours,
        unit_time=p.unit_time * hours / unit[:, None],
        volume=p.volume / unit,
        scenarios=replace(p.scenarios, demand=p.scenarios.demand * unit[:, None]),
        **by_item | by_period | times,
    )
    optimum = solved(exact, instance).objective * money
    assert_proved(
        solved(exact, replace(instance, problem=problem, scenarios=problem.scenarios)), optimum, optimum / 1e5
    )


def test_static_rows_do_not_grow_with_the_scenarios():
    few, many = (make_instance(generate_case(3, 4, scenarios=count)[0], strategy="static") for count in (3, 300))
    assert Model(many).program.matrix.shape[0] < 1.1 * Model(few).program.matrix.shape[0]


def test_infeasible_is_proved_but_a_time_out_is_not():
    instance = make_instance(make_problem([10, 10], capacity=9), service_level=0.5)
    assert solved(exact, instance).proved_infeasible
    hurried = solved(exact, make_instance(generate_case(10, 10, scenarios=5)[0]), seconds=0.01)
    assert not hurried.proved_infeasible


def test_the_start_is_kept_and_the_trace_closes_in_from_both_sides():
    instance, optimum = features_case("features-5", "static")
    start = solved(exact, replace(instance, settings=replace(instance.settings, service_level=0.96))).plan
    monitor = solved(exact, instance, start=start)
    upper = [point.upper_bound for point in monitor.trace]
    lower = [point.lower_bound for point in monitor.trace if point.lower_bound is not None]
    assert upper == sorted(upper, reverse=True) and upper[0] <= evaluate(instance, start).objective
    assert lower == sorted(lower) and lower[-1] == pytest.approx(optimum)
    assert {point.phase for point in monitor.trace} == {"mip"}


def test_a_wide_gap_stops_the_search_early():
    instance, optimum = features_case("features-1", "static-dynamic", gap=0.3)
    monitor = solved(exact, instance)
    assert 0.7 * monitor.objective <= monitor.lower_bound < 0.99 * optimum


def test_a_stop_request_ends_the_search_with_its_first_plan():
    instance = make_instance(generate_case(5, 10, scenarios=5)[0], strategy="static", risk=0.2)
    monitor = Monitor(instance, 120, stop_requested=lambda: monitor.plan is not None)
    exact.run(instance, monitor)
    assert (monitor.lower_bound or 0) < 0.999 * monitor.objective


def test_highs_takes_the_start_as_its_incumbent(monkeypatch):
    instance, _ = features_case("features-1", "static-dynamic", gap=0.3)
    start = solved(exact, instance)
    assert start.plan.max_extension.any()
    incumbents = []
    monkeypatch.setattr(_Search, "_on_progress", lambda *_: True)
    monkeypatch.setattr(
        _Search, "_offer", lambda search, values, polish: incumbents.append(search.model.plan_from(values))
    )
    solved(exact, instance, start=start.plan)
    assert evaluate(instance, incumbents[0]).objective <= start.objective + 1e-6
