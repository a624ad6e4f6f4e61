"""Plans for a fill rate, an in-stock level or a shortage cost, from the solve to the folder and back."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import lotwise
from lotwise.evaluation import evaluate
from lotwise.reports.reopen import reopen
from lotwise.reports.verdict import verdict_of
from tests.builders import make_problem
from tests.evaluation.test_shortage import run_shop

QUICK = lotwise.Settings(method="hybrid", strategy="static", iterations=1, workers=1, time_limit=120)
SHOP = make_problem([[100] * 8, [40] * 8], std=[[30], [8]], setup_cost=[250, 30])


@pytest.mark.parametrize("shortage", ["wait", "lost"])
@pytest.mark.parametrize("measure", ["fill-rate", "in-stock"])
def test_the_measure_is_just_delivered_on_demand_that_the_test_draws(measure, shortage):
    result = lotwise.solve(SHOP, replace(QUICK, service_measure=measure, shortage=shortage, service_level=0.9))
    assert result.delivered.promise_kept and "γ that was found" in result.bound_scope
    for lots, mean, std in zip(result.plan.lot, SHOP.mean, SHOP.std, strict=True):
        demand = np.random.default_rng(5).normal(mean, std, (8000, 8)).clip(min=0)
        short = np.array([run_shop(lots, each, [0] * 8, is_lost=shortage == "lost")[1] for each in demand.tolist()])
        filled = 1 - np.minimum(short, demand).sum() / demand.sum()
        assert (filled if measure == "fill-rate" else (short == 0).mean()) == pytest.approx(0.901, abs=0.007)


@pytest.mark.parametrize("method", ["hybrid", "exact", "lagrange-benders"])
def test_a_shortage_cost_gives_the_newsvendors_lot_and_promises_no_level(method):
    quantiles = norm.ppf((np.arange(19) + 0.5) / 19, 100, 20)
    problem = make_problem([100], demand=quantiles)
    result = lotwise.solve(problem, replace(QUICK, method=method, shortage="lost", shortage_cost=3))
    assert result.plan.lot[0, 0] == pytest.approx(quantiles[14], abs=0.01)
    assert any("No service level is promised for 'item 0'" in notice for notice in result.notices)
    assert "keeps its service level" not in verdict_of(result).title


def test_a_saved_plan_opens_with_the_same_figures(tmp_path):
    problem = replace(SHOP, shortage_cost=np.array([5, np.nan]), lead_time=np.array([1, 0]))
    settings = replace(QUICK, service_measure="in-stock", shortage="lost", promise="replanned")
    lotwise.save(result := lotwise.solve(problem, settings), tmp_path)
    opened = reopen(tmp_path)
    measured = evaluate(replace(opened.instance, scenarios=result.scenarios), opened.plan)
    assert not measured.violations and measured.objective == pytest.approx(result.objective, rel=1e-4)
    np.testing.assert_allclose(opened.instance.backlog_allowance, result.instance.backlog_allowance, rtol=1e-3)
    assert lotwise.tables(opened)["service"]["Measure"].tolist() == ["in stock", "none: a shortage cost"]


def test_sales_that_were_lost_are_not_owed_in_the_next_period():
    problem = make_problem([10] * 4, lead_time=1)
    first = lotwise.solve(problem, replace(QUICK, shortage="lost", shortage_cost=5))
    forecast = lotwise.tables(first)["plan"][["item", "period"]][1:].assign(mean=10, std=0)
    assert lotwise.roll(first, {"forecast": forecast}).opening_stock == 0
