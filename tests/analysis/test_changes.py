import numpy as np
import pytest

from lotwise.analysis.changes import changes_between
from lotwise.domain import Plan, PreviousPlan
from tests.builders import make_problem


def changes(old, new, old_items=None, old_periods=None):
    old, new = (np.atleast_2d(np.array(lots, dtype=float)) for lots in (old, new))
    problem = make_problem(np.zeros(new.shape))
    previous = PreviousPlan(old_items or problem.items, old_periods or problem.periods, Plan.static(old))
    return changes_between(previous, problem, Plan.static(new))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([5, 0, 5], [5 + 1e-9, 0, 5], []),
        ([5, 0, 5], [7, 0, 4], [("more", 0, 0), ("less", 2, 2)]),
        ([0, 9, 0], [0, 0, 8], [("later", 1, 2)]),
        ([0, 0, 0, 9], [3, 0, 6, 0], [("new", None, 0), ("earlier", 3, 2)]),
        ([4, 0, 4, 0], [0, 4, 0, 4], [("later", 0, 1), ("later", 2, 3)]),
        ([4, 4, 0], [0, 4, 4], [("cancel", 0, None), ("new", None, 2)]),  # never past a lot that stays
    ],
)
def test_each_kind_of_change(old, new, expected):
    assert [(change.action, change.previous_period, change.period) for change in changes(old, new)] == expected


def test_the_nearest_period_comes_first_and_in_it_too_little_before_too_much():
    found = changes([[9, 0, 0], [0, 0, 9], [9, 0, 0], [9, 0, 0]], [[8, 0, 1], [9, 0, 0], [10, 0, 0], [20, 0, 0]])
    assert [(change.item[-1], change.action) for change in found] == [
        ("1", "earlier"), ("3", "more"), ("2", "more"), ("0", "less"), ("0", "new"),
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(25))
def test_the_changes_turn_the_old_plan_into_the_new_one_with_other_items_and_periods(seed):
    rng = np.random.default_rng(seed)
    old, new = rng.choice([0, 0, 0, 10, 10, 12.5, 1 / 3], (2, 3, 8))
    old_items, old_periods = ("item 2", "gone", "item 0"), tuple(map(str, range(-1, 7)))
    lots = {(item, t - 2): old[j, t] for j, item in enumerate(old_items) for t in range(2, 8) if old[j, t]}
    found = changes(old, new, old_items, old_periods)
    for change in found:
        assert lots.pop((change.item, change.previous_period), 0) == change.previous_lot
    for change in (change for change in found if change.action != "cancel"):
        assert (change.item, change.period) not in lots
        lots[change.item, change.period] = change.lot
    assert lots == {(f"item {j}", t): new[j, t] for j in range(3) for t in range(6) if new[j, t]}
