import numpy as np
import pytest
from scipy.stats import norm

from lotwise.analysis.stress import stress_test
from lotwise.evaluation.out_of_sample import measure
from tests.analysis.results import result_of
from tests.builders import make_problem

LOTS = np.array([320, 0, 0, 310, 0, 0])
PERIODS = np.arange(1, 7)


def loss(supply, mean, std):
    z = (supply - mean) / std
    return std * (norm.pdf(z) - z * norm.sf(z))


def closed_form(mean=100, std=20):
    """γ, fill rate, share of clear periods and cost of LOTS."""
    supply, demand, spread = LOTS.cumsum(), mean * PERIODS, std * np.sqrt(PERIODS)
    backlog = loss(supply, demand, spread)
    waiting_before = np.append(0, loss(supply[1:], demand[:-1], spread[:-1]))
    return (
        1 - backlog.sum() / (6 * mean),
        1 - (backlog - waiting_before).sum() / (6 * mean),
        norm.cdf(supply, demand, spread).mean(),
        2 * 50 + 2 * (supply - demand + backlog).sum(),
    )


def one_item(**settings):
    return result_of(make_problem([100] * 6, std=20, setup_cost=50, holding_cost=2), LOTS, **settings)


def measured(result, draws=4000, seed=0):
    return measure(result.problem, result.settings, result.plan, draws=draws, seed=seed)


def figures(found):
    values = found.service_level[0], found.fill_rate[0], found.no_backlog_share[0], found.cost
    errors = found.service_level_error[0], found.fill_rate_error[0], found.no_backlog_share_error[0], found.cost_error
    return np.array(values), np.array(errors)


def test_one_item_agrees_with_the_normal_loss_function_under_every_shock():
    outcomes = stress_test(one_item(), draws=200_000).outcomes
    for outcome, demand in zip(outcomes, [(100, 20), (110, 22), (100, 22)], strict=True):
        values, errors = figures(outcome.delivered)
        assert (abs(values - closed_form(*demand)) < 2 * errors).all()
        assert (errors < 0.003 * values).all()


def test_intervals_hold_the_truth_95_times_in_100():
    result = one_item()
    runs = [figures(measured(result, 500, seed)) for seed in range(400)]
    covered = np.mean([abs(values - closed_form()) <= errors for values, errors in runs], axis=0)
    assert covered == pytest.approx(0.95, abs=0.035)


def test_the_promise_is_judged_against_each_items_level():
    gamma = closed_form()[0]
    assert measured(one_item(service_level=gamma)).promise_kept
    assert not measured(one_item(service_level=gamma + 0.01)).promise_kept
    own = make_problem([100] * 6, std=20, service_level=gamma + 0.01)
    assert not measured(result_of(own, LOTS, service_level=0.5)).promise_kept


def test_the_rule_keeps_the_original_forecast_when_demand_is_higher():
    higher = stress_test(result_of(make_problem([100] * 4), 100, extension=50), draws=10).shocked[0]
    assert higher.delivered.service_level[0] == pytest.approx(1)


def test_a_short_component_cuts_lots():
    problem = make_problem([[100], [0]], std=[[20], [0]], bom=[(0, 1, 1)])
    result = result_of(problem, [[100], [120]], extension=[[500], [0]], reduction=[[100], [0]])
    outcome = stress_test(result, draws=50_000, shocks=()).as_forecast
    assert outcome.component_short_share.value == pytest.approx(norm.sf(1), abs=0.006)
    assert outcome.any_cut_share.value == outcome.short_share_by_item[1] == outcome.delivered.component_short_share
    assert outcome.delivered.service_level[0] == pytest.approx(1 - loss(120, 100, 20) / 100, abs=0.001)
    assert np.isnan(outcome.delivered.service_level[1])
    assert outcome.cost_percentile(50) == pytest.approx(20, abs=0.5)


def test_a_missing_std_comes_from_the_scenarios():
    result = result_of(make_problem([100], std=np.nan, demand=[80, 100, 120]), 110)
    assert measured(result, 50_000).service_level[0] == pytest.approx(1 - loss(110, 100, 20) / 100, abs=0.002)


def test_overtime_is_part_of_the_cost():
    result = result_of(make_problem([10, 10], capacity=15, overtime_cost=3, setup_cost=7), [20, 0])
    assert measured(result, 2).cost == pytest.approx(7 + 15 + 10)


def test_bad_requests_are_refused():
    with pytest.raises(ValueError, match="no plan"):
        stress_test(result_of(make_problem([1]), None))
    with pytest.raises(ValueError, match="2 or more"):
        stress_test(one_item(), draws=1)
