from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.domain import Bom, Plan, PreviousPlan, Settings
from lotwise.domain.attributes import ARRAYS, ITEM_FIELDS
from lotwise.domain.lot_rules import lot_rules
from lotwise.generator import generate_case
from tests.builders import make_problem

NAN = np.nan


def test_every_attribute_is_an_array_of_its_shape_whether_given_or_not():
    problem, _ = generate_case(5, 4)
    assert {name: getattr(problem, name).shape for name in ARRAYS} == {name: problem.shape_of(name) for name in ARRAYS}
    assert np.isnan(problem.firm_lot).all() and not problem.closing_target.any() and problem.supplier[0] == ""


def test_a_program_may_shrink_the_arrays_that_it_knows():
    problem = make_problem([[1, 2], [3, 4]])
    first_release = [name for name in ITEM_FIELDS if not problem.__dataclass_fields__[name].kw_only]
    smaller = replace(problem, items=("a",), **{name: getattr(problem, name)[:1] for name in first_release})
    assert smaller.firm_lot.shape == (1, 2) and smaller.supplier.shape == (1,)


def test_a_component_without_bom_or_routing_is_bought_unless_it_says_otherwise():
    problem = make_problem(np.zeros((4, 1)), bom=[(0, 1, 1), (0, 2, 1), (1, 3, 1)], source=["", "", "make", ""])
    assert problem.is_bought.tolist() == [False, False, False, True]


@pytest.mark.parametrize("count", [4, 40])  # the larger takes the sparse matrix
def test_the_explosion_is_the_leontief_inverse(count):
    rng = np.random.default_rng(count)
    uses = np.triu(rng.random((count, count)) * (rng.random((count, count)) < 0.5), 1)
    bom, own = Bom.of([(i, j, uses[i, j]) for i, j in np.argwhere(uses)]), rng.random((2, count, 3))
    assert bom.explode(own)[0] == pytest.approx(np.linalg.inv(np.eye(count) - uses.T) @ own)


def test_a_firm_lot_overrides_the_previous_plan_and_what_that_lacks_is_free():
    lot = np.array([[10.0, 0, 30]])
    previous = PreviousPlan(("item 0",), ("1", "2", "3"), Plan(lot > 0, lot, 0.5 * lot, 0.2 * lot))
    problem = make_problem(np.ones((2, 4)), setup_cost=10, firm_lot=[[NAN, NAN, 7, NAN], [NAN] * 4], previous=previous)
    rules = lot_rules(problem, Settings(freeze=4, change_cost=0.5))
    assert (rules.smallest[0].tolist(), rules.largest[0].tolist()) == ([8, 0, 7, 0], [15, 0, 7, np.inf])
    assert rules.must_set_up.tolist() == [[True, False, True, False], [False] * 4]
    assert rules.may_set_up.tolist() == [[True, False, True, True], [True] * 4]
    assert (rules.setup_price.tolist(), rules.dropping_all) == ([[5, 15, 10, 10], [10] * 4], 5)


def test_a_result_prints_as_one_line():
    settings = Settings(method="hybrid", iterations=1, workers=1, scenarios=8, calibrate=False, time_limit=300)
    result = lotwise.solve(generate_case(3, 3)[0], settings)
    assert len(
        repr(result)
    ) < 200 and f"3 items × 3 periods, static-dynamic by hybrid, objective {result.objective:,.2f}" in repr(result)
