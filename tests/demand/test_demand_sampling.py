import numpy as np
import pytest
from scipy import stats

from lotwise.demand import demand_blocks, sample_demand
from lotwise.domain import Settings
from tests.builders import make_problem

both_kinds = pytest.mark.parametrize("balanced", [True, False])


def flat(cv, items=1, periods=8):
    return make_problem(np.full((items, periods), 100.0), std=100 * cv)


@both_kinds
@pytest.mark.parametrize("cv", [0, 0.1, 0.33, 0.35, 0.6, 1, 1.01, 2, 4])
def test_mean_and_std_are_kept_and_demand_is_never_negative(cv, balanced):
    demand = sample_demand(flat(cv), Settings(), 40_000, 1, balanced=balanced)
    assert demand.min() >= 0
    assert demand.mean() == pytest.approx(100, abs=0.8 * cv + 1e-9)
    assert demand.std() == pytest.approx(100 * cv, rel=0.004 + 0.006 * cv)


@both_kinds
def test_each_cell_has_its_own_distribution(balanced):
    mean, std = np.array([[100, 0, 5, 40], [0, 0, 0, 0], [7, 7, 7, 7]]), [[10, 3, 10, 20], [0] * 4, [0, 1, 5, 9]]
    demand = sample_demand(make_problem(mean, std=std), Settings(), 50_000, 2, balanced=balanced)
    assert demand.mean(0) == pytest.approx(mean, rel=0.03)
    assert demand.std(0) == pytest.approx(np.array(std) * (mean > 0), rel=0.04)


@both_kinds
@pytest.mark.parametrize(("cv", "expected"), [(0.3, stats.norm(100, 30)), (0.5, stats.gamma(4, scale=25))])
def test_shape_is_normal_and_then_gamma(cv, expected, balanced):
    demand = sample_demand(flat(cv), Settings(), 20_000, 3, balanced=balanced)
    assert stats.kstest(demand.ravel(), expected.cdf).statistic < 0.006


def test_intermittent_items_have_periods_without_demand():
    assert (sample_demand(flat(2), Settings(), 5000, 0) == 0).mean() == pytest.approx(0.6, abs=0.01)


@both_kinds
@pytest.mark.parametrize(("over_time", "between_items"), [(0, 0), (0.6, 0), (0, 0.5), (0.9, 0.3)])
def test_correlation(over_time, between_items, balanced):
    settings = Settings(time_correlation=over_time, item_correlation=between_items)
    demand = sample_demand(flat(0.2, items=3, periods=4), settings, 30_000, 4, balanced=balanced)
    lags = abs(np.arange(4)[:, None] - np.arange(4))
    expected = np.kron(between_items + (1 - between_items) * np.eye(3), over_time**lags)
    assert np.cov(demand.reshape(-1, 12).T) / 20**2 == pytest.approx(expected, abs=0.035)


def test_items_that_share_scores_are_still_independent():
    demand = sample_demand(flat(0.2, items=30, periods=26), Settings(), 4096, 5)
    assert abs(np.corrcoef(demand.sum(2).T) - np.eye(30)).max() < 0.08


@both_kinds
def test_seed_decides_and_blocks_are_bounded(balanced):
    problem = flat(0.5, items=40, periods=30)
    blocks = list(demand_blocks(problem, Settings(), 700, (1, 2), balanced=balanced))
    assert len(blocks) > 1
    assert np.array_equal(np.concatenate(blocks), sample_demand(problem, Settings(), 700, (1, 2), balanced=balanced))
    assert not np.allclose(blocks[0][0], sample_demand(problem, Settings(), 700, (1, 3), balanced=balanced)[0])


@pytest.mark.parametrize("periods", [1, 2, 13])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 6, 12, 50, 97])
def test_any_count_of_balanced_draws_has_the_forecast_as_its_mean(count, periods):
    demand = sample_demand(flat(0.1, items=2, periods=periods), Settings(), count, count)
    assert demand.mean(0) == pytest.approx(np.full((2, periods), 100))


@pytest.mark.parametrize("count", [128, 1000])
def test_balanced_draws_estimate_backlog_far_better(count):
    periods = np.arange(1, 21)
    supply, std = np.ceil(periods / 4) * 400 + 20, 20 * np.sqrt(periods)
    z = (supply - 100 * periods) / std
    exact = (std * (stats.norm.pdf(z) - z * stats.norm.sf(z))).sum()

    def squared_error(balanced):
        samples = (sample_demand(flat(0.2, periods=20), Settings(), count, s, balanced=balanced) for s in range(20))
        return np.mean([(np.maximum(d[:, 0].cumsum(1) - supply, 0).sum(1).mean() - exact) ** 2 for d in samples])

    assert squared_error(True) < squared_error(False) / 50
