"""What a result says of its bound, its search and its promise."""

from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise import Plan, Settings
from lotwise.domain import TracePoint
from lotwise.evaluation.promise import promise_of
from lotwise.planning import out_of_sample, phases
from lotwise.planning.results import ending_of
from lotwise.solvers.clock import Clock
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance, make_problem

TEXTBOOK = make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2)
HYBRID = Settings(method="hybrid", service_level=1, iterations=2, workers=1, time_limit=300)


def test_a_false_bound_is_loud_and_never_shown(monkeypatch, caplog):
    monkeypatch.setattr(phases, "run_method", lambda _, monitor: monitor.prove(1.05 * monitor.objective))
    result = lotwise.solve(TEXTBOOK, HYBRID)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "A fault in Lotwise" in result.notices[0] and "A false bound" in caplog.text


def test_a_broken_plan_is_loud_and_never_shown(monkeypatch, caplog):
    monkeypatch.setattr(phases, "run_method", lambda _, monitor: monitor.offer(Plan.static(np.ones((1, 4)))))
    result = lotwise.solve(TEXTBOOK, HYBRID)
    assert result.plan.lot.sum() == pytest.approx(360)
    assert "breaks the cover rule" in result.notices[0] and "a broken plan" in caplog.text


def test_a_search_that_had_no_time_says_so(monkeypatch):
    first_plan = phases.first_plan
    monkeypatch.setattr(phases, "first_plan", lambda instance, _: first_plan(instance, 300))
    result = lotwise.solve(TEXTBOOK, replace(HYBRID, iterations=None), spent=300)
    assert result.plan is not None and result.search_ending == "not_started"


@pytest.mark.parametrize(("last_gain", "ending"), [(9.0, "cut_short"), (3.0, "settled")])
def test_the_trace_tells_whether_the_cost_was_still_falling(last_gain, ending):
    monitor = Monitor(make_instance(TEXTBOOK, service_level=1), 10, spent=10)
    monitor.offer(Plan.static(TEXTBOOK.mean))
    monitor.trace += [TracePoint("mip", 0, 0.0, None, 3000.0), TracePoint("mip", 1, last_gain, None, 2000.0)]
    assert ending_of(monitor) == ending


def test_too_few_paths_are_not_sure_and_more_are_drawn(monkeypatch):
    problem = make_problem([20] * 6, std=18, setup_cost=100)
    result = lotwise.solve(problem, replace(HYBRID, service_level=0.9))
    monkeypatch.setattr(out_of_sample, "default_draws", lambda _: 200)
    hurried, thorough = (
        out_of_sample.evaluate_out_of_sample(result.instance, result.plan, Clock(limit)) for limit in (0, 300)
    )
    assert (hurried.draws, promise_of(replace(result, delivered=hurried))) == (200, "not_sure")
    assert thorough.draws > 200 and promise_of(replace(result, delivered=thorough)) == "kept"
    assert promise_of(replace(result, delivered=None)) == "not_sure"
    higher = replace(result, settings=replace(result.settings, service_level=0.93))
    assert promise_of(higher) == "missed"
