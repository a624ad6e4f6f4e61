"""The current case's plan: starting it, finding its run, and what a page says while there is none."""

import time
from dataclasses import replace
from typing import NoReturn

import streamlit as st

from lotwise.cases.case import Case, SubmittedJob
from lotwise.domain import Problem, Result, Settings
from lotwise.runs import NotFound, Request, Run
from lotwise.runs.records import name_with_period, run_name
from lotwise.ui.access import Visitor
from lotwise.ui.jobs import start
from lotwise.ui.navigation import end_page, go_to
from lotwise.ui.state import open_run
from lotwise.ui.text import duration, escape

_LONGER = 4  # times the last time limit, for a search that needs more


def start_plan(visitor: Visitor, case: Case, *, from_plan: Result | None = None, seconds: float | None = None) -> None:
    """Queue a solve. The search starts at `from_plan`, and `seconds` is a time limit for this run alone."""
    if case.problem is None:
        return
    settings = replace(case.settings, time_limit=seconds or case.settings.time_limit)
    name = run_name(case.name, case.problem, settings)
    run_id = visitor.workspace.submit(case.problem, settings, name, start=from_plan)
    case.jobs["plan"] = SubmittedJob(run_id, Request(case.problem, settings))


def replan(visitor: Visitor, case: Case, *, from_plan: Result | None = None, seconds: float | None = None) -> None:
    """Start a plan from any page, and follow it on the Plan page."""

    def submit() -> None:
        start_plan(visitor, case, from_plan=from_plan, seconds=seconds)
        go_to("plan")

    start(submit)


def longer_time_limit(visitor: Visitor, settings: Settings) -> float:
    """The time limit to offer when a search needs more."""
    return float(min(_LONGER * settings.time_limit, visitor.workspace.quota.seconds))


def dated_name(case: Case) -> str:
    return name_with_period(case.name, case.problem) if case.problem else case.name


def current_run(visitor: Visitor, case: Case) -> Run | None:
    """None while it is deleted. The case keeps its id, since it may be restored."""
    if "plan" not in case.jobs or visitor.workspace.is_deleted(case.jobs["plan"].id):
        return None
    try:
        return visitor.workspace.run(case.jobs["plan"].id)
    except NotFound:
        del case.jobs["plan"]
        return None


def mark_if_outdated(case: Case, job: str, what: str, ignoring: tuple[str, ...] = ("time_limit",)) -> bool:
    """Warn, and return True, if the case has changed since `job` was started. `what` names its result."""
    if changed := " and ".join(case.changed_since(case.jobs[job].request, ignoring)):
        st.warning(
            f"**Out of date.** This {what} was made from older {changed}. Make it again to take in your changes.",
            icon=":material/history:",
        )
    return bool(changed)


def require_problem(case: Case) -> Problem:
    """The case's problem. While it has none, the page ends with a link to Data."""
    if case.problem is None:
        _stop_with_link("The data is not ready yet. The Data page says what it needs.", "data", "Go to Data")
    return case.problem


def offer_latest_run(visitor: Visitor) -> None:
    """A button that opens the visitor's latest saved run."""
    named = st.session_state.get("run-on-offer")  # by the time of the click, another may be the latest
    for run in visitor.workspace.runs()[:1]:
        st.session_state["run-on-offer"] = run.id
        label = f"{'Follow the running solve' if run.is_active else 'Reopen the latest run'}: {escape(run.name)}"
        help = f"Started {duration(time.time() - run.created)} ago."
        if st.button(label, icon=":material/history:", key="reopen-latest", help=help):
            open_run(named or run.id)
            go_to("plan")


def _stop_with_link(message: str, page: str, label: str) -> NoReturn:
    st.info(message, icon=":material/lightbulb:")
    if st.button(label, type="primary", icon=":material/arrow_forward:"):
        go_to(page)
    end_page()
