"""Data: a sample or the planner's files, what was made of them, and the tables to type in."""

import streamlit as st

from lotwise.domain import Problem
from lotwise.reports import figures
from lotwise.reports.words import count
from lotwise.ui import editors, files_view, mapping_view
from lotwise.ui.case import Case
from lotwise.ui.jobs import offer_latest_run
from lotwise.ui.shell import open_page
from lotwise.ui.state import current_case
from lotwise.ui.text import plain
from lotwise.ui.widgets import chart, grid, heading, notices, open_tab, pick, table


def summary(case: Case, problem: Problem) -> None:
    finished, periods = int((~problem.is_component).sum()), problem.periods
    facts = [
        f"{count(finished, 'finished item')} and {count(len(problem.items) - finished, 'component')}",
        f"{count(len(periods), 'period')}, {plain(periods[0])} to {plain(periods[-1])}",
        count(len(problem.resources), "resource") if problem.resources else "no capacity limit",
    ]
    if problem.scenarios is not None:
        facts.append(count(len(problem.scenarios), "demand scenario"))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.success(f"**Ready to plan:** {' · '.join(facts)}", icon=":material/check:")
        if st.button("Continue to Plan", type="primary", icon=":material/arrow_forward:"):
            st.switch_page("pages/plan.py")
    notices(case.reading.notices, expanded=len(case.reading.notices) <= 3)


def forecast(case: Case, problem: Problem) -> None:
    by_period = editors.forecast_by_period(problem)
    if by_period.empty:
        st.info("No item has any demand. Upload a forecast with quantities.")
        return
    item = pick("Item", list(by_period.index), "forecast-item")
    chart(figures.forecast(problem, item, case.settings.cv), "forecast")
    grid(by_period, "Forecast (units)")


def structure(case: Case, problem: Problem) -> None:
    links = editors.tables_of(problem)["bom"]
    if links.empty:
        st.info("There is no bill of materials, so each item is planned as a finished item. Upload one to link them.")
        return
    everything = "All items"
    focus = pick("Show the parents and components of", [everything, *problem.items], "bom-item")
    chart(figures.bom_graph(problem, None if focus == everything else focus), "bom")
    if focus != everything:
        links = links[(links["parent"] == focus) | (links["component"] == focus)]
    table(
        links.rename(columns={"quantity": "Quantity in one parent"}).rename(columns=mapping_view.label_of),
        as_given=True,
    )


def costs(case: Case, problem: Problem) -> None:
    st.caption("Type or paste over any figure. Holding cost is for one unit and one period; lead time is in periods.")
    editors.edit_items(case, case.files.problem or problem)


def capacity(case: Case, problem: Problem) -> None:
    if problem.resources:
        heading("Rough load", "Each period's net requirement made just in time, without setups or safety stock.")
        resource = pick("Resource", problem.resources, "rough-resource")
        chart(figures.rough_load(problem, resource), "rough-load", height=280)
    else:
        st.info("There are no resources, so capacity is unlimited. Add one below, then the time that items take on it.")
    heading("Resources", "Leave the period blank for a row that holds in every period.")
    editors.edit_rows(case, case.files.problem or problem, "resources")
    heading("Time that items take", "In the same unit as the capacity, such as hours.")
    editors.edit_rows(case, case.files.problem or problem, "routing")


def open_orders(case: Case, problem: Problem) -> None:
    st.caption("Orders that are already released, and the period in which each arrives. Add rows at the bottom.")
    editors.edit_rows(case, case.files.problem or problem, "receipts")


def files(case: Case, problem: Problem) -> None:
    st.caption("How each file was read. Open one to see or change which column is which.")
    mapping_view.show_tables(case)


TABS = {
    "Forecast": forecast,
    "Bill of materials": structure,
    "Costs and stock": costs,
    "Capacity": capacity,
    "Open orders": open_orders,
    "Files and columns": files,
}

visitor = open_page("Data", "Start with the sample, or bring your own bill of materials and forecast.")
case = current_case()
source, content = st.columns([1, 3], gap="medium")

with source, st.container(border=True):
    files_view.choose_case()
    if case.description:
        st.caption(plain(case.description))
    files_view.upload_box()
    files_view.list_files(case)
    files_view.offer_exports(case)
    if case.edits:
        st.button("Undo my edits", icon=":material/undo:", on_click=case.drop_edits)
    if case.is_sample and "plan" not in case.jobs:
        offer_latest_run(visitor)

with content:
    with st.container():  # one slot for all messages, so that the editors below keep their place
        mapping_view.ask_questions(case)
        files_view.show_problems(case)
        if case.problem is not None:
            summary(case, case.problem)
            if skipped := [
                found.name for found in case.files.unmapped if f"{found.name}=skip" not in case.options.table
            ]:
                st.warning(f"Not used: {plain(', '.join(skipped))}. Say what they hold under **Files and columns**.")
    if (problem := case.problem or case.files.problem) is not None:
        label, tab = open_tab(list(TABS), "data")
        with tab:
            TABS[label](case, problem)
    elif case.uploads:
        mapping_view.show_tables(case)
        notices(case.reading.notices)
    else:
        st.info("Upload a forecast and a bill of materials. The templates show the columns.", icon=":material/upload:")
