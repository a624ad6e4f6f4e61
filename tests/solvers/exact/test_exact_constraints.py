"""Without any one family, the model's optimum is a plan that the evaluator rejects or prices differently."""

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.exact.constraints import FAMILIES
from lotwise.solvers.exact.model import Model
from lotwise.solvers.exact.program import values_of
from tests.builders import make_instance, make_problem

ASSEMBLY = {"mean": [[10, 10], [0, 0]], "bom": [(0, 1, 1)]}
UNCERTAIN = {"mean": [10, 10], "demand": [[14, 16], [6, 4]]}

# family: the problem, the settings, the optimum, and the rule that breaks without it (None: the cost is misstated)
CASES = {
    "setup": ({"mean": [10, 10], "setup_cost": 50}, {}, 60, "setup"),
    "smallest_lot": ({"mean": [10, 10], "min_lot": 15}, {}, 10, "smallest lot"),
    "lot_multiple": ({"mean": [10, 10], "lot_multiple": 8}, {}, 10, "smallest lot"),
    "cover": ({"mean": [10, 10], "setup_cost": 50}, {"service_level": 0.5}, 50, "cover"),
    "capacity": ({"mean": [[0, 10], [0, 10]], "capacity": 16, "setup_time": 2}, {}, 8, "capacity"),
    "service": (UNCERTAIN, {}, 14, "service"),
    "components": (ASSEMBLY | {"setup_cost": [50, 0]}, {}, 60, "components"),
    "adjustment": (UNCERTAIN, {"strategy": "static-dynamic", "lag": 1}, 10, "service"),
    "storage": (ASSEMBLY | {"setup_cost": [0, 50], "holding_cost": [3, 1]}, {"storage": 4}, 72, "storage"),
    "balance": ({"mean": [10, 10], "setup_cost": 50}, {}, 60, "cover"),
    "robust": (UNCERTAIN, {"risk": 0.5}, 21, None),
}


def optimum_with(families, instance):
    model = Model(instance, families=families)
    highs = model.program.to_highs()
    highs.run()
    setup, *amounts = (model.read(name, values_of(highs)) for name in "XQER")
    return highs.getObjectiveValue(), evaluate(instance, Plan(setup > 0.5, *amounts))


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_each_family_is_needed(family):
    fields, settings, optimum, rule = CASES[family.__name__]
    instance = make_instance(make_problem(**fields), **{"service_level": 1, "strategy": "static"} | settings)
    cost, evaluation = optimum_with(FAMILIES, instance)
    assert not evaluation.violations
    assert cost == pytest.approx(optimum) and evaluation.objective == pytest.approx(optimum)

    cost, evaluation = optimum_with([other for other in FAMILIES if other is not family], instance)
    if rule is None:
        assert cost < evaluation.objective - 1
    else:
        assert rule in {violation.rule for violation in evaluation.violations}


def test_overtime_is_bought_up_to_its_limit():
    problem = make_problem([0, 20], capacity=10, overtime_cost=0.5, overtime_limit=4)
    cost, evaluation = optimum_with(FAMILIES, make_instance(problem, service_level=1))
    assert cost == pytest.approx(6 + 4 * 0.5)
    np.testing.assert_allclose(evaluation.overtime, [[0, 4]])


def test_a_components_own_stock_takes_space_in_its_fullest_scenario():
    problem = make_problem([[0], [10]], bom=[(0, 1, 1)], demand=[[[0], [16]], [[0], [4]]])
    for storage, fits in ((12, True), (11.9, False)):
        highs = Model(make_instance(problem, service_level=1, storage=storage)).program.to_highs()
        highs.run()
        assert (highs.modelStatusToString(highs.getModelStatus()) == "Optimal") == fits
