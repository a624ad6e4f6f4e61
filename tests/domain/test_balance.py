import numpy as np
import pytest

from lotwise.domain import Bom, Plan, StockBalance
from lotwise.evaluation import simulate
from tests.solvers.random_cases import weekly_instance

# Item 0 takes a period and uses two of item 1, of which 3 are in stock and 10 arrive in the second period.
BALANCE = StockBalance(np.array([1.0, 3]), np.array([[0.0, 0, 0], [0, 10, 0]]), np.array([1, 0]), Bom.of([(0, 1, 2.0)]))


def test_supply_and_need_without_lots():
    assert BALANCE.cumulative_supply.tolist() == [[1, 1, 1], [3, 13, 13]]
    assert BALANCE.cumulative_need(0, np.array([2.0, 2, 2])).tolist() == [1, 3, 5]
    assert BALANCE.need_by_period(np.full((1, 3), 4.0), np.array([1])).tolist() == [[1, -6, 4]]


def test_a_lot_uses_components_at_once_and_arrives_after_its_lead_time():
    assert BALANCE.stock(np.array([[1.0, 5, 0], [0, 0, 4]])).tolist() == [[1, 2, 7], [1, 1, 5]]
    assert [part.tolist() for part in BALANCE.arrival_entries(np.array([0]))] == [[0, 0], [0, 1], [1, 2]]
    assert BALANCE.arrival.tolist() == [[1, 2, 2], [0, 1, 2]]
    assert (BALANCE.parents, BALANCE.components) == ([[], [(0, 2)]], [[(1, 2)], []])
    assert BALANCE.per_parent(np.array([9.0, 4])).tolist() == [8, 0]


@pytest.mark.parametrize("seed", range(5))
def test_the_stock_agrees_with_the_evaluator(seed):
    instance = weekly_instance(seed, opening_stock="given")
    problem, demand = instance.problem, instance.scenarios.demand
    plan = Plan.static(np.random.default_rng(seed).random(problem.shape) * 20)
    np.testing.assert_allclose(
        instance.balance.stock(plan.lot) - demand.cumsum(-1), simulate(problem, plan, demand, 0).net_stock, atol=1e-9
    )
