import numpy as np
import pytest

from lotwise.domain.operations import Operations
from tests.builders import make_problem

# Item 0 runs on both resources, item 1 is bought, and item 2 only takes a setup on resource 0.
UNIT = np.array([[2.0, 0.5], [0, 0], [0, 1]])
SETUP = np.array([[3.0, 0], [0, 0], [4, 5]])
TABLE = Operations.of(UNIT, SETUP, UNIT + SETUP > 0)


def test_the_table_has_a_row_wherever_an_item_takes_time():
    rows = np.column_stack([TABLE.item, TABLE.resource, TABLE.per_unit, TABLE.per_setup])
    assert rows.tolist() == [[0, 0, 2, 3], [0, 1, 0.5, 0], [2, 0, 0, 4], [2, 1, 1, 5]]
    assert TABLE.has_routing.tolist() == [True, False, True]
    assert TABLE.uses.tolist() == [[True, True], [False, False], [True, True]]
    assert TABLE.on(1).tolist() == [1, 3]


def test_entries_follow_a_list_of_items_with_repeats():
    items = np.array([2, 1, 0, 2])
    assert [part.tolist() for part in TABLE.run_entries(items)] == [[0, 2, 2, 3], [1, 0, 1, 1], [1, 2, 0.5, 1]]
    assert [part.tolist() for part in TABLE.setup_entries(items[1:])] == [[1, 2, 2], [0, 0, 1], [3, 4, 5]]


def test_loads():
    lots = np.array([[10.0, 0], [7, 7], [0, 2]])
    assert TABLE.load(lots, lots > 0).tolist() == [[23, 4], [5, 7]]
    assert TABLE.lot_load(0, 10).tolist() == [23, 5]
    assert TABLE.lot_load(np.array([0, 2]), np.array([10.0, 2]), np.array([False, True])).tolist() == [[20, 5], [4, 7]]
    assert TABLE.period_load(lots[:, 0]).tolist() == [27, 10]
    assert TABLE.period_load(np.array([2.0]), np.array([False]), np.array([2])).tolist() == [0, 2]
    assert TABLE.unit_cost(np.array([1.0, 10])).tolist() == [7, 0, 10]


def test_the_largest_lot_fills_the_tightest_resource_after_its_setup():
    problem = make_problem(np.ones((3, 2)), resources=("a", "b"), unit_time=UNIT, setup_time=SETUP)
    largest = problem.routes.largest_runs(np.array([[23.0, 23], [100, 4]]), np.zeros((0, 2)))
    assert largest.tolist() == [[10, 8], [np.inf, np.inf], [95, 0]]


@pytest.mark.parametrize("resources", [0, 7])
def test_a_large_table_gives_the_load_of_the_arrays(resources):
    rng = np.random.default_rng(0)
    unit, setup = rng.random((2, 10_000, resources)) * (rng.random((2, 10_000, resources)) < 0.2)
    lots = rng.random((10_000, 3)) * (rng.random((10_000, 3)) < 0.5)
    assert np.array_equal(
        Operations.of(unit, setup, unit + setup > 0).load(lots, lots > 0), unit.T @ lots + setup.T @ (lots > 0)
    )
