from dataclasses import replace

import numpy as np
import pytest

from lotwise.analysis.compare import ALTERNATIVES, alternative_settings, compare_results, compare_strategies
from lotwise.analysis.curves import cost_curve, curve_of, curve_settings
from lotwise.domain import Settings
from tests.analysis.results import result_of
from tests.builders import make_problem

PROBLEM = make_problem([100] * 4, std=20, setup_cost=50)


def with_safety_stock(quantity, **options):
    return result_of(PROBLEM, [100 + quantity, 100, 100, 100], **options)


def test_common_random_numbers_give_a_narrow_interval_for_the_saving():
    results = {"static": with_safety_stock(60), "practice": with_safety_stock(62)}
    comparison = compare_results(results, draws=4000)
    static, practice = comparison.candidates
    assert (comparison.baseline, comparison.recommended, practice.saving) == ("practice", "static", None)
    assert static.saving.value == pytest.approx(practice.cost.value - static.cost.value)
    assert static.saving_share.value == pytest.approx(static.saving.value / practice.cost.value)
    assert 7 < static.saving.low < static.saving.high < 8
    assert static.saving.error < static.cost.error / 20
    assert "less than Fixed safety-stock plan" in comparison.verdict and "no saving over MRP" in comparison.verdict


def test_a_plan_that_breaks_the_promise_is_never_recommended():
    lean, none = with_safety_stock(0), result_of(PROBLEM, None)
    comparison = compare_results({"lean": lean, "safe": with_safety_stock(60), "none": none}, draws=2000)
    assert comparison.recommended == "safe"
    assert "lean breaks the promise" in comparison.verdict
    assert [candidate.keeps_promise for candidate in comparison.candidates] == [False, True, False]
    assert compare_results({"lean": lean}, draws=2000).recommended is None
    assert compare_results({"none": none}).recommended is None


def test_a_tie_goes_to_the_plan_whose_lots_never_change():
    results = {"adjusted": with_safety_stock(60, reduction=1e-6), "fixed": with_safety_stock(60)}
    comparison = compare_results(results, draws=2000)
    assert comparison.recommended == "fixed"
    assert "within the noise" in comparison.verdict


def test_plans_for_different_service_levels_are_not_ranked():
    results = {"low": with_safety_stock(30, service_level=0.8), "high": with_safety_stock(60)}
    assert compare_results(results, draws=500).recommended is None


def test_settings_of_the_alternatives():
    chosen = {name: alternative_settings(name, Settings(risk=0.2)) for name in ALTERNATIVES}
    assert [(s.strategy, s.risk) for s in chosen.values()] == [
        ("static", 0), ("static-dynamic", 0), ("static-dynamic", 0.2), ("static", 0),
    ]  # fmt: skip
    assert alternative_settings("robust", Settings()).risk > 0
    with pytest.raises(ValueError, match="choose from"):
        alternative_settings("best", Settings())


def test_a_curve_is_sorted_and_keeps_points_without_a_plan():
    results = [
        result_of(PROBLEM, None, service_level=1),
        with_safety_stock(60),
        with_safety_stock(20, service_level=0.8),
    ]
    curve = curve_of("service_level", results, draws=500)
    assert curve.values == (0.8, 0.95, 1)
    assert curve.points[0].cost.value < curve.points[1].cost.value
    assert curve.points[2].cost is None
    assert [settings.risk for settings in curve_settings("risk", Settings(), [0.5, 0, 0.5])] == [0, 0.5]


QUICK = Settings(time_limit=120, iterations=4, method="hybrid", workers=2)
CYCLIC = make_problem(np.full((1, 6), 100), std=25, setup_cost=200)


def test_strategies_are_solved_in_workers_and_adjusting_lots_pays():
    done = []
    names = ("static", "static-dynamic", "practice")
    comparison = compare_strategies(CYCLIC, QUICK, names, draws=4000, on_done=lambda *count: done.append(count))
    assert done == [(1, 3), (2, 3), (3, 3)]
    assert all(candidate.keeps_promise for candidate in comparison.candidates)
    assert comparison.recommended == "static-dynamic"


def test_service_costs_money():
    curve = cost_curve("service_level", CYCLIC, replace(QUICK, strategy="static", workers=1), [0.98, 0.9], draws=4000)
    assert [point.worst_service_level for point in curve.points] == pytest.approx([0.9, 0.98], abs=0.012)
    assert curve.points[1].saving.high < 0


def test_a_stop_keeps_nothing_unfinished():
    assert compare_strategies(CYCLIC, QUICK, stop_requested=lambda: True).candidates == ()
