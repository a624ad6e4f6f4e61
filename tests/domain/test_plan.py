from dataclasses import dataclass

import numpy as np

from lotwise.domain import Plan


@dataclass(frozen=True, eq=False)
class WiderPlan(Plan):
    """Stands for a later release's plan."""

    by_route: np.ndarray | None = None  # [item, route, period]


LOT = np.arange(1.0, 7).reshape(3, 2)
PLAN = WiderPlan(LOT > 0, LOT, LOT / 2, LOT / 4, np.array([7.0, 8, 9]), np.stack([LOT, -LOT], axis=1))


def test_parts_keep_every_field_and_join_to_the_whole():
    parts = [np.array([1]), np.array([0, 2])]
    assert PLAN.take(parts[0]).by_route.tolist() == [[[3, 4], [-3, -4]]]
    assert Plan.join([PLAN.take(items) for items in parts], parts) == PLAN


def test_a_part_replaces_its_items_in_every_field():
    patched = PLAN.with_part(np.array([0]), PLAN.take(np.array([2])))
    assert patched == PLAN.take(np.array([2, 1, 2]))


def test_unknown_items_and_periods_are_blank():
    moved = PLAN.reindexed(np.array([2, -1]), np.array([1, -1]))
    assert moved.setup.tolist() == [[True, False], [False, False]]
    assert moved.lot.tolist() == [[6, 0], [0, 0]]
    assert moved.opening_stock.tolist() == [9, 0]
    assert moved.by_route[0].tolist() == [[6, 0], [-6, 0]]


def test_a_restricted_plan_has_no_lot_without_a_setup():
    fewer = PLAN.restricted_to(LOT > 2, LOT < 5)
    assert fewer.lot.tolist() == [[0, 0], [3, 4], [5, 6]]
    assert fewer.max_extension.tolist() == [[0, 0], [1.5, 2], [0, 0]]
    assert fewer.max_reduction.tolist() == [[0, 0], [0.75, 1], [0, 0]]
    assert np.array_equal(fewer.by_route, PLAN.by_route)
