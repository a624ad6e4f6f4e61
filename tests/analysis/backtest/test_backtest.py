import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lotwise.analysis.backtest import BACKTEST_SETTINGS, backtest, starting_point_of
from lotwise.analysis.backtest.classes import classes_against_own_past, item_classes
from lotwise.analysis.backtest.floor import Floor
from lotwise.analysis.backtest.mrp import Mrp
from lotwise.domain import Settings, SettingsError
from lotwise.planning.previous_plan import with_previous
from lotwise.planning.solve import solve_repeatably
from lotwise.reports.backtest.files import backtest_files
from tests.histories import steady, with_past

QUICK = replace(BACKTEST_SETTINGS, lag=1, iterations=1, calibrate=False, scenarios=128)
PLANT = {"setup_cost": 450, "lead_time": 1, "opening_stock": 200}


def replayed(demand, settings=QUICK, **more):
    return backtest(with_past(demand, **PLANT), settings, start="25", horizon=6, **more)


@pytest.fixture(scope="module")
def test():
    return replayed(steady(3, 32))


def test_stock_adds_up_and_the_figures_follow_from_the_lots(test):
    for run in (test.lotwise, test.mrp):
        stock = 200 + (np.pad(run.lot, ((0, 0), (1, 0)))[:, :-1] - steady(3, 32)[:, 24:]).cumsum(1)
        assert run.stock == pytest.approx(stock)
        assert run.cost == pytest.approx(450 * np.count_nonzero(run.lot) + stock.clip(0).sum())
        assert run.service_levels(test.demand) == pytest.approx(1 + stock.clip(max=0).sum(1) / test.demand.sum(1))
        assert run.service_by_volume(test.demand) == pytest.approx(1 + stock.clip(max=0).sum() / test.demand.sum())
    assert test.mrp.service_by_volume(test.demand) in test.mrp_volume_levels
    assert test.mrp.cost == test.mrp_costs[test.mrp_service_levels >= test.service_level].min()


def test_later_demand_changes_no_earlier_lot(test):
    other = replayed(steady(3, 32) * np.where(np.arange(32) < 28, 1, 3))
    assert np.array_equal(other.plans[:5], test.plans[:5]) and not np.allclose(other.plans[5], test.plans[5])
    assert np.array_equal(other.lotwise.lot[:, :5], test.lotwise.lot[:, :5])


def test_a_planner_who_replans_week_after_week_gets_the_same_plans(test):
    stock, due, result = np.full(3, 200.0), np.zeros(3), None
    for now in range(6):
        receipts = np.pad(due[:, None], ((0, 0), (0, 5)))
        problem = with_past(steady(3, 32)[:, : 24 + now], **PLANT | {"opening_stock": stock, "receipts": receipts})
        result = solve_repeatably(with_previous(problem, result), QUICK)
        assert result.plan.lot == pytest.approx(test.plans[now])
        stock, due = test.lotwise.stock[:, now], test.lotwise.lot[:, now]


def test_without_lag_a_lot_follows_the_demand_of_its_period():
    demand, more = steady(1, 28), np.where(np.arange(28) == 24, 10, 0)
    settings, stop = replace(QUICK, lag=0, iterations=None), lambda: True
    first, second = (
        backtest(with_past(d, setup_cost=20), settings, start="25", horizon=4, stop_requested=stop)
        for d in (np.where(more, 100, demand), np.where(more, 110, demand))
    )
    assert np.array_equal(first.plans, second.plans)
    assert second.lotwise.lot - first.lotwise.lot == pytest.approx(10)


def test_a_stop_keeps_the_periods_that_are_done(test):
    seen = []
    stopped = replayed(steady(3, 32), on_progress=lambda *done: seen.append(done), stop_requested=lambda: len(seen) > 1)
    assert seen == [(0, 8), (1, 8)] and stopped.was_stopped and not test.was_stopped
    assert np.array_equal(stopped.lotwise.lot, test.lotwise.lot[:, :2])


def test_changes_count_the_near_setups_that_only_one_of_two_plans_holds(test):
    plans = np.array([[[1, 0, 1, 0, 1, 1]], [[0, 1, 1, 0, 0, 1]]])
    assert replace(test, plans=plans).setups_changed == 2 / 4


@pytest.mark.parametrize(
    ("periods", "start", "message"),
    [(11, None, "too short to replay"), (30, "3", "from 9 to 27"), (30, "29", "from 9 to 27"), (30, "x", "--start")],
)
def test_too_little_history_is_refused(periods, start, message):
    with pytest.raises(SettingsError, match=message):
        backtest(with_past(steady(1, periods)), start=start)


def floor_of(**fields):
    return Floor(starting_point_of(with_past(np.ones((2, 12)), items=3, **fields), "9", 3), Settings())


def test_the_floor_cuts_lots_in_proportion_to_the_components_that_are_there():
    floor = floor_of(bom=[(0, 2, 2.0), (1, 2, 1.0)], opening_stock=[0, 0, 15], lot_multiple=[0, 4, 0])
    floor.release(np.array([[10.0, 20, 5]]))
    assert floor.replay(0).lot[:, 0].tolist() == [5, 8, 5] and floor.stock.tolist() == [[4, 7, 2]]


def test_the_floor_uses_overtime_and_then_cuts():
    floor = floor_of(capacity=20, overtime_cost=3, overtime_limit=5, setup_time=[[4], [1], [30]])
    floor.release(np.array([[10.0, 30, 1]]))
    assert floor.replay(0).lot[:, 0].tolist() == [5, 15, 0] and floor.replay(0).overtime_cost.tolist() == [15]


def test_mrp_nets_explodes_and_offsets_as_by_hand():
    fields = {"bom": [(0, 1, 2.0)], "lead_time": [1, 1], "opening_stock": [30, 0], "setup_cost": [20, 0]}
    mrp = Mrp(starting_point_of(with_past(np.full(16, 10), items=2, **fields), "9", 6), Settings(lag=1))
    for _ in range(8):
        mrp.step()
    assert mrp.floor.replay(0).lot.tolist() == [[0, 0, 20, 0, 20, 0, 20, 0], [0, 40, 0, 40, 0, 40, 0, 40]]


def test_classes_follow_the_pattern_of_demand_and_their_costs_add_up(test):
    assert sum(each.mrp.cost for each in item_classes(test)) == pytest.approx(test.mrp.cost)
    demand = np.array([[9, 11, 10, 10], [1, 30, 1, 2], [0, 5, 0, 6], [0, 1, 0, 40], [0, 0, 0, 0], [8, 8, 8, 8]], float)

    def run(served, cost):
        return replace(test.mrp, stock=-demand * (1 - np.array(served))[:, None], item_cost=np.array(cost, float))

    ours, mrp = run([1, 0.8, 1, 0.9, 1, 1], [4, 5, 20, 20, 10, 4]), run([1, 0.9, 0.9, 0.9, 1, 1], [5, 9, 9, 9, 10, 5])
    found = item_classes(replace(test, demand=demand, targets=np.full(6, 0.95), lotwise=ours, mrp=mrp))
    assert [(each.pattern, each.items, each.lotwise.cost, each.outcome) for each in found] == [
        ("smooth", 2, 8, "wins"),
        ("erratic", 1, 5, "cheaper, but serves worse"),
        ("intermittent", 1, 20, "dearer, but serves better"),
        ("lumpy", 1, 20, "loses"),
        ("not sold", 1, 10, "level"),
    ]


def test_lost_sales_are_gone_and_paid_for_by_both_policies():
    demand = steady(2, 30)
    test = replayed(demand, replace(QUICK, shortage="lost", shortage_cost=3))
    for run in (test.lotwise, test.mrp):
        stock, cost = np.full(2, 200.0), 450 * np.count_nonzero(run.lot)
        for t in range(6):
            left = stock + (run.lot[:, t - 1] if t else 0) - demand[:, 24 + t]
            stock, lost = left.clip(min=0), (-left).clip(min=0)
            assert (run.stock[:, t], run.lost[:, t]) == (pytest.approx(stock), pytest.approx(lost))
            cost += stock.sum() + 3 * lost.sum()
        assert run.cost == pytest.approx(cost) and run.lost.any()
    assert test.mrp.cost == test.mrp_costs.min()


def test_the_plants_own_past_is_a_policy_where_the_history_has_its_stock(test):
    problem, stock = with_past(np.full((2, 30), 100), **PLANT), np.full((2, 30), np.nan)
    stock[0] = [200, 100, 0] * 10
    problem = replace(problem, history=replace(problem.history, stock=stock))
    compared = backtest(problem, QUICK, start="25", horizon=6)
    rows = pd.read_csv(io.BytesIO(backtest_files(compared)["backtest.csv"])).query("policy == 'actual'")
    assert rows["item"].tolist() == ["item 0"] * 6 and rows["lot"].tolist() == [300, 0, 0] * 2
    (smooth,) = classes_against_own_past(compared)
    assert (smooth.items, smooth.mrp.cost, smooth.mrp.service_level) == (1, 2 * (450 + 300), pytest.approx(2 / 3))
    assert test.actual is None
