from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.generator import generate_case
from lotwise.solvers import exact, hybrid
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import kernel
from lotwise.solvers.hybrid.landscape import survey
from lotwise.solvers.hybrid.tasks import Found
from lotwise.solvers.hybrid.track import Track
from lotwise.solvers.lots import best_lots
from lotwise.solvers.lots.benders import exact_lots
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.greedy import lot_for_lot
from lotwise.solvers.lots.model import add_costs
from lotwise.solvers.lots.pattern import Pattern, with_setups
from lotwise.solvers.lots.structure import Structure
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.parts import independent_parts, instance_of, join_plans, plan_of
from lotwise.solvers.start import first_plan
from tests.builders import make_instance, make_problem, random_instance
from tests.solvers.known_cases import serial_case, solved


def searched(instance, iterations, workers=1):
    """Under an iteration budget the exact model takes no part, so it stays an independent answer."""
    instance = replace(instance, settings=replace(instance.settings, iterations=iterations, workers=workers))
    monitor = Monitor(instance, 300)
    hybrid.run(instance, monitor)
    return monitor


def generated(items, periods, scenarios=5, **settings):
    problem, storage = generate_case(items, periods, scenarios=scenarios)
    return make_instance(problem, **{"storage": storage} | settings)


@pytest.mark.parametrize("seed", range(10))
def test_every_bound_and_every_plan_enclose_the_exact_optimum(seed):
    instance = random_instance(seed, scenarios=2, strategy=["static", "static-dynamic"][seed % 2])
    optimum, monitor = solved(exact, instance).objective, searched(instance, 8)
    if optimum is None:
        assert monitor.plan is None
        return
    assert optimum * (1 - 1e-6) <= monitor.objective <= optimum * 1.08
    bounds = [point.lower_bound for point in monitor.trace if point.phase == "lagrangian"]
    assert bounds
    assert max(bounds) <= optimum * (1 + 1e-6)


def test_finds_the_serial_textbook_optimum():
    instance, optimum = serial_case()
    assert searched(instance, 10).objective == pytest.approx(optimum)


def test_static_dynamic_improves_on_the_static_plan_that_it_starts_from():
    static, flexible = (
        searched(generated(6, 10, strategy=name), n) for name, n in (("static", 2), ("static-dynamic", 4))
    )
    assert static.objective in [point.upper_bound for point in flexible.trace]
    assert flexible.objective < 0.98 * static.objective


def test_limits_get_their_turn_when_time_is_short():
    instance = generated(12, 20)
    start = first_plan(instance, 60)

    def second_effort(seconds_left):
        track = Track(instance, start, (0,), 100)
        track.take(Found(None, track.next_effort(100), 0, 0))
        return track.next_effort(seconds_left)

    assert not second_effort(95).steps
    assert second_effort(50).steps


def test_an_iteration_budget_gives_the_same_plan_on_two_workers():
    first, second = (searched(generated(6, 8), 6, workers=2) for _ in range(2))
    assert first.plan == second.plan
    assert all(bool(point.subproblem) == (point.phase == "benders") for point in first.trace)
    assert {point.phase for point in first.trace} == {"search", "lagrangian", "benders"}


@pytest.mark.parametrize("seed", range(6))
def test_the_search_keeps_its_running_totals_right(seed):
    data = LotData(
        random_instance(seed, periods=9, strategy="static", storage=400.0, opening_stock=["given", "chosen"][seed % 2])
    )
    plan = lot_for_lot(data)
    landscape = survey(data, plan)
    kernel.anneal(landscape, 0, 1, 1, 0.0, 0)
    landscape.items["service_price"] = 5
    kernel.anneal(landscape, 20_000, 1, 9, 50.0, seed)
    level = landscape.cells["level"]
    moved = with_setups(plan, landscape.cells["setup"][:, 1:] > 0, np.diff(level), level[:, 0] if seed % 2 else None)
    evaluation = evaluate(data.instance, moved)
    assert (moved.setup != plan.setup).any()
    assert landscape.slots["load"][:-1] == pytest.approx(evaluation.load, abs=1e-5)
    assert landscape.items["backlog"][data.finished] == pytest.approx(evaluation.backlog[data.finished], abs=1)
    if not landscape.items["short"].any():
        assert not {violation.rule for violation in evaluation.violations} & {"components", "cover", "smallest lot"}


def test_the_lot_lp_does_not_grow_with_the_scenarios():
    def size(scenarios):
        data = LotData(generated(6, 8, scenarios))
        pattern = Pattern(data, np.ones((6, 8), dtype=bool))
        structure = Structure(data, pattern, pattern.point(lot_for_lot(data)))
        add_costs(structure, 0.01)
        return structure.program.row_count, structure.program.column_count

    assert size(20) == size(2000)


def test_the_interior_point_method_sizes_the_same_lots(monkeypatch):
    instance, setup = generated(6, 8, strategy="static"), np.ones((6, 8), dtype=bool)
    by_simplex = evaluate(instance, best_lots(instance, setup, 60))
    monkeypatch.setattr("lotwise.solvers.lots.sizing._INTERIOR_FROM", 0)
    by_interior = evaluate(instance, best_lots(instance, setup, 60))
    assert not by_interior.violations
    assert by_interior.objective == pytest.approx(by_simplex.objective)


def test_benders_reaches_the_exact_lots_for_the_exact_setups():
    instance = generated(3, 5, 30, strategy="static")
    optimum = solved(exact, instance)
    start = best_lots(instance, optimum.plan.setup, 60)
    run = exact_lots(LotData(instance), start, Clock(60))
    assert all(lower <= optimum.objective * (1 + 1e-6) <= upper * (1 + 1e-5) for lower, upper in run.bounds)
    assert run.bounds[-1][0] == pytest.approx(optimum.objective, rel=1e-5)
    assert evaluate(instance, run.plan).objective == pytest.approx(optimum.objective, rel=1e-5)


def test_the_first_plan_makes_ahead_of_a_peak():
    instance = make_instance(make_problem([10, 10, 100], capacity=45, setup_time=5), service_level=1)
    assert first_plan(instance, 60) == Plan.static(np.full((1, 3), 40.0))


def two_plants(**settings):
    problem = make_problem(
        np.random.default_rng(0).integers(10, 50, (4, 50)) * np.array([[1], [1], [0], [0]]),
        bom=[(0, 2, 1), (1, 3, 2)],
        setup_cost=80,
        resources=("east", "west"),
        unit_time=[[1, 0], [0, 1], [1, 0], [0, 1]],
        capacity=400,
    )
    return make_instance(problem, service_level=1, **settings)


def test_only_links_machines_storage_and_risk_join_items():
    assert [part.tolist() for part in independent_parts(two_plants(), 4)] == [[0, 2], [1, 3]]
    assert len(independent_parts(two_plants(storage=1e4), 4)) == 1
    assert len(independent_parts(two_plants(risk=0.1), 4)) == 1


def test_parts_add_up_to_the_whole():
    instance = two_plants()
    monitor, parts = searched(instance, 2, workers=2), independent_parts(instance, 2)
    plans = [plan_of(monitor.plan, items) for items in parts]
    assert join_plans(plans, parts) == monitor.plan
    costs = [evaluate(instance_of(instance, items), plan).objective for items, plan in zip(parts, plans, strict=True)]
    assert sum(costs) == pytest.approx(monitor.objective)
    assert 0.8 * monitor.objective < monitor.lower_bound <= monitor.objective
