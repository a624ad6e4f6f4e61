import numpy as np
import pytest

from lotwise import Settings
from lotwise.demand import sample_demand
from lotwise.demand.consumption import with_orders_netted
from tests.builders import make_problem


@pytest.mark.parametrize(
    ("reach", "demand"),
    [({}, [100, 250, 100, 100]), ({"consume_back": 1}, [0, 250, 100, 100]), ({"consume_forward": 2}, [100, 250, 0, 50]),
     ({"consume_back": 1, "consume_forward": 1}, [0, 250, 50, 100])],
    ids=str,
)  # fmt: skip
def test_orders_use_up_their_own_period_then_earlier_and_then_later_ones(reach, demand):
    problem = make_problem([100] * 4, customer_orders=[0, 250, 0, 0])
    assert with_orders_netted(problem, Settings(**reach)).mean.tolist() == [demand]


def test_only_the_forecast_that_is_left_is_uncertain():
    problem = make_problem([100, 100, 100], std=30, customer_orders=[75, 120, 0], opening_stock=-10)
    netted = with_orders_netted(problem, Settings())
    drawn = sample_demand(netted, Settings(), 4096, 0)[:, 0]
    assert drawn.mean(0) == pytest.approx([110, 120, 100], rel=0.005)
    assert drawn.std(0) == pytest.approx([15, 0, 30], rel=0.02)
    assert (drawn >= [85, 120, 0]).all()


def test_given_scenarios_are_scaled_too_and_never_fall_below_the_orders():
    problem = make_problem([100], demand=[[140], [100], [0]], customer_orders=75)
    assert np.ravel(with_orders_netted(problem, Settings()).scenarios.demand).tolist() == [120, 100, 75]
