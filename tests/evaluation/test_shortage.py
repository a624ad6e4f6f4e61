"""Lost sales, shortage costs and the three measures, against a shop that is run period by period."""

from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from tests.builders import make_instance, make_problem


def run_shop(lots, demand, orders, *, is_lost):
    """What is left and what is short in each period. Orders wait, and are served first."""
    stock, waiting, left, short = 0.0, 0.0, [], []
    for lot, wanted, ordered in zip(lots, demand, orders, strict=True):
        waits = ordered if is_lost else wanted
        stock, waiting = max(stock + lot - waiting - waits, 0), max(waiting + waits - stock - lot, 0)
        stock, lost = max(stock - (wanted - waits), 0), max(wanted - waits - stock, 0)
        left.append(stock)
        short.append(waiting + lost)
    return left, short


@pytest.mark.parametrize("seed", range(12))
def test_costs_and_measures_are_those_of_the_shop(seed):
    rng, shortage = np.random.default_rng(seed), ("lost", "lost", "wait")[seed % 3]
    orders = rng.integers(0, 15, 6) * (seed % 2)
    problem = make_problem([20] * 6, demand=rng.integers(0, 40, (4, 1, 6)), customer_orders=orders, holding_cost=2)
    instance = make_instance(problem, shortage=shortage, shortage_cost=7, strategy="static")
    lots, demand = rng.choice([0.0, 10, 45], 6), instance.scenarios.demand[:, 0]
    left, short = np.array([run_shop(lots, each, orders, is_lost=shortage == "lost") for each in demand]).swapaxes(0, 1)
    found = evaluate(instance, Plan.static(lots[None]))
    assert not found.violations
    assert found.objective == pytest.approx((2 * left + 7 * short).sum(1).mean())
    assert found.service_level == pytest.approx(1 - short.sum(1).mean() / instance.problem.mean.sum())
    assert found.fill_rate == pytest.approx(1 - np.minimum(short, demand).sum() / demand.sum())
    assert found.no_backlog_share == pytest.approx((short == 0).mean())


def test_which_rows_an_item_keeps():
    def broken(problem, **settings):
        found = evaluate(make_instance(problem, **settings), Plan.static(np.array([[5.0, 5]])))
        return {violation.rule for violation in found.violations}

    problem = make_problem([10, 10])
    assert broken(problem) == {"cover", "service"}
    assert broken(problem, shortage="lost") == {"service"}
    assert broken(problem, shortage_cost=3) == set()
    assert broken(replace(problem, service_level=np.array([0.9])), shortage_cost=3) == {"cover", "service"}
    assert broken(replace(problem, closing_target=np.array([1.0])), shortage_cost=3) == {"cover"}
