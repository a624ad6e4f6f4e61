import json
from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.analysis.baseline import solve_baseline
from lotwise.commands.result_text import print_result
from lotwise.domain import Concessions, Diagnosis, Plan, Settings, Shortfall
from lotwise.evaluation.out_of_sample import measure
from lotwise.reports import contents, tables
from lotwise.reports.headline import headline
from lotwise.reports.html_parts import verdict as verdict_html
from lotwise.reports.summary import summary_record
from lotwise.reports.verdict import options_for, verdict_of
from tests.builders import make_instance, make_problem
from tests.reports.worked_example import result_of, without_plan

INSTANCE = make_instance(make_problem([100] * 4, std=20, items=("Lamp",)))


def with_safety_stock(quantity, draws=4000, ending="settled"):
    plan = Plan.static(np.array([[100.0 + quantity, 100, 100, 100]]))
    delivered = measure(INSTANCE.problem, INSTANCE.settings, plan, draws=draws, seed=1)
    return result_of(INSTANCE, plan, delivered=delivered, search_ending=ending)


def measured_at(level, error, draws):
    result = with_safety_stock(60)
    figures = {"service_level": np.array([level]), "service_level_error": np.array([error]), "draws": draws}
    return replace(result, delivered=replace(result.delivered, **figures))


def best_effort(achieved=0.7):
    return replace(
        measured_at(achieved, 0.002, 4000),
        status="best_effort",
        concessions=Concessions(np.zeros((1, 4)), np.array([0.95 - achieved]), np.array([30.0])),
        shortfalls=(Shortfall("Lamp", 0.95, achieved, 30, "2", "There is too little time on Press."),),
    )


def no_plan(status, **more):
    return replace(
        without_plan(with_safety_stock(60), diagnosis=Diagnosis(("Press is full.",), 0.8)), status=status, **more
    )


ENDINGS = {
    "kept": lambda: with_safety_stock(60),
    "not_sure": lambda: measured_at(0.926, 0.03, 400),
    "missed": lambda: with_safety_stock(0),
    "cut_short": lambda: with_safety_stock(60, ending="cut_short"),
    "best_effort": best_effort,
    "no_plan": lambda: no_plan("no_plan_found"),
    "infeasible": lambda: no_plan("infeasible"),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_each_ending_opens_every_output_and_only_a_kept_promise_is_green(ending, capsys):
    result = ENDINGS[ending]()
    verdict = verdict_of(result)
    assert (verdict.ending, verdict.tone == "success") == (ending, ending == "kept")
    assert verdict.advice
    assert ("verdict success" in verdict_html(verdict)) == (ending == "kept")
    print_result(result)
    assert capsys.readouterr().out.startswith(verdict.title)
    first, said = next(iter(json.loads(json.dumps(summary_record(result))).items()))
    assert (first, said["ending"], said["title"]) == ("verdict", ending, verdict.title)


def test_a_noisy_figure_below_the_promise_is_not_sure_in_the_verdict_and_in_the_tables():
    result = ENDINGS["not_sure"]()
    assert "Lamp gets 92.6% service against 95% promised, give or take 3 points" in verdict_of(result).details[0]
    assert list(tables.service(result)["Promise kept"]) == ["not sure"]
    assert contents.tables(result)["service"][["Promise kept", "Not sure"]].to_numpy().tolist() == [[False, True]]
    assert list(tables.exceptions(result)["Exception"]) == ["Promise not sure yet"]


def test_uncertain_demand_that_was_never_tested_is_not_sure():
    assert verdict_of(replace(with_safety_stock(60), delivered=None)).ending == "not_sure"
    certain = result_of(make_instance(make_problem([5, 5])), Plan.static(np.array([[10.0, 0]])))
    assert verdict_of(certain).ending == "kept"


@pytest.mark.parametrize(
    ("search", "said"), [("cut_short", "The search was cut short"), ("not_started", "The time ran out")]
)
@pytest.mark.parametrize(
    ("name", "ending"), [("kept", "cut_short"), ("missed", "missed"), ("best_effort", "best_effort")]
)
def test_an_unfinished_search_is_said_first_and_hides_nothing_worse(search, said, name, ending):
    finished = ENDINGS[name]()
    result = replace(finished, search_ending=search)
    verdict = verdict_of(result)
    assert (verdict.ending, verdict.offers) == (ending, ("search_on",))
    assert verdict.title.startswith(said)
    assert verdict.title.endswith(verdict_of(finished).title)
    assert options_for(result, "plan") == ("To search on: lotwise solve --start-from plan --out plan --time-limit 120",)


def test_a_best_effort_says_which_item_by_how_much_from_when_and_why():
    said = " ".join(verdict_of(best_effort()).details)
    for words in ("Lamp", "70.0% service against 95%", "ends 30 units short", "from period 2", "Press"):
        assert words in said
    assert tables.exceptions(best_effort())["Exception"].tolist() == ["Falls short"]


def test_a_service_level_below_zero_is_told_as_a_wait():
    result = best_effort(-0.987)
    said = " ".join([*verdict_of(result).details, *tables.exceptions(result)["What happens"]])
    assert "waits 1.99 periods" in said
    assert "98.7" not in said


def test_no_plan_offers_a_best_effort_unless_that_was_tried():
    refused = no_plan("infeasible")
    assert "Press is full." in verdict_of(refused).details
    assert [option.partition("with ")[2] for option in options_for(refused)] == [
        "--when-short best-effort",
        "--service-level 0.8",
    ]
    tried = no_plan("infeasible", settings=Settings(when_short="best-effort"))
    assert verdict_of(tried).offers == ("lower_level",)


def test_the_baseline_is_called_what_it_is_when_it_stands_alone():
    result = solve_baseline(make_problem([100], std=10), Settings(time_limit=60, workers=1))
    assert ("Strategy", "Fixed safety-stock plan") in headline(result)
    assert "safety-stock plan" in verdict_of(result).title.lower()


def test_an_item_that_only_ends_short_keeps_its_service_level():
    result = best_effort(0.95 - 1e-9)
    assert verdict_of(result).details[0].startswith("Lamp ends 30 units short of what it needs. There is")
    assert list(tables.service(result)["Promise kept"]) == ["yes"]


@pytest.mark.parametrize(("stock", "ending"), [(0, "missed"), (100, "kept")])
def test_an_aim_that_excuses_a_lost_promise_is_not_green(stock, ending):
    problem = make_problem([100] * 4, lead_time=1, opening_stock=stock, items=("Lamp",))
    result = lotwise.solve(problem, Settings(promise="replanned", method="hybrid", iterations=1, workers=1))
    verdict = verdict_of(replace(result, search_ending="settled"))
    assert verdict.ending == ending
    assert ("'Lamp' will wait longer" in verdict.details[0]) == (ending == "missed")


def test_a_level_of_nothing_is_not_offered():
    result = replace(no_plan("infeasible"), diagnosis=Diagnosis(("Too late.",), 0.0))
    assert verdict_of(result).offers == ("best_effort",)
