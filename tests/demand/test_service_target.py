from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.demand import sample_scenarios
from lotwise.demand.service_target import feedback_factor
from lotwise.domain import Instance, Plan, PreviousPlan, Settings
from lotwise.planning.preprocessing import preprocess
from tests.builders import make_problem
from tests.histories import steady, with_past

REPLANNED = Settings(promise="replanned")
A_PERIOD = 0.05 * 100  # the backlog that a period's demand of 100 is allowed


def allowance(problem, settings=REPLANNED):
    return Instance(preprocess(problem, settings), settings, None).backlog_allowance


def test_by_default_a_plan_aims_at_the_promise_itself():
    problem = make_problem([100] * 5, lead_time=2)
    assert preprocess(problem, Settings()) == preprocess(preprocess(problem, REPLANNED), Settings())
    assert allowance(problem, Settings()) == pytest.approx(25)


def test_backlog_before_a_lot_can_arrive_is_left_out():
    problem = make_problem([100] * 5, lead_time=2, opening_stock=70)
    assert allowance(problem) == pytest.approx(30 + 130 + 3 * A_PERIOD)
    assert any("'item 0' will wait longer" in notice for notice in preprocess(problem, REPLANNED).notices)


def test_a_components_lead_time_and_frozen_periods_count_too_but_capacity_does_not():
    problem = make_problem([[100] * 5, [0] * 5], bom=[(0, 1, 2.0)], lead_time=[0, 1], opening_stock=[0, 120])
    assert allowance(problem)[0] == pytest.approx(40 + 5 * A_PERIOD)
    problem = make_problem([100] * 5)
    previous = PreviousPlan(problem.items, problem.periods, Plan.static(np.array([[0.0, 0, 500, 0, 0]])))
    assert allowance(replace(problem, previous=previous), replace(REPLANNED, freeze=2)) == pytest.approx(
        300 + 3 * A_PERIOD
    )
    assert allowance(make_problem([100] * 5, capacity=10)) == pytest.approx(5 * A_PERIOD)


def test_a_plant_that_is_behind_gets_a_plan_and_no_glut():
    problem = make_problem([100] * 6, std=20, lead_time=1, opening_stock=-200, setup_cost=100)
    result = lotwise.solve(problem, replace(REPLANNED, method="hybrid", iterations=1, workers=1, strategy="static"))
    assert result.status != "best_effort" and 800 <= result.plan.lot.sum() < 900


def factors(backlog):
    problem = with_past(np.full(backlog.shape, 100.0), backlog=backlog)
    return feedback_factor(problem, np.full(len(backlog), 0.95))


def test_the_service_so_far_corrects_the_next_plan():
    backlog = np.full((3, 20), 5.0)
    assert factors(backlog) == pytest.approx(1)
    assert (factors(backlog / 2) > 1.3).all() and (factors(2 * backlog) < 0.6).all()
    worse, same, _ = factors(backlog * [[2], [1], [1]])
    assert worse < same < 1
    assert factors(1000 * backlog) == pytest.approx(1 / 3)


def test_a_record_that_never_shows_backlog_loosens_nothing():
    assert (factors(np.zeros((3, 20))) == 1).all()


def test_the_record_of_backlog_passes_from_plan_to_plan():
    demand = steady(1, 21)
    last = preprocess(with_past(demand[:, :20], opening_stock=-30), REPLANNED)
    previous = PreviousPlan(last.items, last.periods, Plan.static(np.zeros(last.shape)), last.history)
    preprocessed = preprocess(replace(with_past(demand, opening_stock=12), previous=previous), REPLANNED)
    assert np.array_equal(preprocessed.history.backlog[0, -3:], [np.nan, 30, 0], equal_nan=True)


def test_a_replanned_plan_answers_for_the_errors_until_the_next_lot_can_arrive():
    problem = make_problem([[100] * 8, [0] * 8], bom=[(0, 1, 1.0)], lead_time=[1, 2], std=20, setup_cost=500)
    planned = preprocess(problem, REPLANNED)
    assert planned.exposure[0] == 1 + 2 + 1
    demand = sample_scenarios(planned, REPLANNED, 256, 0).demand[:, 0]
    assert demand.std(0) == pytest.approx([20] * 4 + [0] * 4, abs=1) and demand.mean(0) == pytest.approx(100, abs=0.5)
    assert preprocess(problem, Settings()).exposure is None


def test_a_longer_horizon_adds_no_safety_stock_to_a_replanned_plan():
    settings = replace(REPLANNED, lag=1, method="hybrid", iterations=1, workers=1)
    short, long = (
        lotwise.solve(make_problem([100] * periods, std=30, lead_time=1, opening_stock=160), settings).plan.lot[0]
        for periods in (4, 16)
    )
    assert long[0] == pytest.approx(short[0], rel=0.1) and long[2:-2] == pytest.approx(100, rel=0.05)
