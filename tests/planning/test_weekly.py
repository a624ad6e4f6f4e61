from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise import Plan, Settings, SettingsError
from lotwise.domain import PreviousPlan, join_own_demand
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.generator import generate_case
from lotwise.planning.preprocessing import preprocess
from lotwise.planning.solve import solve_repeatably
from tests.builders import make_problem

CERTAIN = {
    "method": "hybrid",
    "strategy": "static",
    "service_level": 1,
    "iterations": 3,
    "workers": 1,
    "time_limit": 300,
}


def previous(lots, periods):
    return PreviousPlan(("item 0",), periods, Plan.static(np.array([lots], dtype=float)))


def unstarted(*orders):
    """Each is (item, start, due, quantity)."""
    item, start, due, quantity = np.array(orders).T
    return UnstartedOrders(item, start, due, quantity.astype(float), 0 * item)


def test_frozen_periods_keep_last_weeks_lot_although_demand_fell():
    problem = make_problem([0, 40, 40, 40], setup_cost=10)
    last_week = previous([50, 0, 100, 0], ("0", "1", "2", "3"))
    result = lotwise.solve(problem, Settings(freeze=2, change_cost=0, **CERTAIN), previous=last_week)
    assert result.plan.lot.tolist() == [[0, 100, 0, 20]]


@pytest.mark.parametrize(("price", "lots", "objective"), [(0.9, [0, 90, 0], 170), (0.25, [0, 0, 90], 120)])
def test_a_lot_moves_only_where_that_pays_for_two_changes(price, lots, objective):
    problem, last_week = make_problem([0, 0, 90], setup_cost=80), previous([0, 100, 0], ("1", "2", "3"))
    result = lotwise.solve(problem, Settings(change_cost=price, **CERTAIN), previous=last_week)
    assert (result.plan.lot.tolist(), result.objective) == ([lots], pytest.approx(objective))


def test_a_frozen_lot_below_todays_minimum_stands():
    problem = make_problem([10, 50], min_lot=50)
    result = lotwise.solve(problem, Settings(freeze=1, **CERTAIN), previous=previous([10], ("1",)))
    assert result.plan.lot.tolist() == [[10, 50]]


def test_what_cannot_be_meant_is_refused():
    problem = make_problem([10, 10])
    with pytest.raises(SettingsError, match="--freeze is 2, but there is no previous plan"):
        lotwise.solve(problem, Settings(freeze=2))
    with pytest.raises(SettingsError, match="shares no period with this one: it runs from 7 to 8"):
        lotwise.solve(problem, previous=previous([1, 1], ("7", "8")))


def test_the_same_data_with_another_seed_keeps_its_setups():
    problem, _ = generate_case(6, 12)
    first = solve_repeatably(problem, Settings(iterations=4))
    again = lotwise.solve(problem, Settings(seed=1, iterations=4, workers=1, time_limit=300), previous=first)
    assert (again.plan.setup != first.plan.setup).sum() <= 2


def test_solve_does_what_a_backtest_does():
    problem, settings = generate_case(4, 6)[0], Settings(method="hybrid", iterations=2, workers=1, time_limit=3000)
    replayed, solved = solve_repeatably(problem, settings), lotwise.solve(problem, settings)
    assert (replayed.plan.setup == solved.plan.setup).all()
    assert replayed.plan.lot == pytest.approx(solved.plan.lot, rel=0.01)  # Benders, a proof, also polishes lots


@pytest.mark.parametrize(
    ("fields", "slip"),
    [
        ({}, 0),
        ({"lead_time": [0, 2]}, 2),  # its shades must be bought first
        ({"lead_time": [0, 2], "opening_stock": [0, 40]}, 0),
        ({"lead_time": [0, 3], "receipts": [[0] * 4, [0, 40, 0, 0]]}, 1),
        ({"capacity": [[10, 10, 30, 30]], "unit_time": [[1], [0]]}, 2),
        ({"capacity": 20, "unit_time": [[0], [1]]}, 1),  # two periods to make the shades
        ({"firm_lot": [[np.nan] * 4, [0, 0, 0, np.nan]]}, 3),
        ({"capacity": 19, "unit_time": [[1], [0]]}, 4),  # never
    ],
    ids=str,
)
def test_an_open_order_waits_for_its_components_and_capacity(fields, slip):
    problem = make_problem(np.zeros((2, 4)), bom=[(0, 1, 2)], unstarted=unstarted((0, 0, 1, 20)), **fields)
    preprocessed = preprocess(problem, Settings())
    assert preprocessed.unstarted.slip.tolist() == [slip] and preprocess(preprocessed, Settings()) == preprocessed
    assert preprocessed.arrivals[0].tolist() == [20 * (t == 1 + slip) for t in range(4)]
    assert preprocessed.committed_use[1].tolist() == [40 * (t == slip) for t in range(4)]


def test_two_open_orders_do_not_claim_the_same_stock():
    orders = unstarted((0, 1, 1, 20), (0, 0, 0, 20))
    problem = make_problem(np.zeros((2, 4)), bom=[(0, 1, 1)], lead_time=[0, 3], opening_stock=[0, 30], unstarted=orders)
    assert preprocess(problem, Settings()).unstarted.slip.tolist() == [2, 0]


def test_posing_is_undone_exactly_for_a_spare_part_with_orders_and_backlog():
    mean = np.array([[10.0, 10], [4, 4]])
    problem = make_problem(
        mean, bom=[(0, 1, 1)], std=0.5 * mean, customer_orders=[[3, 0], [0, 9]], opening_stock=[5, -2], closing_target=7
    )
    preprocessed = preprocess(problem, Settings())
    assert preprocessed.mean.tolist() == [[10, 10], [0, 0], [6, 9]]
    assert (preprocessed.opening_stock.tolist(), preprocessed.closing_target.tolist()) == ([5, 0, 0], [7, 7, 0])
    assert join_own_demand(preprocessed) == problem
    assert (
        preprocess(preprocessed, Settings(consume_back=1))
        == preprocess(problem, Settings(consume_back=1))
        != preprocessed
    )
    assert replace(problem, customer_orders=None).is_blank("customer_orders")
