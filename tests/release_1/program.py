"""Uses the whole public API of release 0.1.0. It must run unchanged on every later release: never edit it."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import lotwise
from lotwise import InputError, Plan, Problem, Progress, Result, Settings, SettingsError, load, save, solve

folder = Path(sys.argv[1])
case = folder / "case"
case.mkdir()
(case / "forecast.csv").write_text("item,period,mean\nTable,1,90\nTable,2,120\nTable,3,80\nTable,4,70\n")
(case / "bom.csv").write_text("parent,component,quantity\nTable,Leg,4\n")
(case / "items.csv").write_text("item,setup_cost,holding_cost\nTable,500,2\nLeg,0,0.1\n")
assert isinstance(lotwise.__version__, str)

problem = load(case)
assert problem == load(*sorted(map(str, case.iterdir())), bom_quantities="per-parent")
assert isinstance(problem, Problem) and problem.shape == (2, 4)
assert (problem.items, problem.periods, problem.resources) == (("Table", "Leg"), ("1", "2", "3", "4"), ())
rebuilt = Problem(
    problem.items, problem.periods, problem.resources, problem.bom, problem.setup_cost, problem.holding_cost,
    problem.opening_stock, problem.lead_time, problem.min_lot, problem.lot_multiple, problem.service_level,
    problem.volume, problem.unit_time, problem.setup_time, problem.capacity, problem.overtime_cost,
    problem.overtime_limit, problem.receipts, problem.mean, problem.std, problem.scenarios, problem.notices, 0,
)  # fmt: skip

settings = Settings(
    strategy="static", method="exact", service_level=1.0, risk=0.0, lag=0, storage=None, opening_stock="given",
    whole_units=False, cv=0.0, time_correlation=0.0, item_correlation=0.0, scenarios=None, calibrate=True, seed=0,
    time_limit=120.0, gap=1e-6, iterations=None, workers=1, scheduler=None,
)  # fmt: skip
seen = []
result = solve(rebuilt, settings, on_progress=seen.append, stop_requested=lambda: False, spent=0.0)
assert isinstance(result, Result) and (result.status, result.method) == ("optimal", "exact")
assert abs(result.objective - 1380) < 1e-6 and abs(result.lower_bound - 1380) < 0.01 and result.gap < 1e-5
assert result.diagnosis is None and result.delivered is None and isinstance(result.notices, tuple)
assert result.settings == settings and result.problem.items == problem.items and result.seconds > 0
assert len(result.scenarios) == 1 and result.trace and result.bound_scope and not result.evaluation.violations
assert seen and all(isinstance(step, Progress) and step.stage and isinstance(step.best, Result) for step in seen)
plan = result.plan
assert isinstance(plan, Plan) and np.allclose(plan.lot[0], [210, 0, 150, 0]) and plan.setup[0].tolist() == [1, 0, 1, 0]
assert Plan(plan.setup, plan.lot, plan.max_extension, plan.max_reduction, None) == plan

uncertain = solve(problem, Settings(method="hybrid", service_level=0.9, iterations=1, workers=1, time_limit=120))
assert uncertain.delivered.draws > 0 and uncertain.delivered.service_level[0] > 0.89 and uncertain.delivered.promise_kept
save(uncertain, folder / "plan", scenarios=True)
summary = json.loads((folder / "plan" / "summary.json").read_text("utf-8"))
assert summary["objective"] == uncertain.objective and (folder / "plan" / "planning_scenarios.csv").exists()
assert load(folder / "plan" / "inputs").items == problem.items

late = solve(replace(problem, lead_time=np.array([2, 0])), settings)
assert late.status == "infeasible" and late.plan is None and late.objective is None and late.diagnosis.reasons
assert late.diagnosis.reachable_service_level < 1

for call, kind in ((lambda: load(folder / "missing"), InputError), (lambda: Settings(risk=2), SettingsError)):
    try:
        call()
    except kind as error:
        assert str(error)
    else:
        raise AssertionError(f"no {kind.__name__}")
print("ok")
