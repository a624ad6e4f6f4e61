"""Plan: the choices, the live search, and the answer."""

import streamlit as st

from lotwise.runs import Run
from lotwise.ui import jobs, plans, settings_form
from lotwise.ui.answer import show_answer
from lotwise.ui.exceptions_view import RESULT_TABS
from lotwise.ui.export_view import show_export
from lotwise.ui.firming import list_firm_lots
from lotwise.ui.next_steps import offer_next_period, open_with_verdict
from lotwise.ui.result_view import views_of
from lotwise.ui.sharing import share_button
from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.shown import Shown
from lotwise.ui.state import current_case
from lotwise.ui.text import plain
from lotwise.ui.trace_view import show_active
from lotwise.ui.widgets import notices, switch_tab

FURTHER = {"Exceptions": "All exceptions", "Lots": "Firm, move or forbid a lot", "Service": "Service by item"}


def outcome(run: Run) -> None:
    result = open_with_verdict(visitor, case, run)
    if result is None:
        return
    if result.plan is not None:
        shown = Shown(result, case.name, "plan")
        with page_actions():
            offer_next_period(run)
            shown.offer_files()
            show_export(result, case.name, "plan")
            share_button(visitor, run.id)
        show_answer(shown)
        views = views_of(shown)
        with st.container(horizontal=True):
            for tab, label in FURTHER.items():
                if tab in views and st.button(label, icon=":material/arrow_forward:"):
                    switch_tab(RESULT_TABS, tab)
                    st.switch_page("pages/results.py")
    notices(result.notices)


visitor = open_page("Plan", "When to make each item, and how much.")
case = current_case()
problem = plans.require_problem(case)
run = plans.current_run(visitor, case)
is_asked = st.session_state.get("make-plan") and not (run and run.is_active)
choices, content = st.container(key="answer-first" if run or is_asked else None).columns([1, 3], gap="medium")
if is_asked:  # before the form is drawn, so that one pass over the page answers the click
    with content:
        jobs.start(lambda: plans.start_plan(visitor, case), redraw=False)
    run = plans.current_run(visitor, case)

with choices, st.container(border=True):
    settings_form.main_settings(case, problem)
    is_busy = run is not None and run.is_active
    st.button(
        "Make the plan", "make-plan", type="primary", icon=":material/play_arrow:", width="stretch", disabled=is_busy
    )
    with st.expander("More settings"):
        settings_form.more_settings(case, problem, visitor.workspace.quota.seconds)
    list_firm_lots(case, problem)

with content:
    if run is None:
        advice = (
            "Choose a strategy and a service level, then press **Make the plan**. You get the lots to release, what "
            "they cost, and a test of the service level on demand that the plan has never seen."
        )
        if case.previous is not None:
            advice = (
                "Freeze the periods that are promised to the shop floor, then press **Make the plan**. You get what "
                "to change against the previous plan, the most urgent first."
            )
        st.info(advice, title=f"Ready to plan: {plain(plans.dated_name(case))}", icon=":material/lightbulb:")
        notices(case.reading.notices, expanded=True)
        if case.previous is None:
            plans.offer_latest_run(visitor)
    elif run.is_active:
        show_active(run, case.jobs["plan"].request.settings.time_limit)
    else:
        outcome(run)
