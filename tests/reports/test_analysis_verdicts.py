from dataclasses import replace

import pytest

from lotwise.analysis.compare import compare_results
from lotwise.analysis.curves import curve_of
from lotwise.analysis.stress import stress_test
from lotwise.analysis.study import CaseOutcome, Findings
from lotwise.analysis.study.outcome import PlanOutcome
from lotwise.reports.analysis_verdicts import comparison_answer, curve_answer, stress_answer, study_answer
from tests.analysis.results import result_of
from tests.builders import make_problem

PROBLEM = make_problem([100] * 4, std=20, setup_cost=50, items=("Lamp",))


def plan(safety_stock, ending="settled", **settings):
    return replace(result_of(PROBLEM, [100 + safety_stock, 100, 100, 100], **settings), search_ending=ending)


def compared(static, dynamic):
    comparison = compare_results({"static": static, "static-dynamic": dynamic}, draws=2000)
    return comparison.recommended, comparison_answer(comparison)


def test_finished_searches_give_a_green_choice():
    choice, answer = compared(plan(70, strategy="static"), plan(60))
    assert (choice, answer.tone, answer.title) == ("static-dynamic", "success", "Choose Static-dynamic")


@pytest.mark.parametrize("ending", ["cut_short", "not_started"])
def test_nothing_is_recommended_from_a_search_that_was_cut_short(ending):
    choice, answer = compared(plan(70, ending, strategy="static"), plan(60))
    assert (choice, answer.ending, answer.tone) == (None, "cut_short", "warning")
    assert "cut short for Static." in answer.details[0]


def test_static_dynamic_dearer_than_static_is_an_unfinished_search_unless_it_is_proved():
    choice, answer = compared(plan(60, strategy="static"), plan(70))
    assert (choice, answer.ending) == (None, "cut_short")
    assert compared(plan(60, strategy="static"), replace(plan(70), status="optimal"))[0] == "static"


def test_a_comparison_without_a_plan_points_to_a_best_effort():
    answer = comparison_answer(compare_results({"static": result_of(PROBLEM, None)}))
    assert answer.tone == "error"
    assert "--when-short best-effort" in answer.advice


def test_a_curve_says_what_service_costs():
    low, high = plan(20, service_level=0.8), plan(60)
    curve = curve_of("service_level", [low, high], draws=2000)
    assert curve_answer(curve).tone == "success"
    assert "from 80% to 95% service" in curve_answer(curve).title
    assert f"{curve.points[1].cost.value / curve.points[0].cost.value - 1:+.1%}" in curve_answer(curve).title
    assert curve_answer(curve_of("service_level", [low, plan(60, "cut_short")], draws=2000)).ending == "cut_short"


@pytest.mark.parametrize(
    ("safety_stock", "ending", "said"),
    [(150, "kept", "every kind of demand"), (35, "at_risk", "at risk with demand 10% higher"), (0, "missed", "fails")],
)
def test_a_stress_test_ends_with_an_answer(safety_stock, ending, said):
    answer = stress_answer(plan(safety_stock), stress_test(plan(safety_stock), draws=4000))
    assert answer.ending == ending
    assert said in answer.title
    assert ["Lamp" in line for line in answer.details] == [True] * 3


def study(*dynamic_costs, is_cut_short=False):
    def case(level, cost):
        plans = {
            "static": PlanOutcome("feasible", 100, level, True, None),
            "static-dynamic": PlanOutcome("feasible", cost, level, True, None, is_cut_short),
        }
        return CaseOutcome({"service_level": level}, plans, 1 - cost / 100, 0.001, 5)

    return Findings({"service_level": (0.9, 0.98)}, tuple(map(case, (0.9, 0.98), dynamic_costs)))


def test_a_study_ends_with_an_answer_that_is_green_only_when_it_is_whole():
    answer = study_answer(study(98, 90))
    assert answer.tone == "success"
    assert "save 6.0% over 2 cases" in answer.title
    assert "from 2.0% at" in answer.details[-1]
    unsure = (study(), study(98), study(98, 90, is_cut_short=True), study(98, 105))
    assert [study_answer(findings).ending for findings in unsure] == ["not_sure", "not_sure", "cut_short", "cut_short"]
