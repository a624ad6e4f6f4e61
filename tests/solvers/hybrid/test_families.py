"""The search over family setups, against the lot LP and the exact model."""

import numpy as np
import pytest

from lotwise.evaluation import evaluate
from lotwise.solvers import exact, hybrid
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import coordinator
from lotwise.solvers.hybrid.families.breeding import breed
from lotwise.solvers.hybrid.families.paths import suits
from lotwise.solvers.hybrid.families.pool import Member, Pool
from lotwise.solvers.lots.construction import lot_for_lot
from lotwise.solvers.lots.data import LotData
from tests.builders import family_setups, make_instance, make_problem
from tests.solvers.known_cases import solved


def plant(seed, **changes):
    """Two products on one line, with a part each and one that they share on another. Shortages have a price."""
    rng = np.random.default_rng(seed)
    mean = np.zeros((5, 7))
    mean[:2, 1:] = rng.integers(5, 30, (2, 6))
    fields = {
        "bom": [(0, 2, 1), (1, 3, 2), (0, 4, 1), (1, 4, 1)],
        "holding_cost": [3, 4, 0.5, 0.4, 0.3],
        "lead_time": [0, 0, seed % 2, 0, 0],
        "shortage_cost": np.array([20, 30, np.nan, np.nan, np.nan]),
        "resources": ("line", "press"),
        "unit_time": [[1, 0], [1, 0], [0, 1], [0, 0.5], [0.1, 0.4]],
        "capacity": [[80], [100]],
        "overtime_cost": [[np.nan], [4 if seed % 3 else np.nan]],
        "family": np.array(["a", "b", "c", "d", "d"]),
        "families": family_setups(
            ("a", 0, 25, 0), ("b", 0, 25, 20), ("c", 1, 40, 0), ("d", 1, 30, 0), ("d", -1, 0, 15)
        ),
    }
    return make_instance(make_problem(mean, **fields | changes), strategy="static", iterations=5, workers=1)


@pytest.mark.parametrize("seed", range(4))
def test_its_cost_is_that_of_its_plan_and_close_to_the_optimum(seed):
    data = LotData(instance := plant(seed))
    [found], sized = breed(data, lot_for_lot(data), Pool(), 0, np.inf, seed, Clock(600))
    evaluation = evaluate(instance, sized.plan)
    assert not evaluation.violations and found.cost == pytest.approx(evaluation.objective, rel=0.02)
    assert 1 - 1e-6 <= evaluation.objective / solved(exact, instance).objective <= 1.1


def test_the_hybrid_finds_the_optimum_with_it_and_repeats_itself(monkeypatch):
    monkeypatch.setattr(coordinator, "suits_the_mip", lambda _: False)
    first, second = (solved(hybrid, plant(1)) for _ in range(2))
    assert first.plan == second.plan and first.objective == pytest.approx(solved(exact, plant(1)).objective)


@pytest.mark.parametrize("own", [{"setup_cost": 5}, {"setup_time": 1}, {"min_lot": 4}, {"families": None}])
def test_it_leaves_plants_alone_whose_items_have_setups_of_their_own(own):
    assert suits(plant(0)) and not suits(plant(0, **own))


def test_a_pattern_displaces_only_dearer_ones_that_are_like_it():
    pool, pattern = Pool(), np.zeros((5, 20), dtype=bool)
    like = pattern | np.eye(5, 20, dtype=bool)
    for member in (Member(5, pattern), Member(9, ~pattern), Member(6, like)):
        pool.add(member, 0)
    assert [member.cost for member in pool.members] == [5, 9]
    pool.add(Member(4, like), 0)
    assert [member.cost for member in pool.members] == [4, 9]
