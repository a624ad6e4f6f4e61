"""The raw bound against known optima: never above them, and close enough that one made 5% too high fails."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks.facility_location import facility_location
from lotwise.domain import Bom, Plan, Settings
from lotwise.planning.preprocessing import prepare
from lotwise.solvers import exact
from lotwise.solvers.bound import ascent, raise_bound
from lotwise.solvers.bound.lagrangian import Lagrangian
from lotwise.solvers.bound.lead_time_demand import items_with_independent_errors
from lotwise.solvers.clock import Clock
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.known_cases import FEATURES, features_case, serial_case, solved
from tests.solvers.random_cases import deep_instance, previous_plan, weekly_instance


@pytest.fixture(autouse=True)
def short_stages(monkeypatch):
    monkeypatch.setattr(ascent, "_STEPS", (30, 30))


def progress_of(instance, plan=None):
    return raise_bound(instance, plan or Plan.static(instance.problem.mean), None, Clock(600))


def bound_of(instance, plan=None):
    return max(bound for _, bound in progress_of(instance, plan).bounds)


def assert_holds(instance, at_least):
    """For the prices that the ascent finds, and for any others."""
    optimum = solved(exact, instance)
    if optimum.plan is None:
        assert optimum.proved_infeasible
        return
    highest = optimum.objective * (1 + 1e-6)
    assert at_least * optimum.objective < bound_of(instance, optimum.plan) <= highest
    lagrangian, rng = Lagrangian(instance, items_with_independent_errors(instance)), np.random.default_rng(0)
    for size in (0.01, 0.3, 10):
        multipliers = rng.exponential(size, len(lagrangian.highest_multipliers)) * (
            rng.random(len(lagrangian.highest_multipliers)) < 0.3
        )
        assert lagrangian.bound(np.minimum(multipliers, lagrangian.highest_multipliers)) <= highest


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_is_above_the_exact_optimum(seed):
    build, strategy = (random_instance, weekly_instance)[seed % 2], ("static", "static-dynamic")[seed // 2 % 2]
    assert_holds(build(seed, periods=4, scenarios=2, strategy=strategy), at_least=0.3)


@pytest.mark.parametrize("seed", range(12))
def test_deep_boms_with_lead_times(seed):
    strategy = "static-dynamic" if seed % 4 == 3 else "static"
    assert_holds(deep_instance(seed, periods=5, scenarios=1 + seed % 2, strategy=strategy), at_least=0.7)


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
@pytest.mark.parametrize("name", FEATURES)
def test_features_cases(name, strategy):
    instance, optimum = features_case(name, strategy)
    assert 0.5 * optimum < bound_of(instance) <= optimum


def test_it_meets_the_optima_of_the_textbooks():
    single = make_instance(make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2), service_level=1)
    for instance, optimum in ((single, 1380), serial_case()):
        assert optimum * 0.999 <= bound_of(instance) <= optimum + 1e-6


def test_it_counts_promised_lots_and_an_empty_setup_that_pays():
    problem = make_problem([10, 10, 0], setup_cost=4, firm_lot=[25, np.nan, np.nan])
    problem = replace(problem, previous=previous_plan(problem, [10, 0, 10]))
    assert bound_of(make_instance(problem, service_level=1, change_cost=3)) == pytest.approx(4 + 25 + 4)


def test_it_allows_for_using_up_spare_components():
    problem = make_problem([[10, 10], [0, 0]], bom=[(0, 1, 1)], holding_cost=[1, 5], opening_stock=[0, 100])
    assert 150 < bound_of(make_instance(problem, service_level=1)) <= 170 + 1e-6


def test_it_is_the_same_in_other_units_of_measure():
    instance = random_instance(2, periods=3, scenarios=2, strategy="static", risk=0)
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
    assert bound_of(scaled) == pytest.approx(bound_of(instance), rel=0.02)


def test_turns_that_are_cut_short_go_on_where_they_stopped():
    instance, optimum = serial_case()
    progress, plan = None, Plan.static(instance.problem.mean)
    while progress is None or not progress.is_finished:
        progress = raise_bound(instance, plan, progress, Clock(0))
    assert 0.98 * optimum < progress.bounds[-1][1] <= optimum + 1e-6


@pytest.mark.parametrize(("lag", "lead_time"), [(1, 0), (0, 2)])
def test_without_foresight_it_meets_the_cost_of_the_best_order_up_to_policy(lag, lead_time):
    """With free setups, each period's lot tops the stock up to one level, which just keeps the service row."""
    mean = np.r_[np.zeros(lead_time), np.full(8, 100.0)]
    problem = make_problem(mean, std=0.2 * mean, lead_time=lead_time)
    instance, _ = prepare(problem, Settings(lag=lag, service_level=0.98, scenarios=16))
    std, normal = 20 * np.sqrt(np.minimum(np.arange(1, 9), lag + lead_time)), NormalDist()
    z = brentq(lambda z: std.sum() * (normal.pdf(z) - z * normal.cdf(-z)) - 16, -5, 5)
    optimum, progress = z * std.sum() + 16, progress_of(instance)
    assert 0.96 * optimum < progress.forecast_bound <= optimum
    assert max(bound for _, bound in progress.bounds) < 0.1 * optimum


@pytest.mark.parametrize(
    ("fields", "settings"),
    [({}, {"time_correlation": 0.5}), ({}, {"strategy": "static"}), ({"demand": [[8, 9], [12, 11]]}, {})],
)
def test_no_bound_for_the_forecast_where_its_argument_fails(fields, settings):
    instance, _ = prepare(make_problem([10, 10], std=2, **fields), Settings(scenarios=4, **settings))
    assert progress_of(instance).forecast_bound is None


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_facility_location_lp(seed):
    problem = deep_instance(seed, items=7, periods=7, scenarios=1).problem
    problem = replace(problem, opening_stock=np.zeros(7), receipts=0 * problem.receipts, lead_time=np.zeros(7, int))
    instance = make_instance(replace(problem, holding_cost=0.2 ** np.r_[0, np.arange(6)]), service_level=1)
    relaxed, whole = (facility_location(instance.problem, instance.settings, relaxed=flag) for flag in (True, False))
    assert 0.98 * relaxed.bound <= bound_of(instance) <= whole.cost * (1 + 1e-6)
