import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import lotwise
from lotwise.analysis.study import (
    CaseOutcome,
    Findings,
    StudyError,
    paper_study,
    read_study,
    run_study,
    runner,
    sweep_study,
)
from lotwise.analysis.study.design import combinations
from lotwise.analysis.study.outcome import PlanOutcome, run_case
from lotwise.domain import Settings, SettingsError
from lotwise.inputs import Upload
from lotwise.parallel.process import WorkerDied
from lotwise.reports import figures, tables
from lotwise.reports.html_reports import study_html
from lotwise.samples import SAMPLES
from tests.builders import make_problem

PROBLEM = make_problem([10, 10], capacity=30)


def outcome(levels, static=100.0, dynamic=90.0, adjusted=5.0):
    plans = {
        name: PlanOutcome("infeasible" if cost is None else "feasible", cost, None, cost is not None, None)
        for name, cost in (("static", static), ("static-dynamic", dynamic))
    }
    return CaseOutcome(levels, plans, static and dynamic and 1 - dynamic / static, None, adjusted)


@pytest.fixture
def solved(monkeypatch):
    """The levels of every case that is run, with a stand-in for the solves."""
    calls = []
    monkeypatch.setattr(runner, "open_executor", lambda *_: ThreadPoolExecutor(1))
    monkeypatch.setattr(runner, "run_case", lambda _, levels: calls.append(levels) or outcome(levels))
    return calls


def test_the_papers_design_has_144_different_cases():
    study = paper_study()
    cases = [study.case(levels) for levels in combinations(study.factors)]
    keys = {(p.std.sum(), p.setup_cost.sum(), p.capacity.sum(), s.service_level, s.storage) for p, s in cases}
    assert len(keys) == len(cases) == 144
    problem, settings = cases[0]
    assert (problem.shape, problem.is_component.sum()) == ((6, 12), 2)
    assert (settings.opening_stock, settings.time_limit) == ("chosen", 5)


def test_a_sweep_varies_what_the_case_has():
    study = sweep_study(PROBLEM, Settings(service_level=0.97))
    assert study.factors == {
        "service_level": (0.9, 0.95, 0.97, 0.98),
        "capacity": (0.9, 1, 1.1),
        "storage": (math.inf,),
    }
    problem, settings = study.case({"service_level": 0.9, "capacity": 1.1, "storage": math.inf})
    assert (problem.capacity[0, 0], settings.service_level, settings.storage) == (pytest.approx(33), 0.9, None)
    with pytest.raises(SettingsError, match="--service-levels holds 95"):
        sweep_study(PROBLEM, Settings(), service_levels=[95])


def test_a_study_resumes_and_runs_a_damaged_case_again(tmp_path, solved):
    run_study(paper_study(quick=True), tmp_path)
    next((tmp_path / "cases").iterdir()).write_text("{")
    progress = []
    findings = run_study(paper_study(), tmp_path, on_done=lambda *step: progress.append(step))
    assert len(solved) == 144 + 1
    assert (progress[0], progress[-1]) == ((8, 144), (144, 144))
    assert findings.cases == read_study(tmp_path).cases == tuple(map(outcome, combinations(findings.factors)))


def test_a_stop_leaves_the_rest_for_later(tmp_path, solved):
    findings = run_study(paper_study(quick=True), tmp_path, stop_requested=lambda: True)
    assert dict(tables.study_counts(findings).to_numpy())["Not run yet"] == 9
    assert "No case has a plan under both strategies yet" in study_html(findings)


def test_cases_of_other_data_are_never_mixed_in(tmp_path, solved):
    run_study(sweep_study(PROBLEM, Settings(), quick=True), tmp_path)
    run_study(sweep_study(PROBLEM, Settings(workers=7), quick=True), tmp_path)
    other = sweep_study(replace(PROBLEM, mean=PROBLEM.mean + 1), Settings(), quick=True)
    with pytest.raises(StudyError, match="other data"):
        run_study(other, tmp_path)
    assert len(solved) == 3
    run_study(other, tmp_path, restart=True)
    assert len(solved) == 6


def test_a_case_whose_worker_dies_is_tried_again(tmp_path, solved, monkeypatch):
    deaths = [WorkerDied(), WorkerDied()]

    def run(_, levels):
        if deaths:
            raise deaths.pop()
        return outcome(levels)

    monkeypatch.setattr(runner, "run_case", run)
    assert len(run_study(paper_study(quick=True), tmp_path).cases) == 9


def test_averages_cover_only_cases_where_both_strategies_have_a_plan():
    factors = {"tbo": (1, 2, 3, 4), "cpl": (0.1,), "ssc": (1.0,)}
    costs = [(100, 90, 4), (300, 210, 8), (None, 5000, 99), (None, None, None)]
    findings = Findings(factors, tuple(outcome(at, *c) for at, c in zip(combinations(factors), costs, strict=True)))
    assert tables.study_table1(findings).to_numpy().tolist() == [[1, 0.1, 200, 150, 0.25, 6, 2, 4]]
    counts = dict(tables.study_counts(findings).to_numpy())
    assert counts["Only static-dynamic has a plan"] == counts["No plan exists for either (proved)"] == 1
    assert list(figures.study_saving(findings).data[0].y[:2]) == pytest.approx([0.1, 0.3])
    assert list(figures.study_adjusted(findings).data[0].y[:2]) == [4, 8]


def test_a_search_that_ran_out_of_time_is_counted():
    findings = Findings({"tbo": (1, 5)}, (outcome({"tbo": 1}, 100, 150), outcome({"tbo": 5}, 100, 100.1)))
    counts = tables.study_counts(findings)
    assert counts.loc[counts["Outcome"].str.contains("allow more time"), "Cases"].item() == 1


def test_adjusting_lots_saves_on_unseen_demand():
    problem = make_problem([100] * 4, std=30, opening_stock=100)
    study = sweep_study(problem, Settings(method="hybrid", iterations=6, scenarios=64, time_limit=60))
    case = run_case(study, {"service_level": 0.95, "capacity": 1, "storage": math.inf})
    assert case.saving > case.saving_error
    assert case.saving == pytest.approx(1 - case.plans["static-dynamic"].cost / case.plans["static"].cost)
    assert 0 < case.adjusted < 4 * 30


@pytest.mark.parametrize("lucky", ["static", "static-dynamic"])
def test_a_lucky_search_is_no_saving(monkeypatch, lucky):
    """With certain demand, flexing gains nothing, whichever strategy's search finds the textbook optimum."""
    planning = import_module("lotwise.planning.phases")
    search = planning.run_method

    def search_if_lucky(method, monitor):
        if monitor.instance.settings.strategy == lucky:
            search(method, monitor)

    monkeypatch.setattr(planning, "run_method", search_if_lucky)
    problem = make_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2)
    study = sweep_study(problem, Settings(method="hybrid", iterations=6, time_limit=60))
    case = run_case(study, {"service_level": 1, "capacity": 1, "storage": math.inf})
    assert [plan.cost for plan in case.plans.values()] == pytest.approx([1380, 1380])


def identity_of(problem, folder):
    run_study(sweep_study(problem, Settings(), quick=True), folder, restart=True)
    return json.loads((folder / "study.json").read_text())["identity"]["data"]


def test_data_is_known_by_the_digest_that_release_0_2_gave_it(tmp_path, solved):
    tables = {
        "history": "item,period,demand\nA,1,5\nA,2,6\nA,3,4\n",
        "scenarios": "scenario,item,period,demand\na,A,4,5\na,A,5,6\nb,A,4,1\nb,A,5,2\n",
        "bom": "parent,component,quantity\nA,B,2\n",
        "receipts": "item,period,quantity,start\nA,5,5,4\n",
    }
    problem = lotwise.load(*(Upload(f"{name}.csv", text.encode()) for name, text in tables.items()))
    assert identity_of(problem, tmp_path).startswith("5261fc9b6b7a7759")


def test_routes_families_and_lost_sales_are_part_of_the_data(tmp_path, solved):
    problem = lotwise.load(SAMPLES["bicycles"].folder)
    lost = replace(problem, shortage=np.full(len(problem.items), "lost"))
    assert len({identity_of(each, tmp_path) for each in (problem, lost, replace(problem, families=None))}) == 3
