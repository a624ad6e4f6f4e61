from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.demand import sample_demand, with_history
from lotwise.domain import Scenarios, Settings
from lotwise.inputs import write_tables
from lotwise.planning.preprocessing import preprocess
from lotwise.runs.codec import decode, encode
from tests.histories import steady, with_past

SETTINGS = Settings()


def paths(problem, seed=0, **more):
    return sample_demand(preprocess(problem, SETTINGS), SETTINGS, 4096, seed, **more)


def against_own_forecast(demand, **fields):
    return with_past(demand, mean=100, forecast=100, **fields)


@pytest.mark.parametrize("balanced", [True, False])
def test_independent_demand_comes_back_with_its_mean_and_spread(balanced):
    drawn = paths(with_past(steady(12, 120)), balanced=balanced)
    assert drawn.mean() == pytest.approx(100, abs=1.5)
    assert drawn.std(0).mean() == pytest.approx(20, rel=0.1)
    assert drawn.sum(2).std(0).mean() == pytest.approx(20 * 6**0.5, rel=0.2)


def test_paths_keep_the_persistence_of_past_errors():
    shocks, error = steady(4, 150) - 100, np.zeros((4, 150))
    for t in range(1, 150):
        error[:, t] = 0.8 * error[:, t - 1] + 0.6 * shocks[:, t]
    drawn = paths(against_own_forecast(100 + error))
    assert np.mean([np.corrcoef(drawn[:, j, :2].T)[0, 1] for j in range(4)]) == pytest.approx(0.8, abs=0.12)


def test_the_bias_of_the_planners_forecast_is_corrected_in_the_open_and_paths_keep_its_skew():
    problem = against_own_forecast(100 + np.random.default_rng(0).exponential(25, (3, 120)))
    drawn, planned = paths(problem), preprocess(problem, SETTINGS)
    assert planned.mean.mean() == pytest.approx(125, abs=6) and drawn.mean(0) == pytest.approx(planned.mean, rel=0.02)
    assert "forecast_raised" in [notice.kind for notice in planned.notice_records]
    assert ((drawn - drawn.mean(0)) ** 3).mean() / drawn.std(0).mean() ** 3 > 1
    assert (preprocess(problem, Settings(cv=0.2)).mean == 100).all()


def test_a_corrected_forecast_is_not_corrected_again_from_its_tables_or_a_period_later(tmp_path):
    settings = Settings(strategy="static", method="hybrid", iterations=1, workers=1, calibrate=False)
    result = lotwise.solve(against_own_forecast(steady(2, 60) - 20), settings)
    assert result.problem.mean.mean() == pytest.approx(80, abs=5)
    write_tables(result.problem, tmp_path)
    for again in (lotwise.load(tmp_path), lotwise.roll(result)):
        assert again.mean == pytest.approx(100)
        assert preprocess(again, settings).mean.mean() == pytest.approx(result.problem.mean.mean(), rel=0.02)


def test_a_bias_that_the_planner_has_mended_is_not_held_against_them():
    demand = steady(1, 80, seed=1)
    demand[:, :60] += 60
    assert preprocess(against_own_forecast(demand), SETTINGS).mean == pytest.approx(100, abs=8)


@pytest.mark.parametrize("seed", range(6))
def test_scenarios_average_the_forecast_that_is_shown(seed):
    rng = np.random.default_rng(seed)
    t = np.arange(rng.integers(24, 120))
    late = len(t) - rng.integers(2, 20)
    shapes = [
        np.where(t < late, 1, rng.uniform(0.1, 0.7)),
        np.where(t < late, 1, rng.uniform(1.5, 4)),
        1 - rng.uniform(0.5, 0.98) * t / len(t),
        1 + rng.uniform(1, 5) * t / len(t),
        1 + rng.uniform(0.3, 1) * np.sin(2 * np.pi * t / 52),
        1 + 12 * (rng.random(len(t)) < 0.08),
        rng.random(len(t)) < rng.uniform(0.2, 0.7),
    ]
    scale, noise = 10 ** rng.uniform(0.5, 3, (len(shapes), 1)), rng.uniform(0.05, 0.6)
    demand = rng.poisson(scale * shapes * rng.lognormal(0, noise, (len(shapes), len(t))))
    usual = demand.mean(1, keepdims=True)
    given = {"mean": usual, "forecast": usual} if seed % 3 == 2 else {}
    problem = preprocess(with_past(demand, horizon=13, **given), SETTINGS)
    totals, shown = sample_demand(problem, SETTINGS, 4096, seed, balanced=False).sum(2), problem.mean.sum(1)
    assert (abs(totals.mean(0) - shown) <= 0.005 * shown + 4 * totals.std(0) / 4096**0.5).all()


def test_items_that_erred_together_are_drawn_together():
    shared, own = steady(1, 120, 1) - 100, steady(3, 120, 2) - 100
    drawn = paths(against_own_forecast(100 + np.vstack([shared + 0.3 * own[:2], own[2]])))
    together = np.corrcoef(drawn[:, :, 0].T)
    assert together[0, 1] > 0.8 and abs(together[0, 2]) < 0.25


def test_intermittent_paths_keep_their_mean_and_stay_near_the_sizes_sold():
    demand = np.random.default_rng(0).random((12, 80)) < 0.25
    problem = preprocess(with_past(4.0 * demand), SETTINGS)
    drawn = paths(problem)
    assert drawn.mean() == pytest.approx(problem.mean.mean(), rel=0.1)
    assert (drawn < 1e-9).mean() == pytest.approx(0.75, abs=0.05) and drawn.max() < 7
    assert drawn.std(0).mean() == pytest.approx(problem.std.mean(), rel=0.02)


def test_one_freak_does_not_set_the_size_of_errors():
    demand = steady(1, 100)
    demand[0, 90] = 5000
    assert preprocess(against_own_forecast(demand), SETTINGS).std.max() < 40


def test_another_seed_draws_paths_that_the_first_has_not_seen():
    problem = with_past(steady(2, 40))
    first, second = ({path.tobytes() for path in paths(problem, seed)} for seed in (0, 1))
    assert len(first) == 4096 and not first & second


def test_a_given_std_or_cv_wins():
    demand = steady(2, 60)
    preprocessed = preprocess(with_past(demand, mean=100, std=[[3], [np.nan]]), SETTINGS)
    assert preprocessed.errors.covers.tolist() == [False, True]
    assert paths(preprocessed).std(0).mean(1) == pytest.approx([3, 20], rel=0.3)
    preprocessed = preprocess(with_past(demand), Settings(cv=0.05))
    assert preprocessed.errors is None and preprocessed.std == pytest.approx(0.05 * preprocessed.mean)


def test_orders_scale_the_error_by_the_root_of_the_forecast_left():
    problem, orders = with_past(steady(1, 80), mean=100), np.array([[75.0, 130, 0, 0, 0, 0]])
    before, after = paths(problem), paths(replace(problem, customer_orders=orders))
    assert after[:, 0, 0] == pytest.approx(75 + np.maximum(25 + 0.5 * (before[:, 0, 0] - 100), 0))
    assert (after[:, 0, 1] == 130).all() and np.array_equal(after[..., 2:], before[..., 2:])


def test_an_item_that_the_planners_scenarios_lack_is_drawn_into_them():
    given = Scenarios.equally_likely(np.tile([[0.0], [7]], (50, 1, 6)))
    problem = replace(with_past(steady(1, 60), items=2), scenarios=given, mean=given.demand[0])
    demand = preprocess(problem, SETTINGS).scenarios.demand
    assert (demand[:, 1] == 7).all() and demand[:, 0].mean() == pytest.approx(100, abs=8) and demand[:, 0].std() > 10


def test_some_items_alone_draw_as_they_do_among_the_others():
    preprocessed = preprocess(with_past(steady(6, 60) * np.arange(1, 7)[:, None]), SETTINGS)
    whole, part = (sample_demand(p, SETTINGS, 8192, 0) for p in (preprocessed, preprocessed.take(np.array([1, 4]))))
    assert part.std(0) == pytest.approx(whole.std(0)[[1, 4]], rel=0.03)


@pytest.mark.parametrize("promise", ["plan", "replanned"])
def test_the_posed_problem_is_the_same_when_posed_again_stored_or_read_from_its_tables(tmp_path, promise):
    settings = Settings(promise=promise)
    stated = with_past(steady(3, 40), days=None, bom=[(0, 2, 2.0)], opening_stock=[-5, 20, 0], setup_cost=50)
    preprocessed = preprocess(stated, settings)
    assert (
        preprocess(preprocessed, settings)
        == with_history(preprocessed, settings)
        == decode(type(preprocessed), encode(preprocessed))
        == preprocessed
    )
    write_tables(preprocessed, tmp_path)
    assert replace(preprocess(lotwise.load(tmp_path), settings), notices=preprocessed.notices) == preprocessed
