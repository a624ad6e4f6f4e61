from dataclasses import replace

import numpy as np
import pytest

from lotwise.analysis.baseline import solve_baseline
from lotwise.analysis.compare import solve_alternative
from lotwise.analysis.recommendation import _same_question
from lotwise.domain import Settings
from lotwise.domain.notices import has_kind
from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from tests.builders import make_problem

QUICK = Settings(time_limit=60, iterations=2, method="hybrid", workers=1)


def checked(problem, **settings):
    result = solve_baseline(problem, replace(QUICK, **settings))
    assert result.status == "feasible"
    assert evaluate(result.instance, result.plan).violations == ()
    assert result.delivered.promise_kept
    return result


def test_with_certain_demand_it_is_the_textbook_optimum():
    result = checked(make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2), service_level=1)
    assert result.objective == pytest.approx(1380)


@pytest.mark.parametrize("level", [0.9, 0.98])
def test_every_item_is_tuned_to_its_service_level_without_padding(level):
    problem, storage = generate_case(5, 8, utilisation=0.6)
    result = checked(problem, storage=storage, service_level=level)
    assert result.evaluation.service_level[:3] == pytest.approx(level + 0.002, abs=0.002)
    assert not result.plan.max_extension.any()
    assert result.lower_bound is None


def test_safety_stock_that_cannot_be_there_in_time_is_no_obstacle():
    checked(make_problem([100] * 8, std=20, opening_stock=90, lead_time=1, capacity=130, setup_cost=100))


def test_lot_rules_and_whole_units_hold():
    problem = make_problem(np.full((2, 6), 100), std=20, setup_cost=200, lot_multiple=[40, 0], min_lot=[0, 250])
    lot = checked(problem, whole_units=True).plan.lot
    assert lot[0] % 40 == pytest.approx(0)
    assert lot == pytest.approx(lot.round())


def test_too_little_capacity_is_explained():
    result = solve_baseline(make_problem([100] * 4, std=20, capacity=80), QUICK)
    assert result.status == "infeasible"
    assert "machine" in result.diagnosis.reasons[0]


@pytest.mark.parametrize("shortage", ["wait", "lost"])
@pytest.mark.parametrize("measure", ["fill-rate", "in-stock"])
def test_it_is_tuned_to_the_measure_that_is_asked_for(measure, shortage):
    problem = make_problem([100] * 8, std=30, setup_cost=150)
    result = checked(problem, service_measure=measure, shortage=shortage, service_level=0.9)
    assert result.delivered.achieved(result.problem) == pytest.approx(0.9, abs=0.01)
    assert not has_kind(result.notice_records, "baseline_resized")


def test_with_a_shortage_cost_it_is_in_stock_as_often_as_a_newsvendor():
    result = checked(make_problem([100] * 8, std=30), shortage_cost=4)
    assert result.delivered.no_backlog_share == pytest.approx(4 / (4 + 1), abs=0.01)


@pytest.mark.parametrize("asked", [{"shortage_cost": 4}, {"service_measure": "in-stock"}])
def test_plans_for_a_shortage_cost_or_another_measure_answer_the_same_question(asked):
    problem, settings = make_problem([100] * 6, std=30, setup_cost=150), replace(QUICK, **asked)
    results = {name: solve_alternative(name, problem, settings) for name in ("static", "practice")}
    assert _same_question(*results.values())
    assert not _same_question(results["static"], checked(problem))
