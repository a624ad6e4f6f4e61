"""Verdicts follow from the kinds of notices, never from their wording."""

from dataclasses import replace
from pathlib import Path

import pytest

import lotwise
from lotwise.analysis.baseline import solve_baseline
from lotwise.analysis.compare import compare_results
from lotwise.analysis.stress import stress_test
from lotwise.domain import Result, Settings
from lotwise.domain.notices import Notice
from lotwise.evaluation.promise import promise_of
from lotwise.planning.preprocessing import preprocess
from lotwise.reports import tables
from lotwise.reports.analysis_verdicts import stress_answer
from lotwise.reports.labels import plan_name
from lotwise.reports.reopen import reopen
from lotwise.reports.summary import summary_record
from lotwise.reports.verdict import verdict_of
from lotwise.runs.codec import decode, encode
from tests.builders import make_problem

STATIC = Settings(method="hybrid", strategy="static", iterations=1, workers=1, time_limit=60)
WAIT = "Some customers will wait longer than promised"
STORED = Path(__file__).parents[1] / "runs" / "version_2"


def too_late():
    problem = make_problem([[100] * 5, [50] * 5], lead_time=[2, 0], opening_stock=70, std=5, items=("{Lamp}", "Desk"))
    return lotwise.solve(problem, replace(STATIC, promise="replanned"))


@pytest.fixture
def reworded(monkeypatch):
    def wording(notice):
        return notice.wording if notice.is_verbatim else f"Remark {notice.kind[::-1]}."

    monkeypatch.setattr(Notice, "__str__", wording)


def test_rewording_every_notice_changes_no_verdict(reworded, tmp_path):
    result = too_late()
    assert result.notices and all(text.startswith("Remark") for text in result.notices)
    lotwise.save(result, tmp_path)
    for each in (result, decode(Result, encode(result)), reopen(tmp_path)):
        assert verdict_of(each).ending == "missed" and verdict_of(each).title.endswith(WAIT)
    assert preprocess(result.problem, result.settings).notices == result.problem.notices
    assert not preprocess(result.problem, STATIC).notices

    baseline = decode(Result, encode(solve_baseline(make_problem([100] * 4), STATIC)))
    assert verdict_of(baseline).title == "The safety-stock plan keeps its service level"


def test_a_callers_text_is_never_taken_for_a_notice_of_ours():
    lookalike = (
        "Today's practice: ask the buyer.",
        "Customers will wait longer than promised before any new lot can arrive.",
    )
    result = decode(Result, encode(lotwise.solve(make_problem([100] * 4, notices=lookalike), STATIC)))
    assert result.notices == lookalike
    assert (promise_of(result), plan_name(result)) == ("kept", "Static")


def test_every_answer_agrees_that_an_unpreventable_wait_breaks_the_promise():
    result = too_late()
    summary = summary_record(result)
    assert summary["promise"] == summary["verdict"]["ending"] == "missed"
    assert summary["notices"][-1].startswith("Customers of '{Lamp}' will wait")
    assert summary["notice_kinds"][-1]["data"]["items"] == ["{Lamp}"]
    assert tables.service(result).set_index("Item")["Promise kept"].to_dict() == {"{Lamp}": "no", "Desk": "yes"}
    assert stress_answer(result, stress_test(result, draws=500)).ending == "missed"
    assert compare_results({"static": result}, draws=500).recommended is None


@pytest.mark.parametrize(
    ("name", "ending", "title"),
    [
        ("unpreventable_wait", "missed", WAIT),
        ("safety_stock_baseline", "kept", "The safety-stock plan keeps its service level"),
    ],
)
def test_a_run_that_was_stored_without_kinds_keeps_its_verdict(name, ending, title):
    result = decode(Result, (STORED / f"{name}.result").read_bytes())
    for each in (result, decode(Result, encode(result))):
        assert (verdict_of(each).ending, verdict_of(each).title) == (ending, title)
