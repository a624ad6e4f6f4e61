from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise import Settings
from lotwise.domain import Instance, Scenarios
from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from lotwise.solvers.isolated import run_isolated
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance, make_problem

QUICK = {"iterations": 4, "workers": 1, "time_limit": 300}


def unseen_service(result):
    """On plain normal draws that share no code with the product's sampler."""
    problem = result.problem
    noise = np.random.default_rng(99).standard_normal((40_000, *problem.shape))
    demand = Scenarios.equally_likely(np.maximum(problem.mean + problem.std * noise, 0))
    return np.nanmin(evaluate(Instance(problem, result.settings, demand), result.plan).service_level)


@pytest.mark.parametrize(
    "choices",
    [
        {"strategy": "static", "service_level": 0.9},
        {"lag": 1, "service_level": 0.98},
        {"scenarios": 5},
        {"whole_units": True},
        {"opening_stock": "chosen"},
    ],
    ids=str,
)
def test_the_promise_holds_on_unseen_demand_without_padding(choices):
    problem, storage = generate_case(5, 8)
    result = lotwise.solve(problem, Settings(storage=storage, **QUICK | choices))
    assert not evaluate(result.instance, result.plan).violations
    assert -0.002 < unseen_service(result) - result.settings.service_level < 0.008
    assert result.delivered.promise_kept
    assert result.delivered.component_short_share < 0.005
    assert result.lower_bound < result.objective


def test_lots_in_packs_keep_the_promise():
    problem = replace(generate_case(5, 8)[0], lot_multiple=np.array([25.0, 0, 10, 100, 0]))
    result = lotwise.solve(problem, Settings(**QUICK))
    assert not (result.plan.lot[0] % 25).any()
    assert unseen_service(result) > 0.948


def test_few_scenarios_without_calibration_fall_short_and_say_so():
    result = lotwise.solve(generate_case(5, 8)[0], Settings(scenarios=2, calibrate=False, method="hybrid", **QUICK))
    assert unseen_service(result) < 0.94
    assert not result.delivered.promise_kept
    assert "Calibration is turned off" in " ".join(result.notices)


def test_given_scenarios_are_used_as_given_with_a_warning():
    problem, _ = generate_case(6, 12, scenarios=5)
    result = lotwise.solve(problem, Settings(**QUICK))
    assert (result.scenarios, result.method) == (problem.scenarios, "hybrid")
    assert "5 scenarios in the files are too few" in " ".join(result.notices)


def test_auto_proves_a_small_case_optimal():
    problem = make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2)
    result = lotwise.solve(problem, Settings(service_level=1, time_limit=300))
    assert (result.method, result.status, result.delivered) == ("exact", "optimal", None)
    assert result.objective == pytest.approx(1380)


def test_no_plan_comes_with_a_reason_and_a_level_that_works():
    # 60 are due at once and 40 can be made a period, so 20 of the 100 wait a period.
    problem = make_problem([60, 20, 20], capacity=40)
    result = lotwise.solve(problem, Settings(time_limit=300))
    assert (result.status, result.plan, result.diagnosis.reachable_service_level) == ("infeasible", None, 0.8)
    assert "machine" in result.diagnosis.reasons[0]
    assert lotwise.solve(problem, Settings(service_level=0.8, time_limit=300)).plan is not None


def test_a_stop_keeps_the_best_plan_so_far():
    seen = []
    result = lotwise.solve(
        generate_case(20, 30, scenarios=5)[0],
        Settings(time_limit=3000),
        on_progress=lambda progress: seen.append(progress.best),
        stop_requested=lambda: len({best.objective for best in seen}) > 1,
    )
    assert result.status == "feasible"
    assert result.objective <= seen[-1].objective < seen[0].objective
    assert "Stopped on request" in result.notices[-1]


def test_a_solver_that_ignores_its_limit_is_killed_and_its_plan_kept(tmp_path, monkeypatch):
    (tmp_path / "overrunning.py").write_text(
        "import time\n"
        "from lotwise.domain import Plan\n"
        "def run(instance, monitor):\n"
        "    monitor.offer(Plan.static(instance.problem.mean))\n"
        "    time.sleep(1e6)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    instance = make_instance(make_problem([5, 5], setup_cost=1))
    monitor = Monitor(instance, 300, on_change=lambda changed: setattr(changed, "seconds", 0))
    run_isolated("overrunning", instance, monitor)
    assert (monitor.objective, monitor.proved_infeasible) == (2, False)


def test_bad_settings_are_listed_together():
    with pytest.raises(lotwise.SettingsError, match=r"(?s)--service-level is 95.*--risk is nan"):
        Settings(service_level=95, risk=float("nan"))
