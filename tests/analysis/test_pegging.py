import numpy as np
import pytest

from lotwise.analysis.pegging import direct_uses, end_uses
from lotwise.domain import Plan
from lotwise.domain.open_orders import UnstartedOrders
from tests.builders import make_instance, make_problem, random_instance

LAMP, SHADE, CLOTH = range(3)
PROBLEM = make_instance(
    make_problem(
        [[10, 10, 10], [0, 0, 0], [0, 0, 0]],
        bom=[(LAMP, SHADE, 2), (SHADE, CLOTH, 3)],
        customer_orders=[[4, 0, 15], [0, 0, 0], [0, 0, 0]],
        opening_stock=[-5, 30, 0],
        closing_target=[3, 0, 0],
        lead_time=[0, 1, 0],
        unstarted=UnstartedOrders(*np.array([[LAMP], [0], [0]]), np.array([5.0]), np.array([0])),
    )
).problem
PLAN = Plan.static(np.array([[10.0, 30, 0], [70, 0, 0], [210, 0, 0]]))


def uses(find, item, period):
    return [(peg.purpose, peg.item, peg.period, round(peg.quantity, 6)) for peg in find(PROBLEM, PLAN, item, period)]


def test_a_lot_serves_what_stock_and_open_orders_leave_orders_before_forecast():
    assert uses(direct_uses, LAMP, 0) == [("Customer orders", LAMP, 0, 4), ("Forecast", LAMP, 0, 6)]
    assert uses(direct_uses, LAMP, 1) == [
        ("Forecast", LAMP, 1, 10), ("Customer orders", LAMP, 2, 15), ("Closing stock", LAMP, 2, 3),
        ("Stock left over", LAMP, 2, 2),
    ]  # fmt: skip


def test_a_components_lot_serves_the_parents_lots_after_its_lead_time():
    assert uses(direct_uses, SHADE, 0) == [("Parent's lot", LAMP, 1, 60), ("Stock left over", SHADE, 2, 10)]
    assert uses(direct_uses, SHADE, 1) == []


def test_a_lot_is_followed_through_every_level_to_the_customer():
    [order] = [peg for peg in end_uses(PROBLEM, PLAN, CLOTH, 0) if peg.purpose == "Customer orders"]
    assert (order.item, order.period, order.of_item, order.quantity) == pytest.approx((LAMP, 2, 15, 15 * 2 * 3))


@pytest.mark.parametrize("seed", range(10))
def test_every_unit_of_every_lot_is_accounted_for(seed):
    problem, rng = random_instance(seed, periods=6).problem, np.random.default_rng(seed)
    plan = Plan.static(rng.uniform(10, 90, problem.shape) * (rng.random(problem.shape) < 0.6) * problem.can_release)
    for j, t in np.argwhere(plan.setup).tolist():
        for find in (direct_uses, end_uses):
            assert sum(peg.quantity for peg in find(problem, plan, j, t)) == pytest.approx(plan.lot[j, t], abs=0.01)
