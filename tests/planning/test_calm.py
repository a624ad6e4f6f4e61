"""Calm: previous lots come back where changing them would save little."""

from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.demand import sample_demand
from lotwise.domain import Scenarios, Settings
from lotwise.evaluation import evaluate, simulate
from lotwise.evaluation.promise import promise_of
from lotwise.generator import generate_case
from lotwise.planning.calm import _Promise
from tests.builders import CERTAIN, make_problem


def replanned(demand, then=([50] * 4, [50] * 4), settings=CERTAIN, **fields):
    """Two items with lots of 100, 0, 100, 0, at a cost of 260 each."""
    before = lotwise.solve(make_problem(then, setup_cost=80), CERTAIN)
    return lotwise.solve(make_problem(demand, setup_cost=80, **fields), settings, previous=before)


def test_a_small_saving_is_no_change_and_a_large_one_is():
    result = replanned([[50, 50, 50, 48], [50, 50, 50, 20]])
    assert result.plan.lot.tolist() == [[100, 0, 100, 0], [100, 0, 70, 0]]
    # 2 units are held for two periods, which the search's proof does not cover.
    assert (result.objective, result.lower_bound) == pytest.approx((262 + 230, 258 + 230))
    assert (result.status, result.search_ending) == ("feasible", "settled")


@pytest.mark.parametrize("off", [{"calm": 0}, {"change_cost": 0}, {"calm": 0.015}])
def test_it_can_be_turned_off_or_down(off):
    result = replanned([[50, 50, 50, 48], [50] * 4], settings=replace(CERTAIN, **off))
    assert (result.plan.lot[0].tolist(), result.status) == ([100, 0, 98, 0], "optimal")


def test_no_service_is_given_up_for_it():
    assert replanned([[50, 50, 50, 51], [50] * 4]).plan.lot[0].tolist() == [100, 0, 101, 0]


def test_no_limit_is_broken_for_it():
    result = replanned([[50, 50, 50, 48], [50] * 4], capacity=[[200, 200, 198, 200]])
    assert result.plan.lot[:, 2].tolist() == [98, 100]


def test_a_component_comes_back_with_its_parent():
    fields = {"bom": [(0, 1, 2)], "setup_cost": 40, "holding_cost": [1, 0.4]}
    before = lotwise.solve(make_problem([[50] * 4, [0] * 4], **fields), CERTAIN)
    result = lotwise.solve(make_problem([[50, 50, 50, 48], [0] * 4], **fields), CERTAIN, previous=before)
    assert result.plan.lot.tolist() == before.plan.lot.tolist()


def test_another_seed_changes_no_lot_and_the_promise_holds():
    problem, _ = generate_case(6, 8, seed=2)
    settings = Settings(iterations=1, workers=1, time_limit=100)
    before = lotwise.solve(problem, settings)
    result = lotwise.solve(problem, replace(settings, seed=5), previous=before)
    assert np.array_equal(result.plan.lot, before.plan.lot)
    assert promise_of(result) == "kept" and not evaluate(result.instance, result.plan).violations
    restless = lotwise.solve(problem, replace(settings, seed=5, calm=0), previous=before)
    assert len(lotwise.tables(restless)["changes"]) > 5


def test_only_a_rare_shortage_of_a_component_is_tolerated_and_only_in_its_scenarios():
    problem, _ = generate_case(6, 8, seed=3)
    result = lotwise.solve(problem, Settings(iterations=1, workers=1, time_limit=100))
    unseen = Scenarios.equally_likely(sample_demand(problem, result.settings, 2048, (9, 9)))
    instance, plan = replace(result.instance, scenarios=unseen), result.plan
    promise, seen = _Promise(instance, plan), set()
    for widening in (1, 1.02, 1.2, 3):
        wider = plan.with_changes(max_extension=plan.max_extension * widening)
        promise.tolerate(wider, np.ones(problem.shape, dtype=bool))
        stock = simulate(problem, wider, instance.scenarios.demand, instance.settings.lag).net_stock
        is_short = (stock < -1e-3) & problem.is_component[:, None]
        share, tolerated = is_short.mean(0), promise.tolerant.tolerance.shortage > 1e-3
        rare, frequent = (share > 0) & (share < 0.01), share > 0.05
        assert tolerated[rare].all() and not tolerated[frequent].any()
        assert np.array_equal(promise.may_run_short, (is_short & tolerated).any(2).T)
        seen |= {name for name, cells in (("rare", rare), ("frequent", frequent)) if cells.any()}
    assert seen == {"rare", "frequent"}
