"""Plan: the choices, the live search, and the answer."""

from dataclasses import replace

import streamlit as st

from lotwise.domain import Result
from lotwise.runs import Run
from lotwise.ui import answer, jobs, settings_form
from lotwise.ui.sharing import share_button
from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.state import current_case
from lotwise.ui.text import plain
from lotwise.ui.trace_view import show_live, show_queued
from lotwise.ui.widgets import heading, notices


def no_plan(result: Result) -> None:
    answer.show_no_plan(result)
    reachable = result.diagnosis.reachable_service_level if result.diagnosis else None
    with st.container(horizontal=True):
        if reachable is not None and st.button(f"Plan at the reachable {100 * reachable:g}%", type="primary"):
            case.settings = replace(case.settings, service_level=reachable)
            jobs.start(lambda: jobs.start_plan(visitor, case))
        longer = min(4 * case.settings.time_limit, visitor.workspace.quota.seconds)
        may_help = result.status == "no_plan_found" and longer > case.settings.time_limit
        if may_help and st.button(f"Search for {longer:g} s"):
            case.settings = replace(case.settings, time_limit=float(longer))
            jobs.start(lambda: jobs.start_plan(visitor, case))
        if st.button("Change stock or capacity"):
            st.switch_page("pages/data.py")


def outcome(run: Run) -> None:
    jobs.mark_if_outdated(case, "plan", "plan")
    if run.message:
        st.warning(plain(run.message), icon=":material/warning:")
    result = visitor.workspace.result(run.id)
    if result is None:
        st.info("This run ended before it had a plan. Press **Make the plan** to start again.")
        return
    if result.plan is None:
        no_plan(result)
    else:
        answer.show_answer(result, "plan")
        with page_actions():
            answer.show_downloads(result, "plan")
            share_button(visitor, run.id)
        heading("Promised against delivered service", settings_form.SERVICE_HELP)
        answer.show_service(result, "plan", most_items=12)
        if st.button("See lots, stock and load", icon=":material/arrow_forward:"):
            st.switch_page("pages/results.py")
    notices(result.notices, expanded=result.delivered is not None and not result.delivered.promise_kept)


visitor = open_page("Plan", "When to make each item, and how much.")
case = current_case()
jobs.require_problem(case)
run = jobs.current_run(visitor, case)
choices, content = st.columns([1, 3], gap="medium")
# Before the form is drawn, so that one pass over the page answers the click.
if st.session_state.get("make-plan") and not (run and run.is_active):
    with content:
        jobs.start(lambda: jobs.start_plan(visitor, case), redraw=False)
    run = jobs.current_run(visitor, case)

with choices, st.container(border=True):
    settings_form.main_settings(case)
    is_busy = run is not None and run.is_active
    st.button(
        "Make the plan", "make-plan", type="primary", icon=":material/play_arrow:", width="stretch", disabled=is_busy
    )
    with st.expander("More settings"):
        settings_form.more_settings(case, visitor.workspace.quota.seconds)

with content:
    if run is None:
        st.info(
            "Choose a strategy and a service level, then press **Make the plan**. You get the lots to release, what "
            "they cost, and a test of the service level on demand that the plan has never seen.",
            title=f"Ready to plan: {plain(case.name)}",
            icon=":material/lightbulb:",
        )
        notices(case.reading.notices, expanded=True)
        jobs.offer_latest_run(visitor)
    elif run.state == "queued":
        show_queued(run.id)
    elif run.is_active:
        show_live(run.id, case.jobs["plan"].request.settings.time_limit)
    else:
        outcome(run)
