from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan, join_own_demand, split_own_demand
from lotwise.evaluation import evaluate, simulate
from tests.builders import make_instance, make_problem


def plan_of(lot, extension=0, reduction=0):
    lot = np.atleast_2d(np.array(lot, dtype=float))
    return Plan(lot > 0, lot, lot * 0 + extension, lot * 0 + reduction)


@pytest.mark.parametrize(("lag", "released"), [(0, [13, 12, 8]), (1, [10, 13, 12])])
def test_the_rule_makes_up_the_surprise_within_its_limits(lag, released):
    run = simulate(make_problem([10, 10, 10]), plan_of([10, 10, 10], 3, 2), np.array([[[15.0, 10, 2]]]), lag)
    assert run.released[0, 0].tolist() == released


def test_cost_and_service_worked_out_on_paper():
    problem = make_problem(
        [10, 10], demand=[[4, 10], [26, 4]], probability=[0.75, 0.25], setup_cost=7, capacity=15, overtime_cost=2
    )
    found = evaluate(make_instance(problem, risk=0.5, service_level=0.8), plan_of([20, 0]))
    assert (found.setup_cost, found.overtime_cost, found.holding_cost) == (7, 10, 0.75 * (16 + 6))
    assert found.risk_cost == 0.5 * (0.75 * 5.5 + 0.25 * 16.5)
    assert found.service_level[0] == 1 - 0.25 * (6 + 10) / 20
    assert found.fill_rate[0] == 1 - 0.25 * (6 + 4) / 18
    assert (found.no_backlog_share[0], found.violations) == (0.75, ())


@pytest.mark.parametrize(
    ("rule", "fields", "settings", "changes"),
    [
        ("setup", {}, {}, {"setup": np.zeros((2, 2), dtype=bool)}),
        ("setup", {"lead_time": [1, 0], "opening_stock": 10}, {}, {}),
        ("smallest lot", {"min_lot": 11}, {}, {}),
        ("smallest lot", {"lot_multiple": 3}, {}, {}),
        ("adjustment", {}, {"strategy": "static"}, {"max_extension": np.array([[1.0, 0], [0, 0]])}),
        ("whole units", {}, {"whole_units": True}, {"lot": np.full((2, 2), 10.5)}),
        ("cover", {}, {}, {"lot": np.array([[10, 9.9], [10, 10]])}),
        ("capacity", {"capacity": 15, "overtime_cost": 1, "overtime_limit": 4}, {}, {}),
        ("storage", {"opening_stock": 5}, {"storage": 4}, {}),
        ("components", {}, {}, {"lot": np.array([[10.0, 10], [9, 11]])}),
        ("service", {}, {}, {"lot": np.array([[8.0, 12], [10, 10]])}),
        ("opening stock", {}, {}, {"opening_stock": np.ones(2)}),
    ],
)
def test_each_broken_rule_is_named(rule, fields, settings, changes):
    instance = make_instance(make_problem([[10, 10], [0, 0]], bom=[(0, 1, 1)], **fields), **settings)
    found = evaluate(instance, replace(plan_of([[10, 10], [10, 10]]), **changes))
    assert [violation.rule for violation in found.violations] == [rule]


def test_a_plan_with_nan_is_never_valid():
    assert evaluate(make_instance(make_problem([10, 10])), plan_of([np.nan, 20])).violations


def test_a_short_component_cuts_lots_in_proportion_and_later_lots_make_it_up():
    problem = make_problem([[10, 10], [30, 30], [0, 0]], bom=[(0, 2, 1), (1, 2, 1)])
    plan = plan_of([[10, 10], [30, 30], [20, 100]], np.array([[0, 9], [0, 9], [0, 0]]))
    run = simulate(problem, plan, problem.mean[None], 0, cut_lots=True)
    assert run.released[0, :2].tolist() == [[5, 15], [15, 39]]
    assert run.is_short[0].tolist() == [[False, False], [False, False], [True, False]]


def test_own_demand_becomes_an_item_and_back():
    problem = make_problem([[10], [3]], bom=[(0, 1, 2)], demand=[[[9], [4]]], holding_cost=[1, 0.2], setup_cost=5)
    split = split_own_demand(problem)
    assert split.items[2] == "item 1 (own demand)"
    assert (split.mean[:, 0].tolist(), split.holding_cost[2], split.setup_cost[2]) == ([10, 0, 3], 0.2, 0)
    assert join_own_demand(split_own_demand(split)) == problem
