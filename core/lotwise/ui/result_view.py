"""A plan in detail, tab by tab."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lotwise.reports import figures, tables
from lotwise.reports.verdict import verdict_of
from lotwise.ui import lots_view, scenario_view
from lotwise.ui.answer import show_answer
from lotwise.ui.changes_view import show_changes
from lotwise.ui.exceptions_view import RESULT_TABS, show_exceptions
from lotwise.ui.focus import Focus, choose_focus
from lotwise.ui.settings_form import SERVICE_HELP
from lotwise.ui.shown import Shown
from lotwise.ui.trace_view import show_trace
from lotwise.ui.verdict_view import show_verdict
from lotwise.ui.widgets import chart, heading, notices, one_page, open_tab, pick, table

View = Callable[[Shown, Focus], None]
_CHARTED_ITEMS = 20


def show_result(shown: Shown) -> None:
    """All of a result on one page, read-only."""
    show_verdict(verdict_of(shown.result))
    if shown.result.plan is None:
        notices(shown.result.notices)
        return
    with st.container(horizontal=True):
        shown.offer_files()
    label, tab = open_tab(["Summary", "Details", "Solver"], "shared")
    with tab:
        {"Summary": _summary, "Details": show_details, "Solver": show_trace}[label](shown)


def show_details(shown: Shown, edit: lots_view.LotEditor | None = None) -> None:
    focus, views = choose_focus(shown.result), views_of(shown, edit)
    label, tab = open_tab(list(views), RESULT_TABS)
    with tab:
        if focus.items:
            views[label](shown, focus)
        else:
            st.info("No item passes the search and the filters.", icon=":material/search_off:")


def views_of(shown: Shown, edit: lots_view.LotEditor | None = None) -> dict[str, View]:
    views: dict[str, View | None] = {
        "Exceptions": None if tables.exceptions(shown.result).empty else show_exceptions,
        "Changes": None if shown.problem.previous is None else show_changes,
        "Lots": partial(lots_view.show_lots, edit=edit),
        "Calendar": lots_view.show_calendar,
        "Orders": lots_view.show_orders,
        "MRP grid": scenario_view.show_grid,
        "Inventory": scenario_view.show_inventory,
        "Adjustments": scenario_view.show_adjustments,
        "Capacity": _capacity,
        "Service": _service,
        "Structure": lots_view.show_structure if shown.problem.is_component.any() else None,
    }
    return {label: view for label, view in views.items() if view is not None}


def _summary(shown: Shown) -> None:
    show_answer(shown)
    notices(shown.result.notices)


def _capacity(shown: Shown, focus: Focus) -> None:
    result, problem, key = shown.result, shown.problem, shown.key
    if problem.resources:
        resource = pick("Resource", [focus.resource] if focus.resource else problem.resources, f"{key}-resource")
        one, every = st.columns(2, gap="medium") if len(problem.resources) > 1 else (st.container(), None)
        with one:
            heading("Load against capacity", "Time is kept free for every lot at its largest, Q + E.")
            chart(figures.load(result, resource), f"{key}-load")
        if every is not None:
            with every:
                heading("All resources")
                chart(figures.load(result), f"{key}-utilisation")
        shown.offer_table(tables.load(result), "load")
    else:
        st.info("This data has no resources, so capacity is unlimited. Add them on the Data page, under Capacity.")
    if problem.is_component.any():
        heading("Storage for components", "The space taken if every parent's lot is reduced as far as it may be.")
        chart(figures.storage(result), f"{key}-storage")


def _service(shown: Shown, focus: Focus) -> None:
    service = tables.service(shown.result)
    service = service[service["Item"].isin(focus.items)]
    if service.empty:
        st.info("None of these items has demand of its own, so there is no service to measure.")
        return
    heading("Promised against delivered service, the tightest first", SERVICE_HELP)
    items = one_page(list(service["Item"]), _CHARTED_ITEMS, "item", f"{shown.key}-service")
    chart(figures.service(shown.result, items), f"{shown.key}-service")
    table(service)
    shown.offer_table(service, "service")
