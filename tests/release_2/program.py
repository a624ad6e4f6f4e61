"""Uses the whole public API of release 0.2.0. It must run unchanged on every later release: never edit it."""

import json
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

import lotwise
from lotwise import InputError, Plan, Problem, Progress, Result, Settings, SettingsError
from lotwise import load, read_previous, save, solve, tables

folder = Path(sys.argv[1])
WEEKS = ["2027-01-04", "2027-01-11", "2027-01-18", "2027-01-25", "2027-02-01"]


def frames(first, stock):
    weeks = WEEKS[first : first + 4]
    return {
        "forecast": pd.DataFrame({"item": "Table", "period": weeks, "mean": [90, 120, 80, 70, 60][first : first + 4]}),
        "bom": pd.DataFrame({"parent": ["Table"], "component": ["Leg"], "quantity": [4]}),
        "items": pd.DataFrame(
            {"item": ["Table", "Leg"], "setup_cost": [500, 0], "holding_cost": [2, 0.1], "opening_stock": [stock, 0],
             "closing_target": [0, 0], "source": ["make", "buy"], "supplier": ["", "Acme"]}
        ),
    }


problem = load(frames(0, 0), bom_quantities="per-parent", decimal="point", first_period=WEEKS[0])
assert isinstance(problem, Problem) and problem.shape == (2, 4) and problem.periods == tuple(WEEKS[:4])
rebuilt = Problem(
    problem.items, problem.periods, problem.resources, problem.bom, problem.setup_cost, problem.holding_cost,
    problem.opening_stock, problem.lead_time, problem.min_lot, problem.lot_multiple, problem.service_level,
    problem.volume, problem.unit_time, problem.setup_time, problem.capacity, problem.overtime_cost,
    problem.overtime_limit, problem.receipts, problem.mean, problem.std, problem.scenarios, problem.notices, 0,
    closing_target=problem.closing_target, source=problem.source, supplier=problem.supplier, unit=problem.unit,
    erp_name=problem.erp_name, erp_bom=problem.erp_bom, erp_location=problem.erp_location,
    customer_orders=problem.customer_orders, firm_lot=problem.firm_lot, unstarted=problem.unstarted,
    history=problem.history, errors=None, previous=None, aim=None, netting=None,
)
assert rebuilt == problem and replace(problem, notices=("Mine.",)).notices == ("Mine.",)

settings = Settings(
    strategy="static", method="exact", service_level=1.0, risk=0.0, lag=0, storage=None, opening_stock="given",
    whole_units=False, cv=0.0, time_correlation=0.0, item_correlation=0.0, scenarios=None, calibrate=True, seed=0,
    time_limit=120.0, gap=1e-6, iterations=None, workers=1, scheduler=None, consume_back=0, consume_forward=0,
    freeze=0, change_cost=0.15, when_short="refuse", promise="plan",
)
assert {"freeze", "change_cost", "when_short", "promise"} <= {field.name for field in fields(settings)}
seen = []
first = solve(rebuilt, settings, previous=None, start=None, on_progress=seen.append, stop_requested=lambda: False)
assert isinstance(first, Result) and (first.status, first.search_ending, first.shortfalls) == ("optimal", "proved", ())
assert abs(first.objective - 1380) < 1e-6 and first.gap < 1e-5 and "optimal" in str(first).lower()
assert isinstance(first.plan, Plan) and np.allclose(first.plan.lot[0], [210, 0, 150, 0])
assert seen and all(isinstance(step, Progress) and isinstance(step.best, Result) for step in seen)
assert isinstance(first.notices, tuple) and all(isinstance(text, str) for text in first.notices)
made = tables(first, scenarios=True)
assert {"plan", "orders", "production_orders", "purchase_orders", "exceptions", "service", "adjustments", "inventory",
        "load", "storage", "scenario_detail", "trace", "planning_scenarios"} <= set(made)
assert list(made["plan"].columns) == ["item", "period", "setup", "lot", "max_extension", "max_reduction"]
assert list(made["purchase_orders"]["Supplier"]) == ["Acme", "Acme"] and made["orders"]["Planned lot"].sum() == 1800
save(first, folder / "plan", scenarios=False)

next_week = load(frames(1, 120))
for previous in (first, read_previous(folder / "plan"), read_previous(str(folder / "plan"))):
    second = solve(next_week, replace(settings, freeze=1), previous=previous, start=previous)
    assert np.allclose(second.plan.lot[0], [0, 210, 0, 0]) and second.problem.previous.items == ("Table", "Leg")
changes = tables(second)["changes"]
assert list(changes.columns) == ["item", "action", "previous_period", "period", "previous_lot", "lot"]
assert list(changes["action"]) == ["more", "more"] and "previous_plan" in tables(second)
assert solve(next_week, settings, start=second.plan).status == "optimal"
save(second, folder / "plan")
summary = json.loads((folder / "plan" / "summary.json").read_text("utf-8"))
assert (summary["verdict"]["ending"], summary["promise"], summary["format_version"]) == ("kept", "kept", 1)
assert {"search_ending", "costs", "money", "bound_scope", "unseen", "aims", "shortfalls", "concessions", "reasons",
        "reachable_service_level", "planning_scenarios", "notices", "data_notices", "settings", "files"} <= set(summary)

orders = {
    "customer_orders": pd.DataFrame({"item": ["Table"], "period": [WEEKS[0]], "quantity": [100]}),
    "receipts": pd.DataFrame({"item": ["Table"], "period": [WEEKS[1]], "quantity": [30], "start": [WEEKS[1]]}),
    "firm": pd.DataFrame({"item": ["Table"], "period": [WEEKS[3]], "lot": [70]}),
}
busy = load(frames(0, 0) | orders)
assert busy.customer_orders.sum() == 100 and busy.unstarted.quantity.tolist() == [30] and np.nansum(busy.firm_lot) == 70
assert abs(solve(busy, replace(settings, consume_forward=1)).plan.lot[0].sum() - 330) < 1e-6
more = replace(problem, receipts=problem.receipts + np.array([[0, 0, 0, 70], [0, 0, 0, 0]]))
assert abs(solve(more, settings).plan.lot[0].sum() - 290) < 1e-6

late = solve(replace(problem, lead_time=np.array([1, 0])), replace(settings, when_short="best-effort"))
assert late.status == "best_effort" and late.lower_bound is None and "shortfalls" in tables(late)
assert [short.item for short in late.shortfalls] == ["Table"] and late.shortfalls[0].achieved < 1

sales = pd.DataFrame({"item": "Lamp", "period": range(1, 25), "demand": [20 + t % 5 for t in range(24)]})
quick = Settings(method="hybrid", promise="replanned", iterations=1, workers=1, time_limit=120)
from_history = solve(load({"history": sales}, horizon=4), quick)
assert from_history.problem.periods == ("25", "26", "27", "28") and from_history.delivered.draws > 0

for call, kind in (
    (lambda: load({"forecast": pd.DataFrame({"item": ["A"], "period": [1], "mean": ["many"]})}), InputError),
    (lambda: solve(problem, replace(settings, freeze=1)), SettingsError),
    (lambda: read_previous(folder / "missing"), ValueError),
):
    try:
        call()
    except kind as error:
        assert str(error)
    else:
        raise AssertionError(f"no {kind.__name__}")
assert isinstance(lotwise.__version__, str)
print("ok")
