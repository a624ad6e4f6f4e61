"""Without any one family, the model's optimum is a plan that the evaluator rejects or prices differently."""

from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.domain.arrays import texts
from lotwise.domain.instance import CONSTRAINTS
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.domain.shop_floor import FirmRoutes
from lotwise.evaluation import evaluate
from lotwise.lp import Solver
from lotwise.solvers import exact
from lotwise.solvers.exact.constraints import FAMILIES
from lotwise.solvers.exact.definitions import WHOLE_MODEL
from lotwise.solvers.exact.model import Model
from tests.builders import closed, family_setups, make_instance, make_problem, route_steps
from tests.solvers.known_cases import solved
from tests.solvers.random_cases import previous_plan

ASSEMBLY = {"mean": [[10, 10], [0, 0]], "bom": [(0, 1, 1)]}
UNCERTAIN = {"mean": [10, 10], "demand": [[14, 16], [6, 4]]}
TWO_MACHINES = {
    "mean": [0, 20], "setup_cost": 5, "holding_cost": 9, "resources": ("new", "old"), "capacity": [[12], [50]],
    "unit_time": 0, "route_steps": route_steps((0, "new", 0, 1, 0, 0), (0, "old", 1, 2, 0, 3)),
}  # fmt: skip
KIN = {"mean": [[10, 10], [10, 10]], "family": np.array(["kin", "kin"]), "families": family_setups(("kin", -1, 0, 50))}
PROMISED = previous_plan(make_problem([10, 10]), [16, 4], 2, 2)

# family: the problem, the settings, the optimum, and the rule that breaks without it (None: the cost is misstated)
CASES = {
    "setup": ({"mean": [10, 10], "setup_cost": 50}, {}, 60, "setup"),
    "smallest_lot": ({"mean": [10, 10], "min_lot": 15}, {}, 10, "smallest lot"),
    "routes": (TWO_MACHINES, {}, 34, "capacity"),
    "shared_setups": (KIN, {}, 70, None),
    "cover": ({"mean": [10, 10], "setup_cost": 50}, {"service_level": 0.5}, 50, "cover"),
    "capacity": ({"mean": [[0, 10], [0, 10]], "capacity": 16, "setup_time": 2}, {}, 8, "capacity"),
    "service": (UNCERTAIN, {}, 14, "service"),
    "components": (ASSEMBLY | {"setup_cost": [50, 0]}, {}, 60, "components"),
    "adjustment": (UNCERTAIN, {"strategy": "static-dynamic", "lag": 1}, 10, "service"),
    "storage": (ASSEMBLY | {"setup_cost": [0, 50], "holding_cost": [3, 1]}, {"storage": 4}, 72, "storage"),
    "firm_lots": ({"mean": [10, 10], "firm_lot": [13, np.nan], "min_lot": 15}, {}, 11, "firm lots"),
    "frozen_periods": ({"mean": [10, 10], "previous": PROMISED}, {"freeze": 1}, 4, "frozen periods"),
    "whole_units": ({"mean": [9.5, 10.5]}, {"whole_units": True}, 0.5, "whole units"),
    "opening_stock": ({"mean": [10, 10], "firm_lot": [30, 0]}, {"opening_stock": "chosen"}, 30, "opening stock"),
    "balance": ({"mean": [10, 10], "setup_cost": 50}, {}, 60, "cover"),
    "lost_sales": (
        {"mean": [10, 10], "firm_lot": [0, 20], "shortage": np.array(["lost"]), "shortage_cost": np.array([3.0])},
        {}, 40, None,
    ),
    "robust": (UNCERTAIN, {"risk": 0.5}, 21, None),
}  # fmt: skip


def optimum_with(families, instance):
    model = Model(instance, families=families)
    solution = Solver(model.program).solve()
    setup, *amounts = (model.read(name, solution.values) for name in "XQER")
    opening = model.read("I0", solution.values, setup.shape[:1]) if instance.chooses_opening_stock else None
    plan = Plan(setup > 0.5, *amounts, opening)
    if instance.problem.routes.has_choices:
        plan = model.plan_from(solution.values)
    return solution.objective, evaluate(instance, plan)


@pytest.mark.parametrize("family", WHOLE_MODEL, ids=lambda family: family.__name__)
def test_each_family_is_needed(family):
    fields, settings, optimum, rule = CASES[family.__name__]
    instance = make_instance(make_problem(**fields), **{"service_level": 1, "strategy": "static"} | settings)
    cost, evaluation = optimum_with(WHOLE_MODEL, instance)
    assert not evaluation.violations
    assert cost == pytest.approx(optimum) and evaluation.objective == pytest.approx(optimum)

    cost, evaluation = optimum_with([other for other in WHOLE_MODEL if other is not family], instance)
    if rule is None:
        assert cost < evaluation.objective - 1
    else:
        assert rule in {violation.rule for violation in evaluation.violations}


def test_families_have_the_names_and_the_order_of_the_domain():
    assert tuple(FAMILIES) == CONSTRAINTS
    assert tuple(family.__name__.replace("_", " ") for family in FAMILIES.values()) == CONSTRAINTS


def _unstarted(problem):
    """Six of the parent, to start in the first period and arrive in the second."""
    return replace(problem, unstarted=UnstartedOrders(*np.array([[0], [0], [1]]), np.array([6.0]), np.array([0])))


ON_THE_OLD = FirmRoutes(np.array([0]), np.array([1]), texts(["old"]), np.array([20.0]))
LATE_ASSEMBLY = ASSEMBLY | {"mean": [[4, 6], [0, 0]]}
# the problem, the settings, the optimum, and the best plan for the problem without that feature
FEATURES = {
    "lot multiple": (make_problem([10, 10], lot_multiple=8), {}, 10, [10, 10]),
    "closing stock": (make_problem([10, 10], closing_target=7), {}, 7, [10, 10]),
    "closing stock of a component": (make_problem(**ASSEMBLY, closing_target=[0, 7]), {}, 7, [10] * 4),
    "opening backlog": (make_problem([10, 10], opening_stock=-5, setup_cost=1), {}, 2, [10, 10]),
    "customer orders": (make_problem([10, 10], customer_orders=[0, 15], setup_cost=1), {}, 2, [10, 10]),
    "a forbidden setup": (make_problem([10, 10], firm_lot=[np.nan, 0]), {}, 10, [10, 10]),
    "an odd firm lot": (make_problem([10, 10], firm_lot=[np.nan, 2.5], lot_multiple=10), {}, 12.5, [10, 10]),
    "an order's components": (_unstarted(make_problem(**LATE_ASSEMBLY, setup_cost=1)), {}, 2, [4, 0, 4, 0]),
    "an order's capacity": (
        _unstarted(make_problem([4, 6], capacity=8, overtime_cost=3)), {}, 6, None,
    ),
    "a family's setup cost": (make_problem(**KIN), {}, 70, [10] * 4),
    "a family's setup time": (
        make_problem(**KIN | {"families": family_setups(("kin", 0, 5, 0))}, capacity=[[30, 22]]), {}, 3, [10] * 4,
    ),
    "a split lot": (make_problem(**TWO_MACHINES), {}, 34, [0, 20]),
    "a minimum lot on each route": (make_problem(**TWO_MACHINES, min_lot=10), {}, 40, None),
    "a firm lot's route": (make_problem(**TWO_MACHINES, firm_lot=[0, 20], firm_routes=ON_THE_OLD), {}, 65, None),
    "a closed day": (make_problem([10, 10], capacity=[[20, 10]], calendar=closed(2, 7, 7, "machine")), {}, 2, [10, 10]),
    "a closed plant": (make_problem([10, 10], calendar=closed(2, 7, 11), source=np.array(["make"])), {}, 10, [10, 10]),
    "cost of change": (make_problem([10, 10], setup_cost=12, previous=PROMISED), {"change_cost": 0.25}, 24, [20, 0]),
    "an empty setup pays": (make_problem([10, 0], setup_cost=4, previous=PROMISED), {"change_cost": 3}, 8, [10, 0]),
}  # fmt: skip


@pytest.mark.parametrize("name", FEATURES)
def test_each_feature_changes_the_optimum(name):
    problem, settings, optimum, without = FEATURES[name]
    instance = make_instance(problem, service_level=1, **settings)
    monitor = solved(exact, instance)
    assert (monitor.lower_bound, monitor.objective) == pytest.approx((optimum, optimum))
    if without is not None:
        ignoring = evaluate(instance, Plan.static(np.array(without, dtype=float).reshape(problem.shape)))
        assert ignoring.violations or ignoring.objective > optimum


def test_a_frozen_plan_stands_although_it_was_rounded_when_it_was_written():
    problem = make_problem([[10, 10], [0, 0]], bom=[(0, 1, 3)], capacity=10, unit_time=[[1], [0]])
    problem = replace(problem, previous=previous_plan(problem, [10.00002, 10, 30.00002, 30]))
    assert solved(exact, make_instance(problem, service_level=1, freeze=1)).objective == pytest.approx(0, abs=1e-3)


def test_overtime_is_bought_up_to_its_limit():
    problem = make_problem([0, 20], capacity=10, overtime_cost=0.5, overtime_limit=4)
    cost, evaluation = optimum_with(WHOLE_MODEL, make_instance(problem, service_level=1))
    assert cost == pytest.approx(6 + 4 * 0.5)
    np.testing.assert_allclose(evaluation.overtime, [[0, 4]])


def test_a_components_own_stock_takes_space_in_its_fullest_scenario():
    problem = make_problem([[0], [10]], bom=[(0, 1, 1)], demand=[[[0], [16]], [[0], [4]]])
    for storage, fits in ((12, True), (11.9, False)):
        assert bool(Solver(Model(make_instance(problem, service_level=1, storage=storage)).program).solve()) == fits
