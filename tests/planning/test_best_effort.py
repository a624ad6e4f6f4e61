from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise import Settings
from lotwise.domain import join_own_demand
from lotwise.evaluation import evaluate
from lotwise.evaluation.promise import promise_of
from lotwise.generator import generate_case
from lotwise.solvers.best_effort.construction import loaded_plan
from lotwise.solvers.best_effort.score import score_of
from lotwise.solvers.exact.best_effort import least_concessions
from lotwise.solvers.lots.data import LotData
from tests.builders import make_instance, make_problem
from tests.solvers.random_cases import weekly_instance

NAN = np.nan
QUICK = {"method": "hybrid", "iterations": 2, "workers": 1, "time_limit": 300}


def best_effort(problem, **choices):
    usual = QUICK | {"service_level": 1}
    result = lotwise.solve(problem, Settings(**usual | choices | {"when_short": "best-effort"}))
    assert not evaluate(result.instance, result.plan).violations
    return result


def test_a_lead_time_is_named_and_other_items_keep_their_level():
    result = best_effort(make_problem([[40, 40, 30, 40], [20, 20, 20, 20]], lead_time=[2, 0]))
    assert (result.status, result.lower_bound, result.gap, promise_of(result)) == ("best_effort", None, None, "missed")
    assert result.plan.lot.tolist() == [[110, 40, 0, 0], [20, 20, 20, 20]]
    [short] = result.shortfalls
    assert (short.item, short.first_period, short.lacking) == ("item 0", "1", 0)
    assert short.achieved == pytest.approx(1 - (40 + 80) / 150)
    assert "lead time of 2 periods" in short.cause and "periods 1 to 2" in short.cause


def test_a_components_lead_time_is_named():
    problem = make_problem([[10, 10, 10], [0, 0, 0]], bom=[(0, 1, 2)], lead_time=[0, 2], opening_stock=[0, 20])
    [short] = best_effort(problem).shortfalls
    assert short.first_period == "2" and "item 1 runs out" in short.cause


def test_scarce_time_goes_where_it_keeps_most_service():
    result = best_effort(make_problem([[80, 80, 80], [40, 40, 40], [9, 9, 9]], capacity=100, unit_time=[[1], [1], [0]]))
    assert result.plan.lot == pytest.approx(np.array([[60, 60, 60], [40, 40, 40], [9, 9, 9]]), abs=1e-3)
    [short] = result.shortfalls
    assert short.lacking == pytest.approx(60, abs=1e-3) and "machine (100% booked)" in short.cause


def test_a_firm_lot_is_cut_only_as_far_as_it_must_be():
    problem = make_problem([[0, 10], [5, 5]], capacity=50, firm_lot=[[70, NAN], [NAN, NAN]])
    result = best_effort(problem)
    assert result.concessions.lot_cut == pytest.approx(np.array([[20, 0], [0, 0]]), abs=1e-4)
    assert [short.item for short in result.shortfalls] == ["item 1"]  # the cut comes before any service


def test_a_forbidden_lot_is_named():
    [short] = best_effort(make_problem([10, 10], firm_lot=[0, NAN])).shortfalls
    assert "lots are firm." in short.cause


def test_closing_stock_gives_way_before_service():
    result = best_effort(make_problem([10, 10], capacity=12, closing_target=30))
    [short] = result.shortfalls
    assert (short.achieved, short.lacking) == pytest.approx((1, 26), abs=1e-4)


@pytest.mark.parametrize("rules", [{"lot_multiple": 20}, {"min_lot": 35}, {"setup_time": 10}])
def test_lot_rules_and_setup_times_hold(rules):
    result = best_effort(make_problem([[30, 30, 30, 30], [25, 25, 25, 25]], capacity=50, **rules))
    assert result.status == "best_effort" and result.plan.lot.sum() >= 140


def test_where_a_plan_keeps_every_level_it_is_an_ordinary_one():
    result = best_effort(make_problem([10, 10], capacity=10))
    assert (result.concessions, result.shortfalls, promise_of(result)) == (None, (), "kept")


def test_items_off_the_bottleneck_keep_their_promise_on_unseen_demand():
    mean = np.full((3, 8), [[100], [40], [60]])
    problem = make_problem(mean, std=0.25 * mean, capacity=110, unit_time=[[1], [1], [0]], setup_cost=50)
    result = best_effort(problem, service_level=0.95)
    assert result.shortfalls[0].item == "item 0" and "item 2" not in [short.item for short in result.shortfalls]
    assert 0.948 < result.delivered.service_level[2] < 0.955
    assert result.shortfalls[0].achieved == result.delivered.service_level[0]


def test_a_store_that_cannot_be_emptied_gets_no_new_lot():
    problem = make_problem([[1, 1], [0, 0]], bom=[(0, 1, 1)], opening_stock=[0, 500], capacity=10)
    result = lotwise.solve(problem, Settings(storage=100, when_short="best-effort", iterations=1, time_limit=300))
    assert result.status == "best_effort" and not result.plan.lot[1].any()
    assert result.concessions.storage_excess == pytest.approx(400 - result.plan.lot[0].cumsum())


@pytest.mark.parametrize("seed", range(6))
def test_without_any_lp_the_ledger_keeps_every_physical_limit(seed):
    problem, storage = generate_case(8, 8, scenarios=3, seed=seed)
    rng = np.random.default_rng(seed)
    problem = replace(
        problem,
        capacity=0.6 * problem.capacity,
        lead_time=rng.integers(0, 2, 8),
        min_lot=rng.choice([0.0, 40], 8),
        lot_multiple=rng.choice([0.0, 10], 8),
    )
    instance = make_instance(problem, storage=storage)
    lot = loaded_plan(LotData(instance), None).lot
    assert lot.any() and score_of(instance, lotwise.Plan.static(lot)) is not None


@pytest.mark.parametrize("seed", range(12))
def test_the_hybrid_never_gives_up_less_than_the_exact_model_nor_much_more(seed):
    preprocessed = weekly_instance(seed, strategy=["static", "static-dynamic"][seed % 2], opening_stock="given")
    problem = replace(join_own_demand(preprocessed.problem), capacity=0.35 * preprocessed.problem.capacity)
    hybrid = best_effort(problem, **vars(preprocessed.settings) | QUICK)
    _, plan = least_concessions(hybrid.instance, 300)
    exact, ours = (score_of(hybrid.instance, found) for found in (plan, hybrid.plan))
    for least, found in zip(exact.objectives, ours.objectives, strict=True):
        assert found >= least * (1 - 1e-5) - 1e-3  # concessions are given a millionth of slack
        if found > least + 1e-3:
            break
    assert ours.objectives[0] <= exact.objectives[0] + 1e-3 and ours.objectives[1] <= 1.2 * exact.objectives[1] + 0.02


def test_the_exact_method_makes_a_best_effort_too_and_claims_no_bound():
    problem = make_problem([[10, 0], [10, 0]], capacity=10, setup_cost=[5, 5], lot_multiple=[0, 10], holding_cost=1)
    result = best_effort(problem, method="exact")
    assert (result.status, result.objective, result.lower_bound) == ("best_effort", pytest.approx(10), None)
    assert all(point.lower_bound is None for point in result.trace)
