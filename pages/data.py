"""Data: a sample or the planner's files, what was made of them, and the tables to type in."""

import streamlit as st

from lotwise.cases.case import Case
from lotwise.cases.edits import TYPED_EDITS
from lotwise.domain import Problem
from lotwise.domain.doubts import settled
from lotwise.domain.notices import without_kind
from lotwise.ui.navigation import go_to
from lotwise.ui.plans import offer_latest_run
from lotwise.ui.shell import open_page
from lotwise.ui.state import current_case
from lotwise.ui.text import escape
from lotwise.ui.views.case_panel import choose_case, list_files, manage_case, offer_exports, offer_next_week, upload_box
from lotwise.ui.views.data_tabs import tabs_of
from lotwise.ui.views.edits import ask_about_disputes, ask_about_rivals, list_edits
from lotwise.ui.views.erp_connection import offer_pull
from lotwise.ui.views.reading import ask_questions, ask_to_confirm, show_problems, show_tables
from lotwise.ui.widgets.display import notices
from lotwise.ui.widgets.selection import open_tab
from lotwise.wording.numbers import count

FEW_NOTICES = 3


def summary(case: Case, problem: Problem) -> None:
    finished, periods = int((~problem.is_component).sum()), problem.periods
    facts = [
        f"{count(finished, 'finished item')} and {count(len(problem.items) - finished, 'component')}",
        f"{count(len(periods), 'period')}, {escape(periods[0])} to {escape(periods[-1])}",
        count(len(problem.resources), "resource") if problem.resources else "no capacity limit",
    ]
    if problem.scenarios is not None:
        facts.append(count(len(problem.scenarios), "demand scenario"))
    if problem.history is not None:
        facts.append("sales history")
    with st.container(horizontal=True, vertical_alignment="center"):
        if problem.unconfirmed:
            st.warning(f"**Ready to plan, as read:** {' · '.join(facts)}", icon=":material/help:")
        else:
            st.success(f"**Ready to plan:** {' · '.join(facts)}", icon=":material/check:")
        if st.button("Continue to Plan", type="primary", icon=":material/arrow_forward:"):
            go_to("plan")
    ask_to_confirm(case)
    if case.previous is not None and not set(periods) & set(case.previous.plan.periods):
        st.warning("These periods share none with the previous plan. Check the files, or plan afresh.")
    lines = settled(without_kind(case.reading.notice_records, TYPED_EDITS))  # those have a list of their own
    notices(lines, expanded=(len(lines) <= FEW_NOTICES and not problem.unconfirmed) or bool(case.carried_tables))


def previous_plan(case: Case) -> None:
    if case.previous is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        advice = " Add today's files: each replaces the kept table of its kind." * bool(case.carried_tables)
        st.info(f"This follows **{escape(case.previous.name)}**.{advice}", icon=":material/event_repeat:")
        offer_next_week(case)
        help = "Keep the data, but neither stay close to that plan nor list the changes."
        st.button("Plan afresh", help=help, on_click=case.set_previous, args=(None,), type="tertiary")


visitor = open_page("Data", "Start with the sample, or bring your own files.")
case = current_case()
source, content = st.columns([1, 3], gap="medium")

with source, st.container(border=True):
    choose_case()
    if case.description:
        st.caption(escape(case.description))
    upload_box()
    offer_pull(visitor, even_if_unset=True)
    list_files(case)
    offer_exports(case)
    manage_case(case)
    if case.is_sample and "plan" not in case.jobs:
        offer_latest_run(visitor)

with content:
    with st.container():  # one slot for all messages, so that the editors below keep their place
        previous_plan(case)
        ask_about_rivals(case)
        ask_about_disputes(case)
        ask_questions(case)
        show_problems(case)
        if case.problem is not None:
            summary(case, case.problem)
    if (problem := case.problem or case.files.problem) is not None:
        tabs = tabs_of(problem)
        label, tab = open_tab(list(tabs), "data")
        with tab:
            tabs[label](case, problem)
        list_edits(case)
    elif case.uploads or case.carried:
        show_tables(case)
        notices(case.reading.notices)
    else:
        advice = "Upload a forecast or a sales history, and a bill of materials. The templates show the columns."
        st.info(advice, icon=":material/upload:")
