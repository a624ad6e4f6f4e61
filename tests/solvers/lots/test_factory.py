"""The construction and the blocks on whole plants, and items that stand alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lotwise
from lotwise.domain import Settings
from lotwise.evaluation import evaluate
from lotwise.inputs import problem_tables
from lotwise.planning.preprocessing import prepare
from lotwise.planning.previous_plan import starting_plans
from lotwise.planning.solve import solve_repeatably
from lotwise.solvers.best_effort import search as best_effort
from lotwise.solvers.best_effort.construction import loaded_plan
from lotwise.solvers.best_effort.score import score_of
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning as hybrid_tuning
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.construction import level_by_level, lot_for_lot
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.grouping import blocks_of, followers_of
from lotwise.solvers.lots.safety_stock import with_open_limits
from lotwise.solvers.lots.sizing import LotSizer
from lotwise.solvers.start import adopted_plan, first_plan
from tests.builders import make_instance, make_problem
from tests.solvers.plants import factory, factory_instance


@pytest.mark.parametrize("shape", [{}, {"load": 0.92}, {"centres": 0, "load": 0.85}, {"packs": True}])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_construction_alone_finds_a_plan_far_cheaper_than_lot_for_lot(shape, seed):
    instance = factory_instance(factory(300, seed=seed, **shape), scenarios=32)
    built = evaluate(instance, level_by_level(LotData(instance)))
    assert not built.violations
    assert built.objective < 0.75 * evaluate(instance, lot_for_lot(LotData(instance))).objective


def test_a_part_with_a_long_lead_time_holds_back_lots_two_levels_up():
    problem = make_problem(
        [[10] * 6, [0] * 6, [0] * 6],
        bom=[(0, 1, 1), (1, 2, 1)],
        setup_cost=[1000, 0, 0],
        lead_time=[0, 0, 3],
        opening_stock=[0, 0, 35],
    )
    plan = level_by_level(LotData(make_instance(problem, service_level=1)))
    assert plan.lot[0].tolist() == [30, 0, 0, 30, 0, 0]  # and not all 60 at once


def test_items_take_turns_on_a_machine_and_need_no_extra_setup():
    problem = make_problem(np.full((2, 7), 10), setup_cost=15, opening_stock=10, capacity=20)
    instance = make_instance(problem, service_level=1)
    plan = level_by_level(LotData(instance))
    assert not evaluate(instance, plan).violations
    assert plan.setup.sum() <= 7  # each every other period; both in every period would take 12


@pytest.fixture
def small_blocks(monkeypatch):
    instance = factory_instance(factory(80, 13), scenarios=32)
    start = level_by_level(LotData(instance))
    whole = LotSizer(LotData(instance), start, Clock(60)).size()
    monkeypatch.setattr(tuning, "BLOCK_CELLS", 13 * 12)
    return instance, start, whole


def test_blocks_leave_bought_parts_to_the_dynamic_programme_and_lose_little(small_blocks):
    instance, start, whole = small_blocks
    data = LotData(instance)
    assert followers_of(data).tolist() == instance.problem.is_bought.tolist()
    assert set(np.concatenate(blocks_of(data))) == set(np.flatnonzero(~instance.problem.is_bought))
    sized = LotSizer(data, start, Clock(60)).size()
    assert not evaluate(instance, sized.plan).violations
    assert sized.cost < 1.005 * whole.cost < evaluate(instance, start).objective


def test_safe_limits_gain_and_leave_no_component_short_on_any_demand(small_blocks):
    instance, _, whole = small_blocks
    data = LotData(instance)
    data.has_safe_limits = True
    tuned = LotSizer(data, whole.plan, Clock(60)).tune_limits(2, 0.3).sized
    assert tuned.is_feasible
    assert tuned.plan.max_reduction.any()
    assert not tuned.plan.max_extension.any()
    assert tuned.cost <= evaluate(instance, whole.plan).objective
    assert instance.balance.stock(tuned.plan.lot)[instance.problem.is_component].min() > -1e-4


def shop(items, periods=13):
    mean = np.random.default_rng(1).uniform(1, 20, (items, 1)) * np.ones(periods)
    return make_problem(mean, std=1.2 * mean)


def test_open_limits_follow_all_demand_that_is_known_in_time():
    instance = factory_instance(shop(5), scenarios=32)
    static = level_by_level(LotData(instance))
    opened = evaluate(instance, with_open_limits(LotData(instance), static))
    assert not opened.violations
    assert opened.objective == pytest.approx(0, abs=1e-6)
    assert evaluate(instance, static).objective > 100


def test_a_shop_is_finished_without_a_search_and_keeps_its_promise(monkeypatch):
    monkeypatch.setattr(hybrid_tuning, "PLAIN_FROM", 100)
    monkeypatch.setattr("lotwise.planning.calibration.LARGE", 100)
    monkeypatch.setattr("lotwise.solvers.hybrid.annealing.Annealing", None)
    settings = Settings(lag=1, workers=1, iterations=2, time_limit=120)
    flexing, static = (
        lotwise.solve(shop(12), replace(settings, strategy=strategy)) for strategy in ("static-dynamic", "static")
    )
    assert flexing.search_ending == "settled"
    assert flexing.delivered.promise_kept
    assert static.delivered.promise_kept
    assert flexing.objective < 0.7 * static.objective


def test_a_factorys_second_week_starts_from_its_lean_first_plan():
    whole = factory(300, periods=25, seed=3)
    settings = Settings(strategy="static", scenarios=32, iterations=1, workers=1, calibrate=False, time_limit=120)
    first = solve_repeatably(whole, settings)
    tables = problem_tables(first.problem)
    forecast = tables["forecast"]
    renamed = forecast[forecast["period"] == whole.periods[0]].assign(period=str(len(whole.periods) + 1))
    later = pd.concat([forecast[forecast["period"] != whole.periods[0]], renamed])
    instance, _ = prepare(lotwise.roll(first, {"forecast": later}), replace(settings, freeze=2))
    adopted = evaluate(instance, adopted_plan(instance, starting_plans(instance.problem, None)[0], 60))
    built = evaluate(instance, first_plan(instance, 60))
    assert not adopted.violations and adopted.objective < 1.1 * first.objective
    assert not built.violations and built.objective < 1.3 * first.objective


def test_an_overloaded_factorys_best_effort_keeps_its_economic_lots(monkeypatch):
    monkeypatch.setattr(best_effort, "_MANY_CELLS", 100)
    whole = factory(120)
    capacity = whole.capacity * np.where(np.arange(len(whole.resources)) == 0, 0.5, 1)[:, None]
    instance = factory_instance(replace(whole, capacity=capacity), scenarios=32, iterations=1)
    found = best_effort.least_concessions(instance, Clock(600))
    as_demand_comes = score_of(instance, loaded_plan(LotData(instance), None))
    assert found.concedes and not evaluate(replace(instance, concessions=found.concessions), found.plan).violations
    assert found.beats(as_demand_comes) and found.objective < 0.7 * as_demand_comes.objective
