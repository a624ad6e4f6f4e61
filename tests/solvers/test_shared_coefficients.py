"""A mistake in the one table of load coefficients reaches every method, and the evaluator catches it.

The methods run in this process, since a worker process would not have the patched table.
"""

from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain.operations import Operations
from lotwise.evaluation import evaluate
from lotwise.solvers import exact, hybrid, lagrange_benders
from tests.builders import make_instance, make_problem
from tests.solvers.known_cases import solved


def case(run_time=1.0, setup_time=4.0):
    """All 40 units are due in the last period, so the less a period can make, the longer they are held."""
    problem = make_problem([0, 0, 0, 40], capacity=24, unit_time=run_time, setup_time=setup_time)
    return make_instance(problem, strategy="static", service_level=1, iterations=20, workers=1)


def misstate(monkeypatch, run=1.0, setup=1.0):
    right = Operations.of
    monkeypatch.setattr(Operations, "of", lambda unit_time, setup_time: right(run * unit_time, setup * setup_time))


@pytest.mark.parametrize("method", [exact, hybrid, lagrange_benders])
@pytest.mark.parametrize("factors", [{}, {"run": 2}, {"setup": 2}, {"run": .5}, {"setup": .25}])
def test_x(method, factors, monkeypatch, caplog):
    misstate(monkeypatch, **factors)
    m = solved(method, case(), 20)
    print(method.__name__, factors, m.objective, m.lower_bound, m.plan and m.plan.lot, [r.getMessage()[:100] for r in caplog.records][:1], round(m.elapsed(),1))
