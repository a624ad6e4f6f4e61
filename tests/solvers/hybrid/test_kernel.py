"""The compiled kernel repeats the evaluator's formulas as differences, so the two are held together here."""

from dataclasses import replace

import numpy as np
import pytest

from lotwise.evaluation import evaluate
from lotwise.solvers.hybrid.kernel.loop import anneal
from lotwise.solvers.hybrid.state import build_state
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups
from tests.solvers.hybrid.weekly_cases import weekly_instance
from tests.solvers.random_cases import with_shop_floor

PENALTY_WEIGHT, SERVICE_MULTIPLIER = 0.02, 4.0


def penalised(instance, plan):
    """The evaluator's objective, plus the penalties on its figures. Only the first machine has overtime."""
    evaluation, problem = evaluate(instance, plan), instance.problem
    excess = [evaluation.load[1] - problem.open_capacity[1]]
    if instance.settings.storage is not None:
        excess.append(evaluation.storage_used - instance.settings.storage)
    may_wait = ~problem.is_component & (instance.backlog_allowance > 0)
    excess.append((evaluation.backlog - instance.backlog_allowance)[may_wait] + SERVICE_MULTIPLIER / PENALTY_WEIGHT)
    return evaluation, evaluation.objective + PENALTY_WEIGHT / 2 * (np.maximum(np.concatenate(excess), 0) ** 2).sum()


@pytest.mark.parametrize("seed", range(20))
def test_every_kept_move_changes_the_cost_as_the_evaluator_says(seed):
    # With two scenarios the backlog curves are exact. The risk term and limits are left to the LPs.
    options = {"service_level": 1, "opening_stock": "chosen"} if seed % 4 == 3 else {}
    instance, plan = weekly_instance(seed, periods=8, scenarios=2, strategy="static", risk=0, **options)
    if seed >= 12:
        instance = with_shop_floor(instance, seed)
    storage = None if instance.problem.own_demand_items else 250.0
    instance = replace(instance, settings=replace(instance.settings, storage=storage))
    state, ways = build_state(LotData(instance), plan)
    items, cells, buckets = state.items, state.cells, state.buckets
    items["penalty_weight"], items["service_multiplier"], buckets["penalty_weight"] = (
        PENALTY_WEIGHT,
        SERVICE_MULTIPLIER,
        PENALTY_WEIGHT,
    )
    buckets["penalty_weight"][0], buckets["overtime_limit"][0] = 1e9, np.inf
    state.counters["dp_share"] = state.counters["cascade_share"] = 0.3

    def now():
        opening = cells["cumulative"][:, 0].copy() if instance.chooses_opening_stock else None
        lots = with_setups(plan, cells["setup"][:, 1:] > 0, np.diff(cells["cumulative"]), opening)
        return penalised(instance, ways.applied_to(lots, cells["option"][:, 1:]))

    anneal(state, 0, 1, 1, 0.0, 0)
    before, was_short, compared = now()[1], cells["shortage"].max() > 1e-6, 0
    # The LPs mend a split lot's minimums. A firm lot in a closed week has no remedy.
    left_to_others = {"capacity", "service", "storage", "routes", *["firm lots"] * int(instance.problem.is_shut.any())}
    for move in range(200):
        if not (change := anneal(state, 1, 1, 8, 300.0, 1000 * seed + move)):
            continue
        (evaluation, after), is_short = now(), cells["shortage"].max() > 1e-6
        assert {broken.rule for broken in evaluation.violations} <= left_to_others or is_short
        if not (was_short or is_short):
            assert change == pytest.approx(after - before, abs=0.01), move
            compared += 1
        before, was_short = after, is_short
    assert compared > 20
    assert not (cells["setup"] != cells["old_setup"]).any()
