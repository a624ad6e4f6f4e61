import numpy as np
import pytest

from lotwise.demand.history_forecast import history_forecast_of
from lotwise.reports.forecasts import accuracy
from tests.histories import with_past
from tests.ui.driver import Planner


def test_accuracy_and_bias_are_shares_of_demand_and_the_worst_comes_first():
    demand = np.tile([[90, 110], [60, 100]], 15)
    table = accuracy(
        history_forecast_of(with_past(demand, mean=100, forecast=np.where(np.arange(30) > 1, 100, np.nan)))
    )
    assert table["Item"].tolist() == ["item 1", "item 0"]
    assert table["Error, share of demand"].tolist() == pytest.approx([0.25, 0.1])
    assert table["Bias, share of demand"].tolist() == pytest.approx([0.25, 0])


def test_a_history_alone_shows_its_forecast_and_a_short_one_is_not_replayed():
    planner = Planner().upload(history="item,1,2,3,4,5,6\nPump,10,12,9,11,10,8\n")
    planner.open("data", "History")
    assert planner.table("Next period")["Next period"].tolist() == pytest.approx([10], abs=1)
    assert "too short to replay" in planner.open("backtest").text
