from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.solvers import exact
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import best_lots, tuning
from lotwise.solvers.lots.benders import exact_lots
from lotwise.solvers.lots.constraints import LotLp
from lotwise.solvers.lots.construction import level_by_level, lot_for_lot
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.grouping import blocks_of
from lotwise.solvers.lots.objective import add_costs
from lotwise.solvers.lots.pattern import SetupPattern
from lotwise.solvers.lots.sizing import LotSizer
from lotwise.solvers.start import first_plan
from tests.builders import make_instance, make_problem
from tests.solvers.hybrid.searching import generated
from tests.solvers.hybrid.weekly_cases import weekly_instance
from tests.solvers.known_cases import solved


def test_the_lot_lp_does_not_grow_with_the_scenarios():
    def size(scenarios):
        data = LotData(generated(6, 8, scenarios))
        pattern = SetupPattern(data, Plan.static(np.ones((6, 8))))
        lp = LotLp(data, pattern, pattern.point(lot_for_lot(data)))
        add_costs(lp, 0.01)
        return lp.program.row_count, lp.program.column_count

    assert size(20) == size(2000)


def test_the_interior_point_method_sizes_the_same_lots(monkeypatch):
    instance, setup = generated(6, 8, strategy="static"), np.ones((6, 8), dtype=bool)
    by_simplex = evaluate(instance, best_lots(instance, setup, 60))
    monkeypatch.setattr(tuning, "INTERIOR_FROM", 0)
    by_interior = evaluate(instance, best_lots(instance, setup, 60))
    assert not by_interior.violations
    assert by_interior.objective == pytest.approx(by_simplex.objective)


def test_benders_reaches_the_exact_lots_for_the_exact_setups():
    instance = generated(3, 5, 30, strategy="static")
    optimum = solved(exact, instance)
    start = best_lots(instance, optimum.plan.setup, 60)
    run = exact_lots(LotData(instance), start, Clock(60))
    assert all(lower <= optimum.objective * (1 + 1e-6) <= upper * (1 + 1e-5) for lower, upper in run.bounds)
    assert run.bounds[-1][0] == pytest.approx(optimum.objective, rel=1e-5)
    assert evaluate(instance, run.plan).objective == pytest.approx(optimum.objective, rel=1e-5)


def test_the_first_plan_makes_ahead_of_a_peak():
    instance = make_instance(make_problem([10, 10, 100], capacity=45, setup_time=5), service_level=1)
    assert first_plan(instance, 60) == Plan.static(np.full((1, 3), 40.0))


def test_the_first_plan_of_one_item_is_the_textbook_optimum():
    instance = make_instance(make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2), service_level=1)
    assert evaluate(instance, first_plan(instance, 60)).objective == pytest.approx(1380)


def test_the_start_waits_for_components_with_a_lead_time():
    problem = make_problem([[0, 0, 0, 5, 5], [0] * 5], bom=[(0, 1, 2)], setup_cost=50, lead_time=[1, 2])
    plan = level_by_level(LotData(make_instance(problem, service_level=1)))
    assert plan.lot.tolist() == [[0, 0, 10, 0, 0], [20, 0, 0, 0, 0]]


def test_mending_adds_the_setup_that_a_full_machine_calls_for():
    instance = make_instance(make_problem([30, 30, 30], setup_cost=100, capacity=70, setup_time=5), service_level=1)
    sizer = LotSizer(LotData(instance), Plan.static(np.array([[90.0, 0, 0]])), Clock(60))
    assert not sizer.size().is_feasible
    repaired = sizer.size(repair=True)
    assert not evaluate(instance, repaired.plan).violations
    assert repaired.cost == pytest.approx(evaluate(instance, repaired.plan).objective)


@pytest.mark.parametrize("seed", range(4))
def test_the_lp_costs_a_plan_as_the_evaluator_does_under_the_weekly_rules(seed):
    instance, old = weekly_instance(seed, periods=6)
    data = LotData(instance)
    sized = LotSizer(data, old, Clock(60)).size(4)
    evaluation = evaluate(instance, sized.plan)
    assert not evaluation.violations
    assert sized.cost == pytest.approx(evaluation.objective)
    assert data.storage_used(sized.plan) == pytest.approx(evaluation.storage_used)


def test_blocks_size_a_plan_about_as_well_as_one_lp(monkeypatch):
    instance = generated(24, 8, scenarios=20)
    start = first_plan(instance, 60)
    whole = LotSizer(LotData(instance), start, Clock(60)).size(8)
    monkeypatch.setattr(tuning, "BLOCK_CELLS", 56)
    data = LotData(instance)
    assert sum(map(len, blocks_of(data))) > 24  # some share a component
    sized = LotSizer(data, start, Clock(60)).size(8)
    assert sized.is_feasible
    assert not evaluate(instance, sized.plan).violations
    assert sized.cost < 1.03 * whole.cost < evaluate(instance, start).objective


def test_blocks_keep_the_callers_allowance(monkeypatch):
    monkeypatch.setattr(tuning, "BLOCK_CELLS", 56)
    instance = generated(24, 8, scenarios=20, strategy="static", storage=None)
    data = LotData(instance)
    data.allowance = 0.8 * data.allowance
    sized = LotSizer(data, replace(first_plan(instance, 60), setup=np.ones((24, 8), dtype=bool)), Clock(60)).size()
    assert sized.is_feasible
    assert (evaluate(instance, sized.plan).backlog <= data.allowance + 1e-4).all()
