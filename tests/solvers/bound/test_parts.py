from itertools import product

import numpy as np
import pytest

from lotwise.demand import sample_demand
from lotwise.domain import Settings
from lotwise.generator import generate_case
from lotwise.planning.preprocessing import prepare
from lotwise.solvers.bound.grids import Grids, from_below
from lotwise.solvers.bound.lagrangian import Lagrangian, restore_dual_feasibility
from lotwise.solvers.bound.lead_time_demand import LeadTimeDemand, items_with_independent_errors
from lotwise.solvers.bound.mean_model import from_now_on
from lotwise.solvers.bound.subproblem import NEVER, soft_minima
from tests.builders import make_problem, random_instance
from tests.solvers.random_cases import deep_instance, weekly_instance


@pytest.mark.parametrize(("lead", "free_start", "ages"), list(product([0, 1], [False, True], [1, 3])))
def test_programme_equals_brute_force(lead, free_start, ages):
    rng, periods = np.random.default_rng(lead), np.arange(3)
    nodes, backlog = np.array([0.0, 2, 5, 9]), rng.random((3, ages, 4)) * 9
    multipliers = np.array([rng.normal(0, 0.3, 4), rng.normal(0.5, 1, 4), rng.random(4), rng.random(4)])
    multipliers[1, 4 - lead :] = NEVER
    costs = []
    for path, setups in product(product(range(4), repeat=4), product([False, True], repeat=3)):
        rise, column = np.diff(path), np.maximum(periods + 1 - lead, 0)
        if (free_start or not path[0]) and (rise >= 0).all() and not rise[~np.array(setups)].any():
            last_setup = np.maximum.accumulate(np.where([False, *setups], range(4), -9))
            late = backlog[periods, np.minimum(column - last_setup[column], ages - 1), np.array(path)[column]]
            costs.append(
                multipliers[0] @ nodes[list(path)]
                + multipliers[1, 1:] @ setups
                + (multipliers[2] + multipliers[3])[:3] @ late
            )
    whole, table = np.full((1, 3), 4), backlog.ravel()
    grids = Grids(
        nodes,
        np.array([0, 4]),
        np.array([ages]),
        0 * whole,
        whole,
        4 * ages * periods[None],
        table,
        table,
        np.array([0]),
    )
    scratch = np.zeros((4, ages + 2, 4)), np.zeros(4, dtype=int), np.zeros((2, ages + 2, 4)), np.zeros((1, 4, 4))
    value = soft_minima(grids, multipliers[None], np.array([lead]), free_start, np.array([1e-8]), *scratch)
    assert value == pytest.approx(min(costs), abs=1e-6)


def test_a_coarse_grid_costs_backlog_from_below():
    need, nodes = np.random.default_rng(0).normal(50, 30, (1, 40)), np.linspace(0, 200, 9)
    levels = np.linspace(0, 200, 500)
    on_grid = np.interp(levels, nodes, from_below(need, np.full(40, 1 / 40), nodes)[0])
    shortfall = np.maximum(need - levels[:, None], 0).mean(1) - on_grid
    assert -1e-9 < shortfall.min() < shortfall.max() < 2


@pytest.mark.parametrize("cv", [0.3, 0.8, 2])
def test_the_outcomes_of_a_window_come_close_to_its_demand_from_below(cv):
    instance, _ = prepare(make_problem([10] * 6, std=10 * cv), Settings(scenarios=2))
    values, chance = (array[5, 3] for array in LeadTimeDemand(instance, 0).windows(cycle=4))
    error = sample_demand(instance.problem, instance.settings, 2**15, 0)[:, 0, 3:].sum(1) - 30
    for level in error.std() * np.array([-1, 0, 1, 2]):
        sampled = np.maximum(error - level, 0).mean()
        assert sampled - 0.02 * error.std() < chance @ np.maximum(values - level, 0) < sampled + 0.003 * error.std()


def lagrangian_and_multipliers(instance, seed):
    lagrangian = Lagrangian(instance, items_with_independent_errors(instance))
    multipliers = np.random.default_rng(seed).exponential(0.3, len(lagrangian.highest_multipliers))
    return lagrangian, np.minimum(multipliers, lagrangian.highest_multipliers)


CASES = {
    "weekly": lambda: weekly_instance(1),
    "chosen opening stock": lambda: random_instance(2, opening_stock="chosen"),
    "deep": lambda: deep_instance(3, service_level=0.9),
    "blind": lambda: prepare(generate_case(6, 8, tbo=3.3)[0], Settings(scenarios=8, lag=1))[0],
}


@pytest.mark.parametrize("name", CASES)
def test_gradient_matches_finite_differences(name):
    lagrangian, multipliers = lagrangian_and_multipliers(CASES[name](), 0)
    smoothing = lagrangian.model.period_cost
    curvature = lagrangian.curvature(smoothing)
    step = np.random.default_rng(1).normal(size=len(multipliers)) * 1e-7 * (multipliers > 0)
    high, low = (lagrangian.smooth(multipliers + sign * step, smoothing, curvature)[0] for sign in (1, -1))
    assert lagrangian.smooth(multipliers, smoothing, curvature)[1] @ step == pytest.approx((high - low) / 2, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_after_the_repair_production_without_end_gains_nothing(seed):
    instance = deep_instance(seed, items=7, storage=300, opening_stock="chosen" if seed % 2 else "given")
    lagrangian, multipliers = lagrangian_and_multipliers(instance, seed)

    def least_reduced_cost(coupling):
        return from_now_on(lagrangian._reduced_cost(coupling)[0][:, 0])[lagrangian._can_rise].min()

    coupling = lagrangian._split(multipliers * 3)[0]
    repaired = restore_dual_feasibility(lagrangian.model, lagrangian._rows, coupling)
    assert least_reduced_cost(coupling) < 0
    assert min(least_reduced_cost(repaired), repaired.min()) > -1e-9
    assert restore_dual_feasibility(lagrangian.model, lagrangian._rows, repaired) == pytest.approx(repaired, abs=1e-9)
