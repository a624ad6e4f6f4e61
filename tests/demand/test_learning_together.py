"""What items learn from each other, small counts, and one-offs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from lotwise.demand import sample_scenarios
from lotwise.demand.forecasting import rolling_forecasts, with_shared_model
from lotwise.demand.one_offs import likely_one_offs
from lotwise.domain import Settings
from lotwise.planning.preprocessing import preprocess
from tests.histories import steady, with_past


def errors_next(mean, demand, groups):
    """The squared error against the true `mean` of the period after `demand`: alone, and together."""
    own = rolling_forecasts(demand, 0, 4)
    return [((each.mean[-1, :, 0] - mean) ** 2).mean() for each in (own, with_shared_model(own, demand, 0, groups))]


@pytest.mark.parametrize("seed", range(3))
def test_slow_sellers_learn_their_groups_swings_from_each_other(seed):
    rng, groups = np.random.default_rng(seed), np.arange(120) % 3
    mean = 1.5 * np.exp(0.7 * np.sin(np.arange(61) / 5 + 2 * groups[:, None]))
    demand = rng.poisson(mean[:, :-1]).astype(float)
    alone, together = errors_next(mean[:, -1], demand, groups)
    assert together < 0.6 * alone and together < errors_next(mean[:, -1], demand, 0 * groups)[1]


def test_items_with_nothing_in_common_lose_nothing_by_it():
    alone, together = errors_next(100, steady(60, 60), np.zeros(60, dtype=int))
    assert together < 1.2 * alone


@pytest.mark.parametrize("pack", [1, 6])
def test_small_counts_are_drawn_as_counts_with_a_true_tail(pack):
    demand = pack * np.random.default_rng(0).poisson(0.7, (30, 100))
    problem = preprocess(with_past(demand), Settings())
    drawn = sample_scenarios(problem, Settings(), 512, 0).demand
    np.testing.assert_allclose(drawn / pack, (drawn / pack).round(), atol=1e-3)
    assert drawn.mean((0, 2)) == pytest.approx(problem.mean.mean(1), rel=0.05)
    assert (drawn[..., 0] > 2.5 * pack).mean() == pytest.approx(poisson.sf(2, 0.7), abs=0.015)


def test_a_one_off_is_suggested_but_not_a_yearly_peak_or_a_week_in_which_all_sold():
    demand = steady(6, 110)
    demand[0, 30], demand[1, [20, 72]], demand[:, 90] = 900, 900, 900
    assert [(each.item, each.period) for each in likely_one_offs(demand, 52)] == [(0, 30)]
    assert not likely_one_offs(np.random.default_rng(0).poisson(0.7, (50, 110)).astype(float), 52)


def test_a_marked_one_off_leaves_the_forecast_and_its_error():
    demand, one_off = steady(1, 40), np.full((1, 40), np.nan)
    usual = preprocess(with_past(demand), Settings())
    demand[0, 36], one_off[0, 36] = demand[0, 36] + 800, 800
    problem = with_past(demand)
    unmarked = preprocess(problem, Settings())
    marked = preprocess(replace(problem, history=replace(problem.history, one_off=one_off)), Settings())
    assert (marked.mean, marked.std) == (pytest.approx(usual.mean), pytest.approx(usual.std))
    assert unmarked.mean.sum() > usual.mean.sum() and any("in 37" in notice for notice in unmarked.notices)
