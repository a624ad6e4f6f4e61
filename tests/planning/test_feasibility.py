from importlib import import_module

import numpy as np

import lotwise
from lotwise import Settings
from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from lotwise.planning.feasibility import first_feasible_plan
from lotwise.planning.preprocessing import prepare
from lotwise.solvers.clock import Clock


def test_a_second_run_finds_the_plan_of_the_trial_although_its_own_search_has_no_luck(monkeypatch):
    problem, _ = generate_case(6, 12, scenarios=5)
    settings = Settings(strategy="static", method="hybrid", time_limit=3000)
    instance, _ = prepare(problem, settings)
    tried = first_feasible_plan(instance, "hybrid", Clock(500))
    assert not evaluate(instance, tried).violations

    solving = import_module("lotwise.planning.phases")
    monkeypatch.setattr(solving, "first_plan", lambda *_: None)
    monkeypatch.setattr(solving, "run_method", lambda *_: None)
    np.testing.assert_array_equal(lotwise.solve(problem, settings).plan.lot, tried.lot)
