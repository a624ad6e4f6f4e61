from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from lotwise.domain import Bom
from lotwise.solvers import exact
from lotwise.solvers.bound.ascent import _price_limits, ascend
from lotwise.solvers.bound.grids import _from_below
from lotwise.solvers.bound.programme import soft_minimum
from lotwise.solvers.bound.relaxation import Relaxation
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots.data import LotData
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.known_cases import solved


def bounds_of(instance, plan, stages=4):
    ascent, bounds, data = None, [], LotData(instance)
    for _ in range(stages):
        ascent = ascend(data, plan, ascent, 40, Clock(60))
        # Without the cap at the plan's own cost, which would hide a false bound.
        bounds.append(Relaxation(data, data.probability, 1e7).bound(ascent.prices))
        bounds += [bound for _, bound in ascent.bounds]
    return bounds


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_above_the_exact_optimum(seed, strategy):
    instance = random_instance(seed, periods=4, scenarios=2, strategy=strategy)
    optimum = solved(exact, instance)
    if optimum.plan is None:
        assert optimum.proved_infeasible
        return
    dearer = replace(optimum.plan, setup=instance.problem.can_release)
    bounds = bounds_of(instance, dearer if instance.problem.min_lot.sum() == 0 else optimum.plan)
    assert 0.3 * optimum.objective < max(bounds) <= optimum.objective * (1 + 1e-6)


def test_bound_meets_the_wagner_whitin_optimum():
    instance = make_instance(make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2), service_level=1)
    plan = replace(solved(exact, instance).plan, setup=np.ones((1, 4), dtype=bool))
    assert max(bounds_of(instance, plan)) == pytest.approx(1380, rel=1e-5)


def test_bound_allows_for_using_up_spare_components():
    problem = make_problem([[10, 10], [0, 0]], bom=[(0, 1, 1)], holding_cost=[1, 5], opening_stock=[0, 100])
    instance = make_instance(problem, service_level=1)
    dearer = replace(
        solved(exact, instance).plan, lot=np.array([[10.0, 10], [0, 0]]), setup=np.array([[1, 1], [0, 0]]) > 0
    )
    assert max(bounds_of(instance, dearer)) <= 170 + 1e-6


def test_bound_holds_in_other_units_of_measure():
    instance = random_instance(2, periods=3, scenarios=2, strategy="static")
    p, unit = instance.problem, np.array([1e6, 1e3, 1e5, 1e7])
    problem = replace(
        p,
        bom=Bom.of([(i, j, quantity * unit[j] / unit[i]) for i, j, quantity in p.bom.links()]),
        holding_cost=p.holding_cost / unit,
        unit_time=p.unit_time / unit[:, None],
        volume=p.volume / unit,
        scenarios=replace(p.scenarios, demand=p.scenarios.demand * unit[:, None]),
        **{name: getattr(p, name) * unit for name in ("opening_stock", "min_lot", "lot_multiple")},
        **{name: getattr(p, name) * unit[:, None] for name in ("receipts", "mean")},
    )
    scaled = replace(instance, problem=problem, scenarios=problem.scenarios)
    usual = max(bounds_of(instance, solved(exact, instance).plan))
    assert max(bounds_of(scaled, solved(exact, scaled).plan)) == pytest.approx(usual, rel=0.02)


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("free_start", [False, True])
def test_programme_equals_brute_force(lead, free_start):
    rng = np.random.default_rng(lead)
    nodes, backlog, fixed = np.array([0.0, 2, 5, 9]), rng.random((3, 4)) * 9, rng.random((3, 4))
    prices = np.array([rng.normal(0, 0.3, 4), rng.random(4), rng.random(4)])
    costs = []
    for path in map(np.array, combinations_with_replacement(range(4), 4)):
        setups, serving = np.diff(path) > 0, path[np.maximum(np.arange(3) + 1 - lead, 0)]
        if (free_start or not path[0]) and not setups[3 - lead :].any():
            late = (prices[2, :3, None] * backlog + fixed)[np.arange(3), serving].sum()
            costs.append(prices[0] @ nodes[path] + prices[1, 1:] @ setups + late)
    value = soft_minimum(nodes, backlog, fixed, prices, lead, free_start, 1e-8, np.zeros((3, 4, 4)), np.zeros((3, 4)))
    assert value == pytest.approx(min(costs), abs=1e-6)


def test_a_coarse_grid_costs_backlog_from_below():
    need, nodes = np.random.default_rng(0).normal(50, 30, (1, 40)), np.linspace(0, 200, 9)
    levels = np.linspace(0, 200, 500)
    on_grid = np.interp(levels, nodes, _from_below(need, np.full(40, 1 / 40), nodes)[0])
    shortfall = np.maximum(need - levels[:, None], 0).mean(1) - on_grid
    assert shortfall.min() > -1e-9
    assert shortfall.max() < 2


@pytest.mark.parametrize("seed", range(3))
def test_gradient_matches_finite_differences(seed):
    data = LotData(random_instance(seed))
    relaxation, limits = Relaxation(data, data.probability, 1e4), _price_limits(data)
    rng = np.random.default_rng(seed)
    flat = np.minimum(rng.random(len(limits.flat())) * 0.2, limits.flat())
    direction = rng.normal(size=len(flat)) * 1e-7
    high, low = (relaxation.smooth(limits.like(flat + sign * direction), 5.0)[0] for sign in (1, -1))
    assert relaxation.smooth(limits.like(flat), 5.0)[1].flat() @ direction == pytest.approx((high - low) / 2, rel=1e-3)
