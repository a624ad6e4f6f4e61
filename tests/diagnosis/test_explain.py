import re
from dataclasses import replace

import numpy as np
import pytest

from lotwise.diagnosis import explain_no_plan, highest_possible_service_level, prove_no_plan
from lotwise.diagnosis.rough_cut import rough_cut_reasons
from lotwise.generator import generate_case
from lotwise.solvers import exact
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance, make_problem, random_instance


def reasons(problem, **settings):
    return " ".join(prove_no_plan(make_instance(problem, **{"service_level": 1} | settings), 60))


def test_a_components_lead_time():
    problem = make_problem([[0, 10, 0], [0] * 3], bom=[(0, 1, 2)], lead_time=[0, 2], items=("Bike", "Frame"))
    text = reasons(problem, service_level=0.9)
    assert "Bike cannot meet its demand in period 2" in text
    assert "lead time of Frame (2 periods)" in text
    assert "at least 9 more of Bike or at least 18 more of Frame" in text
    assert not reasons(replace(problem, opening_stock=np.array([0, 18.0])), service_level=0.9)
    assert not reasons(problem, opening_stock="chosen")


def test_parents_that_share_too_little_of_a_component():
    problem = make_problem(
        [[10, 0], [10, 0], [0, 0]], bom=[(0, 2, 1), (1, 2, 1)], lead_time=[0, 0, 1], opening_stock=[0, 0, 15]
    )
    text = reasons(problem)
    assert "lead time" in text
    assert "at least 5 more units" in text


def test_only_the_overloaded_resource_is_named_with_what_would_mend_it():
    problem = make_problem([10, 30, 5], resources=("saw", "oven"), capacity=[[100], [15]])
    text = reasons(problem)
    assert "oven is overloaded in periods 1 to 2, mainly with item 0. It needs at least 5 more" in text
    assert "at least 10 more units of opening stock" in text
    assert "saw" not in text
    assert not reasons(replace(problem, capacity=problem.capacity + 5))
    assert not reasons(replace(problem, overtime_cost=np.ones((2, 3))))


def test_resources_that_are_too_little_only_between_them():
    problem = make_problem(
        [[0, 20], [0, 0]], bom=[(0, 1, 1)], resources=("saw", "oven"), unit_time=np.eye(2), capacity=[[20, 5], [5, 20]]
    )
    text = reasons(problem)
    assert "saw is full in period 2" in text
    assert "oven is full in period 1" in text


def test_setup_times_count():
    assert re.search(r"machine is overloaded.* at least [34]", reasons(make_problem([10], capacity=11, setup_time=5)))
    assert not reasons(make_problem([10], capacity=15, setup_time=5))


def test_a_minimum_lot_that_does_not_fit():
    text = reasons(make_problem([10, 10], capacity=30, min_lot=50))
    assert "smallest lot (50) with its setup takes 50 on machine, which has at most 30" in text


def test_storage():
    problem = make_problem(
        [[10, 10], [0, 0]], bom=[(0, 1, 1)], opening_stock=[0, 100], unit_time=[[1], [0]], capacity=30
    )
    text = reasons(problem, storage=50)
    assert "storage limit of 50 is too small for the components, mainly item 1," in text
    assert "at least 70" in text
    assert not reasons(problem, storage=70)


@pytest.mark.parametrize("strategy", ["static", "static-dynamic"])
def test_uncertainty_alone_can_rule_out_a_plan(strategy):
    problem = make_problem([100], demand=[60, 140], capacity=110)
    assert "machine" in reasons(problem, service_level=0.9, strategy=strategy)
    instance = make_instance(problem, strategy=strategy)
    assert highest_possible_service_level(instance, 60) == pytest.approx(0.85, abs=1e-5)


def test_no_service_level_helps_if_expected_demand_cannot_be_covered():
    assert highest_possible_service_level(make_instance(make_problem([100], capacity=90)), 60) is None


def test_badly_scaled_data():
    problem = make_problem([[15e6, 15e6], [0, 0]], bom=[(0, 1, 1e-5)], unit_time=[[0], [2e-5]], capacity=0.003)
    assert not reasons(problem)
    assert "machine" in reasons(replace(problem, capacity=problem.capacity * 0.99))


def test_a_large_overload_is_proved_without_any_time():
    problem, _ = generate_case(120, 30, utilisation=1.1)
    assert any("assembly is overloaded" in reason for reason in prove_no_plan(make_instance(problem), 0))


def test_running_out_of_time_proves_nothing():
    instance = make_instance(make_problem([10], capacity=11, setup_time=5))
    assert prove_no_plan(instance, 0) == ()
    assert highest_possible_service_level(instance, 0) == 1


@pytest.mark.parametrize("seconds", [0, 60])
def test_bottlenecks_are_worded_as_not_proved(seconds):
    problem = make_problem([10, 10], resources=("saw", "oven"), capacity=[[100], [11]])
    found = explain_no_plan(make_instance(problem, service_level=1), seconds)
    assert found[0].startswith("oven is a likely bottleneck")
    assert all("not proved" in reason and "saw" not in reason for reason in found)


def squeezed(seed):
    """Cases on both sides of the edge of feasibility."""
    rng = np.random.default_rng([seed, 1])
    instance = random_instance(
        seed, periods=3, strategy=["static", "static-dynamic"][seed % 2], storage=[None, 400, 150][seed % 3], gap=1
    )
    problem = instance.problem
    problem = replace(
        problem,
        capacity=problem.capacity * rng.uniform(0.2, 0.8),
        opening_stock=problem.opening_stock * rng.uniform(0.1, 1),
        overtime_limit=problem.overtime_limit * rng.random(),
    )
    return replace(instance, problem=problem)


def has_plan(instance):
    monitor = Monitor(instance, 60)
    exact.run(instance, monitor)
    assert monitor.plan is not None or monitor.proved_infeasible
    return monitor.plan is not None


def test_nothing_is_proved_or_promised_that_the_exact_model_refutes():
    outcomes = []
    for instance in map(squeezed, range(60)):
        found, is_solvable = prove_no_plan(instance, 60), has_plan(instance)
        outcomes.append((is_solvable, bool(found)))
        highest = highest_possible_service_level(instance, 60)
        if is_solvable:
            assert (found, rough_cut_reasons(instance)) == ((), ())
            assert highest >= instance.settings.service_level
        elif highest is None or highest < 0.99:
            above = 0 if highest is None else highest + 0.002
            assert not has_plan(replace(instance, settings=replace(instance.settings, service_level=above)))
        for name, rise in re.findall(r"(\w+) is overloaded.*? at least ([\d.]+) more", " ".join(found)):
            extra = np.where(np.array(instance.problem.resources) == name, 0.99 * float(rise), 1000)[:, None]
            problem = replace(instance.problem, capacity=instance.problem.capacity + extra)
            assert not has_plan(replace(instance, problem=problem))
    assert outcomes.count((True, False)) >= 10
    assert outcomes.count((False, True)) >= max(10, 2 * outcomes.count((False, False)))
