"""Runs with orders, firm and frozen lots, history and best effort: stored, and checked on import."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import lotwise
from lotwise.domain import Result
from lotwise.runs import Request, Workspace
from lotwise.runs.codec import FormatError, decode, encode
from lotwise.runs.exchange import export_run, import_run
from lotwise.runs.records import file_stem, run_name
from lotwise.runs.verify import check_request, checked_result
from tests.runs.helpers import PROBLEM, SETTINGS, ended, lot_for_lot
from tests.runs.weekly_run import weekly_request

REQUEST = weekly_request()


@pytest.fixture(scope="module")
def result():
    return lotwise.solve(REQUEST.problem, REQUEST.settings)


def test_a_weekly_run_is_solved_reopened_exported_and_imported(start_queue):
    ann = Workspace(start_queue(), "ann")
    run = ended(ann, ann.submit(REQUEST.problem, REQUEST.settings, "Week 1", start=REQUEST.start))
    assert (run.state, run.summary["status"], ann.ending(run)) == ("finished", "best_effort", "best_effort")
    request, saved = ann.request(run.id), ann.result(run.id)
    assert request == replace(REQUEST, settings=replace(REQUEST.settings, workers=None))
    assert None not in (saved.problem.errors, saved.problem.netting, saved.problem.previous, saved.concessions)
    assert [short.item for short in saved.shortfalls][:1] == ["Pump"]

    imported = ann.result(ended(ann, import_run(ann, export_run(ann, run.id))).id)
    assert (imported.problem, imported.plan, imported.evaluation) == (saved.problem, saved.plan, saved.evaluation)
    assert [short.item for short in imported.shortfalls] == [short.item for short in saved.shortfalls]


def test_a_job_hands_its_start_to_the_solver(workspace):
    elsewhere = lot_for_lot(replace(PROBLEM, periods=("7", "8", "9")))
    run = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "On from there", start=elsewhere))
    assert "to start from" in run.message
    assert workspace.request(workspace.run_again(run.id)).start.plan == elsewhere.plan


@pytest.mark.parametrize("settings", [{"promise": "replanned"}, {"cv": 0.3}, {"opening_stock": "chosen"}], ids=str)
def test_a_true_run_passes_the_import_check(settings):
    request = weekly_request(**settings)
    result = decode(Result, encode(lotwise.solve(request.problem, request.settings)))
    assert checked_result(request, result).evaluation == result.evaluation


def with_part(problem, name, **changes):
    return replace(problem, **{name: replace(getattr(problem, name), **changes)})


OTHER_DATA = {
    "orders": (lambda p: replace(p, customer_orders=p.customer_orders * 2), "other data"),
    "firm lots": (lambda p: replace(p, firm_lot=None), "other data"),
    "closing stock": (lambda p: replace(p, closing_target=None), "other data"),
    "backlog": (lambda p: replace(p, opening_stock=abs(p.opening_stock)), "other data"),
    "forecast": (lambda p: replace(p, mean=p.mean * 2), "other data"),
    "no previous plan": (lambda p: replace(p, previous=None), "other data"),
    "history": (lambda p: with_part(p, "history", demand=p.history.demand + 1), "other data"),
    "open order": (lambda p: with_part(p, "unstarted", quantity=np.array([11.0])), "other data"),
    "order's item": (lambda p: with_part(p, "unstarted", item=np.array([9])), "open orders are broken"),
    "order's dates": (lambda p: with_part(p, "unstarted", start=np.array([3])), "open orders are broken"),
    "history's size": (lambda p: with_part(p, "history", periods=("1",)), "history is broken"),
    "previous plan's size": (lambda p: with_part(p, "previous", items=("Lamp",)), "earlier plan"),
}


@pytest.mark.parametrize("case", OTHER_DATA)
def test_a_plan_for_other_or_broken_data_is_refused(result, case):
    change, cause = OTHER_DATA[case]
    request = Request(change(REQUEST.problem), REQUEST.settings)
    with pytest.raises(FormatError, match=cause):
        check_request(request)
        checked_result(request, result)


def with_posed(result, **changes):
    return replace(result, problem=replace(result.problem, **changes))


FALSE_CLAIMS = {
    "a success": (lambda r: replace(r, status="feasible"), "hides that it falls short"),
    "no concessions": (lambda r: replace(r, status="feasible", concessions=None, shortfalls=()), "breaks a constraint"),
    "silent": (lambda r: replace(r, concessions=None), "does not say"),
    "a bound": (lambda r: replace(r, lower_bound=1.0), "claims a bound"),
    "concessions' size": (lambda r: with_part(r, "concessions", lot_cut=np.zeros(1)), "gives up is broken"),
    "netting": (lambda r: with_posed(r, mean=r.problem.mean / 2), "other data"),
    "a lower aim": (lambda r: with_posed(r, aim=np.zeros(4)), "other data"),
    "errors": (lambda r: with_posed(r, errors=replace(r.problem.errors, donors=r.problem.errors.donors + 9)), "errors"),
    "thawed": (lambda r: with_part(r, "plan", lot=r.plan.lot + r.plan.setup), "breaks a constraint"),
}


@pytest.mark.parametrize("case", FALSE_CLAIMS)
def test_a_false_claim_is_refused(result, case):
    change, cause = FALSE_CLAIMS[case]
    checked_result(REQUEST, result)
    with pytest.raises(FormatError, match=cause):
        checked_result(REQUEST, change(result))


@dataclass(frozen=True)
class Mixed:
    cells: dict[tuple[str, int], float | str | None]
    files: dict[str, bytes]


def test_the_format_takes_dictionaries_bytes_and_unions():
    record = Mixed({("a/b", 1): 2.5, ("", 2): "text", ("c", 3): None}, {"../x.csv": b"\0\1", "empty": b""})
    assert decode(Mixed, encode(record)) == record


@pytest.mark.parametrize(
    ("problem", "case", "stem"),
    [(REQUEST.problem, "Werk Süd", "Werk_Süd_2027-W01"), (PROBLEM, '../a:"b"', "a_b_period_1")],
)
def test_files_are_named_after_the_case_and_its_first_period(problem, case, stem):
    name, first = run_name(case, problem, SETTINGS), problem.periods[0]
    assert name.startswith(case) and first in name
    assert file_stem(case, first) == file_stem(name, first) == stem
