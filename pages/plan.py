"""Plan: the choices, the live search, and the answer."""

import streamlit as st

from lotwise.domain.doubts import settled
from lotwise.runs import Run
from lotwise.ui import jobs, plans
from lotwise.ui.navigation import go_to
from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.state import current_case
from lotwise.ui.text import escape
from lotwise.ui.views.erp_connection import offer_pull, offer_push
from lotwise.ui.views.erp_export import show_export
from lotwise.ui.views.firming import list_firm_lots
from lotwise.ui.views.next_steps import offer_next_period, show_outcome
from lotwise.ui.views.reading import ask_to_confirm
from lotwise.ui.views.result_tabs import result_tabs
from lotwise.ui.views.search import show_active
from lotwise.ui.views.summary import show_summary
from lotwise.ui.widgets import settings_form
from lotwise.ui.widgets.display import notices
from lotwise.ui.widgets.grid import warn_of_untaken
from lotwise.ui.widgets.result_view import RESULT_TABS, ResultTab, ResultView
from lotwise.ui.widgets.selection import switch_tab
from lotwise.ui.widgets.sharing import share_button

LINKS_TO_RESULTS = {
    ResultTab.WORK_LIST: "Work list by supplier or resource",
    ResultTab.EXCEPTIONS: "All exceptions",
    ResultTab.LOTS: "Firm, move or forbid a lot",
    ResultTab.SERVICE: "Service by item",
}


def outcome(run: Run) -> None:
    result = show_outcome(visitor, case, run)
    if result is None:
        return
    if case.reading.unconfirmed:
        with st.expander("Confirm or correct how the files were read", icon=":material/help:"):
            ask_to_confirm(case)
    if result.plan is not None:
        view = ResultView(result, case.name, "plan")
        with page_actions():
            offer_pull(visitor)
            offer_push(visitor, result)
            offer_next_period(run)
            view.offer_files()
            show_export(result, case.name, "plan")
            share_button(visitor, run.id)
        show_summary(view)
        tabs = result_tabs(view)
        with st.container(horizontal=True):
            for tab, label in LINKS_TO_RESULTS.items():
                if tab in tabs and st.button(label, icon=":material/arrow_forward:"):
                    switch_tab(RESULT_TABS, tab)
                    go_to("results")
    notices(settled(result.notice_records))


visitor = open_page("Plan", "When to make each item, and how much.")
case = current_case()
problem = plans.require_problem(case)
settings_form.keep_time_limit_within(case, visitor.workspace.quota.seconds)
run = plans.current_run(visitor, case)
is_asked = st.session_state.get("make-plan") and not (run and run.is_active) and not settings_form.is_unsettled()
choices, content = st.container(key="answer-first" if run or is_asked else None).columns([1, 3], gap="medium")
if is_asked:  # before the form is drawn, so that one pass over the page answers the click
    with content:
        jobs.start(lambda: plans.start_plan(visitor, case), redraw=False)
    run = plans.current_run(visitor, case)

with choices, st.container(border=True):
    settings_form.main_settings(case, problem)
    is_busy = (run is not None and run.is_active) or settings_form.is_unsettled()
    st.button(
        "Make the plan", "make-plan", type="primary", icon=":material/play_arrow:", width="stretch", disabled=is_busy
    )
    settings_form.explain_if_unsettled()
    # Drawn only while it is open: a browser goes over every widget at each report of the search.
    with (more := st.expander("More settings", key="more-settings", on_change="rerun")):
        if more.open:
            settings_form.more_settings(case, problem, visitor.workspace.quota.seconds)
    list_firm_lots(case, problem)

with content:
    warn_of_untaken()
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
        st.info(advice, title=f"Ready to plan: {escape(plans.dated_name(case))}", icon=":material/lightbulb:")
        ask_to_confirm(case)
        notices(settled(case.reading.notice_records), expanded=True)
        if case.previous is None:
            plans.offer_latest_run(visitor)
    elif run.is_active:
        show_active(run, case.jobs["plan"].request.settings.time_limit)
    else:
        outcome(run)
