"""A mistake in the one table of load coefficients reaches every method, and the evaluator catches it.

The methods run in this process, since a worker process would not have the patched table.
"""

import pytest

from lotwise.domain.routes import Routes
from lotwise.solvers import exact, hybrid, lagrange_benders
from tests.builders import make_instance, make_problem
from tests.solvers.known_cases import solved

METHODS = pytest.mark.parametrize("method", [exact, hybrid, lagrange_benders])


def misstated_case(monkeypatch, run=1.0, setup=1.0):
    """40 units are due in period 4. A period has 24 hours; a setup takes 4, and a unit 1. The optimum is 20."""
    right = Routes.of
    monkeypatch.setattr(Routes, "of", lambda units, setups, *rest: right(run * units, setup * setups, *rest))
    problem = make_problem([0, 0, 0, 40], capacity=24, unit_time=1.0, setup_time=4.0)
    return make_instance(problem, strategy="static", service_level=1, iterations=2, workers=1, gap=1e-4)


@METHODS
@pytest.mark.parametrize(
    ("factors", "lots", "cost"),
    [({}, [0, 0, 20, 20], 20), ({"run": 2}, [10, 10, 10, 10], 60), ({"setup": 2}, [0, 8, 16, 16], 32)],
)
def test_a_time_that_is_too_long_changes_every_plan_and_bound_alike(method, factors, lots, cost, monkeypatch):
    monitor = solved(method, misstated_case(monkeypatch, **factors))
    assert monitor.plan.lot[0] == pytest.approx(lots, abs=1e-4)
    assert (monitor.objective, monitor.lower_bound) == pytest.approx((cost, cost), rel=1e-3)


@METHODS
@pytest.mark.parametrize("factors", [{"run": 0.5}, {"setup": 0.25}])
def test_the_evaluator_refuses_the_plan_where_a_time_is_too_short(method, factors, monkeypatch, caplog):
    monitor = solved(method, misstated_case(monkeypatch, **factors))
    assert monitor.plan is None
    assert {(notice.kind, notice.data["rule"]) for notice in monitor.notices} == {("broken_plan", "capacity")}
    caplog.clear()
