"""Weekly planning and best effort, against trying every plan."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.evaluation.constraints import covered
from lotwise.solvers import exact
from lotwise.solvers.exact.best_effort import least_concessions
from tests.builders import make_instance, make_problem
from tests.solvers.known_cases import solved
from tests.solvers.random_cases import previous_plan, tiny_weekly_instance, weekly_instance

EMPTY = -1  # a setup that makes nothing


def aims_of(instance, plan, evaluation):
    shortfall = np.nansum(np.maximum(instance.service_target - evaluation.service_level, 0))
    lack = np.maximum(instance.to_cover - covered(instance, plan), 0).sum()
    return round(shortfall, 5), round(lack, 5), evaluation.objective


def every_plan(instance):
    """The aims of those that break no more than service and cover."""
    firm = instance.lot_rules.smallest.ravel(), instance.lot_rules.is_firm.ravel()
    for lots in product(*([lot] if is_firm else range(EMPTY, 5) for lot, is_firm in zip(*firm, strict=True))):
        lot = np.array(lots, dtype=float).reshape(2, 2)
        plan = replace(Plan.static(lot.clip(min=0)), setup=lot != 0)
        evaluation = evaluate(instance, plan)
        if {broken.rule for broken in evaluation.violations} <= {"service", "cover"}:
            yield aims_of(instance, plan, evaluation)


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_and_best_effort_agree_with_trying_every_plan(seed):
    instance = tiny_weekly_instance(seed)
    best, monitor = min(every_plan(instance), default=None), solved(exact, instance)
    assert monitor.proved_infeasible == (best is None or any(best[:2]))
    assert monitor.proved_infeasible or monitor.objective == pytest.approx(best[2])
    concessions, plan = least_concessions(instance, 60)
    assert concessions.lot_cut.any() == (best is None)
    if best is not None:
        assert aims_of(instance, plan, evaluate(instance, plan)) == pytest.approx(best, abs=1e-4)
        assert (concessions.shortfall.sum(), concessions.cover_lack.sum()) == pytest.approx(best[:2], abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_best_effort_concedes_something_only_where_there_is_no_plan(seed):
    instance = weekly_instance(seed, storage=None)
    monitor, (concessions, plan) = solved(exact, instance), least_concessions(instance, 60)
    assert any(np.any(amounts) for amounts in vars(concessions).values()) == monitor.proved_infeasible
    evaluation = evaluate(replace(instance, concessions=concessions), plan)
    assert not evaluation.violations
    assert monitor.proved_infeasible or evaluation.objective == pytest.approx(monitor.objective, rel=1e-5)


def test_a_promised_lot_is_cut_no_more_than_it_must_be_and_comes_before_service():
    problem = make_problem([[0, 0], [5, 0]], capacity=10, firm_lot=[[14, np.nan], [np.nan] * 2])
    concessions, plan = least_concessions(make_instance(problem, service_level=1), 60)
    assert concessions.lot_cut == pytest.approx(np.array([[4, 0], [0, 0]]))
    assert concessions.shortfall == pytest.approx([0, 1])
    assert plan.lot == pytest.approx(np.array([[10, 0], [0, 5]]))


def test_a_frozen_lot_that_is_cut_gives_up_its_multiple_and_its_minimum():
    problem = make_problem([0, 0], capacity=7.5, lot_multiple=10, min_lot=10)
    instance = make_instance(replace(problem, previous=previous_plan(problem, [20, 0])), freeze=1)
    assert least_concessions(instance, 60)[1].lot == pytest.approx(np.array([[7.5, 0]]))


def test_no_concession_helps_where_the_stock_does_not_fit_the_store():
    problem = make_problem([[0], [0]], bom=[(0, 1, 1)], lead_time=1, opening_stock=9)
    assert least_concessions(make_instance(problem, storage=5), 60) is None
