from dataclasses import replace

import numpy as np
import pytest

from lotwise.diagnosis import highest_possible_service_level, prove_no_plan
from lotwise.diagnosis.rough_cut import rough_cut_reasons
from lotwise.solvers import exact
from tests.builders import make_instance, make_problem
from tests.solvers.known_cases import solved
from tests.solvers.random_cases import previous_plan, weekly_instance

FREE = np.nan
BIKE = {"mean": [[5, 5], [0, 0]], "bom": [(0, 1, 2)], "items": ("Bike", "Wheel")}
CASES = {
    "firm lot of 5 item 0 in period 2 would arrive after the last period": make_problem(
        [0, 5], lead_time=1, firm_lot=[FREE, 5]
    ),
    "firm lot of 14 item 0 in period 1 takes 16 on machine, which has 10": make_problem(
        [5, 5], capacity=10, setup_time=2, firm_lot=[14, FREE]
    ),
    "firm lot of 8 Bike in period 1 takes more of Wheel than can be there in time. Cut it by about 2": make_problem(
        **BIKE, lead_time=[0, 1], opening_stock=[0, 12], firm_lot=[[8, FREE], [FREE] * 2]
    ),
    "firm lot of 8 item 0 in period 1 leaves too little of machine for other lots. Cut it by about 3": make_problem(
        [[0, 0], [5, 0]], capacity=10, firm_lot=[[8, FREE], [FREE] * 2]
    ),
    "firm lots of item 0 allow too little in period 1: about 5 more": make_problem([5, 5], firm_lot=[0, FREE]),
    "closing stock of 15 for item 0 cannot be built by 2: about 5 would be missing": make_problem(
        [5, 5], capacity=10, closing_target=15
    ),
    "closing stock of 4 for Wheel cannot be built": make_problem(
        **BIKE, lead_time=[0, 2], opening_stock=[0, 20], closing_target=[0, 4]
    ),
}


@pytest.mark.parametrize("sentence", CASES)
def test_the_commitment_is_named_first(sentence):
    problem = CASES[sentence]
    assert sentence in prove_no_plan(make_instance(problem, service_level=1), 60)[0]
    free = replace(problem, firm_lot=np.full(problem.shape, FREE), closing_target=0 * problem.closing_target)
    assert not prove_no_plan(make_instance(free, service_level=1), 60)


def test_frozen_periods_are_named():
    problem = make_problem([10, 10])
    problem = replace(problem, previous=previous_plan(problem, [6, 10], 1, 1))
    (reason,) = prove_no_plan(make_instance(problem, service_level=1, freeze=1), 60)
    assert "frozen periods of item 0 allow too little in period 1: about 3 more" in reason
    assert "Freeze fewer periods" in reason


def test_a_commitment_that_is_not_the_cause_is_not_named():
    reasons = prove_no_plan(make_instance(make_problem([20, 20], capacity=10, firm_lot=[10, FREE])), 60)
    assert reasons and "firm" not in " ".join(reasons)


@pytest.mark.parametrize("seed", range(16))
def test_no_proof_denies_a_plan_that_exists(seed):
    instance = weekly_instance(seed, strategy="static" if seed % 2 else "static-dynamic", gap=0.9)
    if solved(exact, instance).plan is None:
        assert all(reason.endswith(".") for reason in prove_no_plan(instance, 60))
    else:
        assert not prove_no_plan(instance, 60) and not rough_cut_reasons(instance)
        assert highest_possible_service_level(instance, 60) >= instance.settings.service_level
